"""`er-bench audit INSTANCES FOLDER`."""

import gzip
import json
from pathlib import Path

from tests.conftest import cli, refusal, write

HERE = Path(__file__).parent / "schedules"
INSTANCE, CERTIFICATE = ((HERE / name).read_text() for name in ("p.rcp", "p.cert"))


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
