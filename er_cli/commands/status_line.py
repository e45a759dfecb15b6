"""What `solve` tells on standard error while it works."""

import shutil
import sys

from er_cli.errors import log, plural
from er_cli.solver.result import Result

_QUIET_SECONDS, _LONG_SECONDS = 1, 2


def bounds_in_words(result: Result) -> str:
    if result.makespan is None:
        return "no schedule yet"
    if not result.lower_bound:
        return f"makespan {result.makespan}"
    gap = 1 - result.lower_bound / result.makespan
    return f"makespan {result.makespan}, lower bound {result.lower_bound}, gap {gap:.1%}"


class StatusLine:
    """One line that a terminal keeps up to date. A log gets a new one each time the search's time has doubled."""

    def __init__(self, hint: str | None) -> None:
        """The hint is given once, if the search runs long or stops unproved."""
        self._hint = hint
        self._due = float(_QUIET_SECONDS)
        self._shown = False

    def update(self, result: Result) -> None:
        if result.seconds >= _LONG_SECONDS:
            self._give_hint()
        if result.seconds >= self._due:
            text = f"{result.seconds:.0f} s: {bounds_in_words(result)}, {plural(result.nodes, 'node')}"
            if sys.stderr.isatty():
                self._write(text[: shutil.get_terminal_size().columns - 1])
            else:
                log.info(text)
                self._due = 2 * result.seconds

    def end(self, result: Result) -> None:
        self._due = float("inf")
        self._write("")
        if result.stopped_by:
            self._give_hint()

    def _give_hint(self) -> None:
        if self._hint:
            self._write("")
            log.info(self._hint)
            self._hint = None

    def _write(self, text: str) -> None:
        if text or self._shown:
            print(f"\r{text}\x1b[K", end="", file=sys.stderr, flush=True)
        self._shown = bool(text)
