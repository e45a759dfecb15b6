"""The table that `er-bench intervals` prints."""

from collections.abc import Mapping

from er_cli.report.document import MISSING, Section, Table, figure


def interval_section(counts: Mapping[str, tuple[int, tuple[int, int, int, int]]], method: str) -> Section:
    """For each set: its instances, then its states and their total intervals under each characterisation."""
    columns = [
        "set",
        "instances",
        "states",
        "Baptiste",
        "eight forms",
        "Table 1",
        "Baptiste / eight",
        "Baptiste / Table 1",
    ]
    table = Table("Distinct intervals of interest in a state, on average", columns, 1)
    for label, (instances, (states, baptiste, eight, table1)) in counts.items():
        quotients = (
            (baptiste, states),
            (eight, states),
            (table1, states),
            (baptiste, eight),
            (baptiste, table1),
        )
        table.rows.append(
            [label, str(instances), str(states), *(figure(a / b) if b else MISSING for a, b in quotients)]
        )
    table.notes = [
        f"{method} A state is one resource at one node.",
        "The paper claims a factor of seven for Table 1.",
    ]
    return Section("Intervals of interest", tables=[table])
