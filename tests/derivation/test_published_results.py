"""Results from the literature: formulas as exact identities, and figures to their digits."""

import pytest
import sympy
from builders import graph, proof_test, queue
from sympy import Rational, exp

import reliasym
from reliasym.derivation.transforms import Lst, Moment

lam, mu, T = sympy.symbols("lam mu T")


def test_two_out_of_three_shares():
    """MultiStateSystems.jl's tests, after Rausand."""
    model = graph(
        """
        0 up: 1 3*lam
        1 up: 2 2*lam, 0 mu
        2 failed: 3 lam, 0 mu
        3 failed: 0 mu""",
        parameters={"lam": 1, "mu": 1},
        measures={f"share{j}": {"time_in": j} for j in range(4)},
    )
    weights = (
        mu * (2 * lam**2 + 3 * lam * mu + mu**2),
        3 * lam * mu * (lam + mu),
        6 * lam**2 * mu,
        6 * lam**3,
    )
    for j, weight in enumerate(weights):
        assert sympy.cancel(reliasym.derive(model).formula(f"share{j}") - weight / sum(weights)) == 0


def test_two_processors():
    """Octave's queueing package, after Heimann, Mittal and Trivedi."""
    model = graph(
        """
        2 up: RC 2*c*gamma, RB 2*(1-c)*gamma
        RC down: 1 120
        RB failed: 1 6
        1 up: 2 1/4, 0 gamma
        0 failed: 1 1/4""",
        parameters={"gamma": "1/5000", "c": {"value": 0.9, "kind": "probability"}},
    )
    formula = reliasym.derive(model).formula("mtsf").subs({"gamma": Rational(1, 5000), "c": Rational(9, 10)})
    module = reliasym.evaluator(model)
    assert f"{float(formula):.9f}" == f"{module.mtsf():.9f}" == "24857.217321429"
    shares = module.state_shares()
    digits = {"2": ".7f", "RC": ".3e", "RB": ".4e", "0": ".4e"}
    printed = ["0.9983916", "2.995e-06", "6.6559e-06", "1.2779e-06"]
    assert [format(shares[state], spec) for state, spec in digits.items()] == printed
    # The source cuts this one off instead of rounding. By balance it is 2γ/(1/4) times the first.
    assert f"{shares['1']:.12f}".startswith("0.00159742")
    assert shares["1"] == pytest.approx(0.0016 * shares["2"], rel=1e-14)


def test_age_replacement_cost_rate():
    """The `reliability` package's tests."""
    model, least = reliasym.load("age_replacement"), 0.00346204273878927
    point = {"k": Rational(5, 2), "eta": 1000, "T": Rational("493.04695759663"), "Cf": 5, "Cp": 1}
    formula = reliasym.derive(model, "weibull").formula("cost_rate").subs(point)
    assert float(formula.evalf(17)) == pytest.approx(least, abs=5e-18)
    assert reliasym.evaluator(model).cost_rate(T=493.04695759663) == pytest.approx(least, abs=5e-18)


@pytest.mark.parametrize(
    ("k", "published"),
    [
        (2, lambda x: 1 - 5 / (6 * x) + 3 * exp(-2 * x) / (2 * x) - 2 * exp(-3 * x) / (3 * x)),
        (1, lambda x: 1 - 11 / (6 * x) + 3 * exp(-x) / x - 3 * exp(-2 * x) / (2 * x) + exp(-3 * x) / (3 * x)),
    ],
)
def test_proof_test_unavailability(k, published):
    """silcalcblog.com, "Analytical equations"."""
    assert sympy.expand(reliasym.derive(proof_test(3, k)).formula("unavailability") - published(lam * T)) == 0


def test_proof_test_keeps_its_digits_where_the_printed_formula_cancels():
    assert f"{reliasym.evaluator(proof_test(3, 1)).unavailability(lam=1e-5, T=1):.5e}" == "2.49997e-16"


def test_queue_with_deterministic_service():
    """M/D/1/5, after Garcia, Brun and Gauchard."""
    model = queue(5)
    result, module = reliasym.derive(model), reliasym.evaluator(model)
    for name, printed in (("empty", "0.15792570746695"), ("unavailability", "0.064361897185503")):
        exact = float(result.formula(name).subs({lam: Rational(9, 10), T: 1}).evalf(20))
        assert f"{exact:.14g}" == f"{module.evaluate()[name]:.14g}" == printed


def test_cold_standby_with_general_repair():
    """Gaver's and Gnedenko's classical results, for every repair distribution."""
    result, rate = reliasym.derive(reliasym.load("cold_standby_general")), sympy.Symbol("lambda")
    mtsf, availability = result.formula("mtsf"), result.formula("availability")
    (g,), (mean,) = mtsf.atoms(Lst), availability.atoms(Moment)
    assert g.args[1:] == (0, rate)
    assert sympy.cancel(mtsf - (2 - g) / (rate * (1 - g))) == 0
    assert sympy.cancel(availability - 1 / (g + rate * mean)) == 0


def test_one_repairable_unit_in_time():
    result = reliasym.derive(graph("up up: down lam\ndown failed: up mu", parameters={"lam": 1, "mu": 1}))
    t = sympy.Symbol("t")
    assert result.formula("reliability") == exp(-lam * t)
    assert (
        sympy.simplify(result.formula("point_availability") - (mu + lam * exp(-(lam + mu) * t)) / (lam + mu))
        == 0
    )
    assert result.formula("ttf_variance") == 1 / lam**2
    assert [result.formula(name) for name in ("mean_up_time", "mean_down_time")] == [1 / lam, 1 / mu]
