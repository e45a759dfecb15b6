"""From a rule's name to its machine code and its scratch."""

from importlib import import_module
from typing import NamedTuple

import numba

from er_cli.jit.calls import kernel_arguments
from er_cli.jit.compiler import address_of_code, machine_code
from er_cli.jit.structs import Struct
from er_cli.loading.spec import NAIVE, Rule, UserRule
from er_cli.loading.user_call import call_explanation, loosen_nothing, user_variant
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


def load(rule: Rule, shape: Shape) -> Loaded:
    """With NUMBA_BOUNDSCHECK set, built-in rules check their indices, as users' rules then do."""
    if isinstance(rule, UserRule):
        loaded = load_variant(user_variant(rule), shape, "the link to users' rules")
    else:
        variant = next(variant for variant in variants(rule.name) if variant.pays(shape))
        loaded = load_variant(variant, shape, f"the rule {rule.name}", bool(numba.config.BOUNDSCHECK))
    if not rule.explain:
        return loaded
    kernel, scratch = (loosen_nothing, Struct()) if rule.explain == NAIVE else (call_explanation, loaded.scratch)
    *state, scratch_type = kernel_arguments(scratch, False)
    code = machine_code(kernel, (*state, numba.int64, scratch_type), "the link to explanations")
    return loaded._replace(explanation=address_of_code(code))


def variants(name: str) -> tuple[Variant, ...]:
    offered: tuple[Variant, ...] = import_module(f"er_cli.rules.{name.replace('-', '_')}").VARIANTS
    return offered


def load_variant(variant: Variant, shape: Shape, what: str, checked: bool = False) -> Loaded:
    scratch = variant.scratch(shape)
    code = machine_code(variant.kernel, kernel_arguments(scratch, checked), what)
    return Loaded(address_of_code(code), scratch, pair_work=variant.pair_work)
