"""A digest of the built-in code that measures a run. It reads the sources, and loads no compiler."""

import ast
import hashlib
import re
from collections.abc import Iterator
from functools import cache
from pathlib import Path

_PACKAGE = Path(__file__).parent.parent
_MEASURING = re.compile(r"er_cli\.(jit|resource|rules|solver)\.")
_BYSTANDERS = re.compile(r".*\.catalog|er_cli\.(jit\.cache|solver\.result|solver\.schedule)")


@cache
def code_digest(solver_name: str, search: str) -> str:
    """Covers the solver's built-in rules, the search's package, and the measuring code that these import.

    Comments, docstrings, formatting and the version of Python do not change it. A user's rule is not
    covered: its source is part of the run's identity.
    """
    engine = _PACKAGE / "solver" / ("learning" if search == "learning" else "depth_first")
    waiting = [".".join(("er_cli", *p.relative_to(_PACKAGE).with_suffix("").parts)) for p in engine.rglob("*.py")]
    for part in solver_name.split("+"):
        if re.fullmatch(r"[\w-]+", part):
            waiting.append("er_cli.solver.dff" if part == "dff" else f"er_cli.rules.{part.replace('-', '_')}")
    digests: dict[str, str] = {}
    while waiting:
        name = waiting.pop().removesuffix(".__init__")
        if name not in digests and (module := _read(name)):
            digests[name], imports = module
            waiting += imports
    return "c" + _hash(sorted(digests.items()))[:12]


@cache
def _read(name: str) -> tuple[str, list[str]] | None:
    """A module's digest and the names that it imports. None for a name that is no module of measuring code."""
    stem = _PACKAGE.joinpath(*name.split(".")[1:])
    path = stem / "__init__.py" if (stem / "__init__.py").is_file() else stem.with_suffix(".py")
    if not _MEASURING.match(name) or _BYSTANDERS.fullmatch(name) or not path.is_file():
        return None
    source = path.read_bytes()
    try:
        tree = ast.parse(source)
    except (SyntaxError, ValueError):  # a file in the middle of an edit must not stop a report
        return _hash(source), []
    return _hash(_meaning(tree)), list(_imports(tree, ("er_cli", *path.parent.relative_to(_PACKAGE).parts)))


def _imports(tree: ast.Module, package: tuple[str, ...]) -> Iterator[str]:
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            above = package[: len(package) + 1 - node.level] if node.level else ()
            module = ".".join(filter(None, (*above, node.module)))
            yield from (module, *(f"{module}.{alias.name}" for alias in node.names))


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
