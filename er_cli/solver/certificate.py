"""Writes certificates, which `er_cli.audit` checks. Whatever proved the lower bound supplies the proof's lines."""

import gzip
from collections.abc import Callable, Iterator
from pathlib import Path
from tempfile import TemporaryFile

from er_cli import audit
from er_cli.errors import RunError, cannot_write, out_of_memory
from er_cli.files import is_device, replacing
from er_cli.instances.model import Instance
from er_cli.instances.schedule import oversized_job
from er_cli.solver.model.problem import Model
from er_cli.solver.result import Result

_GZIP_LEVEL = 4  # higher levels take several times as long, for a tenth less


def write_certificate(
    path: Path,
    instance: Instance,
    result: Result,
    proof: Callable[[Path | None], Iterator[bytes]],
    heartbeat: Callable[[], object],
) -> None:
    """Certify the result's schedule and lower bound, or else that the instance is infeasible.

    The file is written whole or not at all, and the same proof always gives the same bytes. Raises RunError if there
    is nothing to certify, or if the proof needs a deduction that no step expresses.
    """
    folder = None if is_device(path) else path.resolve().parent  # the usual place for temporary files may be in memory
    try:
        if folder:
            folder.mkdir(parents=True, exist_ok=True)
        with TemporaryFile(dir=folder) as spool:
            claims = _claims(instance, result)
            sizes = []  # of the proof's batches, which come last first
            for batch in proof(folder) if result.lower_bound else ():
                sizes.append(spool.write(batch))
                heartbeat()
            with (
                replacing(path.resolve()) if folder else path.open("wb") as file,
                gzip.GzipFile("", "wb", _GZIP_LEVEL, file, mtime=0) as packed,
            ):
                packed.write("".join(f"{line}\n" for line in (audit.HEADER, *claims)).encode())
                end = sum(sizes)
                for size in reversed(sizes):
                    end = spool.seek(end - size)
                    packed.write(spool.read(size))
                    heartbeat()
                packed.write(b"end\n")
    except OSError as error:
        raise cannot_write(path, error) from None
    except MemoryError:
        raise RunError(f"{path} was not written: the writer ran {out_of_memory()}") from None
    except RunError as error:
        raise RunError(f"{path} was not written: {error}") from None


def _claims(instance: Instance, result: Result) -> list[str]:
    if oversized_job(instance):
        return ["infeasible"]
    if result.starts is None and not result.lower_bound:
        raise RunError("the search has neither a schedule nor a lower bound to certify")
    schedule = [] if result.starts is None else [line_of("schedule", *result.starts)]
    return [*schedule, line_of("bound", result.lower_bound or 0)]


def project_of(instance: Instance) -> audit.Project:
    """The instance as the auditor takes it."""
    names = [instance.number(job) for job in range(len(instance.durations))]
    return audit.Project(instance.durations, instance.demands, instance.capacities, instance.successors, names)


def line_of(*words: object) -> str:
    return " ".join(map(str, words))


def resource_numbers(model: Model) -> list[int]:
    """What a certificate calls each of the model's resources."""
    instance, given = model.instance, len(model.instance.capacities)
    real = [resource + 1 for resource in range(given) if instance.users(resource)]
    return [*real, *range(given + 1, given + 1 + len(model.resources) - model.real)]


def declaration(model: Model, index: int) -> str:
    """The line of a redundant resource. Only here does an auditor search, so make sure that ours gets through."""
    jobs, demands, capacity = model.resources[index]
    demand_of = dict(zip(jobs, demands, strict=True))
    weights = [demand_of.get(job, 0) for job in range(len(model.instance.durations))]
    try:
        audit.check_weights(project_of(model.instance), capacity, weights, audit.Budget())
    except (audit.Unreadable, audit.GaveUp):
        raise RunError("the proof uses a redundant resource that would take the audit too long") from None
    return line_of("resource", resource_numbers(model)[index], capacity, *weights)
