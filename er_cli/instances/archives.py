"""Takes wanted files out of a URL, an archive or a folder, into memory.

Nothing is unpacked. A member counts only by the last part of its name, so its path can lead nowhere.
"""

import http.client
import io
import lzma
import re
import tarfile
import urllib.error
import urllib.request
import zipfile
import zlib
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from pathlib import Path
from typing import IO, NamedTuple

from er_cli.errors import InputError, RunError
from er_cli.files import MAX_FILE_BYTES, read_bytes

_TIMEOUT_SECONDS = 60
_DAMAGED = (zipfile.BadZipFile, tarfile.TarError, zlib.error, lzma.LZMAError, EOFError, OSError, RuntimeError)

Wanted = Callable[[str, int], bool]  # given a name in lower case, and a size


class Member(NamedTuple):
    name: str  # the file's name alone, in lower case
    place: str  # for messages
    data: bytes


def is_url(source: str) -> bool:
    return bool(re.match("https?://", source, re.I))


def download(url: str) -> bytes:
    try:
        with urllib.request.urlopen(url, timeout=_TIMEOUT_SECONDS) as response:
            data: bytes = response.read(MAX_FILE_BYTES + 1)
    except (ValueError, http.client.InvalidURL) as error:
        raise InputError(f"{url}: not a valid address: {error}") from None
    except (OSError, http.client.HTTPException) as error:
        reason = error if isinstance(error, urllib.error.HTTPError) else getattr(error, "reason", error)
        raise RunError(f"{url}: the download failed: {reason}. With a copy of the set, use --from") from None
    if len(data) > MAX_FILE_BYTES:
        raise InputError(f"{url}: larger than the limit of {MAX_FILE_BYTES // 2**20} MB")
    return data


def from_archive(archive: bytes | Path, source: str, wanted: Wanted) -> list[Member]:
    """From a zip or tar archive. The wanted members together must fit the limit on one file."""
    if isinstance(archive, Path) and not archive.is_file():
        archive = read_bytes(archive)  # a pipe, or else the reason why it cannot be read
    members, room = [], MAX_FILE_BYTES
    try:
        for path, size, open_member in _entries(archive, source):
            name = re.split(r"[/\\]", path)[-1].lower()
            if wanted(name, size) and (file := open_member()):
                content = file.read(room + 1)
                room -= len(content)
                if room < 0:
                    raise InputError(f"{source}: unpacks to more than the limit of {MAX_FILE_BYTES // 2**20} MB")
                members.append(Member(name, f"{source}: {path}", content))
    except _DAMAGED as error:
        raise InputError(f"{source}: the archive is damaged: {error}") from None
    return members


def _entries(archive: bytes | Path, source: str) -> Iterator[tuple[str, int, Callable[[], IO[bytes] | None]]]:
    with archive.open("rb") if isinstance(archive, Path) else io.BytesIO(archive) as file:
        is_zip = zipfile.is_zipfile(file)
        file.seek(0)
        if is_zip:
            with zipfile.ZipFile(file) as zipped:
                for info in zipped.infolist():
                    yield info.filename, info.file_size, partial(zipped.open, info)
        elif tarfile.is_tarfile(file):
            with tarfile.open(fileobj=file) as tar:
                for entry in tar:
                    if entry.isfile():
                        yield entry.name, entry.size, partial(tar.extractfile, entry)
        else:
            raise InputError(f"{source}: not a zip or tar archive, or one that is cut short")


def from_files(paths: Iterable[Path], wanted: Wanted) -> list[Member]:
    files = (path for path in sorted(paths) if path.is_file() and wanted(path.name.lower(), path.stat().st_size))
    return [Member(path.name.lower(), str(path), read_bytes(path)) for path in files]


def from_folder(folder: Path, archives: str, wanted: Wanted) -> list[Member]:
    """The wanted files at any depth, and those inside archives whose names start with the pattern `archives`."""
    paths = sorted(folder.rglob("*"))
    members = from_files(paths, wanted)
    for path in paths:
        if re.fullmatch(rf"({archives}).*\.(zip|tar|tgz|tar\.[gx]z)", path.name, re.I) and path.is_file():
            members += from_archive(path, str(path), wanted)
    return members
