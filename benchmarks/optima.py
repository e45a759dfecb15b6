"""`solve --best` beside CP-SAT, CP Optimizer and Pumpkin: optima proved, time to prove, and memory."""

import json
import statistics
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from benchmarks import sets
from benchmarks.latency import measure
from benchmarks.peers import Runner, best
from benchmarks.speed import Outcomes, race
from er_cli import Instance, read_instance, solve, write_instance
from er_cli.instances.bounds.table import bounds_key, read_bounds
from er_cli.instances.psplib import BOUNDS_FILE, set_folder
from er_cli.report.document import MISSING, Table, figure
from er_cli.report.figures import style

_OURS, _SECONDS = "er-bench", 1
_TIE = 2  # instances
_SAMPLES = {"j30": ("",), "j60": ("_1", "_2"), "j120": ("_1",), "bl": ("",), "pack": ("",), "pack_d": ("",)}
_PSPLIB = ("j30", "j60", "j120")


def optima(peers: dict[str, Runner], figures: Path) -> list[Table]:
    runners = {_OURS: best()}
    runners |= {
        name: runner for name, runner in peers.items() if name.startswith(("CP-SAT", "CP Optimizer", "Pumpkin"))
    }
    plans = {"Random20": sets.random20(100)}
    for name, endings in _SAMPLES.items():
        plans |= {plan.label: plan.instances for plan in sets.public(name, endings=endings)}
    raced = {label: _in_time(race(runners, instances, _SECONDS, None)) for label, instances in plans.items()}

    proved = Table(f"Optima proved in {_SECONDS} s", ["set", "instances", *runners, "lead"], 1)
    proved.notes = [
        "Every solver has one thread, and its limit is wall time for the whole call, building the model included.",
        f"The lead is between {_OURS} and the best peer. A lead of {_TIE} instances or fewer is a tie.",
        "No schedule beat an optimum or a lower bound that any solver proved.",
    ]
    for label, outcomes in raced.items():
        counts = {name: sum(outcome.proved for outcome in runs) for name, runs in outcomes.items()}
        proved.rows.append([label, str(len(plans[label])), *map(str, counts.values()), lead(counts)])
    more = Table("On PSPLIB", ["what", *runners], 1, [_time_on_common_proofs(raced, list(runners))])
    if "j120" in raced:
        more.rows.append(_excess(plans["j120"], raced["j120"]))
    if "j30" in raced:
        left = [instance for instance, run in zip(plans["j30"], raced["j30"][_OURS], strict=True) if not run.proved]
        results = [solve(instance, best=True, wall_limit=30) for instance in left]
        count = len(plans["j30"]) - sum(result.status != "optimal" for result in results)
        longest = max([*(run.whole for run in raced["j30"][_OURS]), *(result.seconds for result in results)])
        more.notes.append(f"With 30 s, {_OURS} proves {count} of j30. The longest run takes {figure(longest)} s.")
    _plot(raced, figures / "optima-over-time.png")
    return [proved, more]


def _in_time(outcomes: Outcomes) -> Outcomes:
    """Each solver overruns its limit a little, so a proof counts by our clock and not by the solver's."""
    return {
        name: [run._replace(proved=run.proved and run.whole <= _SECONDS) for run in runs]
        for name, runs in outcomes.items()
    }


def lead(counts: dict[str, int]) -> str:
    if not (rival := max((name for name in counts if name != _OURS), key=counts.__getitem__, default=None)):
        return MISSING
    margin = counts[_OURS] - counts[rival]
    return "tie" if abs(margin) <= _TIE else f"{_OURS if margin > 0 else rival} by {abs(margin)}"


def _time_on_common_proofs(raced: dict[str, Outcomes], names: list[str]) -> list[str]:
    cells = []
    for name in names:
        pairs = [pair for s in _PSPLIB if s in raced for pair in zip(raced[s][_OURS], raced[s][name], strict=True)]
        both = [(own.whole, other.whole) for own, other in pairs if own.proved and other.proved]
        totals = [sum(times) for times in zip(*both, strict=True)]
        cells.append(figure(totals[1] / totals[0]) if both else MISSING)
    return [f"total time over {_OURS}'s, where both prove", *cells]


def _excess(instances: list[Instance], outcomes: Outcomes) -> list[str]:
    path = set_folder("j120") / BOUNDS_FILE
    known = read_bounds(path) if path.exists() else {}
    ubs = [known[key].ub if (key := bounds_key(instance.name)) in known else None for instance in instances]
    cells = []
    for runs in outcomes.values():
        excess = [run.makespan / ub - 1 for run, ub in zip(runs, ubs, strict=True) if run.makespan and ub]
        lacking = f" ({len(runs) - len(excess)} lack a figure)" if len(excess) < len(runs) else ""
        cells.append(f"{statistics.mean(excess):.1%}{lacking}" if excess else MISSING)
    return ["j120: mean excess over the best known", *cells]


def _plot(raced: dict[str, Outcomes], path: Path) -> None:
    names = list(next(iter(raced.values())))
    picture, (panel,) = style.panels(1, 3.4)
    for name, look in style.looks(names).items():
        runs = [run for outcomes in raced.values() for run in outcomes[name]]
        times = sorted(run.whole for run in runs if run.proved)
        counts = [*range(1, len(times) + 1), len(times)]
        panel.step([*times, _SECONDS], counts, where="post", color=look.color, linestyle=look.linestyle, gid=name)
    panel.set(xscale="log", xlim=(0.001, _SECONDS), ylim=(0, len(runs)), xlabel="seconds, for the whole call")
    panel.set(ylabel=f"optima proved, of {len(runs)}", title=", ".join(raced))
    style.plain_log_ticks(panel.xaxis)
    style.add_legend(picture)
    path.write_bytes(style.image(picture, "png"))


def memory(large: Path) -> list[Table]:
    """Two runs at a time, each a process of its own. Its limit counts CPU time."""
    table = Table("Peak memory of solve --best", ["instance", "limit", "result", "search", "whole command", "MB"], 3)
    label, projects = sets.projects(120, 60)
    hard = max(projects, key=lambda instance: solve(instance, "tt", "learning", node_limit=1).makespan or 0)
    jobs = [
        (f"{hard.name} of {label}", hard, 300),
        ("stretched 1000000 times", sets.stretched(hard, 10**6), 60),
        *((path.stem, read_instance(path), 60) for path in sorted(large.glob("*3200*.dzn"))),
    ]

    def row(job: tuple[str, Instance, int]) -> list[str]:
        name, instance, limit = job
        with tempfile.NamedTemporaryFile(suffix=".sm") as file:
            write_instance(instance, Path(file.name))
            seconds, megabytes, output = measure("solve", file.name, "--best", "--json", "--time-limit", limit)
        result = json.loads(output)
        found = f"{result['lower_bound']} to {result['makespan']}"
        return [name, f"{limit} s", found, f"{result['seconds']:.2f} s", f"{seconds:.1f} s", f"{megabytes:.0f}"]

    with ThreadPoolExecutor(2) as pool:
        table.rows = list(pool.map(row, jobs))
    return [table]
