"""Files of records that a worker reads, and the questions that they raise."""
