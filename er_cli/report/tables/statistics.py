"""What the searches did: their conflicts, each rule's work, and each worker's in a portfolio."""

from collections import Counter, defaultdict
from collections.abc import Callable, Mapping

from er_cli.errors import plural
from er_cli.report.analysis.experiment import Experiment
from er_cli.report.analysis.ratios import Totals
from er_cli.report.analysis.samples import Sample
from er_cli.report.analysis.selections import same_work
from er_cli.report.document import MISSING, Table, figure
from er_cli.report.tables.captions import new_table
from er_cli.report.tables.pruning import fewer_on
from er_cli.report.tables.ratio_cells import ratio_cells, ratio_columns, ratio_legend
from er_cli.store.stats import RuleStats, Stats, WorkerStats, stats_of

_OWN_PASS = "Totals over the instances, from a pass of their own, which counting makes slower than the timed run."

Passes = dict[str, dict[str, list[Stats]]]  # by solver and instance, with one for each seed


def _with_passes(sample: Sample, to_the_end: bool = False) -> tuple[Sample, Passes]:
    """The instances on which every solver that counts at all has statistics."""
    passes: Passes = {}
    for solver in sample.runs:
        for row in sample.rows(solver):
            if stats := stats_of(row):
                passes.setdefault(solver, {}).setdefault(row.instance, []).append(stats)
    lacking = {name for solver, own in passes.items() for name in sample.runs[solver].index if name not in own}
    sample = sample.without_instances("a run has no statistics", lacking)
    if to_the_end:
        cut = {name for own in passes.values() for name, found in own.items() if any(map(_is_cut, found))}
        sample = sample.without_instances("the time limit stopped the pass that counts", cut)
    kept = {solver: {name: own[name] for name in sample.runs[solver].index} for solver, own in passes.items()}
    return sample, kept


def _is_cut(stats: Stats) -> bool:
    return stats.stopped_by not in (None, "nodes")


def _weighted(passes: Mapping[str, list[Stats]]) -> list[tuple[float, Stats]]:
    """The seeds of an instance share its weight of 1."""
    return [(1 / len(seeds), stats) for seeds in passes.values() for stats in seeds]


def conflict_tables(experiment: Experiment) -> list[Table]:
    samples = same_work(experiment, "fails")
    counted = [_with_passes(sample, to_the_end=True) for sample in samples]
    every_pass = (stats for _, passes in counted for own in passes.values() for _, stats in _weighted(own))
    learns = any(stats.restarts is not None for stats in every_pass)
    if learns:
        samples = [sample for sample, _ in counted]
    baseline = experiment.baseline(samples[0].solvers if samples else [])
    name = experiment.label(baseline)
    figures = ["mean conflicts", *ratio_columns(experiment), "fewer on"]
    if learns:
        figures += ["mean restarts", "nogood length", "LBD"]
    table = new_table(
        experiment,
        samples,
        name="conflicts",
        subject="conflicts",
        caption=f"Conflicts, which are failed branches, and their total over that of {name}.",
        columns=["set", experiment.noun, "instances", *figures],
        lead="mean conflicts",
    )
    for sample, (_, passes) in zip(samples, counted, strict=True):
        totals = Totals(sample.runs, "fails")
        for solver, runs in sample.runs.items():
            cells = [figure(runs["fails"].mean()), *ratio_cells(experiment, totals, solver, baseline)]
            cells.append("" if solver == baseline else fewer_on(sample, "fails", solver, baseline))
            if learns:
                cells += _learning_cells(_weighted(passes.get(solver, {})))
            table.rows.append([sample.label, experiment.label(solver), str(len(sample)), *cells])
    table.legend.append(f"Each total is divided by that of {name}: below 1 is better.")
    table.legend.append(f"fewer on: the instances on which it has fewer than {name}.")
    if learns:
        table.legend.append("nogood length, LBD: a learnt nogood's atoms, and their decision levels, on average.")
    table.legend += ratio_legend(experiment)
    return [table]


