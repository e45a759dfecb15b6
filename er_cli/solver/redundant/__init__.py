"""Redundant resources: those of `dff` and `lp`."""
