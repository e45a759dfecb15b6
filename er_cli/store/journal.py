"""The journal's files. They need no locks, since each writer appends to a file of its own.

A file is named NUMBER-TOKEN.jsonl, and a record in a later file overrides one in an earlier. The number is a count,
as a cluster's clocks may disagree.
"""

import hashlib
import os
import re
import secrets
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path

from er_cli.errors import log
from er_cli.files import write_atomically
from er_cli.store.records import Record, line_of, record_in

_NAME = re.compile(r"[0-9]{6}-[0-9a-f]{16}\.jsonl")


@dataclass
class _Read:
    """How much of one file has been read, and what that held."""

    size: int = 0
    lines: int = 0
    records: list[Record] = field(default_factory=list)


class Journal:
    """It parses each line once, however often it is asked for the records."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._read: dict[Path, _Read] = {}
        self._own: Path | None = None

    def files(self) -> list[Path]:
        return sorted(path for path in self.path.glob("*.jsonl") if _NAME.fullmatch(path.name))

    def last_number(self) -> int:
        return max(map(_number, self.files()), default=0)

    def records(self, after: int = -1) -> Iterator[Record]:
        """Those of the files whose number is above `after`, the oldest first."""
        for path in self.files():
            if _number(path) > after:
                yield from self._records_of(path)

    def _records_of(self, path: Path) -> list[Record]:
        read = self._read.setdefault(path, _Read())
        if path.stat().st_size < read.size:  # --restart has emptied it
            read = self._read[path] = _Read()
        with path.open("rb") as file:
            file.seek(read.size)
            for line in file:
                if not line.endswith(b"\n"):  # it is being written, or a crash cut it short
                    break
                read.size += len(line)
                read.lines += 1
                try:
                    read.records.append(record_in(line))
                except ValueError:
                    log.warning(f"{path}, line {read.lines}: the record is damaged, and is skipped")
        return read.records

    def append(self, *records: Record) -> None:
        """They are on disk when this returns."""
        if not self._own:
            self.path.mkdir(exist_ok=True)
            self._own = self.path / f"{self.last_number() + 1:06}-{secrets.token_hex(8)}.jsonl"
        try:
            with self._own.open("ab") as file:
                file.write(b"".join(map(line_of, records)))
                file.flush()
                os.fsync(file.fileno())
        except OSError as error:
            name, self._own = self._own, None  # no record may follow a line that was cut short
            raise OSError(error.errno, error.strerror, str(name)) from None

    def begin_with(self, records: Iterable[Record]) -> None:
        """They get the number 0, so that they cannot override what another shard has measured meanwhile."""
        data = b"".join(map(line_of, records))
        self.path.mkdir(exist_ok=True)
        write_atomically(self.path / f"000000-{hashlib.sha256(data).hexdigest()[:16]}.jsonl", data)

    def erase(self) -> None:
        """The files stay, empty. If they were deleted, their records would live on under a later copy of the folder."""
        for path in self.files():
            write_atomically(path, b"")
        self._read.clear()
        self._own = None


def _number(path: Path) -> int:
    return int(path.name[:6])
