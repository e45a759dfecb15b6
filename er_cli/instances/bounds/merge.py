"""One set's bounds, from all the tables that were found with it."""

from collections.abc import Iterable, Mapping

from er_cli.errors import InputError, log, plural
from er_cli.files import csv_line, decode
from er_cli.instances.archives import Member
from er_cli.instances.bounds.table import KnownBounds, parse_bounds
from er_cli.instances.model import Instance, heads_and_tails
from er_cli.instances.names import name_key
from er_cli.tables import NoHeaderError

OPTIMA = "j30opt.sm"  # only j30 is solved throughout

BoundsByName = dict[str, KnownBounds]


def tables_for(name: str, instances: Iterable[Instance], members: Iterable[Member]) -> dict[str, BoundsByName]:
    """By their place, the tables with bounds for these instances. A damaged one is left out, unless it is j30's."""
    possible = {name_key(instance.name): (_critical_path(instance), instance.horizon) for instance in instances}
    tables = {}
    for member in members:
        text = decode(member.data)
        try:
            rows = parse_bounds(text, member.place, {key: f"{name}/{key}" for key in possible})
        except InputError as error:
            if member.name == OPTIMA and "j301_1" in possible:
                raise
            if not isinstance(error, NoHeaderError):
                log.warning(f"{error}. Its bounds are left out.")
            continue
        table = {key: rows[key] for key in possible if rows.get(key, KnownBounds()) != KnownBounds()}
        if member.name == OPTIMA and "j301_1" in possible and len(table) < len(possible):
            raise InputError(f"{member.place}: no optimum for {next(key for key in possible if key not in table)}")
        # Pack and Pack_d share their names, so only the values tell whose table it is.
        wrong = [key for key, bounds in table.items() if not _fits(bounds, *possible[key])]
        if wrong and len(wrong) <= len(table) / 2:
            log.warning(f"{member.place}: the bounds of {wrong[0]} are impossible for it, so the table is left out.")
        elif wrong:
            log.info(f"Skipping {member.place}: its bounds are for other instances of the same names.")
        elif table:
            tables[member.place] = table
    return tables


def _critical_path(instance: Instance) -> int:
    _, tails = heads_and_tails(instance)
    return max(tails, default=0)


def _fits(bounds: KnownBounds, critical_path: int, horizon: int) -> bool:
    return (bounds.lb or 0) <= horizon and (bounds.ub is None or bounds.ub >= critical_path)


def tightest(tables: Mapping[str, BoundsByName]) -> BoundsByName:
    """Where tables contradict each other there is no telling which is right, so that instance gets no bounds."""
    merged, conflicts = {}, []
    for key in dict.fromkeys(key for table in tables.values() for key in table):
        rows = [(place, table[key]) for place, table in tables.items() if key in table]
        lb, lower = max(((row.lb, place) for place, row in rows if row.lb is not None), default=(None, ""))
        ub, upper = min(((row.ub, place) for place, row in rows if row.ub is not None), default=(None, ""))
        if lb is not None and ub is not None and lb > ub:
            conflicts.append(f"{key} has lb {lb} in {lower} and ub {ub} in {upper}")
        else:
            merged[key] = KnownBounds(lb, ub)
    if conflicts:
        log.warning(f"no bounds are kept for {plural(len(conflicts), 'instance')} in dispute: {conflicts[0]}.")
    return merged


def as_csv(table: BoundsByName) -> bytes:
    return "".join(map(csv_line, [("instance", "lb", "ub"), *((key, *row) for key, row in table.items())])).encode()
