"""A digest of the built-in code that measures a run. It reads the sources, and loads no compiler."""

import ast
import hashlib
import re
from functools import cache

from er_cli.jit.sources import COMPILED, source_of, syntax_of, with_imports
from er_cli.solver.catalog import LEARNING, PORTFOLIO

_BYSTANDERS = re.compile(r".*\.(catalog|cache|sources|result|schedule)")


@cache
def code_digest(solver_name: str, search: str) -> str:
    """Covers the solver's built-in rules, the search's package, and the measuring code that these import.

    Comments, docstrings, formatting and the version of Python do not change it. A user's rule is not
    covered: its source is part of the run's identity.
    """
    parts = [part.partition("(")[0] for part in solver_name.split("+")]
    modules = [f"er_cli.solver.{search if search in (LEARNING, PORTFOLIO) else 'depth_first'}.engine"]
    modules += ["er_cli.solver.redundant.lp"] * ("lp" in parts)
    modules += [f"er_cli.rules.{part.replace('-', '_')}" for part in parts if ":" not in part]
    measuring = with_imports(modules, lambda name: COMPILED.match(name) and not _BYSTANDERS.fullmatch(name))
    used = (name for name in measuring if name != "er_cli.solver.redundant.dff" or "dff" in parts)
    return "c" + _hash([(name, _module_digest(name)) for name in used])[:12]


@cache
def _module_digest(name: str) -> str:
    return _hash(_meaning(syntax_of(name) or source_of(name).read_bytes()))


def _meaning(node: object) -> object:
    """The tree as plain values. Empty fields are left out, since each Python adds some."""
    if isinstance(node, ast.Constant):
        return ascii(node.value)
    if isinstance(node, ast.JoinedStr):  # some versions pad an f-string with empty text
        return "f", [
            _meaning(part) for part in node.values if not (isinstance(part, ast.Constant) and part.value == "")
        ]
    if isinstance(node, ast.AST):
        fields = ((name, _meaning(value)) for name, value in sorted(ast.iter_fields(node)))
        return type(node).__name__, [(name, value) for name, value in fields if value not in (None, [])]
    if isinstance(node, list):
        return [_meaning(item) for item in node if not _is_docstring(item)]
    return node


def _is_docstring(node: object) -> bool:
    return isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)


def _hash(value: object) -> str:
    return hashlib.sha256(ascii(value).encode()).hexdigest()
