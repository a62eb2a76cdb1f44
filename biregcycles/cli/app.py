"""The table of subcommands."""

import io
import sys

import click

from biregcycles import __version__
from biregcycles.cli import analyze, batch, cache, compare, console, convert, count, generate, spectrum
from biregcycles.errors import BiregcyclesError


@click.group(
    commands=[
        analyze.analyze,
        batch.batch,
        cache.cache,
        convert.convert,
        count.count,
        generate.generate,
        compare.report,
        spectrum.spectrum,
    ],
    epilog="Exit status: 0 done, 1 some input failed, 2 wrong usage, 130 interrupted.",
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)
@click.version_option(__version__, message="%(prog)s %(version)s")
def app() -> None:
    """Exact counts of the short cycles in bipartite graphs and LDPC codes."""


def run(arguments: list[str] | None = None) -> None:
    """Run one command line, and exit with its status."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        with console.listening():
            app(arguments, prog_name="biregcycles")
    except (BiregcyclesError, OSError, MemoryError) as error:
        console.say(f"error: {str(error) or 'out of memory'}")
        sys.exit(1)
