"""`biregcycles analyze`."""

from typing import TYPE_CHECKING, Any

import click

import biregcycles as bc
from biregcycles.cli import console, options
from biregcycles.cli.output import counts_table, each_file
from biregcycles.render.wording import Record
from biregcycles.runtime.atomic import PathLike

if TYPE_CHECKING:
    from biregcycles.analysis.report import Report


@click.command()
@options.files
@options.max_length
@options.as_json
@options.spectra
@options.solver
@click.option("--verify", is_flag=True, help="Check the counts against integer traces of A_e.")
@click.option("--plot", metavar="FILE", help="Draw the counts and the spectra as .png, .svg or .pdf.")
@options.caching
@options.threads
@options.reading
def analyze(
    files: tuple[str, ...],
    max_length: int | None,
    as_json: bool,
    spectrum: bool | None,
    solver: str,
    verify: bool,
    plot: str | None,
    cache: str | None,
    no_cache: bool,
    threads: int | None,
    **reading: Any,
) -> None:
    """Girth, exact counts and spectra, with the spectra cached."""
    folder = options.cache_folder(cache, no_cache)
    if plot is not None:
        from biregcycles.render.plots import image_format

        options.check_output("--plot", plot, files, image_format)

    def work(file: str) -> Record:
        graph = bc.load(file, **reading)
        report = bc.analyze(graph, max_length, folder, solver=solver, spectrum=spectrum, verify=verify, threads=threads)
        reports[:] = [report]
        return report.to_dict()

    reports: list[Report] = []
    each_file(files, as_json, work, counts_table)
    if plot is not None:
        _draw(reports[0], files[0], plot, folder)


def _draw(report: "Report", source: str, path: str, cache: PathLike | None) -> None:
    from biregcycles.render import plots

    edge = report.edge_spectrum
    if edge is None and report.adjacency_spectrum is not None:
        try:
            edge = bc.edge_spectrum(report.graph, cache)
        except bc.TooLargeError as error:
            console.note(str(error))
    plots.save(plots.overview({"source": source} | report.to_dict(), report.adjacency_spectrum, edge), path)
