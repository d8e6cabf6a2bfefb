"""The first stage: from paths to bytes, and from bytes to text."""
