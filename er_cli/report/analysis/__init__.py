"""From rows to the numbers and words of each table."""
