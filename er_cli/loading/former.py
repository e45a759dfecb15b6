"""Release 0.3.0 knew a user's rule by its files alone. Its rows count only where those settle what the rule does."""

import ast
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress

from er_cli.loading.user_files import UserFile, is_main_guard

_PURE_MODULES = {"numpy", "numba", "math", "cmath", "operator", "random", "heapq", "bisect", "itertools", "functools"}
_PURE_MODULES |= {"typing", "collections", "dataclasses", "enum", "warnings", "__future__"}
_READING_BUILTINS = {"open", "input", "eval", "exec", "globals", "__import__"}
_NUMPY_READERS = {"load", "loadtxt", "genfromtxt", "fromfile", "fromregex", "memmap"}


def is_settled_by_files(function: str, files: tuple[UserFile, ...]) -> bool:
    """Neither the function nor the code that runs on import can come to name anything that reads the outside."""
    statements: list[ast.stmt] = []
    for file in files:
        with suppress(SyntaxError, ValueError):  # it is never imported, or else running the rule reports it
            statements += ast.parse(file.source).body
    pure = _PURE_MODULES | {file.module.partition(".")[0] for file in files}
    leads_to: defaultdict[str, set[str]] = defaultdict(set)
    waiting, outside = {function, "scratch_shape"}, _READING_BUILTINS | {f".{name}" for name in _NUMPY_READERS}
    for statement in statements:
        if isinstance(statement, ast.FunctionDef):
            leads_to[statement.name] |= set(_names(statement))
            waiting.update(name for part in (*statement.decorator_list, statement.args) for name in _names(part))
        elif is_main_guard(statement):
            continue
        elif not ast.unparse(statement).startswith("sys.path."):
            waiting.update(_names(statement))
        for node in ast.walk(statement):
            for alias in node.names if isinstance(node, ast.Import | ast.ImportFrom) else ():
                bound = alias.asname or alias.name.partition(".")[0]
                module = "" if getattr(node, "level", 0) else getattr(node, "module", alias.name)
                leads_to[bound].add(f".{alias.name}")
                if module.partition(".")[0] not in pure:
                    outside.add(bound)
    named = {"*"}
    while waiting:
        named.add(name := waiting.pop())
        waiting |= (leads_to[name] | {name.lstrip(".")}) - named  # an attribute may be a name of another file
    return not named & outside


def _names(tree: ast.AST) -> Iterator[str]:
    """An attribute has a dot before it."""
    for node in ast.walk(tree):
        if isinstance(node, ast.Name):
            yield node.id
        elif isinstance(node, ast.Attribute):
            yield f".{node.attr}"
