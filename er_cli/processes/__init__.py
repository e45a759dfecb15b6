"""The processes that `run` and `audit` start, with their signals, cores and memory."""
