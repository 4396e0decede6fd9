"""Values the chunks of a portfolio. The command and the workers both run this, with no Django."""
