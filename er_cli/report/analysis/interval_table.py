"""The table that `er-bench intervals` prints has moved to `report/tables`."""

from er_cli.report.tables.interval_table import interval_section

__all__ = ["interval_section"]
