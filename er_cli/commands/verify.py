"""`er-bench verify`."""

import os
import sys

import click

from er_cli.commands.shared import COUNT, PATIENCE, RULES_HELP, Watchdog, interruptible


@click.command("verify", epilog=RULES_HELP)
@click.argument("rule")
@click.option("--sound-only", is_flag=True, help="Allow missed overloads, for a rule like tt that is weaker by design.")
@click.option("--states", type=COUNT, default=5000, show_default=True, metavar="N", help="How many states to try.")
@click.option("--seed", type=int, default=1, show_default=True, metavar="S")
def command(rule: str, sound_only: bool, states: int, seed: int) -> None:
    """Try a rule against the definition.

    RULE is a built-in name or file.py:function. It is unsound if it rejects a feasible state or removes
    a usable start, and incomplete if it misses an overload. The exit status is 0 if it is neither, else 1.
    """
    from er_cli.loading.spec import parse_solver

    solver = parse_solver(rule, add_needed=True)
    os.environ["NUMBA_BOUNDSCHECK"] = "1"  # read when Numba is imported

    watchdog = Watchdog(PATIENCE)

    def work() -> tuple[bool, str]:
        from er_cli.study.explain import explain
        from er_cli.study.verify import verify

        return explain(solver.name, verify(solver, states, seed, watchdog.begin), sound_only)

    passes, text = interruptible(work, watchdog)
    click.echo(text)
    sys.exit(0 if passes else 1)
