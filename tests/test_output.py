"""output/ holds what the commands write today."""

import os
import subprocess
import sys

import pytest
from support import PAPERS


@pytest.mark.output
@pytest.mark.parametrize(("command", "suffix"), [("derive", ".tex"), ("generate", ".py")])
@pytest.mark.parametrize("name", [*PAPERS, "tippler_erlang"])
def test_output_is_fresh(name, command, suffix, tmp_path, check_output):
    # A process of its own with a new hash seed, so that any dependence on the order of a set shows.
    environment = {**os.environ, "PYTHONHASHSEED": "random"}
    subprocess.run(
        [sys.executable, "-m", "reliasym", command, name], cwd=tmp_path, env=environment, check=True
    )
    check_output(name + suffix, (tmp_path / "output" / f"{name}{suffix}").read_text("utf-8"))
