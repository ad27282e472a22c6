"""Identities among nested integrals and infinite sums, and their values against quadrature."""

import math
import random

import numpy as np
import pytest
from builders import graph
from scipy import integrate, special, stats
from verification.systems import judged, slow

import reliasym

LAWS = {
    "weibull": {"F": "weibull(0.7, 2)", "G": "weibull(2.5, 1)"},
    "gamma": {"F": "gamma(2.5, 2)", "G": "gamma(0.5, 1)"},
    "elementary": {"F": "uniform(0.5, 3)", "G": "erlang(2, 3)"},
}
FROZEN = {
    "weibull": (stats.weibull_min(0.7, scale=2), stats.weibull_min(2.5)),
    "gamma": (stats.gamma(2.5, scale=0.5), stats.gamma(0.5)),
    "elementary": (stats.uniform(0.5, 2.5), stats.gamma(2, scale=1 / 3)),
}
CONVOLVED = "integral(density(F)*cdf(G, T - t), 0, T)"


def two_clocks():
    parameters = {"T": 2, "U": 1, "a": 0.5, "q": {"value": 0.5, "kind": "probability"}}
    return graph("0 up: 1 @F\n1 failed: 0 @G", parameters=parameters, clocks={"F": {}, "G": {}}, cases=LAWS)


IDENTITIES = {
    "commutes": (CONVOLVED, "integral(cdf(F, T - t)*density(G), 0, T)"),
    "order": (CONVOLVED, "integral(integral(density(F, u)*density(G, t - u), u, 0, t), 0, T)"),
    "mean of a sum": ("integral(1 - integral(cdf(F, t - u)*density(G, u), u, 0, t))", "mean(F) + mean(G)"),
    "transform": (
        "integral(exp(-a*t)*integral(density(F, u)*density(G, t - u), u, 0, t))",
        "lst(F, a)*lst(G, a)",
    ),
    "shift": ("integral(survival(F, t + T))", "mean(F) - integral(survival(F), 0, T)"),
    "parts": (
        "integral(density(F, t + T)*survival(G))",
        "survival(F, T) - integral(survival(F, t + T)*density(G))",
    ),
    "one clock twice": ("integral(density(F)*survival(F)^2, 0, T)", "(1 - survival(F, T)^3)/3"),
    "either order": ("integral(density(F, t + U), 0, T - U)", "cdf(F, T) - cdf(F, U)"),
    "hazard": ("integral(density(F)/survival(F), U, T + U)", "log(survival(F, U)) - log(survival(F, T + U))"),
    "telescope": ("sum(integral(survival(F), (n - 1)*T, n*T), n, 1, inf)", "mean(F)"),
    "checks": ("sum(n*(cdf(F, n*T) - cdf(F, (n - 1)*T)), n, 1, inf)", "sum(survival(F, n*T), n, 0, inf)"),
    "abel": ("sum(q^n*cdf(F, n*T), n, 1, inf)", "q/(1 - q) - sum(q^n*survival(F, n*T), n, 1, inf)"),
    "renewals": ("integral(renewal_density(F), U, T + U)", "renewals(F, T + U) - renewals(F, U)"),
}


@pytest.mark.parametrize("name", IDENTITIES)
def test_an_identity_holds_for_all_distributions(name):
    assert judged(two_clocks(), *IDENTITIES[name])


@pytest.mark.parametrize(
    ("left", "right"),
    [
        (CONVOLVED, "cdf(F, T)*cdf(G, T)"),
        (CONVOLVED, "integral(cdf(F, T - t)*density(F), 0, T)"),
        ("integral(survival(F)^2)", "mean(F)/2"),
        ("renewals(F, T)", "T/mean(F)"),
        ("sum(survival(F, n*T), n, 1, inf)", "sum(survival(F, n*T), n, 0, inf)"),
    ],
)
def test_a_near_miss_fails(left, right):
    assert judged(two_clocks(), left, right).verdict == "fails"


@pytest.mark.parametrize(
    "divergent",
    [
        "sum(cdf(F, n*T), n, 1, inf)",
        "sum(a^n*cdf(F, n*T), n, 1, inf)",
        "sum(a^n + survival(F, n*T), n, 1, inf)",
        "integral(cdf(F, t + T))",
    ],
)
def test_what_may_diverge_is_not_proved_equal_to_itself(divergent):
    assert not judged(two_clocks(), divergent, divergent)


def assert_has_value(case, quantity, value, digits=9):
    keys = {"case": case, "at": {"T": 2, "U": 1, "a": 0.5, "q": 0.5}}
    assert judged(two_clocks(), quantity, value=f"{value:.{digits}f}", **keys)


@pytest.mark.parametrize("case", LAWS)
def test_a_convolution_against_quadrature(case):
    f, g = FROZEN[case]
    value, _ = integrate.quad(lambda t: f.pdf(t) * g.cdf(2 - t), 0, 2, points=[0.5], epsabs=1e-12)
    assert_has_value(case, CONVOLVED, value)


@pytest.mark.parametrize("case", [slow(case) if case == "weibull" else case for case in LAWS])
def test_a_series_against_its_first_terms(case):
    n = np.arange(1, 2000)
    assert_has_value(case, "sum(n*survival(F, n*T), n, 1, inf)", (n * FROZEN[case][0].sf(2 * n)).sum())


def test_renewal_functions():
    assert_has_value("gamma", "renewals(F, T)", special.gammainc(2.5 * np.arange(1, 40), 4).sum())
    assert_has_value("elementary", "renewals(G, T)", 3 - (1 - math.exp(-12)) / 4)
    clocks = {"G": LAWS["weibull"]["G"], "D": "deterministic(2)"}
    block = graph("0 up: 0 @G #x, 0 @D !G", clocks=clocks, measures={"rate": {"count": "x"}})
    assert_has_value("weibull", "renewals(G, T)", 2 * reliasym.evaluator(block).rate(), digits=2)


@pytest.mark.parametrize(
    "seed", [0, 1, *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(2, 20))]
)
def test_random_double_integrals_against_quadrature(seed):
    draw, (f, g) = random.Random(seed), FROZEN["elementary"]
    curves = {"survival(F, {})": f.sf, "cdf(G, {})": g.cdf, "density(G, {})": g.pdf, "cdf(F, {})": f.cdf}
    arguments = ["u", "t - u", "t", "2 - t", "u + 1"]
    factors = [(draw.choice(list(curves)), argument) for argument in draw.sample(arguments, 3)]
    written = "*".join(curve.format(argument) for curve, argument in factors)
    # All corners lie on the lines t, u, t - u = k/2, so Gauss's rule is used on the triangles between them.
    x, w = np.polynomial.legendre.leggauss(20)
    x, y, weights = (x[:, None] + 1) / 2, (x + 1) / 2, np.outer(w, w) / 4
    value = 0.0
    for i, j in zip(*np.tril_indices(4), strict=True):
        for along, across in [(x, x * y), (x * y, x)][: 2 if j < i else 1]:
            t, u = (i + along) / 2, (j + across) / 2
            times = dict(zip(arguments, (u, t - u, t, 2 - t, u + 1), strict=True))
            value += (weights * x / 4 * math.prod(curves[c](times[at]) for c, at in factors)).sum()
    assert_has_value("elementary", f"integral(integral({written}, u, 0, t), 0, 2)", value)
