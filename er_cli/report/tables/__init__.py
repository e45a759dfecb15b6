"""The tables of a report and the words around them. `summary.py` says which an experiment has."""
