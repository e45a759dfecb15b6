"""The words in which `verify` gives its verdict."""

import traceback
from itertools import dropwhile
from pathlib import Path

from er_cli.errors import plural
from er_cli.loading.blame import describe_raised
from er_cli.loading.plain import load_plain
from er_cli.loading.spec import Solver, UserRule
from er_cli.study.definition import tightest_interval
from er_cli.study.reasons import FAILURE, Reasons, WrongReason, horizon_of
from er_cli.study.show import Column, arguments, indented, state_table
from er_cli.study.verify import Fault, Kind, Verdict

_HEADINGS: dict[Kind, str] = {"raises": "BROKEN", "unsound": "UNSOUND", "incomplete": "INCOMPLETE"}
_EVIDENCE = "That is evidence, not proof: a rare fault may take more --states, or another --seed."
_REJECTING = [
    "A rule rejects a state in two ways: it returns False, or it leaves an est above its lst.",
    "Return True unless no schedule exists, whether or not a bound moved.",
]


def verdict_text(solver: Solver, verdict: Verdict, sound_only: bool, python: bool) -> tuple[bool, str]:
    """Whether the rule passes, and what to tell its author. A filter is a rule that was seen to move a bound."""
    if wrong := next((reasons for reasons in verdict.reasons if reasons.wrong), None):
        return False, "\n".join([*_explanation(solver, wrong, python), "", "The rule itself lost no schedule."])
    missed = verdict.counts["incomplete"]
    sound = verdict.is_sound_on_states and not verdict.search_fault
    passes = sound and (sound_only or not missed)
    shows_missed = not sound_only and (sound or not verdict.moved)  # a filter that is wrong has worse to mend

    lines = [*_idleness(solver, verdict), *_filtering(solver, verdict, sound), _effort(solver, verdict, python)]
    for kind, heading in _HEADINGS.items():
        if (fault := verdict.faults.get(kind)) and (kind != "incomplete" or shows_missed):
            lines += ["", f"{heading} on {verdict.counts[fault.kind]:,} of them. Here it {fault.what}:", ""]
            lines += indented(_show(solver, fault, verdict.moved > 0, python))
    if verdict.search_fault:
        lines += [
            "",
            f"WRONG inside a search: {verdict.search_fault}.",
            "It showed no such fault on single states, so look at what it keeps in scratch between calls.",
            *["To see whether the explanation is at fault, verify the rule without it."] * bool(verdict.reasons),
        ]
    if passes and missed:
        lead = "" if verdict.moved else "Sound: it lost no schedule. "
        lines += [f"{lead}It missed {plural(missed, 'overload')}, which --sound-only allows.", _EVIDENCE]
    elif passes:
        lines += ["Sound and complete: it lost no schedule and missed no overload.", _EVIDENCE]
    elif sound and verdict.moved:
        lines += ["", "Most filters miss some overloads. To ask only for soundness, use --sound-only."]
    elif sound:
        lines += ["", "It was sound: it lost no schedule. If it is meant to be weaker, use --sound-only."]
    for reasons in verdict.reasons:
        lines += ["", *_explanation(solver, reasons, python)]
    if solver.own_explanations and not verdict.reasons:
        lines += ["", "An explanation is tried only once its rule is sound."]
    return passes, "\n".join(lines)


def _idleness(solver: Solver, verdict: Verdict) -> list[str]:
    """A rule that does nothing is sound, which is not what its author wants to hear."""
    if "raises" in verdict.faults or (verdict.added if verdict.beside else verdict.moved + verdict.failed):
        return []
    own = "+".join(rule.label for rule in solver.rules if isinstance(rule, UserRule))
    beyond = f", beyond what {verdict.beside.name} does alone" if verdict.beside else ""
    hint = "A filter must change est and lst in place: `est[:] = new` does, and `est = new` does not."
    return [f"{own or solver.name} never moved a bound and never failed{beyond}.", *[hint] * bool(own), ""]


def _filtering(solver: Solver, verdict: Verdict, sound: bool) -> list[str]:
    if not verdict.moved:
        return []
    lines = []
    if sound:
        lines.append(f"Sound: the filter {solver.name} lost no schedule.")
    elif "unsound" in verdict.faults:
        lines.append(f"Not sound: the filter {solver.name} lost a schedule.")
    lines.append(
        f"It moved a bound on {verdict.moved:,} of {verdict.states:,} states, and failed on {verdict.failed:,}."
    )
    if verdict.beside and verdict.added:
        lines.append(f"It did more than {verdict.beside.name} alone on {verdict.added:,}.")
    return [*lines, ""]


