"""The fourth stage: from a table and its labels to figures of a known kind and unit."""
