"""The problem model, one reader a format, and the generators."""
