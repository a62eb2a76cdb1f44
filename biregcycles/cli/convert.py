"""`biregcycles convert`."""

from typing import Any

import click

import biregcycles as bc
from biregcycles.cli import options


@click.command()
@click.argument("source")
@click.argument("target")
@options.to
@options.reading
def convert(source: str, target: str, to: str | None, **reading: Any) -> None:
    """Write a code's graph in another format.

    SOURCE may be - for standard input, and TARGET for standard output.
    """
    from biregcycles.formats.writing import target_format

    # Only the graph is written, so converting in place would lose comments, field values and other variables.
    options.check_output("TARGET", target, [source], lambda path: target_format(path, to))
    bc.save(bc.load(source, **reading), target, to)
