"""The instances that the benchmarks share."""

from dataclasses import replace
from pathlib import Path

from er_cli import Instance, read_instance
from er_cli.experiment.sources import spread
from er_cli.instances.generate import project_instance, random_instance
from er_cli.instances.psplib import installed_files


def random20(count: int) -> list[Instance]:
    return [random_instance(20, 1, number) for number in range(1, count + 1)]


def projects(activities: int, count: int) -> tuple[str, list[Instance]]:
    """An even sample of the PSPLIB set of that size, or generated stand-ins where it is not installed."""
    if files := installed_files(f"j{activities}"):
        return f"j{activities}", [read_instance(path) for path in spread(files, count)]
    print(f"j{activities}: not installed, so generated projects stand in (er-bench fetch j{activities})")
    return f"Project{activities}", [project_instance(activities, 1, number) for number in range(1, count + 1)]


def stretched(instances: list[Instance], factor: int) -> list[Instance]:
    return [replace(instance, durations=tuple(factor * p for p in instance.durations)) for instance in instances]


def pack_d(folder: Path) -> list[Instance]:
    instances = [read_instance(path) for path in sorted(folder.glob("*.dzn"))]
    if not instances:
        print(f"Pack_d: skipped, as {folder} has no .dzn files (--pack-d FOLDER)")
    return instances
