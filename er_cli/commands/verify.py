"""`er-bench verify`."""

import signal
import sys
from types import FrameType
from typing import TYPE_CHECKING

import click

from er_cli.commands.shared import COUNT, PATIENCE, RULES_HELP, Watchdog, interruptible
from er_cli.errors import HangError, InputError

if TYPE_CHECKING:
    from er_cli.loading.spec import Solver
    from er_cli.study.verify import Verdict

_STATES, _PYTHON_STATES = 5000, 1000


@click.command("verify", epilog=RULES_HELP)
@click.argument("rule")
@click.option("--sound-only", is_flag=True, help="Allow missed overloads, for a rule like tt that is weaker by design.")
@click.option(
    "--python",
    is_flag=True,
    help="Run your rule as plain Python, so that breakpoint(), print and tracebacks work. No searches are run.",
)
@click.option(
    "--states",
    type=COUNT,
    metavar="N",
    help=f"How many states to try: {_STATES} by default, or {_PYTHON_STATES} with --python.",
)
@click.option("--seed", type=int, default=1, show_default=True, metavar="S")
def command(rule: str, sound_only: bool, python: bool, states: int | None, seed: int) -> None:
    """Try a rule against the definition.

    RULE is a built-in name or file.py:function. It is unsound if it rejects a feasible state or removes
    a usable start, and incomplete if it misses an overload. The exit status is 0 if it is neither, else 1.
    For a filter, it also says how often the rule moved a bound or failed.

    With file.py:function(explain=why), it also looks for a schedule within each reason that why gives.
    """
    from er_cli.loading.spec import parse_solver

    solver = parse_solver(rule, add_needed=True)
    verdict = (
        _in_python(solver, states or _PYTHON_STATES, seed) if python else _compiled(solver, states or _STATES, seed)
    )

    from er_cli.study.verify_text import verdict_text

    passes, text = verdict_text(solver, verdict, sound_only, python)
    click.echo(text)
    sys.exit(0 if passes else 1)


def _compiled(solver: "Solver", states: int, seed: int) -> "Verdict":
    watchdog = Watchdog(PATIENCE)

    def work() -> "Verdict":
        from er_cli.study.searches import verify_compiled

        return verify_compiled(solver.with_checks(), states, seed, watchdog.begin)

    return interruptible(work, watchdog)


def _in_python(solver: "Solver", states: int, seed: int) -> "Verdict":
    """On the main thread, for the debugger. The patience counts CPU time, which stands still at a breakpoint."""
    from bdb import BdbQuit

    from er_cli.fixpoint.one_resource import State, fixpoint
    from er_cli.study.verify import built_in_part, try_states

    if not solver.files:
        raise InputError(f"--python is for a rule of your own, named file.py:function; {solver.name} is built in")
    if built_in := built_in_part(solver):
        fixpoint(built_in, State([0], [0], [1], [1], 1))  # compiling is no hang

    def announce(step: str) -> None:
        def give_up(number: int, frame: FrameType | None) -> None:
            sys.stdout.flush()
            place = f" It was at {frame.f_code.co_filename}, line {frame.f_lineno}." if frame else ""
            raise HangError(f"no answer in {PATIENCE:g} s from {step}; does a loop in it never end?{place}")

        signal.signal(signal.SIGVTALRM, give_up)
        signal.setitimer(signal.ITIMER_VIRTUAL, PATIENCE)

    try:
        return try_states(solver, states, seed, announce, python=True)
    except BdbQuit:
        raise KeyboardInterrupt from None
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
