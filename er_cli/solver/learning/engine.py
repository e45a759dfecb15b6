"""The search `learning`, with the proof of its lower bound."""

from collections.abc import Iterator
from pathlib import Path

from er_cli.solver.engine import Proof
from er_cli.solver.learning.steered import Steered


class Learning(Steered):
    def proof(self) -> Proof:
        return self._lines_backwards

    def _lines_backwards(self, deadline: int, folder: Path | None) -> Iterator[bytes]:
        from er_cli.solver.learning.proof.lines import lines_backwards  # a run without a certificate does not wait

        return lines_backwards(self, deadline, folder)
