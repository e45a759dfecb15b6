"""All that is compiled into a user's function: the functions that it can reach, and the values that they read."""

import ast
import dis
import hashlib
import os
import sys
from collections.abc import Iterable, Iterator
from contextlib import suppress
from enum import Enum
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any, NamedTuple

from er_cli.provenance.imports import parsed
from er_cli.provenance.libraries import library_digest, native_origin, with_dependencies
from er_cli.provenance.syntax import hashed, meaning
from er_cli.provenance.user_files import UserFile, digest

_LIBRARIES = sys.stdlib_module_names | {"numpy", "numba"}  # what they offer is known by its name
_PLAIN = (type(None), int, float, complex, str, bytes, range, slice)


class OwnFunction(NamedTuple):
    """A function of the user's own files."""

    plain: Any
    file: UserFile
    definitions: list[ast.AST]  # more than one only where lambdas share a line


class Reach:
    """Follows `roots`, which the files defined when they ran as `modules` and read `data_files`.

    Some values cannot be looked into, such as a jitclass or a C function. Then all that may have shaped them counts
    instead: the whole of the files, their globals, the data files, and the environment variables that the files name.
    """

    def __init__(
        self, roots: object, files: tuple[UserFile, ...], modules: Iterable[ModuleType], data_files: Iterable[Path]
    ) -> None:
        self._files = {str(file.path): file for file in files}
        self._nodes: dict[str, list[ast.AST]] = {}
        self._seen: dict[int, tuple[int, object]] = {}  # holding the value keeps its id from being used again
        self._opaque = any(_extends_numba(file.source) for file in files)
        self.functions: list[OwnFunction] = []
        self.dispatchers: list[Any] = []  # Numba's wrappers of functions. Each comes after those that it calls
        self.libraries: list[Path] = []
        self.is_self_contained = True  # whether the identity settles the machine code
        found = [self._value(roots)]
        if self._opaque:
            self.is_self_contained = False
            found.append(digest(files))
            found.append([self._names(_without_folders(vars(module))) for module in modules])
            found.append(sorted(_file_digest(path) for path in data_files))
            found.append(self._environment())
        self.identity = hashed(found)[:16]

    def _value(self, value: Any) -> object:
        import numpy as np  # `--help` reads this module, and does not wait for NumPy

        if isinstance(getattr(value, "py_func", None), FunctionType):
            return self._dispatcher(value)
        if isinstance(value, Enum):
            return self._value((type(value), value.name))
        if isinstance(value, np.ndarray | np.generic) and not value.dtype.hasobject:
            return str(value.dtype), value.shape, hashlib.sha256(value.tobytes()).hexdigest()
        if not isinstance(value, ModuleType) and (origin := native_origin(value)):
            return self._native(*origin)
        if isinstance(value, (*_PLAIN, np.dtype)) or _is_numba_type(value):
            return ascii(value)
        if isinstance(value, tuple):
            return getattr(value, "_fields", ()), [self._value(item) for item in value]
        if isinstance(value, type) and issubclass(value, Enum):
            return self._names({name: member.value for name, member in value.__members__.items()})
        if isinstance(value, type) and hasattr(value, "_fields") and hasattr(value, "_field_defaults"):
            return value._fields, self._names(value._field_defaults)
        if name := _library_name(value):
            return name
        if id(value) in self._seen:
            return self._seen[id(value)][0]
        self._seen[id(value)] = len(self._seen), value
        if isinstance(value, FunctionType):
            return self._function(value)
        if isinstance(value, list | dict):
            return [self._value(item) for item in (value.items() if isinstance(value, dict) else value)]
        self._opaque = True
        return type(value).__qualname__, self._home(value)

    def _names(self, values: dict[str, Any]) -> object:
        return [(name, self._value(values[name])) for name in sorted(values) if not name.startswith("__")]

    def _dispatcher(self, dispatcher: Any) -> object:
        """Options such as `fastmath`, and a fixed signature, change what the function computes."""
        function = self._value(dispatcher.py_func)
        if dispatcher not in self.dispatchers:
            self.dispatchers.append(dispatcher)
        options = {name: value for name, value in dispatcher.targetoptions.items() if value and name != "nopython"}
        options |= dispatcher.locals
        signatures = [] if dispatcher._can_compile else list(map(str, dispatcher.nopython_signatures))
        return (function, self._names(options), signatures) if options or signatures else function

    def _native(self, library: Path, symbol: str) -> object:
        self._opaque = True
        libraries = with_dependencies(library)
        self.libraries += [path for path in libraries if path not in self.libraries]
        return symbol, [library_digest(path) for path in libraries]

    def _home(self, value: Any) -> object:
        """Gives a digest of the file that an opaque value comes from, unless that is a library's or the user's own."""
        name = value.__name__ if isinstance(value, ModuleType) else str(getattr(value, "__module__", ""))
        module = sys.modules.get(name)
        file = getattr(module, "__file__", None)
        if not file or file in self._files or name.partition(".")[0] in _LIBRARIES:
            return None
        origin = native_origin(module)
        return self._native(*origin) if origin else hashed(meaning(parsed(self._source(file))))

    def _function(self, function: FunctionType) -> object:
        code = function.__code__
        definitions = [node for node in self._nodes_of(code.co_filename) if _defines(node, code)]
        if file := self._files.get(code.co_filename):
            self.functions.append(OwnFunction(function, file, definitions))
        else:
            self.is_self_contained = False
        self._opaque |= "objmode" in code.co_names
        cells = {}
        for name, cell in zip(code.co_freevars, function.__closure__ or (), strict=True):
            with suppress(ValueError):  # the cell is empty
                cells[name] = cell.cell_contents
        read = sorted(dict(_globals_read(code, function.__globals__)).items())
        defaults = function.__defaults__, tuple((function.__kwdefaults__ or {}).items())
        # Bytecode changes with the version of Python, so it serves only where the source does not tell.
        body = meaning(definitions) if len(definitions) == 1 else _bytecode(code)
        if not file and _extends_numba(self._source(code.co_filename)):  # what is compiled may be an overload
            body = body, self._home(function)
        return body, self._value((defaults, tuple(cells.items()), tuple(read)))

    def _environment(self) -> list[tuple[str, str]]:
        nodes = (node for file in self._files for node in self._nodes_of(file))
        constants = {node.value for node in nodes if isinstance(node, ast.Constant)}
        return sorted((name, value) for name, value in os.environ.items() if name in constants)

    def _source(self, file: str) -> bytes:
        if file in self._files:
            return self._files[file].source
        return Path(file).read_bytes() if os.path.isfile(file) else b""

    def _nodes_of(self, file: str) -> list[ast.AST]:
        if file not in self._nodes:
            self._nodes[file] = list(ast.walk(parsed(self._source(file))))
        return self._nodes[file]


