"""Estimates against closed forms and SciPy's censored fits, and intervals against plain profiles."""

import json
from math import inf, log
from pathlib import Path

import numpy as np
import pytest
from builders import graph
from scipy import integrate, optimize, special, stats

import reliasym
from reliasym import InputError, fit

LIVES = 500 * np.random.default_rng(1).weibull(2, 40)
DROP = stats.chi2.ppf(0.95, 1) / 2
CHANCE = {"value": 0.5, "kind": "probability"}


def unit(life, repair="exponential(1)", **parameters):
    clocks = {"F": life, "G": repair}
    return graph("U up: D @F\nD failed: U @G", parameters=parameters or {"a": 1, "b": 2}, clocks=clocks)


def rows(times, end=inf, of="F"):
    return [(of, min(time, end), time > end) for time in times]


def triple(found):
    return found.estimate, found.low, found.high


def profile_interval(profile, best):
    def excess(x):
        return profile(x) - profile(best) + DROP

    return best, optimize.brentq(excess, best / 4, best), optimize.brentq(excess, best, 4 * best)


@pytest.mark.quick
def test_a_censored_rate():
    result = fit(unit("exponential(a)", a=1), rows(LIVES, 600))
    events, exposure = (LIVES <= 600).sum(), np.minimum(LIVES, 600).sum()
    rate, low, high = profile_interval(lambda x: events * log(x) - x * exposure, events / exposure)
    assert result.parameters["a"].estimate == pytest.approx(rate, rel=1e-8)
    assert triple(result.parameters["a"]) == pytest.approx((rate, low, high), rel=1e-6)
    assert triple(result.measures["mtsf"]) == pytest.approx((1 / rate, 1 / high, 1 / low), rel=1e-6)


@pytest.mark.parametrize(
    ("law", "family", "arguments"),
    [
        ("weibull(a, b)", stats.weibull_min, lambda shape, _, scale: (shape, scale)),
        ("gamma(a, b)", stats.gamma, lambda shape, _, scale: (shape, 1 / scale)),
        ("lognormal(a, b)", stats.lognorm, lambda sigma, _, scale: (log(scale), sigma)),
        ("log_logistic(a, b)", stats.fisk, lambda shape, _, scale: (shape, scale)),
        pytest.param(
            "inverse_gaussian(a, b)",
            stats.invgauss,
            lambda ratio, _, scale: (ratio * scale, scale),
            marks=pytest.mark.slow,
        ),
    ],
)
def test_against_scipy(law, family, arguments):
    data = stats.CensoredData.right_censored(np.minimum(LIVES, 600), LIVES > 600)
    theirs = family.fit(data, floc=0)
    result = fit(unit(law), rows(LIVES, 600), "mean_down_time")
    assert [found.estimate for found in result.parameters.values()] == pytest.approx(
        arguments(*theirs), rel=1e-4
    )
    height = family.logpdf(LIVES[LIVES <= 600], *theirs).sum() + (LIVES > 600).sum() * family.logsf(
        600, *theirs
    )
    assert result.cases[0].aic == pytest.approx(4 - 2 * height, abs=1e-6)


@pytest.mark.parametrize("unit_of_time", [1, 1e6])
def test_the_profile_of_a_weibull_mean(unit_of_time):
    def profile(mean):
        def depth(shape):
            return -stats.weibull_min.logpdf(LIVES, shape, scale=mean / special.gamma(1 + 1 / shape)).sum()

        return -optimize.minimize_scalar(depth, bounds=(0.3, 6), options={"xatol": 1e-9}).fun

    found = fit(unit("weibull(a, b)"), rows(LIVES * unit_of_time), "mtsf").measures["mtsf"]
    best = optimize.minimize_scalar(lambda mean: -profile(mean), bounds=(400, 600)).x
    assert np.divide(triple(found), unit_of_time) == pytest.approx(profile_interval(profile, best), rel=1e-5)


def test_a_measure_of_two_clocks():
    """The ratio of two exponential means, whose profile has a closed form."""
    lives, repairs = LIVES[:12], LIVES[12:20] / 100

    def profile(ratio):
        return 12 * log(ratio) - 20 * log(ratio * lives.sum() + repairs.sum())

    ratios = np.array(profile_interval(profile, repairs.mean() / lives.mean()))
    result = fit(unit("exponential(a)", "exponential(b)"), rows(lives) + rows(repairs, of="G"))
    assert triple(result.measures["unavailability"]) == pytest.approx(ratios / (1 + ratios), rel=1e-5)


def test_a_shared_parameter_is_fitted_jointly():
    result = fit(unit("exponential(a)", "erlang(2, 3*a)", a=1), rows([4, 6]) + rows([1, 2, 3], of="G"))
    assert result.parameters["a"].estimate == pytest.approx((2 + 2 * 3) / (10 + 3 * 6), rel=1e-8)


