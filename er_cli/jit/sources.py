"""Which of er-bench's own files a module depends on. Nothing here loads the compiler."""

import ast
import re
from collections.abc import Callable, Iterable, Iterator
from functools import cache
from pathlib import Path

COMPILED = re.compile(r"er_cli\.(audit|jit|resource|rules|solver|fixpoint|loading\.user)")  # hold compiled code
_ROOT = Path(__file__).parents[2]


def source_of(module: str) -> Path:
    stem = _ROOT.joinpath(*module.split("."))
    return stem / "__init__.py" if stem.is_dir() else stem.with_suffix(".py")


def syntax_of(module: str) -> ast.Module | None:
    """None for a file in the middle of an edit."""
    try:
        return ast.parse(source_of(module).read_bytes())
    except (SyntaxError, ValueError):
        return None


@cache
def _imports(module: str) -> list[str]:
    tree, package = syntax_of(module), source_of(module).parent.relative_to(_ROOT).parts
    return list(_imported_names(tree.body, package)) if tree else []


def _imported_names(statements: Iterable[ast.stmt], package: tuple[str, ...]) -> Iterator[str]:
    for node in statements:
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            above = package[: len(package) + 1 - node.level] if node.level else ()
            module = ".".join(filter(None, (*above, node.module)))
            yield from (module, *(f"{module}.{alias.name}" for alias in node.names))


def with_imports(modules: Iterable[str], counts: Callable[[str], object]) -> list[str]:
    """The modules and what they import at their top, directly or not, as far as those exist and count."""
    found, waiting = set(), list(modules)
    while waiting:
        name = waiting.pop()
        if name not in found and counts(name) and source_of(name).is_file():
            found.add(name)
            waiting += _imports(name)
    return sorted(found)
