"""From a rule's name to its machine code and its scratch."""

from functools import cache
from importlib import import_module
from types import ModuleType
from typing import NamedTuple

from er_cli.jit.calls import explanation_arguments, kernel_arguments
from er_cli.jit.compiler import address_of_code, kernel, machine_code
from er_cli.jit.spans import Int32s
from er_cli.jit.structs import Struct
from er_cli.jit.waiting import untimed
from er_cli.loading.contract import NAIVE, UserRule
from er_cli.loading.spec import CheckedBuiltIn, Rule
from er_cli.loading.user_call import call_explanation, user_variant
from er_cli.resource.offer import Shape, Variant


class Loaded(NamedTuple):
    """A rule, ready for one resource.

    `explanation` is 0 unless the rule has `explain`. It is called with (est, lst, duration, demand, capacity, pushed,
    scratch), on bounds with est <= lst. It loosens est and lst in place, as far as ±(2³¹ - 1), and never tightens them.
    """

    address: int
    scratch: Struct
    explanation: int = 0
    pair_work: float = 0


@kernel
def loosen_nothing(
    est: Int32s, lst: Int32s, duration: Int32s, demand: Int32s, capacity: int, pushed: int, scratch: Struct
) -> bool:
    return True


def load(rule: Rule, shape: Shape) -> Loaded:
    if isinstance(rule, UserRule):
        loaded = load_variant(user_variant(rule), shape, "the link to users' rules")
    else:
        variant = next(variant for variant in variants(rule.name) if variant.pays(shape))
        loaded = load_variant(variant, shape, f"the rule {rule.name}", isinstance(rule, CheckedBuiltIn))
    if not rule.explain:
        return loaded
    function, scratch = (loosen_nothing, Struct()) if rule.explain == NAIVE else (call_explanation, loaded.scratch)
    code = machine_code(function, explanation_arguments(scratch), "the link to explanations")
    return loaded._replace(explanation=address_of_code(code))


def variants(name: str) -> tuple[Variant, ...]:
    offered: tuple[Variant, ...] = _module_of(name).VARIANTS
    return offered


@cache
def _module_of(name: str) -> ModuleType:
    with untimed():
        return import_module(f"er_cli.rules.{name.replace('-', '_')}")


def load_variant(variant: Variant, shape: Shape, what: str, checked: bool = False) -> Loaded:
    scratch = variant.scratch(shape)
    code = machine_code(variant.kernel, kernel_arguments(scratch, checked), what)
    return Loaded(address_of_code(code), scratch, pair_work=variant.pair_work)
