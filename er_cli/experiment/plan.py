"""From a config to the list of runs. All input is read and checked here, before anything runs."""

import hashlib
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cache, cached_property
from itertools import product
from pathlib import Path
from typing import Any, Literal, NamedTuple

from er_cli.experiment.config.imported import load_imported
from er_cli.experiment.config.keys import MAX_RUNS, Config, Experiment
from er_cli.experiment.config.reading import read_config
from er_cli.experiment.config.shuffles import shuffled
from er_cli.experiment.config.solvers import Lineup, read_lineup
from er_cli.experiment.config.sources import load_sets, paper_set
from er_cli.experiment.config.yaml_file import YamlFile
from er_cli.instances.bounds.table import KnownBounds
from er_cli.instances.draws import Draws
from er_cli.instances.model import Instance
from er_cli.loading.spec import Solver
from er_cli.store.folder import CERTIFICATES
from er_cli.store.manifest import ExperimentRecord, Manifest, SetRecord, TableKind, default_tables
from er_cli.store.rows import Row
from er_cli.store.stats import stats_of

MAX_GENERATED_JOBS = 10**7

Fingerprint = Callable[[Solver], str | None]
Pass = Literal["timed", "trace", "root bound", "statistics"]


class Shard(NamedTuple):
    number: int  # from 1
    of: int

    def __str__(self) -> str:
        return f"{self.number}-of-{self.of}"


@dataclass(frozen=True, slots=True)
class Run:
    experiment: str
    set: str
    instance: Instance
    solver: Solver
    search: str
    repeat: int
    time_limit: float | None
    node_limit: int | None
    trace_nodes: int
    bounds: KnownBounds
    baseline: Solver | None  # whose tree it replays
    wants_root_bound: bool
    wants_stats: bool
    wants_certificate: bool
    run_id: str = ""

    def identity(self, fingerprint: Fingerprint) -> tuple[object, ...]:
        """All that the result depends on. Labels are not part of it, so renaming reruns nothing."""
        return (
            self.instance.digest,
            fingerprint(self.solver),
            self.search,
            self.time_limit,
            self.node_limit,
            self.repeat,
            *([fingerprint(self.baseline)] if self.baseline else []),
        )

    @property
    def trace_file(self) -> str:
        return f"traces/{self.run_id}-{self.trace_nodes}.csv" if self.trace_nodes else ""

    def missing_passes(self, row: Row | None) -> list[Pass]:
        """Those that add a column to the row of the timed pass."""
        is_missing: dict[Pass, bool] = {
            "root bound": self.wants_root_bound and not (row and row.has_root_bound),
            "statistics": self.wants_stats and not (row and stats_of(row)),
        }
        return [kind for kind in is_missing if is_missing[kind]]

    def lacks_certificate(self, row: Row) -> bool:
        return self.wants_certificate and not row.certificate and self.relabel(row).is_news

    def certificate_file(self, row: Row) -> str:
        """The path holds the bounds, so that measuring again cannot replace the proof of a better result."""
        bounds = f"lb{row.lower_bound or ''}-ub{row.makespan or ''}"
        return f"{CERTIFICATES}/{self.run_id}-{bounds}/{self.instance.name}.cert.gz"

    def labels(self) -> dict[str, Any]:
        """The columns of its row that come from the plan."""
        return {
            "experiment": self.experiment,
            "set": self.set,
            "instance": self.instance.name,
            "solver": self.solver.name,
            "search": self.search,
            "repeat": self.repeat,
            "time_limit": self.time_limit,
            "node_limit": self.node_limit,
            "lb": self.bounds.lb,
            "ub": self.bounds.ub,
            "trace": self.trace_file,
            "content": "i" + self.instance.digest[:12],
            "run_id": self.run_id,
            **({"replay": self.baseline.name} if self.baseline else {}),  # so that older plans keep their digests
        }

    def relabel(self, row: Row) -> Row:
        labels = self.labels()
        return row if all(getattr(row, name) == value for name, value in labels.items()) else replace(row, **labels)


@dataclass(frozen=True)
class Plan:
    file: YamlFile
    config: Config
    manifest: Manifest
    runs: list[Run]

    @property
    def name(self) -> str:
        return self.file.path.stem

    def share(self, shard: Shard | None) -> list[Run]:
        if shard is None:
            return self.runs
        return [run for run in self.runs if self.shard_of(run, shard.of) == shard]

    def shard_of(self, run: Run, count: int) -> Shard:
        """Instances are dealt to the shards in turn, each with all of its runs."""
        return Shard(self._places[run.instance.digest] % count + 1, count)

    @cached_property
    def _places(self) -> dict[str, int]:
        return {digest: place for place, digest in enumerate(dict.fromkeys(run.instance.digest for run in self.runs))}


