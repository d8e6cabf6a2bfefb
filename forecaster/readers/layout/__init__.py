"""The third stage: from a sheet to its tables, and to the labels of each figure."""
