"""Batch results as CSV."""

import csv
import io
from collections.abc import Sequence
from typing import Any

from biregcycles.render.wording import Record, count_at, degree_range, expected_cycles, option_text
from biregcycles.runtime.markup import printable

_MOST_LENGTHS = 100


def _lengths_in(records: Sequence[Record]) -> list[int]:
    """The lengths that get a column: all of them, unless a huge girth brings hundreds; then those with a cycle."""
    pairs = [(int(length), count) for record in records for length, count in record.get("counts", {}).items()]
    lengths = {length for length, _ in pairs}
    return sorted(lengths if len(lengths) <= _MOST_LENGTHS else {length for length, count in pairs if count})


def _inert(value: Any) -> Any:
    """A spreadsheet runs text that begins like a formula, unless an apostrophe marks it as text."""
    if not isinstance(value, str):
        return value
    text = printable(value)
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text


def as_csv(records: Sequence[Record]) -> str:
    """One row a code. Counts are written with all their digits."""
    lengths = _lengths_in(records)
    plain = ("source", "n", "m", "edges", "design_rate")
    header = [*plain, "variable_degrees", "check_degrees", "biregular", "lift", "girth", "method"]
    header += [f"{kind}_{length}" for length in lengths for kind in ("cycles", "expected")]
    header += ["first_eigenvalue", "second_eigenvalue", "spectral_gap", "is_ramanujan", "error", "options"]
    output = io.StringIO()
    writer = csv.writer(output, lineterminator="\n")
    writer.writerow(header)
    for record in records:
        gap = record.get("spectral_gap") or {}
        row = [record.get(key) for key in plain]
        row += [degree_range(record, key) for key in ("variable_degrees", "check_degrees")]
        row += [record.get(key) for key in ("biregular", "lift", "girth", "method")]
        row += [column(record, length) for length in lengths for column in (count_at, expected_cycles)]
        row += [*(gap.get(key) for key in ("first", "second", "gap", "is_ramanujan")), record.get("error")]
        row.append(option_text(record).removeprefix(", "))
        writer.writerow(map(_inert, row))
    return output.getvalue()
