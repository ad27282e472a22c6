import json
from pathlib import Path

import pytest
from builders import ageing_units, graph

import reliasym
from reliasym import limits

QUICK = ("--replications", "5e1", "--horizon", 1000)


@pytest.fixture(autouse=True)
def short_budget(monkeypatch):
    monkeypatch.setattr(limits, "SIMULATION_STEPS", 2000)


def test_json_has_each_estimate_beside_its_exact_value(run):
    result = run("simulate", "cold_standby", *QUICK, "--set", "alpha=0.1", "--seed", 7, "--time", 5, "--json")
    found = json.loads(result.stdout)
    exact = json.loads(run("eval", "cold_standby", "--set", "alpha=0.1", "--time", 5, "--json").stdout)
    assert (found["model"], found["case"], found["seed"], found["confidence"]) == (
        "cold_standby",
        None,
        7,
        0.99,
    )
    assert (found["parameters"], found["warnings"]) == (exact["parameters"], [])
    assert {name: each["exact"] for name, each in found["measures"].items()} == exact["measures"]
    assert all(each["low"] < each["estimate"] < each["high"] for each in found["measures"].values())
    assert found["transient"][0]["reliability"]["exact"] == pytest.approx(
        exact["transient"][0]["reliability"]
    )


def test_seed_decides_the_result(run):
    Path("two.toml").write_text(graph("A up: F 1\nF failed: A 2").to_toml())
    first, again, other = (
        run("simulate", "two.toml", "--horizon", 20, "--replications", 20, *seed).stdout
        for seed in ((), (), ("--seed", 1))
    )
    assert first == again
    assert first.splitlines()[3:] != other.splitlines()[3:]


def test_model_without_an_exact_solution_is_simulated_alone(run):
    Path("overlap.toml").write_text(ageing_units(3).to_toml())
    assert "reliasym simulate" in run("eval", "overlap.toml").stderr
    command = ("simulate", "overlap.toml", "--replications", 10, "--horizon", 10)
    result = run(*command)
    assert (result.exit_code, result.stdout.splitlines()[2].split()) == (
        0,
        ["measure", "estimate", "low", "high"],
    )
    assert "no derived values" in result.stderr
    assert json.loads(run(*command, "--json").stdout)["measures"]["mtsf"]["exact"] is None


def test_too_few_failures_are_reported_on_standard_error(run):
    result = run("simulate", "cold_standby", *QUICK, "--set", "alpha1=1e-12")
    assert "warning: too few failures" in result.stderr
    assert result.stdout.splitlines()[3].split()[:2] == ["mtsf", "-"]


@pytest.mark.parametrize(
    ("option", "value"),
    [
        ("seed", -1),
        ("replications", 1),
        ("replications", 10**9),
        ("horizon", 0),
        ("replications", 10.5),
        ("confidence", 95),
        ("confidence", "nan"),
        ("time", -1),
    ],
)
def test_bad_option_is_named(run, option, value):
    result = run("simulate", "cold_standby", f"--{option}", value)
    assert result.exit_code == 2
    assert option in result.stderr


def test_parameter_without_a_value_is_named():
    model = graph("A up: F d\nF failed: A 1", parameters={"a": {}, "d": "2*a"})
    with pytest.raises(reliasym.InputError, match="a has no value"):
        reliasym.simulate(model)
