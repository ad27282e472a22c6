"""Results along time and up to the first failure, against closed forms."""

import json
import warnings
from math import exp, inf, log

import numpy as np
import pytest
from builders import graph
from scipy import integrate, linalg, optimize, stats

import reliasym
from reliasym import InputError

T = np.array([0, 0.3, 2, 9])
MEASURES = {"calls": {"count": "call"}, "done": {"count": "done"}, "profit": "K*availability - 3*done - 1"}


def unit(life="exponential(a)", repair="exponential(b)", **measures):
    clocks, parameters = {"F": life, "G": repair}, {"a": 0.5, "b": 2, "K": 10}
    text = "U up: D @F #call\nD failed: U @G #done"
    return graph(text, clocks=clocks, parameters=parameters, measures=MEASURES | measures)


def down(t, a=0.5, b=2):
    return a / (a + b) * -np.expm1(-(a + b) * t)


def profit(t):
    return 10 * (1 - down(t)) - 3 * 2 * down(t) - 1


@pytest.mark.quick
def test_values_and_totals_of_a_markov_unit():
    module = reliasym.evaluator(unit())
    assert module.state_probabilities(T)["D"] == pytest.approx(down(T), rel=1e-11)
    assert module.point_calls(T) == pytest.approx(0.5 * (1 - down(T)), rel=1e-11)
    assert module.point_profit(T) == pytest.approx(profit(T), rel=1e-11)
    assert module.total_profit(T) == pytest.approx([integrate.quad(profit, 0, t)[0] for t in T], rel=1e-10)
    assert module.hazard(T, a=[[1], [3]]) == pytest.approx(np.outer([1, 3], np.ones(4)), rel=1e-11)
    assert module.reliable_life([0.9, 1e-9, 1 - 1e-9]) == pytest.approx(
        -2 * np.log([0.9, 1e-9, 1 - 1e-9]), rel=1e-9
    )


def test_the_rate_of_a_clock_in_phases():
    generator = np.array([[-0.5, 0.5, 0], [0, -2, 2], [2, 0, -2]])
    expected = [2 * linalg.expm(generator * t)[0, 2] for t in T]
    assert reliasym.evaluator(unit(repair="erlang(2, b)")).point_done(T) == pytest.approx(expected, rel=1e-10)


def test_the_hazard_and_the_lives_of_a_weibull_unit():
    module, t = reliasym.evaluator(unit("weibull(2.5, 4)")), T[1:3]
    assert module.hazard(t) == pytest.approx(2.5 / 4 * (t / 4) ** 1.5, rel=1e-4)
    assert module.reliable_life([0.9, 0.1]) == pytest.approx(
        stats.weibull_min.isf([0.9, 0.1], 2.5, 0, 4), rel=1e-5
    )
    with warnings.catch_warnings(action="ignore"):
        assert np.isnan(module.hazard(40))  # the reliability there is 1e-137


def test_the_rate_of_a_fixed_repair():
    """Repairs end at the rate at which they began, one repair time earlier."""
    module, t = reliasym.evaluator(unit(repair="deterministic(1)")), np.array([1.2, 1.99, 2.5, 30])
    assert module.point_done(t) == pytest.approx(module.point_calls(t - 1), rel=1e-4)
    assert module.point_done([0.5, 1.5]) == pytest.approx([0, 0.5 * exp(-0.25)], abs=1e-6)


def test_the_hazard_where_clocks_overlap():
    clocks = {"A": "weibull(2, 3)", "B": "weibull(1.5, 4)"}
    model = graph("S up: X @A, Y @B\nX up: F @B\nY up: F @A\nF failed", clocks=clocks)
    first, second = stats.weibull_min(2, scale=3), stats.weibull_min(1.5, scale=4)
    density = first.pdf(3) * second.cdf(3) + first.cdf(3) * second.pdf(3)
    module = reliasym.evaluator(model)
    assert module.hazard(3) == pytest.approx(density / (1 - first.cdf(3) * second.cdf(3)), rel=1e-4)
    assert module.state_probabilities(3)["X"] == pytest.approx(first.cdf(3) * second.sf(3), rel=1e-5)
    assert module.failure_modes() == pytest.approx({"F": 1})
    assert module.until_failure()["availability"] == pytest.approx(module.mtsf(), rel=1e-6)


def test_a_reliability_that_jumps_or_stays_up():
    assert reliasym.evaluator(unit("deterministic(3)")).reliable_life(0.5) == pytest.approx(3, rel=1e-9)
    module = reliasym.evaluator(graph("U up: D 1, Safe 3\nSafe up\nD failed"))
    assert module.reliable_life([0.9, 0.7]) == pytest.approx([-log(0.6) / 4, inf])
    assert module.failure_modes() == pytest.approx({"D": 0.25})
    assert module.until_failure()["availability"] == inf
    with pytest.raises(ValueError, match="level"):
        module.reliable_life(90)


