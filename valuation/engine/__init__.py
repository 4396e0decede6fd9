"""Values the parts of a portfolio. The command and the workers both run this, with no Django."""
