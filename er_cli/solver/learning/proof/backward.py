"""Reads the search's log from its end, and writes only the lemmas and steps that a later one has used.

A fact of the root becomes a lemma of one atom, named 0. The lines come out last first.
"""

from er_cli.jit.compiler import inline, kernel, routine
from er_cli.jit.spans import GrowingInt32s, Int32s, Int64s
from er_cli.jit.structs import Struct, reserve
from er_cli.solver.learning.log import COVER, CYCLE_ARC, CYCLE_END, LEARNT, REDUNDANT, ROOT, RULE
from er_cli.solver.learning.proof.derive import derive
from er_cli.solver.learning.proof.steps import Lemma, take
from er_cli.solver.learning.proof.text import COLON, COMMA, FORGET, LEMMA, SPACE, Text
from er_cli.solver.learning.resource_reasons import blocked_interval
from er_cli.solver.learning.trail import AT_ROOT, FILTER, NOGOOD, TIMETABLE, atom, bound_of, value_of, variable_of
from er_cli.solver.model.propagators import NO_PROPAGATOR

UNWANTED = -(2**62)
ALL_PROVED = NO_PROPAGATOR - 1  # in place of the call whose deduction has no steps
TEXT_AT_ONCE = 2**22  # bytes


class Writer(Struct):
    lemma: Lemma
    text: Text
    duration: Int32s
    is_used: Int32s  # by name
    wanted: Int64s  # by bound: the most that later lemmas take from the root
    empty: int  # how many of the root's domains are. While there is one, the proof is over already
    assumed: Int64s  # the atom of a fact of the root
    order: GrowingInt32s  # the records of a conflict
    is_needed: GrowingInt32s  # by step
    unproved: int

    @inline
    def make_room(self, length: int) -> None:
        if length > len(self.order):
            reserve(self, 2 * length)


@inline
def take_conflict(writer: Writer, end: int) -> None:
    """The steps that end at this record, in the order of the trail.

    Atoms that were dropped as redundant come first, the last one first, as each may rest on those dropped after it.
    """
    writer.make_room(end)
    lemma = writer.lemma
    log = writer.lemma.log
    order = writer.order
    count = 0
    settled = 0
    for index in range(end - 1, -1, -1):
        kind, _, entry, _, _, _ = log.record(index)
        if kind == LEARNT or kind == ROOT:  # noqa: SIM109
            break
        if kind == REDUNDANT:
            settled = count
        elif kind != CYCLE_ARC:
            place = count
            count = count + 1
            while place > settled and log.record(order[place - 1])[2] > entry:
                order[place] = order[place - 1]
                place = place - 1
            order[place] = index
    for index in order[:count]:
        kind, source, _, job, t1, t2 = log.record(index)
        if kind == RULE:
            kind, source = NOGOOD, t1
        elif kind == CYCLE_END:
            t1, t2 = index - t1, index
        take(lemma, kind, source, job, t1, t2)


@inline
def trim(writer: Writer) -> None:
    """Mark what the contradiction rests on. A nogood that no later lemma uses is forgotten after this one."""
    lemma, text, end = writer.lemma, writer.text, writer.lemma.premises
    writer.make_room(lemma.steps.size)
    for step in range(lemma.steps.size):
        writer.is_needed[step] = step == lemma.steps.size - 1
    for step in range(lemma.steps.size - 1, -1, -1):
        kind, source, first, _, _, _ = lemma.steps.record(step)
        if writer.is_needed[step]:
            for k in range(first, end):
                bound = bound_of(lemma.premise[k])
                if lemma.premise_setter[k] == AT_ROOT:
                    writer.wanted[bound] = max(writer.wanted[bound], value_of(lemma.premise[k]))
                else:
                    writer.is_needed[lemma.premise_setter[k]] = True
            if kind == NOGOOD and not writer.is_used[source]:
                writer.is_used[source] = True
                text.word(FORGET if text.size == text.line_start else 0)
                text.number(SPACE, source)
        end = first
    if text.size > text.line_start:
        text.end_line()


@routine
def finish(writer: Writer, name: int, atoms: Int64s, propagator: int) -> None:
    """Write the lemma, if its steps have reached a contradiction."""
    lemma = writer.lemma
    text = writer.text
    separator = 0
    lemma.undo()
    if not lemma.failed:
        writer.unproved = propagator
        return
    trim(writer)
    text.number(LEMMA, name)
    text.word(COLON)
    for fact in atoms:
        text.atom(lemma.arcs, fact)
    text.word(COLON)
    for step in range(1, lemma.steps.size):
        if writer.is_needed[step]:
            text.word(separator)
            text.step(lemma, step)
            separator = COMMA
    text.end_line()


@inline
def undo_root(writer: Writer, index: int) -> None:
    """Take a change of the root back, and prove it if it is wanted."""
    lemma, root, wanted = writer.lemma, writer.lemma.root, writer.wanted
    _, source, old, bound, hint, cause = lemma.log.record(index)
    was_empty = root[bound] + root[bound ^ 1] > 0
    root[bound] = lemma.low[bound] = max(old, lemma.given[bound])
    if was_empty and root[bound] + root[bound ^ 1] <= 0:
        writer.empty -= 1
        if writer.empty == 0:
            wanted[bound] = 1 - root[bound ^ 1]
            wanted[bound ^ 1] = root[bound ^ 1]
    if wanted[bound] > root[bound]:
        value = wanted[bound]
        wanted[bound] = UNWANTED
        writer.assumed[0] = atom(bound ^ 1, 1 - value)
        lemma.begin(writer.assumed)
        if cause == FILTER:
            derive(lemma, source)
        elif cause == TIMETABLE:
            t1, t2 = blocked_interval(bound, value, hint, writer.duration[variable_of(bound)])
            take(lemma, COVER, lemma.propagators[source].resource.index, variable_of(bound), t1, t2)
        else:
            take(lemma, cause, source, 0, 0, 0)
        finish(writer, 0, writer.assumed, source if cause == FILTER else NO_PROPAGATOR)


@kernel
def write_back(writer: Writer, _nodes: int, _budget: int) -> None:
    """Use the log up, until it is empty, the text is full, or a lemma has no steps."""
    lemma, log = writer.lemma, writer.lemma.log
    while log.size and writer.text.size < TEXT_AT_ONCE and writer.unproved == ALL_PROVED:
        log.size -= 1
        kind, source, _, _, name, _ = log.record(log.size)
        if kind == ROOT:
            undo_root(writer, log.size)
        elif (kind == LEARNT or kind == RULE) and writer.is_used[name] and not writer.empty:  # noqa: SIM109
            lemma.begin(lemma.atoms_of(name))
            if kind == RULE:
                derive(lemma, source)
            else:
                take_conflict(writer, log.size)
            finish(writer, name, lemma.atoms_of(name), source if kind == RULE else NO_PROPAGATOR)
