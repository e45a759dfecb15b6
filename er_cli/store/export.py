"""Writes the files that are made from the journal. None replaces a file of the user's without keeping a copy."""

import re
from collections.abc import Collection, Mapping
from contextlib import suppress
from pathlib import Path

from er_cli.errors import InputError, log
from er_cli.files import write_atomically
from er_cli.store.folder import CERTIFICATES, TRACES, Folder, file_digest
from er_cli.store.manifest import Manifest, read_manifest
from er_cli.store.records import Exported, Traced
from er_cli.store.rows import RUN_ID, format_courses, format_rows

_TRIES = 3


def holds_plan(folder: Folder, manifest: Manifest) -> bool:
    return folder.manifest.exists() and read_manifest(folder.manifest).plan == manifest.plan


def adopt(folder: Folder, manifest: Manifest) -> None:
    """Make the folder that of this plan. Its rows are all in the journal before any other file changes."""
    if not folder.has_journal():
        unedited = tuple(folder.mark(path, path.read_bytes()) for path in folder.csv.unedited())
        folder.journal.begin_with([*folder.csv.records(), Exported(unedited)])
    _write_manifest(folder, manifest)
    export(folder, manifest)


def export(folder: Folder, manifest: Manifest) -> None:
    """Bring the CSV files up to date, unless the folder has taken another plan meanwhile."""
    exported = None
    for _ in range(_TRIES):  # again if records have arrived, since this export may have replaced a newer one
        arrived = sum(not isinstance(record, Exported) for record in folder.journal.records())
        if arrived == exported or not holds_plan(folder, manifest):
            return
        rows = folder.rows_under(manifest)
        files = {folder.runs: format_rows(rows.current), folder.courses: format_courses(rows.current)}
        if rows.others or folder.superseded.exists():
            files[folder.superseded] = format_rows(rows.others)
        _write_manifest(folder, manifest)
        write_files(folder, {Path(path.name): text.encode() for path, text in files.items()})
        exported = arrived


def _write_manifest(folder: Folder, manifest: Manifest) -> None:
    stored = folder.stored_manifest()
    merged = manifest.model_copy(update={"environments": stored.environments if stored else {}})
    data = merged.model_dump_json(indent=1).encode() + b"\n"
    if _content(folder.manifest) != data:
        write_atomically(folder.manifest, data)


def write_files(folder: Folder, contents: Mapping[Path, bytes], instead_of: Collection[Path] = ()) -> None:
    """All paths start in the folder. What else er-bench has written under the subfolders `instead_of` is removed."""
    files = {folder.path / path: data for path, data in contents.items()}
    before = {path: _content(path) for path in files}
    ours = folder.exported()
    if new := {folder.mark(path, data) for path, data in files.items()} - ours:
        folder.journal.append(Exported(tuple(sorted(new))))
    for path, data in files.items():
        old = before[path]
        if old == data:
            continue
        if old and folder.mark(path, old) not in ours:
            _keep_copy(path, old)
        path.parent.mkdir(parents=True, exist_ok=True)
        write_atomically(path, data)
    for name, digest in ours:
        path = folder.path / name
        if path in files or ".." in Path(name).parts or not any(map(Path(name).is_relative_to, instead_of)):
            continue
        if (old := _content(path)) is not None and file_digest(old) == digest:
            path.unlink(missing_ok=True)


def erase(folder: Folder) -> None:
    """Remove the results that er-bench wrote, and nothing else."""
    ours = folder.exported()
    records = list(folder.journal.records())
    with suppress(InputError):  # --restart is also the way out of a damaged folder
        if not folder.has_journal():
            records += folder.csv.records()
            ours |= {folder.mark(path, path.read_bytes()) for path in folder.csv.unedited()}
        ours.add(folder.mark(folder.manifest, _content(folder.manifest) or b""))
    traces = {record.path for record in records if isinstance(record, Traced)}
    for path in (folder.manifest, folder.runs, folder.courses, folder.superseded):
        if (data := _content(path)) and folder.mark(path, data) not in ours:
            _keep_copy(path, data)
        path.unlink(missing_ok=True)
    for path in (folder.path / TRACES).rglob("*.csv"):
        if path.relative_to(folder.path).as_posix() in traces or RUN_ID.match(path.name):
            path.unlink()
    for path in (folder.path / CERTIFICATES).glob("*"):
        if re.fullmatch(rf"{RUN_ID.pattern}-lb[0-9]*-ub[0-9]*", path.name):
            for certificate in path.rglob("*.cert.gz"):
                certificate.unlink()
            with suppress(OSError):  # it holds something of the user's
                path.rmdir()
    folder.csv.erase()
    folder.journal.erase()
    folder.journal.append(Exported(tuple(sorted(ours))))


def _content(path: Path) -> bytes | None:
    with suppress(FileNotFoundError):
        return path.read_bytes()
    return None


def _keep_copy(path: Path, data: bytes) -> None:
    copy = path.with_stem(f"{path.stem}-edited-{file_digest(data)[:8]}")
    write_atomically(copy, data)
    log.warning(f"{path} may have damage, or content of your own. A copy is kept as {copy}")
