"""The runs behind one row of a table, and those of their instances that the table can use."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from er_cli.report.analysis.known import Known
from er_cli.report.analysis.merging import frame_of, merged
from er_cli.store.manifest import SetRecord
from er_cli.store.rows import Row


@dataclass
class Block:
    """One set under one search, or a part of that set."""

    label: str
    set: SetRecord
    instances: int  # that it should have
    rows: dict[str, list[Row]]  # for each solver that has a result, with no errors among them
    failed: dict[str, frozenset[str]]  # for each solver, the instances on which it had an error
    known: Known
    _frames: dict[bool, pd.DataFrame] = field(default_factory=dict)
    _merged: dict[bool, dict[str, pd.DataFrame]] = field(default_factory=dict)

    def frame(self, whole_clock: bool) -> pd.DataFrame:
        """A line for each run."""
        if whole_clock not in self._frames:
            self._frames[whole_clock] = frame_of(self.rows, self.known, whole_clock)
        return self._frames[whole_clock]

    def sample(self, solvers: list[str], whole_clock: bool) -> "Sample":
        """The instances that all of these solvers ran, leaving aside a solver that has no result at all."""
        present = [solver for solver in solvers if solver in self.rows]
        if present and whole_clock not in self._merged:
            self._merged[whole_clock] = merged(self.frame(whole_clock))
        runs = {solver: self._merged[whole_clock][solver] for solver in present}
        failed = {name for solver in present or solvers for name in self.failed.get(solver, ())}
        ran = [set(own.index.tolist()) for own in runs.values()]
        common = sorted(set.intersection(*ran) - failed) if ran else []
        reasons = {
            "a run ended in an error": len(failed),
            "a run is missing": self.instances - len(common) - len(failed),
        }
        return Sample(
            block=self,
            solvers=solvers,
            whole_clock=whole_clock,
            runs={solver: own if len(own) == len(common) else own.loc[common] for solver, own in runs.items()},
            left_out={reason: count for reason, count in reasons.items() if count > 0},
        )


@dataclass
class Sample:
    """The instances of a block that a table uses, the same for every solver, and why it lacks the others."""

    block: Block
    solvers: list[str]  # the table's, whether or not they have a result here
    whole_clock: bool  # its times count setting up
    runs: dict[str, pd.DataFrame]  # by solver, with a line for each instance; `merging.py` has the columns
    left_out: Mapping[str, int]

    def __len__(self) -> int:
        return min(map(len, self.runs.values()), default=0)

    @property
    def label(self) -> str:
        return self.block.label

    def without(self, reason: str | None, is_unfit: Callable[[pd.DataFrame], ArrayLike]) -> "Sample":
        """Drops the instances on which any solver's run is unfit. With no reason, the table is not about them."""
        dropped = np.any([np.asarray(is_unfit(runs), bool) for runs in self.runs.values()], axis=0)
        if not dropped.any():
            return self
        kept = {solver: runs[~dropped] for solver, runs in self.runs.items()}
        counted = {reason: int(dropped.sum())} if reason else {}
        return replace(self, runs=kept, left_out={**self.left_out, **counted})

    def without_instances(self, reason: str | None, names: Collection[str]) -> "Sample":
        return self.without(reason, lambda runs: runs.index.isin(names)) if names else self

    def where_any(self, column: str) -> set[str]:
        """The instances on which that column is true for some solver."""
        return {name for runs in self.runs.values() for name in runs.index[runs[column]].tolist()}

    def rows(self, solver: str) -> list[Row]:
        """With every seed and repeat."""
        names = set(self.runs[solver].index.tolist())
        return [row for row in self.block.rows[solver] if row.instance in names]

    def unmerged(self, solver: str) -> pd.DataFrame:
        """A line for every seed and repeat."""
        frame = self.block.frame(self.whole_clock)
        return frame[(frame["solver"] == solver) & frame["instance"].isin(self.runs[solver].index)]


def us_per_node(runs: pd.DataFrame) -> float:
    """A set's total seconds over its total nodes."""
    nodes = runs["nodes"].sum()
    return float(1e6 * runs["seconds"].sum() / nodes) if nodes else np.nan
