"""From a rerun to the lines of a proof."""

from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryFile

import numpy as np

from er_cli.audit import LONGEST_LINE
from er_cli.errors import RunError
from er_cli.jit.compiler import entry_point
from er_cli.solver.certificate import declaration, resource_numbers
from er_cli.solver.learning.log import Log
from er_cli.solver.learning.proof.backward import ALL_PROVED, TEXT_AT_ONCE, UNWANTED, Writer, write_back
from er_cli.solver.learning.proof.rerun import Rerun, empty_domains
from er_cli.solver.learning.proof.steps import Lemma
from er_cli.solver.learning.proof.text import Text
from er_cli.solver.learning.steered import Steered
from er_cli.solver.learning.trail import AT_ROOT
from er_cli.solver.model.propagators import NO_PROPAGATOR


def lines_backwards(prover: Steered, deadline: int, folder: Path | None) -> Iterator[bytes]:
    """Gives the prover's lemmas as `engine.Proof` asks for them."""
    with TemporaryFile(dir=folder) as records, TemporaryFile(dir=folder) as atoms:
        rerun = Rerun(prover, deadline, records, atoms)
        yield from (b"" for _ in rerun.forwards())
        writer = _new_writer(rerun)
        text, log = writer.text, writer.lemma.log
        for _ in rerun.backwards():
            while log.size:
                entry_point(write_back, Writer, "the writer of certificates")(writer, 0, 0)
                if text.lost:
                    raise RunError("one conflict of the search is too long for a certificate")
                if writer.unproved != ALL_PROVED:
                    raise RunError(_no_steps(rerun.twin, writer.unproved))
                yield b"".join(reversed(text.letters[: text.size].tobytes().splitlines(keepends=True)))
                text.size = text.line_start = 0
    yield "".join(f"{line}\n" for line in (*_declarations(rerun, text), *reversed([*_paths(rerun, writer)]))).encode()


def _new_writer(rerun: Rerun) -> Writer:
    state = rerun.twin.state
    bounds = len(rerun.root)
    numbers = resource_numbers(rerun.twin.model)
    first_atom = np.cumsum(np.concatenate([[0, 0], *rerun.sizes]))
    lemma = Lemma(
        arcs=state.arcs,
        cumulatives=state.cumulatives,
        propagators=state.propagators,
        log=state.log,
        first_atom=first_atom,
        given=rerun.given,
        root=rerun.root,
        low=rerun.root,
        setter=[AT_ROOT] * bounds,
        raised=bounds + 1,
        steps=Log(on=True),
    )
    lemma.borrow("atoms", rerun.atoms())
    text = Text(
        letters=TEXT_AT_ONCE + 2 * LONGEST_LINE,
        pairs=state.pairs,
        resource_number=numbers,
        names_pair=len(state.pairs) // 2,
        names_resource=len(numbers),
    )
    writer = Writer(
        lemma=lemma,
        text=text,
        duration=state.duration,
        is_used=len(first_atom) - 1,
        wanted=[UNWANTED] * bounds,
        empty=empty_domains(rerun.root),
        assumed=1,
        unproved=ALL_PROVED,
    )
    writer.is_used[-1] = not writer.empty
    return writer


def _paths(rerun: Rerun, writer: Writer) -> Iterator[str]:
    """The heads and tails that the lemmas have taken for granted. One that is too long refutes the deadline."""
    state = rerun.twin.state
    given = rerun.given.tolist()
    wanted = writer.wanted.tolist()
    arcs = state.arcs
    if empty_domains(rerun.given):
        last = int(np.argmax(rerun.given[: arcs.starts : 2] + state.duration))
        wanted[2 * last] = given[2 * last]
    precedences = slice(arcs.first_precedence[-1])
    columns = (column[precedences].tolist() for column in (arcs.source, arcs.target, arcs.delay))
    tight = {b: (a, delay) for a, b, delay in zip(*columns, strict=True) if given[a] + delay == given[b]}
    for bound in reversed(arcs.in_order.tolist()):
        value = wanted[bound]
        job = bound // 2 + 1
        if value > (int(state.duration[job - 1]) - rerun.deadline if bound & 1 else 0):
            source, delay = tight[bound]
            wanted[source] = max(wanted[source], value - delay)
            other = source // 2 + 1
            atom, step = (f">={1 - value}", f"{job} {other}") if bound & 1 else (f"<={value - 1}", f"{other} {job}")
            yield f"lemma 0: {job}{atom}: p {step}"


def _declarations(rerun: Rerun, text: Text) -> list[str]:
    model = rerun.twin.model
    lines = [
        declaration(model, index) for index in range(model.real, len(model.resources)) if text.names_resource[index]
    ]
    return lines + [f"pair {i + 1} {j + 1}" for i, j in text.pairs.reshape(-1, 2)[text.names_pair != 0]]


def _no_steps(twin: Steered, propagator: int) -> str:
    if propagator == NO_PROPAGATOR:
        return "the search's log does not prove one of its nogoods, which is a fault of er-bench"
    rule = twin.model.solver.propagators[twin.state.propagators[propagator].rule]
    culprit = "that rule or its explanation is" if rule in twin.model.solver.own_explanations else "it is"
    return (
        f"the proof needs a deduction of the rule {rule.label} that no step of a certificate expresses: "
        f"either the rule finds what energetic reasoning does not, or {culprit} unsound"
    )
