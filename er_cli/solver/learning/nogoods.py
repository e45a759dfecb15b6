"""The store of nogoods: sets of atoms that cannot all hold, with at most one atom a bound.

The first two atoms of each are watched. A bound keeps its watches side by side with their values, so that the
few that a change makes true are found a block at a time. The store has a greatest size, and is halved at a restart
when it has outgrown its allowance.
"""

from er_cli.jit.compiler import inline, routine
from er_cli.jit.lanes import LANES, first_lanes, highest, lanes, members
from er_cli.jit.spans import GrowingInt32s, GrowingInt64s, Int32s, Int64s
from er_cli.jit.structs import Struct, reserve
from er_cli.resource.order import heapsort
from er_cli.solver.learning.trail import NOGOOD, Trail, bound_of, negation, value_of

_MOST_ATOMS, _MOST_NOGOODS = 2**22, 2**17
_FIRST_ALLOWANCE, _ALLOWANCE_GROWTH = 2000, 200  # nogoods
_HEADER = 1  # entries before a nogood's atoms


@inline
def header(number: int, size: int) -> int:
    return number << 32 | size


@inline
def number_in(packed: int) -> int:
    return packed >> 32


@inline
def size_in(packed: int) -> int:
    return packed & 0xFFFFFFFF


class Watches(Struct):
    """A bound's watches are a run of these arrays, which moves to their end when it has to double."""

    value: GrowingInt32s
    nogood: GrowingInt32s
    blocker: GrowingInt64s  # an atom under which the nogood cannot be broken

    @inline
    def move(self, source: int, target: int) -> None:
        self.value[target] = self.value[source]
        self.nogood[target] = self.nogood[source]
        self.blocker[target] = self.blocker[source]


class Nogoods(Struct):
    atoms: GrowingInt64s
    used: int
    # By number, oldest first.
    place: Int32s  # of its first atom
    levels: Int32s  # how many it spanned when it was learnt (its LBD)
    last_use: Int64s  # the number of that conflict
    name: Int32s  # in a certificate
    worth: Int64s
    ranking: Int32s
    count: int
    allowance: int
    visits: int  # of watches, since they were last charged as work
    watches: Watches
    first: Int32s  # of each bound's run
    size: Int32s
    room: Int32s
    end: int

    def __init__(self, bounds: int) -> None:
        runs = dict.fromkeys(("first", "size", "room"), bounds)
        super().__init__(_MOST_NOGOODS, allowance=_FIRST_ALLOWANCE, watches=Watches(), **runs)

    @inline
    def atoms_at(self, place: int) -> Int64s:
        return self.atoms[place : place + size_in(self.atoms[place - 1])]

    @inline
    def name_at(self, place: int) -> int:
        return int(self.name[number_in(self.atoms[place - 1])])

    @inline
    def note_use(self, place: int, conflict: int) -> None:
        self.last_use[number_in(self.atoms[place - 1])] = conflict

    @inline
    def is_full(self) -> bool:
        """The store is full when the longest possible nogood might not fit."""
        return self.count >= len(self.place) or self.used + _HEADER + len(self.first) > _MOST_ATOMS

    @routine
    def _double_run(self, bound: int) -> None:
        first = self.first[bound]
        room = max(2 * self.room[bound], LANES)
        if self.end + room > len(self.watches.value):
            reserve(self.watches, 2 * (self.end + room))
        for k in range(self.size[bound]):
            self.watches.move(first + k, self.end + k)
        self.first[bound] = self.end
        self.room[bound] = room
        self.end += room

    @inline
    def _watch(self, fact: int, place: int, other: int) -> None:
        bound = bound_of(fact)
        if self.size[bound] == self.room[bound]:
            self._double_run(bound)
        watches = self.watches
        watch = self.first[bound] + self.size[bound]
        self.size[bound] += 1
        watches.value[watch] = value_of(fact)
        watches.nogood[watch] = place
        watches.blocker[watch] = negation(other)

    @routine
    def add(self, atoms: Int64s, levels: int, last_use: int, name: int) -> int:
        """Store a nogood of two atoms or more. Returns its place."""
        place = self.used + _HEADER
        number = self.count
        if place + len(atoms) > len(self.atoms):
            reserve(self, 2 * (place + len(atoms)))
        self.atoms[place - 1] = header(number, len(atoms))
        for k in range(len(atoms)):
            self.atoms[place + k] = atoms[k]
        self.place[number] = place
        self.levels[number] = levels
        self.last_use[number] = last_use
        self.name[number] = name
        self.used = place + len(atoms)
        self.count = number + 1
        self._watch(self.atoms[place], place, self.atoms[place + 1])
        self._watch(self.atoms[place + 1], place, self.atoms[place])
        return place

    @inline
    def propagate(self, trail: Trail, bound: int, old: int, new: int) -> bool:
        """Visit the watches that a rise from `old` to `new` has made true. False if a domain empties."""
        first = self.first[bound]
        for block in range((self.size[bound] - 1) & -LANES, -1, -LANES):
            values = lanes(self.watches.value, first + block)
            woken = (values > old) & (values <= new) & first_lanes(self.size[bound] - block)
            self.visits += members(woken)
            while woken:
                lane = highest(woken)
                woken ^= 1 << lane
                watch = first + block + lane
                if not trail.holds(self.watches.blocker[watch]) and not self._visit(trail, bound, watch):
                    return False
        return True

    @inline
    def _visit(self, trail: Trail, bound: int, watch: int) -> bool:
        place = self.watches.nogood[watch]
        atoms = self.atoms_at(place)
        own, other = (atoms[0], atoms[1]) if bound_of(atoms[0]) == bound else (atoms[1], atoms[0])
        if trail.refutes(other):
            self.watches.blocker[watch] = negation(other)
            return True
        atoms[0] = other
        atoms[1] = own
        for k in range(2, len(atoms)):
            fact = atoms[k]
            if not trail.holds(fact):
                if trail.refutes(fact):
                    self.watches.blocker[watch] = negation(fact)
                    return True
                atoms[1] = fact
                atoms[k] = own
                self._watch(fact, place, other)
                self.size[bound] -= 1
                last = self.first[bound] + self.size[bound]  # it has been visited, as the run is read backwards
                self.watches.move(last, watch)
                return True
        return trail.push(bound_of(other) ^ 1, 1 - value_of(other), NOGOOD, place, 0)

    @routine
    def halve(self, trail: Trail) -> None:
        """At the root's fixpoint, keep the nogoods of recent use and few levels, less what the root has settled."""
        count = self.count
        for number in range(count):
            self.ranking[number] = number
            self.worth[number] = self.last_use[number] - min(self.levels[number], 20) * self.allowance // 10
        heapsort(self.ranking[:count], self.worth)
        for number in self.ranking[: count // 2]:
            self.place[number] = 0
        for bound in range(len(self.first)):
            self.size[bound] = self.room[bound] = 0
        self.used = self.count = self.end = 0
        for number in range(count):
            if self.place[number]:
                atoms = self.atoms_at(self.place[number])
                kept = 0
                idle = False
                for fact in atoms:
                    idle |= trail.refutes(fact)
                    atoms[kept] = fact
                    kept += not trail.holds(fact)
                if kept > 1 and not idle:
                    self.add(atoms[:kept], self.levels[number], self.last_use[number], self.name[number])
        self.allowance = min(self.allowance + _ALLOWANCE_GROWTH, len(self.place))
