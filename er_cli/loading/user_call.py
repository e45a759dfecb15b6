"""Makes a user's rule and its explanation, which take NumPy arrays, look to the searches like built-in ones."""

from functools import cache
from typing import Any

import numba

from er_cli.errors import log
from er_cli.jit.calls import as_array, call
from er_cli.jit.compiler import address_of_code, inline, kernel
from er_cli.jit.spans import Floats, Ints, Small
from er_cli.jit.structs import Struct, StructType
from er_cli.loading.contract import UserFunction, find_function, warn_of_names
from er_cli.loading.spec import UserRule
from er_cli.loading.user import compile_function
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


def _entry(function: UserFunction, code: Any) -> Entry:
    values = list(function.values.values())
    whole = [0 if isinstance(value, float) else value for value in values]
    return Entry(code=address_of_code(code), whole=whole, decimal=values)


def _machine_code(function: UserFunction) -> Any:
    names = {"__name__": __name__, "function": compile_function(function), "as_array": as_array}
    exec(_link(function), names)
    return numba.njit(numba.boolean(*_LINK_ARGUMENTS), no_cfunc_wrapper=True)(names["link"]).overloads[_LINK_ARGUMENTS]


@cache
def load_user_rule(rule: UserRule) -> tuple[UserFunction, dict[str, Entry]]:
    """What the rule asks for, and the entries of its `UserCall`."""
    function = find_function(rule, numba.njit)
    warn_of_names(function)
    log.info(f"Compiling {rule.name}...")
    parts = {"rule": function, "why": function.why}
    return function, {name: _entry(part, _machine_code(part)) for name, part in parts.items() if part}


def user_variant(rule: UserRule) -> Variant:
    function, entries = load_user_rule(rule)

    def scratch(shape: Shape) -> UserCall:
        rows, width = function.scratch_shape(shape.size, shape.horizon)
        return UserCall(shape.size, scratch=rows * width, rows=rows, width=width, **entries)

    return Variant(call_user, scratch)
