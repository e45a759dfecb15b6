"""The search `portfolio`: workers that take turns, and share both bounds. `crew.py` lists them."""
