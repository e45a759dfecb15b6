"""PSPLIB's single-mode `.sm` format: a strict reader, and a writer."""

import os
import re
from collections.abc import Collection, Iterator, Mapping
from pathlib import Path

from er_cli.errors import InputError, excerpt, log, plural
from er_cli.files import read_bytes, write_atomically
from er_cli.instances.formats.lines import TIME_LAGS, Line, Reading, lines_of
from er_cli.instances.model import MAX_JOBS, Instance, heads_and_tails

PRECEDENCES, REQUESTS, CAPACITIES = "PRECEDENCE RELATIONS", "REQUESTS/DURATIONS", "RESOURCEAVAILABILITIES"
_SECTIONS = {re.sub("[^A-Z]", "", title): title for title in (PRECEDENCES, REQUESTS, CAPACITIES)}
_COUNT = re.compile(r"[-\s]*(jobs|projects|renewable|non-?\s?renewable|doubly)\b[^:]*:\s*(\S+)", re.I)
_SIGNS = re.compile(r"precedence\s+relations|supersource|requests\s*/\s*durations|file with basedata", re.I)
_COLUMN_NAMES = re.compile(r"[^\w\s]*+\s*+[0-9]*+[^\W\d]")  # they start with a word, and a row with a number
_OTHER_KINDS = {"nonrenewable": ("N", "non-renewable"), "doubly": ("D", "doubly constrained")}
_OWN_LINE = re.compile(r"(file with basedata|jobs \(incl[^:]*+)\s*+:", re.I)
_HEADER = re.compile(
    r"file with basedata|initial value|horizon\s*+:|resources\s*+:?$|project\s+information|pronr", re.I
)
_HEADING = re.compile(r"[^\W\d][^:]*+:")  # of a section
_STARS = "*" * 72

_Counts = dict[str, tuple[Line, str]]


def looks_like(text: str) -> bool:
    return bool(_SIGNS.search(text))


def is_certain(text: str) -> bool:
    """It has a line of the format, and does not merely speak of one."""
    return any(_title(line) or _OWN_LINE.match(line.text) for line in lines_of(text))


def parse(text: str, name: str) -> Reading:
    counts, sections, headings, outside = _split(text)
    for key, size in (("jobs", "jobs"), ("renewable", "resources")):
        if key in counts:
            counts[key][0].check_size(**{size: _count(counts, key)})
    _refuse_other_problems(counts, sections, headings)
    for title in _SECTIONS.values():
        if title not in sections:
            last = text.rstrip().count("\n") + 1
            raise InputError(f"line {last}: the file ends with no {title} section; is it truncated?")

    precedences, requests = _job_rows(sections[PRECEDENCES]), _job_rows(sections[REQUESTS])
    capacities = tuple(value for line in sections[CAPACITIES][1:] for value in line.integers())
    # The header only repeats what the sections show, so a file may do without it.
    jobs = _count(counts, "jobs") if "jobs" in counts else max(len(precedences), len(requests))
    resources = _count(counts, "renewable") if "renewable" in counts else len(capacities)
    numbers = _job_numbers(precedences.keys(), requests.keys(), jobs)
    for title, rows in ((PRECEDENCES, precedences), (REQUESTS, requests)):
        for job, (line, _) in rows.items():
            if job not in numbers:
                raise line.error(f"a row for job {job}, which is not among the {jobs} jobs that are declared")
        if len(rows) < jobs:
            missing = next((f"job {job}" for job in numbers if job not in rows), "some")
            raise sections[title][-1].error(f"{title} has no row for {missing} of the {jobs} jobs")

    successors = []
    for job in numbers:
        line, row = precedences[job]
        if len(row) < 3 or row[2] != len(row) - 3:
            declared = row[2] if len(row) > 2 else "no count of"
            raise line.error(f"job {job} declares {declared} successors but lists {len(row[3:])}")
        successors.append(line.successors(job, row[3:], numbers))
    durations, demands = [], []
    for job in numbers:
        line, row = requests[job]
        if len(row) != 3 + resources:
            raise line.error(
                f"job {job} has {len(row)} columns; expected {3 + resources}: "
                f"job, mode, one duration and {resources} demand(s)"
            )
        durations.append(row[2])
        demands.append(tuple(row[3:]))
    _check_capacities(len(capacities), resources, sections[CAPACITIES][-1], text)
    instance = Instance(tuple(durations), tuple(demands), capacities, tuple(successors), name, numbers=tuple(numbers))
    body = min(section[0].number for section in sections.values())
    return Reading(instance, list(_extra(outside, body)))


