"""The second stage: from bytes to sheets of text, by the rules of each format."""
