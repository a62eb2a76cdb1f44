"""Batch results as one self-contained HTML page, with no script and nothing to fetch."""

import base64
from collections.abc import Sequence
from html import escape
from itertools import takewhile

from biregcycles.errors import MissingExtraError
from biregcycles.render import plots
from biregcycles.render.spreadsheet import count_at, lengths_in
from biregcycles.render.wording import Record, degree_range, expected_cycles
from biregcycles.runtime.feedback import note
from biregcycles.runtime.markup import html_table, printable

_HEAD = """<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
<title>Short cycles</title>
<style>
body { font: 15px/1.45 system-ui, sans-serif; color: #1c2430; background: #fff; margin: 2rem; }
p { max-width: 60rem; }
img { max-width: 100%; }
.wide { overflow: auto; max-height: 85vh; }
table { border-collapse: separate; border-spacing: 0; font-variant-numeric: tabular-nums; }
th, td { padding: .3rem .7rem; border-bottom: 1px solid #dde2e8; text-align: right; vertical-align: top; }
th, td { white-space: nowrap; background: #fff; }
thead th { position: sticky; top: 0; z-index: 1; background: #eef2f6; }
tr > :first-child { text-align: left; position: sticky; left: 0; }
thead th:first-child { z-index: 2; }
tbody tr:hover td { background: #f6f8fa; }
small { display: block; color: #5b6675; }
.failures td, .failures th { text-align: left; white-space: normal; overflow-wrap: anywhere; }
</style>
"""

_YES_NO = {True: "yes", False: "no", None: ""}
_LEGEND = (
    "Every count is exact. Under the count of a bi-regular code stands the mean over long random codes of its degrees, "
    "((dv&minus;1)&NoBreak;(dc&minus;1))<sup>k/2</sup>/k. An empty cell is a length that was not counted."
)


def as_html(records: Sequence[Record]) -> str:
    """A page that compares the codes: plots, a row for each code, and the failures."""
    codes = [record for record in records if "error" not in record]
    failures = [(printable(r["source"]), printable(str(r["error"]))) for r in records if "error" in r]
    levels = zip(*(record["source"].split("/")[:-1] for record in codes), strict=False)
    folder = "".join(f"{names[0]}/" for names in takewhile(lambda names: len(set(names)) == 1, levels))
    names = [printable(record["source"][len(folder) :]) for record in codes]
    parts = [_HEAD, f"<h1>Short cycles of {len(codes)} code{'s' * (len(codes) != 1)}</h1>"]
    if folder:
        parts.append(f"<p>In {escape(printable(folder))}</p>")
    if codes:
        parts += [_plots(codes, names), f"<h2>Cycles</h2><p>{_LEGEND}</p>"]
        parts.append(f'<div class="wide">{_counts(codes, names)}</div>')
        parts.append(f'<h2>Structure</h2><div class="wide">{_structure(codes, names)}</div>')
    if failures:
        parts.append(f'<h2>Failed</h2><div class="failures">{html_table(failures, ("source", "error"))}</div>')
    return "\n".join(parts) + "\n</html>\n"


def _plots(codes: Sequence[Record], names: Sequence[str]) -> str:
    try:
        image = base64.b64encode(plots.render(plots.comparison(codes, names), "png")).decode()
    except MissingExtraError as error:
        note(f"the page has no plots: {error}")
        return "<p>The plots are left out, because matplotlib is not installed.</p>"
    description = "Cycle counts by length, counts against the random ensemble, and the spectral gap of each code"
    return f'<img width="1350" alt="{description}" src="data:image/png;base64,{image}">'


def _counts(codes: Sequence[Record], names: Sequence[str]) -> str:
    lengths = lengths_in(codes)
    header = "".join(f"<th>{title}</th>" for title in ("code", "girth", *(f"{k}-cycles" for k in lengths)))
    rows = []
    for record, name in zip(codes, names, strict=True):
        cells = [escape(name), record["girth"] or "none", *(_count_cell(record, length) for length in lengths)]
        rows.append("<tr>" + "".join(f"<td>{cell}</td>" for cell in cells) + "</tr>\n")
    return f"<table><thead><tr>{header}</tr></thead><tbody>{''.join(rows)}</tbody></table>"


def _count_cell(record: Record, length: int) -> str:
    count, mean = count_at(record, length), expected_cycles(record, length)
    if count is None or mean is None:
        return "" if count is None else str(count)
    return f"{count} <small>{mean:{'.0f' if 10 <= mean < 1e9 else '.3g'}}</small>"


def _structure(codes: Sequence[Record], names: Sequence[str]) -> str:
    def row(record: Record, name: str) -> list[object]:
        gap = record.get("spectral_gap")
        cells = [name, record["n"], record["m"], record["edges"]]
        cells += [
            degree_range(record, "variable_degrees"),
            degree_range(record, "check_degrees"),
            record.get("lift", 1),
        ]
        return [*cells, *((f"{gap['gap']:.4g}", _YES_NO[gap.get("is_ramanujan")]) if gap else ("", ""))]

    header = ("code", "n", "m", "edges", "variable degrees", "check degrees", "lift", "spectral gap", "Ramanujan")
    return html_table(map(row, codes, names), header)
