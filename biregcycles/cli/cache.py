"""`biregcycles cache`."""

import json
import os

import click

from biregcycles.cli import options
from biregcycles.runtime.feedback import describe_bytes
from biregcycles.runtime.markup import printable


@click.command()
@click.option("--clear", is_flag=True, help="Remove the entries, and no other file.")
@options.cache
@options.as_json
def cache(clear: bool, cache: str | None, as_json: bool) -> None:
    """Show or clear the spectrum cache."""
    from biregcycles.spectra import cache as store

    folder = os.fspath(cache or store.UserCache())
    sizes = store.clear(folder) if clear else store.entries(folder)
    size = sum(sizes.values())
    if as_json:
        print(json.dumps({"folder": folder, "entries": len(sizes), "bytes": size, "cleared": clear}))
    else:
        entries = f"{len(sizes)} {'entry' if len(sizes) == 1 else 'entries'}"
        print(f"{printable(folder)}: {'removed ' if clear else ''}{entries}, {describe_bytes(size)}")
