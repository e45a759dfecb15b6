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
from er_cli.solver.model.own_branching import blaming_branching, new_own_branching
from er_cli.solver.model.problem import Model
from er_cli.solver.model.propagators import new_propagators
from er_cli.solver.model.resources import first_resources, new_resources, resource_bits
from er_cli.solver.model.tally import Tally

_NO_TAPE = Tape()


class DepthFirst(Engine):
    def __init__(self, model: Model, options: Options) -> None:
        instance, root = model.instance, options.root
        jobs = len(instance.durations)
        heads, tails = heads_and_tails(instance)
        horizon = makespan(instance, root[1]) if root else instance.horizon
        branching = branching_for(options.settings.get("branching", "static"), RULES["tt"] in model.solver.rules)
        self.model = model
        self.progress = Progress(jobs, options.trace)
        self.tallies = [Tally(options.stats)]
        self._root = root or (heads, horizon)
        self._own_branching = options.own_branching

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
        rows = 3 if branching == POSTPONE else 2
        left_branches = 0 if root else jobs  # on one path, as long as each of them fixes its job
        self.tree = Tree(
            jobs,
            network=network,
            queue=Queue(jobs + 1, stale=len(model.solver.propagators)),
            levels=Levels(left_branches + 2, jobs, rows * whole_blocks(jobs)),
            progress=self.progress,
            branching=branching,
            own=new_own_branching(options.own_branching, instance, tails),
            tape=_NO_TAPE,
        )
        self.restart(horizon)
        self._explore = entry_point(explore, Tree, "the search")

    @property
    def branches(self) -> int:
        return self.progress.nodes + self.progress.fails

    def restart(self, deadline: int) -> None:
        """Stand before the root, with no branch counted."""
        tree, levels, progress = self.tree, self.tree.levels, self.progress
        levels.top = 0
        levels.deadline[0] = -1  # none yet, so the root propagates everything
        est, lst = levels.bounds()
        est[:], lst[:] = self._root
        levels.postponed_at()[:] = -1
        tree.job = ROOT
        tree.right = False
        tree.deadline = deadline
        progress.finished = progress.nodes = progress.fails = progress.solutions = progress.unchecked = 0

    def explore(self, node_limit: int, budget_ns: int) -> None:
        """It may stop within a branch, unless it has no budget at all: that asks for one whole branch."""
        tree = self.tree
        if tree.levels.is_full():
            tree.levels = tree.levels.doubled()
        with blaming_branching(self._own_branching, tree.own):
            self._explore(tree, node_limit, budget_ns)
            while not budget_ns and tree.paused:
                self._explore(tree, node_limit, 0)

    def lower_deadline(self, deadline: int, guide: Sequence[int]) -> None:
        self.tree.deadline = min(self.tree.deadline, deadline)

    def has_spent(self, node_limit: int) -> bool:
        return self.progress.nodes >= node_limit

    def bounds(self) -> tuple[list[int], list[int]]:
        est, lst = self.tree.levels.bounds()
        return est.tolist(), lst.tolist()
