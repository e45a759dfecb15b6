"""`fetch` on a made-up set under j30's names, cut to 20. Downloads go to a server on loopback."""

import http.server
import io
import tarfile
import threading
import zipfile
from pathlib import Path

import pytest

from er_cli.experiment.plan import make_plan
from er_cli.instances.formats.sm import render
from er_cli.instances.generate import random_instance
from er_cli.instances.psplib import SET_SIZES, file_names
from tests.conftest import cli, config, refusal, write
from tests.instances.planned import known_to, read_bounds
from tests.samples import RCP

TEXT = render(random_instance(30, 1, 1))
FILES = {f"j30{setting}_{number}.sm": TEXT for setting in range(1, 3) for number in range(1, 11)}
OPTIMA = "Instance Set : j30\nParamter Instance Makespan\n" + "".join(
    f"{setting} {number} {setting + 40} 0.30\n" for setting in range(1, 3) for number in range(1, 11)
)
J60 = {f"j601_{number}.sm": render(random_instance(60, 1, 1)) for number in range(1, 11)}
INSTALLED = Path("data/psplib/j30")


@pytest.fixture(autouse=True)
def _small_sets(request, monkeypatch):
    if "shared" not in request.fixturenames:
        for name, size in {"j30": 20, "j60": 10, "pack": 2, "pack_d": 2, "cv": 2, "rg300": 2}.items():
            monkeypatch.setitem(SET_SIZES, name, size)


def zipped(files):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in files.items():
            archive.writestr(name, text)
    return data.getvalue()


def archive(files):
    Path("set.zip").write_bytes(zipped(files))
    return "set.zip"


