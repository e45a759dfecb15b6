"""The runs that a manifest plans, and their ids."""

import hashlib
from collections import Counter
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
    twin: int = 1  # where a config asks for the same run twice, each is measured, and they are numbered
    run_id: str = ""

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
    runs = [run for experiment in manifest.experiments for each in experiment.sets for run in _on(each, experiment)]
    seen: Counter[tuple[object, ...]] = Counter()
    for run in sorted(runs, key=lambda run: run.solver):
        identity = run.identity(run.limits)
        seen[identity] += 1
        run.twin = seen[identity]
        run.run_id = run.id_under(run.limits, run.twin)
    return runs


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
