"""What a user's rule and its explanation ask for, compiled or as plain Python. Nothing here loads Numba."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Self

from er_cli.errors import InputError
from er_cli.loading.execution import Program
from er_cli.loading.function import UserFunction
from er_cli.loading.named import NamedFunction
from er_cli.loading.parameters import Value, typed_values

NAIVE = "naive"  # the explanation that loosens nothing
GENERIC = "generic"  # the default, which a solver's name leaves out
NOT_BOOLEAN = "must return True or False on every path"
NOT_IN_PLACE = "must loosen est and lst in place, and return nothing"
RULE_ROLES = ("est", "lst", "duration", "demand", "capacity")
EXPLANATION_ROLES = (*RULE_ROLES, "pushed")

Windows = tuple[list[int], list[int]]  # est and lst
# One call on one resource, with est, lst and pushed: of the rule if that is None, and else of its explanation.
# It gives the bounds as the function left them, or None for a failure. The scratch lasts from call to call.
Caller = Callable[[list[int], list[int], int | None], Windows | None]


@dataclass(frozen=True)
class UserRule(NamedFunction):
    explain: str = ""  # a function of the same file, or NAIVE

    @classmethod
    def parse(cls, text: str, base: Path) -> Self:
        rule = super().parse(text, base)
        given = dict(rule.parameters)
        explain = given.pop("explain", GENERIC)
        if not isinstance(explain, str):
            raise InputError(
                f"explain must be {NAIVE}, {GENERIC} or a function of the same file, as in {rule.name}(explain=why)"
            )
        return replace(rule, parameters=tuple(given.items()), explain="" if explain == GENERIC else explain)

    @property
    def explains_itself(self) -> bool:
        return self.explain not in ("", NAIVE)

    @property
    def settings(self) -> dict[str, Value]:
        return super().settings | ({"explain": self.explain} if self.explain else {})

    def find(self, program: Program) -> UserFunction:
        rule = as_rule(program.function(self.function))
        why = None
        if self.explains_itself:
            why = program.function(self.explain, (NAIVE, GENERIC))
            why = _without_misleading_names(why.by_position(EXPLANATION_ROLES, scratch=True, shared=rule.defaults))
        defaults = (why.defaults if why else {}) | rule.defaults
        ours: dict[str, Value] = {"explain": self.explain or NAIVE, "checked": True}  # for a message to list
        given = typed_values(self.name, dict(self.parameters), defaults | ours)
        if why:  # it gets the rule's value, whatever its own default is
            offered = rule.defaults | given
            wanted = [name for name in why.signature.parameters if name in offered and name not in why.roles]
            why = replace(why, values={name: offered[name] for name in wanted})
        return replace(rule, values={name: given[name] for name in rule.defaults if name in given}, why=why)


def as_rule(function: UserFunction) -> UserFunction:
    pushed = function.signature.parameters.get("pushed")
    if pushed and pushed.default is pushed.empty:
        raise InputError(
            f"{function.place} is named as a rule, but takes 'pushed'. "
            f"If it is an explanation, write FILE:RULE(explain={function.name})"
        )
    return _without_misleading_names(function.by_position(RULE_ROLES, scratch=True))


def _without_misleading_names(function: UserFunction) -> UserFunction:
    """Any names will do, but one that means something else shows a misunderstanding that would give wrong results."""
    for name, role in function.roles.items():
        if role not in (name, "scratch") and name in (*RULE_ROLES, "ect", "lct", "scratch"):
            raise InputError(
                f"{function.place} would get {role} in its parameter '{name}'. The arguments are "
                f"({', '.join(function.roles.values())}), in that order, "
                "and est and lst are the earliest and the latest start"
            )
    return function
