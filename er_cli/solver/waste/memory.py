"""The states that a depth-first walk has left behind: Demeulemeester and Herroelen's cut sets.

A state is dropped if an exhausted one had started the same jobs, came no later, and ends each running job no later
than this one frees its room. States are kept whole, so a hash only says where to look. They lie in a ring, which
doubles up to a cap and then overwrites the oldest. That costs only time.

    an entry:  the one before it in its chain | time, count | the started jobs | end, job | end, job | ...
"""

from er_cli.jit.compiler import inline, routine
from er_cli.jit.spans import GrowingInt64s, Int64s
from er_cli.jit.structs import Struct, reserve
from er_cli.solver.waste.halves import joined, lower_half, upper_half
from er_cli.solver.waste.network import MOST_JOBS
from er_cli.solver.waste.walk import Walk

_FIRST_SIZE = 2**12
_WORDS_A_CHAIN = 8
_LONGEST_ENTRY = 2 * MOST_JOBS
_MOST_LOOKS = 64  # along a chain, the newest first
_MIX = -0x61C8864680B583EB


@inline
def mixed(jobs: Int64s, salt: int) -> int:
    """A hash of a bit set, best in its upper half."""
    value = salt * _MIX
    for word in jobs:
        value = (value ^ word ^ value >> 29) * _MIX
    return (value ^ value >> 32) * _MIX


class Memory(Struct):
    words: GrowingInt64s  # the ring, room for an entry that overhangs it, and the heads of the chains
    size: int  # of the ring, a power of two
    most: int
    top: int  # where the next entry goes. Places only rise, and are taken modulo the size

    @inline
    def head_of(self, started: Int64s) -> int:
        return self.size + _LONGEST_ENTRY + (mixed(started, 0) >> 32 & self.size // _WORDS_A_CHAIN - 1)

    @routine
    def resize(self, size: int, words: int) -> None:
        """The ring must not have wrapped round yet. `words` is the length of a set of jobs."""
        heads = size + _LONGEST_ENTRY
        self.size = size
        place = 1
        if len(self.words) < heads + size // _WORDS_A_CHAIN:
            reserve(self, heads + size // _WORDS_A_CHAIN)
        for head in range(heads, heads + size // _WORDS_A_CHAIN):
            self.words[head] = 0
        while place < self.top:
            head = self.head_of(self.words[place + 2 : place + 2 + words])
            self.words[place] = self.words[head]
            self.words[head] = place
            place += 2 + words + lower_half(self.words[place + 1])

    @inline
    def clear(self) -> None:
        self.top = 1
        self.resize(min(_FIRST_SIZE, self.most), 0)

    @inline
    def remember(self, walk: Walk) -> None:
        """Store the state above the walk's top."""
        frame = walk.depth + 1
        words = len(walk.started)
        if self.top >= self.size and self.size < self.most:
            self.resize(min(4 * self.size, self.most), words)
        head = self.head_of(walk.started)
        running = walk.running_at(frame)
        entry = self.words[self.top & self.size - 1 :]
        entry[0] = self.words[head]
        entry[1] = joined(walk.time[frame], len(running))
        self.words[head] = self.top
        for word in range(words):
            entry[2 + word] = walk.started[word]
        for k in range(len(running)):
            entry[2 + words + k] = joined(walk.end[running[k]], running[k])
        self.top += 2 + words + len(running)

    @inline
    def dominates(self, walk: Walk) -> bool:
        """Whether a stored state is at least as good as the one above the walk's top."""
        time = walk.time[walk.depth + 1]
        words = len(walk.started)
        oldest = max(self.top - self.size, 1)
        place = self.words[self.head_of(walk.started)]
        for _ in range(_MOST_LOOKS):
            if place < oldest:
                break
            entry = self.words[place & self.size - 1 :]
            place = entry[0]
            differs = upper_half(entry[1]) > time
            for word in range(words):
                differs |= entry[2 + word] != walk.started[word]
            if not differs:
                for end_and_job in entry[2 + words :][: lower_half(entry[1])]:
                    differs |= upper_half(end_and_job) > max(time, walk.end[lower_half(end_and_job)])
                if not differs:
                    return True
            walk.steps += 1
        return False
