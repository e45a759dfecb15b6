"""Tables split by a feature, and the plot of a sweep."""

import numpy as np
import pytest

from er_cli import read_instance
from er_cli.instances.features import features_of
from er_cli.report.analysis.breakdown import range_names
from er_cli.report.build import Report
from er_cli.store.manifest import Sweep
from tests.conftest import refusal
from tests.report.made_up import cells, folder, run, table

SIZES = {"a": 120, "b": 30, "c": 30}


def test_each_value_of_a_feature_gets_its_row():
    rows = [run("tt", name, content=name, nodes=100) for name in SIZES]
    rows += [run("tt+ttef", name, content=name, nodes=nodes) for name, nodes in zip(SIZES, (10, 50, 70), strict=True)]
    path = folder(rows, tables=["nodes"], features={name: {"jobs": jobs} for name, jobs in SIZES.items()})
    lines = cells(path, "--by", "jobs")
    assert lines.index(["S, jobs 30", "2", "0.600"]) < lines.index(["S, jobs 120", "1", "0.100"])
    assert table(path, "nodes")["ratio"].tolist() == [0.433]
    assert ["S, jobs 30", "tt", "2", "10000", "10000", "1.00", "1.00 to 1.00"] in cells(path, path, "--by", "jobs")
    assert "Run their config again" in refusal("report", path, "--by", "resources")


def test_a_few_values_around_one_setting_stay_together():
    assert range_names([0.19, 0.2, 0.21, 0.5]) == {**dict.fromkeys([0.19, 0.2, 0.21], "0.19–0.21"), 0.5: "0.5"}


def test_many_values_fall_into_a_few_ranges_that_do_not_overlap():
    values = np.random.default_rng(1).uniform(0, 1, 500).round(2).tolist()
    names = range_names(values)
    ends = [float(end) for name in dict.fromkeys(names.values()) for end in name.split("–")]
    assert len(ends) == 10 and ends == sorted(set(ends)) and set(names) == set(values)


@pytest.mark.sweep
@pytest.mark.parametrize(("jobs", "levels"), [(30, 4), (120, 5)])
def test_the_ranges_of_resource_strength_are_psplibs_own_levels(psplib_files, jobs, levels):
    groups = [(group, number) for group in range(12 * levels) for number in range(1, 11)]
    instances = (read_instance(psplib_files[f"j{jobs}{group + 1}_{number}"]) for group, number in groups)
    values = [round(features_of(instance)["resource-strength"], 2) for instance in instances]
    names = range_names(values)
    ranges = list(dict.fromkeys(names.values()))
    right = [ranges.index(names[value]) == group % levels for value, (group, _) in zip(values, groups, strict=True)]
    assert np.mean(right) > 0.98  # rounded capacities make the levels 0.5 and 0.7 of j30 overlap


@pytest.mark.parametrize("of", ["solvers", "searches"])
def test_a_sweep_is_plotted_against_its_parameter(of):
    members = {f"mine.py:f(k={k})": {"k": k} for k in (4, 1, 2)}
    fails = {"static" if of == "searches" else "tt": 70} | {name: 10 * own["k"] for name, own in members.items()}
    if of == "solvers":
        rows = [run(name, "a", fails=count) for name, count in fails.items()]
    else:
        rows = [run("tt", "a", fails=count, search=name) for name, count in fails.items()]
    path = folder(rows, tables=["conflicts"], sweeps=[Sweep(name="mine.py:f(k=4|1|2)", of=of, members=members)])
    (chart,) = Report([path]).charts()
    curve, level = chart.figure.axes[0].lines
    assert chart.name == "e-sweep-k" and curve.get_xydata().tolist() == [[1, 10], [2, 20], [4, 40]]
    assert list(level.get_ydata()) == [70, 70]
