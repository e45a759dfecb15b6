"""Runs the search that proved a bound again, with a log. The log is large, so it waits on disk."""

from collections.abc import Iterator
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from er_cli.errors import RunError
from er_cli.solver.engine import NO_LIMIT
from er_cli.solver.learning.engine import Learning
from er_cli.solver.learning.explanations import explain_failure
from er_cli.solver.learning.log import KIND_BITS, LEARNT, RULE, WIDTH
from er_cli.solver.learning.loop import TIGHTEN
from er_cli.solver.learning.propagation import note_root
from er_cli.solver.learning.state import CYCLE, EMPTY_DOMAIN, FIXPOINT

_LOG_ROOM = 2**26  # numbers, for one slice. It costs memory only as far as it is used
_SLICE_NS = 10**8
TOO_LONG = "one conflict of the search is too long for a certificate"


def empty_domains(low: NDArray[Any]) -> int:
    return int(np.count_nonzero(low[::2] + low[1::2] > 0))


class Replay:
    """It ends with an empty domain in `root`, or else with a nogood of no atoms. Times count in the search's unit."""

    def __init__(self, prover: Learning, lower_bound: int, spool: IO[bytes]) -> None:
        slices = prover.again(proof=_LOG_ROOM)
        self.twin, self._spool = next(slices), spool
        self.deadline = (lower_bound - 1) // self.twin.progress.unit
        state, trail = self.twin.state, self.twin.state.trail
        self.given = trail.root.astype(np.int64)
        self.given[1 : state.arcs.starts : 2] = state.tail.astype(np.int64) - self.deadline
        self._parts: list[int] = []  # the records in each
        self.atoms: list[NDArray[Any]] = []
        self.sizes: list[NDArray[Any]] = []  # of the nogoods
        self.root = self.given
        for _ in self._until_refuted(slices):
            if not (state.draft.waiting or state.progress.finished):  # a part holds whole conflicts
                self._put_aside(trail.root)
                if empty_domains(self.root):
                    return
        self._note_failure()

    def _until_refuted(self, slices: Iterator[Learning]) -> Iterator[None]:
        twin, state, progress = self.twin, self.twin.state, self.twin.progress
        yield
        for _ in slices:
            yield
        while state.paused:
            twin.explore(NO_LIMIT, 0)
        has_failed = state.trail.depth or state.log.root_ending > FIXPOINT or empty_domains(state.trail.low)
        if progress.finished and has_failed:
            return
        # A probe has refuted the deadline, and left no trace. The root will do the same.
        twin.lower_deadline(self.deadline * progress.unit)
        progress.finished, progress.lower_bound, state.phase = False, 0, TIGHTEN
        while not progress.finished:
            twin.explore(NO_LIMIT, _SLICE_NS)
            progress.take_schedules()
            yield

    def _note_failure(self) -> None:
        state, log, trail = self.twin.state, self.twin.state.log, self.twin.state.trail
        if trail.depth:  # a conflict among facts of the root, whose step is in the log
            log.note_nogood(LEARNT, log.atoms[:0])
            self._put_aside(trail.root)
            return
        note_root(state)
        log.source = state.culprit
        if log.root_ending == CYCLE:
            explain_failure(state, CYCLE)
        if log.root_ending > EMPTY_DOMAIN:
            log.note_nogood(LEARNT if log.root_ending == CYCLE else RULE, log.atoms[:0])
        self._put_aside(trail.low)

    def _put_aside(self, root: NDArray[Any]) -> None:
        log = self.twin.state.log
        if self.twin.state.deadline < self.deadline:
            raise RunError("run again, the search found a schedule below its own lower bound, so a rule is unsound")
        if log.lost:
            raise RunError(TOO_LONG)
        records = log.records[: WIDTH * log.size].reshape(-1, WIDTH)
        kinds = records[:, 0] & (1 << KIND_BITS) - 1
        self._spool.write(records.tobytes())
        self._parts.append(log.size)
        self.sizes.append(records[(kinds == LEARNT) | (kinds == RULE), 4])
        self.atoms.append(log.atoms[: log.atom_count].copy())
        self.root = np.maximum(root, self.given)
        log.size = log.atom_count = 0

    def backwards(self) -> Iterator[None]:
        """Puts each part back into the twin's log, the last first."""
        log, end = self.twin.state.log, self._spool.tell()
        for log.size in reversed(self._parts):
            part = log.records[: WIDTH * log.size]
            end -= part.nbytes
            self._spool.seek(end)
            part[:] = np.frombuffer(self._spool.read(part.nbytes), part.dtype)
            yield
