"""The lemmas of a certificate, from a learning search.

A search writes nothing down as it runs. It is run again with a log (`rerun.py`), which is then read from its end
(`backward.py`) to keep only what the last contradiction rests on.
"""
