"""What a report shows: the entries of the kernel, the form of each result, and further formulas."""