def test_a_count_of_phases_stays_whole():
    heights = {k: stats.gamma.logpdf(LIVES, k, scale=LIVES.mean() / k).sum() for k in range(1, 20)}
    allowed = [k for k in heights if heights[k] > max(heights.values()) - DROP]
    found = fit(unit("erlang(a, b)"), rows(LIVES), "mtsf").parameters["a"]
    assert triple(found) == (max(heights, key=heights.get), min(allowed), max(allowed))


def test_the_end_of_a_support_has_its_exact_interval():
    found = fit(unit("uniform(0, a)", a=1), rows(LIVES), "mtsf").parameters["a"]
    assert triple(found) == pytest.approx(LIVES.max() * np.array([1, 1, 0.05 ** (-1 / 40)]), rel=1e-6)


def test_point_masses():
    model = unit(
        "mixture(p, deterministic(3), 1 - p, exponential(a))", "geometric(q, 2)", a=1, p=CHANCE, q=CHANCE
    )
    result = fit(model, rows([3, 3, 10, 20, 30]) + rows([2, 6, 8, 12], 9, "G"), "mtsf")
    estimates = [found.estimate for found in result.parameters.values()]
    assert estimates == pytest.approx([1 / 20, 2 / 5, 3 / (1 + 3 + 4 + 4)], rel=1e-7)


def test_phases_whose_rates_meet():
    """These times vary less than any two phases can, so the best two are equal."""
    result = fit(unit("hypoexponential(a, b)"), rows(LIVES), "mtsf")
    assert [found.estimate for found in result.parameters.values()] == pytest.approx(
        [2 / LIVES.mean()] * 2, rel=1e-5
    )


def test_a_rate_of_zero_can_be_an_estimate():
    result = fit(unit("exponential(a + b)", "exponential(b)"), rows([4, 6]) + rows([1, 3], of="G"), "mtsf")
    assert result.parameters["a"].estimate == 0 < result.parameters["a"].high
    assert result.parameters["b"].estimate == pytest.approx(4 / 14, rel=1e-6)


def test_a_location_below_zero_is_not_cut_off_by_its_kind():
    data = rows(LIVES / 5000)
    with pytest.raises(InputError, match='declare it with kind = "real"'):
        fit(unit("lognormal(a, b)"), data)
    found = fit(unit("lognormal(a, b)", a={"value": 1, "kind": "real"}, b=1), data, "mean_down_time")
    assert found.parameters["a"].estimate == pytest.approx(np.log(LIVES / 5000).mean(), rel=1e-6)


def test_no_failures():
    result = fit(unit("exponential(a)", "exponential(b)"), rows(LIVES, 10) + rows([1, 3], of="G"))
    assert triple(result.parameters["a"]) == (None, 0, pytest.approx(-log(0.05) / 400))
    assert result.measures["mtsf"].estimate is None is result.measures["availability"].estimate
    assert result.measures["mean_down_time"].estimate == pytest.approx(2)
    with pytest.raises(InputError, match="a has no estimate"):
        result.save("never.toml")


def test_no_failures_of_a_law_that_shares_its_shape():
    model = unit("weibull(a, b)", "weibull(a, c)", a=1, b=1, c=1)
    result = fit(model, rows(LIVES) + rows(LIVES, 10, "G"), ["mtsf", "availability"])
    assert result.parameters["a"].estimate == pytest.approx(stats.weibull_min.fit(LIVES, floc=0)[0], rel=1e-4)
    assert result.parameters["c"].estimate is None is result.measures["availability"].estimate
    assert result.measures["mtsf"].low < LIVES.mean() < result.measures["mtsf"].high


@pytest.mark.parametrize("times", [LIVES, np.array([3.0, 5, 9, 2, 7])])
@pytest.mark.parametrize("rate", ["a*b", "a + b"])
def test_what_the_data_cannot_identify(rate, times):
    result = fit(unit(f"exponential({rate})", "exponential(b)"), rows(times), ["mtsf", "availability"])
    assert all(found.estimate is None and "identify" in found.note for found in result.parameters.values())
    assert result.measures["mtsf"].estimate == pytest.approx(times.mean(), rel=1e-6)
    assert result.measures["availability"].estimate is None


def test_a_measure_of_a_product_has_the_interval_of_that_product():
    data = rows([3, 5, 9, 2, 7])
    found = fit(unit("exponential(a*p)", a=1, p=CHANCE), data, "mtsf").measures["mtsf"]
    expected = profile_interval(lambda mean: -5 * log(mean) - 26 / mean, 5.2)
    assert triple(found) == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize(
    ("law", "times", "reason"),
    [
        ("weibull(a, b)", [7], "does not converge"),
        ("lomax(a, b)", LIVES, "does not converge"),
        ("hyperexponential(p, a, 1 - p, b)", LIVES, "no mixture"),
    ],
)
def test_a_likelihood_without_a_peak(law, times, reason):
    result = fit(unit(law, a=1, b=2, p=CHANCE), rows(times), "mtsf")
    assert all(found.estimate is None and reason in found.note for found in result.parameters.values())
    assert result.measures["mtsf"].estimate is None