def test_up_to_the_first_failure():
    text = "S0 up: S1 a #call, Fire c\nS1 up repair: S0 @G, S2 a\nS2 failed repair: S1 @G\nFire failed: S0 1"
    measures = {"calls": {"count": "call"}, "busy": {"time_in": "repair"}, "cost": "5*calls + 2*busy + 1"}
    model = graph(text, clocks={"G": "deterministic(2)"}, parameters={"a": 0.1, "c": 0.01}, measures=measures)
    module, a = reliasym.evaluator(model), np.array([0.1, 1e-6])
    lost = -np.expm1(-2 * a)
    in_first = 1 / (0.01 + a * lost)  # the mean time in S0
    calls, busy = a * in_first, in_first * lost
    modes = module.failure_modes(a=a)
    assert modes["S2"] == pytest.approx(calls * lost, rel=1e-11)
    assert modes["Fire"] == pytest.approx(0.01 * in_first, rel=1e-11)
    assert module.until_failure(a=a)["cost"] == pytest.approx(5 * calls + 3 * busy + in_first, rel=1e-11)


def test_a_declared_name_takes_precedence():
    model = unit(total_calls="7", hazard="8", until_failure="9")
    module = reliasym.evaluator(model)
    assert (module.total_calls(), module.hazard(), module.until_failure()) == (7, 8, 9)
    assert reliasym.sweep(model, "total_calls", "a", [1]).curves[0].y == [7]


def test_a_module_for_one_view():
    module = reliasym.evaluator(unit(), measures="point_profit")
    assert module.point_profit(2) == pytest.approx(profit(2)) and not hasattr(module, "total_profit")


def test_studies():
    model = unit(net="K*availability - b")
    assert reliasym.sweep(model, "point_D", None, T).curves[0].y == pytest.approx(down(T))
    assert reliasym.sweep(model, "life_90", "a", [1, 2]).curves[0].y == pytest.approx(
        -log(0.9) / np.array([1, 2])
    )
    best = optimize.minimize_scalar(
        lambda b: b + 10 * down(2, b=b), bounds=(0.1, 9), options={"xatol": 1e-9}
    ).x
    found = reliasym.optimize(model, "point_net", {"b": (0.1, 9)}, maximize=True, time=2)
    assert found.point["b"] == pytest.approx(best, rel=1e-6)
    price = (6 * down(2) + 1) / (1 - down(2))
    assert reliasym.break_even(model, "point_profit", "K", time=2).crossings == pytest.approx([price])
    assert reliasym.break_even(model, "reliability", "t", (0, 9), level=0.9).crossings == pytest.approx(
        [-2 * log(0.9)]
    )
    with pytest.raises(InputError, match="mtbf does not add up"):
        reliasym.sweep(model, "total_mtbf", None, T)


@pytest.mark.parametrize(
    ("life", "a", "slope"),
    [
        ("exponential(a)", 0.5, -2 * exp(-1)),
        ("exponential(a)", 1e-12, -2),
        ("weibull(2, 1/a)", 0.5, -4 * exp(-1)),
    ],
)
def test_sensitivity_at_a_time(life, a, slope):
    found = reliasym.sensitivity(unit(life), "reliability", time=2, values={"a": a})
    slopes = {effect.parameter: effect.derivative for effect in found.effects}
    assert slopes == pytest.approx({"a": slope, "b": 0, "K": 0}, rel=1e-5)


def test_a_time_changes_the_default_measures(run):
    with open("unit.toml", "w") as file:
        file.write(unit().to_toml())
    found = json.loads(run("sensitivity", "unit.toml", "--time", 2, "--json").stdout)
    assert (found["measure"], found["value"]) == ("point_availability", pytest.approx(1 - down(2)))
    found = json.loads(run("break-even", "unit.toml", "--vary", "K", "--time", 2, "--json").stdout)
    lost = integrate.quad(down, 0, 2)[0]
    assert found["crossings"] == pytest.approx([(6 * lost + 2) / (2 - lost)])
    assert "name another with --measure" in run("break-even", "cold_standby_general", "--vary", "mu").stderr


def test_eval_and_a_figure(run):
    with open("unit.toml", "w") as file:
        file.write(unit().to_toml() + '[[figures]]\nmeasure = "total_profit"\nrange = [0, 5]\n')
    found = json.loads(
        run("eval", "unit.toml", "--time", 2, "--until-failure", "--measure", "life_50", "--json").stdout
    )
    (row,) = found["transient"]
    assert (row["states"]["D"], row["point"]["profit"], row["hazard"]) == pytest.approx(
        (down(2), profit(2), 0.5)
    )
    wanted = [found["measures"][name] for name in ("life_50", "fails_in_D", "until_failure_profit")]
    assert wanted == pytest.approx([2 * log(2), 1, 18])
    assert not run("derive", "unit.toml", "-o", ".").stderr.count("left out")
    with open("unit.tex", encoding="utf-8") as file:
        assert r"total\_profit" in file.read()
