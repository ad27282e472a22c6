"""Curves over many parameter points at once, against closed forms and against one point at a time."""

import numpy as np
import pytest
from graphs import graphs
from hypothesis import given
from numpy.testing import assert_allclose
from scipy import stats

import reliasym

pytestmark = pytest.mark.filterwarnings("error")
UNIT = {
    "up": {"status": "up", "transitions": [{"to": "down", "rate": "a"}]},
    "down": {"status": "failed", "transitions": [{"to": "up", "rate": "b"}]},
}


def test_a_unit_keeps_its_digits_beside_points_of_any_other_scale(monkeypatch):
    module = reliasym.evaluator(reliasym.Model("unit", parameters={"a": 1, "b": 1}, states=UNIT))
    monkeypatch.delattr(module, "_at_each_point")
    a, b = np.geomspace(1e-12, 1e6, 7)[:, None, None], np.geomspace(1e-12, 1e6, 5)[:, None]
    t = np.array([0, 1e-6, 1, 1e4, 1e12, 1e200])
    down = a / (a + b) * -np.expm1(-(a + b) * t)
    assert_allclose(module.point_unavailability(t, a=a, b=b), down, rtol=1e-12)
    assert_allclose(module.unreliability(t, a=a, b=b), -np.expm1(-a * t) + 0 * b, rtol=1e-12)
    up = b / (a + b) * t + down / (a + b)
    assert_allclose(module.total_availability(t, a=a, b=b), up, rtol=1e-12)
    assert_allclose(module.total_failure_frequency(t, a=a, b=b), a * up, rtol=1e-12)
    assert_allclose(module.hazard(1e-6, a=a), a, rtol=1e-12)


def curves_of(module, t, values):
    keys = ["reliability", "unreliability", module._HAZARD, *module._SYSTEM.linear]
    keys += [("point", name) for name in module._SYSTEM.linear]
    keys += [("state", name) for name in module._SYSTEM.states]
    given = module.evaluate.__kwdefaults__ | values
    return module._curve_values(module._SYSTEM, module._METHODS, keys, t, given)


def assert_as_at_single_points(module, name):
    values = module.evaluate.__kwdefaults__[name] * np.array([0, 0.3, 0.7, 1])
    together = curves_of(module, 7.0, {name: values})
    for place, value in enumerate(values):
        for key, curve in curves_of(module, 7.0, {name: value}).items():
            assert_allclose(
                together[key].value[place], curve.value, rtol=1e-10, atol=10 * curve.error, err_msg=key
            )


@pytest.mark.parametrize(
    ("model", "case", "name"),
    [
        ("boiler", "exponential", "alpha"),
        ("tippler_conveyor", "erlang", "lambda1"),
        ("cold_standby_general", "fixed", "lambda_"),
    ],
)
def test_every_curve_is_as_at_single_points(model, case, name):
    assert_as_at_single_points(reliasym.evaluator(reliasym.load(model), case), name)


def test_a_number_of_phases_may_vary_and_a_caller_may_pass_a_clock():
    states = UNIT | {"up": {"status": "up", "transitions": [{"to": "down", "clock": "F"}]}}
    cases = {"worn": {"F": "erlang(k, 2)"}}
    model = reliasym.Model("unit", parameters={"k": 2, "b": 1}, clocks={"F": {}}, cases=cases, states=states)
    module, k = reliasym.evaluator(model), np.arange(1, 7)
    assert_allclose(module.reliability(1.5, k=k), stats.gamma(k, scale=0.5).sf(1.5), rtol=1e-11)
    life = stats.weibull_min(k)
    assert_allclose(module.reliability(0.8, F=life), life.sf(0.8), atol=1e-7)


def test_minimal_repairs_of_a_phase_type_life_add_up_to_its_cumulative_hazard():
    states = {
        "on": {
            "status": "up",
            "transitions": [{"to": "on", "clock": "F", "keep_age": True, "count": "fault"}],
        }
    }
    clocks, measures = {"F": {"distribution": "erlang(2, a)"}}, {"faults": {"count": "fault"}}
    model = reliasym.Model("unit", parameters={"a": 1}, clocks=clocks, states=states, measures=measures)
    a = np.array([0.5, 1, 1.5, 2])
    found = reliasym.evaluator(model).total_faults(1.0, a=a)
    assert_allclose(found, -stats.gamma(2, scale=1 / a).logsf(1.0), rtol=1e-5)


@given(graphs())
def test_random_graphs_are_as_at_single_points(graph):
    module = reliasym.evaluator(graph.model())
    for name in list(module._SYSTEM.domains)[:1]:
        assert_as_at_single_points(module, name)
