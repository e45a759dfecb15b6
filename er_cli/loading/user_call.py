"""Makes a user's rule and its explanation, which take NumPy arrays, look to the searches like built-in ones."""

from collections.abc import Sequence

from er_cli.jit.calls import call
from er_cli.jit.compiler import inline, kernel
from er_cli.jit.foreign import Argument, Convention, Entry
from er_cli.jit.spans import Int32s, Int64s
from er_cli.jit.structs import Struct
from er_cli.loading.contract import NOT_BOOLEAN, NOT_IN_PLACE, Caller, UserRule, Windows
from er_cli.loading.linking import Linked, link
from er_cli.resource.offer import Shape, Variant

FURTHEST = 2**31 - 1  # an explanation's bounds are cut back to this


class UserCall(Struct):
    """The arguments of a user's rule on one resource."""

    rule: Entry
    why: Entry
    size: int
    rows: int
    width: int
    capacity: int
    pushed: int
    est: Int64s
    lst: Int64s
    duration: Int64s
    demand: Int64s
    scratch: Int64s

    @inline
    def take(self, est: Int32s, lst: Int32s, duration: Int32s, demand: Int32s, capacity: int) -> None:
        self.size = len(est)
        self.capacity = capacity
        for a in range(len(est)):
            self.est[a] = est[a]
            self.lst[a] = lst[a]
            self.duration[a] = duration[a]
            self.demand[a] = demand[a]


_ARGUMENTS = {
    "est": Argument(("size",), writable=True),
    "lst": Argument(("size",), writable=True),
    "duration": Argument(("size",)),
    "demand": Argument(("size",)),
    "capacity": Argument(),
    "pushed": Argument(),
    "scratch": Argument(("rows", "width"), writable=True),
}
_RULE = Convention(UserCall, _ARGUMENTS, {"bool": "passes = result"}, NOT_BOOLEAN)
_EXPLANATION = Convention(UserCall, _ARGUMENTS, dict.fromkeys(("none", "bool", "bool-or-none"), "pass"), NOT_IN_PLACE)


@kernel
def call_user(est: Int32s, lst: Int32s, duration: Int32s, demand: Int32s, capacity: int, user: UserCall) -> bool:
    """A loosened bound is ignored, and one that empties a domain is cut back to do just that."""
    user.take(est, lst, duration, demand, capacity)
    if not call(user.rule.code, (user, user.rule)):
        return False
    for a in range(len(est)):
        first = est[a]
        last = lst[a]
        est[a] = min(max(user.est[a], first), last + 1)
        lst[a] = max(min(user.lst[a], last), first - 1)
    return True


@kernel
def call_explanation(
    est: Int32s, lst: Int32s, duration: Int32s, demand: Int32s, capacity: int, pushed: int, user: UserCall
) -> bool:
    """A tightened bound is ignored."""
    user.take(est, lst, duration, demand, capacity)
    user.pushed = pushed
    call(user.why.code, (user, user.why))
    for a in range(len(est)):
        est[a] = max(min(user.est[a], est[a]), -FURTHEST)
        lst[a] = min(max(user.lst[a], lst[a]), FURTHEST)
    return True


def load_user_rule(rule: UserRule) -> Linked:
    return link(rule, _RULE, _EXPLANATION)


def user_variant(rule: UserRule) -> Variant:
    return Variant(call_user, lambda shape: _new_call(load_user_rule(rule), shape))


def _new_call(linked: Linked, shape: Shape) -> UserCall:
    rows, width = linked.function.scratch_shape(shape.size, shape.horizon)
    entries = dict(zip(("rule", "why"), linked.entries, strict=False))
    return UserCall(shape.size, size=shape.size, scratch=rows * width, rows=rows, width=width, **entries)


def compiled_caller(
    rule: UserRule, duration: Sequence[int], demand: Sequence[int], capacity: int, horizon: int
) -> Caller:
    linked = load_user_rule(rule)
    user = _new_call(linked, Shape(len(duration), horizon))
    user.duration[:] = duration
    user.demand[:] = demand
    user.capacity = capacity

    def caller(est: list[int], lst: list[int], pushed: int | None) -> Windows | None:
        callee = linked.links[0 if pushed is None else 1]
        user.est[:] = est
        user.lst[:] = lst
        user.pushed = pushed or 0
        passes = callee.from_python(user, callee.entry)
        return (user.est.tolist(), user.lst.tolist()) if passes else None

    return caller
