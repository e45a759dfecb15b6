"""Runs a user's rule as plain Python, under the same contract as `user_call.py`. Nothing here loads Numba."""

import inspect
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from er_cli.errors import InputError
from er_cli.loading.contract import NOT_BOOLEAN, NOT_IN_PLACE, Caller, UserRule, as_rule
from er_cli.loading.contract import Windows as Windows
from er_cli.loading.execution import as_it_is
from er_cli.loading.function import UserFunction
from er_cli.loading.named import Found
from er_cli.provenance.user_files import UserFile

Step = Callable[[Windows], Windows | None]  # None is a failure

_latest: dict[UserRule, Found] = {}


def load_plain(rule: UserRule) -> UserFunction:
    """The functions of the rule's files are plain too, even those under `@njit`."""
    if rule not in _latest or not _latest[rule].survey.is_current:
        _latest[rule] = rule.run(as_it_is)
    return _latest[rule].function


def from_function(function: Callable[..., Any]) -> UserFunction:
    """Takes a function that is handed over in place of a name. Its module's `scratch_shape` applies."""
    plain = getattr(function, "py_func", function)
    inner = inspect.unwrap(plain.func if isinstance(plain, partial) else plain)
    file, line = "<unknown>", 1
    shape_of = None
    if inspect.isfunction(inner):
        file, line = inner.__code__.co_filename, inner.__code__.co_firstlineno
        shape_of = inner.__globals__.get("scratch_shape")
    place = f"{file}, line {line}: {getattr(inner, '__name__', 'the rule')}"
    return as_rule(UserFunction(plain, place, getattr(shape_of, "py_func", shape_of), (UserFile(Path(file), b""),)))


def plain_caller(
    function: UserFunction, duration: Sequence[int], demand: Sequence[int], capacity: int, horizon: int
) -> Caller:
    constants = np.array([duration, demand], np.int64)
    constants.flags.writeable = False
    scratch = np.zeros(function.scratch_shape(len(duration), horizon), np.int64)
    fixed = {"duration": constants[0], "demand": constants[1], "capacity": capacity, "scratch": scratch}

    def caller(est: list[int], lst: list[int], pushed: int | None) -> Windows | None:
        bounds = np.array([est, lst], np.int64)
        if function.why and pushed is not None:
            result = _call(function.why, est=bounds[0], lst=bounds[1], pushed=pushed, **fixed)
            if not isinstance(result, bool | np.bool_ | None):
                raise InputError(f"{function.why.place} {NOT_IN_PLACE}")
        elif not isinstance(passes := _call(function, est=bounds[0], lst=bounds[1], **fixed), bool | np.bool_):
            raise InputError(f"{function.place} {NOT_BOOLEAN}, not {type(passes).__name__.removesuffix('Type')}")
        elif not passes:
            return None
        return bounds[0].tolist(), bounds[1].tolist()

    return caller


def plain_step(
    function: UserFunction, durations: Sequence[int], horizon: int, jobs: list[int], demands: list[int], capacity: int
) -> Step:
    """One call of the function on the jobs of one resource."""
    caller = plain_caller(function, [durations[job] for job in jobs], demands, capacity, horizon)

    def step(bounds: Windows) -> Windows | None:
        est, lst = np.array(bounds, np.int64)
        if not (new := caller(est[jobs].tolist(), lst[jobs].tolist(), None)):
            return None
        est[jobs] = np.maximum(est[jobs], new[0])
        lst[jobs] = np.minimum(lst[jobs], new[1])
        return (est.tolist(), lst.tolist()) if (est <= lst).all() else None

    return step


def _call(function: UserFunction, **by_role: Any) -> Any:
    call = function.signature.bind_partial()
    call.arguments.update({name: by_role[role] for name, role in function.roles.items()} | function.values)
    call.apply_defaults()
    return function.plain(*call.args, **call.kwargs)
