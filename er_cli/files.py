"""Reading text as people save it, and writing files that a crash cannot leave half done."""

import errno
import os
import re
import secrets
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

import chardet

from er_cli.errors import InputError

MAX_FILE_BYTES = 64 * 2**20

# What VirtualBox's shares, WSL's network drives and folders that cannot be listed answer.
_CANNOT_SYNC = (errno.EINVAL, errno.ENOTSUP, errno.EOPNOTSUPP, errno.ENOSYS, errno.EBADF, errno.EACCES)
_FORMULA = re.compile(r"'*\s*[=+\-@]")
_ENCODINGS = ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252")


@contextmanager
def opened(path: Path) -> Iterator[BinaryIO]:
    try:
        with path.open("rb") as file:
            yield file
    except OSError as error:
        raise InputError(f"{path}: cannot read it: {error.strerror}") from None


def read_bytes(path: Path, limit: int | None = MAX_FILE_BYTES) -> bytes:
    with opened(path) as file:
        if limit is None:
            return file.read()
        size = os.fstat(file.fileno()).st_size
        if size <= limit:
            data = file.read(size or limit + 1)  # a pipe has no size
            if len(data) <= limit:
                return data
    raise InputError(f"{path}: larger than the limit of {limit // 2**20} MB")


def read_text(path: Path, limit: int | None = MAX_FILE_BYTES) -> str:
    return decode(read_bytes(path, limit))


def read_head(path: Path) -> str:
    """Enough of a file of any size to tell what it is."""
    with path.open("rb") as file:
        return decode(file.read(2**20))


def decode(data: bytes) -> str:
    """Text with plain spaces and line feeds, and no byte-order mark or final Ctrl-Z."""
    encoding = chardet.detect(data, include_encodings=_ENCODINGS, max_bytes=len(data) or 1)["encoding"]
    text = data.decode(encoding or "utf-8", errors="replace")  # there is none for what does not look like text
    text = text.replace("\ufeff", "").replace("\u200b", "").replace("\xa0", " ")
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n")
    text = re.sub("[\r\x85\u2028\u2029]", "\n", text)
    body = text.rstrip()
    return body.rstrip("\x1a") if body.endswith("\x1a") else text


def csv_line(cells: Iterable[object]) -> str:
    """One row. Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    return ",".join(map(_csv_cell, cells)) + "\n"


def _csv_cell(value: object) -> str:
    if not isinstance(value, str):
        return "" if value is None else str(value)
    text = "'" + value if _FORMULA.match(value) else value
    # The csv module leaves a semicolon unquoted, and many spreadsheets would start a new cell there.
    return '"' + text.replace('"', '""') + '"' if re.search('[,;"\t\n]', text) else text


def unguard(cell: str) -> str:
    """The text that `csv_line` was given."""
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell


def printable(text: str) -> str:
    """One line, with nothing in it that a terminal would obey."""
    return "".join(letter if letter.isprintable() else " " if letter.isspace() else "?" for letter in text)


def write_atomically(path: Path, data: str | bytes) -> None:
    with replacing(path) as file:
        file.write(data.encode() if isinstance(data, str) else data)


@contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """After a crash, `path` holds its old content or the new, whole."""
    draft = path.with_name(f".{path.name}.{secrets.token_hex(4)}.tmp")
    try:
        with draft.open("wb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from None
    finally:
        draft.unlink(missing_ok=True)
    sync_folder(path.parent)


def is_device(path: Path) -> bool:
    """Such as /dev/stdout, which must not be replaced."""
    return path.exists() and not path.is_file()


def sync_folder(folder: Path) -> None:
    """Put the folder's list of names on disk, where its file system can do that."""
    try:
        handle = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(handle)
        finally:
            os.close(handle)
    except OSError as error:
        if error.errno not in _CANNOT_SYNC:
            raise OSError(error.errno, error.strerror, str(folder)) from None


def natural_key(name: str) -> list[str | int]:
    """Sorts j301_2 before j301_10."""
    return [int(part) if index % 2 else part for index, part in enumerate(re.split("([0-9]+)", name))]
