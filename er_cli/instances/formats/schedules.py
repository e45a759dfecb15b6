"""Reads a schedule from any solver, and works out which of the instance's jobs each of its starts belongs to."""

import gzip
import io
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from er_cli.errors import InputError, log, plural
from er_cli.files import decode, opened
from er_cli.instances.formats.schedule_forms import FORMS, Entry, listed, parse
from er_cli.instances.model import Instance
from er_cli.instances.schedule import makespan, violation

HEAD_BYTES = 8 * 2**20  # a hundred times what a schedule of the largest instance needs
_GZIP = b"\x1f\x8b"
_CERTIFICATE = "er-bench certificate"


class WrongScheduleError(InputError):
    """The file can be read, but is no schedule of this instance's jobs."""


class _Fault(NamedTuple):
    kind: str
    words: str


class _Reading(NamedTuple):
    """The schedule that the file holds under one way to number the jobs."""

    starts: list[int]
    faults: list[_Fault]
    numbering: str  # in words, unless it is the instance's own


def read_schedule(path: Path, instance: Instance) -> tuple[list[int], int | None]:
    """The starts in the order of the jobs, and the makespan if the file gives one. They may break a constraint."""
    with opened(path) as file:
        return parse_schedule(file.read(HEAD_BYTES), str(path), instance)


def is_certificate(head: bytes) -> bool:
    return head.startswith(_GZIP) or decode(head[:200]).startswith(_CERTIFICATE)


def parse_schedule(head: bytes, source: str, instance: Instance) -> tuple[list[int], int | None]:
    """`head` is the file's first HEAD_BYTES."""
    if is_certificate(head):
        return _starts(_from_certificate(head, source), source, instance), None
    if len(head) == HEAD_BYTES:
        raise InputError(f"{source}: larger than the limit of {HEAD_BYTES // 2**20} MB")
    entries, claimed = parse(decode(head), source)
    return _starts(entries, source, instance), claimed


def _from_certificate(head: bytes, source: str) -> list[Entry]:
    file = gzip.open(io.BytesIO(head)) if head.startswith(_GZIP) else io.BytesIO(head)  # noqa: SIM115
    try:
        header, line = (decode(file.readline(HEAD_BYTES)) for _ in range(2))
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"{source}: it is damaged ({error})") from None
    if not header.startswith(_CERTIFICATE):
        raise InputError(f"{source}: it is gzipped, but no certificate; unpack it first")
    if line.split()[:1] != ["schedule"]:
        raise InputError(f"{source}: the certificate holds no schedule")
    return listed(source, line.split()[1:])


def _starts(entries: list[Entry], source: str, instance: Instance) -> list[int]:
    """The starts under the numbering that fits best.

    If that has many faults, or faults of several kinds, it may not be the file's numbering, so there is no verdict.
    """
    readings = list(_readings(entries, source, instance))
    sound = [reading for reading in readings if not reading.faults]
    valid = (reading for reading in sound if not violation(instance, reading.starts))
    best = next(valid, min(readings, key=lambda reading: len(reading.faults)))
    if entries and entries[0].job is None:
        numbers = sorted(entry.start for entry in entries)
        is_order = len(numbers) > 3 and numbers == list(range(numbers[0], numbers[0] + len(numbers)))
        if best.faults:
            counts = f"{plural(len(entries), 'start')} for {plural(len(instance.durations), 'job')}"
            raise InputError(f"{source}: it has {counts}. {FORMS}")
        if is_order and violation(instance, best.starts):
            raise InputError(f"{source}: its numbers look like an order of the jobs, and not like starts. {FORMS}")
    if len({fault.kind for fault in best.faults}) > 1 or 2 * len(best.faults) > len(entries):
        raise InputError(f"{best.faults[0].words}, and no other way to number the jobs fits the instance. {FORMS}")
    if best.numbering or len(sound) > 1:
        log.info(f"{source}: {best.numbering or 'its jobs are taken to be numbered as in the instance'}.")
    if best.faults:
        raise WrongScheduleError(best.faults[0].words)
    return best.starts


def _readings(entries: list[Entry], source: str, instance: Instance) -> Iterator[_Reading]:
    """The instance's own numbers come first. Others count from 0 or from 1, with or without two dummy jobs."""
    count = len(instance.durations)
    is_list = any(entry.job is None for entry in entries)
    if is_list:
        entries = [entry._replace(job=place) for place, entry in enumerate(entries, 1)]
    own = [job + 1 if is_list else instance.number(job) for job in range(count)]
    has_dummies = count > 1 and not instance.durations[0] and not instance.durations[-1]
    others = [list(range(first, first + count)) for first in ((1, 0, -1) if has_dummies else (1, 0, 2))]
    for numbers in (own, *(numbers for numbers in others if numbers != own and count)):
        jobs = {number: job for job, number in enumerate(numbers)}
        kept = entries if has_dummies else _without_dummies(entries, jobs, instance)
        starts, faults = _place(kept, jobs, source, instance)
        words = []
        if kept != entries:
            words.append("its first and last jobs are taken for dummies, which the instance lacks")
        known = sorted((entry.job, jobs[entry.job]) for entry in kept if entry.job in jobs)
        if known and (len(kept) != count if is_list else numbers != own):
            ours = f"the instance's jobs {instance.number(known[0][1])} to {instance.number(known[-1][1])}"
            if is_list:
                words.append(f"its starts are taken for those of {ours}")
            else:
                words.append(f"its jobs {known[0][0]} to {known[-1][0]} are taken for {ours}")
        yield _Reading(starts, faults, ", and ".join(words))


def _without_dummies(entries: list[Entry], jobs: dict[int, int], instance: Instance) -> list[Entry]:
    """Drops the jobs just below and above the instance's, if one is at the very start and the other at the end."""
    kept = [entry for entry in entries if entry.job in jobs]
    extra = {entry.job: entry.start for entry in entries if entry.job not in jobs}
    if not kept or len(entries) - len(kept) != 2 or set(extra) != {min(jobs) - 1, max(jobs) + 1}:
        return entries
    starts, _ = _place(kept, jobs, "", instance)
    are_dummies = extra[min(jobs) - 1] <= min(starts) and extra[max(jobs) + 1] >= makespan(instance, starts)
    return kept if are_dummies else entries


def _place(
    entries: list[Entry], jobs: dict[int, int], source: str, instance: Instance
) -> tuple[list[int], list[_Fault]]:
    """Many solvers leave out the jobs that take no time. These start as early as they can."""
    given: dict[int, int] = {}
    faults = []
    for where, number, start, end in entries:
        if number not in jobs:
            faults.append(_Fault("unknown", f"{where}: job {number} is not in the instance"))
        elif (job := jobs[number]) in given:
            faults.append(_Fault("twice", f"{where}: job {number} is listed twice"))
        else:
            given[job] = start
            duration = instance.durations[job]
            if end not in (None, start + duration):
                faults.append(_Fault("end", f"{where}: job {number} runs from {start} to {end}, but lasts {duration}"))
    missing = (job for job, duration in enumerate(instance.durations) if duration and job not in given)
    faults += [_Fault("missing", f"{source}: job {instance.number(job)} has no start") for job in missing]
    starts = [given.get(job, 0) for job in range(len(instance.durations))]
    for job in reversed(instance.backward_order()):
        for successor in instance.successors[job]:
            if successor not in given:
                starts[successor] = max(starts[successor], starts[job] + instance.durations[job])
    return starts, faults
