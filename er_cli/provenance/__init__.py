"""Says which code a result came from, ours or a user's. Nothing here loads Numba."""
