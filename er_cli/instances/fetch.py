"""Installs a public set, whole and checked, or not at all."""

import re
import shutil
import tempfile
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from er_cli.errors import InputError, RunError, log
from er_cli.files import decode
from er_cli.instances.archives import Member, Wanted, download, from_archive, from_files, from_folder, is_url
from er_cli.instances.bounds.merge import OPTIMA, BoundsByName, as_csv, tables_for, tightest
from er_cli.instances.model import Instance
from er_cli.instances.psplib import BOUNDS_FILE, HOMES, bounds_file, fetch_command, file_names, set_folder
from er_cli.instances.reader import parse_instance, refuse_extra

OFFICIAL_SITE = "https://www.om-db.wi.tum.de/psplib/"
_TABLE = re.compile(r"[^.].*(\.[ct]sv|(opt|lb|hrs)\.(sm|txt))")
_LARGEST_TABLE = 2**20  # bytes
_LONG = 100  # every Pack_d instance has a longer job, and no Pack instance has


class CheckedSet(NamedTuple):
    name: str
    files: dict[str, bytes]
    bounds: BoundsByName


def default_source(name: str) -> str:
    if home := HOMES.get(name):
        raise InputError(
            f"{name} is in the folder {home.folder} of {home.repository}. "
            f"Clone or download that, then give its path to '{fetch_command(name)}'"
        )
    return OFFICIAL_SITE


def obtain(name: str, source: str) -> CheckedSet:
    """`source` is an archive, a folder, an archive's URL, or a URL ending in / that is laid out like the site."""
    expected = {file.lower(): file for file in file_names(name)}
    members = _members(name, source, lambda file, size: file in expected or _is_table(file, size))
    found: dict[str, tuple[Member, Instance]] = {}
    for member in members:
        if member.name in expected and _belongs(instance := _parse(member, name), name):
            first, same = found.setdefault(member.name, (member, instance))
            if same != instance:
                raise InputError(f"{member.place}: differs from another file of that name, {first.place}")
    if missing := [file for key, file in expected.items() if key not in found]:
        raise InputError(f"{source}: has {len(found)} of the {len(expected)} files of {name}; {missing[0]} is missing")
    files = {file: found[key][0].data for key, file in expected.items()}
    instances = [found[key][1] for key in expected]

    tables = tables_for(name, instances, [member for member in members if member.name not in expected])
    if is_url(source) and source.endswith("/"):
        tables |= _download_tables(name, source, instances)
    installed = from_files([bounds_file(name)], _is_table)
    if not tables:
        if name == "j30" and not installed:
            log.warning(f"{source} has no {OPTIMA}, so results on j30 will not be held against its published optima.")
        return CheckedSet(name, files, {})
    log.info(f"Bounds for {name}: {', '.join(tables)}")
    bounds = tightest(tables | tables_for(name, instances, installed))
    return CheckedSet(name, files | {BOUNDS_FILE: as_csv(bounds)}, bounds)


def _is_table(file: str, size: int) -> bool:
    return size <= _LARGEST_TABLE and bool(_TABLE.fullmatch(file))


def _parse(member: Member, name: str) -> Instance:
    reading = parse_instance(decode(member.data), member.place)
    refuse_extra(reading, member.place)
    instance = reading.instance
    if name not in HOMES and (jobs := len(instance.durations)) != int(name[1:]) + 2:
        raise InputError(f"{member.place}: {jobs} jobs, but those of {name} have {int(name[1:]) + 2}")
    return replace(instance, name=Path(member.name).stem)


def _belongs(instance: Instance, name: str) -> bool:
    """Pack and Pack_d share their files' names, and folders get renamed."""
    return not name.startswith("pack") or (max(instance.durations, default=0) > _LONG) == (name == "pack_d")


def _members(name: str, source: str, wanted: Wanted) -> list[Member]:
    if is_url(source):
        if source.endswith("/") and name in HOMES:
            raise InputError(f"{source}: PSPLIB's site has no {name}; give a folder, an archive or an archive's URL")
        url = f"{source}download_dataset.php?set={name}&mode=sm&format=zip" if source.endswith("/") else source
        log.info(f"Downloading {url}")
        return from_archive(download(url), url, wanted)
    path = Path(source)
    family = name.removesuffix("_d")  # Pack and Pack_d may share an archive
    own = rf"(data_)?{family}(?![a-z])|minizinc|optalcp|rcpsp\." if name in HOMES else name
    if path.is_dir():
        return from_folder(path, own, wanted)
    beside = (file for file in path.parent.glob("*") if re.search(f"{own}|bounds", file.name, re.I))
    return from_archive(path, source, wanted) + from_files(beside, _is_table)


def _download_tables(name: str, site: str, instances: list[Instance]) -> dict[str, BoundsByName]:
    """The set is worth having without them, so a failure here is only a warning."""
    tables: dict[str, BoundsByName] = {}
    for kind in ["opt"] if name == "j30" else ["lb", "hrs"]:
        url, file = f"{site}download_solution.php?set={name}&mode=sm&type={kind}", f"{name}{kind}.sm"
        try:
            data = download(url)
            members = from_archive(data, url, _is_table) if data.startswith(b"PK") else [Member(file, file, data)]
            tables |= tables_for(name, instances, members)
        except (InputError, RunError) as error:
            log.warning(str(error))
    return tables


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
