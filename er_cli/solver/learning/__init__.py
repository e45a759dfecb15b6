"""Lazy clause generation: a search that learns a nogood from each failure. `loop.py` is the place to start."""
