"""Gecode, for the cost of a node: it gets our model, and branches as `first-fail` does."""

import json
import re
import signal
import subprocess

from er_cli.instances.model import Instance
from er_cli.instances.schedule import makespan
from er_cli.peers.modelling import arcs, resources, stopped_at_the_limit
from er_cli.peers.run import Run

_MOST_NODES = 2**31 - 1  # that its option takes


def solve(instance: Instance, run: Run) -> None:
    file = run.file.with_suffix(".fzn")
    file.write_text(_flatzinc(instance))
    # Its node count includes the failures, which are half of a binary tree. Ours does not.
    nodes = min(2 * (run.node_limit or 0), _MOST_NODES)
    command = ["fzn-gecode", "-a", "-s", "-p", str(run.threads), "-node", str(nodes), str(file)]
    figures: dict[str, int] = {}
    with (
        subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as program,
        stopped_at_the_limit(run, lambda: program.send_signal(signal.SIGINT)),
    ):
        for line in program.stdout or ():
            if schedule := re.match(r"starts = .*(\[.*\])", line):
                starts = json.loads(schedule[1])
                run.found(starts)
            elif line.startswith("=========="):
                run.proved(makespan(instance, starts))
            elif figure := re.search(r"mzn-stat: (nodes|failures)=(\d+)", line):
                figures[figure[1]] = int(figure[2])
    if figures:
        run.counted(figures["nodes"] - figures["failures"], figures["failures"])
    elif run.seconds_left():
        raise RuntimeError(f"fzn-gecode ended with status {program.returncode}")


def _flatzinc(instance: Instance) -> str:
    durations = instance.durations
    jobs = range(len(durations))

    def starts(chosen: list[int]) -> str:
        return "[" + ",".join(f"s{job}" for job in chosen) + "]"

    lines = [f"var 0..{instance.horizon - durations[job]}: s{job};" for job in jobs]
    lines.append(f"var 0..{instance.horizon}: makespan;")
    lines.append(f"array [1..{len(jobs)}] of var int: starts :: output_array([1..{len(jobs)}]) = {starts(list(jobs))};")
    gaps = [(job, f"s{later}") for job, later in arcs(instance)]
    gaps += [(job, "makespan") for job in jobs if not instance.successors[job]]
    lines += [f"constraint int_lin_le([1,-1],[s{job},{later}],{-durations[job]});" for job, later in gaps]
    for users, demands, capacity in resources(instance):
        lengths = [durations[job] for job in users]
        lines.append(f"constraint cumulatives({starts(users)},{lengths},{demands},{capacity});")
    real = starts([job for job in jobs if durations[job]])
    dummies = starts([job for job in jobs if not durations[job]])
    phases = ((real, "first_fail"), ("[makespan]", "input_order"), (dummies, "input_order"))
    search = ",".join(f"int_search({variables},{order},indomain_min,complete)" for variables, order in phases)
    return "\n".join([*lines, f"solve :: seq_search([{search}]) minimize makespan;\n"])
