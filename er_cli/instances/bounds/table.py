"""Known bounds on optimal makespans, from a table."""

from collections.abc import Mapping
from typing import NamedTuple

from er_cli.errors import excerpt, log
from er_cli.instances.bounds.psplib_table import is_psplib_table, psplib_records
from er_cli.instances.names import NAME_TITLES, SET_TITLES, match_rows, name_key
from er_cli.tables import Layout, Record, is_blank, parse_table, whole

LOWER_TITLES = ("lb", "lower bound", "LB value", "best bound", "best objective bound", "ObjBound")
UPPER_TITLES = ("ub", "upper bound", "UB value", "makespan", "objective", "objective value", "ObjVal")

_LAYOUT = Layout(
    titles={"instance": NAME_TITLES, "set": SET_TITLES, "lb": LOWER_TITLES, "ub": UPPER_TITLES, "optimum": ()},
    needed=[["instance"], ["ub", "optimum"]],
    has_comments=True,
)


class KnownBounds(NamedTuple):
    lb: int | None = None
    ub: int | None = None


def parse_bounds(text: str, source: str, places: Mapping[str, str]) -> dict[str, KnownBounds]:
    """By name, the bounds of those instances that have a row. `places` gives each name's path."""
    records = bounds_records(text, source, next(iter(places), ""))
    return {name: known_bounds(rows, source) for name, rows in match_rows(places, records, source).items()}


def bounds_records(text: str, source: str, example: str, columns: Mapping[str, str] | None = None) -> list[Record]:
    """`example` is an instance's name, for a PSPLIB table that does not name its set."""
    if not columns and is_psplib_table(text):
        return list(psplib_records(text, source, name_key(example)))
    table = parse_table(text, source, _LAYOUT, columns)
    if {"lb", "ub"} <= table.positions.keys() and "optimum" not in (columns or ()):
        table.positions.pop("optimum", None)  # beside both bounds, it may well be a 1 for "they meet"
    if table.positions.keys().isdisjoint(("lb", "optimum")) and table.other_titles:
        log.warning(f"{source}, line {table.header_line}: no column is called lb, so only upper bounds are read.")
    # A row such as "p1,43" may lack either bound, or be the end of a file that was cut off.
    return [
        record if len(record.cells) == len(table.positions) else record._replace(fault="the row is cut short")
        for record in table.records()
    ]


def known_bounds(records: list[Record], source: str) -> KnownBounds:
    """The tightest bounds in the rows of one instance. The rows of other instances may hold anything."""
    lows: dict[int, Record] = {}
    highs: dict[int, Record] = {}
    for record in records:
        for lb, ub in _bounds_in(record, source):
            if lb is not None:
                lows[lb] = record
            if ub is not None:
                highs[ub] = record
    lb = max(lows, default=None)
    ub = min(highs, default=None)
    if lb is not None and ub is not None and lb > ub:
        problem = f"lb {lb} is above ub {ub}"
        if highs[ub] is not lows[lb]:
            problem += f", which line {highs[ub].line} gives for {excerpt(highs[ub].cells['instance'])}"
        raise lows[lb].error(source, problem)
    return KnownBounds(lb, ub)


def _bounds_in(record: Record, source: str) -> list[KnownBounds]:
    """Those in the columns lb and ub, and those in an optimum such as 77, 82..87 or ..87."""

    def number(column: str, cell: str) -> int | None:
        if is_blank(cell):
            return None
        value = whole(cell.removesuffix("*").strip())  # a star marks an optimum
        if value is None or value < 0:
            raise record.error(source, f"expected a whole number with no separators, found {excerpt(cell)}", column)
        return value

    if record.fault:
        raise record.error(source, record.fault)
    low, dots, high = record.cells.get("optimum", "").partition("..")
    return [
        KnownBounds(number("lb", record.cells.get("lb", "")), number("ub", record.cells.get("ub", ""))),
        KnownBounds(number("optimum", low), number("optimum", high if dots else low)),
    ]
