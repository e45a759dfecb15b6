"""Sort orders that are kept from one call to the next, and time reversed."""

from er_cli.jit.compiler import inline, routine
from er_cli.jit.lanes import LANES, lanes, put
from er_cli.jit.spans import Int32s, Int64s

_MOST_SHIFTS = 32  # an item, on average


@inline
def resort(order: Int32s, key: Int64s) -> None:
    """Sort the indices in `order` by `key`. By insertion, as few keys move between calls; O(n log n) if many do."""
    if len(order) > 1 and order[0] == order[1]:  # fresh scratch is all zeros
        for item in range(len(order)):
            order[item] = item
    shifts = _MOST_SHIFTS * len(order)
    for end in range(1, len(order)):
        item, place = order[end], end
        while place > 0 and key[order[place - 1]] > key[item]:
            order[place] = order[place - 1]
            place -= 1
        order[place] = item
        shifts -= end - place
        if shifts < 0:
            heapsort(order, key)
            return


@routine
def heapsort(order: Int32s, key: Int64s) -> None:
    unheaped, end = len(order) // 2, len(order)
    while end > 1:
        if unheaped > 0:
            unheaped -= 1
        else:
            end -= 1
            order[0], order[end] = order[end], order[0]
        item, place = order[unheaped], unheaped
        while 2 * place + 1 < end:
            child = 2 * place + 1
            child += child + 1 < end and key[order[child + 1]] > key[order[child]]
            if key[order[child]] <= key[item]:
                break
            order[place], place = order[child], child
        order[place] = item


@inline
def mirror(est: Int32s, lst: Int32s, duration: Int32s) -> None:
    """Reverse time in place, so that one algorithm serves both directions. Twice restores it."""
    for a in range(0, len(est), LANES):
        ect, lct = lanes(est, a) + lanes(duration, a), lanes(lst, a) + lanes(duration, a)
        put(est, a, 0 - lct)
        put(lst, a, 0 - ect)
