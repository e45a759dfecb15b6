"""The column `stats`: the figures of `solve --stats`, from a pass of their own."""

from pydantic import BaseModel, ValidationError

from er_cli.store.rows import Row


class RuleStats(BaseModel):
    calls: int
    moves: int
    failures: int
    explanations: int | None
    seconds: float
    cut_short: int = 0


class WorkerStats(BaseModel):
    seconds: float
    schedules: int
    bounds: int


class Stats(BaseModel):
    seconds: float  # of the whole pass
    clock_seconds: float | None = None  # the whole of which the rules' seconds are parts. Not before format 5
    stopped_by: str | None = None
    conflicts: int = 0
    restarts: int | None = None
    nogood_length: float | None = None
    lbd: float | None = None
    rules: dict[str, RuleStats] = {}
    workers: dict[str, WorkerStats] = {}


def stats_of(row: Row) -> Stats | None:
    """None if the cell is empty or damaged."""
    try:
        return Stats.model_validate_json(row.stats) if row.stats else None
    except ValidationError:
        return None
