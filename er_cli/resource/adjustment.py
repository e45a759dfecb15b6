"""The energetic adjustment for one activity and one interval, which it notes for the search's explanations.

Started at its est, an activity has the pieces of `pouring.py` in the slots est + k, for k < f. Those that lie in
[t1, t2) while their windows do not are what it adds to its MI there:

    min(f, t2 - est, lct - t2) - max(t1 - est, 0)        pieces, if that is positive

It must move if their energy is more than the interval's slack.
"""

from collections.abc import Callable
from typing import Any

from er_cli.jit.compiler import inline
from er_cli.jit.spans import Int32s
from er_cli.jit.structs import Struct
from er_cli.resource.energy import minimum_intersection, overlap
from er_cli.resource.offer import Intervals, Shape
from er_cli.resource.pushes import Pushes


class Adjustments(Pushes):
    intervals: Intervals
    mirrored: int  # the direction of time that is being worked on
    made: int  # adjustments, in this call. The mirror image waits for the next call if there was one

    def __init__(self, shape: Shape, direction: Callable[[Shape], Struct], **more: Any) -> None:
        super().__init__(shape, direction, intervals=Intervals(2 * shape.size + 1), **more)
        self.directions[1].mirrored = True

    @inline
    def note(self, entry: int, t1: int, t2: int) -> None:
        self.intervals.t1[entry], self.intervals.t2[entry] = (-t2, -t1) if self.mirrored else (t1, t2)

    @inline
    def fail(self, t1: int, t2: int) -> bool:
        self.note(2 * len(self.new_est), t1, t2)
        return False

    @inline
    def adjust(self, est: Int32s, lst: Int32s, p: Int32s, h: Int32s, a: int, t1: int, t2: int, slack: int) -> None:
        fits = slack // h[a] + minimum_intersection(est[a], lst[a], p[a], t1, t2)
        self.made += 1
        if overlap(est[a], est[a] + p[a], t1, t2) > fits and t2 - fits > self.new_est[a]:
            self.new_est[a] = t2 - fits
            self.note(2 * a + self.mirrored, t1, t2)
        if overlap(lst[a], lst[a] + p[a], t1, t2) > fits and t1 + fits - p[a] < self.new_lst[a]:
            self.new_lst[a] = t1 + fits - p[a]
            self.note(2 * a + 1 - self.mirrored, t1, t2)
