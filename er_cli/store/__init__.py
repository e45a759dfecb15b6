"""The results folder: its rows, its manifest, and the checks between its rows."""
