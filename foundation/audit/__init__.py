"""Who saw or changed what, and whether the office restricts sensitive details."""