def _split(text: str) -> tuple[_Counts, dict[str, list[Line]], list[Line], list[Line]]:
    """The header's counts, each section's title and rows, the lines that name columns, and all outside the sections."""
    counts: _Counts = {}
    sections: dict[str, list[Line]] = {}
    headings, outside = [], []
    section: list[Line] | None = None
    for line in lines_of(text):
        if title := _title(line):
            if title in sections:
                raise line.error(f"a second {title} section")
            section = sections[title] = [line]
        elif line.text.startswith("*"):
            section = None
        elif section is None or (len(section) > 1 and _HEADING.fullmatch(line.text)):
            section = None
            outside.append(line)
            if match := _COUNT.match(line.text):
                counts[re.sub("[^a-z]", "", match[1].lower())] = (line, match[2])
        elif len(section) == 1 and _COLUMN_NAMES.match(line.text):
            headings.append(line)
        elif line.text.strip("-"):
            section.append(line)
            if len(section) > 10 * MAX_JOBS:
                raise line.error(f"more rows than the limit of {MAX_JOBS:,} jobs allows")
    return counts, sections, headings, outside


def _count(counts: _Counts, key: str) -> int:
    line, word = counts[key]
    return line.integer(word)


def _refuse_other_problems(counts: _Counts, sections: dict[str, list[Line]], headings: list[Line]) -> None:
    found = []
    for line in sections.get(PRECEDENCES, [])[1:]:
        if re.search(r"\[\s*-?[0-9]", line.text):
            raise line.error(TIME_LAGS)
        row = line.integers()
        if len(row) > 2 and row[1] > 1:
            found.append((line, f"a multi-mode instance (job {row[0]} has {row[1]} modes)"))
            break
    for key, (letter, kind) in _OTHER_KINDS.items():
        if key in counts and _count(counts, key):
            found.append((counts[key][0], f"{kind} resources"))
        elif "renewable" not in counts:  # then only the columns' names tell
            named = [line for line in headings if re.search(rf"\b{letter} ?[0-9]+\b", line.text, re.I)]
            found += [(line, f"{kind} resources") for line in named[:1]]
    if "projects" in counts and _count(counts, "projects") > 1:
        found.append((counts["projects"][0], "several projects"))
    if found:
        what = " and ".join(problem for _, problem in found)
        raise found[0][0].error(f"{what}: er-bench reads one single-mode project with renewable resources")


def _job_rows(section: list[Line]) -> dict[int, tuple[Line, list[int]]]:
    rows: dict[int, tuple[Line, list[int]]] = {}
    for line in section[1:]:
        row = line.integers()
        job = row[0]
        if job in rows:
            raise line.error(f"job {job} is repeated; its first row is line {rows[job][0].number}")
        if row[1:2] != [1]:
            raise line.error(f"job {job} must have 1 in the mode column; multi-mode files are not supported")
        rows[job] = (line, row)
    return rows


def _job_numbers(first: Collection[int], second: Collection[int], jobs: int) -> dict[int, int]:
    """From the file's numbers to the model's. Where the sections disagree, the likelier numbering shows the fault."""
    usual = range(1, jobs + 1)
    choices = [usual, *(sorted(rows) for rows in (first, second) if len(rows) >= jobs)]
    best = max(choices, key=lambda numbers: sum((job in first) + (job in second) for job in numbers[:jobs]))
    return {number: job for job, number in enumerate(best[:jobs])}


def _extra(outside: list[Line], body: int) -> Iterator[Line]:
    """What the lines outside the sections add to the problem. The first section begins on the line `body`.

    PSPLIB's horizon and due date restrict nothing, and nor does a title or a comment.
    """
    previous = ""
    is_title = True
    in_unknown_section = False
    for line in outside:
        is_known = bool(_HEADER.match(line.text) or _COUNT.match(line.text))
        is_title = is_title and not is_known and line.number < body
        if previous.lower().startswith("pronr") and line.text[0].isdigit():
            release = "".join(line.text.split()[2:3])
            if re.search("[1-9]", release):
                yield Line(line.number, f"the release date {excerpt(release)}")
        elif is_known:
            in_unknown_section = False
        elif not is_title and _HEADING.fullmatch(line.text):
            in_unknown_section = True
            yield Line(line.number, f"the section {excerpt(line.text.rstrip(':'))}")
        elif not in_unknown_section and _has_numbers(line, is_title):
            yield line.as_extra()
        previous = line.text


