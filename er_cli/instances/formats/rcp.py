"""Patterson's `.rcp` format: the counts, the capacities, then one record a job.

A record is a duration, the demands, the number of successors and the successors. It starts a line
and may wrap over several.
"""

import re
from collections.abc import Iterator
from itertools import dropwhile, islice, takewhile

from er_cli.instances.formats.lines import TIME_LAGS, Line, Reading, lines_of
from er_cli.instances.model import Instance

_NUMBERS_ONLY = re.compile(r"[-+0-9.\s]*[0-9][-+0-9.\s]*+")
_WHOLE = re.compile("[0-9]{1,9}")
_LAGS = re.compile(r"(?:[0-9]++\s++){4,}+(?:\[[-0-9\s]++\]\s*+)++")


def _is_title(line: Line) -> bool:
    return not _NUMBERS_ONLY.fullmatch(line.text[:200])


def looks_like(text: str) -> bool:
    return not all(map(_is_title, islice(lines_of(text), 10)))


def is_certain(text: str) -> bool:
    """It starts with two counts and that many capacities, or has time lags, or records of several lengths.

    A table of parameters has none of these.
    """
    if _time_lags(text):
        return True
    rows = [row for row in _first_rows(text, 10) if all(map(_WHOLE.fullmatch, row))]
    if len(rows) > 1 and len(rows[0]) == 2 and len(rows[1]) == int(rows[0][1]):
        return True
    for column in range(1, 12):
        lengths = [len(row) for row in rows if len(row) > column and int(row[column]) == len(row) - column - 1]
        if len(lengths) > 2 and len(set(lengths)) > 1:
            return True
    return False


def _time_lags(text: str) -> Line | None:
    """The first line with a lag, as RCPSP/max's format writes it."""
    return next((line for line in islice(lines_of(text), 30) if _LAGS.fullmatch(line.text)), None)


def _first_rows(text: str, count: int) -> list[list[str]]:
    return [line.text[:100_000].split() for line in islice(dropwhile(_is_title, lines_of(text)), count)]


def parse(text: str, name: str) -> Reading:
    if lags := _time_lags(text):
        raise lags.error(TIME_LAGS)
    lines = dropwhile(_is_title, lines_of(text))
    line = next(lines)
    counts = line.integers()
    if len(counts) != 2:
        raise line.error(f"expected the numbers of jobs and resources, found {len(counts)} numbers")
    jobs, resources = counts
    line.check_size(jobs, resources)
    numbers = {job + 1: job for job in range(jobs)}

    capacities: list[int] = []
    if resources:
        line = _next(lines, line, "the capacities")
        capacities = line.integers()
        if len(capacities) != resources:
            raise line.error(f"{len(capacities)} capacities for {resources} resource(s)")

    durations, demands, successors = [], [], []
    for job in range(1, jobs + 1):
        first = line = _next(lines, line, f"job {job} of {jobs}")
        row = line.integers()
        if len(row) < resources + 2:
            raise line.error(
                f"job {job} has {len(row)} columns; expected a duration, {resources} demand(s) "
                "and a count of successors"
            )
        declared, listed = row[resources + 1], row[resources + 2 :]
        while len(listed) < min(declared, jobs):
            line = _next(lines, line, f"the rest of the successors of job {job}")
            listed += line.integers()
        if len(listed) != declared:
            on_line = len(row) - resources - 2
            raise first.error(f"job {job} declares {declared} successors but its line lists {on_line}")
        durations.append(row[0])
        demands.append(tuple(row[1 : resources + 1]))
        successors.append(first.successors(job, listed, numbers))
    if extra := next(lines, None):
        raise extra.error(f"unexpected data after the last of the {jobs} jobs")
    instance = Instance(tuple(durations), tuple(demands), tuple(capacities), tuple(successors), name)
    titles = takewhile(_is_title, lines_of(text))
    return Reading(instance, [title.as_extra() for title in titles if title.is_data()])


def _next(lines: Iterator[Line], previous: Line, wanted: str) -> Line:
    line = next(lines, None)
    if line is None:
        raise previous.error(f"the file ends before {wanted}; is it truncated?")
    return line
