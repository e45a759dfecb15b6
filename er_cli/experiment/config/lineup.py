"""Who takes part in an experiment: our solvers with their searches, and the peers."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

from er_cli.errors import InputError, log
from er_cli.experiment.config.keys import Experiment
from er_cli.experiment.config.sweeps import variants_of
from er_cli.experiment.config.yaml_file import Key, YamlFile
from er_cli.loading.parameters import spell
from er_cli.loading.spec import Solver, parse_solver
from er_cli.peers.catalog import parse_peer
from er_cli.peers.peer import Peer
from er_cli.solver.catalog import BEST_SEARCH, BEST_SOLVER, SearchSpec, parse_search_spec, searches_that
from er_cli.store.manifest import Sweep
from er_cli.store.rows import BEST

_NO_SWITCH = "name the solver whose tree the others follow, as in 'replay: tt'. For no replay, leave the key out"


@dataclass(frozen=True)
class Ours:
    """One of our solvers, under one search."""

    solver: Solver
    search: SearchSpec
    baseline: Solver | None = None  # whose tree it replays

    @property
    def draws(self) -> bool:
        return self.search.kind.draws

    @property
    def needed_files(self) -> tuple[Path, ...]:
        return (*self.solver.needed_files, *self.search.needed_files)


Entrant = Ours | Peer


@dataclass
class Lineup:
    """Its fields but the last are those of the experiment's record in the manifest."""

    solvers: list[str] = field(default_factory=list)
    searches: list[str] = field(default_factory=list)
    labels: dict[str, str] = field(default_factory=dict)
    own_search: dict[str, str] = field(default_factory=dict)
    fingerprints: dict[str, str] = field(default_factory=dict)
    sweeps: list[Sweep] = field(default_factory=list)
    replay: str | None = None
    entrants: dict[tuple[str, str], Entrant] = field(default_factory=dict)  # by a row's solver and search


def read_lineup(file: YamlFile, name: str, experiment: Experiment, base: Path) -> Lineup:
    """It runs the users' files, and so checks their functions and parameters."""
    return _Reader(file, name, experiment, base).read()


