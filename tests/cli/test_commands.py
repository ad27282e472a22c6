"""list, new, check, eval and generate, as a user runs them."""

import json
import math
import runpy
from pathlib import Path

import pytest
from builders import ageing_units, graph
from support import PAPERS

from reliasym import resources

UNIT = "S0 up: S1 λ₁ #call\nS1 failed: S0 mu"


@pytest.fixture
def unit(run):
    measures = {"calls": {"count": "call"}, "profit": "10*availability - 3*calls - 2", "odds": "1/calls"}
    model = graph(UNIT, parameters={"λ₁": 1, "mu": 3}, measures=measures)
    Path("unit.toml").write_text(model.to_toml(), encoding="utf-8")
    return "unit.toml"


def test_list_shows_the_papers_and_which_have_claims(run):
    assert all(name in run("list").stdout for name in PAPERS)
    listed = {each["name"]: each for each in json.loads(run("list", "--json").stdout)["models"]}
    assert all(listed[name]["claims"] for name in PAPERS)
    assert not listed["proof_test"]["claims"]


@pytest.mark.quick
def test_a_new_model_is_valid_and_runs(run):
    assert run("new", "mine").exit_code == 0
    checked = run("check", "mine.toml")
    assert (checked.exit_code, checked.stderr) == (0, "")
    assert "G keeps its age on S1 -> S2" in checked.stdout
    assert "non-regenerative" in checked.stdout
    mtsf = json.loads(run("eval", "mine.toml", "--json").stdout)["measures"]["mtsf"]
    assert mtsf == pytest.approx((2 * 0.01 + 0.5) / 0.01**2)


def test_eval_prints_the_agreed_json(run, unit):
    result = json.loads(run("eval", unit, "--json", "--time", "1/2").stdout)
    assert [result[key] for key in ("model", "case", "parameters")] == ["unit", None, {"λ₁": 1, "mu": 3}]
    assert result["states"] == pytest.approx({"S0": 0.75, "S1": 0.25})
    (point,) = result["transient"]
    up = 3 / 8 + (1 - math.exp(-2)) / 16
    assert point["t"] == 0.5
    assert point["unreliability"] == pytest.approx(1 - math.exp(-0.5))
    assert point["availability"] == pytest.approx((3 + math.exp(-2)) / 4)
    # The constant cost grows with t, and a measure that is not linear has no total.
    assert point["cumulative"]["profit"] == pytest.approx(7 * up - 1)
    assert "odds" not in point["cumulative"]


def test_infinite_and_undefined_values(run, unit):
    measures = json.loads(run("eval", unit, "--json", "--set", "λ₁=0").stdout)["measures"]
    assert (measures["mtsf"], measures["mean_down_time"]) == ("inf", None)
    assert "undefined" in run("eval", unit, "--set", "λ₁=0").stdout


@pytest.mark.parametrize("setting", ["λ₁=0.5", "lambda1=1/2", " λ1 = .5 ", "lambda_1=5e-1", "λ₁=2⁻¹"])
def test_a_setting_as_people_type_it(run, unit, setting):
    assert json.loads(run("eval", unit, "--json", "--set", setting).stdout)["measures"]["mtsf"] == 2


def test_the_choice_of_the_first_case_is_said_beside_the_results(run):
    result = run("eval", "cold_standby_general", "--json")
    assert "using the first case, exponential" in result.stderr
    assert json.loads(result.stdout)["case"] == "exponential"
    assert run("eval", "cold_standby_general", "--case", "fixed").stderr == ""


@pytest.mark.quick
def test_generate_writes_the_code_that_eval_runs(run, unit):
    assert run("generate", unit, "--set", "mu=7").exit_code == 0
    printed = json.loads(run("eval", unit, "--set", "mu=7", "--json").stdout)["measures"]
    assert runpy.run_path("output/unit.py")["evaluate"]() == printed
    assert printed["availability"] == pytest.approx(7 / 8)
    assert (
        run("generate", unit, "--set", "mu=7", "-o", "-").stdout_bytes == Path("output/unit.py").read_bytes()
    )


@pytest.mark.quick
@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["eval", "boilr"], "did you mean 'boiler'"),
        (["eval", "missing.toml"], "no such file"),
        (["eval", "."], "is a folder"),
        (["eval", "boiler", "--case", "exponental"], "did you mean 'exponential'"),
        (["eval", "unit.toml", "--set", "mue=1"], "did you mean 'mu'"),
        (["eval", "unit.toml", "--set", "mu"], "expected NAME=VALUE"),
        (["eval", "unit.toml", "--set", "mu=-1"], "mu"),
        (["eval", "unit.toml", "--set", "mu=0,5"], "comma"),
        (["eval", "unit.toml", "--set", "mu=9^9^9^9"], "mu"),
        (["eval", "unit.toml", "--time", "soon"], "--time"),
        (["eval", "unit.toml", "--time", "-1"], "not negative"),
        (["eval", "unit.toml", "--set", "mu=1", "--set", "mu=2"], "mu is given twice"),
        (["eval", "boiler", "--case", "a", "--case=b"], "--case can be given only once"),
        (["eval", "unit.toml", "--time", "10,20,30"], "expected one number"),
        (["eval", "unit.toml", "--time", "10,20"], "repeat --time"),
        (["eval", "unit.toml", "--set", "mu=1,mu=2"], "mu is given twice"),
        (["eval", str(resources.MODELS / "boiler.claims.toml")], "this is a claims file"),
        (["check", "unit.toml", "--set", "mue=1"], "did you mean 'mu'"),
        (["check", "unit.toml", "--set", "mu=-1"], "mu must not be negative"),
        (["sweep", "unit.toml", "--vary", "mu=1,5, 2,5"], "decimal comma"),
        (["sweep", "unit.toml", "--vary", "mu=0.1,05"], "decimal comma"),
        (["export", "unit.toml", "-o", "unit.png"], "ends in one of .sm"),
        (["new", "x", "--from", "cold"], "unknown model"),
    ],
)
def test_bad_input_is_named_on_standard_error(run, unit, arguments, message):
    result = run(*arguments)
    assert (result.exit_code, result.stdout) == (2, "")
    assert message in result.stderr


def test_the_measures_that_were_asked_for_are_printed_or_pointed_to(run):
    printed = run("derive", "cold_standby_general", "--measure", "mtbf", "--measure", "ttf_variance").stdout
    assert "mtbf = 1/failure_frequency" in printed
    assert "ttf_variance: see the report" in printed


def test_a_module_gets_a_name_that_can_be_imported(run):
    run("new", "2 pumps")
    run("generate", "2 pumps.toml")
    assert Path("output/_2_pumps.py").exists()


def test_a_users_pdf_is_refused_before_anything_is_written(run, unit):
    Path("output").mkdir()
    Path("output/unit.pdf").write_text("mine")
    assert run("derive", unit, "--pdf").exit_code == 2
    assert not Path("output/unit.tex").exists()


def test_overlapping_clocks_are_named_and_pointed_to_the_simulator(run):
    Path("two.toml").write_text(ageing_units(3).to_toml())
    result = run("eval", "two.toml")
    assert result.exit_code == 2
    assert "three ages run in state" in result.stderr
    assert "reliasym simulate" in result.stderr
    assert "three ages run in state" in run("check", "two.toml").stdout


def test_a_module_for_numba_comes_with_a_warning_where_numba_is_missing(run, unit, monkeypatch):
    monkeypatch.setattr("reliasym.codegen.evaluators.find_spec", lambda name: None)
    result = run("generate", unit, "--backend", "numba")
    assert result.exit_code == 0
    assert "pip install numba" in result.stderr
