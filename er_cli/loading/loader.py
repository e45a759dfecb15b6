"""From a rule's name to its machine code and its scratch array."""

import inspect
from functools import cache
from importlib import import_module
from typing import Any, NamedTuple

from er_cli.jit.compiler import Ints, compile_for
from er_cli.jit.lanes import LANES, padded
from er_cli.jit.signature import SCRATCH_ROWS, default_scratch_shape, signature
from er_cli.loading.spec import Rule, UserRule
from er_cli.loading.user import load_user_rule

_TOUCH_BELOW = 2**20  # entries


class Loaded(NamedTuple):
    """A rule, ready for one resource."""

    address: int
    takes_scratch: bool
    scratch: Ints


def load(rule: Rule, size: int, horizon: int) -> Loaded:
    """Prepare `rule` for `size` activities that all end by `horizon`.

    A built-in rule may offer `rule_on_slots`, whose scratch rows have an entry for every time up to the
    horizon. Its `slots_pay` says when that is worth the memory.
    """
    shape = default_scratch_shape(size, horizon)
    if isinstance(rule, UserRule):
        function, scratch_shape = load_user_rule(rule)
        shape = scratch_shape(size, horizon)
    else:
        module = _module(rule)
        function = module.rule
        if hasattr(module, "rule_on_slots") and module.slots_pay(size, horizon):
            function, shape = module.rule_on_slots, (2 * SCRATCH_ROWS, max(shape[1], horizon + 2 + LANES))
    address, takes_scratch = _entry(function, rule.name)
    scratch = padded(*shape) if takes_scratch else padded(0, 0)
    if scratch.size < _TOUCH_BELOW:
        scratch.fill(0)  # page faults now, not inside a short run's time
    return Loaded(address, takes_scratch, scratch)


def _module(rule: Rule) -> Any:
    return import_module(f"er_cli.rules.{rule.name.replace('-', '_')}")


@cache
def _entry(function: Any, name: str) -> tuple[int, bool]:
    takes_scratch = len(inspect.signature(function.py_func).parameters) == 6
    wanted = signature(takes_scratch)
    if wanted.args not in function.overloads:
        compile_for(function, wanted, f"the rule {name}")
    compiled = function.overloads[wanted.args]
    return compiled.library.get_pointer_to_function(compiled.fndesc.llvm_func_name), takes_scratch