@pytest.fixture
def site():
    pages = {
        "/download_dataset.php?set=j30&mode=sm&format=zip": zipped(FILES),
        "/download_solution.php?set=j30&mode=sm&type=opt": OPTIMA.encode(),
        "/download_dataset.php?set=j60&mode=sm&format=zip": zipped(J60),
        "/download_solution.php?set=j60&mode=sm&type=hrs": b"Par Inst Makespan Date\n1 1 90 today\n",
        "/page.html": b"<html>moved</html>",
    }

    class Handler(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            self.send_response(200 if self.path in pages else 404)
            self.end_headers()
            self.wfile.write(pages.get(self.path, b""))

    with http.server.HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/"
        server.shutdown()


def test_a_site_gives_the_set_and_optima_that_configs_then_use(site):
    cli("fetch", "j30", "--from", site)
    assert len(list(INSTALLED.glob("*.sm"))) == 20
    plan = make_plan(config("{psplib: j30, only: [j301_1, j302_1]}", "[tt]"))
    assert [(run.instance.name, known_to(run)) for run in plan.runs] == [
        (f"j30{s}_1", (s + 40, s + 40)) for s in range(1, 3)
    ]


def test_failed_downloads_install_nothing(site):
    assert "404" in cli("fetch", "j30", "--from", site + "gone.zip", status=1).stderr
    assert "not a zip or tar" in refusal("fetch", "j30", "--from", site + "page.html")
    assert not Path("data").exists()


def test_a_folder_into_the_data_variable(monkeypatch):
    Path("copy/deep").mkdir(parents=True)
    for name, text in FILES.items():
        Path("copy/deep", name.upper()).write_text(text)
    monkeypatch.setenv("ER_BENCH_DATA", "elsewhere")
    assert "published optima" in cli("fetch", "j30", "--from", "copy").stderr
    assert {path.name for path in Path("elsewhere/psplib/j30").iterdir()} == set(FILES)


def test_no_member_leaves_the_folder(tmp_path):
    with tarfile.open("set.tgz", "w:gz") as tar:
        for name in [*(f"../../{name}" for name in FILES), "../outside.sm", str(tmp_path / "absolute.sm")]:
            member = tarfile.TarInfo(name)
            member.size = len(TEXT)
            tar.addfile(member, io.BytesIO(TEXT.encode()))
        link = tarfile.TarInfo("j301_1.sm")
        link.type, link.linkname = tarfile.SYMTYPE, "../../../set.tgz"
        tar.addfile(link)
    cli("fetch", "j30", "--from", "set.tgz")
    written = {path for path in Path().rglob("*") if path.is_file() and not path.is_symlink()}
    assert written == {Path("set.tgz"), *(INSTALLED / name for name in FILES)}


@pytest.mark.parametrize(
    ("files", "message"),
    [
        (dict(list(FILES.items())[1:]), "19 of the 20 files of j30; j301_1.sm is missing"),
        (FILES | {"j302_3.sm": TEXT[:900]}, "j302_3.sm, line"),
        (FILES | {"j302_3.sm": render(random_instance(5, 1, 1))}, "j302_3.sm: 7 jobs"),
        (FILES | {"j30opt.sm": OPTIMA[:150]}, "no optimum for"),
    ],
)
def test_a_bad_set_leaves_the_installed_one_alone(files, message):
    cli("fetch", "j30", "--from", archive(FILES))
    before = {path: path.read_bytes() for path in Path("data").rglob("*.*")}
    assert message in refusal("fetch", "j30", "--from", archive(files))
    assert {path: path.read_bytes() for path in Path("data").rglob("*.*")} == before


def test_an_unknown_set():
    assert "did you mean 'j30'" in refusal("fetch", "j31", "--from", "nowhere")


def bounds_in(path, name):
    return read_bounds(path, [Path(file).stem for file in file_names(name)])


def installed_bounds(name):
    return bounds_in(Path("data/psplib", name, "bounds.csv"), name)


def test_a_site_that_lacks_one_table_still_gives_the_other(site):
    assert "type=lb: the download failed" in cli("fetch", "j60", "--from", site).stderr
    assert installed_bounds("j60") == {"j601_1": (None, 90)}


def test_the_tightest_bounds_of_all_tables_in_and_beside_an_archive():
    write("j60lb.sm", "Par Inst UB LB\n1 1 95 80\n1 2 70 70\n1 3 70 70\n")
    write("j60_damaged.csv", "instance,lb,ub\nj601_4,7,x\n")
    write("data/psplib/j60/bounds.csv", "instance,lb,ub\nj601_5,50,60\n")
    tables = {"t/j60hrs.sm": "Par Inst Makespan\n1 1 90\n1 3 60\n", "t/notes.csv": "a,b\n1,2\n"}
    result = cli("fetch", "j60", "--from", archive(J60 | tables))
    assert installed_bounds("j60") == {"j601_1": (80, 90), "j601_2": (70, 70), "j601_5": (50, 60)}
    assert "with bounds for 3 (1 solved)" in result.stdout
    assert "j601_3 has lb 70 in j60lb.sm and ub 60 in set.zip: t/j60hrs.sm" in result.stderr
    assert "j60_damaged.csv, line 2" in result.stderr and "notes.csv" not in result.stderr


@pytest.mark.parametrize("as_archive", [False, True])
def test_the_pack_sets_share_names_and_are_told_apart(as_archive):
    files = {"x/one.csv": "name,lb,ub\nPack001.rcp,5,7\n", "x/two.csv": "name,lb,ub\npack001,500,502\n"}
    for folder, duration in (("data_pack", 5), ("data_pack_d", 500)):
        for number in (1, 2):
            files[f"x/rcpsp/{folder}/pack00{number}.dzn"] = f"n_tasks=2; capa=1; d=[{duration},2]; r=[1,1];"
    for name, text in files.items():
        write(name, text)
    cli("fetch", "pack", "Pack-d", "--from", archive(files) if as_archive else "x")
    for name, duration in (("pack", 5), ("pack_d", 500)):
        runs = make_plan(config(f"{{psplib: {name}}}", "[tt]")).runs
        assert [(run.instance.name, run.instance.durations[0], known_to(run)) for run in runs] == [
            ("pack001", duration, (duration, duration + 2)),
            ("pack002", duration, (None, None)),
        ]
    assert "has 0 of the 2 files of pack_d" in refusal("fetch", "pack_d", "--from", "x/rcpsp/data_pack")


def test_a_minizinc_set_says_where_it_is_to_be_had():
    assert "rcpsp/data_bl of https://github.com/MiniZinc/minizinc-benchmarks" in refusal("fetch", "bl")
    assert "er-bench fetch bl --from PATH" in refusal("run", config("{psplib: bl}"))


def test_cv_with_the_table_beside_it():
    assert "optalcp-benchmarks" in refusal("fetch", "cv")
    write("cv_runs.csv", "instance,lb,ub,seconds\ncv2,4,6,600.0\n")
    cli("fetch", "CV", "--from", archive({"data/cv1.rcp": RCP, "data/cv2.rcp": RCP}))
    runs = make_plan(config("{psplib: cv}", "[tt]")).runs
    assert [(run.instance.name, known_to(run)) for run in runs] == [("cv1", (None, None)), ("cv2", (4, 6))]


def test_rg300_from_a_folder_that_holds_its_archive():
    write("x/open_rg300.csv", "instance,lb,ub\nRG300_2,4,6\n")
    with tarfile.open("x/rg300.tar.xz", "w:xz") as tar:
        for number in (1, 2):
            tar.add(write(f"RG300/RG300_{number}.rcp", RCP))
    cli("fetch", "RG300", "--from", "x")
    runs = make_plan(config("{psplib: rg300}", "[tt]")).runs
    assert [(run.instance.name, known_to(run)) for run in runs] == [("RG300_1", (None, None)), ("RG300_2", (4, 6))]


@pytest.mark.sweep
def test_the_real_minizinc_sets(shared):
    cli("fetch", "bl", "pack", "pack_d", "--from", shared / "data")
    assert len(make_plan(config("{psplib: bl}", "[tt]")).runs) == 40
    for name in ("pack", "pack_d"):
        assert installed_bounds(name) == bounds_in(shared / f"data/best_known/{name}.csv", name)


@pytest.mark.sweep
def test_the_real_psplib_sets_and_bounds(shared):
    cli("fetch", "j30", "j60", "j120", "--from", shared / "data")
    assert installed_bounds("j30") == bounds_in(shared / "data/psplib/bounds.csv", "j30")
    for name, size in (("j60", 480), ("j120", 600)):
        assert len(list(Path("data/psplib", name).glob("*.sm"))) == size
        best = bounds_in(shared / f"data/best_known/{name}.csv", name)
        assert all(best[key].lb <= lb <= ub <= best[key].ub for key, (lb, ub) in installed_bounds(name).items())
        assert len(installed_bounds(name)) == size
