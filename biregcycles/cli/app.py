"""The table of subcommands."""

import io
import sys
from typing import Annotated

import typer

from biregcycles import __version__
from biregcycles.cli import analyze, batch, cache, console, convert, count, generate, report, spectrum
from biregcycles.errors import BiregcyclesError

app = typer.Typer(
    help="Exact counts of the short cycles in bipartite graphs and LDPC codes.",
    epilog="Exit status: 0 done, 1 some input failed, 2 wrong usage, 130 interrupted.",
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)
for command in (
    analyze.analyze,
    count.count,
    spectrum.spectrum,
    batch.batch,
    report.report,
    convert.convert,
    cache.cache,
):
    app.command()(command)
app.add_typer(generate.app, name="generate")


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"biregcycles {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    context: typer.Context,
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    context.with_resource(console.listening())


def run(arguments: list[str] | None = None) -> None:
    """Run one command line, and exit with its status."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        app(arguments, prog_name="biregcycles")
    except (BiregcyclesError, OSError, MemoryError) as error:
        console.say(f"error: {str(error) or 'out of memory'}")
        sys.exit(1)
