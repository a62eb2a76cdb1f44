import json
import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "quick", deadline=None, derandomize=True, database=None, suppress_health_check=list(HealthCheck)
)
settings.register_profile("thorough", settings.get_profile("quick"), derandomize=False, max_examples=3000)
settings.load_profile(os.environ.get("HYPOTHESIS_PROFILE", "quick"))

CORPUS = Path(__file__).parents[2] / "shared" / "corpus"


def pytest_generate_tests(metafunc):
    """`published` runs a test on each published file, as (path, expected)."""
    if "published" in metafunc.fixturenames:
        cases = [pytest.param(None, marks=pytest.mark.skip(reason="the corpus of published codes is not here"))]
        if CORPUS.is_dir():
            table = json.loads((CORPUS / "expected.json").read_text())
            cases = [pytest.param((CORPUS / "files" / name, expected), id=name) for name, expected in table.items()]
        metafunc.parametrize("published", cases)


@pytest.fixture
def corpus():
    if not CORPUS.is_dir():
        pytest.skip("the corpus of published codes is not here")
    return CORPUS / "files"


@pytest.fixture(autouse=True)
def private_cache(tmp_path_factory, monkeypatch):
    monkeypatch.setenv("BIREGCYCLES_CACHE", str(tmp_path_factory.mktemp("cache")))
