"""Spells atoms and steps as docs/certificate-format.md defines them, and notes which pairs and resources they name."""

from typing import Annotated, Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from er_cli.audit import LONGEST_LINE
from er_cli.jit.compiler import inline, routine
from er_cli.jit.spans import Int32s
from er_cli.jit.structs import Struct
from er_cli.solver.learning.arcs import Arcs
from er_cli.solver.learning.log import COVER, CYCLE_END, ENERGY, NOBODY
from er_cli.solver.learning.proof.steps import Lemma
from er_cli.solver.learning.trail import NO_ORDER, NOGOOD, bound_of, value_of, variable_of

Bytes: TypeAlias = Annotated[NDArray[Any], np.uint8]


def _packed(*words: str) -> list[int]:
    """Compiled code has no strings, so a word travels as one number."""
    return [int.from_bytes(word.encode(), "little") for word in words]


LEMMA, FORGET, SPACE, COLON, COMMA = _packed("lemma ", "forget", " ", ":", ",")
_LINE_END, _MINUS, _ZERO, _AT_LEAST, _AT_MOST, _BEFORE = _packed("\n", "-", "0", ">=", "<=", "<")
_P, _O, _Y, _L, _C, _E = _packed(" p ", " o ", " y", " l ", " c ", " e ")


class Text(Struct):
    letters: Bytes
    size: int
    line_start: int
    lost: int  # whether a line was longer than the auditor reads
    pairs: Int32s  # the two jobs of each order variable
    resource_number: Int32s
    names_pair: Int32s
    names_resource: Int32s

    @routine
    def word(self, letters: int) -> None:
        if self.size - self.line_start > LONGEST_LINE - 64:
            self.size = self.line_start
            self.lost = True
        while letters:
            self.letters[self.size] = letters & 255
            letters >>= 8
            self.size += 1

    @routine
    def number(self, before: int, value: int) -> None:
        self.word(before)
        if value < 0:
            self.word(_MINUS)
        value = abs(value)
        power = 1
        while power <= value or power == 1:
            self.size = self.size + 1
            power = 10 * power
        at = self.size
        while power > 1:
            at -= 1
            self.letters[at] = _ZERO + value % 10
            value = value // 10
            power = power // 10

    @inline
    def end_line(self) -> None:
        self.word(_LINE_END)
        self.line_start = self.size

    @inline
    def atom(self, arcs: Arcs, fact: int) -> None:
        bound = bound_of(fact)
        value = value_of(fact)
        if bound >= arcs.starts:
            self.names_pair[(bound - arcs.starts) >> 1] = True
            self.number(SPACE, self.pairs[bound - arcs.starts] + 1)
            self.number(_BEFORE, self.pairs[(bound - arcs.starts) ^ 1] + 1)
        else:
            self.number(SPACE, variable_of(bound) + 1)
            self.number(_AT_MOST if bound & 1 else _AT_LEAST, -value if bound & 1 else value)

    @routine
    def jobs_of(self, arcs: Arcs, arc: int) -> tuple[int, int]:
        """The earlier and the later."""
        if arcs.guard[arc]:
            self.names_pair[(bound_of(arcs.guard[arc]) - arcs.starts) >> 1] = True
        source = variable_of(arcs.source[arc]) + 1
        target = variable_of(arcs.target[arc]) + 1
        return (target, source) if arcs.source[arc] & 1 else (source, target)

    @inline
    def step(self, lemma: Lemma, index: int) -> None:
        kind, source, _, job, t1, t2 = lemma.steps.record(index)
        if kind == COVER or kind == ENERGY:  # noqa: SIM109
            self.names_resource[source] = True
            self.number(_C if kind == COVER else _E, self.resource_number[source])
            self.number(SPACE, t1)
            self.number(SPACE, t2)
            if job != NOBODY:
                self.number(SPACE, job + 1)
        elif kind == NOGOOD:
            self.number(_L, source)
        elif kind == CYCLE_END:
            self.word(_Y)
            along = lemma.arcs.source[lemma.log.record(t1)[1]] & 1  # walking back along mirrored arcs goes forward
            for k in range(t1, t2):
                arc = lemma.log.record(k if along else t1 + t2 - 1 - k)[1]
                self.number(SPACE, self.jobs_of(lemma.arcs, arc)[0])
        else:
            earlier, later = self.jobs_of(lemma.arcs, source)
            self.number(_O if kind == NO_ORDER else _P, earlier)
            self.number(SPACE, later)
