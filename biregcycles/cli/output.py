"""Standard output: one result for each file, as JSON or as a table for people."""

import json
from collections.abc import Callable, Iterable, Sequence

from biregcycles.analysis.records import error_text
from biregcycles.cli import console
from biregcycles.errors import BiregcyclesError
from biregcycles.render.wording import Record, facts
from biregcycles.runtime.markup import printable


def each_file(
    files: Sequence[str], as_json: bool, work: Callable[[str], Record], details: Callable[[Record], Iterable[str]]
) -> None:
    """Print the record that `work` gives for each file. A file that fails is reported, and the others go on."""
    failed = printed = False
    for file in files:
        try:
            record = {"source": file} | work(file)
        except (BiregcyclesError, MemoryError) as error:
            record, failed = (
                {"source": file, "error": error_text("standard input" if file == "-" else file, error)},
                True,
            )
        console.display.clear()
        if "error" in record:
            console.say(f"error: {record['error']}")
        if as_json:
            print(json.dumps(record), flush=True)
        elif "error" not in record:
            lines = [*(f"{label:<13} {text}" for label, text in facts(record)), *details(record)]
            print("\n" * printed + printable(file), *(f"  {line}".rstrip() for line in lines), sep="\n", flush=True)
            printed = True
    if failed:
        raise SystemExit(1)


def table(header: Sequence[str], rows: Iterable[Sequence[object]], numbers: int | None = None) -> list[str]:
    """Lines of a table after a blank one. The first `numbers` columns align right. No cell is ever shortened."""
    cells = [list(header), *([str(cell) for cell in row] for row in rows)]
    if len(cells) == 1:
        return []
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    aligns = [">" if numbers is None or column < numbers else "<" for column in range(len(header))]
    return ["", *("  ".join(f"{c:{a}{w}}" for c, a, w in zip(row, aligns, widths, strict=True)) for row in cells)]


def counts_table(record: Record) -> list[str]:
    return table(("length", "cycles"), record["counts"].items())
