"""Fixed times that run out together only after several steps."""

import warnings

import pytest
from builders import graph
from sympy import Rational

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
