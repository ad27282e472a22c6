"""Printed tables along time, and formulas for the probability of a state."""

import pytest
from builders import graph
from verification.systems import judged

import reliasym
from reliasym import InputError

ONE_SPARE = graph(
    "1 up: 2 lambda #call\n2 down: 3 mu\n3 up: 4 lambda\n4 failed",
    parameters={"lambda": 0.01, "mu": 0.5},
    measures={"P2": {"time_in": "2"}, "calls": {"count": "call"}, "cost": "5*calls + 2"},
)
IN_TWO = "lambda*(exp(-mu*t) - exp(-lambda*t))/(lambda - mu)"
WEIBULL = graph("U up: D @F\nD failed: U 1", clocks={"F": "weibull(2, 1)"})


def verdicts(model, **claim):
    return list(reliasym.verify(model, [claim]))


@pytest.mark.parametrize(
    ("quantity", "formula"),
    [
        ("point_P2", IN_TWO),
        ("P2", IN_TWO),
        ("point_2", IN_TWO),
        ("total_calls", "1 - exp(-lambda*t)"),
        ("point_cost", "5*lambda*exp(-lambda*t) + 2"),
        ("total_cost", "5*(1 - exp(-lambda*t)) + 2*t"),
    ],
)
def test_formulas(quantity, formula):
    assert verdicts(ONE_SPARE, quantity=quantity, formula=formula)[0].verdict == "holds"
    assert (
        verdicts(ONE_SPARE, quantity=quantity, formula=formula.replace("-lambda", "-2*lambda"))[0].verdict
        == "fails"
    )


@pytest.mark.parametrize("quantity", [{}, {"quantity": "P2"}, {"quantity": "point_P2"}])
def test_a_pasted_formula(quantity):
    latex = r"P_2(t) = \frac{\lambda (e^{-\mu t} - e^{-\lambda t})}{\lambda - \mu}"
    assert verdicts(ONE_SPARE, latex=latex, **quantity)[0].verdict == "holds"


def test_a_table():
    """P2 is 0.00782698 at t = 1 and 0.0177376 at t = 5."""
    found = verdicts(
        ONE_SPARE, quantity="P2", at={"t": [0, 1, 5, 5]}, value=["0", "0.007827", "0.01774", "0.01773"]
    )
    assert [verdict.verdict for verdict in found] == ["holds", "holds", "holds", "fails"]
    assert found[3].correct == "0.01774" and "cut off" in found[3].notes[0]
    assert found[3].as_dict()["at"]["t"] == "5" and "t = 5" in str(found[3])


def test_a_table_at_other_values():
    at = {"t": 10, "lambda": [0.1, 0.2]}
    assert all(verdicts(ONE_SPARE, quantity="total_cost", at=at, value=["23.1606", "24.3233"]))


def test_digits_past_the_numeric_error():
    """R(1) is 1/e = 0.36787944117144232160."""
    printed = ["0.36788", "0.36789", "0.36787944117144232", "0.36787944117144239"]
    found = verdicts(WEIBULL, quantity="reliability", at={"t": 1}, value=printed)
    assert [verdict.verdict for verdict in found] == ["holds", "fails", "undecided", "undecided"]


def test_an_open_law_is_undecided():
    (found,) = verdicts("cold_standby_general", quantity="reliability", at={"t": 1}, value="0.5")
    assert found.verdict == "undecided" and "name a case" in found.reason


@pytest.mark.parametrize(
    ("claim", "message"),
    [
        ({"quantity": "reliability", "value": "0.9"}, "needs a time"),
        ({"quantity": "mtsf", "value": "0.9", "at": {"t": 1}}, "does not depend on time"),
        ({"quantity": "reliability", "value": "0.9", "at": {"t": -1}}, "not negative"),
        ({"quantity": "reliability", "formula": "1", "at": {"t": 1}}, "goes with a printed"),
    ],
)
def test_bad_claims(claim, message):
    with pytest.raises(InputError, match=message):
        verdicts(ONE_SPARE, **claim)


def test_a_sum_with_rounded_coefficients_is_not_failed():
    claim = {"quantity": "reliability", "latex": r"R(t) = 1.00037 e^{-0.00019238 t} - 0.00037 e^{-0.51981 t}"}
    (found,) = verdicts("cold_standby_general", case="exponential", **claim)
    assert found.verdict == "undecided" and "rounded" in found.reason


def test_errata_name_the_time(run):
    with open("paper.toml", "w") as file:
        file.write(
            'model = "cold_standby"\n[[claims]]\nquantity = "hazard"\nat = { t = 7 }\nvalue = "0.99"\n'
        )
    assert run("verify", "paper.toml", "-o", ".").exit_code == 1
    with open("paper.errata.tex", encoding="utf-8") as file:
        assert "t = 7" in file.read()


def test_a_value_in_terms_of_a_parameter_that_has_none():
    model = graph("0 up: 1 a\n1 failed", parameters={"a": 1, "y": {}})
    verdict = judged(model, "reliability", value="0.37", at={"t": 1, "a": "y"})
    assert verdict.verdict == "undecided"
    assert "depend on y" in verdict.reason
