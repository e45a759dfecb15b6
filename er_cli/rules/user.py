"""Compiles a rule from a user's Python file.

Nothing is cached on disk, so an edit takes effect at once. The rule may allocate, and its
exceptions, division by zero included, reach Python.
"""

import ast
import dis
import hashlib
import inspect
import operator
import re
import sys
import traceback
import warnings
from collections.abc import Callable
from functools import cache
from types import ModuleType
from typing import Any

import numba

from er_cli.errors import InputError, unknown
from er_cli.rules.compiler import compile_for
from er_cli.rules.signature import default_scratch_shape, signature
from er_cli.rules.spec import UserRule

_MOST_SCRATCH = 2**28  # entries
_NOT_BOOLEAN = "must return True or False on every path"
_BOILERPLATE = ("Failed in ", "No implementation of function", "During: ", "File ", ">>>")


@cache
def load_user_rule(rule: UserRule) -> tuple[Any, Callable[[int, int], tuple[int, int]]]:
    """The compiled function, and what gives the shape of its scratch from a size and a horizon."""
    module = _execute(rule)
    functions = {name: getattr(value, "py_func", value) for name, value in vars(module).items()}
    functions = {name: value for name, value in functions.items() if inspect.isfunction(value)}
    if rule.function not in functions:
        problem = unknown("function", rule.function, functions) if functions else "it defines no function"
        raise InputError(f"{rule.path}: {problem}")
    plain = functions[rule.function]
    parameters = len(inspect.signature(plain).parameters)
    if parameters not in (5, 6):
        raise InputError(
            f"{rule.path}, line {plain.__code__.co_firstlineno}: {rule.function} must take "
            "(est, lst, duration, demand, capacity), and may take scratch as well"
        )
    shape_of = _checked_shape(rule, functions.get("scratch_shape", default_scratch_shape))
    for name, helper in functions.items():
        if helper.__module__ == module.__name__ and name != "scratch_shape":
            setattr(module, name, numba.njit(helper))
    compiled, wanted = numba.njit(plain), signature(parameters == 6)
    # The return type is inferred and then checked, as a cast would turn -1 into True without a word.
    only_raises = not any(step.opname.startswith("RETURN") for step in dis.get_instructions(plain))
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            compile_for(compiled, wanted if only_raises else wanted.args, rule.name, cached=False)
    except Exception as error:
        raise InputError(_compile_error(rule, plain, error)) from None
    if not isinstance(compiled.nopython_signatures[0].return_type, numba.types.Boolean | numba.types.BooleanLiteral):
        raise InputError(f"{rule.path}, line {plain.__code__.co_firstlineno}: {rule.function} {_NOT_BOOLEAN}")
    return compiled, shape_of


def _execute(rule: UserRule) -> ModuleType:
    module = ModuleType(f"er_bench_rule_{hashlib.sha256(rule.source).hexdigest()[:16]}")
    module.__file__ = str(rule.path)
    sys.modules[module.__name__] = module
    try:
        exec(compile(rule.source, str(rule.path), "exec", dont_inherit=True), vars(module))
    except (Exception, SystemExit) as error:
        raise InputError(_python_error(rule, error)) from None
    return module


def _checked_shape(rule: UserRule, shape_of: Any) -> Callable[[int, int], tuple[int, int]]:
    def shape(size: int, horizon: int) -> tuple[int, int]:
        try:
            rows, width = map(operator.index, shape_of(size, horizon))
        except Exception as error:
            raise InputError(f"{_python_error(rule, error)}; scratch_shape must return (rows, width)") from None
        if min(rows, width) < 0 or rows * width > _MOST_SCRATCH:
            raise InputError(
                f"{rule.path}: scratch_shape asks for {rows:,} × {width:,} entries; the limit is {_MOST_SCRATCH:,}"
            )
        return rows, width

    return shape


def _python_error(rule: UserRule, error: BaseException) -> str:
    lines = [frame.lineno for frame in traceback.extract_tb(error.__traceback__) if frame.filename == str(rule.path)]
    if isinstance(error, SyntaxError) and not lines:
        return f"{rule.path}, line {error.lineno or 1}: {error.msg}"
    return f"{rule.path}, line {lines[-1] if lines else 1}: {type(error).__name__}: {error}"


def _compile_error(rule: UserRule, plain: Any, error: Exception) -> str:
    """Numba's report runs to pages. Keep the innermost place in the user's file, and one reason."""
    report = re.sub(r"\x1b\[[0-9;]*m", "", str(error))
    place = re.search(rf'File "[^"]*{re.escape(rule.path.name)}", line ([0-9]+)', report)
    lines = [line.strip() for line in report.splitlines() if line.strip()]
    reason = next((line for line in lines if not line.startswith(_BOILERPLATE)), type(error).__name__)
    if call := re.search(r">>> (.*)", report):
        reason = f"no compiled form of {call[1]}"
    if "setitem(readonly" in report or ("readonly array" in reason and "modify" in reason):
        reason = "duration and demand are read-only"
    elif re.search("Can't unify return type", report):
        reason = f"it {_NOT_BOOLEAN}"
    line = place[1] if place else plain.__code__.co_firstlineno
    if undefined := re.search(r"name '(\w+)' is not defined", reason):  # Numba gives no place for this one
        names = (node for node in ast.walk(ast.parse(rule.source)) if isinstance(node, ast.Name))
        line = min((node.lineno for node in names if node.id == undefined[1]), default=line)
    return f"{rule.path}, line {line}: {rule.function} does not compile: {reason[:200]}"
