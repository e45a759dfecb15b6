import random
from pathlib import Path

import psplib
import pytest

from er_cli import InputError, Instance, read_instance, write_instance
from er_cli.files import MAX_FILE_BYTES
from er_cli.instances.generate import project_instance, random_instance
from tests.samples import DZN, FORMATS, INSTANCE, RCP, SAVINGS, SM


def read(content):
    path = Path("x.dat")
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return read_instance(path)


def as_psplib_reads(path, file_format="psplib"):
    theirs = psplib.parse(path, file_format)
    return Instance(
        [activity.modes[0].duration for activity in theirs.activities],
        [activity.modes[0].demands for activity in theirs.activities],
        [resource.capacity for resource in theirs.resources],
        [activity.successors for activity in theirs.activities],
    )


@pytest.mark.parametrize("saving", SAVINGS)
@pytest.mark.parametrize("name", FORMATS)
def test_every_format_however_it_was_saved(name, saving):
    assert read(SAVINGS[saving](FORMATS[name])) == INSTANCE


@pytest.mark.parametrize("title", ["Instance set: mine", "Its precedence relations", "Pat1, RC = 0.5", "% n_res = 2"])
@pytest.mark.parametrize("name", FORMATS)
def test_a_title_that_suggests_another_format(name, title):
    assert read(f"{title}\n{FORMATS[name]}") == INSTANCE


def test_rows_out_of_order():
    lines = SM.splitlines()
    lines[13:19], lines[23:29] = reversed(lines[13:19]), reversed(lines[23:29])
    assert read("\n".join(lines)) == INSTANCE
    assert read(";".join(reversed(DZN.split(";")[:-1])) + ";") == INSTANCE


def test_harmless_oddities():
    assert read(SM.replace(":  11", ":  ?") + "COSTS:\n1 0.5 0.25\n") == INSTANCE
    assert read(RCP.replace("3 2 3 4", "3 2\n 3\n 4")) == INSTANCE
    assert read(DZN.replace("{ 2, 3, 4 }", "2..4 /* three */")) == INSTANCE


@pytest.mark.parametrize(
    ("text", "old", "new", "message"),
    [
        (SM, "   6        1          0\n", "", "line 18: PRECEDENCE RELATIONS has no row for job 6"),
        (SM, "  3      1     2 ", "  2      1     2 ", "line 26: job 2 is repeated"),
        (SM, "  3      1     2 ", "  3      1     2 2 3 ", "line 26: job 3 has 7 columns"),
        (SM, "  3      1     2 ", "  3      1     -2 ", "line 26: negative"),
        (SM, "  3      1     2 ", "  3      1     2.5 ", "line 26: expected a whole number"),
        (SM, "1           5", "2           5", "line 15: job 2 declares 2 successors but lists 1"),
        (SM, "1           5", "1           9", "line 15: job 2 has the unknown successor 9"),
        (SM, "1           5", "1           1", "cycle: job 1 -> job 2 -> job 1"),
        (SM, "   2        1 ", "   2        3 ", "line 15: a multi-mode instance"),
        (SM, "0   N", "2   N", "line 9: non-renewable"),
        (SM, "    4   12", "    4", "line 33: 1 capacities for 2"),
        (SM, "):  6", "):  10001", "line 5: 10,001 jobs, past the limit"),
        (SM, "    4   12", "    4   1000000001", "line 33: .* past the limit"),
        (SM, "  3      1     2 ", "  3      1     999999999 ", "horizon .* past the limit"),
        (RCP, "0 0 0 0\n", "", "line 7: the file ends before job 6"),
        (RCP, "0 0 0 0\n", "0 0 0 0\n0.25 0\n", "line 9: unexpected data"),
        (RCP, "3 2 1 1 5", "3 2 1 2 5", "line 4: job 2 declares 2 successors"),
        (RCP, "3 2 1 1 5", "3 2 1 1 7", "line 4: job 2 has the unknown successor 7"),
        (RCP, "3 2 1 1 5", "3 2", "line 4: job 2 has 2 columns"),
        (RCP, "6 2", "999999999 2", "line 1: .* past the limit"),
        (DZN, "0, 3, 2, 4, 2, 0", "0, 3, 2, 4, 2", "line 5: d has 5 numbers; expected 6"),
        (DZN, "11", "-11", "line 7: negative"),
        (DZN, "{ 5 }", "{ 50 }", "line 9: job 2 has the unknown successor 50"),
        (DZN, "        { 5 },\n", "", "no set for job 6"),
        (DZN, "rc =", "rcc =", "line 3: unknown name 'rcc'; did you mean 'rc'"),
        (DZN, "n_tasks = 6;", "n_tasks = 6; n_res = 2;", "line 4: n_res is repeated"),
    ],
    ids=lambda value: "" if "\n" in value else value[:30],
)
def test_damage_is_refused_with_its_place(text, old, new, message):
    assert old in text
    with pytest.raises(InputError, match=f"^x.dat, .*{message}"):
        read(text.replace(old, new))


