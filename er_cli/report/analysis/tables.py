"""The tables of one results folder."""

from er_cli.errors import plural
from er_cli.loading.spec import family
from er_cli.report.analysis import paper
from er_cli.report.analysis.captions import PAPER_TITLES, label, label_notes, left_out_note, setting_notes, title
from er_cli.report.analysis.folders import is_published
from er_cli.report.analysis.imported import disagreements, imported_notes, with_imported
from er_cli.report.analysis.outcomes import stopped_runs, time_to_prove
from er_cli.report.analysis.pruning import baseline, ratio_tables, root_table
from er_cli.report.analysis.ratios import BY_ORDER, comparison_cells, comparison_columns, method
from er_cli.report.analysis.records import new_bounds
from er_cli.report.analysis.results import UNSTABLE_SPREAD, Block, Results, us_per_node
from er_cli.report.analysis.statistics import conflicts_table, rules_table, workers_table
from er_cli.report.document import MISSING, PARTIAL, Section, Table, figure
from er_cli.store import checks
from er_cli.store.manifest import ExperimentRecord, TableKind
from er_cli.store.rows import NO_CERTIFICATE

_PAPER_ROW = "  paper"


def summarise(results: Results) -> Section:
    folder, manifest = results.folder, results.manifest
    section = Section(f"{'Published results' if is_published(folder) else 'Results'}: {folder.path.resolve().name}")
    if is_published(folder):
        section.notes.append("These come with er-bench; they were not measured on this machine.")
    used = [
        manifest.environments[key]
        for key in sorted({row.environment for row in results.finished})
        if key in manifest.environments
    ]
    section.notes += [f"{e.platform}, {plural(e.jobs, 'job')}, {e.date}." for e in used]
    if len({environment.platform for environment in used}) > 1:
        section.warnings.append("these tables mix timings from different CPUs or versions, listed above.")
    planned = sum(experiment.runs for experiment in manifest.experiments)
    if len(results.finished) < planned:
        section.warnings.append(f"partial results: {len(results.finished)} of {planned} runs have a result.")
    section.warnings += results.timing_warnings()
    section.warnings += [
        f"{row.label}: {row.message}" for row in results.finished if row.message.startswith(NO_CERTIFICATE)
    ]
    section.problems = checks.problems(results.rows, results.witnesses)

    for experiment, blocks in sorted(results.experiments(), key=lambda pair: _turn(pair[0])):
        kinds, tables = table_kinds(experiment), []
        if "per-node" in kinds:
            tables += [_per_node(experiment, blocks), _ratios(experiment, blocks)]
        if "proved" in kinds:
            joined = with_imported(blocks)
            tables += [_proved(*joined), time_to_prove(*joined)]
            for table in tables[-2:]:
                table.notes += imported_notes(experiment)
            tables.append(stopped_runs(experiment, blocks))
        elif experiment.imported:
            section.warnings.append(f"{experiment.name} has no table of optima proved to show imported results in.")
        section.problems += disagreements(blocks)
        if "nodes" in kinds:
            tables += ratio_tables(experiment, blocks)
        if "root" in kinds:
            tables.append(root := root_table(experiment, blocks))
            if not root.rows:
                section.warnings.append(f"{experiment.name} has no table of root bounds. {root.notes[-1]}")
        if "conflicts" in kinds:
            tables.append(conflicts_table(experiment, blocks))
        if "rules" in kinds:
            tables += [rules_table(experiment, blocks), workers_table(experiment, blocks)]
        if len(experiment.solvers) == 1 and "nodes" in kinds:
            section.warnings.append(f"{experiment.name} has one solver, and so no ratios of nodes or of time.")
        if experiment.replay and experiment.replay not in experiment.solvers and not experiment.baseline:
            section.warnings.append(
                f"{experiment.name} replays {experiment.replay}, which is not among its solvers, so the tables compare "
                f"with {label(experiment, baseline(experiment))}. To compare with {experiment.replay}, add it to them."
            )
        tables[0].notes += [*label_notes(experiment), *_tree_notes(blocks)]
        section.tables += _finished([*tables, new_bounds(experiment, blocks), _unstable(experiment, blocks)], blocks)
    return section


