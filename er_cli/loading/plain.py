"""Runs a user's rule as plain Python, under the same contract as `user_call.py`. Nothing here loads Numba."""

import inspect
from collections.abc import Callable, Sequence
from functools import cache, partial
from pathlib import Path
from typing import Any

import numpy as np

from er_cli.errors import InputError
from er_cli.loading.contract import NOT_BOOLEAN, UserFunction, find_function, user_function, warn_of_names
from er_cli.loading.spec import UserRule
from er_cli.loading.user_files import UserFile

Bounds = tuple[list[int], list[int]]  # est and lst
Step = Callable[[Bounds], Bounds | None]  # None is a failure


@cache
def load_plain(rule: UserRule) -> UserFunction:
    """The functions of its files are plain too, even those under `@njit`."""
    function = find_function(rule, lambda function: function)
    warn_of_names(function)
    return function


def from_function(function: Callable[..., Any]) -> UserFunction:
    """For a function that is handed over in place of a name. Its module's `scratch_shape` applies."""
    plain = getattr(function, "py_func", function)
    inner = inspect.unwrap(plain.func if isinstance(plain, partial) else plain)
    file, line, shape_of = "<unknown>", 1, None
    if inspect.isfunction(inner):
        file, line = inner.__code__.co_filename, inner.__code__.co_firstlineno
        shape_of = inner.__globals__.get("scratch_shape")
    place = f"{file}, line {line}: {getattr(inner, '__name__', 'the rule')}"
    return user_function(plain, place, getattr(shape_of, "py_func", shape_of), (UserFile(Path(file), b""),))


def plain_step(
    function: UserFunction, durations: Sequence[int], horizon: int, jobs: list[int], demands: list[int], capacity: int
) -> Step:
    """One call of the function on the jobs of one resource. Its scratch lasts from call to call."""
    duration, demand = np.array([durations[job] for job in jobs], np.int64), np.array(demands, np.int64)
    duration.flags.writeable = demand.flags.writeable = False
    scratch = np.zeros(function.scratch_shape(len(jobs), horizon), np.int64)

    def step(bounds: Bounds) -> Bounds | None:
        est, lst = np.array(bounds, np.int64)
        new_est, new_lst = est[jobs], lst[jobs]
        state = {"est": new_est, "lst": new_lst, "duration": duration, "demand": demand, "capacity": capacity}
        passes = _call(function, **state, scratch=scratch)
        if not isinstance(passes, bool | np.bool_):
            raise InputError(f"{function.place} {NOT_BOOLEAN}, not {type(passes).__name__.removesuffix('Type')}")
        est[jobs], lst[jobs] = np.maximum(est[jobs], new_est), np.minimum(lst[jobs], new_lst)
        return (est.tolist(), lst.tolist()) if passes and (est <= lst).all() else None

    return step


def _call(function: UserFunction, **by_role: Any) -> Any:
    call = function.signature.bind_partial()
    call.arguments.update({name: by_role[role] for name, role in function.roles.items()} | function.values)
    call.apply_defaults()
    return function.plain(*call.args, **call.kwargs)
