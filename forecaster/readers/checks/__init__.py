"""The fifth stage: refuses figures that cannot be what they were taken for."""
