"""The runs that a manifest plans, and their ids."""

import hashlib
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product
from typing import Any

from er_cli.store.limits import Limits
from er_cli.store.manifest import ExperimentRecord, Manifest, Member, SetRecord


@dataclass(slots=True)
class PlannedRun:
    experiment: str
    set: str
    member: Member
    solver: str
    search: str
    repeat: int
    seed: int | None  # None where nothing draws random numbers
    threads: int
    limits: Limits
    replay: str
    fingerprints: tuple[str, ...]  # of the solver, the search and any baseline
    twin: int = 1  # see `numbered_twins`
    run_id: str = ""

    @property
    def place(self) -> str:
        """Where the config asks for it."""
        labels = self.experiment, self.set, self.member.name, self.solver, self.search, self.repeat, self.seed or 1
        return " / ".join(map(str, labels))

    def identity(self, limits: Limits) -> tuple[object, ...]:
        """All that the result depends on. Labels are no part of it, so renaming reruns nothing.

        Stored rows are found by it. So it must never change, and a setting is left out where it has its default.
        """
        solver, search, *baseline = self.fingerprints
        identity: list[object] = [self.member.digest, solver, search, limits.time, limits.nodes, self.repeat, *baseline]
        if self.seed not in (None, 1):
            identity.append(("seed", self.seed))
        if self.threads > 1:
            identity.append(("threads", self.threads))
        if limits.memory:
            identity.append(("memory", limits.memory))
        return tuple(identity)

    def id_under(self, limits: Limits, twin: int) -> str:
        return "r" + short_digest((self.identity(limits), twin))

    def labels(self) -> dict[str, Any]:
        """The columns of its row that come from the plan."""
        return {
            "experiment": self.experiment,
            "set": self.set,
            "instance": self.member.name,
            "solver": self.solver,
            "search": self.search,
            "repeat": self.repeat,
            "seed": self.seed,
            "threads": self.threads,
            "time_limit": self.limits.time,
            "node_limit": self.limits.nodes,
            "memory_limit": self.limits.memory,
            "lb": self.member.lb,
            "ub": self.member.ub,
            "content": self.member.content,
            "run_id": self.run_id,
            "replay": self.replay,
        }


def short_digest(value: object) -> str:
    return hashlib.sha256(repr(value).encode()).hexdigest()[:16]


def planned_runs(manifest: Manifest) -> list[PlannedRun]:
    """In the order of the config."""
    runs = _all_of(manifest.experiments)
    for run in runs:
        run.twin = manifest.twins.get(run.place, 1) if manifest.twins else 1
        run.run_id = run.id_under(run.limits, run.twin)
    return runs


def numbered_twins(experiments: list[ExperimentRecord], stored: Manifest | None) -> dict[str, int]:
    """Twins are the same run, asked for in several places of a config. Each is measured, and has a number in its id.

    A run keeps the number that it has in the stored plan, so that a change to one experiment costs no other its rows.
    Returns the numbers above 1, by place.
    """
    earlier = stored.twins if stored else {}
    before = {record.name: record for record in stored.experiments} if stored else {}
    seniority = {record.name: (record != before.get(record.name), record.name not in before) for record in experiments}
    taken: dict[tuple[object, ...], set[int]] = defaultdict(set)
    numbers = {}
    for run in sorted(_all_of(experiments), key=lambda run: (seniority[run.experiment], run.solver)):
        of_its_twins = taken[run.identity(run.limits)]
        number = earlier.get(run.place, 1) if earlier else 1
        while number in of_its_twins:
            number += 1
        of_its_twins.add(number)
        if number > 1:
            numbers[run.place] = number
    return dict(sorted(numbers.items()))


def _all_of(experiments: list[ExperimentRecord]) -> list[PlannedRun]:
    return [run for experiment in experiments for each in experiment.sets for run in _on(each, experiment)]


def _on(instances: SetRecord, experiment: ExperimentRecord) -> Iterator[PlannedRun]:
    limits = Limits(instances.time_limit, instances.node_limit, experiment.memory_limit)
    entrants = list(experiment.entrants())
    for member, repeat in product(instances.members, range(1, experiment.repeats + 1)):
        for solver, search, seed in entrants:
            names = (solver, search, experiment.replay) if experiment.replay else (solver, search)
            yield PlannedRun(
                experiment=experiment.name,
                set=instances.label,
                member=member,
                solver=solver,
                search=search,
                repeat=repeat,
                seed=seed,
                threads=experiment.threads,
                limits=limits,
                replay=experiment.replay or "",
                fingerprints=tuple(experiment.fingerprints.get(name, name) for name in names),
            )
