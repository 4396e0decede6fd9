"""Best-estimate assumptions, as stated and as loaded. Needs no Django."""
