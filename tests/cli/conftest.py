import functools

import pytest

from tests.cli.commands import invoke


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    """Runs a command line in an empty folder."""
    monkeypatch.chdir(tmp_path)
    return functools.partial(invoke, capsys)
