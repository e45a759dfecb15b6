"""The workers of a portfolio. To add one, write its file and add its line here."""

from itertools import cycle

from er_cli.solver.portfolio.derive import Derive
from er_cli.solver.portfolio.evolve import Evolve
from er_cli.solver.portfolio.provers import Climb, Descend
from er_cli.solver.portfolio.worker import Shared, Worker

# Among workers that are equally due, the first goes first.
WORKERS: tuple[type[Worker], ...] = (
    Descend,
    Derive,
    Evolve,
    Climb,
)
# Each thread beyond the second brings one more copy, of these in turn.
_COPIED: tuple[type[Worker], ...] = (Evolve, Climb)


def new_crew(shared: Shared) -> list[Worker]:
    crew = [kind(shared, 0) for kind in WORKERS]
    for _, kind in zip(range(2, shared.options.threads), cycle(_COPIED), strict=False):
        crew.append(kind(shared, sum(worker.name == kind.name for worker in crew)))
    return crew
