"""From a config to the list of runs. All input is read and checked here, before anything runs."""

import os
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from er_cli.errors import InputError, unknown
from er_cli.experiment.artefact import Artefact, set_digest
from er_cli.experiment.config.imported import load_imported
from er_cli.experiment.config.keys import MAX_RUNS, Config, Experiment
from er_cli.experiment.config.lineup import Entrant, Lineup, read_lineup
from er_cli.experiment.config.reading import read_config
from er_cli.experiment.config.shuffles import shuffled
from er_cli.experiment.config.sources import LoadedSet, load_sets, paper_set
from er_cli.experiment.config.yaml_file import YamlFile
from er_cli.instances.features import features_of
from er_cli.instances.model import Instance
from er_cli.store.manifest import ExperimentRecord, Manifest, Member, SetRecord, default_tables
from er_cli.store.planned import PlannedRun, numbered_twins, planned_runs, short_digest

MAX_GENERATED_JOBS = 10**7


class Shard(NamedTuple):
    number: int  # from 1
    of: int

    def __str__(self) -> str:
        return f"{self.number}-of-{self.of}"


class Wants(NamedTuple):
    """What an experiment asks for beside the timed passes."""

    trace_nodes: int
    root_bounds: bool
    stats: bool
    certificates: bool


@dataclass(frozen=True, slots=True)
class Run:
    """A planned run, with all that a worker needs to measure it."""

    planned: PlannedRun
    instance: Instance
    entrant: Entrant
    wants: Wants

    @property
    def run_id(self) -> str:
        return self.planned.run_id


@dataclass(frozen=True)
class Plan:
    file: YamlFile
    config: Config
    manifest: Manifest
    runs: list[Run]  # in the order of the config
    artefact: Artefact

    def share(self, shard: Shard | None) -> list[Run]:
        if shard is None:
            return self.runs
        return [run for run in self.runs if self.shard_of(run, shard.of) == shard]

    def shard_of(self, run: Run, count: int) -> Shard:
        """Instances are dealt to the shards in turn, each with all of its runs."""
        return Shard(self._places[run.planned.member.digest] % count + 1, count)

    @cached_property
    def _places(self) -> dict[str, int]:
        digests = dict.fromkeys(run.planned.member.digest for run in self.runs)
        return {digest: place for place, digest in enumerate(digests)}


class _Loaded(NamedTuple):
    """An experiment, with its input read."""

    record: ExperimentRecord
    instances: dict[tuple[str, str], Instance]  # by set and name
    entrants: dict[tuple[str, str], Entrant]
    wants: Wants


def make_plan(
    path: Path,
    time_limit: float | None = None,
    node_limit: int | None = None,
    only: Collection[str] = (),
    stored: Manifest | None = None,
) -> Plan:
    """A limit given here replaces that limit in the config.

    With `only`, just those experiments have runs, and the others stay as the `stored` manifest has them.
    """
    config, file = read_config(path)
    for name in only:
        if name not in config.experiments:
            raise InputError(f"--only: {unknown('experiment', name, config.experiments)}")
    kept = _kept_of(stored, config, file, only) if only and stored else Manifest(experiments=[])
    records = {record.name: record for record in kept.experiments}
    for name, experiment in config.experiments.items():
        if name in records:
            _restore_limits(experiment, records[name])
        else:
            _settle_limits(experiment, time_limit, node_limit)
    _check_generated_size(config, file)

    artefact = Artefact(path, config, kept)
    wanted = set(only or config.experiments) | {name for name, record in records.items() if not record.has_members}
    loaded = {}
    for name in filter(wanted.__contains__, config.experiments):
        records.pop(name, None)
        if experiment_read := _load(file, config, name, artefact):
            loaded[name] = experiment_read
            records[name] = experiment_read.record
            _check_runs(file, name, sum(record.runs for record in records.values()))
    if not loaded:
        raise file.error(("experiments",), "nothing to run, as every set is optional and absent")

    experiments = [records[name] for name in dict.fromkeys([*config.experiments, *records]) if name in records]
    twins = numbered_twins(experiments, stored)
    manifest = Manifest(
        plan=short_digest(([record.model_dump_json() for record in experiments], twins)),
        twins=twins,
        config=artefact.portable_config(record.name for record in experiments),
        experiments=experiments,
        features=kept.features | _features(loaded.values()),
    )
    runs = [_run(run, loaded[run.experiment]) for run in planned_runs(manifest) if run.experiment in (only or loaded)]
    return Plan(file, config, manifest, runs, artefact)


def _kept_of(stored: Manifest, config: Config, file: YamlFile, only: Collection[str]) -> Manifest:
    """An earlier format does not list its instances. Its experiments can be kept only if the config has them."""
    others = (record for record in stored.experiments if record.name not in only)
    kept = [record for record in others if record.has_members or record.name in config.experiments]
    if kept and stored.config.get("seed", config.seed) != config.seed:
        problem = f"{kept[0].name} ran with the seed {stored.config['seed']}, and a folder has one seed"
        raise file.error(("seed",), f"{problem}. Leave out --only, or choose another --output")
    return stored.model_copy(update={"experiments": kept})


