"""The instances that the benchmarks share."""

from collections.abc import Sequence
from typing import NamedTuple

from er_cli import Instance, read_instance
from er_cli.experiment.config.sources import sampled
from er_cli.instances.generate import project_instance, random_instance, stretched
from er_cli.instances.psplib import fetch_command, installed_files

LABELS = {"bl": "BL", "pack": "Pack", "pack_d": "Pack_d"}


class Plan(NamedTuple):
    label: str
    instances: list[Instance]
    nodes: int = 0  # the limit of each run, if any

    def stretched(self) -> "Plan":
        return Plan(f"{self.label}, stretched", [stretched(instance, 1000) for instance in self.instances], self.nodes)


def name_of(instance: Instance) -> str:
    """The name includes the digest, since a stretched instance keeps its name."""
    return f"{instance.name} {instance.digest[:6]}"


def limits(plans: Sequence[Plan]) -> str:
    return "; ".join(f"{label}: {len(instances)} instances, {nodes} nodes" for label, instances, nodes in plans) + "."


def random20(count: int) -> list[Instance]:
    return [random_instance(20, 1, number) for number in range(1, count + 1)]


def projects(activities: int, count: int) -> tuple[str, list[Instance]]:
    """Gives a fair sample of the PSPLIB set of that size, or generated stand-ins where it is not installed."""
    if files := installed_files(f"j{activities}"):
        return f"j{activities}", [read_instance(path) for path in sampled(files, count, seed=1)]
    print(f"j{activities}: not installed, so generated projects stand in ({fetch_command(f'j{activities}')})")
    return f"Project{activities}", [project_instance(activities, 1, number) for number in range(1, count + 1)]


def public(name: str, nodes: int = 0) -> list[Plan]:
    """Gives the whole set, or nothing where it is not installed."""
    files = installed_files(name)
    if not files:
        print(f"{name}: skipped, as it is not installed ({fetch_command(name)})")
    return [Plan(LABELS.get(name, name), list(map(read_instance, files)), nodes)] if files else []
