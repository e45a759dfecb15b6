"""The command line. Each command imports its work when it is called, so that `--help` is quick."""

import atexit
import gc
import logging
import os
import sys
from contextlib import suppress
from typing import Any

import click

from er_cli import __version__
from er_cli.commands import audit, compare, fetch, generate, intervals, report, run, solve, verify
from er_cli.commands.shared import INTERRUPTED, RULES_HELP
from er_cli.errors import HangError, InputError, RunError, log, out_of_memory
from er_cli.files import printable


class _Messages(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        from tqdm import tqdm  # it clears a progress bar first

        prefix = "Warning: " if record.levelno >= logging.WARNING else ""
        with suppress(OSError):  # a message that has no reader must not stop the work
            tqdm.write(prefix + printable(record.getMessage()), file=sys.stderr)


class _Group(click.Group):
    """Turns every expected failure into one message and its exit status."""

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except KeyboardInterrupt:
            resume = (
                " The same command, without any --restart, carries on from here."
                if ctx.invoked_subcommand == "run"
                else ""
            )
            with suppress(OSError):
                click.echo(f"\nInterrupted.{resume}", err=True)
                sys.stdout.flush()
            os._exit(INTERRUPTED)  # a thread may still be inside compiled code
        except BrokenPipeError:
            raise
        except (InputError, RunError, MemoryError, OSError) as error:
            message = f"er-bench ran {out_of_memory()}" if isinstance(error, MemoryError) else str(error)
            if isinstance(error, OSError) and error.strerror:
                message = f"{error.filename}: {error.strerror}" if error.filename else error.strerror
                if ctx.invoked_subcommand == "run":
                    message += ". Finished runs are safe; mend this and give the same command again"
            click.echo(f"Error: {printable(message)}", err=True)
            if isinstance(error, HangError):
                os._exit(1)
            ctx.exit(2 if isinstance(error, InputError) else 1)


@click.group(cls=_Group, context_settings={"help_option_names": ["-h", "--help"]}, epilog=RULES_HELP)
@click.version_option(__version__, prog_name="er-bench")
def main() -> None:
    """Experiments on energetic reasoning for the Cumulative constraint.

    Start with 'er-bench run quick', which prints Tables 2 and 3 of Derrien and Petit's
    "The Energetic Reasoning Checker Revisited" at small limits.
    """
    log.handlers, log.propagate = [_Messages()], False
    log.setLevel(logging.INFO)
    # Numba's imports make half a million lasting objects. Collecting among them would double a short command's time.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # else NumPy reserves address space for every core of a node
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")  # a terminal that has no µ


for _module in (run, report, generate, fetch, solve, audit, verify, compare, intervals):
    main.add_command(_module.command)
