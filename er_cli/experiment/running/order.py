"""The order of the runs, in which any beginning is a fair sample."""

from collections import defaultdict
from collections.abc import Iterable
from itertools import groupby, zip_longest

from er_cli.experiment.plan import Run
from er_cli.instances.draws import Draws
from er_cli.store.rows import without_shuffle

Turn = list[Run]  # all of one experiment's runs on one instance, and on its shuffled copies


def turns_of(runs: Iterable[Run], seed: int) -> list[Turn]:
    """The sets of all experiments take turns, and each gives its instances in a seeded order."""
    sets: dict[tuple[str, str], dict[str, Turn]] = defaultdict(lambda: defaultdict(list))
    for run in runs:
        sets[run.planned.experiment, run.planned.set][without_shuffle(run.planned.member.name)].append(run)

    def lot(turn: Turn) -> int:
        return Draws("turn", seed, turn[0].planned.member.digest).between(0, 2**62)

    queues = [sorted(turns.values(), key=lot) for turns in sets.values()]
    return [turn for one_of_each in zip_longest(*queues) for turn in one_of_each if turn]


def interleaved(turn: Turn, seed: int) -> list[Run]:
    """Each repeat takes the solvers in a new seeded order, so that none always meets a cold or a warm machine."""
    draws = Draws("order", seed, turn[0].planned.member.digest)
    repeats = groupby(turn, key=lambda run: (run.planned.member.name, run.planned.repeat))
    return [run for _, runs in repeats for run in draws.shuffled(runs)]
