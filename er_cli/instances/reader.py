"""Reads an instance in any format, told by its content."""

import os
import re
from pathlib import Path

from er_cli.errors import InputError
from er_cli.files import printable, read_text
from er_cli.instances.formats import dzn, rcp, sm
from er_cli.instances.formats.lines import Reading
from er_cli.instances.hints import hint_for
from er_cli.instances.model import Instance

FORMATS = "PSPLIB .sm, Patterson .rcp and MiniZinc .dzn"
_MOST_NAMED = 3
_RESULT_HEADING = re.compile(r"instance set[ \t]*:", re.I)
_RESULT_COLUMNS = re.compile(r"^[ \t]*par\w*[ \t]+inst\w*[ \t]+(makespan|ub|lb)", re.I | re.M)


def read_instance(path: str | os.PathLike[str], ignore_extra: bool = False) -> Instance:
    """Read a PSPLIB `.sm`, Patterson `.rcp` or MiniZinc `.dzn` file. Raises InputError if it is not valid.

    A file with a release date, or with numbers that er-bench does not know, describes another problem. It is refused,
    unless `ignore_extra` says to read it as if it had none.
    """
    reading = read_file(Path(path))
    if not ignore_extra:
        refuse_extra(reading, os.fspath(path))
    return reading.instance


def read_file(path: Path) -> Reading:
    try:
        return parse_instance(read_text(path), str(path))
    except InputError as error:
        if hint := hint_for(path):
            raise InputError(f"{path}: {hint}" if os.path.isfile(path) else f"{error}; {hint}") from None
        raise


def refuse_extra(reading: Reading, source: str) -> None:
    if not reading.extra:
        return
    named = ", ".join(line.text for line in reading.extra[:_MOST_NAMED])
    if len(reading.extra) > _MOST_NAMED:
        named += f" and {len(reading.extra) - _MOST_NAMED:,} more"
    raise InputError(
        f"{source}, line {reading.extra[0].number}: er-bench cannot take account of {named}, so it would solve another "
        "problem. To read the file without that, give --ignore-extra, or 'ignore_extra: true' in a config's set"
    )


def is_result_table(text: str) -> bool:
    """The heading alone could be an instance's title."""
    if _RESULT_COLUMNS.search(text[:10_000]):
        return not sm.looks_like(text)
    return bool(_RESULT_HEADING.search(text[:10_000])) and not any(r.looks_like(text) for r in (dzn, sm, rcp))


def parse_instance(text: str, source: str) -> Reading:
    """`source` names the file in messages, and its stem names the instance."""
    if is_result_table(text):
        raise InputError(f"{source}: a PSPLIB result table, not an instance")
    errors = {}
    for reader in (dzn, sm, rcp):  # a title can make one format look like another, so each gets its turn
        if reader.looks_like(text):
            try:
                reading: Reading = reader.parse(text, printable(Path(source).stem))
                return reading
            except InputError as error:
                errors[reader] = error
    for reader, fault in errors.items():
        if reader is not rcp or rcp.is_certain(text) or source.lower().endswith(".rcp"):  # numbers could be anything
            raise InputError(f"{source}, {fault}")
    problem = f"an unknown format; those that are read are {FORMATS}" if text.strip() else "the file is empty"
    raise InputError(f"{source}, line 1: {problem}")
