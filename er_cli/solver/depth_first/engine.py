"""Sets up a depth-first search."""

from collections.abc import Sequence

from er_cli.instances.model import heads_and_tails
from er_cli.instances.schedule import makespan
from er_cli.jit.compiler import entry_point
from er_cli.jit.lanes import whole_blocks
from er_cli.rules.catalog import RULES
from er_cli.solver.depth_first.branching import POSTPONE, branching_for
from er_cli.solver.depth_first.state import ROOT, ConstraintNetwork, Levels, Queue, Tree
from er_cli.solver.depth_first.tape import Tape
from er_cli.solver.depth_first.tree import explore
from er_cli.solver.engine import Engine, Options, Progress
from er_cli.solver.model.graph import Lists, predecessors
from er_cli.solver.model.problem import Model
from er_cli.solver.model.propagators import new_propagators
from er_cli.solver.model.resources import first_resources, new_resources, resource_bits
from er_cli.solver.model.tally import Tally

_NO_TAPE = Tape()


class DepthFirst(Engine):
    def __init__(self, model: Model, options: Options) -> None:
        instance, root = model.instance, options.root
        jobs, (heads, tails) = len(instance.durations), heads_and_tails(instance)
        horizon = makespan(instance, root[1]) if root else instance.horizon
        branching = branching_for(options.settings.get("branching", "static"), RULES["tt"] in model.solver.rules)

        width, count = whole_blocks(jobs), 1 if root else jobs + 1
        size = width * (3 if branching == POSTPONE else 2)
        self._levels = levels = Levels(count, rows=count * size, jobs=jobs, width=width, size=size)
        self._root = root or (heads, horizon)

        self.model, self.progress, self.tallies = model, Progress(jobs, options.trace), [Tally(options.stats)]
        network = ConstraintNetwork(
            duration=instance.durations,
            tail=tails,
            successors=Lists(instance.successors),
            predecessors=Lists(predecessors(instance)),
            uses=resource_bits(model),
            resources=len(model.resources),
            every_resource=first_resources(len(model.resources)),
            propagators=new_propagators(model, new_resources(model), horizon, self.tallies[0]),
        )
        self.tree = Tree(
            jobs,
            network=network,
            queue=Queue(jobs + 1, stale=len(model.solver.propagators)),
            levels=levels,
            progress=self.progress,
            branching=branching,
            tape=_NO_TAPE,
        )
        self.restart(horizon)
        self._explore = entry_point(explore, Tree, "the search")

    @property
    def branches(self) -> int:
        return self.progress.nodes + self.progress.fails

    def restart(self, deadline: int) -> None:
        """Stand before the root, with no branch counted."""
        levels, tree, progress = self._levels, self.tree, self.progress
        levels.rows[: levels.jobs], levels.rows[levels.width :][: levels.jobs] = self._root
        levels.rows[2 * levels.width : levels.size] = -1
        levels.deadline[0] = -1  # none yet, so the root propagates everything
        levels.top, tree.job, tree.right, tree.deadline = 0, ROOT, False, deadline
        progress.finished = progress.nodes = progress.fails = progress.solutions = progress.unchecked = 0

    def explore(self, node_limit: int, budget_ns: int) -> None:
        """It may stop within a branch, unless it has no budget at all: that asks for one whole branch."""
        self._explore(self.tree, node_limit, budget_ns)
        while not budget_ns and self.tree.paused:
            self._explore(self.tree, node_limit, 0)

    def lower_deadline(self, deadline: int, guide: Sequence[int]) -> None:
        self.tree.deadline = min(self.tree.deadline, deadline)

    def has_spent(self, node_limit: int) -> bool:
        return self.progress.nodes >= node_limit

    def bounds(self) -> tuple[list[int], list[int]]:
        levels = self._levels
        level = levels.rows[levels.top * levels.size :]
        return level[: levels.jobs].tolist(), level[levels.width :][: levels.jobs].tolist()