def _turn(experiment: ExperimentRecord) -> int:
    """The paper's experiments come first, and the others keep their order."""
    return [*PAPER_TITLES, name := experiment.name.lower()].index(name)


def table_kinds(experiment: ExperimentRecord) -> set[TableKind]:
    """A replay proves what the baseline's tree proves, whoever follows it, so nodes stand in for optima."""
    return {"nodes" if kind == "proved" and experiment.replay else kind for kind in experiment.tables}


def _finished(tables: list[Table], blocks: list[Block]) -> list[Table]:
    """Those that have rows, each with its limits."""
    experiment = blocks[0].experiment
    for table in tables:
        table.notes[:0] = setting_notes(experiment, experiment.sets)
        if sum(len(block.rows) for block in blocks) < experiment.runs:
            table.title += PARTIAL
    return [table for table in tables if table.rows]


def _labels(experiment: ExperimentRecord) -> list[str]:
    return [label(experiment, solver) for solver in experiment.solvers]


def _coverage(block: Block) -> str:
    return str(block.covered) if block.covered == block.set.instances else f"{block.covered} of {block.set.instances}"


def _gain(times: dict[str, float | None]) -> str:
    ours, theirs = times.get("derrien"), times.get("baptiste")
    return f"{round(100 * (1 - ours / theirs))}%" if ours and theirs else MISSING


def _per_node(experiment: ExperimentRecord, blocks: list[Block]) -> Table:
    solvers = experiment.solvers
    has_gain = {"derrien", "baptiste"} <= set(solvers)
    table = Table(title(experiment, "µs per node"), ["set", "instances", *_labels(experiment), *["gain"] * has_gain], 1)
    for block in blocks:
        ours: dict[str, float | None] = {solver: us_per_node(runs) for solver, runs in block.measured.items()}
        cells = [MISSING if (time := ours.get(solver)) is None else figure(time) for solver in solvers]
        table.rows.append([block.label, _coverage(block), *cells, *[_gain(ours)] * has_gain])
        theirs = {solver: paper.printed(paper.TABLE_2, block.set.paper_set, block.search, solver) for solver in solvers}
        if any(theirs.values()):
            cells = [f"{time:.2f}" if time else "" for time in theirs.values()]
            table.rows.append([_PAPER_ROW, "", *cells, *[_gain(theirs)] * has_gain])
    if has_gain:
        slow, fast = label(experiment, "baptiste"), label(experiment, "derrien")
        table.headings["gain"] = f"{fast}'s gain"
        table.notes.append(f"{fast}'s gain: the share of {slow}'s time that {fast} saves.")
    if any(row[0] == _PAPER_ROW for row in table.rows):
        table.notes.append(paper.TABLE_2_NOTE)
    if cut := sum(int(runs["cut"].sum()) for block in blocks for runs in block.measured.values()):
        table.notes.append(f"The clock cut {plural(cut, 'run')}, so the solvers did not all do the same work.")
    table.notes.append(left_out_note(block.whole for block in blocks))
    return table


def reference_solver(experiment: ExperimentRecord) -> str:
    preferred = (experiment.baseline, "derrien", "tt+derrien", *experiment.solvers)
    return next(name for name in preferred if name in experiment.solvers)


def _ratios(experiment: ExperimentRecord, blocks: list[Block]) -> Table:
    columns = ["set", "solvers", "instances", *comparison_columns(experiment, "ratio")]
    notes = [method(experiment), left_out_note(block.whole for block in blocks)]
    table = Table(title(experiment, "ratios of time per node"), columns, 2, notes=notes, lead="ratio")
    reference = reference_solver(experiment)
    blocks = [block for block in blocks if reference in block.measured]
    cells = {block.label: comparison_cells(block.whole, "seconds", per="nodes") for block in blocks}
    for other in (solver for solver in experiment.solvers if solver != reference):
        both = [block for block in blocks if other in block.measured]
        faster = sum(us_per_node(block.measured[other]) < us_per_node(block.measured[reference]) for block in both)
        slow, fast = (reference, other) if 2 * faster > len(both) and not experiment.baseline else (other, reference)
        pair = f"{label(experiment, slow)} / {label(experiment, fast)}"
        table.rows += [[block.label, pair, _coverage(block), *cells[block.label](slow, fast)] for block in both]
    return table


