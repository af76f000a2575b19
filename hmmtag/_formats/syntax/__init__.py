"""What is done for each line: one module for each format, and the parts that they share."""