def _effort(solver: Solver, verdict: Verdict, python: bool) -> str:
    tried = f"{solver.name}: tried on {verdict.states:,} random states ({verdict.overloaded:,} overloaded)"
    if python:
        return f"{tried}, as plain Python. Only without --python is it compiled, and tried in searches."
    searches = f" and in {verdict.searches} searches, learning too" if verdict.searches else ""
    return f"{tried}{searches}, with every index checked."


def _show(solver: Solver, fault: Fault, filters: bool, python: bool) -> list[str]:
    more: list[Column] = [("new est", fault.after[0]), ("new lst", fault.after[1])] if fault.after else []
    lines = state_table(fault.state, [*more, ("start", fault.schedule)] if fault.schedule else [])
    if fault.schedule:
        lines[-1] += " The starts above are a valid schedule."
    if fault.error and python:
        lines += ["", *_traceback(solver, fault.error), ""]
    elif not fault.error and not fault.after:
        t1, t2, energy, room = tightest_interval(fault.state)
        which = f"The interval [{t1}, {t2})" if energy > room else f"The tightest interval, [{t1}, {t2}),"
        lines.append(f"{which} needs energy {energy} and has room for {room}.")
        if fault.schedule and solver.files:
            lines += _REJECTING
    how = ""
    given = f"{solver.name!r}, {arguments(fault.state)}"
    if solver.files:
        how = " as plain Python, where breakpoint() and print work"
        given += ", python=True"
    call = f"import er_cli; print(er_cli.{'propagate' if filters else 'check'}({given}))"
    return [*lines, f"To reproduce it{how}:", "", f"  {call}"]


def _explanation(solver: Solver, reasons: Reasons, python: bool) -> list[str]:
    name = f"the explanation {reasons.rule.explain}"
    count = reasons.moves + reasons.failures
    if not count:
        return [f"The rule made no deduction of its own, so {name} was never called."]
    tried = f"It explained {plural(reasons.moves, 'move')} and {plural(reasons.failures, 'failure')}."
    if fault := reasons.smallest:
        pushed = fault.deduction.pushed
        case = "a failure" if pushed == FAILURE else f"a move of activity {pushed}"
        what = describe_raised(solver.files, fault.error) if fault.error else "loosens the bounds too far"
        return [
            f"Broken: {name} raised an exception."
            if fault.error
            else f"Not sound: {name} left a schedule in a reason.",
            tried,
            "",
            f"WRONG on {reasons.wrong:,} of them. Here it explains {case}, and {what}:",
            "",
            *indented(_show_reason(solver, reasons.rule, fault, python)),
        ]
    lines = [
        f"Sound: {name} left no schedule in any reason.",
        tried,
        f"It loosened {reasons.loosened / reasons.activities / 2:.0%} of the bounds, "
        f"and its mean reason kept {reasons.kept / count:.1f} of {reasons.activities / count:.1f} activities.",
    ]
    if not reasons.loosened:
        lines.append("So it is the same as explain=naive. It must lower est and raise lst in place.")
    if reasons.tightening:
        lines.append(f"It tightened a bound on {reasons.tightening:,} of them, which a search ignores.")
    return lines


def _show_reason(solver: Solver, rule: UserRule, fault: WrongReason, python: bool) -> list[str]:
    given, pushed = fault.deduction
    if fault.reason and fault.schedule:
        more = [("reason's est", fault.reason[0]), ("reason's lst", fault.reason[1]), ("start", fault.schedule)]
        lines = state_table(given, more)
        lines[-1] += " The starts above are a valid schedule within the reason."
    else:
        lines = state_table(given)
    if pushed != FAILURE:
        lines.append(f"The est and lst of activity {pushed} are starts that the rule removed.")
    if fault.error and python:
        lines += ["", *_traceback(solver, fault.error), ""]
    function = load_plain(rule)
    why = function.why or function
    more_arguments = []
    for name, role in why.roles.items():
        if role == "scratch":
            more_arguments.append(f"{name}=np.zeros({function.scratch_shape(len(given.est), horizon_of(given))}, int)")
    more_arguments += [f"{name}={value}" for name, value in why.values.items()]
    call = (
        f"import runpy, numpy as np; state = np.array({list(given[:4])}); "
        f"runpy.run_path({str(rule.path)!r})[{rule.explain!r}]"
        f"({', '.join(['*state', str(given.capacity), str(pushed), *more_arguments])}); print(state[:2])"
    )
    return [*lines, "To reproduce it as plain Python, where breakpoint() and print work:", "", f"  {call}"]


def _traceback(solver: Solver, error: BaseException) -> list[str]:
    """Gives the traceback from the first line of the user's own code."""
    own = {file.path for file in solver.files}
    frames = dropwhile(lambda frame: Path(frame.filename) not in own, traceback.extract_tb(error.__traceback__))
    parts = [*traceback.StackSummary.from_list(list(frames)).format(), *traceback.format_exception_only(error)]
    return ["Traceback (most recent call last):", *"".join(parts).splitlines()]
