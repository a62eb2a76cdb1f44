"""The arguments and options that several subcommands share."""

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Annotated, Any

import typer

from biregcycles.errors import InputError, require_choice
from biregcycles.formats import READ_FORMATS, WRITE_FORMATS
from biregcycles.runtime.atomic import PathLike
from biregcycles.spectra import SOLVERS


@contextmanager
def usage_errors() -> Iterator[None]:
    """Within the block, bad input is wrong usage."""
    try:
        yield
    except InputError as error:
        raise typer.BadParameter(str(error)) from None


def choice(flag: str, choices: tuple[str, ...], help: str) -> Any:
    """An option that takes one of a list of names."""

    def check(value: str | None) -> str | None:
        if value is not None:
            with usage_errors():
                require_choice("it", value := value.lower(), choices)
        return value

    return typer.Option(flag, metavar="NAME", callback=check, help=f"{help} One of: {', '.join(choices)}.")


Files = Annotated[list[str], typer.Argument(metavar="FILE...", help="Parity-check matrices; - is standard input.")]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON object a line.")]
MaxLength = Annotated[
    int | None,
    typer.Option("--max-length", "-k", min=2, metavar="K", help="The longest cycle to count [default: 2g-2]."),
]
Threads = Annotated[int | None, typer.Option(min=1, metavar="N", help="Threads to use [default: every core].")]
Solver = Annotated[str, choice("--solver", SOLVERS, "svd is slower, and resolves singular values below 1e-6.")]
Spectra = Annotated[
    bool | None,
    typer.Option("--spectrum/--no-spectrum", help="Force or skip the spectra [default: if under about a minute]."),
]
Cache = Annotated[str | None, typer.Option("--cache", metavar="DIR", help="The spectrum cache [default: the user's].")]
NoCache = Annotated[bool, typer.Option("--no-cache", help="Neither read nor write the spectrum cache.")]

Format = Annotated[str | None, choice("--format", READ_FORMATS, "The input's format, where its content does not tell.")]
Lift = Annotated[int | None, typer.Option(min=1, metavar="Z", help="The circulant size of an exponent or 5G table.")]
Length = Annotated[int | None, typer.Option(min=1, metavar="N", help="The code length of a DVB table.")]
Variable = Annotated[str | None, typer.Option(metavar="NAME", help="The matrix to take from a MATLAB or NumPy file.")]
Transpose = Annotated[
    bool | None, typer.Option("--transpose/--no-transpose", help="Whether the file holds the transpose of H.")
]
To = Annotated[str | None, choice("--to", WRITE_FORMATS, "The output's format [default: by its suffix].")]


def cache_folder(cache: str | None, no_cache: bool) -> PathLike | None:
    from biregcycles.spectra.cache import UserCache

    if no_cache and cache is not None:
        raise typer.BadParameter("give either --cache or --no-cache")
    return None if no_cache else cache or UserCache()


def check_output(flag: str, path: str, inputs: list[str], check_name: Callable[[str], Any]) -> None:
    """Refuse, before any work, an output that is misnamed, that is an input, or that several inputs would share."""
    if len(inputs) > 1:
        raise typer.BadParameter(f"{flag} takes a single input, but {len(inputs)} were given")
    if os.path.exists(path) and os.path.exists(inputs[0]) and os.path.samefile(path, inputs[0]):
        raise typer.BadParameter(f"{flag} would overwrite the input {inputs[0]}")
    with usage_errors():
        check_name(path)
