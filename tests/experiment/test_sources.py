"""Which instances a set has, and which bounds they get."""

from er_cli.experiment.plan import make_plan
from tests.conftest import config, write
from tests.instances.planned import known_to
from tests.samples import INSTANCE, RCP


def runs(source):
    return make_plan(config(source, "[tt]")).runs


def test_names_are_matched_before_the_set_is_cut_down():
    write("set/p1.rcp", RCP)
    write("set/long_p1.rcp", RCP)
    write("b.csv", "instance,lb,ub\nlong_p1,,50\n")
    assert [known_to(run) for run in runs("{files: set, bounds: b.csv, only: p1}")] == [(None, None)]
    drawn = {}
    for seed in range(6):
        (run,) = make_plan(config("{files: set, bounds: b.csv, sample: 1}", "[tt]", f"seed: {seed}")).runs
        drawn[run.instance.name] = known_to(run)
    assert drawn == {"p1": (None, None), "long_p1": (None, 50)}


def test_only_takes_patterns():
    selected = runs("{random: {activities: 2, count: 12}, only: ['*2', random2_001]}")
    assert [run.instance.name for run in selected] == ["random2_001", "random2_002", "random2_012"]


def test_a_stretch_multiplies_the_durations_and_adds_a_remainder():
    write("p.rcp", RCP)
    (run,) = runs("{files: p.rcp, stretch: 1000}")
    assert tuple(duration // 1000 for duration in run.instance.durations) == INSTANCE.durations
    assert [duration % 1000 > 0 for duration in run.instance.durations] == [p > 0 for p in INSTANCE.durations]


def test_the_copies_in_a_results_folder_are_read_only_if_it_is_named():
    write("mine/p.rcp", RCP)
    write("results/c/inputs/copy.rcp", RCP)
    write("results/c/manifest.json", "{}")
    write("results/c/runs.csv", "")
    for files, names in (("'**/*.rcp'", ["p"]), (".", ["p"]), ("'results/c/**/*.rcp'", ["copy"])):
        assert [run.instance.name for run in runs(f"{{files: {files}}}")] == names
