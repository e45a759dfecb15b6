"""A user's Python file and the files beside it that it imports: read once, and run from that copy."""

import ast
import hashlib
import inspect
import os
import sys
import traceback
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from functools import cache
from importlib.abc import Loader
from importlib.machinery import ModuleSpec, PathFinder
from pathlib import Path
from types import ModuleType
from typing import Any, cast

from er_cli.errors import InputError
from er_cli.files import read_bytes


@dataclass(frozen=True)
class UserFile:
    path: Path
    source: bytes = field(repr=False)
    module: str = ""  # the name under which it is imported


def read_with_imports(path: Path) -> tuple[UserFile, ...]:
    """Each file comes after those that it imports, so the named one is last."""
    files: list[UserFile] = []
    seen = {path}

    def visit(file: UserFile) -> None:
        for name in _imported_names(file.source):
            sibling = path.with_name(f"{name}.py")
            if sibling not in seen and name not in sys.stdlib_module_names and sibling.is_file():
                seen.add(sibling)
                visit(UserFile(sibling, read_bytes(sibling), name))
            elif (package := path.with_name(name)) not in seen and name not in sys.stdlib_module_names:
                seen.add(package)
                for part in sorted(package.glob("**/*.py")):
                    module = ".".join(part.relative_to(path.parent).with_suffix("").parts).removesuffix(".__init__")
                    visit(UserFile(part, read_bytes(part), module))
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
    elif isinstance(node, ast.ImportFrom) and node.module and not node.level:
        yield node.module.partition(".")[0]
    elif not isinstance(node, ast.FunctionDef | ast.expr) and not is_main_guard(node):
        for child in ast.iter_child_nodes(node):
            yield from _imports_in(child)


def is_main_guard(node: ast.AST) -> bool:
    return isinstance(node, ast.If) and "__main__" in ast.unparse(node.test)


def digest(files: tuple[UserFile, ...]) -> str:
    return hashlib.sha256(b"\0".join(file.source for file in files)).hexdigest()[:16]


class _Importer:
    """Serves a rule's imports from the copies that were read, so that every worker runs the same source."""

    def __init__(self, files: tuple[UserFile, ...], jit: Callable[[Any], Any]) -> None:
        self._files = {file.module: file for file in files[:-1] if not self._is_elsewhere(file, files)}
        self._prefix, self._jit = f"er_bench_rule_{digest(files)}", cache(jit)
        self._folder = files[-1].path.parent
        self._modules: dict[str, ModuleType] = {}
        self.tops = {name.partition(".")[0] for name in self._files}

    @staticmethod
    def _is_elsewhere(file: UserFile, files: tuple[UserFile, ...]) -> bool:
        """As in Python, a folder with no __init__.py gives way to an installed package."""
        top = file.module.partition(".")[0]
        if any(other.module == top for other in files):
            return top == "er_cli"
        return top == "er_cli" or bool((installed := PathFinder.find_spec(top)) and installed.origin)

    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        file = self._files.get(name)
        if not file and not any(other.startswith(f"{name}.") for other in self._files):
            return None
        spec = ModuleSpec(name, cast(Loader, self))
        if not file or file.path.name == "__init__.py":
            spec.submodule_search_locations = [str(self._folder.joinpath(*name.split(".")))]
        return spec

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        if file := self._files.get(module.__name__):
            self._run(file, module)
            if "." not in file.module and file.path.name != "__init__.py":
                self._compile(module)  # a package's functions stay plain until all imports are done

    def run_main(self, file: UserFile) -> ModuleType:
        main = ModuleType(self._prefix)
        self._run(file, main)
        for module in self._modules.values():
            self._compile(module)
        for name, module in self._modules.items():
            module.__name__ = self._lasting(name)
        return main

    def _lasting(self, name: str) -> str:
        """Numba looks a module up after the imports are undone. So each also has a name that no other rule uses."""
        return name if name == self._prefix else f"{self._prefix}_{name}"

    def _run(self, file: UserFile, module: ModuleType) -> None:
        module.__file__ = str(file.path)
        self._modules[module.__name__] = sys.modules[self._lasting(module.__name__)] = module
        exec(compile(file.source, str(file.path), "exec", dont_inherit=True), vars(module))

    def _compile(self, module: ModuleType) -> None:
        for name, function in functions_in(module).items():
            home = function.__globals__.get("__name__")
            if home in self._modules:
                function.__module__ = self._lasting(home)
                setattr(module, name, self._jit(function))


def execute(files: tuple[UserFile, ...], jit: Callable[[Any], Any]) -> ModuleType:
    """Run the last file as a module, and pass every function that it or its imports define through `jit`."""
    importer = _Importer(files, jit)

    def take_out() -> dict[str, ModuleType]:
        return {name: sys.modules.pop(name) for name in list(sys.modules) if name.partition(".")[0] in importer.tops}

    hidden = take_out()
    sys.meta_path.insert(0, importer)
    try:
        return importer.run_main(files[-1])
    except (Exception, SystemExit) as error:
        raise InputError(describe_error(files, error)) from None
    finally:
        sys.meta_path.remove(importer)
        take_out()
        sys.modules.update(hidden)


def functions_in(module: ModuleType) -> dict[str, Any]:
    """As plain Python, whether or not they were compiled."""
    values = {name: getattr(value, "py_func", value) for name, value in vars(module).items()}
    return {name: value for name, value in values.items() if inspect.isfunction(value)}


def place_of(files: Iterable[UserFile], error: BaseException) -> str | None:
    """The innermost line of these files that the exception passed through."""
    paths = {os.path.abspath(file.path): file.path for file in files}
    steps = [(frame.filename, frame.lineno) for frame in traceback.extract_tb(error.__traceback__)]
    if isinstance(error, SyntaxError):
        steps.append((error.filename or "", error.lineno or 1))
    places = [f"{paths[file]}, line {line}" for name, line in steps if (file := os.path.abspath(name)) in paths]
    return places[-1] if places else None


def describe_error(files: tuple[UserFile, ...], error: BaseException) -> str:
    problem = error.msg if isinstance(error, SyntaxError) else f"{type(error).__name__}: {error}"
    return f"{place_of(files, error) or f'{files[-1].path}, line 1'}: {problem}"


def describe_raised(files: Iterable[UserFile], error: BaseException) -> str:
    """Compiled code keeps the line of a `raise`, but not that of a division by zero."""
    detail = f"{type(error).__name__}: {error}" if str(error) else type(error).__name__
    place = place_of(files, error)
    return f"raised {detail}" + (f" ({place})" if place else "")
