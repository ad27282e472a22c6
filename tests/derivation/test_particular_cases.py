"""Every family of distributions, as a single clock, racing and continuing, against quadrature in SciPy."""

import numpy as np
import pytest
import sympy
from builders import graph
from scipy import integrate, linalg, stats

import reliasym


class Mixture:
    """A weighted sum of SciPy distributions; weights may be negative."""

    def __init__(self, *parts):
        self.parts = parts

    def pdf(self, t):
        return sum(weight * law.pdf(t) for weight, law in self.parts)

    def sf(self, t):
        return sum(weight * law.sf(t) for weight, law in self.parts)


LAWS = {
    "exponential(u)": stats.expon(scale=1 / 1.5),
    "erlang(3, u)": stats.gamma(3, scale=1 / 1.5),
    "erlang(k, u)": stats.gamma(4, scale=1 / 1.5),
    "gamma(v, u)": stats.gamma(2.5, scale=1 / 1.5),
    "uniform(u, v)": stats.uniform(1.5, 1),
    "weibull(v, u)": stats.weibull_min(2.5, scale=1.5),
    "rayleigh(u)": stats.rayleigh(scale=1.5),
    "lognormal(u - 1, v/5)": stats.lognorm(0.5, scale=np.exp(0.5)),
    "inverse_gaussian(u, v)": stats.invgauss(1.5 / 2.5, scale=2.5),
    "lindley(u)": Mixture((0.6, stats.expon(scale=1 / 1.5)), (0.4, stats.gamma(2, scale=1 / 1.5))),
    "hyperexponential(1/4, u, 3/4, v)": Mixture(
        (0.25, stats.expon(scale=1 / 1.5)), (0.75, stats.expon(scale=0.4))
    ),
    "hypoexponential(u, v)": Mixture((2.5, stats.expon(scale=1 / 1.5)), (-1.5, stats.expon(scale=0.4))),
}
POINT = {"u": sympy.Rational(3, 2), "v": sympy.Rational(5, 2), "k": 4, "x": sympy.Rational(1, 3), "T": 2}
CLOSED = [law for law in LAWS if not law.startswith(("weibull", "lognormal"))]


def slow_for(*costly):
    """Every law. SymPy takes seconds over the integrals of these, so they are left to the long sweeps."""
    return [pytest.param(law, marks=pytest.mark.slow) if law.startswith(costly) else law for law in LAWS]


def quad(function, end=80):
    corners = [each for each in (1.5, 2, 2.5, 10) if each < end]
    return integrate.quad(function, 0, end, points=corners, epsabs=0, epsrel=1e-12, limit=200)[0]


def check(model, **expected):
    result, values = reliasym.derive(model), reliasym.evaluator(model).evaluate()
    for name, wanted in expected.items():
        formula = result.formula(name).subs(POINT).replace(sympy.Sum, lambda *parts: sympy.Sum(*parts).doit())
        formula = formula.xreplace({each: each.evalf(12) for each in formula.atoms(sympy.Integral)})
        assert [float(formula), values[name]] == pytest.approx([wanted, wanted], rel=1e-10), name


def small(text, **clocks):
    return graph(text, parameters=POINT, clocks=clocks, measures={"wins": {"count": "win"}})


@pytest.mark.parametrize("law", LAWS)
def test_one_clock_against_a_rate(law):
    stay = quad(lambda t: np.exp(-t / 3) * LAWS[law].sf(t))
    square = 2 * quad(lambda t: t * np.exp(-t / 3) * LAWS[law].sf(t))
    model = small("0 up: 1 x, 1 @G #win\n1 failed: 0 1", G=law)
    check(model, mtsf=stay, wins=(1 - stay / 3) / (stay + 1), ttf_variance=square - stay**2)
    assert reliasym.derive(model).formula("mtsf").has(sympy.Integral) == (law not in CLOSED)


@pytest.mark.parametrize("law", LAWS)
def test_the_mean_of_a_clock(law):
    model = small("0 up: 1 @G #win\n1 failed: 0 1", G=law)
    check(model, mtsf=quad(LAWS[law].sf, 200))
    assert not reliasym.derive(model).formula("mtsf").has(sympy.Integral)


