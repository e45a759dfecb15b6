"""Counts the room that must go unused. docs/waste.md explains the method, and `walk.py` is the place to start."""
