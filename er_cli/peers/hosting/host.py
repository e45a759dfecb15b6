"""The program of the process in which a peer runs. It loads the peer's function, and calls it for each request.

Each report waits for an answer. So the watcher can read the clock while this process stands still.
"""

import inspect
import multiprocessing
import os
import resource
import signal
import sys
import traceback
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from importlib import import_module
from multiprocessing.connection import Connection
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple

from er_cli.errors import InputError, unknown
from er_cli.instances.model import Instance
from er_cli.loading.parameters import Value, typed_values
from er_cli.peers.hosting.uses import listen_for_uses
from er_cli.peers.peer import Function
from er_cli.peers.run import Run

Tell = Callable[[str, object], float]


class Request(NamedTuple):
    instance: Instance
    time_limit: float | None
    node_limit: int | None
    threads: int
    seed: int


def settings_of(solve: Callable[..., object], label: str, given: dict[str, Value]) -> dict[str, Value]:
    """Gives the parameters that differ from their defaults, in the order of the function's own."""
    signature = inspect.signature(solve)
    try:
        signature.bind("instance", "run")
    except TypeError:
        raise InputError(f"{label} must take (instance, run), and have a default for any other parameter") from None
    others = list(signature.parameters.values())[2:]
    defaults = {other.name: other.default for other in others if isinstance(other.default, Value)}
    return {key: value for key, value in typed_values(label, given, defaults).items() if value != defaults[key]}


def _run_file(path: Path, tell: Tell) -> ModuleType:
    """Runs a user's file as `python FILE` would in its folder, but not as `__main__`."""
    os.chdir(path.parent)
    sys.path.insert(0, str(path.parent))
    sys.dont_write_bytecode = True
    listen_for_uses(path.parent, partial(tell, "uses"))
    module = ModuleType("er_bench_peer" if path.stem in sys.modules else path.stem)
    module.__file__ = str(path)
    sys.modules[module.__name__] = module
    exec(compile(path.read_bytes(), path, "exec", dont_inherit=True), vars(module))
    stated = getattr(module, "FILES", [])
    for name in [stated] if isinstance(stated, str | Path) else stated:
        tell("uses", ("stated", os.path.abspath(os.path.expanduser(name))))
    return module


class _Host:
    def __init__(self, reports: Connection) -> None:
        self._reports = reports
        self._pid = os.getpid()
        self._lock = multiprocessing.get_context("fork").Lock()  # the peer's threads and forks may all report
        self._request: Request | None = None

    def tell(self, kind: str, value: object) -> float:
        children = resource.getrusage(resource.RUSAGE_CHILDREN)  # finer than what another process can read
        reaped = children.ru_utime + children.ru_stime if os.getpid() == self._pid else 0
        with self._lock:
            self._reports.send((kind, value, reaped))
            seconds: float = self._reports.recv()
        return seconds

    def attempt(self, work: Callable[[], object], home: Path | str) -> None:
        self.tell("began", None)
        try:
            outcome = "returned", work()
        except BaseException as error:
            outcome = "refused" if isinstance(error, InputError) else "raised", _describe(error, home)
        self._request = None
        for stream in (sys.stdout, sys.stderr):
            with suppress(OSError, ValueError):
                stream.flush()
        self.tell(*outcome)

    def load(self, function: Function) -> dict[str, Value]:
        home = function.home
        module = _run_file(home, self.tell) if isinstance(home, Path) else import_module(home)
        functions = {name: value for name, value in vars(module).items() if callable(value)}
        if function.name not in functions:
            raise InputError(unknown("function", function.name, functions) if functions else "it has no function")
        settings = settings_of(functions[function.name], function.name, dict(function.parameters))
        self._solve = partial(functions[function.name], **settings)
        return settings

    def call(self, request: Request, file: Path) -> None:
        def tell(kind: str, value: object) -> float:
            """A thread that an earlier call left behind has no say in this one."""
            return self.tell(kind, value) if self._request is request else 0

        self._request = request
        run = Run(request.time_limit, request.node_limit, request.threads, request.seed, file, tell)
        try:
            if inspect.isgenerator(self._solve(request.instance, run)):
                raise InputError("it yields, but a peer reports with run.found(starts)")
        except SystemExit as end:
            if end.code:
                raise


def _describe(error: BaseException, home: Path | str) -> str:
    """Words an exception, with the innermost line of the user's file that it passed."""
    lines = [frame.lineno for frame in traceback.extract_tb(error.__traceback__) if frame.filename == str(home)]
    problem = str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}".removesuffix(": ")
    if complaint := getattr(error, "stderr", None):  # of a program that failed
        problem += f" It printed: {os.fsdecode(complaint).strip()[-200:]}"
    return f"{problem} ({Path(home).name}, line {lines[-1]})" if lines else problem


def _serve(requests: Connection, reports: Connection) -> None:
    host = _Host(reports)
    function: Function = requests.recv()
    host.attempt(partial(host.load, function), function.home)
    while True:
        arguments: tuple[Any, ...] = requests.recv()
        host.attempt(partial(host.call, *arguments), function.home)


def main() -> None:
    descriptors = list(map(int, sys.argv[1:]))
    del sys.argv[1:]
    for descriptor in descriptors:
        os.set_inheritable(descriptor, False)
    signal.signal(signal.SIGINT, signal.default_int_handler)
    signal.pthread_sigmask(signal.SIG_UNBLOCK, {signal.SIGINT, signal.SIGTERM})  # a peer may stop its programs by these
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    with suppress(OSError):
        Path("/proc/self/oom_score_adj").write_text("1000")  # if the machine runs out of memory, the peer goes first
    os.chdir(os.environ["TMPDIR"])
    with suppress(EOFError, OSError):
        _serve(*map(Connection, descriptors))


if __name__ == "__main__":
    main()