def _learning_cells(passes: list[tuple[float, Stats]]) -> list[str]:
    """Restarts are averaged over the instances, and the others over all conflicts."""
    return [
        _weighted_mean([(weight, stats.restarts) for weight, stats in passes]),
        _weighted_mean([(weight * stats.conflicts, stats.nogood_length) for weight, stats in passes]),
        _weighted_mean([(weight * stats.conflicts, stats.lbd) for weight, stats in passes]),
    ]


def _weighted_mean(pairs: list[tuple[float, float | None]]) -> str:
    known = [(weight, value) for weight, value in pairs if value is not None]
    whole = sum(weight for weight, _ in known)
    return figure(sum(weight * value for weight, value in known) / whole) if whole else MISSING


def rule_tables(experiment: Experiment) -> list[Table]:
    counted = [_with_passes(sample) for sample in experiment.samples("stats", timed=True)]
    every_pass = [stats for _, passes in counted for own in passes.values() for _, stats in _weighted(own)]
    is_capped = any(rule.cut_short for stats in every_pass for rule in stats.rules.values())
    counts = ["calls", "moves", "failures", "explanations", *(["cut_short"] if is_capped else [])]
    rules = _shares(experiment, counted, "rule", counts, lambda stats: stats.rules, _time_for_rules)
    rules.legend.append("moves: the bounds that the rule tightened. % of time: its share of the search's time.")
    if is_capped:
        rules.legend.append("cut short: calls whose moves were dropped, after about 1,000 rounds at one node.")
    counts = ["schedules", "bounds"]
    workers = _shares(experiment, counted, "worker", counts, lambda stats: stats.workers, _time_for_workers)
    workers.legend.append("schedules, bounds: how often the worker improved the makespan, or the lower bound.")
    if stopped := sum(bool(stats.stopped_by) for stats in every_pass):
        rules.notes.append(f"A limit stopped {stopped:,} of these passes, so the solvers may not have done equal work.")
    return [rules, workers]


def _time_for_rules(stats: Stats) -> float:
    """Rules are timed by the wall. An older pass has only its CPU time, which its rules' times together can exceed."""
    whole = stats.clock_seconds or stats.seconds
    return max(whole, sum(rule.seconds for rule in stats.rules.values()))


def _time_for_workers(stats: Stats) -> float:
    return sum(worker.seconds for worker in stats.workers.values())


def _shares(
    experiment: Experiment,
    counted: list[tuple[Sample, Passes]],
    part: str,
    counts: list[str],
    parts_of: Callable[[Stats], Mapping[str, RuleStats | WorkerStats]],
    time_of: Callable[[Stats], float],
) -> Table:
    """A row for each rule, or for each worker, of each solver."""
    headings = [count.replace("_", " ") for count in counts]
    table = new_table(
        experiment,
        [sample for sample, _ in counted],
        name=f"{part}s",
        subject=f"{part}s",
        caption=f"The work and the time of each {part}. {_OWN_PASS}",
        columns=["set", experiment.noun, part, "instances", *headings, "ms", "% of time"],
        text_columns=3,
        timed=True,
    )
    table.legend.append(_OWN_PASS)
    for sample, passes in counted:
        for solver, own in passes.items():
            whole = sum(weight * time_of(stats) for weight, stats in _weighted(own))
            totals: dict[str, dict[str, float]] = defaultdict(lambda: defaultdict(float))
            for weight, stats in _weighted(own):
                for name, figures in parts_of(stats).items():
                    for count in (*counts, "seconds"):
                        totals[name][count] += weight * (getattr(figures, count) or 0)
            for name, total in totals.items():
                share = f"{100 * total['seconds'] / whole:.1f}" if whole else MISSING
                cells = [*(f"{total[count]:.0f}" for count in counts), figure(1e3 * total["seconds"]), share]
                table.rows.append([sample.label, experiment.label(solver), name, str(len(sample)), *cells])
    return table


def capped_notes(experiment: Experiment) -> list[str]:
    """`learning` stops a filter that moves bounds without end, which weakens that filter."""
    runs = Counter((row.solver, row.set) for row in experiment.rows if row.cut_short)
    if not runs:
        return []
    places = [
        f"{plural(count, 'run')} of {experiment.label(solver)} on {label}" for (solver, label), count in runs.items()
    ]
    return [f"A filter was stopped short of its fixpoint, after about 1,000 rounds at a node, in {'; '.join(places)}."]
