"""Speed and memory, measured in one run. See docs/speed.md."""
