import zipfile
from pathlib import Path

import psplib
import pytest

from er_cli import InputError, Instance, read_instance, write_instance
from er_cli.files import MAX_FILE_BYTES
from er_cli.instances.generate import project_instance, random_instance
from er_cli.instances.schedule import oversized_job, violation
from er_cli.report.figures.gantt import gantt
from er_cli.report.figures.schedule_plot import schedule_figure
from tests.conftest import write
from tests.samples import DZN, FORMATS, INSTANCE, RCP, SAVINGS, SM

PROJECT = "PROJECT INFORMATION:\npronr. #jobs rel.date duedate tardcost MPM-Time\n1 4 {} 5 0 5\n"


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


HEADLESS = SM[SM.index("PRECEDENCE") :]


@pytest.mark.parametrize("names", ["R 1  R 2", "crane  welders", "3d_printer Ölpumpe", '"day shift" "night shift"'])
@pytest.mark.parametrize(
    "text", [SM, HEADLESS, SM.replace("jobs (", "# ("), SM.replace("- renewable", "#")], ids=range(4)
)
def test_named_resources_and_a_missing_header(text, names):
    assert read(text.replace("R 1  R 2", names)) == INSTANCE


def test_truncation_without_a_header_never_gives_another_instance():
    for length in range(HEADLESS.rindex("12") + 3):
        with pytest.raises(InputError):
            read(HEADLESS[:length])


def with_requests(text, row):
    lines = text.splitlines()
    first = lines.index("-" * 72) + 1
    jobs = enumerate(zip(INSTANCE.durations, INSTANCE.demands, strict=True), 1)
    lines[first : first + 6] = [" ".join(map(str, (job, 1, *row(*values)))) for job, values in jobs]
    return "\n".join(lines)


@pytest.mark.parametrize("text", [SM, HEADLESS], ids=["header", "none"])
def test_other_problems_are_refused(text):
    for variant, message in [
        (with_requests(text, lambda p, demands: (p, *demands * p)), "job 1 has 3 columns"),
        (with_requests(text, lambda p, demands: (p, p + 1, p + 2, *demands)), "job 1 has 7 columns"),
        (text.replace("1           5", "1           5 [-3]"), "time lags"),
        (text.replace("0   N", "1   N").replace("R 2", "N 1"), "non-renewable"),
    ]:
        with pytest.raises(InputError, match=message):
            read(variant)


@pytest.mark.parametrize(
    ("typed", "hint"),
    [
        ("j601_1", "cannot read it.*did you mean data/psplib/j60/j601_1.sm"),
        ("J60_1_1.sm", "did you mean data/psplib/j60/j601_1.sm"),
        ("j60", "one file of the set, such as data/psplib/j60/j601_1.sm"),
        ("data/psplib/j60", "one of its files, such as data/psplib/j60/j601_1.sm"),
        ("data/psplib/j60/j601_1", "did you mean data/psplib/j60/j601_1.sm"),
        ("cv7", "after 'er-bench fetch cv --from PATH', give data/psplib/cv/cv7.rcp"),
        ("j60.sm.zip", "an archive; install it with 'er-bench fetch j60 --from j60.sm.zip'.* data/psplib/j60/j601_1"),
        ("mine.zip", "an archive; unpack it"),
    ],
)
def test_a_path_that_is_no_instance_gets_a_hint(typed, hint):
    write("data/psplib/j60/j601_1.sm", SM)
    for name in ("j60.sm.zip", "mine.zip"):
        with zipfile.ZipFile(name, "w", zipfile.ZIP_DEFLATED) as archive:
            archive.writestr("j601_1.sm", SM)
    with pytest.raises(InputError, match=f"^{typed}: .*{hint}"):
        read_instance(typed)


def test_harmless_oddities():
    assert read(SM.replace(":  11", ":  ?")) == INSTANCE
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


@pytest.mark.parametrize("name", [pytest.param("sm", marks=pytest.mark.sweep), "rcp", "dzn"])
def test_truncation_never_gives_another_instance(name):
    text, refused = FORMATS[name], 0
    for length in range(len(text)):
        try:
            assert read(text[:length]) == INSTANCE, text[:length]
        except InputError:
            refused += 1
    assert refused > 0.9 * len(text)


