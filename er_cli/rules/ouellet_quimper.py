"""The O(n log² n) checker of Ouellet and Quimper (CPAIOR 2018).

Take the slack S(t1, t2) as a matrix. Its rows are the t1 in O_1 = {est, lst, ect}. The columns of a row are the
t2 in O_2 = {lct, lst, ect} and every est + lct - t1. A second pass reverses time. The matrix is inverse Monge: a
later row minus an earlier one never falls as t2 rises. So two rows cross at most once, and the least entries of
the columns lie on a lower envelope of O(n) pieces, which bisection finds and searches:

    t2 ->  [ newest row )[ an older row )[    the oldest    )

That takes O(n log n) slacks, and one slack takes O(log n) in the range trees of `resource/range_tree.py`.
The published pseudocode has slips, so this follows the method and not its lines. It bisects over columns, never
over time, and where two rows cross between neighbouring columns it computes the place.
"""

from er_cli.jit.compiler import inline, kernel, routine
from er_cli.jit.spans import Int32s, Int64s
from er_cli.jit.structs import Struct
from er_cli.resource.offer import Shape, Variant
from er_cli.resource.order import mirror, resort
from er_cli.resource.range_tree import RangeTree, count_up_to


class Direction(Struct):
    """The activities as one direction of time sees them."""

    free: RangeTree  # in the order of `sums`: the part [est, est + f) of each, with f = min(p, lst - est)
    key: Int64s
    by_sum: Int32s
    by_time: Int32s
    sums: Int64s  # est + lct, in order
    rows: Int64s  # O_1, in order
    count: int  # of distinct rows

    def __init__(self, size: int) -> None:
        super().__init__(3 * size, free=RangeTree(size, size), by_sum=size, sums=size)


class Matrix(Struct):
    directions: list[Direction]
    compulsory: RangeTree  # a single node, which holds prefix sums of the profile
    capacity: int
    mirrored: int
    cuts: Int64s  # O_2, in order
    row: Int64s  # the envelope, as a stack: each row, and the last t2 at which it is least
    last: Int64s
    evaluations: int  # of a slack, since the search began

    def __init__(self, shape: Shape) -> None:
        directions = [Direction(shape.size), Direction(shape.size)]
        super().__init__(3 * shape.size, directions=directions, compulsory=RangeTree(shape.size, 0))


@inline
def prepare(view: Direction, est: Int32s, lst: Int32s, p: Int32s, h: Int32s) -> None:
    n, key = len(est), view.key
    for a in range(n):
        key[a] = est[a] + lst[a] + p[a]
    resort(view.by_sum, key)
    for rank in range(n):
        a = view.by_sum[rank]
        view.sums[rank] = key[a]
        view.free.place(a, rank, est[a], min(est[a] + p[a], lst[a]), h[a])
    view.free.build()
    for a in range(n):
        key[a], key[n + a], key[2 * n + a] = est[a], lst[a], est[a] + p[a]
    resort(view.by_time, key)
    view.count = 0
    for entry in view.by_time:
        if view.count == 0 or key[entry] > view.rows[view.count - 1]:
            view.rows[view.count] = key[entry]
            view.count += 1


@routine
def slack(matrix: Matrix, t1: int, t2: int) -> int:
    """The free energy of an activity with est + lct <= t1 + t2 is cut by t1 alone, and that of any other by t2."""
    matrix.evaluations += 1
    if matrix.mirrored:
        t1, t2 = -t2, -t1
    forward, backward = matrix.directions[0], matrix.directions[1]
    early = count_up_to(forward.sums, t1 + t2)
    free = forward.free.energy_after(t1, early) + backward.free.energy_after(-t2, len(forward.sums) - early)
    compulsory = matrix.compulsory.total_after(t1) - matrix.compulsory.total_after(t2)
    return matrix.capacity * (t2 - t1) - compulsory - free


