"""What a learning search writes down for a certificate. Unless the log is `on`, nothing is written.

The log is a list of records of five numbers. Those of one conflict are the steps of its explanations, from the
failure backwards, and then its nogood. Each nogood is named by its rank, from 1.

    kind                           source                 entry       subject     t1      t2
    PRECEDENCE, ORDER, NO_ORDER    the arc                explained
    NOGOOD                         its name               explained
    COVER, ENERGY                  the resource           explained   the job     the interval
    RULE                           the propagator         explained               name    size
    CYCLE_ARC                      the arc
    CYCLE_END                                             explained               how many arcs came before it
    REDUNDANT                      the steps up to the next such record show one atom of the nogood redundant
    LEARNT                                                                        name    size
    ROOT                           as on the trail        old value   the bound   hint    cause

RULE is a nogood for which the search has only a rule's word.
"""

from er_cli.jit.compiler import inline, routine
from er_cli.jit.spans import GrowingInt32s, GrowingInt64s, Int64s
from er_cli.jit.structs import Struct, reserve
from er_cli.solver.learning.trail import FILTER

COVER, ENERGY, RULE, CYCLE_ARC, CYCLE_END, REDUNDANT, LEARNT, ROOT = range(FILTER + 1, FILTER + 9)
WIDTH = 5  # the kind and the subject share a number
KIND_BITS = 4
KIND_MASK = (1 << KIND_BITS) - 1
NOBODY = -1  # in place of a job


class Log(Struct):
    on: int
    records: GrowingInt32s
    size: int  # in records
    atoms: GrowingInt64s  # of the nogoods, one after another
    atom_count: int
    nogoods: int
    # Of the next record.
    source: int
    entry: int
    noted: int  # how many entries at the start of the trail are written down already
    root_ending: int  # of the last propagation at the root

    @routine
    def note(self, kind: int, subject: int, t1: int, t2: int) -> None:
        at = WIDTH * self.size
        if self.on:
            if at + WIDTH > len(self.records):
                reserve(self, 2 * (at + WIDTH))
            self.records[at] = subject << KIND_BITS | kind
            self.records[at + 1] = self.source
            self.records[at + 2] = self.entry
            self.records[at + 3] = t1
            self.records[at + 4] = t2
            self.size += 1

    @routine
    def note_nogood(self, kind: int, atoms: Int64s) -> None:
        if self.on:
            if self.atom_count + len(atoms) > len(self.atoms):
                reserve(self, 2 * (self.atom_count + len(atoms)))
            for fact in atoms:
                self.atoms[self.atom_count] = fact
                self.atom_count += 1
            self.nogoods += 1
            self.note(kind, 0, self.nogoods, len(atoms))

    @inline
    def record(self, index: int) -> tuple[int, int, int, int, int, int]:
        """Returns the record's kind, source, entry, subject, t1 and t2."""
        row = self.records[WIDTH * index :]
        kind = row[0] & KIND_MASK
        subject = row[0] >> KIND_BITS
        return kind, row[1], row[2], subject, row[3], row[4]
