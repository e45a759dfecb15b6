"""Installs a PSPLIB set, whole and checked, or not at all."""

import shutil
import tempfile
from pathlib import Path
from typing import NamedTuple

from er_cli.errors import InputError, RunError, log
from er_cli.files import csv_line, decode, read_bytes
from er_cli.instances.archives import Member, download, from_archive, from_folder, is_url
from er_cli.instances.bounds import parse_optima
from er_cli.instances.psplib import BOUNDS_FILE, instance_names, set_folder
from er_cli.instances.reader import parse_instance

OFFICIAL_SITE = "https://www.om-db.wi.tum.de/psplib/"
_OPTIMA = "j30opt.sm"  # only j30 is solved throughout


class CheckedSet(NamedTuple):
    name: str
    files: dict[str, bytes]


def obtain(name: str, source: str) -> CheckedSet:
    """`source` is an archive, a folder, an archive's URL, or a URL ending in / that is laid out like the site."""
    expected = [f"{stem}.sm" for stem in instance_names(name)]
    members = _members(name, source, {*expected, _OPTIMA} if name == "j30" else {*expected})
    found: dict[str, Member] = {}
    for member in members:
        first = found.setdefault(member.name, member)
        if decode(first.data).split() != decode(member.data).split():
            raise InputError(f"{member.place}: differs from another file of that name, {first.place}")
    if missing := [file for file in expected if file not in found]:
        count = len(expected) - len(missing)
        raise InputError(f"{source}: has {count} of the {len(expected)} files of {name}; {missing[0]} is missing")
    for file in expected:
        jobs = len(parse_instance(decode(found[file].data), found[file].place).instance.durations)
        if jobs != int(name[1:]) + 2:
            raise InputError(f"{found[file].place}: {jobs} jobs, but those of {name} have {int(name[1:]) + 2}")
    files = {file: found[file].data for file in expected}
    if _OPTIMA in found:
        files[BOUNDS_FILE] = _bounds_file(found[_OPTIMA])
    elif name == "j30" and not (set_folder(name) / BOUNDS_FILE).exists():
        log.warning(f"{source} has no {_OPTIMA}, so results on j30 will not be held against its published optima.")
    return CheckedSet(name, files)


def _members(name: str, source: str, wanted: set[str]) -> list[Member]:
    if is_url(source):
        is_site = source.endswith("/")
        url = f"{source}download_dataset.php?set={name}&mode=sm&format=zip" if is_site else source
        log.info(f"Downloading {url}")
        members = from_archive(download(url), url, wanted)
        return members + _download_optima(source) if is_site and _OPTIMA in wanted else members
    path = Path(source)
    if path.is_dir():
        return from_folder(path, name, wanted)
    members = from_archive(read_bytes(path), source, wanted)
    beside = path.with_name(_OPTIMA)
    if _OPTIMA in wanted and beside.is_file():
        members.append(Member(_OPTIMA, str(beside), read_bytes(beside)))
    return members


def _download_optima(site: str) -> list[Member]:
    """The set is worth having without them, so a failure here is only a warning."""
    url = f"{site}download_solution.php?set=j30&mode=sm&type=opt"
    try:
        data = download(url)
        members = from_archive(data, url, [_OPTIMA]) if data.startswith(b"PK") else [Member(_OPTIMA, url, data)]
        for member in members:
            _bounds_file(member)
    except (InputError, RunError) as error:
        log.warning(str(error))
        return []
    return members


def _bounds_file(table: Member) -> bytes:
    optima, names = parse_optima(decode(table.data), "j30"), instance_names("j30")
    if missing := [name for name in names if name not in optima]:
        raise InputError(f"{table.place}: no optimum for {missing[0]}")
    return "".join(map(csv_line, [("instance", "lb", "ub"), *((n, optima[n], optima[n]) for n in names)])).encode()


def install(checked: CheckedSet) -> Path:
    """Build the folder beside its place, then swap it in. Other files in an earlier copy are kept."""
    target = set_folder(checked.name).resolve()
    target.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix=".fetch-", dir=target.parent) as staging:
        new, old = Path(staging, "new"), Path(staging, "old")
        if target.exists():
            shutil.copytree(target, new, symlinks=True)
        new.mkdir(exist_ok=True)
        for file, data in checked.files.items():
            (new / file).unlink(missing_ok=True)
            (new / file).write_bytes(data)
        try:
            if target.exists():
                target.rename(old)
            new.rename(target)
        finally:
            if old.exists() and not target.exists():
                old.rename(target)
    return set_folder(checked.name)
