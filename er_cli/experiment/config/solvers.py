"""An experiment's solvers, their labels, and the baseline that they replay."""

from typing import NamedTuple

from er_cli.errors import InputError, log
from er_cli.experiment.config.keys import Experiment
from er_cli.experiment.config.yaml_file import YamlFile
from er_cli.loading.spec import Solver, parse_solver
from er_cli.solver.catalog import kind_of, searches_that

_NO_SWITCH = "name the solver whose tree the others follow, as in 'replay: tt'. For no replay, leave the key out"


class Lineup(NamedTuple):
    solvers: list[Solver]
    labels: dict[str, str]  # by name, where they differ
    baseline: Solver | None


def read_lineup(file: YamlFile, name: str, experiment: Experiment) -> Lineup:
    given = experiment.solvers
    solvers: dict[str | int, Solver] = {}  # by label, or by place in the list
    for key, text in given.items() if isinstance(given, dict) else enumerate(given):
        try:
            solver = _checked(text, file)
            if any(set(other.rules) == set(solver.rules) for other in solvers.values()):
                raise InputError(f"{solver.name} is listed twice")
        except InputError as error:
            place = ("experiments", name, "solvers", key)
            is_bare = file.is_left_empty(place) and str(error).startswith("unknown rule")
            problem = f"the label has no solver: write one after it, as in '{key}: tt+timeline'"
            raise file.error(place, problem if is_bare else str(error)) from None
        solvers[key] = solver
    unlearning = [search for search in experiment.search if not kind_of(search).learns]
    if unlearning and any(rule.explain for solver in solvers.values() for rule in solver.rules):
        problem = f"{unlearning[0]} does not learn, so explain= has no effect under it; use 'search: learning'."
        log.warning(str(file.error(("experiments", name, "search"), problem)))
    labels = {solver.name: key for key, solver in solvers.items() if isinstance(key, str) and key != solver.name}
    baseline = None
    if experiment.replay:
        baseline = _baseline(file, name, experiment.replay, solvers)
        _check_replay(file, name, experiment, baseline, solvers)
    return Lineup(list(solvers.values()), labels, baseline)


def _checked(text: str, file: YamlFile) -> Solver:
    solver = parse_solver(text, file.path.parent)
    _ = solver.fingerprint  # this runs a user's file, and so checks the function and its parameters
    return solver


def _lacking(solver: Solver, baseline: Solver) -> list[str]:
    """The baseline's rules that the solver lacks. A user's rule counts by its source, however its path is spelt."""
    wanted = zip(baseline.rules, baseline.fingerprint.split("+"), strict=True)
    return [rule.name for rule, fingerprint in wanted if fingerprint not in solver.fingerprint.split("+")]


def _baseline(file: YamlFile, name: str, text: str, solvers: dict[str | int, Solver]) -> Solver:
    """`text` names a solver, or else is a label. A listed solver lends the baseline its spelling."""
    try:
        baseline = _checked(text, file)
    except InputError as error:
        if text in solvers:
            return solvers[text]
        problem = _NO_SWITCH if text.lower() in ("true", "yes", "on", "false", "no", "off") else str(error)
        raise file.error(("experiments", name, "replay"), problem) from None
    return next((solver for solver in solvers.values() if solver.fingerprint == baseline.fingerprint), baseline)


def _check_replay(
    file: YamlFile, name: str, experiment: Experiment, baseline: Solver, solvers: dict[str | int, Solver]
) -> None:
    for search in experiment.search:
        if not kind_of(search).replays:
            problem = f"{search} cannot be replayed; with replay, use {searches_that('replays')}"
            raise file.error(("experiments", name, "search"), problem)
    for label, source in experiment.instances.items():
        if not source.node_limit:
            problem = f"a replay needs a node_limit, which ends the baseline's tree, and the set {label} has none"
            raise file.error(("experiments", name, "replay"), problem)
    for key, solver in solvers.items():
        if lacking := "+".join(_lacking(solver, baseline)):
            problem = (
                f"to replay {baseline.name}, a solver must contain its rules, and {solver.name} lacks {lacking}: "
                f"write '{lacking}+{solver.name}'"
            )
            raise file.error(("experiments", name, "solvers", key), problem)
