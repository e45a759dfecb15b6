"""The steps of a certificate, taken as the auditor will take them, with a note of the atoms that each rests on.

The auditor may know more, and draws both directions from a precedence. That does no harm: from tighter bounds
every step reaches tighter bounds.
"""

from er_cli.jit.compiler import inline, routine
from er_cli.jit.spans import GrowingInt32s, GrowingInt64s, Int32s, Int64s
from er_cli.jit.structs import Struct, reserve
from er_cli.resource.energy import minimum_intersection, overlap
from er_cli.solver.learning.arcs import Arcs
from er_cli.solver.learning.log import COVER, CYCLE_END, ENERGY, NOBODY, Log
from er_cli.solver.learning.state import Cumulative
from er_cli.solver.learning.trail import AT_ROOT, NO_ORDER, NOGOOD, atom, bound_of, negation, value_of
from er_cli.solver.model.propagators import Propagator
from er_cli.solver.model.resources import Resource


class Lemma(Struct):
    """The one that is being proved. Its step 0 assumes its atoms."""

    arcs: Arcs
    cumulatives: list[Cumulative]
    propagators: list[Propagator]
    log: Log  # a part of the search's
    atoms: Int64s  # of all nogoods
    first_atom: Int64s  # by name
    # By bound.
    given: Int64s  # what the precedences and the last deadline imply
    root: Int64s  # that, and what the search's root held when it learnt the lemma
    low: Int64s
    setter: Int32s  # the step that last raised it, or AT_ROOT
    raised: Int32s  # those that a step has raised
    raised_count: int
    steps: Log  # those that raised a bound. A record's entry is its first premise
    premise: GrowingInt64s  # an atom
    premise_setter: GrowingInt32s
    premises: int
    moved: int
    failed: int

    @inline
    def atoms_of(self, name: int) -> Int64s:
        return self.atoms[self.first_atom[name] : self.first_atom[name + 1]]

    @routine
    def rest_on(self, bound: int, value: int) -> None:
        if self.premises == len(self.premise):
            reserve(self, 2 * self.premises + 1)
        self.premise[self.premises] = atom(bound, value)
        self.premise_setter[self.premises] = AT_ROOT if value <= self.given[bound] else self.setter[bound]
        self.premises += 1

    @routine
    def tighten(self, bound: int, value: int) -> None:
        if value > self.low[bound] and not self.failed:
            self.raised[self.raised_count] = bound
            self.raised_count += self.setter[bound] == AT_ROOT
            self.low[bound] = value
            self.setter[bound] = self.steps.size
            self.moved = True
            if value + self.low[bound ^ 1] > 0:
                self.rest_on(bound ^ 1, 1 - value)
                self.failed = True

    @routine
    def begin(self, atoms: Int64s) -> None:
        self.steps.size = self.steps.entry = self.premises = self.failed = 0
        for fact in atoms:
            self.tighten(bound_of(fact), value_of(fact))
        self.steps.note(0, 0, 0, 0)

    @inline
    def undo(self) -> None:
        for bound in self.raised[: self.raised_count]:
            self.low[bound] = self.root[bound]
            self.setter[bound] = AT_ROOT
        self.raised_count = 0


@inline
def follow_arc(lemma: Lemma, arc: int, rules_it_out: bool) -> None:
    source = lemma.arcs.source[arc]
    target = lemma.arcs.target[arc]
    guard = lemma.arcs.guard[arc]
    reach = lemma.low[source] + lemma.arcs.delay[arc]
    lemma.rest_on(source, lemma.low[source])
    if rules_it_out:
        if reach + lemma.low[target ^ 1] > 0:
            lemma.rest_on(target ^ 1, 1 - reach)
            lemma.tighten(bound_of(negation(guard)), value_of(negation(guard)))
    elif lemma.low[bound_of(guard)] >= value_of(guard):
        lemma.rest_on(bound_of(guard), value_of(guard))
        lemma.tighten(target, reach)