def _without_folders(values: dict[str, Any]) -> dict[str, Any]:
    """The path of a library depends on where the files lie, which must not change their identity."""
    paths = {name: value for name, value in values.items() if isinstance(value, str) and os.path.exists(value)}
    return values | {name: "" if os.path.isdir(path) else os.path.basename(path) for name, path in paths.items()}


def _file_digest(path: Path) -> str:
    return hashlib.sha256(path.read_bytes()).hexdigest()


def _extends_numba(source: bytes) -> bool:
    return b"numba.extending" in source.replace(b" import ", b".")


def _is_numba_type(value: Any) -> bool:
    return type(value).__module__.startswith("numba.core.types")


def _defines(node: ast.AST, code: CodeType) -> bool:
    if isinstance(node, ast.FunctionDef):
        first_line = min([node.lineno, *(decorator.lineno for decorator in node.decorator_list)])
        return node.name == code.co_name and code.co_firstlineno == first_line
    return isinstance(node, ast.Lambda) and code.co_name == "<lambda>" and code.co_firstlineno == node.lineno


def _bytecode(code: CodeType) -> object:
    return code.co_code, code.co_names, [_bytecode(c) if isinstance(c, CodeType) else c for c in code.co_consts]


def _library_name(value: Any) -> str:
    if isinstance(value, ModuleType):
        return value.__name__ if value.__name__.partition(".")[0] in _LIBRARIES else ""
    home = getattr(value, "__module__", None) or "numpy"  # its ufuncs name no module
    name = str(getattr(value, "__name__", ""))
    top = home.partition(".")[0]
    return f"{top}.{name}" if top in _LIBRARIES and getattr(sys.modules.get(home), name, None) is value else ""


def _globals_read(code: CodeType, names: dict[str, Any]) -> Iterator[tuple[str, Any]]:
    """Inner functions count too. Of `helper.LIMIT`, where `helper` is a module, only that one value is read."""
    name = ""
    value = None
    for step in dis.get_instructions(code):
        if step.opname == "EXTENDED_ARG":
            continue
        if name and step.opname in ("LOAD_ATTR", "LOAD_METHOD") and _is_users_module(value):
            name = f"{name}.{step.argval}"
            value = getattr(value, step.argval, None)
            continue
        if name:
            yield name, value
        name = step.argval if step.opname == "LOAD_GLOBAL" and step.argval in names else ""
        value = names.get(name)
    for inner in code.co_consts:
        if isinstance(inner, CodeType):
            yield from _globals_read(inner, names)


def _is_users_module(value: Any) -> bool:
    return isinstance(value, ModuleType) and not _library_name(value)
