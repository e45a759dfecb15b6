"""The RCPSP data schema of the MiniZinc benchmarks: n_res, rc, n_tasks, d, rr and suc."""

import re

from er_cli.errors import InputError, excerpt, unknown
from er_cli.instances.lines import Line
from er_cli.instances.model import MAX_JOBS, Instance, check_size

_NAMES = ("n_res", "rc", "n_tasks", "d", "rr", "suc")
_COMMENT = re.compile(r"%[^\n]*|/\*.*?(?:\*/|\Z)", re.S)
_KNOWN_ASSIGNMENT = re.compile(r"\b(?:n_res|n_tasks)\s*+=|\b(?:rc|d|rr|suc)\s*+=\s*+\[", re.I)
_ASSIGNMENT = re.compile(r"([a-z_][a-z0-9_]*+)\s*+=(.*)", re.I | re.S)
_SET = re.compile(r"\{([^{}]*+)\}|([0-9]++\s*+\.\.\s*+[0-9]++)")


def looks_like(text: str) -> bool:
    return bool(_KNOWN_ASSIGNMENT.search(_COMMENT.sub("", text)))


def parse(text: str, name: str) -> Instance:
    values = _assignments(_COMMENT.sub(lambda comment: "\n" * comment[0].count("\n"), text))
    jobs, resources = (values[key].integer(values[key].text.strip()) for key in ("n_tasks", "n_res"))
    try:
        check_size(jobs, resources)
    except InputError as error:
        raise values["n_tasks" if jobs > MAX_JOBS else "n_res"].error(str(error)) from None
    capacities = _numbers(_inside(values["rc"], "[", "]"), resources, "rc")
    durations = _numbers(_inside(values["d"], "[", "]"), jobs, "d")
    table = _inside(_inside(values["rr"], "[", "]"), "|", "|")
    rows = _pieces(table, "|", resources, "rr", "rows") if jobs else []
    columns = [_numbers(row, jobs, f"row {number} of rr") for number, row in enumerate(rows, 1)]
    demands = tuple(tuple(column[job] for column in columns) for job in range(jobs))
    return Instance(durations, demands, capacities, _successors(values["suc"], jobs), name)


def _assignments(text: str) -> dict[str, Line]:
    """Each name's value, which may span lines, with the line on which it starts."""
    first = _KNOWN_ASSIGNMENT.search(text)
    start = first.start() if first else 0  # what precedes it is a title
    number = text.count("\n", 0, start) + 1
    values: dict[str, Line] = {}
    for statement in text[start:].split(";", 100):
        line = _stripped(Line(number, statement))
        number += statement.count("\n")
        if not line.text:
            continue
        match = _ASSIGNMENT.fullmatch(line.text)
        if not match:
            raise line.error(f"expected 'name = value;', found {excerpt(line.text)}")
        key = match[1].lower()
        if key not in _NAMES:
            raise line.error(unknown("name", key, _NAMES))
        if key in values:
            raise line.error(f"{key} is repeated; it is first set on line {values[key].number}")
        values[key] = Line(line.number, match[2])
    if statement.strip()[-1:].isdigit():
        raise InputError(f"line {number}: the file stops in a number, with no ';'; is it truncated?")
    for key in _NAMES:
        if key not in values:
            raise InputError(f"line {number}: the file ends with no value for {key}; is it truncated?")
    return values


def _stripped(value: Line) -> Line:
    blank = len(value.text) - len(value.text.lstrip())
    return Line(value.number + value.text.count("\n", 0, blank), value.text.strip())


def _inside(value: Line, opening: str, closing: str) -> Line:
    value = _stripped(value)
    if not (value.text.startswith(opening) and value.text.endswith(closing)):
        raise value.error(f"expected {opening} ... {closing} and a ';' here; is the file truncated?")
    return Line(value.number, value.text[1:-1])


def _pieces(value: Line, separator: str, count: int | None, what: str, noun: str) -> list[Line]:
    text = value.text.rstrip().removesuffix(separator)
    found = text.count(separator) + 1 if text.strip() else 0
    if found > MAX_JOBS or count not in (None, found):
        raise _stripped(value).error(f"{what} has {found} {noun}; expected {count or 'fewer'}")
    pieces, number = [], value.number
    for piece in text.split(separator)[:found]:
        pieces.append(_stripped(Line(number, piece)))
        number += piece.count("\n")
    return pieces


def _numbers(value: Line, count: int | None, what: str) -> tuple[int, ...]:
    return tuple(piece.integer(piece.text) for piece in _pieces(value, ",", count, what, "numbers"))


def _successors(value: Line, jobs: int) -> tuple[tuple[int, ...], ...]:
    body = _inside(value, "[", "]")
    successors: list[tuple[int, ...]] = []
    number, position = body.number, 0
    while match := _SET.match(body.text, _skip_separator(body.text, position)):
        number += body.text.count("\n", position, match.start())
        line, job = Line(number, match[1] or ""), len(successors) + 1
        if job > jobs:
            raise line.error(f"suc has more than the {jobs} sets that n_tasks declares")
        if match[2]:
            low, high = (line.integer(word.strip()) for word in match[2].split(".."))
            listed = list(range(low, min(high, low + jobs) + 1))
        else:
            listed = list(_numbers(line, None, f"job {job}"))
        successors.append(line.successors(job, listed, jobs))
        number += match[0].count("\n")
        position = match.end()
    rest = _stripped(Line(number, body.text[position:]))
    if rest.text.strip(","):
        raise rest.error(f"job {len(successors) + 1}: expected a set of successors, found {excerpt(rest.text)}")
    if len(successors) < jobs:
        raise Line(number, "").error(f"suc has no set for job {len(successors) + 1} of {jobs}")
    return tuple(successors)


def _skip_separator(text: str, position: int) -> int:
    separator = re.compile(r"\s*+,?\s*+").match(text, position)
    return separator.end() if separator else position