class _Reader:
    def __init__(self, file: YamlFile, name: str, experiment: Experiment, base: Path) -> None:
        self._file, self._name, self._experiment, self._base = file, name, experiment, base
        self._lineup = Lineup()
        self._searches: dict[str, SearchSpec] = {}
        self._solvers: dict[str, tuple[Solver, Key]] = {}  # those that take the searches, and where each stands

    def read(self) -> Lineup:
        lineup = self._lineup
        self._read_names("search")
        self._read_names("solvers")
        self._read_names("peers")
        if not self._solvers and "search" in self._experiment.model_fields_set:
            raise self._error(("search",), f"{BEST} and the peers have their own search, so leave this key out")
        baseline = self._baseline()
        for name, (solver, _) in self._solvers.items():
            for search in self._searches.values():
                lineup.entrants[name, search.name] = Ours(solver, search, baseline)
        lineup.searches = list(self._searches) if self._solvers else [""]
        lineup.replay = baseline.name if baseline else None
        self._check_keys()
        return lineup

    def _error(self, place: Key, problem: str) -> InputError:
        return self._file.error(("experiments", self._name, *place), problem)

    @contextmanager
    def _at(self, place: Key) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            problem = str(error)
            if self._file.is_left_empty(("experiments", self._name, *place)) and problem.startswith("unknown rule"):
                problem = f"the label has no solver: write one after it, as in '{place[-1]}: tt+timeline'"
            raise self._error(place, problem) from None

    def _read_names(self, key: Literal["search", "solvers", "peers"]) -> None:
        given: list[str] | dict[str, str] = getattr(self._experiment, key)
        add = {"search": self._add_search, "solvers": self._add_solver, "peers": self._add_peer}[key]
        for label, text in given.items() if isinstance(given, dict) else enumerate(given):
            with self._at((key, label)):
                members = {add(variant.text, (key, label)): variant.values for variant in variants_of(text)}
            if len(members) > 1:
                sweep = Sweep(name=text, of="searches" if key == "search" else "solvers", members=members)
                self._lineup.sweeps.append(sweep)
            if isinstance(label, str) and not (label == text and len(members) > 1):
                labels = {name: spell(f"{label} ", values).rstrip() for name, values in members.items()}
                self._lineup.labels |= {name: shown for name, shown in labels.items() if shown != name}

    def _add_search(self, text: str, place: Key) -> str:
        search = parse_search_spec(text, self._base)
        if search.name in self._searches:
            raise InputError(f"{search.name} is listed twice")
        self._searches[search.name] = search
        self._identify(search.name, search.fingerprint)
        return search.name

    def _add_solver(self, text: str, place: Key) -> str:
        word, bracket, parameters = text.partition("(")
        if word.strip().lower() == BEST:
            search = parse_search_spec(BEST_SEARCH + bracket + parameters)
            solver = parse_solver(BEST_SOLVER)
            name = BEST + search.name.removeprefix(BEST_SEARCH)
            return self._add_column(name, solver.fingerprint, Ours(solver, search), search.name)
        solver = parse_solver(text, self._base)
        if any(set(other.rules) == set(solver.rules) for other, _ in self._solvers.values()):
            raise InputError(f"{solver.name} is listed twice")
        self._solvers[solver.name] = solver, place
        return self._add_column(solver.name, solver.fingerprint)

    def _add_peer(self, text: str, place: Key) -> str:
        peer = parse_peer(text, self._base)
        for source in self._experiment.instances.values():
            peer.check_limits(node_limit=source.node_limit, threads=self._experiment.threads)
        return self._add_column(peer.name, peer.fingerprint, peer)

    def _add_column(self, name: str, fingerprint: str, whole: Entrant | None = None, search: str = "") -> str:
        """One that is `whole` takes none of the experiment's searches."""
        if name in self._lineup.solvers:
            raise InputError(f"{name} is listed twice")
        self._lineup.solvers.append(name)
        self._identify(name, fingerprint)
        if whole:
            self._lineup.entrants[name, search] = whole
            self._lineup.own_search[name] = search
        return name

    def _identify(self, name: str, fingerprint: str) -> None:
        if fingerprint != name:
            self._lineup.fingerprints[name] = fingerprint

    def _baseline(self) -> Solver | None:
        """`replay` names a solver, or else is a label. A listed solver lends the baseline its spelling."""
        if not (text := self._experiment.replay):
            return None
        if self._lineup.own_search:
            raise self._error(("replay",), f"{next(iter(self._lineup.own_search))} cannot follow another's tree")
        listed = [solver for solver, _ in self._solvers.values()]
        try:
            named = parse_solver(text, self._base)
            baseline = next((solver for solver in listed if solver.fingerprint == named.fingerprint), named)
        except InputError as error:
            labelled = [solver for solver in listed if self._lineup.labels.get(solver.name) == text]
            if not labelled:
                is_switch = text.lower() in ("true", "yes", "on", "false", "no", "off")
                raise self._error(("replay",), _NO_SWITCH if is_switch else str(error)) from None
            baseline = labelled[0]
        self._identify(baseline.name, baseline.fingerprint)
        self._check_replay(baseline)
        return baseline

    def _check_replay(self, baseline: Solver) -> None:
        for search in self._searches.values():
            if not search.kind.replays:
                problem = f"{search.name} cannot be replayed; with replay, use {searches_that('replays')}"
                raise self._error(("search",), problem)
        for label, source in self._experiment.instances.items():
            if not source.node_limit:
                problem = f"a replay needs a node_limit, which ends the baseline's tree, and the set {label} has none"
                raise self._error(("replay",), problem)
        for solver, place in self._solvers.values():
            if lacking := "+".join(_lacking(solver, baseline)):
                problem = (
                    f"to replay {baseline.name}, a solver must contain its rules, and {solver.name} lacks {lacking}: "
                    f"write '{lacking}+{solver.name}'"
                )
                raise self._error(place, problem)

    def _check_keys(self) -> None:
        """A key that would have no effect is refused, so that no table seems to show its effect."""
        experiment, entrants = self._experiment, self._lineup.entrants.values()
        ours = [entrant for entrant in entrants if isinstance(entrant, Ours)]
        kinds = [entrant.search.kind for entrant in ours]
        if experiment.seeds > 1 and not any(entrant.draws for entrant in entrants):
            problem = f"only {BEST}, {searches_that('draws')} and some peers take a seed; else use 'shuffles'"
            raise self._error(("seeds",), problem)
        if experiment.threads > 1 and not experiment.peers and not any(kind.parallel for kind in kinds):
            raise self._error(("threads",), f"only {BEST}, {searches_that('parallel')} and peers use several threads")
        for key in ("stats", "certificates", "trace_nodes"):
            if getattr(experiment, key) and not ours:
                raise self._error((key,), "this is for er-bench's own solvers, and the experiment has only peers")
        for entrant in ours if experiment.certificates else ():
            if not entrant.search.kind.certifies:
                able = searches_that("certifies")
                problem = f"{entrant.search.name} cannot write certificates; set 'search' to {able}"
                raise self._error(("certificates",), problem)
        explains = any(rule.explain for entrant in ours for rule in entrant.solver.rules)
        if explains and not any(search.kind.learns for search in self._searches.values()):
            problem = f"{self._lineup.searches[0]} does not learn, so explain= has no effect; use 'search: learning'"
            log.warning(str(self._error(("search",), problem)))


def _lacking(solver: Solver, baseline: Solver) -> list[str]:
    """The baseline's rules that the solver lacks. A user's rule counts by its source, however its path is spelt."""
    wanted = zip(baseline.rules, baseline.fingerprint.split("+"), strict=True)
    return [rule.name for rule, fingerprint in wanted if fingerprint not in solver.fingerprint.split("+")]
