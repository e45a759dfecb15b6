"""Compiles functions that take NumPy arrays, such as a user's, so that our compiled code can call them by address.

Unlike a kernel, such a function may allocate. Its exceptions, division by zero included, reach Python.
"""

import dis
import inspect
import warnings
from collections.abc import Callable, Iterable, Mapping
from types import FunctionType
from typing import Any, NamedTuple

import numba
from numba import types
from numba.core.caching import NullCache
from numba.core.registry import cpu_target

from er_cli.jit.cache import entry_for
from er_cli.jit.calls import as_array
from er_cli.jit.compiler import address_of_code, kept
from er_cli.jit.compiler import checking_indices as checking_indices
from er_cli.jit.spans import Floats, Int64s
from er_cli.jit.structs import Struct, StructType
from er_cli.jit.waiting import untimed
from er_cli.provenance.syntax import hashed

_LINK = """
def {name}(state, entry):
    passes = True
    result = function({arguments})
    {statement}
    return passes
"""
_READ_VALUE = {int: "entry.whole[{}]", bool: "entry.whole[{}] != 0", float: "entry.decimal[{}]"}


class Entry(Struct):
    """A function, called as `call(entry.code, (state, entry))`, and the values of its parameters.

    Each value has its place in the span of its type.
    """

    code: int
    whole: Int64s
    decimal: Floats


class Argument(NamedTuple):
    """A number, or an array whose `shape` names the fields of the state that hold its lengths."""

    shape: tuple[str, ...] = ()
    writable: bool = False


class Convention(NamedTuple):
    """How one kind of function is called.

    `results` has a statement for each kind of value that the function may return: "bool", "int", "pair" of ints,
    "none" or "bool-or-none". The statement sees `state` and `result`. The call gives True, unless it sets `passes`.
    """

    state: type[Struct]
    arguments: Mapping[str, Argument]  # by role, which is also the name of an `int` or `Int64s` field of the state
    results: Mapping[str, str]
    wrong_result: str  # the end of a message, such as "must return True or False"


class Callee(NamedTuple):
    """A parameter that is in neither `roles` nor `values` keeps its default, which becomes a constant."""

    plain: Any
    roles: Mapping[str, str]  # by the name of a parameter
    values: Mapping[str, Any]
    convention: Convention


class Link(NamedTuple):
    entry: Entry
    from_python: Callable[[Struct, Entry], bool]
    keeps_alive: object  # the objects that the code refers to


def lazily_compiled(function: Any) -> Any:
    return numba.njit(function)


def compile_afresh(dispatchers: Iterable[Any]) -> None:
    """Replaces the code that these functions already have, which may have been compiled with other checks."""
    for dispatcher in dispatchers:
        dispatcher._cache = NullCache()
        fixed = [] if dispatcher._can_compile else dispatcher.nopython_signatures
        dispatcher._reset_overloads()
        dispatcher.disable_compile(False)
        for signature in fixed:  # Numba's own `recompile` would forget the type of the result
            dispatcher.compile(signature)
        dispatcher.disable_compile(bool(fixed))


def compile_callee(callee: Callee, all_writable: bool = False) -> Any:
    """Gives a dispatcher that takes every parameter by name. It raises whatever Numba does."""
    kinds = {}
    for name, parameter in inspect.signature(callee.plain).parameters.items():
        if name in callee.roles:
            shape, writable = callee.convention.arguments[callee.roles[name]]
            array = types.Array(types.int64, len(shape), "C", readonly=not (writable or all_writable))
            kinds[name] = array if shape else types.int64
        elif name in callee.values:
            kinds[name] = numba.typeof(callee.values[name])
        else:
            kinds[name] = types.Omitted(parameter.default)
    dispatcher = numba.njit(_by_name(callee.plain), no_cpython_wrapper=True, no_cfunc_wrapper=True)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        dispatcher.compile(tuple(kinds.values()))
    dispatcher.disable_compile()
    return dispatcher


def _by_name(plain: Any) -> Any:
    """Gives a copy with no `/` or `*` among its parameters, which Numba cannot pass from compiled code."""
    count = plain.__code__.co_argcount + plain.__code__.co_kwonlyargcount
    code = plain.__code__.replace(co_argcount=count, co_posonlyargcount=0, co_kwonlyargcount=0)
    defaults = tuple(parameter.default for parameter in inspect.signature(plain).parameters.values())
    copy = FunctionType(code, plain.__globals__, None, defaults, plain.__closure__)
    copy.__module__ = plain.__module__
    copy.__qualname__ = plain.__qualname__
    return copy


def result_of(dispatcher: Any) -> str | None:
    """Names what the function returns as a convention does, or else as Numba does. None means that it always raises.

    The type is inferred and never cast, as a cast would turn -1 into True without a word.
    """
    if not any(step.opname.startswith("RETURN") for step in dis.get_instructions(dispatcher.py_func)):
        return None
    returned = types.unliteral(dispatcher.nopython_signatures[0].return_type)
    if isinstance(returned, types.Integer):
        return "int"
    if isinstance(returned, types.BaseTuple) and [isinstance(part, types.Integer) for part in returned] == [True, True]:
        return "pair"
    if isinstance(returned, types.Optional) and isinstance(returned.type, types.Boolean):
        return "bool-or-none"
    return str(returned)


def link(callee: Callee, key: str, what: str, compiled: Callable[[], Any], *, on_disk: bool) -> Link:
    """Makes the function's entry. `compiled` gives its dispatcher, and is called only if the disk has no code.

    The `key` must cover all that the function's machine code depends on.
    """
    convention = callee.convention
    signature = StructType(convention.state, False), StructType(Entry, False)
    arguments = _arguments(callee)
    name = "link_" + hashed((key, arguments, convention, list(convention.state._fields.items())))[:16]
    names: dict[str, Any] = {"__name__": __name__, "as_array": as_array}

    def compiled_link() -> Any:
        names["function"] = compiled()
        statement = convention.results.get(result_of(names["function"]) or "", "pass")
        exec(_LINK.format(name=name, arguments=arguments, statement=statement), names)
        return numba.njit(types.boolean(*signature), no_cfunc_wrapper=True)(names[name]).overloads[signature]

    with untimed():
        cpu_target.target_context.refresh()  # the code may call on any part of Numba's library
    code = kept(entry_for(link, (name,)) if on_disk else None, what, compiled_link)
    values = list(callee.values.values())
    whole = [0 if isinstance(value, float) else value for value in values]
    return Link(Entry(code=address_of_code(code), whole=whole, decimal=values), code.entry_point, (code, names))


def _arguments(callee: Callee) -> str:
    """Gives the source of the arguments, which are just those that the function asks for."""
    arguments = []
    for name, role in callee.roles.items():
        shape = "".join(f"state.{length}," for length in callee.convention.arguments[role].shape)
        arguments.append(f"{name}=as_array(state.{role}, ({shape}))" if shape else f"{name}=state.{role}")
    for place, (name, value) in enumerate(callee.values.items()):
        arguments.append(f"{name}={_READ_VALUE[type(value)].format(place)}")
    return ", ".join(arguments)
