"""The compiled resources, and sets of them."""

from collections.abc import Sequence

from er_cli.jit.compiler import inline
from er_cli.jit.lanes import copy, lanes
from er_cli.jit.spans import Int32s
from er_cli.jit.structs import Struct
from er_cli.solver.model.problem import Model, Usage

# A set of resources is a bit set. Resource r has bit r % 63, and a change to one resource wakes all that share its bit.
BITS = 63


class Resource(Struct):
    """The activities of a resource are the jobs that use it. Rules work on its own copy of their bounds."""

    index: int  # in the model
    own_bit: int  # 0 if it shares its bit
    capacity: int
    job: Int32s
    duration: Int32s
    demand: Int32s
    est: Int32s
    lst: Int32s
    given_est: Int32s  # as they were before the last filter
    given_lst: Int32s

    @inline
    def note_given(self) -> None:
        copy(self.given_est, self.est)
        copy(self.given_lst, self.lst)

    @inline
    def tightened(self, block: int) -> tuple[int, int]:
        """The activities of a block whose est the last filter raised, and those whose lst it lowered."""
        raised = lanes(self.est, block) > lanes(self.given_est, block)
        return raised, lanes(self.lst, block) < lanes(self.given_lst, block)


def new_resource(usage: Usage, durations: Sequence[int], **place: int) -> Resource:
    jobs, demands, capacity = usage
    own = [durations[job] for job in jobs]
    return Resource(len(jobs), capacity=capacity, job=jobs, demand=demands, duration=own, **place)


def new_resources(model: Model) -> list[Resource]:
    durations = model.instance.durations
    count = len(model.resources)
    return [
        new_resource(usage, durations, index=index, own_bit=bit_of(index) if count <= BITS else 0)
        for index, usage in enumerate(model.resources)
    ]


def bit_of(resource: int) -> int:
    return 1 << resource % BITS


def first_resources(count: int) -> int:
    """The bit set of the first so many resources."""
    return (1 << min(count, BITS)) - 1


def resource_bits(model: Model) -> list[int]:
    """For each job, the set of resources that it uses."""
    uses = [0] * len(model.instance.durations)
    for index, usage in enumerate(model.resources):
        for job in usage.jobs:
            uses[job] |= bit_of(index)
    return uses
