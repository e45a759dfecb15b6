"""Under the paper's tables: how much of its work the limits allowed, and each of its claims with a verdict."""

import math
from itertools import pairwise

from er_cli.errors import plural
from er_cli.report.analysis.duels import SIGNIFICANT, duel_of
from er_cli.report.analysis.experiment import Experiment
from er_cli.report.analysis.ratios import Ratio, Totals
from er_cli.report.analysis.samples import Sample
from er_cli.report.document import MISSING, listed
from er_cli.report.tables import paper
from er_cli.report.tables.trees import checker_trees

_CHECKERS = ("derrien", "baptiste", "cubic")  # from the fastest to the slowest, by the paper
_LEAST_GAIN = 0.2
_GREATEST_GAIN = 0.3
_FEWEST_INSTANCES = 6  # on fewer, not even a win on each is more than chance

Verdict = bool | None  # None where the runs cannot tell
Timed = list[tuple[Sample, Totals]]


def percent(share: float) -> str:
    return MISSING if math.isnan(share) else f"{round(100 * share)}%"


def gain_of(totals: Totals) -> Ratio:
    """The share of the time of Baptiste et al. that Algorithm 1 saves."""
    ratio = totals.ratio("derrien", "baptiste")
    return Ratio(1 - ratio.value, 1 - ratio.high, 1 - ratio.low)


def gain_interval(gain: Ratio) -> str:
    return MISSING if math.isnan(gain.low) else f"{round(100 * gain.low)} to {percent(gain.high)}"


def table_2_claims(experiment: Experiment, timed: Timed) -> list[str]:
    """A claim appears if the experiment has the checkers that it is about."""
    present = [(pair, len(paper.counterparts(paper.TABLE_2, experiment, pair[0]))) for pair in timed if pair[0]]
    several = [pair for pair, checkers in present if checkers > 1]
    if not several:
        return []
    claims = [_table_2_work(several), _equal_nodes(several)]
    if all_three := [pair for pair, checkers in present if checkers == len(_CHECKERS)]:
        claims.append(_order(experiment, all_three))
    if both := [(sample, totals) for sample, totals in several if {"derrien", "baptiste"} <= sample.runs.keys()]:
        claims.append(_gain(experiment, both))
    return claims


def _table_2_work(timed: Timed) -> str:
    stopped = sum(len(sample.where_any("stopped")) for sample, _ in timed)
    instances = sum(len(sample) for sample, _ in timed)
    return (
        f"Work: the paper states no limit. Ours let {instances - stopped:,} of {instances:,} searches run to the end."
    )


def _equal_nodes(timed: Timed) -> str:
    rows = [row for sample, _ in timed for solver in _CHECKERS if solver in sample.runs for row in sample.rows(solver)]
    compared, differing = checker_trees(rows)
    if differing:
        verdict = f"Fails: they DIFFER in {differing} of {plural(compared, 'comparison')}."
    elif compared:
        verdict = f"Holds: identical in all {plural(compared, 'comparison')}."
    else:
        verdict = "Unclear: the clock cut the searches."
    return f"Claim: the checkers need the same nodes. {verdict}"


def _order(experiment: Experiment, timed: Timed) -> str:
    verdicts: dict[str, Verdict] = {}
    for sample, totals in timed:
        ratios = [totals.ratio(fast, slow) for fast, slow in pairwise(_CHECKERS)]
        if _is_too_small(sample):
            verdicts[sample.label] = None
        elif any(ratio.low > 1 for ratio in ratios):
            verdicts[sample.label] = False
        else:
            verdicts[sample.label] = all(ratio.high < 1 for ratio in ratios) or None
    fastest, second, slowest = map(experiment.label, _CHECKERS)
    return f"Claim: {fastest} is faster than {second}, and {second} than {slowest}. {_by_set(verdicts)}."


def _gain(experiment: Experiment, timed: Timed) -> str:
    """It holds if the gain, in whole percent, is in that range and surely above 0. It fails if its interval is not."""
    verdicts: dict[str, Verdict] = {}
    for sample, totals in timed:
        gain = Ratio(*(round(share, 2) for share in gain_of(totals)))
        label = f"{sample.label} ({percent(gain.value)}, interval {gain_interval(gain)})"
        if _is_too_small(sample):
            verdicts[f"{sample.label} ({percent(gain.value)}, but on only {plural(len(sample), 'instance')})"] = None
        elif gain.high < _LEAST_GAIN or gain.low > _GREATEST_GAIN:
            verdicts[label] = False
        else:
            verdicts[label] = (_LEAST_GAIN <= gain.value <= _GREATEST_GAIN and gain.low > 0) or None
    fast = experiment.label("derrien")
    slow = experiment.label("baptiste")
    return f"Claim: {fast} saves 20 to 30% of {slow}'s time. {_by_set(verdicts)}."


def _is_too_small(sample: Sample) -> bool:
    runs = next(iter(sample.runs.values()))
    return bool(runs["original"].nunique() < _FEWEST_INSTANCES)


def _by_set(verdicts: dict[str, Verdict]) -> str:
    parts = []
    for verdict, word in ((True, "Holds"), (False, "Fails"), (None, "Unclear")):
        if sets := [label for label, found in verdicts.items() if found == verdict]:
            parts.append(f"{word} on {listed(sets)}")
    return ". ".join(parts)


def table_3_claims(experiment: Experiment, samples: list[Sample]) -> list[str]:
    claims = []
    for sample in filter(None, samples):
        solvers = paper.counterparts(paper.TABLE_3, experiment, sample)
        if not solvers:
            continue
        where = f" on {sample.label}" if len(samples) > 1 else ""
        checker = solvers.pop("tt+derrien", None)
        claims.append(f"Work{where}: {_table_3_work(experiment, sample, checker or next(iter(solvers.values())))}")
        if checker and solvers:
            claims.append(f"Claim{where}: {_lead(experiment, sample, checker, list(solvers.values()))}")
    return claims


def _table_3_work(experiment: Experiment, sample: Sample, solver: str) -> str:
    theirs = f"the paper's {paper.TABLE_3_SECONDS} s were about {paper.TABLE_3_NODES / 1e6:.1f} million nodes."
    runs = sample.runs[solver]
    nodes = runs.loc[runs["stopped"], "nodes"].median()
    if math.isnan(nodes):
        return f"{theirs} Our limits never stopped {experiment.label(solver)}."
    share = 100 * nodes / paper.TABLE_3_NODES
    spelled = f"{share:.0f}" if share >= 10 else f"{share:.2g}"
    ours = f"Our limits stopped {experiment.label(solver)} at a median of {nodes:,.0f}, or {spelled}% of that."
    caution = " A count that equals the paper's does so by chance." if share < 50 else ""
    return f"{theirs} {ours}{caution}"


def _lead(experiment: Experiment, sample: Sample, checker: str, others: list[str]) -> str:
    proved = {solver: sample.runs[solver].groupby("original")["proved"].mean() for solver in (checker, *others)}
    duels = [duel_of(checker, other, (proved[checker] - proved[other]).to_numpy(), tie=0) for other in others]
    clear = [duel.favours_first for duel in duels if duel.p < SIGNIFICANT]
    if not all(clear):
        verdict = "Fails"
    elif len(clear) == len(duels):
        verdict = "Holds"
    else:
        verdict = "Unclear, as it may be chance"
    first, *rest = (str(sample.runs[solver]["proved"].sum()) for solver in proved)
    claim = f"{experiment.label(checker)} proves more optima than {listed(map(experiment.label, others))}"
    return f"{claim}. {verdict}: {first} against {listed(rest)}."