@inline
def use_nogood(lemma: Lemma, name: int) -> None:
    undecided, last = 0, 0
    for fact in lemma.atoms_of(name):
        if lemma.low[bound_of(fact)] >= value_of(fact):
            lemma.rest_on(bound_of(fact), value_of(fact))
        else:
            undecided = undecided + 1
            last = negation(fact)
    if undecided == 1:
        lemma.tighten(bound_of(last), value_of(last))
    lemma.failed |= undecided == 0


@inline
def close_cycle(lemma: Lemma, first: int, end: int) -> None:
    """The arcs of the cycle are those of the log's records from `first` to `end`."""
    lemma.failed = True
    for index in range(first, end):
        guard = lemma.arcs.guard[lemma.log.record(index)[1]]
        lemma.rest_on(bound_of(guard), value_of(guard))
        lemma.failed &= lemma.low[bound_of(guard)] >= value_of(guard)


@inline
def cover(lemma: Lemma, on: Resource, t1: int, t2: int, job: int) -> None:
    low = lemma.low
    load = 0
    p = 0
    for a in range(len(on.job)):
        bound = 2 * on.job[a]
        if on.job[a] == job:
            load = load + on.demand[a]
            p = on.duration[a]
        elif low[bound] >= t2 - on.duration[a] and low[bound + 1] >= -t1:
            load += on.demand[a]
            lemma.rest_on(bound, t2 - on.duration[a])
            lemma.rest_on(bound + 1, -t1)
    if load > on.capacity:
        if t1 - p < low[2 * job] < t2:
            lemma.rest_on(2 * job, t1 + 1 - p)
            lemma.tighten(2 * job, t2)
        if t1 - p < -low[2 * job + 1] < t2 and not lemma.failed:
            lemma.rest_on(2 * job + 1, 1 - t2)
            lemma.tighten(2 * job + 1, p - t1)


@inline
def energy(lemma: Lemma, on: Resource, t1: int, t2: int, job: int) -> None:
    low = lemma.low
    room = on.capacity * (t2 - t1)
    p = 0
    h = 0
    for a in range(len(on.job)):
        bound = 2 * on.job[a]
        inside = minimum_intersection(low[bound], -low[bound + 1], on.duration[a], t1, t2)
        if on.job[a] == job:
            p = on.duration[a]
            h = on.demand[a]
        elif inside:
            room -= on.demand[a] * inside
            lemma.rest_on(bound, t1 + inside - on.duration[a])
            lemma.rest_on(bound + 1, inside - t2)
    lemma.failed = room < 0
    if job != NOBODY and room >= 0:
        longest = room // h
        est = low[2 * job]
        lst = -low[2 * job + 1]
        if overlap(est, est + p, t1, t2) > longest:
            lemma.rest_on(2 * job, t1 + longest + 1 - p)
            lemma.tighten(2 * job, t2 - longest)
        if overlap(lst, lst + p, t1, t2) > longest and not lemma.failed:
            lemma.rest_on(2 * job + 1, longest + 1 - t2)
            lemma.tighten(2 * job + 1, p - t1 - longest)


@routine
def take(lemma: Lemma, kind: int, source: int, job: int, t1: int, t2: int) -> None:
    """Take a step, and keep it if it achieves anything."""
    if lemma.failed:
        return
    premises = lemma.premises
    lemma.moved = False
    if kind == COVER or kind == ENERGY:  # noqa: SIM109
        if kind == COVER and job != NOBODY:
            cover(lemma, lemma.cumulatives[source].resource, t1, t2, job)
        else:
            kind = ENERGY
            energy(lemma, lemma.cumulatives[source].resource, t1, t2, job)
    elif kind == NOGOOD:
        use_nogood(lemma, source)
    elif kind == CYCLE_END:
        close_cycle(lemma, t1, t2)
    else:
        follow_arc(lemma, source, kind == NO_ORDER)
    if lemma.moved or lemma.failed:
        lemma.steps.source = source
        lemma.steps.entry = premises
        lemma.steps.note(kind, job, t1, t2)
    else:
        lemma.premises = premises
