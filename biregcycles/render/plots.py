"""Figures for one code and for a batch. They need the `plot` extra, and touch none of pyplot's global state."""

import io
import math
import os
import warnings
from collections.abc import Sequence
from pathlib import PurePath
from typing import TYPE_CHECKING, Any

import numpy as np

from biregcycles.errors import InputError, MissingExtraError
from biregcycles.render.wording import Record, expected_cycles
from biregcycles.runtime.atomic import PathLike, write_bytes
from biregcycles.runtime.markup import printable

if TYPE_CHECKING:
    from biregcycles.spectra.spectrum import Spectrum

_BLUE, _ORANGE, _GREY = "#2166ac", "#d95f02", "#777777"
_NAMED_UP_TO = 10


def _three_panels() -> tuple[Any, Any]:
    try:
        from matplotlib.figure import Figure
    except ImportError:
        raise MissingExtraError.needing("matplotlib", "plot") from None
    figure = Figure(figsize=(13.5, 4.6), layout="constrained")
    return figure, figure.subplots(1, 3)


def image_format(path: PathLike) -> str:
    """The format that the suffix names. Called before long work, so that a wrong name is refused early."""
    suffix = PurePath(path).suffix[1:].lower()
    if suffix not in ("png", "svg", "pdf", "jpg", "jpeg"):
        raise InputError(f"{os.fspath(path)}: a plot's name must end in .png, .svg, .pdf or .jpg")
    _three_panels()
    return suffix


def render(figure: Any, format: str) -> bytes:
    image = io.BytesIO()
    with warnings.catch_warnings(action="ignore", category=UserWarning):  # a name may have letters that the font lacks
        figure.savefig(image, format=format, dpi=130)
    return image.getvalue()


def save(figure: Any, path: PathLike) -> None:
    write_bytes(path, render(figure, image_format(path)))


def _say(axes: Any, text: str) -> None:
    axes.text(0.5, 0.5, text, ha="center", va="center", color=_GREY, transform=axes.transAxes)
    axes.set(xticks=[], yticks=[])


def _nonzero_counts(record: Record) -> tuple[list[int], list[float]]:
    counts = {int(length): float(count) for length, count in record["counts"].items() if count}
    return list(counts), list(counts.values())


