"""Cases: their offers, workflow and history, and what follows issue."""
