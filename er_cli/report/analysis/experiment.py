"""One experiment as a report sees it: the solvers that it compares, and the blocks of runs that it compares them on.

Where one solver runs under several searches, the searches take the place of the solvers. The rest of the report
says "solver" for either.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

from er_cli.report.analysis.breakdown import split_by
from er_cli.report.analysis.imported import imported_name, imported_rows
from er_cli.report.analysis.known import Known
from er_cli.report.analysis.samples import Block, Sample
from er_cli.rules.catalog import LP
from er_cli.solver.catalog import PORTFOLIO
from er_cli.store.checks import grouped, is_one_code
from er_cli.store.manifest import ExperimentRecord, Manifest, SetRecord, TableKind
from er_cli.store.rows import Row

PAPER_TITLES = {"table2": "Table 2", "table3": "Table 3"}  # by the name of an experiment

Figure = Literal["nodes", "fails", "root_bound", "lower_bound", "peak_mb", "stats"]  # a field that a row may lack

OTHER_CODE = "different versions of the code measured them ('run --rerun-stale' mends that)"
OTHER_MACHINE = "their runs were timed on different CPUs or versions of Numba (running the config again mends that)"
NO_SETUP = "an earlier release did not record their time to set up ('run --rerun-stale' mends that)"


def _times_its_setup(row: Row) -> bool:
    """Under the portfolio, and with `lp`, setting up is part of the search."""
    return row.search.partition("(")[0] in ("", PORTFOLIO) or LP.name in row.solver.split("+")


def followers(record: ExperimentRecord) -> list[str]:
    """The solvers that run under the experiment's searches, which peers and `best` do not."""
    return [solver for solver in record.solvers if solver not in record.own_search]


def compares_searches(record: ExperimentRecord) -> bool:
    """A replay compares solvers on one tree, and each search has another tree."""
    return len(followers(record)) == 1 and len(record.searches) > 1 and not record.replay


