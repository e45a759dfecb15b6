"""Two data schemas of the MiniZinc benchmarks: RCPSP, and tasks on one resource."""

import re
from contextlib import suppress
from difflib import get_close_matches

from er_cli.errors import InputError, excerpt
from er_cli.instances.formats import dzn_syntax as syntax
from er_cli.instances.formats.lines import MULTI_MODE, TIME_LAGS, Line, Reading
from er_cli.instances.model import Instance

_PROJECT = ("n_res", "rc", "n_tasks", "d", "rr", "suc")
_ONE_RESOURCE = ("n_tasks", "capa", "d", "r")
_OTHER_PROBLEMS = {"dcons": TIME_LAGS, "modes": MULTI_MODE}
_KNOWN_OPTIMUM = "opt_makespan"
_MOST_PRECEDENCES = 5_000_000  # ranges can ask for ten times as many in a small file

_GAP = rf"(?:\s++|{syntax.COMMENT})*+"
_ASSIGNMENT = re.compile(rf"{syntax.COMMENT}|{syntax.STRING}|(?P<name>\b\w++|'[^'\n]++'){_GAP}=")
_WORDS = re.compile(rf"(?:[\s\[\],]++|{syntax.COMMENT}|{syntax.STRING})*+")  # a note, or the jobs' names
_KNOWN_ASSIGNMENT = re.compile(
    rf"{syntax.COMMENT}|{syntax.STRING}|\b(?P<known>(?:n_res|n_tasks|capa){_GAP}="
    rf"|(?:rc|d|rr|r|suc){_GAP}={_GAP}(?:[\[{{(]|array|[0-9]++{_GAP}\.\.))",
    re.I,
)


def looks_like(text: str) -> bool:
    return "=" in text and _start(text) is not None


def is_certain(text: str) -> bool:
    """It sets a count and an array of a schema, where a generator's parameters would be counts alone."""
    return len({match["known"].endswith("=") for match in _KNOWN_ASSIGNMENT.finditer(text) if match["known"]}) == 2


def is_other_data(text: str) -> bool:
    """Sound MiniZinc data, with none of our names: a model's parameters, say."""
    with suppress(InputError):
        return not looks_like(text) and bool(syntax.assignments(Line(1, text)))
    return False


def parse(text: str, name: str) -> Reading:
    values, extra = _values(text)
    jobs = syntax.number(values["n_tasks"])
    values["n_tasks"].check_size(jobs=jobs)
    resources = syntax.number(values["n_res"]) if "n_res" in values else 1
    values.get("n_res", values["n_tasks"]).check_size(resources=resources)
    arrays = {key: syntax.array(value) for key, value in values.items() if key not in ("n_tasks", "n_res", "capa")}
    counts = {"n_tasks": jobs, "n_res": resources}
    numbers = _indices(arrays["d"], "d", counts, "n_tasks")
    for key, array in arrays.items():
        sizes = {"rc": ["n_res"], "rr": ["n_res", "n_tasks"]}.get(key, ["n_tasks"])
        if _indices(array, key, counts, *sizes) != numbers and key != "rc":
            raise array.place.error(f"{key} and d number the jobs differently")

    durations = _numbers(arrays["d"], "d", jobs)
    capacities: tuple[int, ...]
    if "capa" in values:
        capacities, table = (syntax.number(values["capa"]),), _numbers(arrays["r"], "r", jobs)
        successors: list[tuple[int, ...]] = [()] * jobs
    else:
        capacities, table = _numbers(arrays["rc"], "rc", resources), _demands(arrays["rr"], resources, jobs)
        successors = _successors(arrays["suc"], numbers)
    demands = tuple(table[job::jobs] for job in range(jobs))
    return Reading(Instance(durations, demands, capacities, tuple(successors), name, numbers=tuple(numbers)), extra)


def _start(text: str) -> int | None:
    return next((match.start() for match in _KNOWN_ASSIGNMENT.finditer(text) if match["known"]), None)


def _first_assignment(text: str) -> int:
    """Where the data begin. What stands above them, and ends in no semicolon, is a title."""
    known = _start(text) or 0
    above = text[: text.rfind(";", 0, known) + 1]
    return next((match.start() for match in _ASSIGNMENT.finditer(above) if match["name"]), known)


