"""Shows how far a run has come: a bar on a terminal, and lines in a log."""

import time
from collections import Counter
from collections.abc import Iterable, Iterator
from typing import TypeVar

from tqdm import tqdm

from er_cli.errors import log, plural
from er_cli.experiment.running.passes import Pass

T = TypeVar("T")

_QUIET_SECONDS = 60


def with_progress(outcomes: Iterable[tuple[Pass, T]], tasks: list[Pass], total: int) -> Iterator[tuple[Pass, T]]:
    """A log gets a line for every tenth of the runs, and for one that ends after a quiet minute."""
    passes_left = Counter(task.run.run_id for task in tasks)
    done, said = total - len(passes_left), time.monotonic()
    with tqdm(total=total, initial=done, unit="run", disable=None, leave=False) as bar:
        for task, outcome in outcomes:
            yield task, outcome
            passes_left[task.run.run_id] -= 1
            if passes_left[task.run.run_id]:
                continue
            bar.update()
            done += 1
            if bar.disable and (10 * done % total < 10 or time.monotonic() - said > _QUIET_SECONDS):
                log.info(f"{done:,} of {plural(total, 'run')} ended ({100 * done // total}%)")
                said = time.monotonic()
