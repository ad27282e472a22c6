"""Past a limit comes a quick refusal. The commands run under caps on memory and processor time."""

import json
import subprocess
import sys

import pytest

resource = pytest.importorskip("resource", reason="caps on memory and time need a Unix system")

STATES = """
[states.a]
status = "up"
transitions = [{ to = "b", rate = "RATE" }, { to = "a", clock = "T" }, { to = "b", clock = "G" }]
[states.b]
status = "failed"
"""


THREE_AGES = """
clocks = { T = "deterministic(1)", G = "erlang(1000000000, 1)", H = "erlang(1000000000, 2)" }
[states.a]
status = "up"
transitions = [{ to = "a", clock = "T" }, { to = "a", clock = "G" }, { to = "a", clock = "H" }]
"""


def model(rate="1", parameters=""):
    clocks = '[clocks]\nT = "deterministic(1)"\nG = "exponential(1)"'
    return f"[parameters]\nx = 9\n{parameters}\n{clocks}" + STATES.replace("RATE", rate)


RULES = """
variables = { x = { range = [0, 1000000000] }, y = { range = [0, 1000000000] } }
events = { a = { rate = 1, set = { x = "x + 1" } }, b = { rate = "x + 1", set = { y = "y + 1" } } }
"""
SQUARINGS = "\n".join(f'y{n + 1} = "y{n}*(y{n} + 1)"' for n in range(35))
CASES = {
    "tower": model("9^9^9^9"),
    "tower of parameters": model("x^x^x^x"),
    "powers of powers": model("((9^999)^999)^999"),
    "exponential of a logarithm": model("exp(999999999*log(9))"),
    "tower of exponentials": model("2^exp(exp(exp(9)))"),
    "brackets": model("(" * 10_000 + "1" + ")" * 10_000),
    "power of ten": model(parameters="y = 1e999999999"),
    "digits": model(parameters="y = " + "9" * 100_000),
    "definitions": model("y35", "y0 = 2\n" + SQUARINGS),
    "phases": THREE_AGES,
    "nested lists": "x = " + "[" * 100_000,
    "dotted key": "x" + ".x" * 200_000 + " = 1",
    "states": "".join(f'[states.s{n}]\nstatus = "up"\n' for n in range(250_001)),
    "rules": RULES,
    "size": "#",
}


def cap():
    resource.setrlimit(resource.RLIMIT_DATA, (10**9, 10**9))
    resource.setrlimit(resource.RLIMIT_CPU, (30, 30))


# One process checks several files, since starting it takes longer than most refusals.
CHECK_EACH = """
import json, sys
from click.testing import CliRunner
from reliasym.cli import main
for path in sys.argv[1:]:
    result = CliRunner().invoke(main, ["check", path], catch_exceptions=False)
    print(json.dumps([result.exit_code, result.stderr]), flush=True)
"""
LARGE = ("states", "rules")


@pytest.mark.parametrize(
    "names",
    [
        pytest.param([name for name in CASES if name not in LARGE], id="small"),
        pytest.param(["rules"], id="rules"),
        pytest.param(["states"], id="states", marks=pytest.mark.slow),
    ],
)
def test_refusal(names, tmp_path):
    paths = [tmp_path / f"{number}.toml" for number in range(len(names))]
    for name, path in zip(names, paths, strict=True):
        path.write_text(CASES[name] * (100_000_001 if name == "size" else 1))
    command = [sys.executable, "-c", CHECK_EACH, *paths]
    done = subprocess.run(command, capture_output=True, text=True, preexec_fn=cap, check=False)
    answers = list(map(json.loads, done.stdout.splitlines()))
    assert len(answers) == len(names), f"stopped at {names[len(answers)]}: {done.stderr[-500:]}"
    for name, (status, message) in zip(names, answers, strict=True):
        assert status == 2, name
        assert "limit" in message or "too large" in message, name
        assert len(message) < 1000, name
