"""Shows how far a run has come: a bar on a terminal, and lines in a log."""

import time
from collections.abc import Iterable, Iterator
from typing import TypeVar

from tqdm import tqdm

from er_cli.errors import log

T = TypeVar("T")

_QUIET_SECONDS = 60


def with_progress(outcomes: Iterable[T], done: int, total: int) -> Iterator[T]:
    """In a log, there is a line for every tenth of the work, and for what ends after a quiet minute."""
    first, said = done, time.monotonic()
    with tqdm(total=total, initial=done, unit="run", disable=None, leave=False) as bar:
        for outcome in outcomes:
            yield outcome
            bar.update()
            done += 1
            new_tenth = 10 * (done - first) % (total - first) < 10
            if bar.disable and (new_tenth or time.monotonic() - said > _QUIET_SECONDS):
                log.info(f"{done:,} of {total:,} done ({100 * done // total}%)")
                said = time.monotonic()
