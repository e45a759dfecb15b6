"""A state as a small table, for `verify` and `compare`."""

from collections.abc import Iterable, Sequence

from er_cli.fixpoint.one_resource import State

Column = tuple[str, Sequence[object]]


def aligned(columns: Iterable[Column], labels: int = 0) -> list[str]:
    """The first `labels` columns are text, and the rest figures."""
    cells = [[name, *map(str, values)] for name, values in columns]
    padded = [
        [(cell.ljust if at < labels else cell.rjust)(max(map(len, column))) for cell in column]
        for at, column in enumerate(cells)
    ]
    return ["  ".join(row) for row in zip(*padded, strict=True)]


def state_table(state: State, more: Iterable[Column] = ()) -> list[str]:
    own = zip(State._fields[:4], state[:4], strict=True)
    return [*aligned([("activity", range(len(state.est))), *own, *more]), "", f"The capacity is {state.capacity}."]


def arguments(state: State) -> str:
    """As `check` and `propagate` take them."""
    return ", ".join(map(repr, state))


def indented(lines: Iterable[str]) -> list[str]:
    return [f"  {line}".rstrip() for line in lines]
