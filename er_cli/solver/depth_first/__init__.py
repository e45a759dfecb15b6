"""Depth-first branch and bound: `first-fail`, `set-times`, `conflict-ordering`, `static` and a user's own."""
