"""Compiles a rule or an explanation from a user's Python file.

It may allocate, and its exceptions, division by zero included, reach Python.
"""

import ast
import dis
import re
import warnings
from pathlib import Path
from types import FunctionType
from typing import Any

import numba

from er_cli.errors import InputError
from er_cli.loading.contract import NOT_BOOLEAN, NOT_IN_PLACE, UserFunction
from er_cli.loading.spec import Solver
from er_cli.loading.user_files import describe_raised

_BOILERPLATE = ("Failed in ", "No implementation of function", "During: ", "File ", ">>>")
_WRITE = re.compile(r"setitem\(readonly|modify readonly array|STORE_GLOBAL")
_ADVICE = {  # by Numba's words
    "Can't unify return type": f"it {NOT_BOOLEAN}",
    "in a function that may escape": "a lambda here cannot use the rule's variables; to sort, use np.argsort",
    "yield in a closure": "write a loop in place of a generator such as all(... for ...)",
    "global name 'breakpoint'": "breakpoint() works only as plain Python; remove it, or use verify --python",
}
_BOUNDS = numba.int64[::1]
_WRITABLE = dict.fromkeys(("est", "lst", "duration", "demand"), _BOUNDS)
_WRITABLE |= {"capacity": numba.int64, "pushed": numba.int64, "scratch": numba.int64[:, ::1]}
_TYPES = _WRITABLE | dict.fromkeys(("duration", "demand"), _BOUNDS.copy(readonly=True))


def compile_function(function: UserFunction) -> Any:
    """A dispatcher that takes every parameter by name."""
    try:
        compiled = _compile(function, _TYPES)
    except Exception as error:
        raise InputError(_compile_error(function, error)) from None
    # The return type is inferred and then checked, as a cast would turn -1 into True without a word.
    returned = compiled.nopython_signatures[0].return_type
    if "pushed" in function.roles.values():
        if not isinstance(getattr(returned, "type", returned), numba.types.NoneType | numba.types.Boolean):
            raise InputError(f"{function.place} {NOT_IN_PLACE}")
    elif not isinstance(returned, numba.types.Boolean) and not _only_raises(function):
        raise InputError(f"{function.place} {NOT_BOOLEAN}, not {numba.types.unliteral(returned)}")
    return compiled


def _only_raises(function: UserFunction) -> bool:
    return not any(step.opname.startswith("RETURN") for step in dis.get_instructions(function.plain))


def describe_failure(solver: Solver, error: Exception) -> str:
    """Words for an exception that came out of a search."""
    return f"{solver.name} {describe_raised(solver.files, error)}"


def _compile(function: UserFunction, types: dict[str, Any]) -> Any:
    """A parameter that keeps its default becomes a constant."""
    parameters = function.signature.parameters
    kinds = {name: numba.types.Omitted(parameter.default) for name, parameter in parameters.items()}
    kinds |= {name: types[role] for name, role in function.roles.items()}
    kinds |= {name: numba.typeof(value) for name, value in function.values.items()}
    compiled = numba.njit(_by_name(function), no_cpython_wrapper=True, no_cfunc_wrapper=True)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        compiled.compile(tuple(kinds.values()))
    compiled.disable_compile()
    return compiled


def _by_name(function: UserFunction) -> Any:
    """A copy with no `/` or `*` among its parameters, which Numba cannot pass from compiled code."""
    plain: Any = function.plain
    count = plain.__code__.co_argcount + plain.__code__.co_kwonlyargcount
    code = plain.__code__.replace(co_argcount=count, co_posonlyargcount=0, co_kwonlyargcount=0)
    defaults = tuple(parameter.default for parameter in function.signature.parameters.values())
    copy = FunctionType(code, plain.__globals__, None, defaults, plain.__closure__)
    copy.__module__, copy.__qualname__ = plain.__module__, plain.__qualname__
    return copy


def _forbidden_write(function: UserFunction, error: Exception) -> tuple[str | None, Exception]:
    """What it writes to but may not, if anything, and the error that has the place.

    Numba does not say which read-only array is meant. So try again with writable arguments.
    """
    try:
        _compile(function, _WRITABLE)
    except Exception as other:
        if _WRITE.search(str(other)):
            return "globals are read-only, so use scratch for what it must remember", other
        if not _WRITE.search(str(error)):
            return None, error
    return "duration and demand are read-only", error


def _compile_error(function: UserFunction, error: Exception) -> str:
    """Numba's report runs to pages. Keep the innermost place in the user's file, and one reason."""
    write, error = _forbidden_write(function, error)
    report = re.sub(r"\x1b\[[0-9;]*m", "", str(error))
    files, places = function.files, re.findall(r'File "([^"]*)", line ([0-9]+)', report)
    file, line = next(
        ((file, line) for name, line in places for file in files if file.path.resolve() == Path(name).resolve()),
        (files[-1], function.plain.__code__.co_firstlineno),
    )
    lines = [text.strip() for text in report.splitlines() if text.strip()]
    reason = next((text for text in lines if not text.startswith(_BOILERPLATE)), type(error).__name__)
    if call := re.search(r">>> (.*)", report):
        reason = f"no compiled form of {call[1]}"
    reason = write or next((advice for words, advice in _ADVICE.items() if words in report), reason)
    if undefined := re.search(r"name '(\w+)' is not defined", reason):  # Numba gives no place for this one
        names = (node for node in ast.walk(ast.parse(file.source)) if isinstance(node, ast.Name))
        line = min((node.lineno for node in names if node.id == undefined[1]), default=line)
    return f"{file.path}, line {line}: {function.name} does not compile: {reason[:200]}"
