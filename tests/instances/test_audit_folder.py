"""`er-bench audit INSTANCES FOLDER`."""

import gzip
import json
import os
from pathlib import Path

from tests.certificates.verdicts import WHOLE
from tests.conftest import cli, config, refusal, write

HERE = Path(__file__).parent / "schedules"
INSTANCE, CERTIFICATE = ((HERE / name).read_text() for name in ("p.rcp", "p.cert"))
TWO_JOBS = "2 1\n1\n4 1 0\n6 1 0\n"


def test_every_certificate_gets_a_line_and_the_worst_sets_the_status():
    write("sets/a/p.rcp", INSTANCE)
    write("sets/b/q.rcp", INSTANCE)
    write("records/deep/q.cert", CERTIFICATE)
    write("records/table.csv", "")
    Path("records/p.cert.gz").write_bytes(gzip.compress(CERTIFICATE.encode()))
    assert sorted(cli("audit", "sets", "records", "--jobs", 2).stdout.splitlines()) == [
        "2 certificates: 2 valid.",
        "deep/q.cert: valid: the makespan 9 is optimal",
        "p.cert.gz: valid: the makespan 9 is optimal",
    ]
    write("records/r.cert", CERTIFICATE)
    write("records/short/p.cert", CERTIFICATE[:-4])
    output = cli("audit", "sets", "records", status=2).stdout
    assert "r.cert: not checked: no instance in sets has its name\n" in output
    assert "short/p.cert: not checked: it is cut short" in output
    write("records/deep/q.cert", CERTIFICATE.replace("0 0 7", "0 0 6"))
    found = json.loads(cli("audit", "sets", "records", "--json", status=1).stdout)
    assert found["valid"] is False
    assert [(row["file"], row["instance"], row["valid"], row["lower_bound"]) for row in found["certificates"]] == [
        ("records/deep/q.cert", "sets/b/q.rcp", False, None),
        ("records/p.cert.gz", "sets/a/p.rcp", True, 9),
        ("records/r.cert", None, None, None),
        ("records/short/p.cert", "sets/a/p.rcp", None, None),
    ]


def test_namesakes_are_told_apart_by_their_folders_or_not_at_all():
    write("sets/pack/p.rcp", "1 1\n1\n1 1 0\n")
    write("sets/pack_d/p.rcp", INSTANCE)
    write("records/Pack_d/p.cert", CERTIFICATE)
    write("records/p.cert", CERTIFICATE)
    output = cli("audit", "sets", "records", status=2).stdout
    assert "Pack_d/p.cert: valid" in output and "not checked: both sets/pack/p.rcp and sets/pack_d/p.rcp" in output


def test_an_installed_set():
    write("records/cv7.cert", CERTIFICATE)
    assert "install it with 'er-bench fetch cv" in refusal("audit", "cv", "records")
    write("data/psplib/cv/cv7.rcp", INSTANCE)
    assert cli("audit", "CV", "records").stdout.endswith("1 certificate: 1 valid.\n")
    assert "data: no file under it is named NAME.cert.gz" in refusal("audit", "cv", "data")


def test_a_gz_is_taken_unless_it_holds_something_else():
    write("sets/p.rcp", INSTANCE)
    write("records/damaged/p.gz", "no gzip")
    Path("records/p.gz").write_bytes(gzip.compress(CERTIFICATE.encode()))
    Path("records/log.gz").write_bytes(gzip.compress(b"a log"))
    output = cli("audit", "sets", "records", "--jobs", 1, status=2).stdout
    assert "p.gz: valid" in output and output.endswith("2 certificates: 1 valid, 1 not checked.\n")


