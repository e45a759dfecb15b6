"""Energetic reasoning on the Cumulative constraint: rules, a solver and an experiment runner.

The names in `__all__` are the whole Python interface. Every submodule is internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from er_cli.errors import InputError, RuleError
    from er_cli.fixpoint.one_resource import check, propagate
    from er_cli.instances.formats.sm import write_instance
    from er_cli.instances.model import Instance
    from er_cli.instances.reader import read_instance
    from er_cli.solver.request import solve
    from er_cli.solver.result import Result

__version__ = "0.5.0"
__all__ = [
    "InputError",
    "Instance",
    "Result",
    "RuleError",
    "check",
    "propagate",
    "read_instance",
    "solve",
    "write_instance",
]

# Imported on first use, so that `er-bench --help` and `report` never wait for Numba.
_HOMES = {
    "InputError": "errors",
    "Instance": "instances.model",
    "Result": "solver.result",
    "RuleError": "errors",
    "check": "fixpoint.one_resource",
    "propagate": "fixpoint.one_resource",
    "read_instance": "instances.reader",
    "solve": "solver.request",
    "write_instance": "instances.formats.sm",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'er_cli' has no attribute {name!r}")
    globals()[name] = getattr(import_module(f"er_cli.{_HOMES[name]}"), name)
    return globals()[name]


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
