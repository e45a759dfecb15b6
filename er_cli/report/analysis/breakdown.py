"""Splits the rows of a set by a feature of their instances, for `report --by`."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from er_cli.errors import InputError
from er_cli.store.checks import grouped
from er_cli.store.manifest import Manifest
from er_cli.store.rows import Row

_MOST_RANGES = 5
_NEAR = 0.035  # rounded capacities scatter the instances of one setting by so much
_SPREAD_LEFT = 0.02  # fewer ranges are enough if no more than this share of the variance lies within them
_COUNTS = ("jobs", "resources")  # these are grouped on a logarithmic scale


def split_by(feature: str, rows: list[Row], manifest: Manifest) -> dict[str, list[Row]]:
    """By the name of a value or of a range, from the least to the greatest."""
    values = {}
    for row in rows:
        if feature not in manifest.features.get(row.content, ()):
            raise InputError(
                f"--by: these results do not record the {feature} of {row.instance}. "
                "Run their config again: that adds it, and keeps the finished runs."
            )
        values[row.content] = round(manifest.features[row.content][feature], 2)
    names = range_names(list(values.values()), feature in _COUNTS)
    parts = grouped(rows, lambda row: names[values[row.content]])
    return {name: parts[name] for name in names.values()}


def range_names(values: list[float], is_count: bool = False) -> dict[float, str]:
    """For each value in rising order, the range that it falls in."""
    distinct = sorted(set(values))
    if len(distinct) <= _MOST_RANGES:
        gaps = np.diff(distinct, prepend=distinct[:1])
        groups = dict(zip(distinct, np.cumsum(gaps > _NEAR).tolist(), strict=True))
    else:
        groups = dict(zip(values, _clusters(np.log1p(values) if is_count else np.array(values, float)), strict=True))
    names = {group: _name(value for value in distinct if groups[value] == group) for group in set(groups.values())}
    return {value: names[groups[value]] for value in distinct}


def _clusters(values: NDArray[np.float64]) -> list[int]:
    """By k-means, so that values which scatter around a generator's few settings stay together."""
    from scipy.cluster.vq import kmeans, vq

    for count in range(2, _MOST_RANGES + 1):
        middles = (np.arange(count) + 0.5) / count
        guesses = (np.quantile(values, middles), np.interp(middles, (0, 1), (values.min(), values.max())))
        centres, _ = min((kmeans(values, guess) for guess in guesses), key=lambda found: found[1])
        groups, distances = vq(values, centres)
        if np.mean(distances**2) <= _SPREAD_LEFT * values.var():
            break
    return [int(group) for group in groups]


def _name(values: Iterable[float]) -> str:
    least, *others = values
    return f"{least:g}–{others[-1]:g}" if others else f"{least:g}"
