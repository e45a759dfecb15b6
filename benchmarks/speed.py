"""Solvers against each other, interleaved on each instance so that the machine's moods hit all alike."""

import sys
from pathlib import Path

from benchmarks import sets
from benchmarks.peers import Outcome, Runner, ours
from er_cli import Instance
from er_cli.instances.draws import Draws
from er_cli.report.document import MISSING, Table, figure
from er_cli.solver.catalog import DEFAULT_SEARCH, DEFAULT_SOLVER

Outcomes = dict[str, list[Outcome]]

_NEVER_REACHED = 60  # seconds, where the node limit is what counts


def race(runners: dict[str, Runner], instances: list[Instance], seconds: float, nodes: int | None) -> Outcomes:
    """Stops the benchmark if one solver's schedule beats another's proved optimum."""
    for runner in runners.values():
        runner(instances[0], 1, 200)  # warm up
    outcomes: Outcomes = {name: [] for name in runners}
    for instance in instances:
        for name in Draws("bench", instance.digest).shuffled(runners):
            outcomes[name].append(runners[name](instance, seconds, nodes))
        latest = {name: found[-1] for name, found in outcomes.items()}
        best = min((outcome.makespan for outcome in latest.values() if outcome.makespan is not None), default=None)
        if any(outcome.proved and outcome.makespan != best for outcome in latest.values()):
            sys.exit(f"The solvers disagree on {instance.name}: {latest}")
    return outcomes


def _times(outcomes: Outcomes) -> dict[str, float]:
    return {name: 1e6 * sum(o.seconds for o in runs) / sum(o.nodes for o in runs) for name, runs in outcomes.items()}


def per_node(peers: dict[str, Runner]) -> list[Table]:
    runners = {name: ours(name) for name in ("derrien", "timeline", "tt", "tt+timeline")}
    runners |= {name: peers[name] for name in ("Choco", "Gecode") if name in peers}
    plans = [
        ("Random20", sets.random20(100), 20_000),
        (*sets.projects(30, 48), 10_000),
        (*sets.projects(120, 20), 2_000),
    ]
    raced = {label: race(runners, instances, _NEVER_REACHED, nodes) for label, instances, nodes in plans}
    times = [_times(outcomes) for outcomes in raced.values()]
    limits = "; ".join(f"{label}: {len(instances)} instances, {nodes} nodes" for label, instances, nodes in plans)

    absolute = Table("µs per node", ["solver", *raced], 1, notes=[f"{limits}."])
    absolute.rows = [[name, *(figure(column[name]) for column in times)] for name in runners]
    ratios = Table("Ratios of µs per node", ["solvers", *raced], 1)
    for slow, fast in (("derrien", "timeline"), ("Choco", "tt"), ("Gecode", "tt+timeline"), ("tt+timeline", "tt")):
        cells = (figure(column[slow] / column[fast]) if slow in column else MISSING for column in times)
        ratios.rows.append([f"{slow} / {fast}", *cells])
    trees = Table("Instances on which two searches look alike", ["solvers", *raced], 1)
    trees.notes = ["Alike: the same makespan and proof and, where both finished, the same nodes and fails."]
    for one, other in (("derrien", "timeline"), *((peer, own) for peer in peers for own in ("tt", "tt+timeline"))):
        if one in runners:
            alike = (f"{sum(map(_alike, runs[one], runs[other]))} of {len(runs[one])}" for runs in raced.values())
            trees.rows.append([f"{one}, {other}", *alike])
    return [absolute, ratios, trees]


def _alike(one: Outcome, other: Outcome) -> bool:
    return one[:4] == other[:4] if one.proved or other.proved else one.makespan == other.makespan


def optima(peers: dict[str, Runner]) -> list[Table]:
    runners = {"tt+timeline, first-fail": ours("tt+timeline")}
    runners[f"{DEFAULT_SOLVER}, {DEFAULT_SEARCH}"] = ours(DEFAULT_SOLVER, DEFAULT_SEARCH)
    runners |= peers
    plans = [("Random20", sets.random20(100)), sets.projects(30, 48)]
    raced = [race(runners, instances, 1, None) for _, instances in plans]
    columns = ["solver", *(f"{label} (of {len(instances)})" for label, instances in plans)]
    rows = [[name, *(str(sum(o.proved for o in outcomes[name])) for outcomes in raced)] for name in runners]
    return [Table("Optima proved in 1 s", columns, 1, rows, ["No schedule beat an optimum that any solver proved."])]


def long_durations(pack_d: Path) -> list[Table]:
    names = ("derrien", "timeline", "tt", "tt+ttef", "tt+energetic")
    runners = {name: ours(name) for name in names}
    table = Table("µs per node with long durations", ["set", *names, "timeline / derrien"], 1)
    table.notes = ["5000 nodes a run; 30 instances of Random20."]
    plans = {f"Random20 × {factor}": sets.stretched(sets.random20(30), factor) for factor in (1, 10, 1000, 10**6)}
    for label, instances in (plans | {"Pack_d": sets.pack_d(pack_d)}).items():
        if instances:
            times = _times(race(runners, instances, _NEVER_REACHED, 5000))
            table.rows.append([label, *map(figure, times.values()), figure(times["timeline"] / times["derrien"])])
    return [table]
