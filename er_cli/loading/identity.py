"""All that is compiled into a user's rule: the functions that it can reach, and the values that they read."""

import ast
import dis
import hashlib
import sys
from collections.abc import Iterator
from contextlib import redirect_stdout, suppress
from enum import Enum
from importlib import import_module
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

from er_cli.loading.contract import UserFunction, find_function
from er_cli.loading.spec import UserRule
from er_cli.loading.syntax import hashed, meaning
from er_cli.loading.user_files import digest

_LIBRARIES = sys.stdlib_module_names | {"numpy", "numba"}  # what they offer is known by its name
_PLAIN = (type(None), int, float, complex, str, bytes, range, slice, np.dtype)


def identity_of(rule: UserRule) -> str:
    """Runs the rule's file as a worker will, but compiles nothing. Reports use this package, and load no Numba."""
    with redirect_stdout(sys.stderr):
        return Reach(find_function(rule, import_module("numba").njit)).identity


class Reach:
    """Where a value cannot be looked into, such as a jitclass, the whole of the rule's files counts instead."""

    def __init__(self, rule: UserFunction) -> None:
        self._sources = {str(file.path): file.source for file in rule.files}
        self._trees: dict[str, list[ast.AST]] = {}
        self._seen: dict[object, int] = {}
        self._opaque = any(b"numba.extending" in file.source.replace(b" import ", b".") for file in rule.files)
        self.functions: list[FunctionType] = []  # those of the rule's own files
        self.is_self_contained = True  # those files, the identity and the libraries determine its machine code
        found = [self._value((rule.plain, rule.why and rule.why.plain, rule.takes_scratch and rule.shape_of))]
        if self._opaque:
            self.is_self_contained = False
            found += [digest(rule.files), self._names(rule.plain.__globals__)]
        self.identity = hashed(found)[:16]

    def _value(self, value: Any) -> object:
        value = getattr(value, "py_func", value)
        if isinstance(value, Enum):
            return self._value((type(value), value.name))
        if isinstance(value, np.ndarray | np.generic) and not value.dtype.hasobject:
            return str(value.dtype), value.shape, hashlib.sha256(value.tobytes()).hexdigest()
        if isinstance(value, _PLAIN) or type(value).__module__.startswith("numba.core.types"):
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
            return self._seen[id(value)]
        self._seen[id(value)] = len(self._seen)
        if isinstance(value, FunctionType):
            return self._function(value)
        if isinstance(value, list | dict):
            return [self._value(item) for item in (value.items() if isinstance(value, dict) else value)]
        self._opaque = True
        is_own_module = isinstance(value, ModuleType) and vars(value).get("__file__") in self._sources
        return self._names(vars(value)) if is_own_module else type(value).__name__

    def _names(self, values: dict[str, Any]) -> object:
        return [(name, self._value(values[name])) for name in sorted(values) if not name.startswith("__")]

    def _function(self, function: FunctionType) -> object:
        code = function.__code__
        if code.co_filename in self._sources:
            self.functions.append(function)
        else:
            self.is_self_contained = False
        self._opaque |= "objmode" in code.co_names
        cells = {}
        for name, cell in zip(code.co_freevars, function.__closure__ or (), strict=True):
            with suppress(ValueError):  # it is empty
                cells[name] = cell.cell_contents
        read = sorted(dict(_globals_read(code, function.__globals__)).items())
        defaults = function.__defaults__, tuple((function.__kwdefaults__ or {}).items())
        return self._source(code), self._value((defaults, tuple(cells.items()), tuple(read)))

    def _source(self, code: CodeType) -> object:
        """Bytecode changes with the version of Python, so it serves only for a function that has no source."""
        file = code.co_filename
        if file not in self._trees:
            self._trees[file] = []
            with suppress(OSError, SyntaxError, ValueError):
                self._trees[file] = list(ast.walk(ast.parse(self._sources.get(file) or Path(file).read_bytes())))
        return meaning([node for node in self._trees[file] if _defines(node, code)]) or _bytecode(code)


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
    home, name = getattr(value, "__module__", None) or "numpy", str(getattr(value, "__name__", ""))
    top = home.partition(".")[0]
    return f"{top}.{name}" if top in _LIBRARIES and getattr(sys.modules.get(home), name, None) is value else ""


def _globals_read(code: CodeType, names: dict[str, Any]) -> Iterator[tuple[str, Any]]:
    """With those of its inner functions. Of `helper.LIMIT`, where `helper` is a module, only that one value is read."""
    name, value = "", None
    for step in dis.get_instructions(code):
        if step.opname == "EXTENDED_ARG":
            continue
        if name and step.opname in ("LOAD_ATTR", "LOAD_METHOD") and _is_users_module(value):
            name, value = f"{name}.{step.argval}", getattr(value, step.argval, None)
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