def _even_ticks(axes: Any, lengths: Sequence[int]) -> None:
    low, high = min(lengths), max(lengths)
    axes.set(xticks=range(low, high + 1, 2 * ((high - low) // 20 + 1)), xlim=(low - 1.2, high + 1.2))


def overview(record: Record, adjacency: "Spectrum | None", edge: "Spectrum | None") -> Any:
    """The counts, the adjacency spectrum against the Ramanujan bounds, and the spectrum of A_e."""
    figure, (left, middle, right) = _three_panels()
    title = f"{printable(record.get('source', ''))}   n = {record['n']}, m = {record['m']}"
    figure.suptitle(f"{title}, girth {record['girth']}" if record["girth"] else title, parse_math=False)
    _draw_counts(left, record)
    roots = None
    if record["biregular"] and record["edges"]:
        roots = [math.sqrt(record["edges"] // record[side] - 1) for side in ("n", "m")]
    middle.set(title="Adjacency spectrum", xlabel="eigenvalue", ylabel="number of eigenvalues")
    right.set(title="Spectrum of $A_e$", xlabel="real part", ylabel="imaginary part")
    for axes, spectrum, draw in ((middle, adjacency, _draw_adjacency), (right, edge, _draw_edge)):
        if spectrum is None or not len(spectrum.values):
            _say(axes, "not computed: too large" if spectrum is None else "no edges")
        else:
            draw(axes, spectrum, roots)
    return figure


def _draw_counts(axes: Any, record: Record) -> None:
    axes.set(title="Cycles", xlabel="length", ylabel="number of cycles")
    lengths, counts = _nonzero_counts(record)
    if not lengths:
        _say(axes, "no cycles")
        return
    bars = axes.bar(lengths, counts, 1.3, color=_BLUE, log=True, label="exact count")
    means = [expected_cycles(record, length) or math.nan for length in lengths]
    if len(lengths) <= 8:
        labels = [f"{count:.0f}" if count < 1e9 else f"{count:.3g}" for count in counts]
        axes.bar_label(bars, labels, padding=6, fontsize=9)
    if not np.isnan(means).all():
        axes.plot(lengths, means, "D", color=_ORANGE, markersize=5, label="mean of random codes")
        axes.legend(loc="upper left", frameon=False)
    axes.set_ylim(0.5, float(np.nanmax(counts + means)) ** 1.25 * 4)
    _even_ticks(axes, lengths)


def _draw_adjacency(axes: Any, spectrum: "Spectrum", roots: list[float] | None) -> None:
    reach = 1.04 * max(float(spectrum.values[0]), 1)
    heights = axes.hist(
        spectrum.values, np.linspace(-reach, reach, 102), weights=spectrum.multiplicities, color=_BLUE, log=True
    )[0]
    axes.set_ylim(0.5, heights.max() ** 1.15 * 3)
    if roots:
        outer, inner = sum(roots), abs(roots[0] - roots[1])
        lines = [outer, -outer, inner, -inner] if inner else [outer, -outer]
        axes.vlines(lines, 0.5, heights.max(), _ORANGE, "dashed", linewidth=1.2, label="Ramanujan bounds")
        axes.legend(loc="upper left", frameon=False)


def _draw_edge(axes: Any, spectrum: "Spectrum", roots: list[float] | None) -> None:
    if roots:
        circle = math.sqrt(roots[0] * roots[1]) * np.exp(1j * np.linspace(0, 2 * np.pi, 400))
        axes.plot(
            circle.real, circle.imag, "--", color=_ORANGE, linewidth=1, label="radius $(q_1 q_2)^{1/4}$", zorder=3
        )
        axes.legend(loc="upper left", frameon=False)
    values = spectrum.values
    sizes = (14 if len(values) < 2000 else 4) + 9 * np.log(spectrum.multiplicities)
    axes.scatter(values.real, values.imag, sizes, _BLUE, linewidths=0, rasterized=len(values) > 5000)
    reach = 1.15 * max(float(np.abs(values).max()), 1)
    axes.set(xlim=(-reach, reach), ylim=(-reach, reach), aspect="equal")


def comparison(records: Sequence[Record], names: Sequence[str]) -> Any:
    """The counts of each code, their ratio to the random ensemble, and the spectral gap against the length."""
    figure, (left, middle, right) = _three_panels()
    left.set(title="Cycles", xlabel="length", ylabel="number of cycles")
    middle.set(title="Bi-regular codes against random ones", xlabel="length", ylabel="count / mean of random codes")
    right.set(title="Spectral gap", xlabel="code length n", ylabel="gap / largest eigenvalue")
    named = len(records) <= _NAMED_UP_TO
    girths = sorted({record["girth"] or 0 for record in records})
    handles: dict[Any, tuple[Any, str]] = {}
    shown: list[list[int]] = [[], []]
    for index, (record, name) in enumerate(zip(records, names, strict=True)):
        group = index if named else girths.index(record["girth"] or 0)
        style = {"color": f"C{group}", "marker": "o", "markersize": 4, "linewidth": 1, "alpha": 1 if named else 0.55}
        lengths, counts = _nonzero_counts(record)
        label = name[-60:] if named else f"girth {record['girth']}" if record["girth"] else "forest"
        handles[group] = (left.plot(lengths, counts, **style)[0], label)
        shown[0] += lengths
        means = [expected_cycles(record, length) or 0 for length in lengths]
        if lengths and all(means):
            middle.plot(lengths, np.divide(counts, means), **style)
            shown[1] += lengths
        if (gap := record.get("spectral_gap")) and gap["first"]:
            right.plot(record["n"], gap["gap"] / gap["first"], **style | {"markersize": 6})
    for axes, lengths, absent in ((left, shown[0], "no cycles"), (middle, shown[1], "no bi-regular code with cycles")):
        if lengths:
            _even_ticks(axes, lengths)
        else:
            _say(axes, absent)
    if shown[0]:
        left.set_yscale("log")
    if shown[1]:
        ratios = np.concatenate([line.get_ydata() for line in middle.lines])
        middle.set_yscale("log" if ratios.max() > 20 * ratios.min() else "linear")
        middle.axhline(1, color=_GREY, linewidth=0.8, zorder=0)
    if right.lines:
        right.set_xscale("log")
    else:
        _say(right, "not computed")
    lines, labels = zip(*(handles[group] for group in sorted(handles)[:20]), strict=True)
    legend = figure.legend(lines, [f" {label}" for label in labels], loc="outside lower center", ncols=5, frameon=False)
    for text in legend.get_texts():
        text.set_parse_math(False)
    return figure