def _values(text: str) -> tuple[dict[str, Line], list[Line]]:
    """The text of each value of the schema, and the other names that may restrict the problem."""
    start = _first_assignment(text)
    statements = syntax.assignments(Line(text.count("\n", 0, start) + 1, text[start:]))
    spellings = {name.text for name, _ in statements}
    given: dict[str, Line] = {}
    for name, value in statements:
        key = name.text if name.text.lower() in spellings else name.text.lower()  # D is d, unless there is a d too
        if key in given:
            raise name.error(f"{excerpt(key)[1:-1]} is repeated; it is first set on line {given[key].number}")
        given[key] = value
    schema = max(_PROJECT, _ONE_RESOURCE, key=lambda names: len(given.keys() & names))
    others = [key for key in given if key not in schema]
    for key in others:
        if key in _OTHER_PROBLEMS:
            raise given[key].error(_OTHER_PROBLEMS[key])
    for key in schema:
        if key not in given:
            for near in get_close_matches(key, others, n=1, cutoff=0.7):
                raise given[near].error(f"unknown name {excerpt(near)}; did you mean '{key}'?")
            last = Line(text.rstrip().count("\n") + 1, "")
            raise last.error(f"the file ends with no value for {key}; expected {', '.join(schema)}")
    restricting = [key for key in others if key != _KNOWN_OPTIMUM and not _WORDS.fullmatch(given[key].text)]
    extra = [Line(given[key].number, f"the value of {excerpt(key)}") for key in restricting]
    return {key: given[key] for key in schema}, extra


def _indices(array: syntax.Array, key: str, counts: dict[str, int], *sizes: str) -> range:
    """Hold the array's index sets to the `counts` that `sizes` name, and return the last of them."""
    dimensions = len(array.axes) or 1 + array.is_table
    if dimensions != len(sizes) and all(counts[size] for size in sizes):
        raise array.place.error(f"{key} has {dimensions} dimension(s); expected {len(sizes)}")
    indices = range(1, counts[sizes[-1]] + 1)
    for ends, size in zip(array.axes, sizes, strict=False):
        indices = range(1, counts[size] + 1)
        if ends:  # otherwise it is a name that the model defines
            low, high = (
                counts[end.text.lower()] if end.text.lower() in counts else end.integer(end.text) for end in ends
            )
            if len(indices := range(low, high + 1)) != counts[size]:
                raise ends[0].error(f"{key} has the index set {low}..{high}, but {size} is {counts[size]}")
    return indices


def _numbers(array: syntax.Array, what: str, count: int) -> tuple[int, ...]:
    items = [item for row in array.rows for item in row]
    for item in items:
        if isinstance(item, syntax.Set):
            raise item.source.error(f"{what} holds a set; expected numbers")
    if (found := sum(item.size() for item in items)) != count:
        raise (items[0].source if items else array.place).error(f"{what} has {found} numbers; expected {count}")
    return tuple(number for item in items for number in item.members())


def _demands(array: syntax.Array, resources: int, jobs: int) -> tuple[int, ...]:
    """One resource after another."""
    if array.axes or not jobs:
        return _numbers(array, "rr", resources * jobs)
    rows = [array._replace(rows=[row]) for row in (array.rows if array.rows[-1] else array.rows[:-1])]
    if len(rows) != resources:
        raise array.place.error(f"rr has {len(rows)} rows; expected {resources}")
    return tuple(demand for number, row in enumerate(rows, 1) for demand in _numbers(row, f"row {number} of rr", jobs))


def _successors(array: syntax.Array, numbers: range) -> list[tuple[int, ...]]:
    sets = [item for row in array.rows for item in row]
    for job, item in zip(numbers, sets, strict=False):
        if not isinstance(item, syntax.Set):
            raise item.source.error(f"job {job}: expected a set of successors, found {excerpt(item.source.text)}")
    if len(sets) < len(numbers):
        raise array.place.error(f"suc has no set for job {numbers[len(sets)]} of {len(numbers)}")
    if len(sets) > len(numbers):
        raise array.place.error(f"suc has more than the {len(numbers)} sets that n_tasks declares")
    if sum(item.size() for item in sets) > _MOST_PRECEDENCES:
        raise array.place.error(f"suc is past the limit of {_MOST_PRECEDENCES:,} precedences")
    jobs = {number: job for job, number in enumerate(numbers)}
    return [item.source.successors(job, item.members(), jobs) for job, item in zip(numbers, sets, strict=True)]
