from pathlib import Path

import pytest

from er_cli import read_instance, solve
from er_cli.commands.shared import save
from er_cli.experiment.plan import make_plan
from er_cli.instances.generate import project_instance, random_instance
from er_cli.instances.model import heads_and_tails
from tests.conftest import ROOT, cli, config, refusal


def test_the_default_sets_are_the_committed_bytes_and_the_config_source():
    cli("generate", "random")
    files = sorted(Path("data").glob("*/*.sm"))
    assert len(files) == 200
    assert all(path.read_bytes() == (ROOT / path).read_bytes() for path in files)
    plan = make_plan(config("{random: {activities: 20}}", "[tt]"))
    assert [run.instance for run in plan.runs] == [read_instance(path) for path in files[100:]]


def test_random_instances_have_the_papers_ranges():
    instances = [random_instance(20, 1, number) for number in range(100)]
    durations = [p for instance in instances for p in instance.durations[1:-1]]
    heights = [h for instance in instances for (h,) in instance.demands[1:-1]]
    assert {p: round(durations.count(p) / 200) for p in set(durations)} == dict.fromkeys(range(1, 11), 1)
    assert {h: round(heights.count(h) / 400) for h in set(heights)} == dict.fromkeys(range(1, 6), 1)
    assert len({*instances, random_instance(20, 2, 1)}) == 101
    assert set(instances[0].successors[1:-1]) == {(21,)}


def test_the_project_stream_is_fixed():
    assert project_instance(30, 1, 1).digest[:12] == "baf9d85727a4"


def descendants(instance, job):
    found = set()
    for successor in instance.successors[job]:
        found |= {successor} | descendants(instance, successor)
    return found


@pytest.mark.parametrize("size", [30, 60])
@pytest.mark.parametrize(("complexity", "factor"), [(1.5, 0.25), (1.8, 0.75), (2.1, 1.0)])
def test_projects_have_their_parameters(size, complexity, factor):
    for number in range(5):
        instance = project_instance(size, 1, number, 4, complexity, factor, 0)
        assert sum(map(len, instance.successors)) / (size + 2) == pytest.approx(complexity, abs=0.05)
        assert sum(h > 0 for row in instance.demands for h in row) == round(factor * size * 4)
        assert instance.capacities == tuple(map(max, zip(*instance.demands, strict=True)))
        for successors in instance.successors:
            assert not any(descendants(instance, job) & set(successors) for job in successors)


def test_at_full_strength_resources_never_bind():
    instance = project_instance(30, 1, 1, resource_strength=1)
    assert solve(instance, node_limit=10**5).makespan == max(heads_and_tails(instance)[1])


def test_projects_of_any_size_and_never_called_psplib():
    cli("generate", "project", *(f"--activities={size}" for size in (1, 2, 3, 5)), "--count", 2, "--output", "out")
    files = sorted(Path("out").glob("*/*.sm"))
    assert [len(read_instance(path).durations) for path in files] == [3, 3, 4, 4, 5, 5, 7, 7]
    assert not any("psplib" in (str(path) + path.read_text()).lower() for path in files)


def test_other_content_is_not_overwritten():
    small = ("generate", "random", "--count", 2, "--activities", 4)
    cli(*small)
    cli(*small)
    assert "random4_001.sm: exists" in refusal(*small, "--seed", 2)
    assert read_instance("data/random4/random4_001.sm") == random_instance(4, 1, 1)
    cli(*small, "--seed", 2, "--force")
    assert read_instance("data/random4/random4_001.sm") == random_instance(4, 2, 1)


def test_a_dash_is_standard_output_and_never_a_folder(capsys):
    assert "standard output" in refusal("generate", "random", "--output", "-")
    save(Path("-"), "text, ")
    save(Path("-"), b"bytes")
    assert capsys.readouterr().out == "text, bytes"
    assert not any(Path().iterdir())
