import ast
from pathlib import Path

import biregcycles as bc

PACKAGE = Path(bc.__file__).parent
BELOW = {"errors": set(), "runtime": {"errors"}}
BELOW["graph"] = {"errors", "runtime"}
BELOW["codes"] = BELOW["formats"] = BELOW["spectra"] = BELOW["graph"] | {"graph"}
BELOW["counting"] = BELOW["spectra"] | {"spectra"}
BELOW["design"] = BELOW["counting"] | {"counting"}
BELOW["analysis"] = BELOW["design"] | {"design", "formats", "codes"}


def test_imports_run_one_way():
    for layer, allowed in BELOW.items():
        for path in (PACKAGE / layer).glob("*.py"):
            modules = [
                node.module for node in ast.walk(ast.parse(path.read_text())) if isinstance(node, ast.ImportFrom)
            ]
            used = {[*name.split("."), "the package"][1] for name in modules if name.startswith("biregcycles")}
            assert used <= allowed | {layer}, path


def test_every_public_name_resolves_and_is_documented():
    assert all(getattr(bc, name).__doc__ for name in bc.__all__)
    assert not hasattr(bc, "no_such_name")
