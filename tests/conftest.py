import json
import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

import biregcycles as bc

settings.register_profile(
    "quick", deadline=None, derandomize=True, database=None, suppress_health_check=list(HealthCheck)
)
settings.register_profile("thorough", settings.get_profile("quick"), derandomize=False, max_examples=3000)
settings.load_profile(os.environ.get("HYPOTHESIS_PROFILE", "quick"))

CORPUS = Path(os.environ.get("BIREGCYCLES_CORPUS") or "no corpus")
FOLDERS = {"published": CORPUS, "pasted": CORPUS.parent / "inputs"}
"""Each has `files/`, and `expected.json` with the right answers."""

ABSENT = "BIREGCYCLES_CORPUS does not lead to the published files"


def pytest_generate_tests(metafunc):
    """`published` runs a test on each published file, and `pasted` on each pasted table, as (path, expected)."""
    for fixture, folder in FOLDERS.items():
        if fixture in metafunc.fixturenames:
            cases = [pytest.param(None, marks=pytest.mark.skip(reason=ABSENT))]
            if (folder / "expected.json").is_file():
                table = json.loads((folder / "expected.json").read_text()).items()
                cases = [
                    pytest.param((folder / "files" / case.get("file", name), case), id=name) for name, case in table
                ]
            metafunc.parametrize(fixture, cases)


@pytest.fixture
def corpus():
    if not (CORPUS / "expected.json").is_file():
        pytest.skip(ABSENT)
    return CORPUS / "files"


@pytest.fixture
def notes():
    """The notes of the test so far."""
    heard = []
    with bc.listen(notes=heard.append):
        yield heard


@pytest.fixture(autouse=True)
def private_cache(tmp_path_factory, monkeypatch):
    monkeypatch.setenv("BIREGCYCLES_CACHE", str(tmp_path_factory.mktemp("cache")))
