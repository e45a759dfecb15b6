"""The benchmarks still work against today's code. Each is tried on a sliver of its instances."""

import pytest
import yaml

from benchmarks import ablation, certificates, filters, scale, sets, store
from er_cli.experiment.config.keys import Config
from er_cli.rules import timeline
from tests.conftest import ROOT

CONFIGS = sorted(ROOT.glob("benchmarks/*.yaml"))


@pytest.mark.parametrize("file", CONFIGS, ids=lambda file: file.name)
def test_a_config_is_valid_and_the_manual_names_it(file):
    assert Config.model_validate(yaml.safe_load(file.read_text())).experiments
    manual = "".join((ROOT / "docs" / page).read_text("utf-8") for page in ("benchmarks.md", "speed.md"))
    assert f"`benchmarks/{file.name}`" in manual


@pytest.mark.sweep
def test_the_store_is_timed():
    (table,) = store.shards(count=8, rows=2000)
    assert len(table.rows) == 5


@pytest.mark.sweep
def test_a_certificate_is_written_and_audited():
    assert certificates._certify(sets.random20(1)[0], 5)["bytes"] > 0


@pytest.mark.sweep
def test_the_filters_are_timed_on_states_and_on_a_deadline():
    (instance,) = sets.random20(1)
    assert min(filters._cost(instance).values()) > 0
    model = filters.build(instance, filters.parse_solver("tt+dff+lp"))
    assert all(attempt.scheduled for attempt in filters._attempts(model, instance.horizon, 5))


@pytest.mark.sweep
def test_a_step_of_timeline_that_is_left_out_settles_no_call():
    (instance,) = sets.random20(1)
    whole = ablation._measure(instance, "timeline", "first-fail", 500, timeline.EVERY_STEP)
    without = ablation._measure(instance, "timeline", "first-fail", 500, timeline.EVERY_STEP & ~timeline.LAST_PROOF)
    assert whole["settled"][0] > without["settled"][0] == 0
    assert sum(whole["settled"]) == sum(without["settled"])


@pytest.mark.sweep
def test_all_checkers_are_timed_on_the_same_states(tmp_path):
    costs = scale._costs(scale._long_instance(10, tmp_path))
    assert costs["passing derrien"] > 0
    assert costs["passing states"] > 0
