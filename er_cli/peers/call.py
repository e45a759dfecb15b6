"""One run of a peer, from the process that watches it."""

import math
from collections.abc import Callable

from er_cli.errors import InputError, log, plural
from er_cli.files import printable
from er_cli.instances.model import Instance
from er_cli.instances.schedule import oversized_job
from er_cli.peers import identity
from er_cli.peers.hosting.host import Request
from er_cli.peers.hosting.ledger import Ledger
from er_cli.peers.hosting.meter import Meter
from er_cli.peers.hosting.watcher import Ending, Limits, Watcher
from er_cli.peers.peer import Answer, Peer, Stop

_GRACE_SECONDS = 0.5  # past the limit, in which a peer may give its counts and return
_SLEEP_SECONDS = 2  # that a peer may sleep on top of its time limit
_MOST_WARM = 8

_warm: dict[tuple[Peer, int], Watcher] = {}  # by peer and threads, the least recently used first
_heard: set[Peer] = set()  # those whose output has been shown


def call_peer(
    peer: Peer,
    instance: Instance,
    *,
    time_limit: float | None,
    node_limit: int | None,
    threads: int = 1,
    seed: int | None = None,
    memory_limit: int | None = None,
    heartbeat: Callable[[], None] = lambda: None,
    hang_limit: float = 120,
) -> Answer:
    """Whatever the peer does, this returns an answer. No process of a run that was cut short is left."""
    peer.check_limits(node_limit=node_limit, threads=threads)
    if reason := oversized_job(instance):
        return Answer("infeasible", solutions=0, seconds=0, wall_seconds=0, message=reason)
    request = Request(instance, time_limit, node_limit, threads, 1 if seed is None else seed)
    limits = Limits(
        seconds=(time_limit or math.inf) + _GRACE_SECONDS,
        asleep=min(hang_limit, (time_limit or math.inf) + _SLEEP_SECONDS),
        megabytes=memory_limit or math.inf,
        on_the_wall=threads > 1,
    )
    try:
        identity.check_unchanged(peer)
        return _call(peer, request, limits, heartbeat)
    except InputError as error:
        return Answer("error", message=_one_line(str(error)))


def close_all() -> None:
    """End the processes that wait for further calls. They also end when this process does."""
    while _warm:
        _warm.popitem()[1].close()


def _call(peer: Peer, request: Request, limits: Limits, heartbeat: Callable[[], None]) -> Answer:
    key = peer, request.threads
    watcher = _warm.pop(key, None) or _started(peer, request.threads, limits, heartbeat, peer.warms_up)
    watcher.heartbeat = heartbeat
    ledger = Ledger(request.instance, request.time_limit, heartbeat)
    is_reusable = False
    try:
        ending = watcher.call(request, limits, ledger)
        identity.check_covered(peer, watcher.uses, watcher.folder)
        watcher.uses.clear()
        is_reusable = ending.kind == "returned" and not watcher.has_grown()
    finally:
        if is_reusable:
            _keep_warm(key, watcher)
        else:
            watcher.close()
    if watcher.output and peer not in _heard:
        _heard.add(peer)
        log.info(f"{peer.name} printed this on {request.instance.name}. No more of its output is shown.")
        log.info("\n".join(map(printable, watcher.output.splitlines())))
    ledger.check()
    identity.check_unchanged(peer)
    return _answer(request, ledger, ending, watcher.meter)


def _started(peer: Peer, threads: int, limits: Limits, heartbeat: Callable[[], None], warms_up: bool) -> Watcher:
    """A warm-up that goes wrong is not the run's fault, so the run then gets a new process without one."""
    watcher = Watcher(heartbeat)
    try:
        if (loading := watcher.load(peer.function)).kind != "returned":
            raise InputError(f"it could not be loaded: {loading}")
        is_ready = not warms_up or watcher.warm_up(threads, limits.megabytes).kind == "returned"
    except BaseException:
        watcher.close()
        raise
    if not is_ready:
        watcher.close()
        return _started(peer, threads, limits, heartbeat, warms_up=False)
    watcher.note_size()
    return watcher


def _keep_warm(key: tuple[Peer, int], watcher: Watcher) -> None:
    _warm[key] = watcher
    if len(_warm) > _MOST_WARM:
        _warm.pop(next(iter(_warm))).close()


def _answer(request: Request, ledger: Ledger, ending: Ending, meter: Meter) -> Answer:
    is_broken = ending.kind in ("raised", "crashed") or (ending.kind == "asleep" and request.time_limit is None)
    if ledger.fault or ending.kind == "refused" or (is_broken and not ledger.course):
        return Answer("error", message=_one_line(ledger.fault or str(ending)))
    is_optimal = ledger.makespan is not None and ledger.makespan == (ledger.lower_bound or 0)
    notes = [] if ending.kind == "returned" else [str(ending)]
    if ledger.late and not ledger.course:
        notes.append(f"its {plural(ledger.late, 'report')} came after the time limit")
    elif ending.kind == "returned" and not ledger.course and ledger.nodes is None:
        notes.append("it returned without a report; call run.found(starts), as what a peer returns is ignored")
    cpu = meter.cpu
    wall = meter.wall
    if is_optimal and request.time_limit:  # the proof came in time, whatever the peer did after it
        cpu = min(cpu, request.time_limit * request.threads)
        wall = min(wall, request.time_limit) if request.threads > 1 else wall
    return Answer(
        status="optimal" if is_optimal else "unknown" if ledger.makespan is None else "feasible",
        makespan=ledger.makespan,
        lower_bound=ledger.lower_bound,
        nodes=ledger.nodes,
        fails=ledger.fails,
        solutions=ledger.solutions,
        seconds=round(cpu, 6),
        wall_seconds=round(wall, 6),
        peak_mb=round(meter.peak_mb, 1),
        stopped_by="crash" if is_broken else "" if is_optimal else _limit_reached(request, ledger, ending, wall),
        message=_one_line("; ".join(notes)),
        course=tuple(ledger.course),
    )


def _limit_reached(request: Request, ledger: Ledger, ending: Ending, wall: float) -> Stop:
    """A peer that keeps to its time limit returns a little before it."""
    if ending.kind == "memory":
        return "memory"
    if ending.kind != "returned" or ledger.late:
        return "time"
    if request.node_limit is not None and (ledger.nodes or 0) >= request.node_limit:
        return "nodes"
    return "time" if wall > (request.time_limit or math.inf) / 2 else "itself"


def _one_line(text: str) -> str:
    return printable(" ".join(text.split()))[:500]
