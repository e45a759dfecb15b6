"""Depth-first branch and bound: `first-fail`, `set-times`, `conflict-ordering` and `static`."""