def renumbered(text):
    """Job n becomes job 10n."""
    lines = [line.split() for line in text.splitlines()]
    for row in lines[13:19]:
        row[3:] = [f"{number}0" for number in row[3:]]
    for row in lines[13:19] + lines[23:29]:
        row[0] += "0"
    return "\n".join(map(" ".join, lines))


def test_a_files_own_job_numbers_reach_messages_and_charts():
    instance = read(renumbered(SM))
    assert (instance, instance.digest) == (INSTANCE, INSTANCE.digest)
    starts = [0, 0, 9, 3, 7, 11]
    assert [line.split()[0] for line in gantt(instance, starts, 80)[1:5]] == ["20", "40", "50", "30"]
    labels = schedule_figure(instance, starts, "").axes[0].texts
    assert [label.get_text() for label in labels] == ["20", "40", "50", "30"]
    assert violation(instance, [0] * 6) == "job 50 starts before its predecessor, job 20, ends"
    assert oversized_job(read(renumbered(SM.replace("4   12", "4   10")))).startswith("job 40 needs 11")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("20 1 1 50", "20 1 1 10", "job 10 -> job 20 -> job 10"),
        ("20 1 1 50", "20 1 1 5", "line 15: job 20 has the unknown successor 5"),
        ("30 1 2 3 0\n", "", "no row for job 30"),
        ("30 1 2 3 0", "31 1 2 3 0", "line 26: a row for job 31"),
        ("): 6", "): 5", "line 19: a row for job 60"),
    ],
)
def test_damage_under_other_job_numbers(old, new, message):
    with pytest.raises(InputError, match=message):
        read(renumbered(SM).replace(old, new))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1\t1\t0\t0\n0\t1\t1\t1\t[0]\n1\t1\t1\t2\t[-2]\n2\t1\t0\n", "line 2: an RCPSP/max instance, with time lags"),
        ("1\t1\n0\t1\t1\n1\t1\t2\n2\t0\n0\t0\t0\n1\t3\t2\n2\t0\t0\n4\n", "line [0-9]: "),
        ("1 1 0 0\n0 1 1 1\n1 1 1 2\n2 1 0\n0 1 0 0\n1 1 3 2\n2 1 0 0\n4\n", "line [0-9]: "),
        ("2 2\n0 3 1 2\n1 2 0 4\n", "line 1: an unknown format.*PSPLIB .sm, Patterson .rcp and MiniZinc .dzn"),
        ("# a shop\n2 3\n2 1 0 3 1 6\n1 8 2 5 0 10\n", "line 1: an unknown format"),
        ("1 2 3\n4 5 6\n", "line 1: an unknown format.*PSPLIB .sm, Patterson .rcp and MiniZinc .dzn"),
        ('{"jobs": []}', "line 1: an unknown format"),
        (" \n", "line 1: the file is empty"),
    ],
)
def test_other_formats_are_refused(text, message):
    with pytest.raises(InputError, match=f"^x.dat, {message}"):
        read(text)


def test_a_third_count_is_refused():
    with pytest.raises(InputError, match=r"line 1: expected the numbers of jobs and resources, found 3"):
        read_instance(write("stock.rcp", "3 1 1\n4 10\n0 0 0 0 1 2\n3 2 1 2 1 3\n0 0 0 0 0\n"))


def test_a_huge_file_is_refused():
    with open("huge.sm", "wb") as file:
        file.truncate(MAX_FILE_BYTES + 1)
    with pytest.raises(InputError, match=r"huge\.sm: larger than the limit of 64 MB"):
        read_instance("huge.sm")


@pytest.mark.parametrize("instance", [INSTANCE, random_instance(20, 1, 1), project_instance(120, 1, 1)])
def test_written_files_read_back_alike_here_and_in_psplib(instance):
    write_instance(instance, "x.sm")
    assert read_instance("x.sm") == as_psplib_reads("x.sm") == instance


@pytest.mark.sweep
def test_all_of_psplib_reads_as_the_psplib_package_reads_it(psplib_files):
    assert len(psplib_files) == 1560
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
