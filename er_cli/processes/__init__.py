"""Worker processes, their signals and their cores, which `run` and `audit` share."""
