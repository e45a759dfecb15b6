"""From a replay to the lines of a proof."""

from collections.abc import Iterator

import numpy as np

from er_cli.audit import LONGEST_LINE
from er_cli.errors import RunError
from er_cli.jit.compiler import entry_point
from er_cli.rules.catalog import RULES
from er_cli.solver.certificate.backward import ALL_PROVED, NO_CALL, TEXT_AT_ONCE, UNWANTED, Writer, write_back
from er_cli.solver.certificate.rerun import TOO_LONG, Replay, empty_domains
from er_cli.solver.certificate.steps import Lemma
from er_cli.solver.certificate.text import Text
from er_cli.solver.learning.log import WIDTH, Log
from er_cli.solver.learning.trail import AT_ROOT

_MOST_STEPS, _MOST_PREMISES = 2**22, 2**25  # of a lemma. They cost memory only as far as they are used


def proof_backwards(replay: Replay) -> Iterator[list[bytes]]:
    """Batches of lines. Both the batches and the lines in each come last first."""
    writer = _new_writer(replay)
    text, log = writer.text, writer.lemma.log
    for _ in replay.backwards():
        while log.size:
            entry_point(write_back, Writer, "the writer of certificates")(writer, 0, 0)
            if text.lost or writer.lemma.steps.lost:
                raise RunError(TOO_LONG)
            if writer.unproved != ALL_PROVED:
                raise RunError(_no_steps(replay, writer.unproved))
            yield text.letters[: text.size].tobytes().splitlines()
            text.size = text.line_start = 0
    yield [line.encode() for line in (*_paths(replay, writer), *reversed(_declarations(replay, text)))]


def _new_writer(replay: Replay) -> Writer:
    twin, state, bounds = replay.twin, replay.twin.state, len(replay.root)
    first_atom = np.cumsum(np.concatenate([[0, 0], *replay.sizes]))
    lemma = Lemma(
        arcs=state.arcs,
        cumulatives=state.cumulatives,
        log=state.log,
        atoms=int(first_atom[-1]),
        first_atom=first_atom,
        given=replay.given,
        root=replay.root,
        low=replay.root,
        setter=[AT_ROOT] * bounds,
        raised=bounds + 1,
        steps=Log(records=WIDTH * _MOST_STEPS),
        premise=_MOST_PREMISES,
        premise_setter=_MOST_PREMISES,
    )
    end = len(lemma.atoms)
    while replay.atoms:  # so that they are never all held twice
        atoms = replay.atoms.pop()
        lemma.atoms[end - len(atoms) : end], end = atoms, end - len(atoms)
    real = len(twin.instance.capacities)
    numbers = [r + 1 for r in range(real) if twin.instance.users(r)]
    numbers += range(real + 1, real + 1 + len(twin.used) - len(numbers))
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
        empty=empty_domains(replay.root),
        assumed=1,
        order=len(state.log.records) // WIDTH,
        is_needed=_MOST_STEPS,
        unproved=ALL_PROVED,
    )
    writer.is_used[-1] = not writer.empty
    return writer


def _paths(replay: Replay, writer: Writer) -> Iterator[str]:
    """The heads and tails that the lemmas have taken for granted. One that is too long refutes the deadline."""
    state, given, wanted = replay.twin.state, replay.given.tolist(), writer.wanted.tolist()
    arcs = state.arcs
    if empty_domains(replay.given):
        last = int(np.argmax(replay.given[: arcs.starts : 2] + state.duration))
        wanted[2 * last] = given[2 * last]
    precedences = slice(arcs.first_precedence[-1])
    columns = (column[precedences].tolist() for column in (arcs.source, arcs.target, arcs.delay))
    tight = {b: (a, delay) for a, b, delay in zip(*columns, strict=True) if given[a] + delay == given[b]}
    for bound in reversed(arcs.in_order.tolist()):
        value, job = wanted[bound], bound // 2 + 1
        if value > (int(state.duration[job - 1]) - replay.deadline if bound & 1 else 0):
            source, delay = tight[bound]
            wanted[source], other = max(wanted[source], value - delay), source // 2 + 1
            atom, step = (f">={1 - value}", f"{job} {other}") if bound & 1 else (f"<={value - 1}", f"{other} {job}")
            yield f"lemma 0: {job}{atom}: p {step}"


def _declarations(replay: Replay, text: Text) -> list[str]:
    instance, lines = replay.twin.instance, []
    for usage, number, named in zip(replay.twin.used, text.resource_number, text.names_resource, strict=True):
        if named and number > len(instance.capacities):
            weights = dict.fromkeys(range(len(instance.durations)), 0) | dict(zip(*usage[:2], strict=True))
            lines.append(" ".join(map(str, ("resource", number, usage.capacity, *weights.values()))))
    return lines + [f"pair {i + 1} {j + 1}" for i, j in text.pairs.reshape(-1, 2)[text.names_pair != 0]]


def _no_steps(replay: Replay, call: int) -> str:
    if call == NO_CALL:
        return "the search's log does not prove one of its nogoods, which is a fault of er-bench"
    rule = [rule for rule in replay.twin.solver.propagators if rule != RULES["tt"]][call // len(replay.twin.used)]
    return (
        f"the proof needs a deduction of the rule {rule.name} that no step of a certificate expresses: "
        "that rule is stronger than energetic reasoning, or unsound"
    )
