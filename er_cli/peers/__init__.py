"""Whole solvers that are not ours, on the same instances, limits and clock. See docs/other-solvers.md."""
