"""One rule a file, over plain integer arrays. `catalog.py` lists them."""
