"""`biregcycles convert`."""

from typing import Annotated

import typer

import biregcycles as bc
from biregcycles.cli import options


def convert(
    source: Annotated[str, typer.Argument(metavar="SOURCE", help="The file to read; - is standard input.")],
    target: Annotated[str, typer.Argument(metavar="TARGET", help="The file to write; - is standard output.")],
    to: options.To = None,
    format: options.Format = None,
    lift: options.Lift = None,
    length: options.Length = None,
    variable: options.Variable = None,
    transpose: options.Transpose = None,
) -> None:
    """Write a code's graph in another format."""
    from biregcycles.formats.writing import target_format

    # Only the graph is written, so converting in place would lose comments, field values and other variables.
    options.check_output("TARGET", target, [source], lambda path: target_format(path, to))
    bc.save(bc.load(source, format, lift, length, variable, transpose), target, to)
