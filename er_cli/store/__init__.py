"""The results folder: its rows, its manifest, its locks, and the checks between its rows."""
