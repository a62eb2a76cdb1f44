"""`biregcycles generate`."""

from typing import Annotated, Any

import typer

import biregcycles as bc
from biregcycles.cli import options

app = typer.Typer(help="Build a code and write it.", no_args_is_help=True, rich_markup_mode=None)

Out = Annotated[str, typer.Option("--out", "-o", metavar="FILE", help="The file to write; - prints an alist.")]
Seed = Annotated[int, typer.Option(min=0, help="The same seed gives the same code.")]
Dv = Annotated[int, typer.Option("--dv", help="The degree of the variables.")]
Dc = Annotated[int, typer.Option("--dc", help="The degree of the checks.")]
Prime = Annotated[int, typer.Option("--lift", help="The circulant size, a prime.")]


def _write(construction: str, arguments: tuple[Any, ...], out: str, to: str | None) -> None:
    from biregcycles.formats.writing import target_format

    with options.usage_errors():
        target_format(out, to)
        graph = getattr(bc.codes, construction)(*arguments)
    bc.save(graph, out, to)


@app.command()
def random(n: int, dv: Dv = 3, dc: Dc = 6, seed: Seed = 0, out: Out = "-", to: options.To = None) -> None:
    """A random bi-regular code of length N."""
    _write("random_biregular", (n, dv, dc, seed), out, to)


@app.command()
def coupled(
    positions: int, lift: int, dv: Dv = 3, dc: Dc = 6, seed: Seed = 0, out: Out = "-", to: options.To = None
) -> None:
    """A random spatially coupled chain, with LIFT checks a position."""
    _write("coupled_chain", (dv, dc, positions, lift, seed), out, to)


@app.command()
def tanner(dv: Dv = 3, dc: Dc = 5, lift: Prime = 31, out: Out = "-", to: options.To = None) -> None:
    """Tanner's quasi-cyclic code, by default the (155, 64) one."""
    _write("tanner_code", (dv, dc, lift), out, to)


@app.command()
def array(dv: Dv = 3, dc: Dc = 6, lift: Prime = 11, out: Out = "-", to: options.To = None) -> None:
    """An array code."""
    _write("array_code", (dv, dc, lift), out, to)


@app.command()
def plane(order: int, out: Out = "-", to: options.To = None) -> None:
    """The projective plane whose ORDER is a prime power."""
    _write("projective_plane", (order,), out, to)


@app.command()
def complete(m: int, n: int, out: Out = "-", to: options.To = None) -> None:
    """The complete bipartite graph K(M, N)."""
    _write("complete", (m, n), out, to)


@app.command()
def hypercube(dimension: int, out: Out = "-", to: options.To = None) -> None:
    """The hypercube of this DIMENSION."""
    _write("hypercube", (dimension,), out, to)


@app.command()
def cycle(n: int, out: Out = "-", to: options.To = None) -> None:
    """One cycle through N variables."""
    _write("cycle", (n,), out, to)
