"""One name for several solvers or searches, as in `mine.py:push(k=1|2|4)`."""

import math
import re
from itertools import product
from typing import NamedTuple

from er_cli.errors import InputError
from er_cli.loading.parameters import Value, split_parameters

MOST_VARIANTS = 1_000
_ALTERNATIVES = re.compile(r"(\w+)\s*=([^(),=|]*(?:\|[^(),=|]*)+)")


class Variant(NamedTuple):
    text: str
    values: dict[str, Value]  # of the parameters that vary


def variants_of(text: str) -> list[Variant]:
    """One for each combination of values. A name with no `|` has one variant, itself."""
    found = [(match[1], match[2].split("|")) for match in _ALTERNATIVES.finditer(text)]
    if len({key for key, _ in found}) < len(found):
        raise InputError("two parameters of one name are swept; give each sweep a line of its own")
    if (count := math.prod(len(values) for _, values in found)) > MOST_VARIANTS:
        raise InputError(f"{count:,} combinations of values, past the limit of {MOST_VARIANTS:,}")
    choices = product(*([(key, value.strip()) for value in values] for key, values in found))
    return [_variant(text, dict(choice)) for choice in choices]


def _variant(text: str, chosen: dict[str, str]) -> Variant:
    settings = ", ".join(f"{key}={value}" for key, value in chosen.items())
    _, values = split_parameters(f"{text.partition('(')[0]}({settings})")
    return Variant(_ALTERNATIVES.sub(lambda match: f"{match[1]}={chosen[match[1]]}", text), values)
