"""`analyze`: the counts and the spectra of one code."""

from dataclasses import dataclass
from typing import Any

from biregcycles.analysis.records import describe
from biregcycles.counting import edgematrix, spectral
from biregcycles.counting.methods import CycleCounts, check_length, count_cycles
from biregcycles.errors import NumericalError, TooLargeError
from biregcycles.graph.girth import girth as find_girth
from biregcycles.graph.tanner import GraphLike, TannerGraph, as_graph
from biregcycles.render.wording import facts
from biregcycles.runtime.feedback import describe_bytes, describe_seconds, note
from biregcycles.runtime.machine import fits_in_memory
from biregcycles.runtime.markup import counts_html
from biregcycles.runtime.threads import limit_threads, thread_count
from biregcycles.spectra.cache import CacheFolder
from biregcycles.spectra.edge import edge_spectrum, edge_spectrum_from
from biregcycles.spectra.gap import SpectralGap, gap_from, spectral_gap
from biregcycles.spectra.singular import SingularValues
from biregcycles.spectra.spectrum import Spectrum, adjacency_spectrum_from

SPECTRUM_SECONDS = 60.0
"""`analyze` leaves out, unless told otherwise, spectra that should take longer than this."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Report(CycleCounts):
    """The result of `analyze`: `girth`, `counts` and `method`, and what follows."""

    graph: TannerGraph
    adjacency_spectrum: Spectrum | None = None
    edge_spectrum: Spectrum | None = None
    """None for an irregular graph; `edge_spectrum(H)` gives that at a higher cost."""
    spectral_gap: SpectralGap | None = None
    cached: bool = False
    """Whether the spectrum came from the cache."""
    integer_traces: tuple[int, ...] = ()
    """The lengths at which the spectral sum was taken in integers, as floating point could not pin the count."""
    verified: tuple[int, ...] = ()
    """The lengths checked against integer traces of A_e."""

    def to_dict(self, spectra: bool = False) -> dict[str, Any]:
        """The report as JSON takes it. The eigenvalues are long, and are included only on request."""
        record = describe(self.graph) | super().to_dict()
        record |= {
            "spectral_gap": self.spectral_gap and self.spectral_gap.to_dict(),
            "cached": self.cached,
            "integer_traces": list(self.integer_traces),
            "verified": list(self.verified),
        }
        if spectra:
            record["adjacency_spectrum"] = self.adjacency_spectrum and self.adjacency_spectrum.to_dict()
            record["edge_spectrum"] = self.edge_spectrum and self.edge_spectrum.to_dict()
        return record

    def _repr_html_(self) -> str:
        return counts_html(facts(self.to_dict()), self.counts)


def analyze(
    H: GraphLike,
    max_length: int | None = None,
    cache: CacheFolder = None,
    *,
    solver: str = "auto",
    spectrum: bool | None = None,
    verify: bool = False,
    threads: int | None = None,
) -> Report:
    """The girth, the exact counts to `max_length` (by default 2g - 2), the spectra and the spectral gap.

    A bi-regular graph is counted from its spectrum, and any other by walks. Spectra that would take more than about a
    minute, or more than the free memory, are left out with a warning; `spectrum=True` insists on them and False
    skips them. `cache` is a folder for spectra. `verify` checks the counts below 2g against integer traces of A_e.

    >>> report = analyze([[1, 1, 1], [1, 1, 1]])
    >>> report.counts, report.method
    ({4: 3, 6: 0}, 'spectral')
    """
    graph = as_graph(H)
    return analyze_with(graph, SingularValues(graph, solver, cache), max_length, spectrum, verify, threads)


def analyze_with(
    graph: TannerGraph,
    singular: SingularValues,
    max_length: int | None,
    spectrum: bool | None,
    verify: bool,
    threads: int | None,
) -> Report:
    """`analyze`, for a caller that has looked at the cost of the dense solve first."""
    max_length = check_length(graph, max_length)
    found: dict[str, Any] = {}
    with limit_threads(threads):
        if spectrum or (spectrum is None and _is_affordable(singular)):
            found["adjacency_spectrum"] = adjacency_spectrum_from(graph, singular)
            found["edge_spectrum"] = edge_spectrum_from(graph, singular) if graph.is_biregular else None
            found["spectral_gap"], found["cached"] = gap_from(graph, singular.values()), singular.cached
        from_spectrum = _count_from_spectrum(graph, singular, max_length) if found.get("edge_spectrum") else None
        result, found["integer_traces"] = from_spectrum or (count_cycles(graph, max_length), ())
        if "spectral_gap" not in found:
            try:
                found["spectral_gap"] = spectral_gap(graph)
            except NumericalError as error:
                note(str(error))
        if verify and result.girth is not None and result.counts:
            found["verified"] = tuple(edgematrix.verify(graph, result.girth, result.counts))
    return Report(result.girth, result.counts, result.method, graph=graph, **found)


def _count_from_spectrum(
    graph: TannerGraph, singular: SingularValues, max_length: int | None
) -> tuple[CycleCounts, tuple[int, ...]] | None:
    """A bi-regular graph's counts, and the lengths summed in integers. None if `max_length` reaches twice the girth."""
    girth = find_girth(graph)
    if girth is None:
        return CycleCounts(None, {}, "spectral"), ()
    longest = max_length or 2 * girth - 2
    if longest >= 2 * girth:
        return None
    counts, unpinned = spectral.count_from(graph, singular.values(), girth, longest, thread_count(None))
    return CycleCounts(girth, counts, "spectral"), tuple(unpinned)


def wants_spectra(singular: SingularValues, spectrum: bool | None) -> bool:
    """What was asked for, or else whether the dense solve is brief enough."""
    return singular.seconds <= SPECTRUM_SECONDS if spectrum is None else spectrum


def _is_affordable(singular: SingularValues) -> bool:
    if not wants_spectra(singular, None):
        reason = f"would take {describe_seconds(singular.seconds)}; --spectrum (spectrum=True in Python) forces it"
    elif not fits_in_memory(singular.memory):
        reason = f"needs {describe_bytes(singular.memory)} of memory, which is not free"
    else:
        return True
    note(f"counted without the spectra: the dense solve {reason}")
    return False


def both_spectra(
    graph: TannerGraph, solver: str, cache: CacheFolder, with_edge: bool
) -> tuple[dict[str, Spectrum], SpectralGap, bool]:
    """The "adjacency" and "edge" spectra from one solve, the gap, and whether the cache had them.

    The spectrum of A_e of an irregular graph that is too large is left out with a note.
    """
    singular = SingularValues(graph, solver, cache)
    spectra = {"adjacency": adjacency_spectrum_from(graph, singular)}
    if with_edge:
        try:
            spectra["edge"] = edge_spectrum_from(graph, singular) if graph.is_biregular else edge_spectrum(graph, cache)
        except TooLargeError as error:
            note(str(error))
    return spectra, gap_from(graph, singular.values()), singular.cached