@routine
def narrow(matrix: Matrix, new: int, old: int, columns: Int64s, shift: int, low: int, high: int) -> tuple[int, int]:
    """The new row is no worse at `low` and worse at `high`. Closes them in, until no column - shift is between."""
    first, end = count_up_to(columns, low + shift), count_up_to(columns, high + shift - 1)
    while first < end:
        middle = (first + end) >> 1
        t2 = columns[middle] - shift
        if slack(matrix, new, t2) <= slack(matrix, old, t2):
            low, first = t2, middle + 1
        else:
            high, end = t2, middle
    return low, high


@inline
def crossing(matrix: Matrix, sums: Int64s, cuts: Int64s, new: int, old: int, high: int) -> int:
    """The last t2 at which the new row is no worse than the old. It is worse at `high`."""
    low, high = narrow(matrix, new, old, cuts, 0, new, high)
    low, high = narrow(matrix, new, old, sums, new, low, high)
    low, high = narrow(matrix, new, old, sums, old, low, high)
    lead = slack(matrix, old, low) - slack(matrix, new, low)
    deficit = slack(matrix, new, high) - slack(matrix, old, high)
    return low + lead // ((lead + deficit) // (high - low))  # both rows are straight from low to high


@routine
def piece_passes(matrix: Matrix, sums: Int64s, cuts: Int64s, t1: int, low: int, last: int) -> bool:
    """The row t1 on (low, last]. Between two cuts its slope only rises, so it is least where that turns."""
    cut = count_up_to(cuts, low)
    while low < last:
        high = min(cuts[cut], last)
        first, end = count_up_to(sums, low + t1), count_up_to(sums, high + t1 - 1)
        while first < end:
            middle = (first + end) >> 1
            here = slack(matrix, t1, sums[middle] - t1)
            if here < 0:
                return False
            if slack(matrix, t1, sums[middle] - t1 + 1) < here:
                first = middle + 1
            else:
                end = middle
        if slack(matrix, t1, high) < 0:
            return False
        low, cut = high, cut + 1
    return True


@inline
def envelope_passes(matrix: Matrix, rows: Int64s, sums: Int64s, cuts: Int64s) -> bool:
    row, last, end = matrix.row, matrix.last, cuts[len(cuts) - 1]
    top, settled = 0, rows[0]
    row[0], last[0] = rows[0], end
    for position in range(1, len(rows) + 1):
        t1 = rows[position] if position < len(rows) else end
        while settled < t1:  # no row from here on has the columns up to t1
            if not piece_passes(matrix, sums, cuts, row[top], settled, min(last[top], t1)):
                return False
            settled = min(last[top], t1)
            top -= last[top] <= t1
        if t1 == end:
            break
        while top >= 0 and slack(matrix, t1, last[top]) <= slack(matrix, row[top], last[top]):
            top -= 1
        until = crossing(matrix, sums, cuts, t1, row[top], last[top]) if top >= 0 else end
        if until > t1:
            top += 1
            row[top], last[top] = t1, until
    return True


@kernel
def rule(est: Int32s, lst: Int32s, p: Int32s, h: Int32s, C: int, matrix: Matrix) -> bool:
    for a in range(len(est)):
        matrix.compulsory.place(a, 0, lst[a], max(lst[a], est[a] + p[a]), h[a])
    matrix.compulsory.build()
    for view in matrix.directions:
        prepare(view, est, lst, p, h)
        mirror(est, lst, p)
    matrix.capacity = C
    for mirrored in range(2):
        matrix.mirrored = mirrored
        view, other = matrix.directions[mirrored], matrix.directions[1 - mirrored]
        for cut in range(other.count):  # O_2 is the mirror image of the other direction's O_1
            matrix.cuts[cut] = -other.rows[other.count - 1 - cut]
        if not envelope_passes(matrix, view.rows[: view.count], view.sums, matrix.cuts[: other.count]):
            return False
    return True


VARIANTS = (Variant(rule, Matrix, pair_work=1),)
