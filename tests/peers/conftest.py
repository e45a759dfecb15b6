import tempfile

import pytest

from er_cli.peers.call import close_all


@pytest.fixture(autouse=True)
def scratch(tmp_path_factory, monkeypatch):
    """The temporary folder of all that a test starts. Nothing of a peer's may stay in it."""
    folder = tmp_path_factory.mktemp("scratch")
    monkeypatch.setenv("TMPDIR", str(folder))
    monkeypatch.setattr(tempfile, "tempdir", None)
    yield folder
    close_all()
    assert [path.name for path in folder.iterdir() if not path.name.startswith("er-bench-cores")] == []
