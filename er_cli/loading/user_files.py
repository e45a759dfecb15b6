"""A user's Python file and the files beside it that it imports: read once, and run from that copy."""

import ast
import hashlib
import inspect
import sys
import traceback
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from types import ModuleType
from typing import Any

from er_cli.errors import InputError
from er_cli.files import read_bytes


@dataclass(frozen=True)
class UserFile:
    path: Path
    source: bytes = field(repr=False)
    in_package: bool = False  # part of the rule's identity, but left to Python to import


def read_with_imports(path: Path) -> tuple[UserFile, ...]:
    """Each file comes after those that it imports, so the named one is last."""
    files: list[UserFile] = []
    seen = {path}

    def visit(file: UserFile) -> None:
        for name in _imported_names(file.source):
            sibling = path.with_name(f"{name}.py")
            if sibling not in seen and name not in sys.stdlib_module_names and sibling.is_file():
                seen.add(sibling)
                visit(UserFile(sibling, read_bytes(sibling)))
            elif (package := path.with_name(name)) not in seen and name not in sys.stdlib_module_names:
                seen.add(package)
                files.extend(UserFile(part, read_bytes(part), True) for part in sorted(package.glob("**/*.py")))
        files.append(file)

    visit(UserFile(path, read_bytes(path)))
    return tuple(files)


def _imported_names(source: bytes) -> list[str]:
    try:
        return list(_imports_in(ast.parse(source)))
    except (SyntaxError, ValueError):
        return []  # running the file reports it


def _imports_in(node: ast.AST) -> Iterator[str]:
    """The top-level names, leaving out what only runs in a function or as a script."""
    if isinstance(node, ast.Import):
        yield from (alias.name.partition(".")[0] for alias in node.names)
    elif isinstance(node, ast.ImportFrom) and node.module:
        yield node.module.partition(".")[0]
    elif isinstance(node, ast.If) and "__main__" in ast.unparse(node.test):
        return
    elif not isinstance(node, ast.FunctionDef | ast.expr):
        for child in ast.iter_child_nodes(node):
            yield from _imports_in(child)


def digest(files: tuple[UserFile, ...]) -> str:
    return hashlib.sha256(b"\0".join(file.source for file in files)).hexdigest()[:16]


def execute(files: tuple[UserFile, ...], jit: Callable[[Any], Any]) -> ModuleType:
    """Run the files, pass every function that they define through `jit`, and return the last as a module."""
    files = tuple(file for file in files if not file.in_package)
    hidden = {file.path.stem: sys.modules.get(file.path.stem) for file in files[:-1]}
    try:
        for index, file in enumerate(files):
            module = ModuleType(f"er_bench_rule_{digest(files)}_{index}")
            module.__file__ = str(file.path)
            sys.modules[module.__name__] = module
            try:
                exec(compile(file.source, str(file.path), "exec", dont_inherit=True), vars(module))
            except (Exception, SystemExit) as error:
                raise InputError(describe_error(file.path, error)) from None
            for name, function in functions_in(module).items():
                if function.__module__ == module.__name__:
                    setattr(module, name, jit(function))
            if file.path.stem in hidden:
                sys.modules[file.path.stem] = module
        return module
    finally:
        for name, earlier in hidden.items():
            sys.modules.pop(name, None)
            sys.modules.update({name: earlier} if earlier else {})


def functions_in(module: ModuleType) -> dict[str, Any]:
    """As plain Python, whether or not they were compiled."""
    values = {name: getattr(value, "py_func", value) for name, value in vars(module).items()}
    return {name: value for name, value in values.items() if inspect.isfunction(value)}


def describe_error(path: Path, error: BaseException) -> str:
    lines = [frame.lineno for frame in traceback.extract_tb(error.__traceback__) if frame.filename == str(path)]
    if isinstance(error, SyntaxError) and not lines:
        return f"{path}, line {error.lineno or 1}: {error.msg}"
    return f"{path}, line {lines[-1] if lines else 1}: {type(error).__name__}: {error}"
