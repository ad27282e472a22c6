"""Fixed times that run out together after several steps, and bounded times that rule a transition out."""

import warnings

import pytest
from builders import graph
from sympy import Rational, oo

import reliasym
from reliasym import ModelWarning

CHECKS = {"checks": {"count": "check"}}


def checked(check="C", period="2", deadline="6", life="", **parameters):
    """Checks until a deadline, and then a repair of mean 1. As it stands, the third falls on the deadline."""
    clocks = {check: f"deterministic({period})", "D": f"deterministic({deadline})"}
    text = f"0 up: 0 @{check} #check, 1 @D{life}\n1 failed: 0 1"
    return graph(text, clocks=clocks | ({"F": {}} if life else {}), measures=CHECKS, parameters=parameters)


@pytest.mark.parametrize(("check", "longer", "checks"), [("C", "C", 2), ("E", "D", 3)])
def test_the_warning_states_the_order_that_the_formula_takes(check, longer, checks):
    with pytest.warns(ModelWarning, match=f"checks may depend .* take {longer} to be slightly longer"):
        assert reliasym.derive(checked(check)).formula("checks") == Rational(checks, 7)


def test_three_clocks_are_lengthened_in_turn():
    """A check that starts at 3 and takes 1 would end on the deadline. With A longer, it does not end."""
    clocks = {"A": "deterministic(3)", "B": "deterministic(1)", "D": "deterministic(4)"}
    text = "0 up: 1 @A, 3 @D\n1 up: 2 @B #check, 3 @D\n2 up: 3 @D\n3 failed: 0 1"
    with pytest.warns(ModelWarning, match="any of A, B, D .* A to be slightly longer .* and then B if"):
        assert reliasym.derive(graph(text, clocks=clocks, measures=CHECKS)).formula("checks") == 0


@pytest.mark.parametrize("method", ["fraction", "steps", "transform"])
def test_every_form_warns(method):
    with pytest.warns(ModelWarning, match="order of fixed times"):
        getattr(reliasym.derive(checked()), method)("checks")


def test_a_tie_that_is_absent_or_harmless_brings_no_warning():
    with warnings.catch_warnings(action="error"):
        assert reliasym.derive(checked(deadline="7")).formula("checks") == Rational(3, 8)
        assert reliasym.derive(checked()).formula("mtsf") == 6
        reliasym.derive(checked(period="a", a=2.5)).formula("checks")


def test_a_tie_at_the_values_given_and_one_that_no_numbers_can_rule_out():
    for model, values in ((checked(period="a", a=2.5), {"a": 2}), (checked(life=", 1 @F"), {})):
        with pytest.warns(ModelWarning, match="if C and D run out together"):
            reliasym.derive(model, values=values).formula("checks")


def test_the_commands_say_so(run, tmp_path):
    (tmp_path / "checked.toml").write_text(checked().to_toml(), "utf-8")
    proviso = "take C to be slightly longer than stated"
    assert proviso in run("formula", "checked.toml", "checks").stderr
    assert proviso in " ".join(run("derive", "checked.toml").stdout.partition("In the parameters")[2].split())
    (report,) = (tmp_path / "output").glob("*.tex")
    assert proviso in " ".join(report.read_text("utf-8").split())


def stopped_in_time(life, **tables):
    """A stop after the time 2, of mean 1, forestalls a failure that would be the end. So A = 2/3."""
    text = "0 up: 1 @F, 2 @G\n1 failed:\n2 down: 0 1"
    return graph(text, clocks={"F": life, "G": "deterministic(2)"}, **tables)


@pytest.mark.parametrize("life", ["deterministic(5)", "uniform(2, 6)", "uniform(2 + a, 9)"])
def test_a_clock_that_is_always_outrun_takes_its_transition_out(life):
    model = stopped_in_time(life, parameters={"a": 1})
    with warnings.catch_warnings(action="error"):
        derived = reliasym.derive(model)
        assert derived.formula("availability").subs("a", 1) == Rational(2, 3)
        assert derived.formula("mtsf") == derived.formula("ttf_variance") == derived.fraction("mtsf")[0] == oo
        assert "The bounded times make $p_{01}$ zero" in derived.latex()
    values = reliasym.evaluator(model).evaluate()
    assert (values["availability"], values["mtsf"]) == (pytest.approx(2 / 3), float("inf"))


def test_a_case_that_loses_a_transition_has_a_derivation_of_its_own(run, tmp_path):
    model = stopped_in_time({}, cases={"late": {"F": "deterministic(5)"}, "any": {"F": "exponential(1)"}})
    (tmp_path / "stopped.toml").write_text(model.to_toml(), "utf-8")
    assert "Case late:\n  mtsf = inf\n  availability = 2/3\n" in run("derive", "stopped.toml").stdout


def test_a_formula_that_fails_at_the_models_values_says_so():
    model = stopped_in_time("uniform(a, 9)", parameters={"a": 5})
    for measure in ("availability", "mtsf"):
        with pytest.warns(ModelWarning, match=f"formula for {measure} is for values at which every"):
            reliasym.derive(model).formula(measure)
    with pytest.warns(ModelWarning, match="it does not hold"):
        assert "The formula for availability is for" in " ".join(reliasym.derive(model).latex().split())
    with warnings.catch_warnings(action="error"):
        assert reliasym.derive(model, values={"a": 1}).formula("availability") == 0


def test_a_lost_transition_that_leaves_the_formula_right_brings_no_warning():
    clocks = {"F": "deterministic(a)", "G": "deterministic(2)"}
    model = graph("0 up: 1 @F, 2 @G\n1 failed: 0 3\n2 down: 0 1", clocks=clocks, parameters={"a": 5})
    with warnings.catch_warnings(action="error"):
        assert reliasym.derive(model).formula("availability").subs("a", 5) == Rational(2, 3)
