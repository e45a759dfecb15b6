"""A range tree with fractional cascading, which sums the energy that ranked rectangles have after a time.

A rectangle [start, end) of height h has the energy h * ((end - t)⁺ - (start - t)⁺) after t, so it is two corners,
of weights h and -h. A node at depth d holds the corners of the ranks that share their first d bits, in order of
time, with running sums. A query bisects once, at the root. Each corner then knows its place in the children.
"""

from er_cli.jit.compiler import inline, routine
from er_cli.jit.spans import Int32s, Int64s
from er_cli.jit.structs import Struct
from er_cli.resource.order import resort


@inline
def count_up_to(values: Int64s, limit: int) -> int:
    """How many of the sorted `values` are at most `limit`."""
    low, count = 0, len(values)
    while count > 1:
        half = count >> 1
        low += half if values[low + half - 1] <= limit else 0
        count -= half
    return low + int(values[low] <= limit)


class Layer(Struct):
    """The nodes of one depth, side by side. Sums run from a corner to the end of its node."""

    corner: Int32s
    time: Int64s
    weight_after: Int64s
    energy_after: Int64s  # at the corner's own time, which keeps it within 64 bits
    left_before: Int32s  # how many of the node's earlier corners belong to its left child

    @inline
    def energy(self, time: int, place: int, end: int) -> int:
        """Of the node that ends at `end`, whose first corner after `time` is at `place`."""
        if place >= end:
            return 0
        return int(self.energy_after[place] + self.weight_after[place] * (self.time[place] - time))


class RangeTree(Struct):
    layers: list[Layer]
    time: Int64s  # by corner
    weight: Int64s
    rank: Int32s

    def __init__(self, rectangles: int, ranks: int) -> None:
        """A query may ask for up to `ranks` of them. With 0 there is only the root."""
        super().__init__(2 * rectangles, layers=[Layer(2 * rectangles) for _ in range(ranks.bit_length() + 1)])

    @inline
    def place(self, rectangle: int, rank: int, start: int, end: int, height: int) -> None:
        for side in range(2):
            corner = 2 * rectangle + side
            self.time[corner], self.weight[corner] = (end, height) if side else (start, -height)
            self.rank[corner] = rank

    @routine
    def build(self) -> None:
        """O(n log n): each layer is a stable split of the one above."""
        corners, depths = len(self.time), len(self.layers)
        resort(self.layers[0].corner, self.time)
        for depth in range(depths):
            width = 2 << (depths - 1 - depth) if depth else corners
            for first in range(0, corners, width):
                end = min(first + width, corners)
                self.sum_node(self.layers[depth], first, end)
                if depth + 1 < depths:
                    self.split_node(depth, first, end)

    @inline
    def sum_node(self, layer: Layer, first: int, end: int) -> None:
        """Fills in the running sums of the node that holds the places from `first` up to `end`."""
        weight = energy = later = 0
        for place in range(end - 1, first - 1, -1):
            corner = layer.corner[place]
            energy += weight * (later - self.time[corner])
            weight += self.weight[corner]
            later = self.time[corner]
            layer.time[place] = later
            layer.weight_after[place] = weight
            layer.energy_after[place] = energy

    @inline
    def split_node(self, depth: int, first: int, end: int) -> None:
        """Deals the node's corners to its two children, by one bit of their ranks."""
        layer, below = self.layers[depth], self.layers[depth + 1]
        bit = 1 << (len(self.layers) - 2 - depth)
        lefts = 0
        for place in range(first, end):
            corner = layer.corner[place]
            layer.left_before[place] = lefts
            goes_left = self.rank[corner] & bit == 0
            below.corner[first + lefts if goes_left else place + 2 * bit - lefts] = corner
            lefts += goes_left

    @inline
    def total_after(self, time: int) -> int:
        root = self.layers[0]
        return root.energy(time, count_up_to(root.time, time), len(root.time))

    @inline
    def energy_after(self, time: int, ranks: int) -> int:
        """Of the rectangles of rank below `ranks`."""
        depths, total = len(self.layers), 0
        first, end = 0, len(self.time)  # the present node
        place = count_up_to(self.layers[0].time, time)
        for depth in range(1, depths):
            if place == end:
                break
            bit = 1 << (depths - 1 - depth)
            middle = min(first + 2 * bit, end)
            lefts = self.layers[depth - 1].left_before[place]
            if ranks & bit:
                total += self.layers[depth].energy(time, first + lefts, middle)
                place = middle + place - first - lefts
                first = middle
            else:
                place = first + lefts
                end = middle
        return total
