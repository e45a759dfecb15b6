import json
import re
from pathlib import Path

import pytest

from er_cli.experiment.config.bundled import bundled_configs
from er_cli.experiment.config.reading import read_config
from er_cli.experiment.plan import Shard, make_plan
from er_cli.experiment.running.order import interleaved, turns_of
from tests.conftest import RECORDS, ROOT, cli, config, refusal, write
from tests.samples import SAVINGS, SM

CLEAN = """\
experiments:
  e:
    instances:
      S: {random: {activities: 6, count: 3}}
    solvers: [tt, tt+derrien]
    search: set-times
    node_limit: 200
"""


def run_ids(path, **limits):
    return [run.run_id for run in make_plan(Path(path), **limits).runs]


@pytest.mark.parametrize("saving", sorted(SAVINGS.keys() - {"tabs", "title in a code page"}))
def test_a_config_however_it_was_saved(saving):
    Path("saved.yaml").write_bytes(SAVINGS[saving](CLEAN))
    assert run_ids("saved.yaml") == run_ids(write("c.yaml", CLEAN))


def test_anchors_merges_and_labels_that_look_like_numbers():
    text = "experiments:\n  no: &base {instances: {010: {random: {activities: 5}}}, solvers: tt, node_limit: 1e3}\n"
    plan = make_plan(write("c.yaml", text + "  2: {<<: *base, node_limit: 7}\n"))
    planned = [run.planned for run in plan.runs]
    assert {(run.experiment, run.set, run.limits.nodes) for run in planned} == {("no", "010", 1000), ("2", "010", 7)}


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("node_limit", "node_limt", "line 7, experiments.e.node_limt: unknown key .*did you mean 'node_limit'"),
        ("experiments:", "time_limit: 3\nexperiments:", "line 1, .*belongs under an experiment or under a set"),
        ("tt+derrien", "'tt, derrien'", r"line 5, .*write \[tt, derrien\] for a config's list"),
        ("tt+derrien", "mine.py: check", "line 5, .*drop the space"),
        ("[tt, tt+derrien]", "\n      DP: tt+dp.py: detect", "line 6: not valid YAML.*drop the space"),
        ("tt+derrien", "tt+EF", "line 5, .*did you mean 'edge-finding'"),
        ("tt+derrien", "eef", "line 5, .*did you mean 'extended-edge-finding'"),
        ("tt+derrien", "nfnl", "line 5, .*did you mean 'not-first-not-last'"),
        ("search: set-times", "replay: true", "line 6, experiments.e.replay: .*as in 'replay: tt'"),
        ("count", "cuont", "line 4, .*did you mean 'count'"),
        ("tt+derrien", "tt+derien", "line 5, experiments.e.solvers: unknown rule .*did you mean 'derrien'"),
        ("[tt, ", "[derrien+tt, ", "line 5, .*listed twice"),
        ("[tt, ", "[gone.py:check, ", "line 5, .*gone.py: cannot read it"),
        ("[tt, tt+derrien]", "{A: tt,\n      B: derien}", "line 6, experiments.e.solvers.B: unknown rule"),
        ("[tt, tt+derrien]", "\n      Base:\n      B: tt", "line 6, .*Base: the label has no solver"),
        ("[tt, tt+derrien]", "{tt, derien}", "line 5, .*did you mean 'derrien'"),
        ("tt+derrien", "m.py:f(k=3, explain=why)+tt", r'line 5: .*quotes: "m.py:f\(k=3, explain=why\)\+tt"$'),
        ("[tt, tt+derrien]", "{A: m.py:f(a=1, b=2), B: m.py:f(a=2, b=2)}", r'line 5: .*quotes: "m.py:f\(a=1, b=2\)"$'),
        ("set-times", "[learning(pairs=no, restarts=no)]", r'line 6: .*quotes: "learning\(pairs=no, restarts=no\)"$'),
        ("count: 3}", "count: 3}, take: 2", "line 4, experiments.e.instances.S.take: .*write 'sample'"),
        ("count: 3}", "count: 3}, bounds: {file: b, columns: {low: x}}", "line 4, .*columns.low: must be .*'lb'"),
        ("200", "200\n    imported: {A: {file: a, statuses: {2: fine}}}", "line 8, .*statuses.2: must be 'optimal'"),
        ("200", "200\n    imported: {A: {columns: {}}}", "line 8, experiments.e.imported.A.file: this key is required"),
        ("    solvers", "\tsolvers", "line 5: not valid YAML.*write spaces"),
        ("experiments:", "My runs\nexperiments:", "line 2: not valid YAML.*'My runs' is a title, put a #"),
        ("count: 3}", "count: 3}, sample: 2, only: a", "line 4, .*sample or only, not both"),
        ("count: 3}", "count: 3}, only: [random6_001,\n          r6_2]", "line 5, .*only: .*no instance 'r6_2'"),
        ("[tt, tt+derrien]", "{A: tt, B: TT}", "line 5, .*listed twice"),
        ("[tt, tt+derrien]", "[A: tt]", "line 5, .*For labels, write"),
        ("[tt, tt+derrien]", "{}", "line 5, experiments.e.solvers: needs at least one"),
        ("200", "200\n    replay: tt", "line 6, experiments.e.search: set-times cannot be replayed"),
        ("search: set-times", "replay: ttt", "line 6, experiments.e.replay: unknown rule"),
        ("search: set-times", "replay: tt+derrien", r"line 5, .*tt lacks derrien: write 'derrien\+tt'"),
        ("search: set-times\n    node_limit: 200", "replay: tt", "line 6, .*needs a node_limit"),
        ("count: 3}", "count: 3}, shuffles: 999999", "line 2, .*planned runs, past the limit"),
        ("set-times", "set-time", "line 6, .*did you mean 'set-times'"),
        ("200", "200\n    tables: rules", "line 8, experiments.e.tables: .*needs 'stats: true'"),
        ("200", "200\n    imported: a.csv", "line 8, experiments.e.imported: give each file a label"),
        ("200", "-3", "line 7, experiments.e.node_limit: must be greater"),
        ("200", "true", "line 7, .*must be a valid integer"),
        ("node_limit: 200", "time_limit: .nan", "line 7, experiments.e.time_limit"),
        ("200", "200\n    node_limit: 5", "line 8: duplicate key 'node_limit'"),
        ("200", "200\n    NODE_LIMIT: 5", "line 8, .*duplicate key"),
        ("    solvers: [tt, tt+derrien]\n", "", "line 2, experiments.e.solvers: this key is required"),
        ("[tt, tt+derrien]", "[tt", "line 6: not valid YAML"),
        ("{random: {activities: 6, count: 3}}", "{files: 'no/*.sm'}", r"line 4, .*'no/\*.sm' matches no file"),
        ("{random: {activities: 6, count: 3}}", "{psplib: j30}", "line 4, .*'er-bench fetch j30'"),
        ("{random: {activities: 6, count: 3}}", "{psplib: j30, count: 3}", "line 4, .*or use one of .*sample"),
        ("{random:", "{psplib: j30, random:", "line 4, .*exactly one of"),
        ("activities: 6", "activities: 10000", "line 4, .*activities: must be less"),
        ("count: 3", "count: 999999", "line 2, .*planned runs, past the limit"),
        ("200", "[" * 500 + "]" * 500, "line 7: .*levels of nesting"),
        ("200", "&a [*a]", "line 7: .*levels of nesting"),
        ("200", "!!python/object/apply:os.getcwd []", "line 7: the tag"),
        ("experiments:", "hang-limit: 600\nexperiments:", "line 1, .*did you mean 'hang_limit'"),
        ("experiments:", "slurm.time: 240\nexperiments:", "line 1, .*unknown key"),
        (CLEAN, "", "line 1: expected keys"),
    ],
    ids=lambda value: value[:25],
)
def test_bad_configs_are_refused_before_anything_is_written(old, new, message):
    assert re.match(f"Error: c.yaml, {message}", refusal("run", write("c.yaml", CLEAN.replace(old, new))))
    assert not Path("results").exists()


