import logging
from pathlib import Path

import pytest

from er_cli import InputError
from er_cli.experiment.plan import make_plan
from er_cli.files import MAX_FILE_BYTES
from er_cli.instances.collection import read_by_folder
from tests.conftest import config, write
from tests.instances.planned import known_to
from tests.samples import DZN, INSTANCE, RCP, SM

CLUTTER = {
    "README": "Three jobs on one resource.\n",
    "readme.txt": "The format is:\n" + SM[:700],
    "about.txt": "It has precedence relations, and a supersource.\n",
    "results.xlsx": "PK\x03\x04\x00\x00\n",
    "results.csv": "instance,lb,ub\n",
    "j30par.sm": "Par NC RF RS\n1 1.5 0.25 0.2\n",
    "j30hrs.sm": "Par Inst Makespan\n1 1 43\n",
    "levels.txt": "30 4\n1.5 0.25\n",
    "generator.cfg": "n_tasks = 30;\nn_res = 4;\n",
    "search.dzn": "restarts = 100;\n",
    "empty": "",
}


def names(files, bounds="null"):
    runs = make_plan(config(f"{{files: {files}, bounds: {bounds}}}", "[tt]")).runs
    return {run.instance.name: known_to(run) for run in runs}


@pytest.mark.parametrize("files", ["set", "'set/*'", "'**/set/**'", "[set, set/a.rcp, set/../set]"])
def test_what_is_no_instance_is_skipped_with_one_notice(files, caplog):
    caplog.set_level(logging.INFO, "er_cli")
    for name, text in (CLUTTER | {"a.rcp": RCP, "b.txt": SM}).items():
        write(f"set/{name}", text)
    with open("set/all.zip", "wb") as file:
        file.truncate(MAX_FILE_BYTES + 1)
    assert list(names(files)) == ["a", "b"]
    (notice,) = caplog.messages
    assert notice.startswith(f"Skipping {len(CLUTTER) + 1} files that are not instances: set/")


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("b.sm", ""),
        ("b.rcp", "lost"),
        ("b.dzn", "% a sam"),
        ("b.dzn", "n_res = 2;"),
        ("b.txt", SM[:120]),
        ("b.txt", RCP[:30]),
        ("b.txt", RCP.replace("4 12", "4")),
        ("b.txt", RCP.replace("4 12", "4 1x")),
        ("b.txt", RCP.replace("6 2", "6 x")),
        ("b.dat", DZN[:60]),
        ("b.sch", "1 1 0 0\n0 1 1 1 [0]\n"),
    ],
    ids=lambda value: value[:8],
)
def test_a_damaged_instance_stays_an_error(name, text):
    write("set/a.rcp", RCP)
    write(f"set/{name}", text)
    with pytest.raises(InputError, match=f"set/{name}, line"):
        names("set")


def test_a_file_that_is_named_is_never_skipped():
    write("a.rcp", RCP)
    write("README", CLUTTER["README"])
    with pytest.raises(InputError, match="README, line 1: an unknown format"):
        names("[a.rcp, README]")


@pytest.mark.parametrize("files", ["'set/**/*.rcp'", "set", "[set/a, set/b]"])
def test_only_repeated_stems_are_named_by_their_paths(files):
    for name in ("a/p1", "a/p2", "b/p1"):
        write(f"set/{name}.rcp", RCP)
    write("set/README", CLUTTER["README"])
    write("b.csv", "instance,lb,ub\np1,1,1\nb\\P1.rcp,2,9\np2,3,9\n")
    assert names(files, "b.csv") == {"a/p1": (None, None), "p2": (3, 9), "b/p1": (2, 9)}


def test_a_folder_with_instances_leaves_out_those_below_it_and_says_so(caplog):
    caplog.set_level(logging.INFO, "er_cli")
    write("set/a.rcp", RCP)
    write("set/old/b.rcp", RCP)
    assert list(names("[set, set/old]")) == ["a", "b"] and not caplog.messages
    assert list(names("set")) == ["a"]
    assert caplog.messages == ["Skipping 1 subfolder, to be read only if named: set/old"]


def test_one_stem_twice_in_a_folder_is_refused():
    write("set/a.rcp", RCP)
    write("set/a.sm", SM)
    with pytest.raises(InputError, match="would share one name"):
        names("set")


def test_folders_of_one_name_keep_their_own_rows():
    paths = [write(f"{folder}/a.rcp", RCP).parent for folder in ("x/set", "y/set", "y/other")]
    assert read_by_folder(paths) == {"x/set": [INSTANCE], "y/set": [INSTANCE], "other": [INSTANCE]}
    with pytest.raises(InputError, match="none: the folder has no instance"):
        read_by_folder([Path("x"), write("none/README", "words").parent])
