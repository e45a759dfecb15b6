"""Rules applied to states of one resource, outside a search. It serves `study/` and the Python functions."""
