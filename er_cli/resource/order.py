"""Sort orders that are kept from one call to the next, and time reversed."""

from er_cli.jit.compiler import Ints, inline
from er_cli.jit.lanes import index


@inline
def resort(order: Ints, key: Ints) -> None:
    """Sort the indices in `order` by `key`. An insertion sort: near-linear, as few keys move between calls."""
    if len(order) > 1 and order[0] == order[1]:  # fresh scratch is all zeros
        for item in range(len(order)):
            order[item] = item
    for end in range(1, len(order)):
        item, place = index(order[end]), end
        while place > 0 and key[index(order[place - 1])] > key[item]:
            order[place] = order[place - 1]
            place -= 1
        order[place] = item


@inline
def mirror(est: Ints, lst: Ints, duration: Ints) -> None:
    """Reverse time in place, so that one algorithm serves both directions. Twice restores it."""
    for a in range(len(est)):
        est[a], lst[a] = -lst[a] - duration[a], -est[a] - duration[a]
