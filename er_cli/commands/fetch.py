"""`er-bench fetch`."""

import click


@click.command("fetch")
@click.argument("names", nargs=-1, required=True, metavar="SET...")
@click.option(
    "--from",
    "source",
    metavar="ARCHIVE_OR_FOLDER_OR_URL",
    help="Where to take them from.  [default: PSPLIB's official site, for its own sets]",
)
def command(names: tuple[str, ...], source: str | None) -> None:
    """Install public sets and their bounds.

    A SET is PSPLIB's j30, j60, j90 or j120; or bl, pack or pack_d, which come --from a copy of
    github.com/MiniZinc/minizinc-benchmarks; or cv or rg300, which come --from a copy of
    github.com/ScheduleOpt/optalcp-benchmarks. They go under data/psplib/, or $ER_BENCH_DATA/psplib/. Every file is
    checked before any is put in place. This is the only command that uses the network.
    """
    from er_cli.instances.fetch import default_source, install, obtain
    from er_cli.instances.psplib import SET_SIZES, parse_set_name

    sources = {name: default_source(name) if source is None else source for name in map(parse_set_name, names)}
    for checked in [obtain(name, origin) for name, origin in sources.items()]:
        size, optima = SET_SIZES[checked.name], sum(lb == ub for lb, ub in checked.bounds.values())
        known = f", with bounds for {len(checked.bounds)} ({optima} solved)" if checked.bounds else ""
        click.echo(
            f"{install(checked)}: {size} instances{', with their published optima' if optima == size else known}"
        )
