"""`fetch` on a made-up set under j30's names. Downloads go to a server on loopback."""

import http.server
import io
import tarfile
import threading
import zipfile
from pathlib import Path

import pytest

from er_cli.experiment.plan import make_plan
from er_cli.instances.bounds import read_bounds
from er_cli.instances.generate import random_instance
from er_cli.instances.sm import render
from tests.conftest import cli, config, refusal

TEXT = render(random_instance(30, 1, 1))
FILES = {f"j30{setting}_{number}.sm": TEXT for setting in range(1, 49) for number in range(1, 11)}
OPTIMA = "Instance Set : j30\nParamter Instance Makespan\n" + "".join(
    f"{setting} {number} {setting + 40} 0.30\n" for setting in range(1, 49) for number in range(1, 11)
)
INSTALLED = Path("data/psplib/j30")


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
        "/page.html": b"<html>moved</html>",
    }

    class Handler(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            self.send_response(200 if self.path in pages else 404)
            self.end_headers()
            self.wfile.write(pages.get(self.path, b""))

    with http.server.HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/"
        server.shutdown()


def test_a_site_gives_the_set_and_optima_that_configs_then_use(site):
    cli("fetch", "j30", "--from", site)
    assert len(list(INSTALLED.glob("*.sm"))) == 480
    plan = make_plan(config("{psplib: j30, take: 48}", "[tt]"))
    assert [(run.instance.name, run.bounds) for run in plan.runs] == [
        (f"j30{s}_1", (s + 40, s + 40)) for s in range(1, 49)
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
        (dict(list(FILES.items())[1:]), "479 of the 480 files of j30; j301_1.sm is missing"),
        (FILES | {"j307_3.sm": TEXT[:900]}, "j307_3.sm, line"),
        (FILES | {"j307_3.sm": render(random_instance(5, 1, 1))}, "j307_3.sm: 7 jobs"),
        (FILES | {"j30opt.sm": OPTIMA[:500]}, "no optimum for"),
    ],
)
def test_a_bad_set_leaves_the_installed_one_alone(files, message):
    cli("fetch", "j30", "--from", archive(FILES))
    before = {path: path.read_bytes() for path in Path("data").rglob("*.*")}
    assert message in refusal("fetch", "j30", "--from", archive(files))
    assert {path: path.read_bytes() for path in Path("data").rglob("*.*")} == before


def test_an_unknown_set():
    assert "did you mean 'j30'" in refusal("fetch", "j31", "--from", "nowhere")


def test_the_real_sets_and_optima(shared):
    cli("fetch", "j30", "j120", "--from", shared / "data/psplib")
    published = read_bounds(shared / "data/psplib/bounds.csv")
    assert read_bounds(INSTALLED / "bounds.csv") == {name: b for name, b in published.items() if name.startswith("j30")}
    assert len(list(Path("data/psplib/j120").iterdir())) == 600