def _has_numbers(line: Line, is_title: bool) -> bool:
    if line.text.startswith(("#", "%")):
        return False
    return line.is_data() if is_title else bool(re.search("[0-9]", line.text))


def _title(line: Line) -> str | None:
    return _SECTIONS.get(re.sub("[^A-Z]", "", line.text[:80].upper())) if line.text[0].isalpha() else None


def _check_capacities(count: int, resources: int, last: Line, text: str) -> None:
    if count != resources:
        raise last.error(f"{count} capacities for {resources} resource(s)")
    if text[-1].isdigit() and text.count("\n") + 1 == last.number:
        raise last.error("the file stops inside the capacities, with no closing asterisks; is it truncated?")


def render(instance: Instance, origin: str = "er-bench", seed: int = 0) -> str:
    """The instance as `.sm` text. `origin` and `seed` go into the header."""
    jobs, resources = len(instance.durations), len(instance.capacities)
    critical_path = max(heads_and_tails(instance)[1], default=0)
    names = "".join(f"  R {resource + 1}" for resource in range(resources))
    lines = [
        _STARS,
        f"file with basedata            : {origin}",
        f"initial value random generator: {seed}",
        _STARS,
        "projects                      :  1",
        f"jobs (incl. supersource/sink ):  {jobs}",
        f"horizon                       :  {instance.horizon}",
        "RESOURCES",
        f"  - renewable                 :  {resources}   R",
        "  - nonrenewable              :  0   N",
        "  - doubly constrained        :  0   D",
        _STARS,
        "PROJECT INFORMATION:",
        "pronr.  #jobs rel.date duedate tardcost  MPM-Time",
        f"    1 {max(jobs - 2, 0):6}      0 {critical_path:8}        0 {critical_path:8}",
        _STARS,
        f"{PRECEDENCES}:",
        "jobnr.    #modes  #successors   successors",
    ]
    for job, successors in enumerate(instance.successors, 1):
        listed = "".join(f" {successor + 1:3}" for successor in successors)
        lines.append(f"{job:4}        1 {len(successors):10}        {listed}".rstrip())
    lines += [_STARS, f"{REQUESTS}:", f"jobnr. mode duration{names}", "-" * 72]
    for job, (duration, demands) in enumerate(zip(instance.durations, instance.demands, strict=True), 1):
        lines.append(f"{job:3}      1 {duration:5}   " + "".join(f" {demand:4}" for demand in demands))
    lines += [_STARS, f"{CAPACITIES}:", names, "".join(f" {c:4}" for c in instance.capacities), _STARS]
    return "\n".join(lines) + "\n"


def write_instance(instance: Instance, path: str | os.PathLike[str]) -> None:
    """Save the instance as a PSPLIB `.sm` file."""
    write_atomically(Path(path), render(instance))


def write_sets(sets: Mapping[Path, list[Instance]], origin: str, seed: int, overwrite: bool) -> None:
    """Save each set in its folder. Unless `overwrite`, nothing is written if any file would change."""
    texts = {
        folder / f"{i.name}.sm": render(i, origin, seed).encode() for folder, members in sets.items() for i in members
    }
    try:
        changed = [path for path, text in texts.items() if not path.exists() or read_bytes(path) != text]
        if not overwrite and (taken := next(filter(Path.exists, changed), None)):
            raise InputError(f"{taken}: exists with other content; choose another --output, or use --force")
        for path in changed:
            path.parent.mkdir(parents=True, exist_ok=True)
            write_atomically(path, texts[path])
    except OSError as error:
        raise InputError(f"{error.filename}: cannot write there: {error.strerror}") from None
    for folder in sets:
        if others := set(folder.glob("*.sm")) - set(texts):
            log.warning(f"{folder} also holds {plural(len(others), 'earlier file')}, such as {min(others).name}.")
