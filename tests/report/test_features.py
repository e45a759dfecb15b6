"""An instance's features, against the grid of PSPLIB's generator and against projects worked out by hand."""

from itertools import product
from statistics import median

import pytest

from er_cli import Instance, read_instance
from er_cli.instances.features import features_of

FEATURES = ("jobs", "resources", "resource-strength", "resource-factor", "network-complexity")
COMPLEXITIES, FACTORS = (1.5, 1.8, 2.1), (0.25, 0.5, 0.75, 1)


@pytest.mark.parametrize(
    ("jobs", "strengths"),
    [(30, (0.2, 0.5, 0.7, 1)), pytest.param(120, (0.1, 0.2, 0.3, 0.4, 0.5), marks=pytest.mark.sweep)],
)
def test_psplib_has_the_parameters_that_it_was_generated_with(psplib_files, jobs, strengths):
    for group, (complexity, factor, strength) in enumerate(product(COMPLEXITIES, FACTORS, strengths), 1):
        found = [features_of(read_instance(psplib_files[f"j{jobs}{group}_{number}"])) for number in range(1, 6)]
        medians = [median(features[name] for features in found) for name in FEATURES]
        assert medians == pytest.approx([jobs, 4, strength, factor, complexity], abs=0.07)  # capacities are rounded


def test_dummies_and_implied_precedences_change_nothing():
    bare = Instance((2, 2, 3), ((2, 0), (3, 0), (4, 1)), (5, 1), ((1,), (), ()))
    demands = ((0, 0), *bare.demands, (0, 0))
    framed = Instance((0, 2, 2, 3, 0), demands, (5, 1), ((1, 2, 3, 4), (2, 4), (4,), (4,), ()))
    expected = dict(zip(FEATURES, (3, 2, (5 - 4) / (7 - 4), 4 / 6, 5 / 5), strict=True))
    assert features_of(bare) == features_of(framed) == pytest.approx(expected, abs=1e-4)


def test_an_empty_project_has_features():
    assert list(features_of(Instance((), (), (), ())).values()) == [0, 0, 1, 0, 0]
