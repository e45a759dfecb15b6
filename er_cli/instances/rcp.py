"""Patterson's `.rcp` format: the counts, the capacities, then one record a job.

A record is a duration, the demands, the number of successors and the successors. It starts a line
and may wrap over several.
"""

import re
from collections.abc import Iterator
from itertools import dropwhile, islice

from er_cli.errors import InputError
from er_cli.instances.lines import Line, lines_of
from er_cli.instances.model import Instance, check_size

_NUMBERS_ONLY = re.compile(r"[-+0-9.\s]*[0-9][-+0-9.\s]*+")


def _is_title(line: Line) -> bool:
    return not _NUMBERS_ONLY.fullmatch(line.text[:200])


def looks_like(text: str) -> bool:
    return not all(map(_is_title, islice(lines_of(text), 10)))


def parse(text: str, name: str) -> Instance:
    lines = dropwhile(_is_title, lines_of(text))
    line = next(lines)
    counts = line.integers()
    if len(counts) != 2:
        raise line.error(f"expected the numbers of jobs and resources, found {len(counts)} numbers")
    jobs, resources = counts
    try:
        check_size(jobs, resources)
    except InputError as error:
        raise line.error(str(error)) from None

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
        successors.append(first.successors(job, listed, jobs))
    if extra := next(lines, None):
        raise extra.error(f"unexpected data after the last of the {jobs} jobs")
    return Instance(tuple(durations), tuple(demands), tuple(capacities), tuple(successors), name)


def _next(lines: Iterator[Line], previous: Line, wanted: str) -> Line:
    line = next(lines, None)
    if line is None:
        raise previous.error(f"the file ends before {wanted}; is it truncated?")
    return line
