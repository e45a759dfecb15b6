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
from collections.abc import Callable, Collection, Iterator
from functools import partial
from pathlib import Path
from typing import IO, NamedTuple

from er_cli.errors import InputError, RunError
from er_cli.files import MAX_FILE_BYTES, read_bytes

_TIMEOUT_SECONDS = 60
_DAMAGED = (zipfile.BadZipFile, tarfile.TarError, zlib.error, lzma.LZMAError, EOFError, OSError, RuntimeError)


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


def from_archive(data: bytes, source: str, wanted: Collection[str]) -> list[Member]:
    """From a zip or tar archive. The wanted members together must fit the limit on one file."""
    members, room = [], MAX_FILE_BYTES
    try:
        for path, open_member in _entries(data, source):
            name = re.split(r"[/\\]", path)[-1].lower()
            if name in wanted and (file := open_member()):
                content = file.read(room + 1)
                room -= len(content)
                if room < 0:
                    raise InputError(f"{source}: unpacks to more than the limit of {MAX_FILE_BYTES // 2**20} MB")
                members.append(Member(name, f"{source}: {name}", content))
    except _DAMAGED as error:
        raise InputError(f"{source}: the archive is damaged: {error}") from None
    return members


def _entries(data: bytes, source: str) -> Iterator[tuple[str, Callable[[], IO[bytes] | None]]]:
    if zipfile.is_zipfile(io.BytesIO(data)):
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            for info in archive.infolist():
                yield info.filename, partial(archive.open, info)
    elif tarfile.is_tarfile(io.BytesIO(data)):
        with tarfile.open(fileobj=io.BytesIO(data)) as tar:
            for entry in tar:
                if entry.isfile():
                    yield entry.name, partial(tar.extractfile, entry)
    else:
        raise InputError(f"{source}: not a zip or tar archive, or one that is cut short")


def from_folder(folder: Path, prefix: str, wanted: Collection[str]) -> list[Member]:
    """The wanted files at any depth, and those inside archives whose names start with `prefix`."""
    members = []
    for path in sorted(folder.rglob("*")):
        name = path.name.lower()
        if name in wanted and path.is_file():
            members.append(Member(name, str(path), read_bytes(path)))
        elif name.startswith(prefix) and name.endswith((".zip", ".tar", ".tgz", ".tar.gz")):
            members += from_archive(read_bytes(path), str(path), wanted)
    return members
