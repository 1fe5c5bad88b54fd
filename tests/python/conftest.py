import json
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent.parent


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    """Each test runs in a folder of its own, which has `women.tsv`, the temporary files and the cache."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    monkeypatch.setenv("TMPDIR", str(tmp_path))
    monkeypatch.setattr("tempfile.tempdir", None)
    (tmp_path / "women.tsv").write_bytes((ROOT / "datasets/southern_women.tsv").read_bytes())
    return tmp_path


@pytest.fixture
def root():
    return ROOT


@pytest.fixture
def command():
    """Runs the package's own `bishard` command, and returns its figures."""

    def run(words):
        program = Path(sys.executable).with_name("bishard")
        return json.loads(
            subprocess.run([program, "--json", *words.split()], stdout=subprocess.PIPE, check=True).stdout
        )

    return run
