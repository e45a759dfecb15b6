"""The workers of a portfolio. To add one, write its file and add its line here."""

from itertools import cycle, islice

from er_cli.solver.engine import Options
from er_cli.solver.portfolio import tuning
from er_cli.solver.portfolio.evolve import Evolve
from er_cli.solver.portfolio.provers import Climb, Descend
from er_cli.solver.portfolio.resources import FindResources
from er_cli.solver.portfolio.shared import Aim
from er_cli.solver.portfolio.walkers import BeamSearch, Waste
from er_cli.solver.portfolio.worker import Worker

# Among workers that are equally due, the first goes first. One that is listed twice has two copies.
WORKERS: tuple[type[Worker], ...] = (
    Descend,
    FindResources,
    Evolve,
    Climb,
    Waste,
    Waste,
    BeamSearch,
)
# Each thread beyond `tuning.BUSY_THREADS` brings one more copy, of these in turn.
_COPIED: tuple[type[Worker], ...] = (BeamSearch, Climb, Evolve)


def crew_for(options: Options) -> list[type[Worker]]:
    """A parameter such as `beam=no` leaves a worker out. The one that aims at optimality stays, and stands by."""

    def takes_part(worker: type[Worker]) -> bool:
        return worker.kind.aim is Aim.OPTIMALITY or options.settings.get(worker.kind.name, True)

    copies = islice(cycle(filter(takes_part, _COPIED)), max(options.threads - tuning.BUSY_THREADS, 0))
    return [*filter(takes_part, WORKERS), *copies]
