"""`biregcycles cache`."""

import json
import os
from typing import Annotated

import typer

from biregcycles.analysis.records import printable
from biregcycles.cli import options
from biregcycles.runtime.feedback import describe_bytes


def cache(
    clear: Annotated[bool, typer.Option("--clear", help="Remove the entries, and no other file.")] = False,
    cache: options.Cache = None,
    as_json: options.Json = False,
) -> None:
    """Show or clear the spectrum cache."""
    from biregcycles.spectra import cache as store

    folder = os.fspath(cache or store.UserCache())
    sizes = store.clear(folder) if clear else store.entries(folder)
    size = sum(sizes.values())
    if as_json:
        print(json.dumps({"folder": folder, "entries": len(sizes), "bytes": size, "cleared": clear}))
    else:
        entries = f"{len(sizes)} {'entry' if len(sizes) == 1 else 'entries'}"
        print(f"{printable(folder)}: {'removed ' * clear}{entries}, {describe_bytes(size)}")
