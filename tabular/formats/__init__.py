"""One module for each file format. Each gives rows of text."""
