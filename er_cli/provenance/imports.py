"""The one walker of imports. It reads source code, and runs none."""

import ast
from collections.abc import Callable, Hashable, Iterable, Iterator
from typing import NamedTuple, TypeVar

T = TypeVar("T", bound=Hashable)


class Import(NamedTuple):
    """`from module import name as bound`. The name is empty where a whole module is imported."""

    module: str
    name: str
    bound: str
    in_function: bool


def parsed(source: bytes) -> ast.Module:
    """A file that Python cannot read counts as one long string. Whoever runs the file reports the error."""
    try:
        return ast.parse(source)
    except (SyntaxError, ValueError):
        return ast.Module([ast.Return(ast.Constant(source))], [])


def imports_in(node: ast.AST, package: str = "", in_function: bool = False) -> Iterator[Import]:
    """Yields every import under the node. Relative imports start from `package`."""
    if isinstance(node, ast.Import):
        for alias in node.names:
            yield Import(alias.name, "", alias.asname or alias.name.partition(".")[0], in_function)
    elif isinstance(node, ast.ImportFrom):
        module = _absolute(node, package)
        for alias in node.names:
            yield Import(module, alias.name, alias.asname or alias.name, in_function)
    elif not isinstance(node, ast.expr):
        for child in ast.iter_child_nodes(node):
            yield from imports_in(child, package, in_function or isinstance(node, ast.FunctionDef))


def _absolute(node: ast.ImportFrom, package: str) -> str:
    above = package.rsplit(".", node.level - 1)[0] if node.level else ""
    return ".".join(filter(None, (above, node.module)))


def reached(starts: Iterable[T], imported_by: Callable[[T], Iterable[T]]) -> list[T]:
    """Lists the starts and all that they import, directly or not. Each comes after those that it imports."""
    found: list[T] = []
    seen: set[T] = set()

    def visit(files: Iterable[T]) -> None:
        for file in files:
            if file not in seen:
                seen.add(file)
                visit(imported_by(file))
                found.append(file)

    visit(starts)
    return found
