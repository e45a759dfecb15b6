"""Writes certificates, which `er_cli.audit` checks.

A search writes nothing down as it runs. It is run again with a log (`replay.py`), which is then read from its end
(`backward.py`) to keep only what the last contradiction rests on.
"""

import gzip
import tempfile
from collections.abc import Iterable, Sequence
from pathlib import Path

from er_cli.audit import HEADER
from er_cli.errors import InputError, RunError
from er_cli.files import write_atomically
from er_cli.instances.model import Instance
from er_cli.instances.schedule import oversized_job
from er_cli.solver.certificate.proof import proof_backwards
from er_cli.solver.certificate.rerun import Replay
from er_cli.solver.learning.engine import Learning

_LOG_IN_MEMORY = 2**25  # bytes
_GZIP_LEVEL = 4  # higher levels take several times as long, for a tenth less


def write_certificate(
    path: Path, instance: Instance, starts: Sequence[int] | None, lower_bound: int | None, prover: Learning
) -> None:
    """Certify the schedule, if there is one, and the lower bound, or else that the instance is infeasible.

    The file is written whole or not at all. Raises RunError if there is nothing to certify, or if the proof needs
    a deduction that no step expresses.
    """
    try:
        is_device = path.exists() and not path.is_file()  # such as /dev/stdout, which must not be replaced
        path.parent.mkdir(parents=True, exist_ok=True)
        content = _certificate(instance, starts, lower_bound, prover, None if is_device else str(path.parent))
        if is_device:
            path.write_bytes(content)
        else:
            write_atomically(path.resolve(), content)
    except OSError as error:
        raise InputError(f"{path}: cannot write it: {error.strerror}") from None
    except RunError as error:
        raise RunError(f"{path} was not written: {error}") from None


def _certificate(
    instance: Instance, starts: Sequence[int] | None, lower_bound: int | None, prover: Learning, folder: str | None
) -> bytes:
    """The log waits in `folder`, since the usual place for temporary files is often in memory."""
    if oversized_job(instance):
        return _packed(line.encode() for line in (HEADER, "infeasible", "end"))
    if starts is None and not lower_bound:
        raise RunError("the search has neither a schedule nor a lower bound to certify")
    claims = [HEADER, *([] if starts is None else [" ".join(map(str, ("schedule", *starts)))])]
    pieces = [_packed([b"end"])]
    if lower_bound:
        with tempfile.SpooledTemporaryFile(_LOG_IN_MEMORY, dir=folder) as spool:
            batches = proof_backwards(Replay(prover, lower_bound, spool))
            pieces += (_packed(reversed(lines)) for lines in batches if lines)
    pieces.append(_packed(line.encode() for line in (*claims, f"bound {lower_bound or 0}")))
    return b"".join(reversed(pieces))


def _packed(lines: Iterable[bytes]) -> bytes:
    """Gzipped pieces, one after another, are one gzipped file."""
    return gzip.compress(b"\n".join([*lines, b""]), _GZIP_LEVEL, mtime=0)
