"""A limit that did not bind is no part of a result."""

from typing import NamedTuple

from er_cli.store.rows import Row


class Limits(NamedTuple):
    """Each is named as a row's `stopped_by` names it. None is no limit."""

    time: float | None
    nodes: int | None
    memory: int | None


def limits_of(row: Row) -> Limits:
    return Limits(row.time_limit, row.node_limit, row.memory_limit)


def stands_under(row: Row, limits: Limits) -> bool:
    """Whether the run would have ended the same way under these limits."""
    former = limits_of(row)
    if row.status in ("feasible", "unknown") and row.stopped_by not in Limits._fields:
        return limits == former  # a peer that gave up may have planned for its limits
    seconds = row.wall_seconds if row.threads > 1 else row.seconds
    nodes = None if row.replay else row.nodes  # a replay's limit is on the baseline's nodes, which the row lacks
    for name, old, new, used in zip(Limits._fields, former, limits, (seconds, nodes, row.peak_mb), strict=True):
        if name == row.stopped_by:
            makes_no_difference = new == old
        else:
            is_as_wide = new is None or (old is not None and new >= old)
            makes_no_difference = is_as_wide or (used is not None and new is not None and used < new)
        if not makes_no_difference:
            return False
    return True