def test_a_conjugate_prior():
    result = fit(unit("exponential(a)", a=1), rows([30, 50, 200], 100), "mtsf", draw={"a": "gamma(2, 100)"})
    rate = stats.gamma(4, scale=1 / 280)
    assert triple(result.parameters["a"]) == pytest.approx((4 / 280, *rate.interval(0.95)), rel=1e-3)
    assert result.measures["mtsf"].estimate == pytest.approx(280 / 3, rel=1e-3)


def test_a_prior_serves_where_nothing_failed():
    result = fit(unit("exponential(a)", a=1), [("F", 900, True)], "mtsf", draw={"a": "gamma(0.5, 100)"})
    assert result.parameters["a"].estimate == pytest.approx(0.5 / 1000, rel=1e-3)
    assert result.measures["mtsf"].estimate == inf


def test_a_joint_posterior_against_a_grid():
    shapes, scales = np.meshgrid(np.linspace(0.5, 5, 201), np.linspace(200, 1200, 201))
    density = np.exp(stats.weibull_min.logpdf(LIVES[:15, None, None], shapes, scale=scales).sum(axis=0))
    means = [
        integrate.simpson(integrate.simpson(density * x)) / integrate.simpson(integrate.simpson(density))
        for x in (shapes, scales, scales * special.gamma(1 + 1 / shapes))
    ]
    draw = {"a": "uniform(0.5, 5)", "b": "uniform(200, 1200)"}
    result = fit(unit("weibull(a, b)"), rows(LIVES[:15]), "mtsf", draw=draw)
    found = [found.estimate for found in (*result.parameters.values(), result.measures["mtsf"])]
    assert found == pytest.approx(means, rel=5e-3)


@pytest.mark.parametrize(
    ("law", "data", "message"),
    [
        ("exponential(1/a)", [("a", 3)], "a is not the rate"),
        ("weibull(a, b)", [("F", 0), ("F", 2)], "time of 0"),
        ("deterministic(a)", [("F", 3), ("F", 2)], "impossible"),
        ("exponential(a)", [("G", 3)], "nothing to fit"),
    ],
)
def test_refusals(law, data, message):
    with pytest.raises(InputError, match=message):
        fit(unit(law), data)


def test_the_command_compares_cases_and_writes_the_model(run):
    Path("log.csv").write_text("of,time\n" + "".join(f"G,{time}\n" for time in LIVES))
    arguments = ("fit", "cold_standby_general", "log.csv", "--case", "erlang", "-o", "fitted.toml", "--json")
    found = json.loads(run(*arguments, "--set", "lambda=0.001").stdout)
    aics = [2 - 2 * stats.gamma.logpdf(LIVES, k, scale=LIVES.mean() / k).sum() for k in (2, 1)]
    assert [case["case"] for case in found["cases"]] == ["erlang", "exponential", "fixed"]
    assert [case["aic"] for case in found["cases"]] == pytest.approx([*aics, None])
    written = reliasym.evaluator(reliasym.load("fitted.toml"))
    assert written.mtsf() == pytest.approx(found["measures"]["mtsf"]["estimate"], rel=1e-12)
    assert "--force" in run(*arguments).stderr


def test_a_model_from_rules_at_another_size():
    model = reliasym.load("k_out_of_n")
    result = fit(model, rows([100, 150], of="lambda"), "mtsf", values={"n": 6})
    expected = reliasym.evaluator(model, values={"n": 6, "lambda": 0.008}).mtsf()
    assert result.measures["mtsf"].estimate == pytest.approx(expected, rel=1e-6)
    assert reliasym.evaluator(result.model).mtsf() == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize(("count", "coverage"), [(5, 0.946), (10, 0.948), (50, 0.950)])
def test_the_exact_coverage_for_a_rate(count, coverage):
    """The rate times the total time has a gamma law, whatever the rate."""
    found = fit(unit("exponential(a)", a=1), rows([1] * count), "mtsf").parameters["a"]
    low, high = stats.gamma(count).cdf([count * found.low, count * found.high])
    assert high - low == pytest.approx(coverage, abs=5e-4)


@pytest.mark.slow
@pytest.mark.parametrize(("count", "end"), [(10, inf), (30, 550)])
def test_coverage_on_simulated_data(count, end):
    model, random = unit("weibull(a, b)", "exponential(c)", a=1, b=1, c=1), np.random.default_rng(count)
    mean = 500 * special.gamma(1.5)
    truth = {"a": 2, "b": 500, "mtsf": mean, "availability": mean / (mean + 10)}
    hits = dict.fromkeys(truth, 0)
    for _ in range(200):
        data = rows(500 * random.weibull(2, count), end) + rows(random.exponential(10, count), of="G")
        result = fit(model, data, ["mtsf", "availability"])
        for name, value in truth.items():
            found = {**result.parameters, **result.measures}[name]
            hits[name] += found.low <= value <= found.high
    print(count, end, {name: int(hit) / 200 for name, hit in hits.items()})
    assert all(stats.binomtest(hit, 200, 0.95).pvalue > 0.001 for hit in hits.values())
