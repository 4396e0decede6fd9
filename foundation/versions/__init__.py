"""Things that are never edited, but saved again as a new version."""
