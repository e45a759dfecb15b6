"""The parameters of rules and of searches, as in `learning(pairs=no, restarts=no)`. Nothing here loads Numba."""

import math
import re
from collections.abc import Mapping

from er_cli.errors import InputError, excerpt, unknown

Value = bool | int | float | str

_SETTING = re.compile(r"\s*([^\W\d]\w*)\s*=\s*([\w.+/~-]+)\s*")
_WHOLE = re.compile(r"[+-]?[0-9]{1,100}")
_DECIMAL = re.compile(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)(e[+-]?[0-9]+)?", re.I)
_SWITCHES = {"yes": True, "no": False, "true": True, "false": False}
_KINDS = {bool: "yes or no", int: "a whole number", float: "a number", str: "a word"}


def split_parameters(text: str) -> tuple[str, dict[str, Value]]:
    """The name before the brackets, and the values within them."""
    name, bracket, rest = (part.strip() for part in text.partition("("))
    if text.count("(") != text.count(")"):
        raise InputError(
            f"{excerpt(text.strip())} lacks a bracket. Parameters are written as name(a=1, b=no). "
            'Within [...] or {...}, YAML splits that at the comma unless it is in quotes: ["name(a=1, b=no)"]'
        )
    if bracket and not rest.endswith(")"):
        raise InputError(f"{excerpt(text.strip())} goes on after its brackets. Write {name}(a=1, b=no)")
    values: dict[str, Value] = {}
    for setting in filter(str.strip, rest[:-1].split(",")):
        if not (match := _SETTING.fullmatch(setting)):
            raise InputError(
                f"{name}: cannot read {excerpt(setting.strip())}. "
                f"Give each parameter a name and a value, as in {name}(a=1, b=no)"
            )
        if match[1] in values:
            raise InputError(f"{name}: the parameter {match[1]} is given twice")
        values[match[1]] = _value(match[2])
    return name, values


def _value(text: str) -> Value:
    if _WHOLE.fullmatch(text):
        return int(text)
    if _DECIMAL.fullmatch(text) and math.isfinite(float(text)):
        return float(text)
    return _SWITCHES.get(text.lower(), text)


def spell(name: str, values: Mapping[str, Value]) -> str:
    """The values keep their order. No `+` is written, so a solver's name can be split there."""
    settings = ", ".join(f"{key}={_spelling(value)}" for key, value in values.items())
    return f"{name}({settings})" if values else name


def _spelling(value: Value) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return str(value).replace("+", "")


def typed_values(
    name: str, given: Mapping[str, Value], defaults: Mapping[str, Value | tuple[str, ...]]
) -> dict[str, Value]:
    """The given values, in the order and of the types of their defaults. A tuple lists the words to choose from."""
    for key in given:
        if not defaults:
            raise InputError(f"{name} takes no parameters")
        if key not in defaults:
            examples = {other: _example(default) for other, default in defaults.items()}
            raise InputError(f"{unknown('parameter', key, defaults)} (the form is {spell(name, examples)})")
    return {key: _like(default, name, key, given[key]) for key, default in defaults.items() if key in given}


def _example(default: Value | tuple[str, ...]) -> Value:
    return default[0] if isinstance(default, tuple) else default


def _like(default: Value | tuple[str, ...], name: str, key: str, value: Value) -> Value:
    if type(value) is int and not -(2**63) <= value < 2**63:
        raise InputError(f"{name}: {key} does not fit in 64 bits")
    if isinstance(default, tuple) and str(value).lower() in default:
        return str(value).lower()
    if type(value) is type(default):
        return value
    if type(value) is int and type(default) is float:
        return float(value)
    wanted = " or ".join(default) if isinstance(default, tuple) else _KINDS[type(default)]
    raise InputError(
        f"{key} must be {wanted}, as in {spell(name, {key: _example(default)})}, not {excerpt(_spelling(value))}"
    )
