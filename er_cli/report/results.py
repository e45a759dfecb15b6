"""A results folder, with repeats reduced to one measurement for each instance and solver."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from er_cli.errors import InputError
from er_cli.store.checks import false_claims, grouped
from er_cli.store.folder import Folder
from er_cli.store.manifest import ExperimentRecord, SetRecord
from er_cli.store.rows import Row

UNSTABLE_SPREAD = 0.2  # (slowest - fastest) / median, over the repeats of one run


@dataclass
class Block:
    """One set under one search: a row of a table."""

    experiment: ExperimentRecord
    set: SetRecord
    search: str
    rows: list[Row]  # with no errors among them
    refuted: Collection[Row]  # their proofs do not count

    @property
    def label(self) -> str:
        return self.set.label if len(self.experiment.searches) == 1 else f"{self.set.label}, {self.search}"

    @cached_property
    def solvers(self) -> list[str]:
        """Those that have any result."""
        present = {row.solver for row in self.rows}
        return [solver for solver in self.experiment.solvers if solver in present]

    @cached_property
    def measured(self) -> dict[str, pd.DataFrame]:
        """For each solver, the medians over repeats, on the instances that all of the solvers ran."""
        if not self.rows:
            return {}
        runs = pd.DataFrame(
            [(r.solver, r.instance, r.seconds, r.nodes, self._proved(r), r.cut_by_clock) for r in self.rows],
            columns=["solver", "instance", "seconds", "nodes", "proved", "cut"],
        )
        runs["us_per_node"] = 1e6 * runs["seconds"] / runs["nodes"]
        medians = runs.groupby(["solver", "instance"]).agg(
            seconds=("seconds", "median"),
            nodes=("nodes", "median"),
            proved=("proved", "mean"),
            cut=("cut", "any"),
            us_per_node=("us_per_node", "median"),
            fastest=("us_per_node", "min"),
            slowest=("us_per_node", "max"),
        )
        medians["proved"] = medians["proved"] > 0.5
        medians["spread"] = (medians["slowest"] - medians["fastest"]) / medians["us_per_node"]
        tables = {solver: pd.DataFrame(medians.loc[solver]) for solver in self.solvers}
        common = sorted(set.intersection(*(set(table.index) for table in tables.values())))
        return {solver: table.loc[common] for solver, table in tables.items()} if common else {}

    def _proved(self, row: Row) -> bool:
        return row.status == "optimal" and row not in self.refuted

    @property
    def covered(self) -> int:
        return min(map(len, self.measured.values()), default=0)


def us_per_node(measured: pd.DataFrame) -> float:
    """A set's total seconds over its total nodes."""
    return float(1e6 * measured["seconds"].sum() / measured["nodes"].sum())


class Results:
    def __init__(self, folder: Folder) -> None:
        self.folder = folder
        self.manifest, self.rows = folder.read()
        self.finished = [row for row in self.rows if row.status != "error"]
        self.witnesses = folder.superseded_rows()  # their schedules are as good as ever
        refuted = false_claims(self.rows, self.witnesses)
        by_block = grouped(self.finished, lambda row: (row.experiment, row.set, row.search))
        self.blocks = [
            Block(experiment, record, search, by_block.pop((experiment.name, record.label, search), []), refuted)
            for experiment in self.manifest.experiments
            for record in experiment.sets
            for search in experiment.searches
        ]
        strays = [rows[0] for rows in by_block.values()]
        strays += [row for block in self.blocks for row in block.rows if not _planned(row, block)]
        if strays:
            raise InputError(
                f"{folder.runs}: the row for {strays[0].label} is not in the plan of {folder.manifest.name}. "
                "A spreadsheet may have changed a label or a limit; running the config again restores them"
            )
        for rows in grouped(self.finished, lambda row: (row.experiment, row.set, row.instance)).values():
            if len({row.content for row in rows if row.content}) > 1:
                raise InputError(
                    f"{folder.runs}: different instances of {rows[0].set} have the name {rows[0].instance}. "
                    "A spreadsheet may have read names as numbers; running the config again restores them"
                )

    def experiments(self) -> Iterator[tuple[ExperimentRecord, list[Block]]]:
        for experiment in self.manifest.experiments:
            yield experiment, [block for block in self.blocks if block.experiment is experiment]


def _planned(row: Row, block: Block) -> bool:
    limits = ((row.time_limit, block.set.time_limit), (row.node_limit, block.set.node_limit))
    return row.solver in block.experiment.solvers and all(found in (None, planned) for found, planned in limits)
