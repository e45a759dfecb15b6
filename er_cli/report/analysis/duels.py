"""Two solvers, instance by instance: wins, ties, losses and Wilcoxon's signed-rank test, with Holm's correction."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations
from typing import Literal

import numpy as np
import pandas as pd

from er_cli.report.analysis.experiment import Experiment
from er_cli.report.analysis.measures import Measure, measures_of
from er_cli.report.analysis.ratios import Floats
from er_cli.report.analysis.samples import Sample

SIGNIFICANT = 0.05
MOST_MEASURES = 3
_FEW = 13


@dataclass(eq=False)
class Duel:
    first: str
    second: str
    gains: Floats  # of the first, on each instance that is no tie
    ties: int

    @property
    def wins(self) -> int:
        return int((self.gains > 0).sum())

    @property
    def losses(self) -> int:
        return int((self.gains < 0).sum())

    @property
    def is_all_ties(self) -> bool:
        return not len(self.gains)

    @property
    def least_p(self) -> float:
        """The p-value if one solver had won on every instance that is no tie."""
        return min(1.0, 2 * 0.5 ** len(self.gains))

    @property
    def favours_first(self) -> bool:
        """By the signed ranks, which the test goes by."""
        ranks = pd.Series(np.abs(self.gains)).rank()
        return bool((ranks * np.sign(self.gains)).sum() > 0)

    @cached_property
    def p(self) -> float:
        """Two-sided. Where all gains are of one size the test is the sign test, which SciPy computes exactly."""
        if not (self.wins and self.losses):
            return self.least_p
        from scipy.stats import binomtest, wilcoxon  # slow to import

        if np.ptp(np.abs(self.gains)) == 0:
            return float(binomtest(self.wins, len(self.gains)).pvalue)
        # On few gains of which some are equal, SciPy's own choice takes a second. Its table errs on the safe side.
        method: Literal["exact", "auto"] = "exact" if len(self.gains) <= _FEW else "auto"
        return float(wilcoxon(self.gains, method=method).pvalue)


def duel_of(first: str, second: str, gains: Floats, tie: float) -> Duel:
    is_tie = np.abs(gains) <= tie
    return Duel(first, second, gains[~is_tie], int(is_tie.sum()))


def holm(duels: Sequence[Duel]) -> dict[Duel, float]:
    """The p-values, raised so that the chance of any false finding among the duels stays under the level."""
    corrected = {}
    highest = 0.0
    for place, duel in enumerate(sorted(duels, key=lambda duel: duel.p)):
        highest = max(highest, min(1.0, duel.p * (len(duels) - place)))
        corrected[duel] = highest
    return corrected


class Contest:
    """Every two solvers in one measure, on the instances of all these samples together."""

    def __init__(self, measure: Measure, samples: list[Sample]) -> None:
        self.measure = measure
        self.samples = samples
        samples = _with_most_solvers([sample for sample in samples if sample])
        solvers = list(samples[0].runs) if samples else []
        runs = {solver: pd.concat([sample.runs[solver] for sample in samples]) for solver in solvers}
        units = [unit for sample in samples for unit in _units(sample)]
        costs = {solver: _by_unit(measure.cost(own), units) for solver, own in runs.items()}
        self.overall = {solver: measure.overall(own) for solver, own in runs.items()}
        sign = -1 if measure.more_is_better else 1
        self.ranking = sorted(solvers, key=lambda solver: (sign * self.overall[solver], np.nanmean(costs[solver])))
        self.duels = []  # the first is between the leader and the runner-up
        for first, second in combinations(self.ranking, 2):
            gains = costs[second] - costs[first]
            self.duels.append(duel_of(first, second, gains[~np.isnan(gains)], measure.tie))


def contests(experiment: Experiment, most: int = MOST_MEASURES) -> tuple[list[Contest], list[Measure]]:
    """Those of the first few measures in which the solvers differ, and the measures in which all were found to tie.

    After the first, a measure that cannot tell its two best apart gives way to one that can.
    """
    found: list[Contest] = []
    spare = []
    tied = []
    for measure in measures_of(experiment) if len(experiment.solvers) > 1 else ():
        contest = Contest(measure, measure.samples(experiment))
        if not contest.duels:
            continue
        if all(duel.is_all_ties for duel in contest.duels):
            tied.append(measure)
        elif found and contest.duels[0].is_all_ties:
            spare.append(contest)
        else:
            found.append(contest)
        if len(found) == most:
            break
    return (found + spare)[:most], tied


def _with_most_solvers(samples: list[Sample]) -> list[Sample]:
    """A set on which a solver has no result cannot be pooled with the others."""
    fullest = max((list(sample.runs) for sample in samples), key=len, default=[])
    return [sample for sample in samples if list(sample.runs) == fullest]


def _units(sample: Sample) -> list[str]:
    """For each line, the instance that it stands for: shuffled copies are one, and so is an instance in two sets."""
    runs = next(iter(sample.runs.values()))
    contents = runs.groupby("original")["content"].transform("first").tolist()
    names = runs["original"].tolist()
    return [content or f"{sample.block.set.label}/{name}" for content, name in zip(contents, names, strict=True)]


def _by_unit(costs: "pd.Series[float]", units: list[str]) -> Floats:
    return np.asarray(pd.Series(costs.to_numpy(float)).groupby(np.array(units)).mean(), float)
