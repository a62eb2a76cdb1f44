"""`biregcycles batch`."""

from typing import TYPE_CHECKING, Annotated

import typer

from biregcycles.cli import console, options

if TYPE_CHECKING:
    from biregcycles.analysis.batch import Summary
    from biregcycles.analysis.tasks import Outcome


def batch(
    paths: Annotated[list[str], typer.Argument(metavar="PATH...", help="Files, folders and globs.")],
    out: Annotated[str, typer.Option("--out", "-o", metavar="FILE", help="The results, one JSON object a line.")],
    jobs: Annotated[
        int | None, typer.Option("--jobs", "-j", min=1, metavar="N", help="Local processes [default: one a core].")
    ] = None,
    scheduler: Annotated[str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask scheduler.")] = None,
    counts_only: Annotated[bool, typer.Option("--counts-only", help="Skip the spectra and the spectral gap.")] = False,
    max_length: options.MaxLength = None,
    spectrum: options.Spectra = None,
    cache: options.Cache = None,
    no_cache: options.NoCache = False,
    threads: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="Threads for each job [default: its share of the cores].")
    ] = None,
    format: options.Format = None,
    lift: options.Lift = None,
    length: options.Length = None,
    variable: options.Variable = None,
    transpose: options.Transpose = None,
) -> None:
    """Analyse many codes. Running again redoes only what changed or failed."""
    from biregcycles.analysis.batch import run_batch
    from biregcycles.analysis.tasks import Settings

    if jobs is not None and scheduler is not None:
        raise typer.BadParameter("give either --jobs or --scheduler")
    if out == "-":
        raise typer.BadParameter("--out must be a file, so that the batch can resume")
    settings = Settings(max_length, counts_only, spectrum, format, lift, length, variable, transpose)
    folder = options.cache_folder(cache, no_cache)
    summary = run_batch(paths, out, settings, folder, jobs=jobs, threads=threads, scheduler=scheduler, on_outcome=_show)
    console.display.clear()
    console.say(f"{out}: {summary.done} analysed, {summary.skipped} already done, {summary.failed} failed")
    if summary.failed:
        raise typer.Exit(1)


def _show(summary: "Summary", outcome: "Outcome | None") -> None:
    if outcome is None:
        console.display.hurry()
    else:
        for text in outcome.notes:
            console.note(text if text.startswith(outcome.source) else f"{outcome.source}: {text}")
        if outcome.error:
            console.say(f"error: {outcome.error}")
    finished = summary.skipped + summary.done + summary.failed
    console.display.show(f"{finished} of {summary.total} files", finished / summary.total)
