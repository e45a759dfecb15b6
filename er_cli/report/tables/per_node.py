"""The time per node, which is the paper's Table 2, and its ratios."""

from er_cli.errors import plural
from er_cli.report.analysis.experiment import Experiment
from er_cli.report.analysis.ratios import Totals
from er_cli.report.analysis.samples import Sample, us_per_node
from er_cli.report.analysis.selections import with_nodes
from er_cli.report.document import MISSING, Table, figure
from er_cli.report.tables import paper
from er_cli.report.tables.captions import coverage, new_table
from er_cli.report.tables.claims import gain_interval, gain_of, percent, table_2_claims
from er_cli.report.tables.ratio_cells import BOOTSTRAP, INTERVAL, ratio_cells, ratio_columns, ratio_legend

_UNSTABLE_SPREAD = 0.2  # (slowest - fastest) / median, over the repeats of one run
_MOST_UNSTABLE_LISTED = 10


def per_node_tables(experiment: Experiment) -> list[Table]:
    samples = with_nodes(experiment)
    if not (samples and samples[0].solvers):
        return []
    totals = [Totals(sample.runs, "seconds", per="nodes") for sample in samples]
    return [_times(experiment, samples, totals), _ratios(experiment, samples, totals)]


def _times(experiment: Experiment, samples: list[Sample], totals: list[Totals]) -> Table:
    solvers = samples[0].solvers
    has_gain = {"derrien", "baptiste"} <= set(solvers)
    table = new_table(
        experiment,
        samples,
        name="per-node",
        subject="µs per node",
        caption="Time per search node, in microseconds: a set's total time over its total nodes.",
        columns=["set", "instances", *map(experiment.label, solvers), *(["gain", INTERVAL] if has_gain else [])],
        text_columns=1,
        timed=True,
    )
    for sample, total in zip(samples, totals, strict=True):
        cells = [figure(us_per_node(sample.runs[solver])) if solver in sample.runs else MISSING for solver in solvers]
        table.rows.append([sample.label, coverage(sample), *cells, *(_gain_cells(total) if has_gain else [])])
        printed = paper.printed(paper.TABLE_2, experiment, sample)
        if printed:
            cells = [f"{printed[solver]:.2f}" if solver in printed else "" for solver in solvers]
            times = paper.TABLE_2[sample.block.set.paper_set or ""]
            gain = [percent(1 - times["derrien"] / times["baptiste"]), ""] if has_gain else []
            table.rows.append([paper.ROW, "", *cells, *gain])
            table.legend.append(paper.TABLE_2_NOTE)
    if has_gain:
        fast = experiment.label("derrien")
        table.headings["gain"] = f"{fast}'s gain"
        table.legend.append(f"{fast}'s gain: the share of {experiment.label('baptiste')}'s time that it saves.")
        table.legend.append(BOOTSTRAP)
    if cut := sum(int(runs["cut"].sum()) for sample in samples for runs in sample.runs.values()):
        table.notes.append(f"The clock cut {plural(cut, 'run')}, so the solvers did not all do the same work.")
    table.claims = table_2_claims(experiment, list(zip(samples, totals, strict=True)))
    return table


def _gain_cells(totals: Totals) -> list[str]:
    gain = gain_of(totals)
    return [percent(gain.value), gain_interval(gain)]


def reference_solver(experiment: Experiment, solvers: list[str]) -> str:
    preferred = (experiment.chosen_baseline, "derrien", "tt+derrien", *solvers)
    return next(name for name in preferred if name and name in solvers)


def _ratios(experiment: Experiment, samples: list[Sample], totals: list[Totals]) -> Table:
    table = new_table(
        experiment,
        samples,
        name="per-node-ratios",
        subject="ratios of time per node",
        caption="Ratios of the time per search node, with their 95% bootstrap intervals.",
        columns=["set", "solvers", "instances", *ratio_columns(experiment)],
        lead="ratio",
        timed=True,
    )
    table.legend = ratio_legend(experiment)
    reference = reference_solver(experiment, samples[0].solvers)
    for other in samples[0].solvers:
        both = [
            (sample, total)
            for sample, total in zip(samples, totals, strict=True)
            if sample and other != reference and {other, reference} <= sample.runs.keys()
        ]
        faster_on = sum(total.ratio(other, reference).value < 1 for _, total in both)
        is_turned = 2 * faster_on > len(both) and not experiment.chosen_baseline
        slow, fast = (reference, other) if is_turned else (other, reference)
        pair = f"{experiment.label(slow)} / {experiment.label(fast)}"
        for sample, total in both:
            table.rows.append([sample.label, pair, coverage(sample), *ratio_cells(experiment, total, slow, fast)])
    return table


def unstable_timings(experiment: Experiment) -> list[Table]:
    if experiment.record.repeats == 1:
        return []
    samples = experiment.samples("nodes", timed=True)
    found = []
    for sample in samples:
        for solver in sample.runs:
            repeats = sample.unmerged(solver).groupby(["instance", "seed"])["us_per_node"]
            spreads = ((repeats.max() - repeats.min()) / repeats.median()).groupby("instance").max()
            for instance, spread in spreads[spreads > _UNSTABLE_SPREAD].items():
                found.append((spread, sample.label, str(instance), experiment.label(solver)))
    table = new_table(
        experiment,
        samples,
        name="unstable",
        subject="unstable timings",
        caption="The runs whose time per node varied most among their repeats.",
        columns=["set", "instance", experiment.noun, "spread"],
        text_columns=3,
    )
    worst = sorted(found, key=lambda run: -run[0])[:_MOST_UNSTABLE_LISTED]
    table.rows = [[*labels, f"{spread:.0%}"] for spread, *labels in worst]
    table.notes.append(
        f"{plural(len(found), 'unstable run')}, the worst listed: over {experiment.record.repeats} repeats, time per "
        f"node spread by more than {_UNSTABLE_SPREAD:.0%} of its median. The tables use medians."
    )
    return [table]