@pytest.mark.parametrize("law", slow_for("inverse_gaussian"))
def test_a_race_with_a_deterministic_clock(law):
    stay = quad(lambda t: np.exp(-t / 3) * LAWS[law].sf(t), 2)
    wins = quad(lambda t: np.exp(-t / 3) * LAWS[law].pdf(t), 2)
    model = small("0 up: 1 x, 1 @G #win, 1 @H\n1 failed: 0 1", G=law, H="deterministic(T)")
    check(model, mtsf=stay, wins=wins / (stay + 1))


@pytest.mark.parametrize(
    "rival", ["erlang(3, u)", pytest.param("erlang(k, u)", marks=pytest.mark.slow), "uniform(u, v)"]
)
@pytest.mark.parametrize(
    "law",
    [
        "erlang(k, u)",
        "uniform(u, v)",
        "lindley(u)",
        *(pytest.param(law, marks=pytest.mark.slow) for law in ("gamma(v, u)", "weibull(v, u)")),
    ],
)
def test_a_race_of_two_random_clocks(law, rival):
    stay = quad(lambda t: LAWS[law].sf(t) * LAWS[rival].sf(t))
    wins = quad(lambda t: LAWS[law].pdf(t) * LAWS[rival].sf(t))
    check(small("0 up: 1 @G #win, 1 @H\n1 failed: 0 1", G=law, H=rival), mtsf=stay, wins=wins / (stay + 1))


@pytest.mark.parametrize("law", slow_for("weibull", "lognormal"))
def test_a_clock_continuing_along_a_path_and_round_a_cycle(law):
    text = "0 up: 1 x, 4 @G\n1 up: 2 x, 4 @G\n2 up: 3 1, 4 @G\n3 up: 2 2, 4 x, 4 @G #win\n4 failed: 0 1"
    generator = np.array([[-1, 1, 0, 0], [0, -1, 1, 0], [0, 0, -3, 3], [0, 0, 6, -7]]) / 3
    stay = quad(lambda t: linalg.expm(generator * t)[0].sum() * LAWS[law].sf(t))
    wins = quad(lambda t: linalg.expm(generator * t)[0, 3] * LAWS[law].pdf(t))
    check(small(text, G=law), wins=wins / (stay + 1))


@pytest.mark.parametrize("law", ["erlang(k, u)", "gamma(v, u)", "uniform(u, v)", "exponential(u)"])
def test_the_usual_families_race_a_deterministic_clock_in_closed_form(law):
    model = small("0 up: 1 x, 1 @G #win, 1 @H\n1 failed: 0 1", G=law, H="deterministic(T)")
    assert not reliasym.derive(model).formula("wins").has(sympy.Integral)


@pytest.mark.parametrize("law", ["weibull(v, u)", "lognormal(u - 1, v/5)", "inverse_gaussian(u, v)"])
def test_the_chance_of_beating_a_deadline_is_the_distribution_function(law):
    model = small("0 up: 1 @G #win, 2 @H\n1 failed\n2 up", G=law, H="deterministic(T)")
    formula = reliasym.derive(model).formula("unavailability")
    assert not formula.has(sympy.Integral)
    assert float(formula.subs(POINT)) == pytest.approx(LAWS[law].cdf(2), rel=1e-12)


def test_a_rate_that_is_its_states_whole_total_cancels():
    model = graph("0 up: 1 a + b, 2 @G\n1 failed\n2 up", parameters={"a": 1, "b": 1}, clocks={"G": {}})
    assert str(reliasym.derive(model).formula("unavailability", "transforms")) == "1 - lst(G, a + b)"


def test_two_deterministic_clocks_race_by_their_times():
    model = small("0 up: 1 @G #win, 1 @H\n1 failed: 0 1", G="deterministic(u)", H="deterministic(T)")
    check(model, mtsf=1.5, wins=1 / 2.5)
    assert reliasym.derive(model).formula("wins").subs({"u": 3, "T": 2}) == 0


@pytest.mark.parametrize("name", ["cold_standby_general", "two_out_of_three"])
def test_closed_form_reliability_matches_the_evaluator(name):
    model = reliasym.load(name)
    formula = reliasym.derive(model, "exponential").formula("reliability")
    value = formula.subs({"lambda": sympy.Rational(1, 100), "mu": sympy.Rational(1, 2), "t": 700})
    assert float(value) == pytest.approx(reliasym.evaluator(model).reliability(700), rel=1e-11)
