"""All that rests on Numba's low-level interfaces: flags, cache, vector lanes, calls and the clock."""