def _restore_limits(experiment: Experiment, record: ExperimentRecord) -> None:
    """Each set gets the limits that it last ran with."""
    _settle_limits(experiment, None, None)
    for stored in record.sets:
        if source := experiment.instances.get(stored.label):
            source.time_limit = stored.time_limit
            source.node_limit = stored.node_limit


def _settle_limits(experiment: Experiment, time_limit: float | None, node_limit: int | None) -> None:
    """Each set gets the limits that hold for it."""
    for key, override in (("time_limit", time_limit), ("node_limit", node_limit)):
        for source in experiment.instances.values():
            holder = source if key in source.model_fields_set else experiment
            setattr(source, key, override or getattr(holder, key))
        setattr(experiment, key, override or getattr(experiment, key))


def _load(file: YamlFile, config: Config, name: str, artefact: Artefact) -> _Loaded | None:
    """None if all of its sets are optional and absent."""
    experiment = config.experiments[name]
    base = file.path.parent / os.path.expanduser(experiment.folder)
    lineup = read_lineup(file, name, experiment, base)
    if not (loaded_sets := load_sets(file, name, experiment, config.seed, base)):
        return None
    artefact.add(name, base, loaded_sets, lineup)
    instances: dict[tuple[str, str], Instance] = {}
    sets = []
    for loaded in loaded_sets:
        source = experiment.instances[loaded.label]
        _check_runs(file, name, len(loaded.instances) * source.shuffles)
        _check_jobs(file, name, source.shuffles * sum(len(instance.durations) for instance in loaded.instances))
        if source.digest and source.digest != set_digest(loaded):
            problem = "these are not the instances that this digest was made of. To run them anyway, remove the key"
            raise file.error(("experiments", name, "instances", loaded.label, "digest"), problem)
        members = dict(_members(loaded, source.shuffles, config.seed))
        instances |= {(loaded.label, member.name): instance for member, instance in members.items()}
        sets.append(
            SetRecord(
                label=loaded.label,
                instances=len(members),
                time_limit=source.time_limit,
                node_limit=source.node_limit,
                paper_set=paper_set(source),
                shuffles=source.shuffles,
                bounds=loaded.bounds_name,
                members=list(members),
            )
        )
    record = _record(name, experiment, lineup, sets)
    record.imported = load_imported(experiment, loaded_sets, base)
    wants = Wants(experiment.trace_nodes, "root" in record.tables, experiment.stats, experiment.certificates)
    return _Loaded(record, instances, lineup.entrants, wants)


def _members(loaded: LoadedSet, shuffles: int, seed: int) -> Iterator[tuple[Member, Instance]]:
    for instance in loaded.instances:
        known = loaded.bounds[instance.name]
        copies = [shuffled(instance, seed, number) for number in range(1, shuffles + 1)]
        for copy in copies or [instance]:
            yield Member(copy.name, copy.digest, known.lb, known.ub), copy


def _record(name: str, experiment: Experiment, lineup: Lineup, sets: list[SetRecord]) -> ExperimentRecord:
    is_race = bool(lineup.own_search)
    return ExperimentRecord(
        name=name,
        sets=sets,
        solvers=lineup.solvers,
        searches=lineup.searches,
        repeats=experiment.repeats,
        tables=experiment.tables or default_tables(name, lineup.replay, experiment.stats, is_race),
        labels=lineup.labels,
        replay=lineup.replay,
        own_search=lineup.own_search,
        seeded=[pair for pair, entrant in lineup.entrants.items() if entrant.draws],
        seeds=experiment.seeds,
        threads=experiment.threads,
        memory_limit=experiment.memory_limit,
        sweeps=lineup.sweeps,
        fingerprints=lineup.fingerprints,
    )


def _features(experiments: Collection[_Loaded]) -> dict[str, dict[str, float]]:
    by_content = {
        member.content: loaded.instances[record.label, member.name]
        for loaded in experiments
        for record in loaded.record.sets
        for member in record.members
    }
    return {content: features_of(instance) for content, instance in by_content.items()}


def _run(planned: PlannedRun, loaded: _Loaded) -> Run:
    instance = loaded.instances[planned.set, planned.member.name]
    return Run(planned, instance, loaded.entrants[planned.solver, planned.search], loaded.wants)


def _check_runs(file: YamlFile, name: str, runs: int) -> None:
    if runs > MAX_RUNS:
        raise file.error(("experiments", name), f"{runs:,} planned runs, past the limit of {MAX_RUNS:,}")


def _check_jobs(file: YamlFile, name: str, jobs: int) -> None:
    if jobs > MAX_GENERATED_JOBS:
        problem = f"{jobs:,} generated activities, past the limit of {MAX_GENERATED_JOBS:,}"
        raise file.error(("experiments", name), problem)


def _check_generated_size(config: Config, file: YamlFile) -> None:
    """Before any instance is made."""
    runs = jobs = 0
    for name, experiment in config.experiments.items():
        on_one_instance = len(experiment.solvers) * len(experiment.search) + len(experiment.peers)
        for source in experiment.instances.values():
            if generator := source.random or source.project:
                count = min(generator.count, source.sample or generator.count)
                runs += count * on_one_instance * experiment.repeats
                jobs += count * generator.activities
        _check_runs(file, name, runs)
        _check_jobs(file, name, jobs)
