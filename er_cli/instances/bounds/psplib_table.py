"""PSPLIB's own tables of results, in which a row names its instance by two numbers."""

import re
from collections.abc import Iterator
from itertools import islice

from er_cli.errors import InputError
from er_cli.instances.formats.lines import Line, lines_of
from er_cli.tables import Record

_HEADER = re.compile(r"par\w*+[\s,;]++inst\w*+[\s,;]++(makespan|ub|lb)\b(?:[\s,;]++(ub|lb)\b)?", re.I)
_ROW = re.compile(r"([0-9]{1,9})[\s,;]++([0-9]{1,9})(?![^\s,;])")
_GAP = re.compile(r"\s*+[,;]\s*+|\s++")
_SET = re.compile(r"(?<![a-z])j(?:(?:30|60|90|120)(?=[0-9]{1,2}_[0-9])|[0-9]{2,3})", re.I)
_OPTIMA = re.compile(r"(?<![a-z])opt(imum|ima|imal)?(?![a-z])", re.I)


def is_psplib_table(text: str) -> bool:
    """A CSV file may have the same titles, but not rows that start with two plain numbers."""
    return _header(text) is not None and any(_ROW.match(line.text) for line in lines_of(text))


def psplib_records(text: str, source: str, example: str) -> Iterator[Record]:
    """The set is named by the file, by its heading, or else by `example`, the name of one of its instances."""
    header, columns = _header(text) or (Line(0, ""), [])
    file = re.split(r"[/\\]|: ", source)[-1]  # it may be in an archive
    heading = text.partition(header.text)[0]
    if not (named := _SET.search(f"{file} {heading} {example}")):
        raise InputError(f"{source}, line 1: the table does not say which set it is for; name it like j60lb.sm")
    # Optima and heuristic makespans have the same title, so only the file's name tells them apart.
    is_exact = _OPTIMA.search(file) and "hrs" not in heading.lower()
    columns = [("optimum" if is_exact else "ub") if column == "makespan" else column for column in columns]
    for line in lines_of(text):
        if line.number > header.number and (row := _ROW.match(line.text)):
            values = _GAP.split(line.text[:200])[2:]
            cells = dict(zip(columns, values, strict=False))
            cells["instance"] = f"{named[0]}{int(row[1])}_{int(row[2])}"
            yield Record(line.number, cells, "the row is cut short" if len(values) < len(columns) else "")


def _header(text: str) -> tuple[Line, list[str]] | None:
    for line in islice(lines_of(text[:100_000]), 100):
        if match := _HEADER.match(line.text):
            return line, [title.lower() for title in match.groups() if title]
    return None
