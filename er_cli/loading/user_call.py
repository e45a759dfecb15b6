"""Makes a user's rule and its explanation, which take NumPy arrays, look to the searches like built-in ones."""

from collections.abc import Sequence
from functools import cache
from typing import Any, NamedTuple

import numba
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import cpu_target

from er_cli.errors import InputError
from er_cli.jit.cache import entry_for
from er_cli.jit.calls import as_array, call
from er_cli.jit.compiler import address_of_code, inline, kept, kernel
from er_cli.jit.spans import Floats, Ints, Small
from er_cli.jit.structs import Struct, StructType
from er_cli.loading.contract import Bounds, Caller, UserFunction, find_function, warn_of_names
from er_cli.loading.identity import Reach
from er_cli.loading.spec import UserRule
from er_cli.loading.syntax import hashed
from er_cli.loading.user import compile_function
from er_cli.loading.user_files import digest
from er_cli.resource.offer import Shape, Variant

FURTHEST = 2**31 - 1  # an explanation's bounds are cut back to this


class Entry(Struct):
    """A user's function, and the values of its parameters. Each has its place in the span of its type."""

    code: int
    whole: Ints
    decimal: Floats


class UserCall(Struct):
    rule: Entry
    why: Entry
    rows: int
    width: int
    est: Ints
    lst: Ints
    duration: Ints
    demand: Ints
    scratch: Ints

    @inline
    def take(self, est: Small, lst: Small, duration: Small, demand: Small) -> None:
        for a in range(len(est)):
            self.est[a], self.lst[a], self.duration[a], self.demand[a] = est[a], lst[a], duration[a], demand[a]


@kernel
def call_user(est: Small, lst: Small, duration: Small, demand: Small, capacity: int, user: UserCall) -> bool:
    """A loosened bound is ignored, and one that empties a domain is cut back to do just that."""
    user.take(est, lst, duration, demand)
    passes = call(user.rule.code, (user, user.rule, len(est), capacity, len(est)))
    for a in range(len(est) if passes else 0):
        first, last = est[a], lst[a]
        est[a], lst[a] = min(max(user.est[a], first), last + 1), max(min(user.lst[a], last), first - 1)
    return passes


@kernel
def call_explanation(
    est: Small, lst: Small, duration: Small, demand: Small, capacity: int, pushed: int, user: UserCall
) -> bool:
    """A tightened bound is ignored."""
    user.take(est, lst, duration, demand)
    call(user.why.code, (user, user.why, len(est), capacity, pushed))
    for a in range(len(est)):
        est[a], lst[a] = max(min(user.est[a], est[a]), -FURTHEST), min(max(user.lst[a], lst[a]), FURTHEST)
    return True


@kernel
def loosen_nothing(
    est: Small, lst: Small, duration: Small, demand: Small, capacity: int, pushed: int, scratch: Struct
) -> bool:
    return True


_LINK_ARGUMENTS = (StructType(UserCall, False), StructType(Entry, False), numba.int64, numba.int64, numba.int64)
_BY_ROLE = {role: f"as_array(user.{role}, (size,))" for role in ("est", "lst", "duration", "demand")}
_BY_ROLE |= {"capacity": "capacity", "pushed": "pushed", "scratch": "as_array(user.scratch, (user.rows, user.width))"}
_BY_TYPE = {int: "entry.whole[{}]", bool: "entry.whole[{}] != 0", float: "entry.decimal[{}]"}


def _link(function: UserFunction) -> str:
    """The source of a function with `_LINK_ARGUMENTS`, which hands the user's function just what that asks for."""
    arguments = [f"{name}={_BY_ROLE[role]}" for name, role in function.roles.items()]
    arguments += [f"{name}={_BY_TYPE[type(v)].format(at)}" for at, (name, v) in enumerate(function.values.items())]
    result = "True" if "pushed" in function.roles.values() else "result is True"
    return (
        "def link(user, entry, size, capacity, pushed):\n"
        f"    result = function({', '.join(arguments)})\n"
        f"    return {result}\n"
    )


class Linked(NamedTuple):
    entry: Entry
    code: Any  # with `_LINK_ARGUMENTS`. Python can call its `entry_point`
    link: Any  # it keeps alive the objects that the code refers to


def _linked(function: UserFunction, key: str | None, what: str) -> Linked:
    """The code is kept on disk under the `key`, if there is one."""
    names: dict[str, Any] = {"__name__": __name__, "as_array": as_array}
    exec(source := _link(function), names)
    link = names["link"]
    link.__qualname__ += hashed((key, function.name, source))[:16]

    def compiled() -> Any:
        names["function"] = compile_function(function)
        return numba.njit(numba.boolean(*_LINK_ARGUMENTS), no_cfunc_wrapper=True)(link).overloads[_LINK_ARGUMENTS]

    with global_compiler_lock:  # no limit on time counts what is done under it
        cpu_target.target_context.refresh()  # the code may call on any part of Numba's library
    code, values = kept(entry_for(link, ()) if key else None, what, compiled), list(function.values.values())
    whole = [0 if isinstance(value, float) else value for value in values]
    return Linked(Entry(code=address_of_code(code), whole=whole, decimal=values), code, link)


@cache
def load_user_rule(rule: UserRule) -> tuple[UserFunction, dict[str, Linked]]:
    """What the rule asks for, and its functions by their fields in `UserCall`."""
    function = find_function(rule, numba.njit)
    warn_of_names(function)
    reach = Reach(function)
    if not rule.admits(reach.identity):
        raise InputError(
            f"{rule.path}: the values that {rule.function} uses are not those that it had when the runs were planned. "
            "Seed any random numbers in the file, and give every worker the same environment and data files. "
            f"A value that is meant to vary is better a parameter, as in {rule.name}(k=3)"
        )
    # Machine code holds the file and the line of each `raise`, so any edit makes new code.
    key = hashed((reach.identity, digest(rule.files), [str(file.path) for file in rule.files]))[:16]
    for number, helper in enumerate(reach.functions):  # all code in a process shares one table of names
        helper.__module__ = helper.__globals__["__name__"]
        helper.__qualname__ += f"_{key}_{number}"
    linked = {}
    for name, part in {"rule": function, "why": function.why}.items():
        if part:
            what = f"this version of {rule.name.rpartition(':')[0]}:{part.name}"
            linked[name] = _linked(part, key if reach.is_self_contained else None, what)
    return function, linked


def user_variant(rule: UserRule) -> Variant:
    return Variant(call_user, lambda shape: _new_call(rule, shape))


def _new_call(rule: UserRule, shape: Shape) -> UserCall:
    function, linked = load_user_rule(rule)
    rows, width = function.scratch_shape(shape.size, shape.horizon)
    entries = {name: part.entry for name, part in linked.items()}
    return UserCall(shape.size, scratch=rows * width, rows=rows, width=width, **entries)


def compiled_caller(
    rule: UserRule, duration: Sequence[int], demand: Sequence[int], capacity: int, horizon: int
) -> Caller:
    linked, user = load_user_rule(rule)[1], _new_call(rule, Shape(len(duration), horizon))
    user.duration[:], user.demand[:] = duration, demand

    def caller(est: list[int], lst: list[int], pushed: int | None) -> Bounds | None:
        entry, code, _ = linked["rule" if pushed is None else "why"]
        user.est[:], user.lst[:] = est, lst
        passes = code.entry_point(user, entry, len(est), capacity, pushed or 0)
        return (user.est.tolist(), user.lst.tolist()) if passes else None

    return caller
