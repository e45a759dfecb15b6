"""The words in which `verify` gives its verdict."""

from er_cli.study.definition import tightest_interval
from er_cli.study.verify import Fault, Verdict

_HEADINGS = {"raises": "BROKEN", "unsound": "UNSOUND", "incomplete": "INCOMPLETE"}


def explain(rule: str, verdict: Verdict, sound_only: bool) -> tuple[bool, str]:
    """Whether the rule passes, and what to tell its author."""
    lines = [
        f"{rule}: tried on {verdict.states:,} states at the edge of overload ({verdict.overloaded:,} overloaded)"
        f"{f' and in {verdict.searches} searches, learning too' if verdict.searches else ''}, with bounds checking on."
    ]
    faults = [fault for kind, fault in verdict.faults.items() if not (sound_only and kind == "incomplete")]
    for fault in sorted(faults, key=lambda fault: list(_HEADINGS).index(fault.kind)):
        count = verdict.counts[fault.kind]
        lines += [
            "",
            f"{_HEADINGS[fault.kind]} on {count:,} of them. Here it {fault.what}:",
            "",
            *_show(rule, fault),
        ]
    if verdict.search_fault:
        lines += [
            "",
            f"WRONG inside a search: {verdict.search_fault}.",
            "It showed no such fault on single states, so look at what it keeps in scratch between calls.",
        ]
    passes = not faults and not verdict.search_fault
    missed = verdict.counts.get("incomplete", 0)
    if passes and missed:
        lines.append(f"Sound: it lost no schedule. It missed {missed:,} overloads, which --sound-only allows.")
    elif passes:
        lines.append("Sound and complete: it lost no schedule and missed no overload.")
        lines.append("That is evidence, not proof: a rare fault may take more --states, or another --seed.")
    elif list(verdict.faults) == ["incomplete"] and not verdict.search_fault:
        lines += ["", "It was sound: it lost no schedule. If it is meant to be weaker, use --sound-only."]
    return passes, "\n".join(lines)


def _show(rule: str, fault: Fault) -> list[str]:
    state, schedule = fault.state, fault.schedule
    header = ["activity", "est", "lst", "duration", "demand", *(["start"] if schedule else [])]
    rows = zip(range(len(state.est)), *state[:4], *([schedule] if schedule else []), strict=True)
    lines = [
        "  ".join(str(cell).rjust(len(name)) for cell, name in zip(row, header, strict=True)) for row in (header, *rows)
    ]
    t1, t2, energy, room = tightest_interval(state)
    lines += [
        "",
        f"The capacity is {state.capacity}." + (" The starts above are a valid schedule." if schedule else ""),
    ]
    which = "The interval" if energy > room else "The tightest interval,"
    lines.append(f"{which} [{t1}, {t2}){'' if energy > room else ','} needs energy {energy} and has room for {room}.")
    function = "propagate" if "removes" in fault.what else "check"
    call = f"import er_cli; print(er_cli.{function}({', '.join(map(repr, (rule, *state)))}))"
    lines += [
        "To reproduce it" + (", with NUMBA_BOUNDSCHECK=1 set:" if "IndexError" in fault.what else ":"),
        "",
        f"  {call}",
    ]
    return [f"  {line}".rstrip() for line in lines]
