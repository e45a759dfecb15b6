"""A digest of the built-in code that measures a run. It reads the sources, and loads no compiler.

It starts from the search and the rules of the run, and follows every import, so a new file counts once it is used.
"""

import re
from functools import cache

from er_cli.errors import InputError
from er_cli.provenance.our_files import digest_of_behaviour
from er_cli.provenance.syntax import hashed
from er_cli.rules.catalog import PARTS, RULES
from er_cli.solver.catalog import SearchKind, kind_of

ENTRANCES = ("solver.search", "solver.depth_first.root_bound")  # what a worker calls

# These are imported on the way, but take no part in a search. Nor does what only they import.
NEVER_COUNTED = (
    "errors",
    "files",
    "jit.cache",
    "provenance",
    "loading.blame",
    "loading.compile_errors",
    "solver.certificate",
    "solver.learning.proof",
    "solver.request",
    # These read names. What they make of a name is in the run's identity, or in the run's own lines of the catalogs.
    "loading.named",
    "loading.parameters",
    "loading.spec",
    "rules.catalog",
    "solver.catalog",
)

# These count only where the name of the solver or of the search matches.
_OWN_FUNCTION = r"(?i)\.py:"
COUNTED_IF_NAMED = {
    "solver.redundant.dff": r"\bdff\b",
    "solver.redundant.lp": r"\blp\b",
    "jit.foreign": _OWN_FUNCTION,
    "loading.branching": _OWN_FUNCTION,
    "loading.contract": _OWN_FUNCTION,
    "loading.linking": _OWN_FUNCTION,
    "loading.user_call": _OWN_FUNCTION,
}


@cache
def code_digest(solver_name: str, search_name: str) -> str:
    """Comments, docstrings, messages, formatting and the version of Python do not change the digest.

    A user's function is not covered, as it is part of the run's identity. Nor is a name that is unknown today.
    """
    names = {part.partition("(")[0] for part in solver_name.split("+")}
    catalog_lines: list[object] = [rule._replace(summary="") for rule in PARTS.values() if rule.name in names]
    modules = [f"er_cli.{name}" for name in ENTRANCES]
    modules += [f"er_cli.rules.{name.replace('-', '_')}" for name in names if name in RULES]
    if kind := _known_kind(search_name):
        module, _, engine = kind.engine.partition(":")
        modules.append(module)
        catalog_lines.append(kind._replace(summary="", engine=engine))
    both_names = f"{solver_name} {search_name}"
    unused = [name for name, wanted in COUNTED_IF_NAMED.items() if not re.search(wanted, both_names)]
    left_out = tuple(f"er_cli.{name}." for name in (*NEVER_COUNTED, *unused))
    code = digest_of_behaviour(modules, lambda module: not f"{module}.".startswith(left_out))
    return "c" + hashed((catalog_lines, code))[:12]


def _known_kind(search_name: str) -> SearchKind | None:
    try:
        return kind_of(search_name)
    except (KeyError, InputError):
        return None
