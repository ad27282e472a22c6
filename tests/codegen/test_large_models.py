"""Models that the sparse solver takes, through the calls and commands that users make."""

import json
from fractions import Fraction
from math import comb

import numpy as np
import pytest
from builders import graph, queue
from graphs import extreme_points, graphs
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats
from support import DATA, bundled_cases

import reliasym
from reliasym.codegen import module as writer
from reliasym.derivation import steps

pytestmark = pytest.mark.filterwarnings("error")
POOLS = DATA / "two_pools.toml"


def by_sparse_solver(model, case=None):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(writer, "is_large", lambda *_: True)
        patch.setattr(writer, "_DENSE_STATES", 0)
        return reliasym.evaluator(model, case)


def unavailability(n, first, second):
    """Of two_pools.toml, whose units are independent: more than n of the 2n are broken."""
    pools = [
        [comb(n, k) * Fraction(ratio) ** k / (1 + Fraction(ratio)) ** n for k in range(n + 1)]
        for ratio in (first, second)
    ]
    return float(sum(x * sum(pools[1][n + 1 - k :]) for k, x in enumerate(pools[0])))


@given(graphs(), st.data())
def test_random_graphs_agree_with_the_chain(graph, data):
    point = data.draw(extreme_points(graph))
    module = by_sparse_solver(graph.model())
    measures, shares = graph.expected(point)
    found = module.evaluate(**point)
    assert {name: found[name] for name in measures} == pytest.approx(measures, rel=1e-12, abs=0)
    assert module.state_shares(**point) == pytest.approx(shares, rel=1e-12, abs=0)


@pytest.mark.parametrize(
    ("name", "case"),
    [
        pytest.param(name, case, marks=[pytest.mark.slow] * (name not in ("boiler", "cold_standby_general")))
        for name, case in bundled_cases()
    ],
)
def test_bundled_models_agree_with_their_formulas(name, case):
    model = reliasym.load(name)
    sparse, plain = by_sparse_solver(model, case), reliasym.evaluator(model, case)
    assert sparse.evaluate() == pytest.approx(plain.evaluate(), rel=1e-10, abs=0, nan_ok=True)
    assert sparse.state_shares() == pytest.approx(plain.state_shares(), rel=1e-10, abs=0)
    assert sparse.point_availability(7.3) == pytest.approx(plain.point_availability(7.3), rel=1e-8)


def test_arrays_and_clocks_passed_at_run_time():
    model = reliasym.load("cold_standby_general")
    sparse, plain = by_sparse_solver(model, "erlang"), reliasym.evaluator(model, "erlang")
    for given_values in ({"mu": [[1], [2]], "lambda_": [0, 0.1]}, {"G": stats.weibull_min([1.5, 2.5])}):
        found, expected = sparse.evaluate(**given_values), plain.evaluate(**given_values)
        for name in expected:
            assert_allclose(found[name], expected[name], rtol=1e-10, err_msg=name)


def test_closed_classes_count_by_the_chance_of_reaching_them():
    lines = "S0 up: S1 1, S2 3, S4 4\nS1 failed\nS2 up: S3 1\nS3 failed: S2 4\nS4 up"
    found = by_sparse_solver(graph(lines)).evaluate()
    assert (found["availability"], found["mtsf"]) == (pytest.approx(3 / 8 * 0.8 + 0.5, rel=1e-14), np.inf)


def test_names_in_the_tables_stay_text():
    names = ['a\0"""\\;', "λ\n1"]
    states = {
        name: {"status": status, "transitions": [{"to": other, "rate": rate}]}
        for name, other, status, rate in zip(names, names[::-1], ("up", "failed"), (1, 3), strict=True)
    }
    shares = by_sparse_solver(reliasym.Model(states=states)).state_shares()
    assert shares == pytest.approx(dict(zip(names, (0.75, 0.25), strict=True)))


