"""A user's function as it is named, `mine.py:push(k=3)`, and its identity. Each kind of function has a subclass."""

import os
import sys
from abc import ABC, abstractmethod
from collections.abc import Callable
from contextlib import redirect_stdout
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple, Self

from er_cli.errors import InputError, excerpt
from er_cli.loading.execution import Program, importing
from er_cli.loading.function import UserFunction
from er_cli.loading.parameters import Value, spell, split_parameters, typed_values
from er_cli.provenance.reach import Reach
from er_cli.provenance.user_files import UserFile, read_with_imports


class Survey(NamedTuple):
    """What running a function's files showed."""

    identity: str  # of its code and the values in it
    inputs: dict[Path, int | None]  # the data files and the libraries that it uses, and when each was last written

    @property
    def is_current(self) -> bool:
        return all(_written(path) == when for path, when in self.inputs.items())


class Found(NamedTuple):
    function: UserFunction
    reach: Reach
    survey: Survey


def _written(path: Path) -> int | None:
    return path.stat().st_mtime_ns if path.exists() else None


def _surroundings() -> int:
    return hash((os.getcwd(), frozenset(os.environ.items())))


@dataclass(frozen=True)
class NamedFunction(ABC):
    """The source is read once, and travels with the name to every worker."""

    name: str  # file.py:function
    function: str
    files: tuple[UserFile, ...]
    parameters: tuple[tuple[str, Value], ...] = ()
    checked: bool = True  # whether its compiled code checks every index
    # Its file may read the environment, so a function that is named after that has changed is loaded anew.
    surroundings: int = field(default_factory=_surroundings, repr=False)

    @classmethod
    def parse(cls, text: str, base: Path) -> Self:
        """Reads the files, but runs nothing. So the parameters are not yet held against the function."""
        file, colon, rest = text.strip().rpartition(":")
        function, given = split_parameters(rest)
        if not colon or not function.isidentifier():
            raise InputError(f"a function of your own is named 'file.py:function', not {excerpt(text.strip())}")
        name = f"{file}:{function}"
        switch = typed_values(name, {"checked": given.pop("checked", True)}, {"checked": False})
        files = read_with_imports(base / os.path.expanduser(file))
        return cls(name, function, files, tuple(sorted(given.items())), bool(switch["checked"]))

    @abstractmethod
    def find(self, program: Program) -> UserFunction:
        """Gives the function, with the roles and the values of its parameters."""

    @property
    def path(self) -> Path:
        return self.files[-1].path

    @property
    def settings(self) -> dict[str, Value]:
        """All that its brackets hold."""
        return dict(self.parameters) | ({} if self.checked else {"checked": False})

    @property
    def brackets(self) -> str:
        return spell("", self.settings)

    @property
    def label(self) -> str:
        """Its one spelling."""
        return self.name + self.brackets

    @property
    def fingerprint(self) -> str:
        """Changes with what the function does, but not with its path. Asking for it runs the files."""
        return f"{self.survey.identity}:{self.function}{self.brackets}"

    @property
    def needed_files(self) -> tuple[Path, ...]:
        """Its Python files, data files and libraries. Asking for them runs the files."""
        return (*(file.path for file in self.files), *self.survey.inputs)

    @cached_property
    def survey(self) -> Survey:
        """Once the survey is made, it travels with the name, and workers are held to its identity."""
        with redirect_stdout(sys.stderr):
            return self.run_for_compiler().survey

    @property
    def planned_identity(self) -> str | None:
        return self.survey.identity if "survey" in vars(self) else None

    def run(self, jit: Callable[[Any], Any]) -> Found:
        """Runs the files, and passes the functions that they define through `jit`."""
        with importing(self.files, jit) as program:
            function = self.find(program)
            parts = [part for part in (function, function.why) if part]
            for part in parts:
                if "checked" in part.signature.parameters:
                    raise InputError(f"{part.place} must rename its parameter 'checked', which er-bench uses itself")
            roots = function.plain, function.why and function.why.plain, function.takes_scratch and function.shape_of
            reach = Reach(roots, self.files, program.modules, program.data_files)
        inputs = {path: _written(path) for path in (*program.data_files, *reach.libraries)}
        return Found(function, reach, Survey(reach.identity, inputs))

    def run_for_compiler(self) -> Found:
        from er_cli.jit.foreign import checking_indices, lazily_compiled  # a report reads names, and loads no Numba

        with checking_indices(self.checked):  # the files may compile code as they run
            return self.run(lazily_compiled)
