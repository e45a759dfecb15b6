"""Compiles a rule from a user's Python file.

Nothing is cached on disk, so an edit takes effect at once. The rule may allocate, and its
exceptions, division by zero included, reach Python.
"""

import ast
import dis
import inspect
import operator
import re
import warnings
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import numba

from er_cli.errors import InputError, log, unknown
from er_cli.jit.calls import USER_ARGUMENTS
from er_cli.loading.spec import Solver, UserRule
from er_cli.loading.user_files import describe_error, execute, functions_in, place_of

_MOST_SCRATCH = 2**28  # entries
_NOT_BOOLEAN = "must return True or False on every path"
_BOILERPLATE = ("Failed in ", "No implementation of function", "During: ", "File ", ">>>")


@cache
def load_user_rule(rule: UserRule) -> tuple[Any, Callable[[int, int], tuple[int, int]]]:
    """The compiled function, and what gives the shape of its scratch from a size and a horizon."""
    module = execute(rule.files, numba.njit)
    functions = functions_in(module)
    if rule.function not in functions:
        problem = unknown("function", rule.function, functions) if functions else "it defines no function"
        if hasattr(module, rule.function):
            problem = f"{rule.function} must be a function made with def"
        raise InputError(f"{rule.path}: {problem}")
    plain = functions[rule.function]
    place = f"{plain.__code__.co_filename}, line {plain.__code__.co_firstlineno}: {rule.function}"
    parameters = list(inspect.signature(plain).parameters)
    if len(parameters) not in (5, 6) or (len(parameters) == 6 and plain.__defaults__ and parameters[5] != "scratch"):
        raise InputError(f"{place} must take (est, lst, duration, demand, capacity), and may take scratch as well")
    shape_of = _checked_shape(rule, functions.get("scratch_shape", lambda size, horizon: (32, 4 * size + 4)))
    compiled = numba.njit(plain)
    log.info(f"Compiling {rule.name}...")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            compiled.compile(USER_ARGUMENTS[: len(parameters)])
    except Exception as error:
        raise InputError(_compile_error(rule, plain, error)) from None
    # The return type is inferred and then checked, as a cast would turn -1 into True without a word.
    only_raises = not any(step.opname.startswith("RETURN") for step in dis.get_instructions(plain))
    returned = compiled.nopython_signatures[0].return_type
    if not only_raises and not isinstance(returned, numba.types.Boolean | numba.types.BooleanLiteral):
        raise InputError(f"{place} {_NOT_BOOLEAN}, not {numba.types.unliteral(returned)}")
    return compiled, shape_of


def describe_failure(solver: Solver, error: Exception) -> str:
    """Words for an exception that came out of a search."""
    detail = f"{type(error).__name__}: {error}" if str(error) else type(error).__name__
    # The solver's name has the file. Compiled code keeps the line of a `raise`, but not that of a division by zero.
    place = place_of((file for rule in solver.rules if isinstance(rule, UserRule) for file in rule.files), error)
    return f"{solver.name} raised {detail}" + (f" ({place})" if place else "")


def _checked_shape(rule: UserRule, shape_of: Any) -> Callable[[int, int], tuple[int, int]]:
    def shape(size: int, horizon: int) -> tuple[int, int]:
        try:
            rows, width = map(operator.index, shape_of(size, horizon))
        except Exception as error:
            raise InputError(f"{describe_error(rule.files, error)}; scratch_shape must return (rows, width)") from None
        if min(rows, width) < 0 or rows * width > _MOST_SCRATCH:
            raise InputError(
                f"{rule.path}: scratch_shape asks for {rows:,} × {width:,} entries; the limit is {_MOST_SCRATCH:,}"
            )
        return rows, width

    return shape


def _compile_error(rule: UserRule, plain: Any, error: Exception) -> str:
    """Numba's report runs to pages. Keep the innermost place in the user's file, and one reason."""
    report = re.sub(r"\x1b\[[0-9;]*m", "", str(error))
    places = re.findall(r'File "([^"]*)", line ([0-9]+)', report)
    file, line = next(
        ((file, line) for name, line in places for file in rule.files if file.path.resolve() == Path(name).resolve()),
        (rule.files[-1], plain.__code__.co_firstlineno),
    )
    lines = [text.strip() for text in report.splitlines() if text.strip()]
    reason = next((text for text in lines if not text.startswith(_BOILERPLATE)), type(error).__name__)
    if call := re.search(r">>> (.*)", report):
        reason = f"no compiled form of {call[1]}"
    if "setitem(readonly" in report or ("readonly array" in reason and "modify" in reason):
        reason = "duration and demand are read-only"
    elif re.search("Can't unify return type", report):
        reason = f"it {_NOT_BOOLEAN}"
    if undefined := re.search(r"name '(\w+)' is not defined", reason):  # Numba gives no place for this one
        names = (node for node in ast.walk(ast.parse(file.source)) if isinstance(node, ast.Name))
        line = min((node.lineno for node in names if node.id == undefined[1]), default=line)
    return f"{file.path}, line {line}: {rule.function} does not compile: {reason[:200]}"
