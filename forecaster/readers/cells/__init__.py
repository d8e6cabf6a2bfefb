"""The last stage: from checked figures to the cells that are stored."""
