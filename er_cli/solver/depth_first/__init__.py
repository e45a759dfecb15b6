"""Depth-first branch and bound: `first-fail`, `set-times` and `conflict-ordering`."""
