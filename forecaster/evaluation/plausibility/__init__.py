"""The last line of defence: every result is set against the data and what countries have shown."""
