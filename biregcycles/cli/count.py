"""`biregcycles count`."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

import click

import biregcycles as bc
from biregcycles.analysis.records import describe
from biregcycles.cli import options
from biregcycles.cli.output import counts_table, each_file, table
from biregcycles.counting import METHODS
from biregcycles.render.wording import Record

_BUSIEST = 5


@click.command()
@options.files
@options.max_length
@options.as_json
@options.choice("--method", METHODS, "Every method is exact.", "auto")
@click.option("--local", is_flag=True, help="Add the cycles through each node and edge.")
@click.option("--ace", is_flag=True, help="Add the ACE spectrum.")
@options.threads
@options.reading
def count(
    files: tuple[str, ...],
    max_length: int | None,
    as_json: bool,
    method: str,
    local: bool,
    ace: bool,
    threads: int | None,
    **reading: Any,
) -> None:
    """Girth and exact counts alone, by the fastest method."""

    def work(file: str) -> Record:
        graph = bc.load(file, **reading)
        result = bc.count_cycles(graph, max_length, method, threads=threads)
        record, longest = describe(graph) | result.to_dict(), max(result.counts, default=2)
        if local:
            record["local"] = bc.local_counts(graph, longest, threads=threads).to_dict()
            girths = bc.local_girth(graph, threads=threads).tolist()
            record["local"]["girth"] = [None if girth == float("inf") else int(girth) for girth in girths]
        if ace:
            record["ace"] = bc.ace_spectrum(graph, longest, threads=threads)
        return record

    each_file(files, as_json, work, _details)


def _details(record: Record) -> Iterator[str]:
    yield from counts_table(record)
    if "ace" in record:
        rows = ((length, ace, cycles) for length, spectrum in record["ace"].items() for ace, cycles in spectrum.items())
        yield from table(("length", "ACE", "cycles"), rows)
    if local := record.get("local"):
        girths = Counter(local["girth"])
        yield from table(
            ("local girth", "variables"), ((g or "none", girths[g]) for g in sorted(girths, key=_last_if_none))
        )
        yield from table(
            ("length", "among", "on the most cycles (numbered from 0; --json has all)"), _busiest(local), 1
        )


def _last_if_none(girth: int | None) -> float:
    return girth or float("inf")


def _busiest(local: Record) -> Iterator[tuple[str, str, str]]:
    for length in local["variables"]:
        places: dict[str, Any] = {side: enumerate(local[side][length]) for side in ("variables", "checks")}
        places["edges"] = (((check, variable), cycles) for check, variable, cycles in local["edges"][length])
        for kind, counts in places.items():
            top = [f"{place}: {cycles}" for place, cycles in Counter(dict(counts)).most_common(_BUSIEST) if cycles]
            yield length, kind, ", ".join(top)
