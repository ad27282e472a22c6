"""output/ holds what the commands write today. `pytest tests/test_output.py --refresh` rewrites it."""

import os
import subprocess
import sys

import pytest
from support import PAPERS, ROOT

COMMANDS = {".tex": ["derive"], ".py": ["generate"], ".errata.tex": ["verify", "-o", "output"]}


@pytest.mark.parametrize("suffix", COMMANDS)
@pytest.mark.parametrize("name", [*PAPERS, "tippler_erlang"])
def test_output_is_fresh(name, suffix, tmp_path, pytestconfig):
    # A process of its own with a new hash seed, so that any dependence on the order of a set shows.
    environment = {**os.environ, "PYTHONHASHSEED": "random"}
    command = [sys.executable, "-m", "reliasym", *COMMANDS[suffix], name]
    done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True)
    assert done.returncode in (0, 1), done.stderr
    written, kept = (folder / "output" / f"{name}{suffix}" for folder in (tmp_path, ROOT))
    if pytestconfig.getoption("refresh"):
        kept.write_bytes(written.read_bytes())
    assert kept.read_text("utf-8").splitlines() == written.read_text("utf-8").splitlines(), __doc__