def make_plan(path: Path, time_limit: float | None = None, node_limit: int | None = None) -> Plan:
    """A limit given here replaces that limit everywhere in the config."""
    config, file = read_config(path)
    for experiment in config.experiments.values():
        for source in experiment.instances.values():
            for key, override in (("time_limit", time_limit), ("node_limit", node_limit)):
                own = source if key in source.model_fields_set else experiment
                setattr(source, key, override or getattr(own, key))
        experiment.time_limit = time_limit or experiment.time_limit
        experiment.node_limit = node_limit or experiment.node_limit
    lineups = {name: read_lineup(file, name, experiment) for name, experiment in config.experiments.items()}
    _check_generated_size(config, file)

    records: list[ExperimentRecord] = []
    runs: list[Run] = []
    for name, experiment in config.experiments.items():
        sets, lineup = [], lineups[name]
        loaded_sets = load_sets(file, name, experiment, config.seed)
        for loaded in loaded_sets:
            source = experiment.instances[loaded.label]
            count = len(loaded.instances) * (source.shuffles or 1)
            _check_runs(file, name, len(runs) + count * _runs_an_instance(experiment))
            _check_jobs(file, name, source.shuffles * sum(len(instance.durations) for instance in loaded.instances))
            for instance in loaded.instances:
                copies = [shuffled(instance, config.seed, number + 1) for number in range(source.shuffles)]
                for copy in copies or [instance]:
                    runs += _interleaved(config, name, loaded.label, copy, loaded.bounds[instance.name], lineup)
            settings = source.model_dump(include={"time_limit", "node_limit", "shuffles"})
            settings |= {"paper_set": paper_set(source), "bounds": loaded.bounds_name}
            sets.append(SetRecord(label=loaded.label, instances=count, **settings))
        if sets:
            records.append(
                ExperimentRecord(
                    name=name,
                    sets=sets,
                    solvers=[solver.name for solver in lineup.solvers],
                    searches=experiment.search,
                    repeats=experiment.repeats,
                    tables=_tables(name, experiment),
                    labels=lineup.labels,
                    replay=lineup.baseline.name if lineup.baseline else None,
                    imported=load_imported(experiment, loaded_sets, path.parent),
                )
            )
    if not runs:
        raise file.error(("experiments",), "nothing to run, as every set is optional and absent")
    run_ids = _run_ids(runs, lambda solver: solver.fingerprint)
    runs = [replace(run, run_id=run_id) for run, run_id in zip(runs, run_ids, strict=True)]
    manifest = Manifest(
        plan=_digest([tuple(run.labels().values()) for run in runs]),
        config=config.model_dump(mode="json"),
        experiments=records,
    )
    return Plan(file, config, manifest, runs)


def _tables(name: str, experiment: Experiment) -> list[TableKind]:
    return experiment.tables or default_tables(name, experiment.replay, experiment.stats)


def _runs_an_instance(experiment: Experiment) -> int:
    return len(experiment.solvers) * len(experiment.search) * experiment.repeats


def _check_runs(file: YamlFile, name: str, runs: int) -> None:
    if runs > MAX_RUNS:
        raise file.error(("experiments", name), f"{runs:,} planned runs, past the limit of {MAX_RUNS:,}")


def _check_jobs(file: YamlFile, name: str, jobs: int) -> None:
    if jobs > MAX_GENERATED_JOBS:
        problem = f"{jobs:,} generated activities, past the limit of {MAX_GENERATED_JOBS:,}"
        raise file.error(("experiments", name), problem)


def _check_generated_size(config: Config, file: YamlFile) -> None:
    runs = jobs = 0
    for name, experiment in config.experiments.items():
        for source in experiment.instances.values():
            if generator := source.random or source.project:
                count = min(generator.count, source.sample or generator.count)
                runs += count * _runs_an_instance(experiment)
                jobs += count * generator.activities
        _check_runs(file, name, runs)
        _check_jobs(file, name, jobs)


def _interleaved(
    config: Config, name: str, label: str, instance: Instance, bounds: KnownBounds, lineup: Lineup
) -> Iterator[Run]:
    """Each repeat takes the solvers in a new seeded order, so that none always meets a cold or a warm machine."""
    experiment = config.experiments[name]
    source, draws = experiment.instances[label], Draws("order", config.seed, instance.digest)
    limits = (source.time_limit, source.node_limit, experiment.trace_nodes)
    for repeat in range(1, experiment.repeats + 1):
        wants = ("root" in _tables(name, experiment), experiment.stats and repeat == 1, experiment.certificates)
        for solver, search in draws.shuffled(product(lineup.solvers, experiment.search)):
            yield Run(name, label, instance, solver, search, repeat, *limits, bounds, lineup.baseline, *wants)


def _run_ids(runs: list[Run], fingerprint: Fingerprint) -> list[str]:
    """Where a config asks for the same run twice, each is measured, and numbered in the config's order."""
    seen: Counter[tuple[object, ...]] = Counter()
    run_ids, fingerprint = [""] * len(runs), cache(fingerprint)
    for index in sorted(range(len(runs)), key=lambda index: runs[index].solver.name):
        seen[identity := runs[index].identity(fingerprint)] += 1
        run_ids[index] = "r" + _digest((identity, seen[identity]))
    return run_ids


def _digest(value: object) -> str:
    return hashlib.sha256(repr(value).encode()).hexdigest()[:16]