def _proved(experiment: ExperimentRecord, blocks: list[Block]) -> Table:
    solvers = experiment.solvers
    table = Table(title(experiment, "optima proved"), ["set", "instances", *_labels(experiment)], 1)
    for block in blocks:
        cells = [str(block.measured[s]["proved"].sum()) if s in block.measured else MISSING for s in solvers]
        table.rows.append([block.label, _coverage(block), *cells])
        if block.set.shuffles > 1 and block.measured:
            counts = {s: runs.groupby("copy")["proved"].sum() for s, runs in block.measured.items()}
            cells = [f"{counts[s].min()} to {counts[s].max()}" if s in counts else MISSING for s in solvers]
            table.rows.append([f"  {BY_ORDER}", str(block.set.instances // block.set.shuffles), *cells])
        theirs = [paper.printed(paper.TABLE_3, block.set.paper_set, block.search, solver) for solver in solvers]
        if any(theirs):
            table.rows.append([_PAPER_ROW, "100", *(str(count or "") for count in theirs)])
    if any(row[0] == _PAPER_ROW for row in table.rows):
        table.notes.append(paper.TABLE_3_NOTE)
    if any(row[0].strip() == BY_ORDER for row in table.rows):
        table.notes.append(f"{BY_ORDER}: the least and the greatest count from one copy of each instance.")
    claims = {row for block in blocks for row in block.refuted if row.experiment == experiment.name}
    if refuted := sum(row.status == "optimal" for row in claims):
        table.notes.append(f"Not counted: {plural(refuted, 'claim')} of optimality that the cross-checks contradict.")
    table.notes.append(left_out_note(block.whole for block in blocks))
    return table


def _unstable(experiment: ExperimentRecord, blocks: list[Block]) -> Table:
    found = sorted(
        (-spread, block.label, str(instance), label(experiment, solver))
        for block in blocks
        for solver, runs in block.measured.items()
        for instance, spread in runs["spread"].items()
        if spread > UNSTABLE_SPREAD
    )
    note = (
        f"{plural(len(found), 'unstable run')}, the worst listed: over {experiment.repeats} repeats, time per node "
        f"spread by more than {UNSTABLE_SPREAD:.0%} of its median. The tables use medians."
    )
    rows = [[*labels, f"{-spread:.0%}"] for spread, *labels in found[:10]]
    return Table(title(experiment, "unstable timings"), ["set", "instance", "solver", "spread"], 3, rows, [note])


def _tree_notes(blocks: list[Block]) -> list[str]:
    rows = [row for block in blocks for row in block.rows]
    experiment = blocks[0].experiment
    solvers = experiment.solvers
    notes = []
    if len(set(map(family, solvers))) < len(solvers):
        groups = [group for group in checks.comparable_trees(rows) if len({row.solver for row in group}) > 1]
        differing = sum(len({row.tree for row in group}) > 1 for group in groups)
        verdict = f"DIFFER in {differing} of" if differing else "identical in all"
        found = f"{verdict} {plural(len(groups), 'comparison')}" if groups else "not compared"
        left_out = " (runs cut by the clock are left out)" if any(row.cut_by_clock for row in rows) else ""
        notes.append(f"Node counts of the checkers: {found}{left_out}.")
    for mine in (solver for solver in solvers if ".py:" in solver.lower()):
        as_checker = family("+".join("derrien" if ":" in part else part for part in mine.split("+")))
        if twin := next((solver for solver in solvers if family(solver) == as_checker), None):
            pairs = checks.comparable_trees((row for row in rows if row.solver in (mine, twin)), kin=lambda _: "")
            pairs = [group for group in pairs if len({row.solver for row in group}) > 1]
            same = sum(len({row.tree for row in group}) == 1 for group in pairs)
            if pairs:
                ours, theirs = label(experiment, mine), label(experiment, twin)
                notes.append(f"{ours} has the node counts of {theirs} in {same} of {plural(len(pairs), 'comparison')}.")
    return notes
