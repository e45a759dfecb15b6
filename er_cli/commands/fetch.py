"""`er-bench fetch`."""

import click


@click.command("fetch")
@click.argument("names", nargs=-1, required=True, metavar="SET...")
@click.option(
    "--from",
    "source",
    metavar="ARCHIVE_OR_FOLDER_OR_URL",
    help="Where to take them from.  [default: PSPLIB's official site]",
)
def command(names: tuple[str, ...], source: str | None) -> None:
    """Install PSPLIB sets: j30, j60, j90 or j120.

    They go under data/psplib/, or $ER_BENCH_DATA/psplib/. Every file is checked before any is put in place.
    This is the only command that uses the network.
    """
    from er_cli.instances.fetch import OFFICIAL_SITE, install, obtain
    from er_cli.instances.psplib import BOUNDS_FILE, SET_SIZES, parse_set_name

    sets = dict.fromkeys([parse_set_name(name) for name in names])
    for checked in [obtain(name, OFFICIAL_SITE if source is None else source) for name in sets]:
        optima = ", with their published optima" if BOUNDS_FILE in checked.files else ""
        click.echo(f"{install(checked)}: {SET_SIZES[checked.name]} instances{optima}")
