"""Long-run measures and the time to failure with overlapping clocks, and the honesty of their errors."""

import math

import numpy as np
import pytest
from builders import graph
from overlapping import CLASSICS, classic, overlapping_graph
from scipy import integrate, stats

import reliasym

MEASURES = ("mtsf", "ttf_variance", "availability", "unavailability", "failure_frequency", "events")


def module_of(name):
    return reliasym.evaluator(classic(name))


@pytest.mark.parametrize("name", CLASSICS)
def test_classic_models_reach_their_digits(name):
    expected, module = dict(CLASSICS[name]), module_of(name)
    digits = expected.pop("digits")
    for measure, value in expected.items():
        assert module.MEASURES[measure]() == pytest.approx(value, rel=10.0**-digits)


def assert_near_the_chain_of_phases(seed, decades):
    drawn = overlapping_graph(seed, decades)
    module = reliasym.evaluator(drawn.model(drawn.gamma_laws(offset=1e-10)))
    found, errors = module.evaluate(), module.estimated_errors()
    exact = reliasym.evaluator(drawn.model(drawn.gamma_laws())).evaluate()
    for name in MEASURES:
        # The offset itself moves a measure by up to some ten times its size.
        assert found[name] == pytest.approx(exact[name], abs=errors[name] + 5e-9 * exact[name]), name
        assert errors[name] <= 1e-7 * exact[name], name


@pytest.mark.parametrize("seed", [2, 8, 9, 13, 20, 27, 28])
def test_random_graphs_against_the_chain_of_phases(seed):
    assert_near_the_chain_of_phases(seed, decades=1.5 if seed < 25 else 5)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(100, 160))
def test_many_random_graphs_against_the_chain_of_phases(seed):
    assert_near_the_chain_of_phases(seed, decades=1.5 if seed % 2 else 5)


@pytest.mark.parametrize("repair", [1.0, 1e-3, 1e-6])
def test_a_rare_failure_keeps_its_digits(repair):
    """Gnedenko's formula. With a fixed repair time d, γ = F(d)."""
    clocks = {"F": "weibull(2, 100)", "G": f"deterministic({repair})"}
    model = graph("0 up: 1 @F\n1 up: 0 @G, 2 @F\n2 failed: 1 @G", clocks=clocks)
    gamma = -math.expm1(-((repair / 100) ** 2))
    assert reliasym.evaluator(model).mtsf() == pytest.approx(
        50 * math.sqrt(math.pi) * (1 + 1 / gamma), rel=1e-10
    )


def test_steps_of_age_far_shorter_than_the_life():
    """Checks go on under an ageing unit and do not touch it, so its life keeps its mean."""
    clocks = {"F": "weibull(0.7, 1000)", "C": "gamma(2.5, 10)"}
    module = reliasym.evaluator(graph("0 up: 0 @C, 1 @F\n1 failed: 0 1", clocks=clocks))
    assert module.mtsf() == pytest.approx(stats.weibull_min(0.7, scale=1000).mean(), rel=1e-7)


def test_arrays_of_parameters_and_a_callers_own_distribution():
    lives, repair = np.array([50.0, 200.0]), stats.triang(0.3, 2, 20)
    found = module_of("standby").mtsf(a=lives, G=repair)
    for value, life in zip(found, (stats.weibull_min(2, scale=scale) for scale in lives), strict=True):
        gamma, _ = integrate.quad(lambda t, life=life: life.pdf(t) * repair.sf(t), 0, 22, points=[2, 8])
        assert value == pytest.approx(life.mean() * (1 + 1 / gamma), rel=1e-9)


def test_a_life_that_is_a_mixture():
    clocks = {"F": "mixture(1/4, deterministic(1), 3/4, uniform(0, 8))", "G": "deterministic(2)"}
    model = graph("0 up: 1 @F\n1 up: 0 @G, 2 @F\n2 failed: 1 @G", clocks=clocks)
    assert reliasym.evaluator(model).mtsf() == pytest.approx(13 / 4 * (1 + 16 / 7), rel=1e-10)


def test_a_failure_that_bounded_times_rule_out():
    clocks = {"F": "uniform(5, 9)", "G": "uniform(1, 2)"}
    found = reliasym.evaluator(
        graph("0 up: 1 @F\n1 up: 0 @G, 2 @F\n2 failed: 1 @G", clocks=clocks)
    ).evaluate()
    assert (found["mtsf"], found["unavailability"]) == (math.inf, 0)


def test_a_tie_is_refused_only_if_its_order_matters():
    with pytest.raises(ValueError, match="run out at the same instant"):
        reliasym.evaluator(checks_until_a_deadline(count="#check")).checks()
    assert reliasym.evaluator(checks_until_a_deadline(count="")).mtsf() == pytest.approx(6, rel=1e-8)


def checks_until_a_deadline(count):
    clocks = {"C": "deterministic(2)", "D": "deterministic(6)"}
    measures = {"checks": {"count": "check"}} if count else {}
    return graph(f"0 up: 0 @C {count}, 1 @D\n1 failed: 0 1", clocks=clocks, measures=measures)


def test_a_result_that_misses_its_target_warns():
    """The life has no mean, so no cut of its tail is far enough."""
    clocks = {"F": "lomax(1, 1)", "G": "uniform(1, 2)"}
    module = reliasym.evaluator(graph("0 up: 1 @F\n1 up: 0 @G, 2 @F\n2 failed: 1 @G", clocks=clocks))
    with pytest.warns(module.AccuracyWarning, match="mtsf misses its accuracy target"):
        module.mtsf()


def test_three_ages_after_a_failure_leave_the_time_to_failure():
    text = "0 up: 1 @F\n1 failed: 1 @A, 1 @B, 1 @C, 0 1"
    clocks = {name: f"weibull(2, {scale})" for scale, name in enumerate("FABC", 1)}
    module = reliasym.evaluator(graph(text, clocks=clocks))
    with pytest.warns(module.AccuracyWarning, match="more than two clocks of different ages"):
        found = module.evaluate()
    assert found["mtsf"] == pytest.approx(math.gamma(1.5), rel=1e-10)
    assert math.isnan(found["availability"])
    assert module.reliability(1) == pytest.approx(1 / math.e, abs=1e-6)


def test_a_tie_that_comes_round_again():
    """Checks run beside a fixed cycle and do not touch it. Every so often the two meet."""
    clocks = {"F": "deterministic(1.3)", "R": "deterministic(0.4)", "C": "deterministic(0.7)"}
    lines = "0 up: 0 @C #check, 1 @F\n1 failed: 1 @C #check, 0 @R"
    found = reliasym.evaluator(
        graph(lines, clocks=clocks, measures={"checks": {"count": "check"}})
    ).evaluate()
    assert (found["availability"], found["checks"]) == pytest.approx((13 / 17, 1 / 0.7), rel=1e-8)


def test_a_corner_that_passes_from_one_fixed_clock_to_the_other():
    """The value is that of the derived formula, by nested quadrature between its corners."""
    model = overlapping_graph(25, 0.5, with_formulas=True).model(
        {"F": "deterministic(3.5)", "G": "deterministic(1)"}
    )
    assert reliasym.evaluator(model).mtsf() == pytest.approx(1.9617333776883, rel=1e-9)
