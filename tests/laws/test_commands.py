"""The commands on laws that have no routine of their own."""

import json

import pytest
from laws.specimens import SPECIMENS

# A repair that goes on through a second failure, and a life that races a deadline.
GRAPH = """
S0 up: S1 lam
S1 up: S0 @G, S2 lam
S2 failed: S3 @G
S3 up: S0 @G !T, S4 @T !G, S1 lam !G
S4 down: S0 2
"""
QUICK = ("triangular", "mixture", "own hazard, by quadrature")
NAMES = [name if name in QUICK else pytest.param(name, marks=pytest.mark.slow) for name in SPECIMENS]


@pytest.mark.parametrize("name", NAMES)
def test_commands_agree(run, tmp_path, name):
    def output(*arguments):
        result = run(*arguments)
        assert result.exit_code == 0, result.output
        return result.stdout

    model = SPECIMENS[name].model(GRAPH, {"T": "deterministic(T)"}, {"lam": 0.5, "T": 1.7})
    (tmp_path / "m.toml").write_text(model.to_toml(), "utf-8")
    output("check", "m.toml")
    output("derive", "m.toml", "--html", "-o", "out")
    found = json.loads(output("eval", "m.toml", "--time", 4.1, "--json"))
    simulated = json.loads(
        output("simulate", "m.toml", "--time", 4.1, "--confidence", 0.9999, "--horizon", 200, "--json")
    )
    for measure in ("mtsf", "availability", "failure_frequency"):
        interval = simulated["measures"][measure]
        assert interval["low"] <= found["measures"][measure] <= interval["high"]
    for measure in ("reliability", "availability"):
        interval = simulated["transient"][0][measure]
        assert interval["low"] <= found["transient"][0][measure] <= interval["high"]
    output("generate", "m.toml", "-o", "module.py")
    module = {}
    exec((tmp_path / "module.py").read_text("utf-8"), module)
    assert module["mtsf"]() == pytest.approx(found["measures"]["mtsf"], rel=1e-12)
