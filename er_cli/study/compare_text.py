"""What `compare` found, as words and as JSON."""

from collections.abc import Iterator
from itertools import permutations
from typing import Any

from er_cli.loading.spec import Solver, UserRule
from er_cli.report.document import MISSING, figure
from er_cli.study.compare import BOTH, EQUAL, FIRST, SECOND, Comparison, Example, Side
from er_cli.study.show import Column, aligned, arguments, indented, state_table

_ORDINALS = ("first", "second")
_NO_PROOF = "That is evidence and not proof: other states may tell them apart. Try both with and without instances."


def as_json(comparison: Comparison) -> dict[str, Any]:
    counts = comparison.counts
    return {
        "states": counts.total(),
        "equal": counts[EQUAL],
        "first_stronger": counts[FIRST],
        "second_stronger": counts[SECOND],
        "incomparable": counts[BOTH],
        **{key: _side(comparison, side) for key, side in zip(_ORDINALS, comparison.sides, strict=True)},
    }


def _side(comparison: Comparison, side: Side) -> dict[str, Any]:
    states = comparison.counts.total()
    both_pass = comparison.both_pass
    example = side.example
    return {
        "solver": side.solver.name,
        "moved": side.moved,
        "failed": side.failed,
        "share_removed": side.removed / states,
        "share_removed_where_both_pass": side.removed_where_both_pass / both_pass if both_pass else None,
        "microseconds_per_fixpoint": side.nanoseconds / 1000 / states,
        "example": example
        and {
            **example.state._asdict(),
            **{
                key: bounds and {"est": bounds[0], "lst": bounds[1]}
                for key, bounds in zip(_ORDINALS, example.after, strict=True)
            },
            "reproduce": _line(comparison, example) if example.reproduces else None,
        },
    }


def as_text(comparison: Comparison, source: str) -> str:
    """`source` says where the states came from."""
    counts = comparison.counts
    first, second = (side.solver.name for side in comparison.sides)
    names = ["equal", f"{first} is stronger", f"{second} is stronger", "incomparable"]
    numbers = [counts[relation] for relation in (EQUAL, FIRST, SECOND, BOTH)]
    shares = [_percent(number / counts.total()) for number in numbers]
    lines = [
        _headline(comparison),
        f"The states: {counts.total():,} {source}.",
        *_added_rules(comparison),
        *[_NO_PROOF] * (counts[EQUAL] == counts.total()),
        "",
        *indented(aligned([("fixpoints", names), ("states", [f"{n:,}" for n in numbers]), ("share", shares)], 1)),
        "",
        *indented(_by_solver(comparison)),
        "",
        "The starts removed are the mean share of a state's possible start times. A failure removes them all.",
    ]
    shown = None
    for side in comparison.sides:
        if side.example and side.example is not shown:
            shown = side.example
            which = "each removes a start that the other keeps" if shown.relation == BOTH else names[shown.relation]
            lines += ["", f"The smallest state found where {which}:", "", *indented(_show(comparison, shown))]
    return "\n".join(lines)


def _added_rules(comparison: Comparison) -> Iterator[str]:
    for one, other in permutations(side.solver for side in comparison.sides):
        for needed in _unnamed(one):
            yield f"{one.name} is run with {needed}."
            if other.files and all(rule.name != needed for rule in other.rules):
                yield f"{other.name} is not. For a fair comparison, write {needed}+{other.name}."


def _unnamed(solver: Solver) -> list[str]:
    """The rules that came along because another needs them."""
    named = solver.name.split("+")
    return [rule.name for rule in solver.rules if not isinstance(rule, UserRule) and rule.label not in named]


def _by_solver(comparison: Comparison) -> list[str]:
    sides = [_side(comparison, side) for side in comparison.sides]
    columns = [
        ("solver", [side["solver"] for side in sides]),
        ("moved a bound", [f"{side['moved']:,}" for side in sides]),
        ("failed", [f"{side['failed']:,}" for side in sides]),
        ("starts removed", [_percent(side["share_removed"]) for side in sides]),
        ("where both pass", [_percent(side["share_removed_where_both_pass"]) for side in sides]),
        ("µs per fixpoint", [figure(side["microseconds_per_fixpoint"]) for side in sides]),
    ]
    return aligned(columns, 1)


def _headline(comparison: Comparison) -> str:
    counts = comparison.counts
    first, second = (side.solver.name for side in comparison.sides)
    if counts[BOTH] or (counts[FIRST] and counts[SECOND]):
        return f"{first} and {second} each remove starts that the other keeps."
    if counts[FIRST] or counts[SECOND]:
        strong, weak = (first, second) if counts[FIRST] else (second, first)
        return f"{strong} is stronger than {weak} on some states, and weaker on none."
    idle = "" if comparison.sides[0].removed else " But neither ever moved a bound or failed."
    return f"{first} and {second} are equal on every state.{idle}"


def _percent(share: float | None) -> str:
    """Only all is 100%, and only none is 0%."""
    if share is None:
        return MISSING
    if 0 < share < 0.00001:
        return "<0.001%"
    if 0.999 < share < 1:
        return ">99.9%"
    return f"{figure(100 * share)}%" if share else "0%"


def _show(comparison: Comparison, example: Example) -> list[str]:
    results = [(side.solver.name, bounds) for side, bounds in zip(comparison.sides, example.after, strict=True)]
    columns: list[Column] = [
        (
            name,
            [f"{est}..{lst}" for est, lst in zip(*bounds, strict=True)]
            if bounds
            else ["fails"] * len(example.state.est),
        )
        for name, bounds in results
    ]
    lines = state_table(example.state, columns)
    if not example.reproduces:
        return [*lines, "They differ so only after earlier calls: a rule's result depends on what it keeps in scratch."]
    lines[-1] += " The last two columns are est..lst at each fixpoint."
    return [*lines, "To reproduce it:", "", f"  {_line(comparison, example)}"]


def _line(comparison: Comparison, example: Example) -> str:
    names = tuple(side.solver.name for side in comparison.sides)
    return f"import er_cli; print([er_cli.propagate(rule, {arguments(example.state)}) for rule in {names}])"