def test_wells_beyond_the_range_of_floats_go_to_the_wide_solver():
    """The chain is symmetric, and each half holds the process for some 1e400 jumps."""
    lines = [
        f"S{j} {'up' if j < 20 else 'failed'}: "
        + ", ".join(
            [f"S{j + 1} {'a' if j < 20 else 1}"] * (j < 39) + [f"S{j - 1} {1 if j < 20 else 'a'}"] * (j > 0)
        )
        for j in range(40)
    ]
    module = by_sparse_solver(graph("\n".join(lines), parameters={"a": 1e-20}))
    assert module.availability() == pytest.approx(0.5, rel=1e-12)


def test_an_iteration_that_misses_its_target_says_so():
    module = by_sparse_solver(reliasym.load(POOLS).with_sizes({"n": 12}))
    module._dissect, module._THIN, module._MOST_ROUNDS = lambda flows: None, 0, 1
    with pytest.warns(module.AccuracyWarning, match="the long run misses its accuracy target"):
        module.availability(a=1, b=1e-3, mu=1e-3)


def test_commands_never_start_an_elimination_in_symbols(run, monkeypatch):
    monkeypatch.delattr(steps, "Elimination")
    printed = json.loads(run("eval", POOLS, "--time", "1e7", "--json").stdout)
    expected = unavailability(50, "0.001", "0.004")
    assert expected < 1e-90
    assert printed["measures"]["unavailability"] == pytest.approx(expected, rel=1e-12, abs=0)
    assert printed["transient"][0]["unreliability"] == pytest.approx(
        1e7 / printed["measures"]["mtsf"], rel=1e-5
    )
    assert sum(printed["states"].values()) == pytest.approx(1, rel=1e-13)


@pytest.mark.slow
def test_studies_of_a_large_model(monkeypatch):
    monkeypatch.delattr(steps, "Elimination")
    model = reliasym.load(POOLS)
    swept = reliasym.sweep(model, "unavailability", "a", [0.01, 0.5])
    assert_allclose(swept.curves[0].y, [unavailability(50, a, "0.004") for a in ("0.01", "0.5")], rtol=1e-12)
    slopes = {effect.parameter: effect.derivative for effect in reliasym.sensitivity(model, "broken").effects}
    assert slopes["a"] == pytest.approx(50 / 1.001**2, rel=1e-5)


@pytest.mark.slow
def test_a_derivative_that_is_lost_in_rounding_is_zero():
    """The second kind of unit has so many spares that it adds about 1e-50 to the unavailability."""
    values = {"a": 45, "b": 55, "lambda1": 0.4}
    effects = reliasym.sensitivity(reliasym.load("series_plant"), "unavailability", values=values).effects
    slopes = {effect.parameter: effect.derivative for effect in effects}
    assert slopes["lambda1"] == pytest.approx(0.2 / 0.4**2, rel=1e-6)  # of 1 - mu1/lambda1
    assert slopes["lambda2"] == slopes["mu2"] == 0


def test_a_long_queue_with_a_phase_type_clock_that_keeps_its_age():
    # Pollaczek and Khinchine: the queue is empty for the share 1 - load, whatever the service time.
    assert reliasym.evaluator(queue(1500, "erlang(3, 3/T)")).empty() == pytest.approx(0.1, rel=1e-12)
    with pytest.raises(reliasym.TooLargeError, match="clock G keeps its age through too many states"):
        reliasym.evaluator(queue(1500))


def test_results_up_to_the_first_failure_take_arrays():
    """A life of rate a + b, which ends in one of two ways."""
    ways = [{"to": "worn", "rate": "a"}, {"to": "struck", "rate": "b"}]
    back = [{"to": "new", "rate": 1}]
    states = {"new": {"status": "up", "transitions": ways}}
    states |= {name: {"status": "failed", "transitions": back} for name in ("worn", "struck")}
    module = by_sparse_solver(reliasym.Model("ways", parameters={"a": 1, "b": 3}, states=states))
    a = np.array([[0.5, 1], [2, 9]])
    assert_allclose(module.until_failure(a=a)["availability"], 1 / (a + 3), rtol=1e-13)
    assert_allclose(module.failure_modes(a=a)["worn"], a / (a + 3), rtol=1e-13)
