"""The workers of a portfolio. To add one, write its file and add its line here."""

from itertools import chain, cycle, islice

from er_cli.solver.portfolio.derive import Derive
from er_cli.solver.portfolio.evolve import Evolve
from er_cli.solver.portfolio.provers import Climb, Descend
from er_cli.solver.portfolio.walkers import Beam, Waste
from er_cli.solver.portfolio.worker import Shared, Worker

# Among workers that are equally due, the first goes first. One that is listed twice has two copies.
WORKERS: tuple[type[Worker], ...] = (
    Descend,
    Derive,
    Evolve,
    Climb,
    Waste,
    Waste,
    Beam,
)
# Each thread beyond the third brings one more copy, of these in turn.
_COPIED: tuple[type[Worker], ...] = (Beam, Climb, Evolve)


def new_crew(shared: Shared) -> list[Worker]:
    crew: list[Worker] = []
    for kind in chain(WORKERS, islice(cycle(_COPIED), max(shared.options.threads - 3, 0))):
        crew.append(kind(shared, sum(worker.name == kind.name for worker in crew)))
    return crew
