import ast
from collections import Counter
from pathlib import Path

import biregcycles as bc

PACKAGE = Path(bc.__file__).parent
BELOW = {"errors": set(), "runtime": {"errors"}}
BELOW["graph"] = {"errors", "runtime"}
BELOW["codes"] = BELOW["formats"] = BELOW["spectra"] = BELOW["graph"] | {"graph"}
BELOW["counting"] = BELOW["spectra"] | {"spectra"}
BELOW["design"] = BELOW["counting"] | {"counting"}
BELOW["traps"] = BELOW["design"]
BELOW["search"] = BELOW["design"] | {"design"}
BELOW["render"] = BELOW["spectra"] | {"spectra"}
BELOW["analysis"] = BELOW["search"] | {"formats", "codes", "render"}
BELOW["batch"] = BELOW["analysis"] | {"analysis"}
BELOW["cli"] = BELOW["batch"] | {"batch", "search", "traps", "the package"}
MODULES = sorted(PACKAGE.glob("*/**/*.py"))


def test_imports_run_one_way():
    for path in MODULES:
        layer, names = path.relative_to(PACKAGE).parts[0], []
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.ImportFrom | ast.Import):
                names += [node.module] if isinstance(node, ast.ImportFrom) else [alias.name for alias in node.names]
        used = {[*name.split("."), "the package"][1] for name in names if name.startswith("biregcycles")}
        assert used <= BELOW[layer] | {layer}, path


def test_only_a_command_shares_its_name_with_another_module():
    names = Counter(path.stem for path in MODULES if path.stem != "__init__" and path.parent.name != "cli")
    assert [name for name, times in names.items() if times > 1] == []


def test_every_public_name_resolves_and_is_documented():
    assert all(getattr(bc, name).__doc__ for name in bc.__all__)
    assert not hasattr(bc, "no_such_name")
