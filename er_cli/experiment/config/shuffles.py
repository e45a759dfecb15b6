"""Copies of an instance with the jobs in another order. Searches break ties by that order."""

from er_cli.instances.draws import Draws
from er_cli.instances.model import Instance
from er_cli.store.rows import shuffle_name


def shuffled(instance: Instance, seed: int, number: int) -> Instance:
    """Saved experiments depend on these orders: never change them. Messages keep the file's job numbers."""
    order = Draws("shuffle", seed, instance.digest, number).shuffled(range(len(instance.durations)))
    place = {job: index for index, job in enumerate(order)}
    return Instance(
        tuple(instance.durations[job] for job in order),
        tuple(instance.demands[job] for job in order),
        instance.capacities,
        tuple(tuple(place[successor] for successor in instance.successors[job]) for job in order),
        shuffle_name(instance.name, number),
        numbers=tuple(map(instance.number, order)),
    )