@dataclass(eq=False)
class Experiment:
    record: ExperimentRecord
    rows: list[Row]
    known: Known
    manifest: Manifest
    of_searches: bool = False  # its columns are the searches
    feature: str | None = None  # splits each set
    chosen_baseline: str | None = None

    @property
    def name(self) -> str:
        return self.record.name

    @property
    def title(self) -> str:
        return PAPER_TITLES.get(self.name.lower(), self.name)

    @property
    def noun(self) -> str:
        return "search" if self.of_searches else "solver"

    @property
    def kinds(self) -> list[TableKind]:
        """A replay proves what the baseline's tree proves, whoever follows it, so nodes stand in for optima."""
        return ["nodes" if kind == "proved" and self.record.replay else kind for kind in self.record.tables]

    @cached_property
    def is_partial(self) -> bool:
        return sum(row.status != "error" for row in self.rows) < self.record.runs

    @cached_property
    def solvers(self) -> list[str]:
        """Those that ran here."""
        if not self.of_searches:
            return self.record.solvers
        beside_them = list(self.record.own_search) if len(followers(self.record)) == 1 else []
        return [*self.record.searches, *beside_them]

    @property
    def imports(self) -> list[str]:
        return [imported_name(label) for label in self.record.imported]

    @property
    def settings(self) -> list[str]:
        """What the columns of a block share: its search, or its solver if they are searches."""
        return followers(self.record) if self.of_searches else self.record.searches

    def label(self, solver: str) -> str:
        return self.record.labels.get(solver, solver)

    def baseline(self, solvers: list[str]) -> str:
        """The one of them that the others are divided by."""
        preferred = (self.chosen_baseline, self.record.replay, *solvers)
        return next((solver for solver in preferred if solver and solver in solvers), "")

    def samples(
        self, needs: Figure | None = None, *, timed: bool = False, whole_clock: bool = False, imports: bool = False
    ) -> list[Sample]:
        """One for each block, of the solvers that have the figure which a table `needs`."""
        solvers = [solver for solver in self.solvers if not (needs and self._lacks(solver, needs))]
        if imports:
            solvers += self.imports
        are_timed_apart = self._are_timed_apart(solvers)
        on_one_clock = whole_clock or are_timed_apart or self.record.threads > 1
        samples = [self.comparable(block.sample(solvers, on_one_clock), timed) for block in self.blocks]
        if timed and are_timed_apart and not whole_clock:
            return [sample.without_instances(NO_SETUP, self._of_unknown_setup(sample)) for sample in samples]
        return samples

    def _are_timed_apart(self, solvers: list[str]) -> bool:
        """Whether the `seconds` of some include setting up, and those of others do not."""
        if {*self.record.peers, *self.imports}.intersection(solvers):
            return True
        firsts = (block.rows[solver][0] for block in self.blocks for solver in solvers if solver in block.rows)
        return len(set(map(_times_its_setup, firsts))) > 1

    def _of_unknown_setup(self, sample: Sample) -> set[str]:
        """Rows of formats 1 to 4 do not say how long setting up took."""
        rows = (row for solver in self.solvers for row in sample.block.rows.get(solver, ()))
        return {row.instance for row in rows if row.setup_seconds is None and not _times_its_setup(row)}

    def comparable(self, sample: Sample, timed: bool) -> Sample:
        """Without the instances whose runs are not of one code or, where time matters, not of one machine."""
        sample = sample.without_instances(OTHER_CODE, self._of_mixed_code[sample.block.set.label])
        mixed = self._of_mixed_machines[sample.block.set.label]
        if mixed and not timed:
            mixed = mixed & sample.where_any("cut")
        return sample.without_instances(OTHER_MACHINE, mixed)

    def _lacks(self, solver: str, needs: Figure) -> bool:
        """A solver with no result at all stays in the table, which then says so."""
        rows = [row for block in self.blocks for row in block.rows.get(solver, ())]
        return bool(rows) and all(getattr(row, needs) in (None, "") for row in rows)

    @cached_property
    def blocks(self) -> list[Block]:
        by_set = grouped(self.rows, lambda row: row.set)
        return [
            self._block(label, record, count, rows, setting)
            for record in self.record.sets
            for label, count, rows in self._parts(record, by_set.get(record.label, []))
            for setting in self.settings
        ]

    def _parts(self, record: SetRecord, rows: list[Row]) -> Iterator[tuple[str, int, list[Row]]]:
        """The label, the number of instances and the rows of the set, or of each range of the feature."""
        if not self.feature:
            yield record.label, record.instances, rows
            return
        for values, part in split_by(self.feature, rows, self.manifest).items():
            yield f"{record.label}, {self.feature} {values}", len({row.instance for row in part}), part

    def _block(self, label: str, record: SetRecord, count: int, rows: list[Row], setting: str) -> Block:
        finished = {}
        failed = {}
        for solver, own in grouped(rows, lambda row: self._column(row, setting)).items():
            failed[solver] = frozenset(row.instance for row in own if row.status == "error")
            if solver in self.solvers and (results := [row for row in own if row.status != "error"]):
                finished[solver] = results
        ours = [row for own in finished.values() for row in own]
        finished |= imported_rows(self.record, record.label, ours)
        if len(self.settings) > 1:
            label = f"{label}, {self.label(setting)}"
        return Block(label, record, count, finished, failed, self.known)

    def _column(self, row: Row, setting: str) -> str:
        """Empty for a row of another block. A solver with a search of its own belongs in every block of its set."""
        if row.solver in self.record.own_search:
            return row.solver
        if self.of_searches:
            return row.search if row.solver == setting else ""
        return row.solver if row.search == setting else ""

    @cached_property
    def _of_mixed_code(self) -> dict[str, set[str]]:
        if is_one_code(self.rows, self.manifest):
            return defaultdict(set)
        mixed = defaultdict(set)
        for (label, instance), rows in grouped(self.rows, lambda row: (row.set, row.instance)).items():
            if not is_one_code(rows, self.manifest):
                mixed[label].add(instance)
        return mixed

    @cached_property
    def _of_mixed_machines(self) -> dict[str, set[str]]:
        machines = {key: (used.cpu, used.numba) for key, used in self.manifest.environments.items()}
        if len(set(machines.values())) < 2:
            return defaultdict(set)
        timed = (row for row in self.rows if row.status != "error" and row.environment in machines)
        mixed = defaultdict(set)
        for (label, instance), rows in grouped(timed, lambda row: (row.set, row.instance)).items():
            if len({machines[row.environment] for row in rows}) > 1:
                mixed[label].add(instance)
        return mixed
