"""A user's function of any kind, and what it is to get in each parameter. Nothing here loads Numba."""

import inspect
import operator
from collections.abc import Callable, Collection, Container, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from er_cli.errors import InputError
from er_cli.loading.blame import describe_error
from er_cli.loading.parameters import Value, typed_values
from er_cli.provenance.user_files import UserFile

_MOST_SCRATCH = 2**28  # entries
_STARRED = (inspect.Parameter.VAR_POSITIONAL, inspect.Parameter.VAR_KEYWORD)


@dataclass(frozen=True)
class UserFunction:
    """A parameter that is in neither `roles` nor `values` keeps its default."""

    plain: Callable[..., Any]
    place: str  # its file, line and name, for messages
    shape_of: Callable[[int, int], Any] | None  # its file's `scratch_shape`
    files: tuple[UserFile, ...]
    roles: dict[str, str] = field(default_factory=dict)  # by the user's name for a parameter, ours: est, lst and so on
    values: dict[str, Value] = field(default_factory=dict)
    why: "UserFunction | None" = None  # a rule's explanation, which shares its scratch

    @property
    def name(self) -> str:
        return self.place.rpartition(": ")[2]

    @cached_property
    def signature(self) -> inspect.Signature:
        return inspect.signature(self.plain)

    @property
    def takes_scratch(self) -> bool:
        return "scratch" in self.roles.values() or bool(self.why and self.why.takes_scratch)

    @property
    def defaults(self) -> dict[str, Value]:
        """The defaults of the parameters that the function's name can set."""
        import numpy as np  # `--help` reads this module, and does not wait for NumPy

        found = {}
        for name, parameter in self.signature.parameters.items():
            default = parameter.default.item() if isinstance(parameter.default, np.generic) else parameter.default
            if name not in (*self.roles, "explain") and type(default) in (bool, int, float):
                found[name] = default
        return found

    def by_position(
        self, roles: tuple[str, ...], *, scratch: bool = False, shared: Container[str] = ()
    ) -> "UserFunction":
        """Gives the roles to the first parameters, whatever their names, and allows one more for `scratch`.

        The `shared` parameters get their values from elsewhere, and so need no default.
        """
        parameters = list(self.signature.parameters.values())
        further = [each for each in parameters[len(roles) :] if each.name not in shared]
        wanting = [each for each in further if each.default is each.empty or (scratch and each.name == "scratch")]
        given = parameters[: len(roles)] + wanting
        if not len(roles) <= len(given) <= len(roles) + scratch or any(each.kind in _STARRED for each in given):
            also = ", and may take scratch as well" if scratch else ""
            raise InputError(f"{self.place} must take ({', '.join(roles)}){also}. Any other parameter needs a default")
        return replace(self, roles={each.name: role for each, role in zip(given, (*roles, "scratch"), strict=False)})

    def by_name(self, roles: Collection[str]) -> "UserFunction":
        """Gives each role to the parameter of its name, if there is one."""
        for name, parameter in self.signature.parameters.items():
            if parameter.kind in _STARRED or (name not in roles and parameter.default is parameter.empty):
                raise InputError(
                    f"{self.place} cannot take '{parameter}'. It may take any of {', '.join(roles)}. "
                    "Any other parameter needs a default"
                )
        return replace(self, roles={name: name for name in self.signature.parameters if name in roles})

    def with_values(self, name: str, given: Mapping[str, Value]) -> "UserFunction":
        """Sets the parameters that were given in brackets after `name`."""
        return replace(self, values=typed_values(name, given, self.defaults))

    def scratch_shape(self, size: int, horizon: int) -> tuple[int, int]:
        if not self.takes_scratch:
            return 0, 0
        try:
            rows, width = map(operator.index, self.shape_of(size, horizon) if self.shape_of else (32, 4 * size + 4))
        except Exception as error:
            raise InputError(f"{describe_error(self.files, error)}; scratch_shape must return (rows, width)") from None
        if min(rows, width) < 0 or rows * width > _MOST_SCRATCH:
            raise InputError(
                f"{self.files[-1].path}: scratch_shape asks for {rows:,} × {width:,} entries; "
                f"the limit is {_MOST_SCRATCH:,}"
            )
        return rows, width
