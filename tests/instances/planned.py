from er_cli.files import read_text
from er_cli.instances.bounds.table import parse_bounds


def known_to(run):
    """The known bounds that a planned run is held against."""
    return run.planned.member.lb, run.planned.member.ub


def read_bounds(path, names):
    return parse_bounds(read_text(path), str(path), {name: name for name in names})
