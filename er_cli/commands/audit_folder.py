"""The audit of all certificates and schedules under a folder, in worker processes."""

import json
import math
import os
from collections import Counter
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple

import click
from tqdm import tqdm

from er_cli.commands.audit_file import LABELS, Finding, Options, audit_file
from er_cli.errors import InputError, log, plural
from er_cli.files import printable
from er_cli.instances.collection import is_results_folder
from er_cli.instances.pairing import Pair, pair_files
from er_cli.processes.cores import usable_cores
from er_cli.processes.pool import Pool
from er_cli.store.folder import Folder

_KINDS = ("certificate", "schedule")


class _Task(NamedTuple):
    pair: Pair
    options: Options
    patience: float = math.inf  # the limit on steps ends an audit

    def __call__(self, heartbeat: Callable[[], None]) -> Finding:
        heartbeat()
        assert self.pair.instance
        return audit_file(self.pair.instance, self.pair.file, self.options)


def audit_folder(instances: Path, folder: Path, options: Options, as_json: bool, jobs: int | None) -> list[Finding]:
    """Prints each finding as it comes, and then the totals."""
    pairs = pair_files(instances, folder, _instance_digests)
    kinds = Counter(pair.kind for pair in pairs)
    files = " and ".join(plural(kinds[kind], kind) for kind in _KINDS if kinds[kind])
    log.info(f"Auditing {files}.")
    findings: dict[Pair, Finding] = {}
    with Pool(jobs or usable_cores(), []) as pool:
        arriving = _findings(pairs, options, pool)
        for pair, finding in tqdm(arriving, total=len(pairs), unit="file", disable=None, leave=False):
            findings[pair] = finding
            with tqdm.external_write_mode():
                click.echo(f"{printable(str(pair.file.relative_to(folder)))}: {finding}", err=as_json)
    counts = Counter(finding.valid for finding in findings.values())
    totals = ", ".join(f"{counts[valid]:,} {label}" for valid, label in LABELS.items() if counts[valid])
    click.echo(f"{files}: {totals}.", err=as_json)
    if as_json:
        lists = {f"{kind}s": [_entry(pair, findings[pair]) for pair in pairs if pair.kind == kind] for kind in _KINDS}
        click.echo(json.dumps({"valid": counts[True] == len(pairs)} | lists))
    return list(findings.values())


def _findings(pairs: list[Pair], options: Options, pool: Pool) -> Iterator[tuple[Pair, Finding]]:
    for pair in pairs:
        if not pair.instance:
            yield pair, Finding(None, reason=pair.problem)
    for task, outcome in pool.run(_Task(pair, options) for pair in pairs if pair.instance):
        if not isinstance(outcome, Finding):  # an error
            outcome = Finding(None, reason=str(outcome).removeprefix(f"{task.pair.file}: "))
        yield task.pair, outcome


def _entry(pair: Pair, finding: Finding) -> dict[str, object]:
    return {"file": str(pair.file), "instance": pair.instance and str(pair.instance)} | finding._asdict()


def _instance_digests(certificates: list[Path]) -> dict[Path, str]:
    """For each certificate that a row of a results folder names, the start of the digest of that row's instance."""
    real = {file: Path(os.path.realpath(file)) for file in certificates}
    above = {folder for file in real.values() for folder in file.parents}
    digests = {}
    for folder in filter(is_results_folder, above):
        try:
            rows = Folder(folder).rows()
        except InputError as error:
            log.warning(f"{error}; its certificates are paired with their instances by name")
            continue
        for row in (*rows.current, *rows.others):
            if row.certificate and row.content:
                digests[folder / row.certificate] = row.content.removeprefix("i")
    return {file: digests[real[file]] for file in certificates if real[file] in digests}
