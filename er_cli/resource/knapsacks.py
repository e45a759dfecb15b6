"""A row of knapsacks: how much of its room each can fill with some of the demands that it has been offered.

Bit r of a knapsack is set if some choice of those demands leaves r units of room. So an offer of h is
`bits |= bits >> h`, and the lowest bit is the room that must stay empty. The unit is the demands' gcd.
"""

from er_cli.jit.compiler import inline
from er_cli.jit.lanes import lowest
from er_cli.jit.spans import Int32s, Int64s
from er_cli.jit.structs import Struct

MOST_BITS = 1024
_WORD = 63  # bits, so that no word is negative
_FULL_WORD = 2**_WORD - 1


class Knapsacks(Struct):
    left: Int64s  # the least room that each can have left, in units
    bits: Int64s  # `words` for each
    unit: int
    words: int  # 0 if the capacity is too large for a bit set. A demand may then be split to fill the room

    def __init__(self, count: int) -> None:
        super().__init__(count, bits=count * (MOST_BITS // _WORD + 1))

    @inline
    def choose_unit(self, demand: Int32s, capacity: int) -> None:
        """Once, as a resource's demands and capacity never change."""
        if self.unit:
            return
        gcd = 0
        for other in demand:
            while other:
                gcd, other = other, gcd % other
        fits = capacity // gcd < MOST_BITS
        self.unit, self.words = (gcd, capacity // gcd // _WORD + 1) if fits else (1, 0)

    @inline
    def empty(self, first: int, end: int, room: Int64s) -> None:
        words = self.words
        for k in range(first, end):
            self.left[k] = left = room[k] // self.unit if self.unit > 1 else room[k]
            for word in range(words):
                self.bits[k * words + word] = (left // _WORD == word) << left % _WORD

    @inline
    def _shift_in(self, k: int, size: int) -> int:
        """Returns the lowest bit."""
        bits, skip, shift = self.bits[k * self.words :][: self.words], size // _WORD, size % _WORD
        for word in range(len(bits) - skip):
            above = bits[word + skip + 1] if word + skip + 1 < len(bits) else 0
            bits[word] |= bits[word + skip] >> shift | above << _WORD - shift & _FULL_WORD
        word = 0
        while not bits[word]:
            word += 1
        return word * _WORD + lowest(bits[word])

    @inline
    def offer(self, first: int, end: int, demand: int, weight: Int64s) -> int:
        """Offer a demand to the knapsacks from `first` to before `end`. Returns the weighted sum of what they gain."""
        size, gain = demand // self.unit, 0
        for k in range(first, end):
            if self.words == 1:
                self.bits[k] |= self.bits[k] >> min(size, _WORD)
                left = lowest(self.bits[k])
            else:
                left = self._shift_in(k, size) if self.words else max(self.left[k] - size, 0)
            gain += (self.left[k] - left) * weight[k]
            self.left[k] = left
        return int(gain * self.unit)
