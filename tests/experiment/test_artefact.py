"""A results folder runs again somewhere else."""

import shutil
from pathlib import Path

import pytest

from er_cli import write_instance
from er_cli.instances import psplib
from er_cli.instances.generate import random_instance
from tests.conftest import cli, config, refusal, rows, write

pytestmark = pytest.mark.usefixtures("no_workers")

FOLDER = Path("results/c")
RULE = "from helper import LEAST\n\ndef check(est, lst, duration, demand, capacity):\n    return capacity > LEAST\n"


def instances(folder, count, activities=5):
    Path(folder).mkdir(parents=True, exist_ok=True)
    for number in range(1, count + 1):
        write_instance(random_instance(activities, 1, number), f"{folder}/p{number}.sm")


def trees(folder):
    return [(row["set"], row["instance"], row["nodes"], row["lb"]) for row in rows(f"{folder}/runs.csv")]


def test_a_folder_that_is_moved_away_from_all_its_sources_runs_again(tmp_path):
    instances("lab/data", 6)
    instances("lab/more", 1, activities=6)
    write("lab/rules/mine.py", RULE)
    write("lab/rules/helper.py", "LEAST = 0\n")
    write("lab/paper/b.csv", "instance,lb,ub\n" + "".join(f"p{n},{n},999\n" for n in range(1, 7)))
    write(
        "lab/paper/runs.csv", "instance,status,makespan,seconds\n" + "".join(f"p{n},feasible,99,1\n" for n in "123456")
    )
    write(
        "lab/paper/c.yaml",
        f"""
        experiments:
          my study:
            instances:
              Sample: {{files: "../data/*.sm", sample: 3, bounds: b.csv}}
              Far: {{files: {tmp_path}/lab/more, node_limit: null}}
              Absent: {{psplib: j30, optional: true}}
            solvers: [tt, tt+{tmp_path}/lab/rules/mine.py:check]
            imported: {{Other: runs.csv}}
            node_limit: 9
        """,
    )
    cli("run", "lab/paper/c.yaml", "--time-limit", 50)
    shutil.move(FOLDER, "elsewhere")
    shutil.rmtree("lab")
    assert str(tmp_path) not in Path("elsewhere/config.yaml").read_text().replace(f"tt+{tmp_path}/lab/rules", "")
    cli("run", "elsewhere/config.yaml", "--output", "again")
    assert trees("again") == trees("elsewhere") and len(trees("again")) == 8
    assert [row["run_id"] for row in rows("again/runs.csv")] == [row["run_id"] for row in rows("elsewhere/runs.csv")]
    assert "identical in all 8 comparisons" in cli("report", "elsewhere", "again").stdout


def test_copies_follow_their_sources_and_are_never_taken_for_instances():
    instances("data", 3)
    cli("run", config("{files: '**/*.sm'}", "tt"))
    Path("data/p2.sm").unlink()
    assert "2 done, 0 to go" in cli("run", "c.yaml").stderr
    assert sorted(path.name for path in FOLDER.glob("inputs/**/*.sm")) == ["p1.sm", "p3.sm"]


def test_a_folders_own_config_may_be_edited_and_run_in_place():
    instances("data", 2)
    cli("run", config("{files: data}", "tt"))
    edited = (FOLDER / "config.yaml").read_text().replace("- tt", "- tt\n    - derrien") + "# mine\n"
    (FOLDER / "config.yaml").write_text(edited)
    assert "2 done, 2 to go" in cli("run", FOLDER / "config.yaml", "--output", FOLDER).stderr
    cli("run", FOLDER / "config.yaml", "--output", FOLDER, "--restart")
    assert (FOLDER / "config.yaml").read_text() == edited and len(rows()) == 4
    assert "A copy is kept" in cli("run", "c.yaml").stderr
    assert [path.read_text() for path in FOLDER.glob("config-edited-*")] == [edited]


@pytest.mark.parametrize("place", ["tables", "inputs"])
def test_the_users_files_in_the_results_folder_are_never_removed(place):
    instances(place, 2)
    for solver in ("tt", "derrien"):
        cli("run", config(f"{{files: '{place}/*.sm'}}", solver), "--output", ".")
    assert len(list(Path(place).glob("*.sm"))) == 2


def test_a_folders_own_config_follows_a_new_limit():
    instances("data", 2)
    cli("run", config("{files: data}", "tt"))
    cli("run", FOLDER / "config.yaml", "--output", FOLDER, "--node-limit", 3)
    cli("run", FOLDER / "config.yaml", "--output", "again")
    assert trees("again") == trees(FOLDER) and {row["node_limit"] for row in rows()} == {"3"}


def test_a_peers_data_is_copied_only_if_it_is_listed():
    for name in (".env", "solver.lic", "model.txt"):
        write(f"lab/{name}", "text")
    write("lib/prog.py", "")
    body = "[open(name).read() for name in ('.env', 'solver.lic', 'model.txt', '../lib/prog.py')]"
    write("lab/peer.py", f"FILES = ['model.txt', '../lib/prog.py']\ndef solve(instance, run):\n    {body}\n")
    assert "no copy of 2 files" in cli("run", config(solvers="tt", peers="lab/peer.py:solve")).stderr
    assert {path.name for path in FOLDER.glob("inputs/**/*.*")} == {"peer.py", "model.txt", "prog.py"}


def test_an_installed_set_is_named_and_checked():
    psplib.set_folder("bl").mkdir(parents=True)
    files = [psplib.set_folder("bl") / name for name in psplib.file_names("bl")]
    for number, file in enumerate(files, 1):
        write_instance(random_instance(3, 1, number), "drawn.sm")
        shutil.copy("drawn.sm", file)
    cli("run", config("{psplib: bl}", "tt"))
    assert not (FOLDER / "inputs").exists()
    cli("run", FOLDER / "config.yaml", "--output", "again")
    shutil.copy(files[0], files[1])
    assert "digest: these are not the instances" in refusal("run", FOLDER / "config.yaml", "--output", "again")
