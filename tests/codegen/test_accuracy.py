"""Whole evaluators against formulas worked out in mpmath."""

import mpmath as mp
import numpy as np
import pytest
from builders import graph, queue

import reliasym

pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture(autouse=True)
def many_digits():
    with mp.workdps(120):
        yield


def close(expected, relative=1e-12):
    return pytest.approx(np.array(expected, dtype=float), rel=relative, abs=0)


def by_density(density, mean):
    """The transform by quadrature, from its complement so that a small argument keeps its digits."""

    def transform(x):
        with mp.workdps(60):
            points = [0, *sorted({1 / x, 30 / x, mp.mpf(1), mp.mpf(10), mp.mpf(1000)}), mp.inf]
            return 1 - mp.quad(lambda t: -mp.expm1(-x * t) * density(t), points)

    return transform, mean, 1e-9


# The transform, the mean, and the accuracy that is promised.
LAWS = {
    "exponential(2)": (lambda x: 2 / (2 + x), lambda: mp.mpf(1) / 2, 1e-12),
    "erlang(3, 2)": (lambda x: (2 / (2 + x)) ** 3, lambda: mp.mpf(3) / 2, 1e-12),
    "gamma(1/2, 2)": (lambda x: mp.sqrt(2 / (2 + x)), lambda: mp.mpf(1) / 4, 1e-12),
    "deterministic(1)": (lambda x: mp.exp(-x), lambda: 1, 1e-12),
    "uniform(1, 3)": (lambda x: (mp.exp(-x) - mp.exp(-3 * x)) / (2 * x), lambda: 2, 1e-12),
    "lindley(2)": (lambda x: 4 * (x + 3) / (3 * (x + 2) ** 2), lambda: mp.mpf(2) / 3, 1e-12),
    "hyperexponential(1/4, 1, 3/4, 3)": (lambda x: (1 / (1 + x) + 9 / (3 + x)) / 4, lambda: 0.5, 1e-12),
    "hypoexponential(1, 4)": (lambda x: 4 / (1 + x) / (4 + x), lambda: 1.25, 1e-12),
    "inverse_gaussian(1, 2)": (lambda x: mp.exp(2 * (1 - mp.sqrt(1 + x))), lambda: 1, 1e-12),
    "rayleigh(1)": by_density(lambda t: t * mp.exp(-t * t / 2), lambda: mp.sqrt(mp.pi / 2)),
    "weibull(3, 1)": by_density(lambda t: 3 * t * t * mp.exp(-(t**3)), lambda: mp.gamma(mp.mpf(4) / 3)),
    "lognormal(0, 1)": by_density(lambda t: mp.npdf(mp.log(t)) / t, lambda: mp.sqrt(mp.e)),
}


@pytest.mark.parametrize("law", LAWS)
def test_cold_standby_from_the_rarest_failures_to_the_commonest(law):
    transform, mean, relative = LAWS[law]
    lines = "S0 up: S1 lam\nS1 up: S0 @G, S2 lam\nS2 failed: S1 @G"
    module = reliasym.evaluator(graph(lines, parameters={"lam": 1}, clocks={"G": law}))
    rates = [1e-12, 1e-5, 0.7, 1e6]
    found = module.evaluate(lam=rates)
    for at, lam in enumerate(map(mp.mpf, rates)):
        g, load = transform(lam), lam * mean()
        expected = {
            "mtsf": (2 - g) / (lam * (1 - g)),
            "unavailability": (g + load - 1) / (g + load),
            "failure_frequency": lam * (1 - g) / (g + load),
        }
        assert [found[name][at] for name in expected] == close([*expected.values()], relative), lam


def test_a_repair_of_exactly_one_leaves_an_unavailability_of_5e_19():
    module = reliasym.evaluator(reliasym.load("cold_standby_general"), "fixed")
    assert module.unavailability(lambda_=1e-9, mu=1) == pytest.approx(5.0e-19, rel=1e-9, abs=0)


def test_rates_that_coincide_or_nearly_do_under_a_continuing_clock():
    lines = "S0 up: S1 a, S0 @G\nS1 up: S2 b, S0 @G\nS2 failed: S0 @G"
    module = reliasym.evaluator(graph(lines, parameters={"a": 1, "b": 1}, clocks={"G": "gamma(5/2, 1)"}))

    def unavailability(b):
        b += mp.mpf(10) ** -50
        in_s0, in_s1 = ((1 - (1 + x) ** -2.5) / x for x in (mp.mpf(1), b))
        return 1 - (b * in_s0 - in_s1) / (b - 1) / 2.5

    rates = [1, 1 + 1e-10, 1 - 1e-15, 2]
    assert module.unavailability(b=rates) == close([unavailability(mp.mpf(b)) for b in rates])


def test_full_coverage_gives_the_model_without_the_arc():
    lines = "S0 up: S1 c*a, S2 (1-c)*a\nS1 up: S0 m, S3 b\nS2 failed\nS3 failed: S0 m"
    parameters = {"a": 1, "b": 2, "m": 4, "c": {"value": 0.5, "kind": "probability"}}
    found = reliasym.evaluator(graph(lines, parameters=parameters)).evaluate(c=[1, 0.5, 1], b=[2, 2, 0])
    assert found["availability"] == close([14 / 15, 0, 1])
    assert found["mtsf"] == close([7 / 2, 13 / 8, np.inf])


def test_a_long_chain_whose_probabilities_leave_the_range_of_floats():
    last = 300
    lines = [
        f"S{j} {'failed' if j == last else 'up'}: "
        + ", ".join([f"S{j + 1} a"] * (j < last) + [f"S{j - 1} 1"] * (j > 0))
        for j in range(last + 1)
    ]
    module = reliasym.evaluator(graph("\n".join(lines), parameters={"a": 1}))
    expected = [a**last / mp.fsum(a**j for j in range(last + 1)) for a in map(mp.mpf, (0.125, 1, 64))]
    assert module.unavailability(a=[0.125, 1, 64]) == close(expected)
    assert module.mtsf() == close(last * (last + 1) / 2)


def test_a_general_clock_continuing_across_fifty_states():
    # Gamma of shape 1 is exponential, but takes the path of a general clock: the queue is M/M/1/49.
    module = reliasym.evaluator(queue(49, "gamma(T, 1)"))
    load = mp.mpf(0.9)
    assert module.unavailability() == close(load**49 * (1 - load) / (1 - load**50), 1e-9)
