"""Keeps each measurement as one line of JSON, so that a part can resume and its tables can be printed again."""

import hashlib
import json
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from er_cli.report.document import Table

Figures = dict[str, Any]

_files: list[tuple[Path, dict[str, Figures]]] = []  # the one in use, with what it holds


def folder_for_this_code() -> Path:
    """A measurement is reused only by the code that made it."""
    root = Path(__file__).parents[1]
    sources = sorted([*root.glob("er_cli/**/*.py"), *root.glob("benchmarks/*.py")])
    return Path("build/rows", hashlib.sha256(b"".join(map(Path.read_bytes, sources))).hexdigest()[:12])


@contextmanager
def keeping(file: Path) -> Iterator[None]:
    file.parent.mkdir(parents=True, exist_ok=True)
    lines = map(json.loads, file.read_text().splitlines() if file.exists() else ())
    if known := {line.pop("of"): line for line in lines}:
        print(f"Reusing {len(known)} measurements from {file}. Delete it to measure again.")
    _files.append((file, known))
    try:
        yield
    finally:
        _files.pop()


def kept(measure: Callable[[], Figures], *labels: object) -> Figures:
    """Gives what the file holds under these labels, or else a new measurement."""
    if not _files:
        return measure()
    file, known = _files[-1]
    key = ", ".join(map(str, labels))
    if key not in known:
        known[key] = measure()
        with file.open("a") as lines:
            print(json.dumps({"of": key} | known[key], separators=(",", ":")), file=lines)
    return known[key]


def kept_whole(*parts: Callable[[], list[Table]]) -> list[Table]:
    """Keeps whole tables, in which each cell is one measurement."""
    found = kept(lambda: {"tables": [vars(table) for part in parts for table in part()]}, "all")
    return [Table(**table) for table in found["tables"]]