def test_each_file_is_checked_once_whatever_the_links():
    write("sets/p.rcp", INSTANCE)
    write("records/real/p.cert", CERTIFICATE)
    links = {"a": ".", "b": ".", "real/up": "..", "alias": "real", "p.cert": "real/p.cert", "last.cert": "p.cert"}
    for link, target in links.items():
        Path("records", link).symlink_to(target)
    Path("sets/again").symlink_to(".")
    assert cli("audit", "sets", "records").stdout.splitlines() == [
        "real/p.cert: valid: the makespan 9 is optimal",
        "1 certificate: 1 valid.",
    ]


def test_a_link_that_is_named_after_another_instance_is_checked_against_that():
    write("sets/p.rcp", INSTANCE)
    write("sets/q.rcp", "1 1\n1\n1 1 0\n")
    write("records/p.cert", CERTIFICATE)
    Path("records/q.cert").symlink_to("p.cert")
    assert cli("audit", "sets", "records", "--jobs", 1, status=1).stdout.endswith("1 valid, 1 not valid.\n")


def test_a_pipe_or_a_broken_link_is_named_and_not_waited_for():
    write("records/p.rcp", INSTANCE)
    os.mkfifo("records/p.gz")
    Path("records/p.cert").symlink_to("p.cert")
    output = cli("audit", "records", "records", status=2).stdout
    assert output.count("not checked: it is not a regular file") == 2


def test_a_results_folder_pairs_by_content():
    """Another instance has even taken the old name."""
    write("set/p.rcp", INSTANCE)
    cli("run", config("{files: set}", "tt", search="learning", certificates="true"))
    Path("set/p.rcp").rename("set/renamed.rcp")
    write("set/p.rcp", "1 1\n1\n1 1 0\n")
    for folder in ("results", "results/c/certificates"):
        (found,) = json.loads(cli("audit", "set", folder, "--json").stdout)["certificates"]
        assert (found["instance"], found["valid"], found["lower_bound"]) == ("set/renamed.rcp", True, 9)


def test_schedules_are_taken_by_their_instances_names():
    write("all/p.rcp", TWO_JOBS)
    write("all/q.txt", TWO_JOBS)
    write("all/p.txt", "0 4")
    write("all/cp-sat/p.csv", "job,start\n1,6\n2,0\n")
    write("all/cp-sat/q.json", '{"starts": [0, 3]}')
    write("all/minizinc/p.rcp.out", "start = [1, 5];\n----------\n")
    write("all/minizinc/q.out", "=====UNKNOWN=====\n")
    write("all/minizinc/q.log", "a log")
    write("all/summary.csv", "instance,makespan\n")
    write("all/p.cert", WHOLE)
    result = cli("audit", "all", "all", "--json", "--jobs", 1, status=1)
    found = json.loads(result.stdout)
    assert [(row["file"], row["instance"], row["valid"], row["makespan"]) for row in found["schedules"]] == [
        ("all/cp-sat/p.csv", "all/p.rcp", True, 10),
        ("all/cp-sat/q.json", "all/q.txt", False, None),
        ("all/minizinc/p.rcp.out", "all/p.rcp", True, 11),
        ("all/minizinc/q.out", "all/q.txt", None, None),
        ("all/p.txt", "all/p.rcp", True, 10),
    ]
    assert "Skipping 1 file that no instance has the name of: all/summary.csv" in result.stderr
    assert "1 certificate and 5 schedules: 4 valid, 1 not valid, 1 not checked." in result.stderr


def test_an_instance_with_extra_data_is_refused_unless_that_is_to_be_ignored():
    write("sets/p.dzn", "n_res=1; rc=[1]; n_tasks=2; d=[4,6]; rr=[|1,1|]; suc=[{},{}]; release=[0,9];")
    write("records/p.cert", WHOLE)
    assert "--ignore-extra" in refusal("audit", "sets/p.dzn", "records/p.cert")
    assert "--ignore-extra" in cli("audit", "sets", "records", status=2).stdout
    for arguments in (("sets/p.dzn", "records/p.cert"), ("sets", "records")):
        assert "valid: the makespan 10 is optimal" in cli("audit", *arguments, "--ignore-extra").stdout
