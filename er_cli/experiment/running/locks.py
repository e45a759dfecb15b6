"""Locks that save wasted work. No result depends on them: many clusters have none, or none between nodes."""

import secrets
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager

from er_cli.errors import InputError
from er_cli.experiment.plan import Plan, Shard
from er_cli.processes.locks import lock
from er_cli.store.folder import Folder


@contextmanager
def claim(folder: Folder, plan: Plan, shard: Shard | None = None) -> Iterator[None]:
    """Refuse at once a folder that cannot be written, or in which another run is seen to be in the way."""
    locks = folder.path / ".locks"
    try:
        locks.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder.path).close()
    except OSError as error:
        raise InputError(f"{folder.path}: cannot write results there: {error.strerror}") from None
    for path in locks.glob("*.*.*"):
        their_plan, their_share = path.name.split(".")[:2]
        if not shard or their_share in ("all", str(shard)):
            problem = "another er-bench run; wait for it, or choose another --output"
        elif their_plan != plan.manifest.plan:
            problem = "shards of a different config or different limits"
        else:
            continue
        with lock(path, only_look=True) as free:
            if not free:
                raise InputError(f"{folder.path}: in use by {problem}")
    mine = locks / f"{plan.manifest.plan}.{shard or 'all'}.{secrets.token_hex(4)}"
    try:
        with lock(mine):
            yield
    finally:
        mine.unlink(missing_ok=True)
