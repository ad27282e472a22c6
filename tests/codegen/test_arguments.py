"""What callers pass to a generated module."""

import numpy as np
import pytest
from builders import graph
from numpy.testing import assert_allclose
from scipy import stats

import reliasym
from reliasym.codegen.evaluators import Numbers

PROBABILITY = {"kind": "probability"}


@pytest.fixture(scope="module")
def module():
    """A failure is covered, needs a restart, or is final until the repair G ends."""
    model = graph(
        """
        S0 up: S1 lambda*p, S2 lambda*q, S3 lambda*r #call
        S1 up: S0 mu
        S2 down: S0 mu
        S3 failed: S0 @G
        """,
        parameters={
            "lambda": 0.01,
            "mu": 2,
            "k": 2,
            "p": {"value": 0.5, **PROBABILITY},
            "q": {"value": 0.25, **PROBABILITY},
            "r": {"value": "1 - p - q", **PROBABILITY},
            "C": {"about": "cost of a call"},
        },
        clocks={"G": {}},
        cases={"erlang": {"G": "erlang(k, mu)"}},
        measures={"calls": {"count": "call"}, "profit": "availability - C*calls"},
    )
    return reliasym.evaluator(model)


@pytest.mark.parametrize("in_array", [False, True])
@pytest.mark.parametrize(
    ("name", "value", "message"),
    [
        ("lambda_", -1e-300, "lambda_ must be finite and not negative, but is -1e-300"),
        ("mu", np.nan, "mu must be finite and not negative, but is nan"),
        ("mu", np.inf, "mu must be finite and not negative, but is inf"),
        ("p", 1.5, "p must lie between 0 and 1, but is 1.5"),
        ("p", 0.875, r"r = 1 - p - q must lie between 0 and 1, but is -0.125"),
        ("k", 2.5, r"\bk\b.* must be a whole number"),
    ],
)
def test_a_value_outside_its_domain_is_named(module, name, value, message, in_array):
    good = module.mtsf.__kwdefaults__[name]
    given = {name: [good] * 20_000 + [value] if in_array else value}
    with pytest.raises(ValueError, match=message):
        module.availability(**given)
    with pytest.raises(ValueError, match=message):
        module.reliability(1.0, **{name: np.ravel(given[name])[-2:] if in_array else value})


@pytest.mark.parametrize(
    ("given", "error", "message"),
    [
        ({"lamda": 1}, TypeError, "lamda"),
        ({"mu": "fast"}, TypeError, "mu must be a real number"),
        ({"mu": 1j}, TypeError, "mu must be a real number"),
        ({"mu": None}, TypeError, "mu has no value"),
        ({"mu": [1, 2], "p": [0, 0, 0]}, ValueError, r"mu \(2,\), p \(3,\)"),
        ({"G": 3}, TypeError, "G"),
        ({"G": stats.norm()}, ValueError, "G"),
    ],
)
def test_a_call_that_makes_no_sense_is_refused(module, given, error, message):
    with pytest.raises(error, match=message):
        module.availability(**given)


def test_a_negative_time_is_refused(module):
    with pytest.raises(ValueError, match="the time must be finite and not negative"):
        module.point_availability([1, -1])


def test_probabilities_that_sum_to_one_in_decimals_leave_nothing_over(module):
    assert module.mtsf(p=0.7, q=0.3) == np.inf
    assert module.calls(p=[0.7, 0.1], q=[0.3, 0.9]).tolist() == [0, 0]


def test_a_missing_default_stops_only_the_measures_that_need_it(module):
    # A cycle: 100 up, then 1/2 in S1 or in S2, or 1 in S3.
    assert module.availability() == pytest.approx(100.25 / 100.625, rel=1e-14)
    assert module.profit(C=4) == pytest.approx(99.25 / 100.625, rel=1e-14)
    with pytest.raises(TypeError, match="C has no value"):
        module.profit()


def test_every_result_has_the_broadcast_shape(module):
    given = {"C": np.arange(3.0)[:, None], "mu": [1, 2, 3, 4]}
    assert {each.shape for each in module.evaluate(**given).values()} == {(3, 4)}
    assert {each.shape for each in module.state_shares(**given).values()} == {(3, 4)}
    assert module.mtsf(C=[1, 2, 3]).tolist() == [module.mtsf()] * 3
    assert module.mtsf(mu=np.empty((0, 2))).shape == (0, 2)
    assert isinstance(module.mtsf(), float)
    curves = module.reliability(np.array([1.0, 50.0])[:, None, None], **given)
    assert curves.shape == (2, 3, 4)
    assert_allclose(curves[1, 2, 3], module.reliability(50, mu=4), rtol=1e-13)


def test_long_strided_and_integer_arrays_are_read_in_order_and_left_alone(module):
    rates = np.arange(1, 60_001).reshape(200, 300).T[::-1]
    rates.flags.writeable = False
    # Four cycles to a failure, three of them with a stay of 1/mu.
    assert_allclose(module.mtsf(mu=rates), 400 + 3 / rates, rtol=1e-14)


@pytest.mark.parametrize("law", [stats.fisk(3, scale=2), stats.triang(0.3, 1, 4), stats.pareto(2.5)])
def test_a_frozen_distribution_stands_for_a_general_clock(module, law):
    assert module.unavailability(G=law) == pytest.approx(
        (0.125 + law.mean() / 4) / (100.375 + law.mean() / 4), rel=1e-9
    )


def test_a_clock_with_no_distribution_must_be_given_one():
    module = reliasym.evaluator(graph("S0 up: S1 1\nS1 failed: S0 @G", clocks={"G": {}}))
    assert module.availability(G=stats.uniform(0, 6)) == pytest.approx(0.25, rel=1e-9)
    with pytest.raises(TypeError, match="clock G has no distribution"):
        module.availability()


def test_a_command_names_every_rate_that_has_no_value():
    states = {
        "up": {"status": "up", "transitions": [{"to": "down", "rate": "lambda + shock"}]},
        "down": {"status": "failed", "transitions": [{"to": "up", "rate": "mu"}]},
    }
    model = reliasym.Model("unit", parameters={"lambda": {}, "shock": {}, "mu": {}}, states=states)
    with pytest.raises(reliasym.InputError, match="lambda has no value, and neither has mu: give each one"):
        Numbers.of(model, None, {"shock": 1}).measure("mtsf")