def test_aliases_cannot_multiply():
    levels = "".join(f"a{n}: &a{n} [{', '.join([f'*a{n - 1}'] * 9)}]\n" for n in range(1, 12))
    assert "with aliases expanded" in refusal("run", write("c.yaml", "a0: &a0 [x]\n" + levels))


def test_files_are_relative_to_the_config_and_result_tables_are_skipped():
    for name in ("x10", "x2"):
        write(f"work[1]/mine/{name}.sm", SM)
    write("work[1]/mine/xopt.sm", "Instance Set : x\nParamter Instance Makespan\n1 1 43\n")
    path = config("{files: 'mine/*.sm'}", "[tt]").rename("work[1]/c.yaml")
    assert [run.instance.name for run in make_plan(path).runs] == ["x2", "x10"]
    assert "xopt.sm: it is a PSPLIB result table" in cli("run", path, "--dry-run").stderr


def test_a_damaged_file_is_found_before_the_first_run_even_in_an_optional_set():
    write("a.sm", SM)
    write("b.sm", SM[:700])
    assert "b.sm, line" in refusal("run", config("{files: '*.sm', optional: true}"))
    assert not Path("results").exists()


def test_a_sample_has_one_instance_of_each_stretch_and_follows_the_seed():
    def numbers(seed, size=12):
        path = config(f"{{random: {{activities: 2, count: 480}}, sample: {size}}}", "[tt]", f"seed: {seed}")
        return [int(re.findall("[0-9]+", run.instance.name)[-1]) - 1 for run in make_plan(path).runs]

    assert [number // 40 for number in numbers(1)] == [*range(12)]
    assert numbers(1) == numbers(1) != numbers(2) and numbers(1, 999) == [*range(480)]
    assert len({number // 10 % 4 for number in numbers(1)}) == 4


def test_only_keeps_the_named_instances_in_the_order_of_the_set():
    path = config("{random: {activities: 6, count: 9}, only: [random6_007, random6_002, random6_007]}", "[tt]")
    assert [run.instance.name for run in make_plan(path).runs] == ["random6_002", "random6_007"]


def test_limits_of_a_set_and_of_the_command_line():
    path = config("{random: {activities: 5, count: 1}, node_limit: 9}", "[tt]", time_limit=4)
    limits = [run.planned.limits[:2] for options in ({}, {"node_limit": 3}) for run in make_plan(path, **options).runs]
    assert limits == [(4, 9), (4, 3)]


def test_the_manifests_config_gives_the_same_runs():
    path = config("{random: {activities: 5, count: 1}, node_limit: null}", "[tt]")
    assert run_ids(write("again.yaml", json.dumps(make_plan(path).manifest.config))) == run_ids(path)


def test_solvers_are_interleaved_in_a_seeded_order():
    def orders(seed):
        runs = make_plan(config("{random: {activities: 5, count: 60}}", "[tt, derrien, cubic]")).runs
        runs = [run for turn in turns_of(runs, seed) for run in interleaved(turn, seed)]
        assert all(len({run.instance.name for run in runs[at : at + 3]}) == 1 for at in range(0, 180, 3))
        return [tuple(run.planned.solver for run in runs[at : at + 3]) for at in range(0, 180, 3)]

    assert len(set(orders(1))) == 6 and orders(1) == orders(1) != orders(2)


def test_shards_split_the_plan_by_instance():
    plan = make_plan(config("{random: {activities: 5, count: 10}}", repeats=2))
    shares = [plan.share(Shard(number, 3)) for number in (1, 2, 3)]
    assert sorted(run.run_id for share in shares for run in share) == sorted(run.run_id for run in plan.runs)
    assert [len({run.instance.name for run in share}) for share in shares] == [4, 3, 3]


def test_bundled_and_published_configs_are_valid():
    assert set(bundled_configs()) >= {"quick", "paper", "searches"}
    for path in [*bundled_configs().values(), *ROOT.glob("results/published/*.yaml"), RECORDS / "campaign.yaml"]:
        assert read_config(path)[0].experiments
    assert "er-bench fetch j30" in refusal("run", "paper")
    assert "did you mean 'quick'" in refusal("run", "quik")
    assert "did you mean 'race.yaml'" in refusal("run", write("race.yaml", CLEAN).stem)
    assert "Project120" in cli("run", "quick", "--dry-run").stdout


@pytest.mark.parametrize(("search", "warns"), [("static", True), ("learning(pairs=no)", False)])
def test_an_explanation_needs_a_search_that_learns(search, warns):
    config(solvers="tt+ttef(explain=naive)", search=search)
    warning = f"c.yaml, line 7, experiments.e.search: {search} does not learn, so explain= has no effect"
    assert (warning in cli("run", "c.yaml", "--dry-run").stderr) == warns


@pytest.mark.parametrize(("key", "line"), [("solvers", 5), ("replay", 7)])
def test_a_misspelt_parameter_has_its_line(key, line):
    write("m.py", "def f(est, lst, duration, demand, capacity, width=1): return True")
    config(**{key: "m.py:f(widht=2)"})
    assert f"c.yaml, line {line}, experiments.e.{key}: unknown parameter 'widht'" in refusal("run", "c.yaml")
