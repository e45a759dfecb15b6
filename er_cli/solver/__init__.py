"""Depth-first branch and bound. It knows rules only by their common signature."""
