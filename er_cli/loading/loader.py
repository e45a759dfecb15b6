"""From a rule's name to its machine code and its scratch."""

from importlib import import_module
from typing import NamedTuple

import numba

from er_cli.jit.calls import kernel_arguments
from er_cli.jit.compiler import address_of_code, machine_code
from er_cli.jit.structs import Struct
from er_cli.loading.spec import Rule, UserRule
from er_cli.loading.user_call import user_variant
from er_cli.resource.offer import Shape, Variant


class Loaded(NamedTuple):
    """A rule, ready for one resource."""

    address: int
    scratch: Struct


def load(rule: Rule, shape: Shape) -> Loaded:
    """With NUMBA_BOUNDSCHECK set, built-in rules check their indices, as users' rules then do."""
    if isinstance(rule, UserRule):
        return load_variant(user_variant(rule), shape, "the link to users' rules")
    variant = next(variant for variant in variants(rule.name) if variant.pays(shape))
    return load_variant(variant, shape, f"the rule {rule.name}", bool(numba.config.BOUNDSCHECK))


def variants(name: str) -> tuple[Variant, ...]:
    offered: tuple[Variant, ...] = import_module(f"er_cli.rules.{name.replace('-', '_')}").VARIANTS
    return offered


def load_variant(variant: Variant, shape: Shape, what: str, checked: bool = False) -> Loaded:
    scratch = variant.scratch(shape)
    code = machine_code(variant.kernel, kernel_arguments(scratch, checked), what)
    return Loaded(address_of_code(code), scratch)
