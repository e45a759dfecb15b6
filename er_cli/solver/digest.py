"""A digest of the built-in code that measures a run. It reads the sources, and loads no compiler.

It starts from the search and the rules of the run, and follows every import, so a new file counts as soon as it is
used. A file is known by what it means and never by its name.
"""

import ast
import re
from collections.abc import Iterator
from functools import cache
from importlib.util import resolve_name
from typing import NamedTuple

from er_cli.jit.sources import source_of, syntax_of
from er_cli.loading.syntax import hashed, meaning
from er_cli.rules.catalog import PARTS, RULES
from er_cli.solver.catalog import SEARCHES

ENTRANCES = ("solver.search", "solver.depth_first.root_bound")  # what a worker calls
CATALOGS = ("rules.catalog", "solver.catalog")  # of their tables, only the run's own lines count
# Imported on the way, but no part of any measurement.
BYSTANDERS = ["errors", "files", "jit.cache", "loading.former", "loading.identity", "loading.syntax"]
BYSTANDERS += ["solver.certificate", "solver.learning.proof"]
# These count only where the solver's name matches.
OPTIONAL = {"solver.redundant.dff": r"\bdff\b", "solver.redundant.lp": r"\blp\b"}
OPTIONAL |= dict.fromkeys(("loading.user", "loading.user_call", "loading.user_files"), ":|explain")


class _Import(NamedTuple):
    bound: str  # the name that it gets
    name: str  # empty for a whole module
    module: str


class _File(NamedTuple):
    content: str  # a digest, without the imports. Empty if nothing else is there
    imports: list[_Import]


@cache
def code_digest(solver_name: str, search: str) -> str:
    """Comments, docstrings, formatting and the version of Python do not change it.

    A user's rule is not covered, as it is part of the run's identity. Nor is a name that this release does not know.
    """
    names = {part.partition("(")[0] for part in solver_name.split("+")}
    lines: list[object] = [rule._replace(summary="") for rule in PARTS.values() if rule.name in names]
    modules = [f"er_cli.{name}" for name in ENTRANCES]
    modules += [f"er_cli.rules.{name.replace('-', '_')}" for name in names if name in RULES]
    if kind := SEARCHES.get(search.partition("(")[0]):
        module, _, engine = kind.engine.partition(":")
        modules.append(module)
        lines.append(kind._replace(summary="", engine=engine))
    unused = [name for name, needed in OPTIONAL.items() if not re.search(needed, solver_name)]
    files = _reached(modules, tuple(f"er_cli.{name}." for name in (*BYSTANDERS, *unused)))

    def origin(module: str) -> str:
        return files[module].content if module in files else "" if module.startswith("er_cli") else module

    found = (
        (file.content, sorted({(bound, name, origin(module)) for bound, name, module in file.imports}))
        for file in files.values()
    )
    return "c" + hashed((lines, sorted(file for file in found if any(file))))[:12]


def _reached(waiting: list[str], left_out: tuple[str, ...]) -> dict[str, _File]:
    """With the packages that hold them, which Python runs too."""
    files: dict[str, _File] = {}
    while waiting:
        module = waiting.pop()
        if module not in files and _is_ours(module) and not f"{module}.".startswith(left_out):
            files[module] = _read(module)
            waiting += [module.rpartition(".")[0], *(imported.module for imported in files[module].imports)]
    return files


def _is_ours(module: str) -> bool:
    return module.startswith("er_cli.") and source_of(module).is_file()


@cache
def _read(module: str) -> _File:
    if not (tree := syntax_of(module)):
        return _File(hashed(source_of(module).read_bytes()), [])
    package = module if source_of(module).name == "__init__.py" else module.rpartition(".")[0]
    imports = [found for node in ast.walk(tree) for found in _imports_of(node, package)]
    if module.removeprefix("er_cli.") in CATALOGS:
        tree.body = [node for node in tree.body if not isinstance(node, ast.Assign | ast.AnnAssign)]
    body = meaning([kept for node in tree.body if (kept := _WithoutPaths().visit(node))])
    return _File(hashed(body) if body else "", imports)


def _imports_of(node: ast.AST, package: str) -> Iterator[_Import]:
    if isinstance(node, ast.Import):
        yield from (_Import(alias.asname or alias.name.partition(".")[0], "", alias.name) for alias in node.names)
    elif isinstance(node, ast.ImportFrom):
        module = resolve_name("." * node.level + (node.module or ""), package)
        for alias in node.names:
            bound, inner = alias.asname or alias.name, f"{module}.{alias.name}"
            yield _Import(bound, "", inner) if _is_ours(inner) else _Import(bound, alias.name, module)


class _WithoutPaths(ast.NodeTransformer):
    def visit(self, node: ast.AST) -> ast.AST | None:
        if isinstance(node, ast.Import | ast.ImportFrom):
            return None
        if isinstance(node, ast.Constant) and str(node.value).startswith("er_cli."):
            return ast.Constant(str(node.value).partition(":")[2])
        return self.generic_visit(node)
