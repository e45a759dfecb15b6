"""Runs a user's files from the copies that were read. Nothing here loads Numba."""

import inspect
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import cache
from importlib.abc import Loader
from importlib.machinery import ModuleSpec, PathFinder
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple, cast

from er_cli.errors import InputError, unknown
from er_cli.loading.blame import describe_error
from er_cli.loading.function import UserFunction
from er_cli.provenance.data_files import noting_data_files
from er_cli.provenance.user_files import UserFile, digest


class Program(NamedTuple):
    """A user's files, after they have run."""

    files: tuple[UserFile, ...]
    main: ModuleType
    modules: list[ModuleType]
    data_files: list[Path]

    def function(self, name: str, other_choices: Iterable[str] = ()) -> UserFunction:
        """Finds a function of the main file. Its parameters have no roles yet."""
        functions = _functions_in(self.main)
        if name not in functions:
            problem = unknown("function", name, [*functions, *other_choices]) if functions else "it defines no function"
            if hasattr(self.main, name):
                problem = f"{name} must be a function made with def"
            raise InputError(f"{self.files[-1].path}: {problem}")
        code = functions[name].__code__
        place = f"{code.co_filename}, line {code.co_firstlineno}: {name}"
        return UserFunction(functions[name], place, functions.get("scratch_shape"), self.files)


def as_it_is(function: Any) -> Any:
    return function


@contextmanager
def importing(files: tuple[UserFile, ...], jit: Callable[[Any], Any] = as_it_is) -> Iterator[Program]:
    """Runs the last file as a module, and passes every function that it or its imports define through `jit`.

    The other files can be imported within the block, and no longer.
    """
    importer = _Importer(files, jit)

    def take_out() -> dict[str, ModuleType]:
        return {name: sys.modules.pop(name) for name in list(sys.modules) if name.partition(".")[0] in importer.tops}

    hidden = take_out()
    sys.meta_path.insert(0, importer)
    try:
        try:
            with noting_data_files(files[-1].path.parent) as data_files:
                main = importer.run_main(files[-1])
        except (Exception, SystemExit) as error:
            raise InputError(describe_error(files, error)) from None
        yield Program(files, main, list(importer.modules.values()), data_files)
    finally:
        sys.meta_path.remove(importer)
        take_out()
        sys.modules.update(hidden)
        importer.rename_modules()


class _Importer:
    """Serves a file's imports from the copies that were read, so that every worker runs the same source."""

    def __init__(self, files: tuple[UserFile, ...], jit: Callable[[Any], Any]) -> None:
        self._files = {file.module: file for file in files[:-1] if not self._is_elsewhere(file, files)}
        self._prefix = f"er_bench_file_{digest(files)}"
        self._jit = cache(jit)
        self._folder = files[-1].path.parent
        self.modules: dict[str, ModuleType] = {}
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
        for module in self.modules.values():
            self._compile(module)
        return main

    def rename_modules(self) -> None:
        for name, module in self.modules.items():
            module.__name__ = self._lasting(name)

    def _lasting(self, name: str) -> str:
        """Numba looks a module up after the imports are undone. So each also has a name that no other file uses."""
        return name if name == self._prefix else f"{self._prefix}_{name}"

    def _run(self, file: UserFile, module: ModuleType) -> None:
        module.__file__ = str(file.path)
        self.modules[module.__name__] = module
        sys.modules[self._lasting(module.__name__)] = module
        exec(compile(file.source, str(file.path), "exec", dont_inherit=True), vars(module))

    def _compile(self, module: ModuleType) -> None:
        for name, function in _functions_in(module).items():
            home = function.__globals__.get("__name__")
            if home in self.modules:
                function.__module__ = self._lasting(home)
                setattr(module, name, self._jit(function))


def _functions_in(module: ModuleType) -> dict[str, Any]:
    """Gives the module's functions as plain Python, whether or not they were compiled."""
    values = {name: getattr(value, "py_func", value) for name, value in vars(module).items()}
    return {name: value for name, value in values.items() if inspect.isfunction(value)}