@pytest.mark.parametrize("name", FORMATS)
def test_truncation_never_gives_another_instance(name):
    text, refused = FORMATS[name], 0
    for length in range(len(text)):
        try:
            assert read(text[:length]) == INSTANCE, text[:length]
        except InputError:
            refused += 1
    assert refused > 0.9 * len(text)


@pytest.mark.parametrize("name", FORMATS)
def test_mutated_files_give_an_instance_or_a_clear_error(name):
    rng = random.Random(name)
    debris = [
        b"",
        b"\n",
        b" ",
        b"-",
        b"9" * 5000,
        b"\0",
        b"\xff",
        b"*",
        b";",
        b"|",
        b"{",
        b"]",
        b"..",
        b"0",
        b"7",
        "²".encode(),
    ]
    outcomes = set()
    for _ in range(1500):
        data = bytearray(FORMATS[name].encode())
        for _ in range(rng.randint(1, 3)):
            at, other = rng.randrange(len(data) + 1), rng.randrange(len(data) + 1)
            data[at : at + rng.choice([0, 1, 1, 9, 60])] = rng.choice([*debris, data[other : other + 40]])
        try:
            outcomes.add(type(read(bytes(data))))
        except InputError as error:
            assert str(error).startswith("x.dat") and len(str(error)) < 250, bytes(data)
            outcomes.add(InputError)
    assert outcomes == {Instance, InputError}


def test_a_huge_file_is_refused():
    with open("huge.sm", "wb") as file:
        file.truncate(MAX_FILE_BYTES + 1)
    with pytest.raises(InputError, match=r"huge\.sm: larger than the limit of 64 MB"):
        read_instance("huge.sm")


@pytest.mark.parametrize("instance", [INSTANCE, random_instance(20, 1, 1), project_instance(120, 1, 1)])
def test_written_files_read_back_alike_here_and_in_psplib(instance):
    write_instance(instance, "x.sm")
    assert read_instance("x.sm") == as_psplib_reads("x.sm") == instance


def test_all_of_psplib_reads_as_the_psplib_package_reads_it(psplib_files):
    assert len(psplib_files) == 1080
    for path in psplib_files.values():
        assert read_instance(path) == as_psplib_reads(path)


def test_public_files_in_the_other_formats(shared):
    for path in [*shared.glob("data/patterson/*"), shared / "data/unusual/RG300_1.rcp"]:
        assert read_instance(path) == as_psplib_reads(path, "patterson")
    wrapped = read_instance(shared / "data/unusual/RG300_1.rcp")
    assert (len(wrapped.durations), wrapped.horizon) == (302, 1658)
    assert {len(read_instance(path).durations) for path in shared.glob("data/bl/*")} == {20, 25}


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("PaperBeispiel.sm", "job 8"),
        ("272_unc.sm", "line 41"),
        ("small_nonren.sm", "multi-mode.*non-renewable"),
        ("Jall1_1.mm", "multi-mode"),
        ("aslib0_0.rcp", "line 126"),
        ("../psplib/j30opt.sm", "result table"),
    ],
)
def test_unusual_files_that_must_be_refused(shared, name, message):
    with pytest.raises(InputError, match=message):
        read_instance(shared / "data/unusual" / name)
