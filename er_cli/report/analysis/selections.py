"""The instances on which each question has a fair answer. A table, its figures and its finding share them.

All solvers of a set are averaged over the same instances. A mean over a solver's own proofs, or over its own stopped
runs, would charge the stronger solver with the harder instances.
"""

from typing import Literal

import numpy as np

from er_cli.report.analysis.experiment import Experiment
from er_cli.report.analysis.samples import Sample

_NO_COUNT = "a run has no count of {}"


def with_nodes(experiment: Experiment) -> list[Sample]:
    samples = experiment.samples("nodes", timed=True)
    return [sample.without(_NO_COUNT.format("nodes"), lambda runs: runs["nodes"].isna()) for sample in samples]


def same_work(experiment: Experiment, column: Literal["nodes", "fails", "seconds"]) -> list[Sample]:
    """A stopped search measures its limit, not its solver. In a replay, a node limit stops all at one place."""
    samples = experiment.samples(timed=True) if column == "seconds" else experiment.samples(column)
    samples = [_beside_baseline(experiment, sample) for sample in samples]
    samples = [sample.without(_NO_COUNT.format(column), lambda runs: runs[column].isna()) for sample in samples]
    if experiment.record.replay:
        return [sample.without("the time limit cut a replay short", lambda runs: runs["cut"]) for sample in samples]
    return [sample.without("a limit stopped a solver", lambda runs: runs["ever_stopped"]) for sample in samples]


def with_root_bounds(experiment: Experiment) -> list[Sample]:
    samples = [_beside_baseline(experiment, sample) for sample in experiment.samples("root_bound")]
    samples = [sample.without("a run has no root bound", lambda runs: runs["root"].isna()) for sample in samples]
    return [sample.without("no schedule is known", lambda runs: np.isinf(runs["best"])) for sample in samples]


def _beside_baseline(experiment: Experiment, sample: Sample) -> Sample:
    is_absent = experiment.baseline(sample.solvers) not in sample.runs
    sample = sample.without("the baseline has no result", lambda runs: np.full(len(runs), is_absent))
    return sample.without("the cross-checks contradict a run", lambda runs: runs["refuted"])


def proved_by_all(experiment: Experiment, imports: bool = False) -> list[Sample]:
    samples = experiment.samples(timed=True, imports=imports)
    samples = [sample.without(None, lambda runs: ~runs["proved"]) for sample in samples]
    samples = [sample.without("a proof has no time", lambda runs: runs["seconds"].isna()) for sample in samples]
    too_few = "one instance is too few to compare"
    return [sample.without(too_few, lambda runs: np.full(len(runs), len(runs) < 2)) for sample in samples]


def with_bounds(experiment: Experiment, imports: bool = False) -> list[Sample]:
    """On the clock of the courses. An instance on which nobody knows a schedule has no distances."""
    samples = experiment.samples(timed=True, whole_clock=True, imports=imports)
    return [sample.without("no schedule is known", lambda runs: np.isinf(runs["best"])) for sample in samples]


def with_memory(experiment: Experiment) -> list[Sample]:
    samples = experiment.samples("peak_mb")
    return [sample.without("a run has no peak", lambda runs: runs["peak_mb"].isna()) for sample in samples]
