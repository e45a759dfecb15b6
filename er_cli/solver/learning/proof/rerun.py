"""Runs the search that proved a bound again, with a log. The log is large, so it waits on disk."""

from collections.abc import Iterator
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from er_cli.errors import RunError
from er_cli.solver.engine import NO_LIMIT
from er_cli.solver.learning.explanations import explain_failure
from er_cli.solver.learning.log import KIND_MASK, LEARNT, RULE, WIDTH
from er_cli.solver.learning.propagation import note_root
from er_cli.solver.learning.state import CYCLE, EMPTY_DOMAIN, FIXPOINT
from er_cli.solver.learning.steered import Steered


def empty_domains(low: NDArray[Any]) -> int:
    return int(np.count_nonzero(low[::2] + low[1::2] > 0))


class Rerun:
    """It ends with an empty domain in `root`, or else with a nogood of no atoms."""

    def __init__(self, prover: Steered, deadline: int, records: IO[bytes], atoms: IO[bytes]) -> None:
        """The two files take the log's records and the nogoods' atoms."""
        self._slices = prover.again()
        self.twin = next(self._slices)
        self.deadline = deadline
        self._records = records
        self._atoms = atoms
        state = self.twin.state
        self.given = state.trail.root.astype(np.int64)
        self.given[1 : state.arcs.starts : 2] = state.tail.astype(np.int64) - deadline
        self._parts: list[int] = []  # the records in each
        self.sizes: list[NDArray[Any]] = []  # of the nogoods
        self.root = self.given

    def forwards(self) -> Iterator[None]:
        """Run the search again, and yield after each slice."""
        state = self.twin.state
        for _ in self._until_refuted():
            if not (state.draft.waiting or state.progress.finished):  # a part holds whole conflicts
                self._put_aside(state.trail.root)
                if empty_domains(self.root):
                    return
            yield
        self._note_failure()

    def _until_refuted(self) -> Iterator[object]:
        twin, state = self.twin, self.twin.state
        yield twin
        yield from self._slices
        while state.paused:
            twin.explore(NO_LIMIT, 0)
        has_failed = state.trail.depth or state.log.root_ending > FIXPOINT or empty_domains(state.trail.low)
        if not (twin.progress.finished and has_failed):
            yield from twin.refute_at_root(self.deadline)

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
        records = log.records[: WIDTH * log.size].reshape(-1, WIDTH)
        kinds = records[:, 0] & KIND_MASK
        self._records.write(records.tobytes())
        self._atoms.write(log.atoms[: log.atom_count].tobytes())
        self._parts.append(log.size)
        self.sizes.append(records[(kinds == LEARNT) | (kinds == RULE), 4])
        self.root = np.maximum(root, self.given)
        log.size = log.atom_count = 0

    def atoms(self) -> NDArray[Any]:
        """Returns the atoms of all the nogoods, which stay in their file."""
        self._atoms.write(bytes(8))  # an empty file cannot be mapped
        self._atoms.flush()
        return np.memmap(self._atoms, np.int64, "r")

    def backwards(self) -> Iterator[None]:
        """Puts each part back into the twin's log, the last first."""
        log = self.twin.state.log
        end = self._records.tell()
        for log.size in reversed(self._parts):
            part = log.records[: WIDTH * log.size]
            end -= part.nbytes
            self._records.seek(end)
            part[:] = np.frombuffer(self._records.read(part.nbytes), part.dtype)
            yield
