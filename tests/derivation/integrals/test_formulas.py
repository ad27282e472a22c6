"""Formulas for overlapping clocks: against the textbooks, and by brute force against other methods."""

import random

import numpy as np
import pytest
import sympy
from builders import graph
from integrands import BruteForce
from overlapping import CLASSICS, classic, overlapping_graph
from scipy import stats
from support import DATA

import reliasym
from reliasym.derivation.integrals.curves import RenewalDensity
from reliasym.derivation.transforms import integral
from reliasym.model.settings import defaults

MEASURES = ("mtsf", "ttf_variance", "availability", "events")


def test_gnedenkos_formulas():
    derived = reliasym.derive(classic("standby"))
    life, repair = (integral([clock], clock, 1, sympy.S.Zero) for clock in "FG")
    gamma, shorter = (integral(["F", "G"], fired, 0, sympy.S.Zero) for fired in ("F", None))
    assert sympy.cancel(derived.formula("mtsf") - life * (1 + 1 / gamma)) == 0
    assert sympy.cancel(derived.formula("availability") - life / (life + repair - shorter)) == 0


def test_a_deadline_limits_the_integral_of_a_general_life():
    text = "0 up: 1 @F, 0 @D !F\n1 failed: 0 1"
    model = graph(text, parameters={"T": 1}, clocks={"F": {}, "D": "deterministic(T)"})
    assert (
        str(reliasym.derive(model).formula("mtsf"))
        == "Integral(survival(F, t), (t, 0, T))/(1 - survival(F, T))"
    )


def test_block_replacement_has_the_renewal_function():
    tables = {"parameters": {"T": 1}, "measures": {"failures": {"count": "x"}}}
    model = graph("0 up: 0 @F #x, 0 @D !F", clocks={"F": {}, "D": "deterministic(T)"}, **tables)
    assert str(reliasym.derive(model).formula("failures")) == "renewals(F, T)/T"


@pytest.mark.parametrize("name", sorted(CLASSICS.keys() - {"independent_pair"}))
def test_particular_cases_have_the_expected_values(name):
    model, expected = classic(name), dict(CLASSICS[name])
    derived, digits = reliasym.derive(model, next(iter(model.cases), None)), expected.pop("digits")
    point = {sympy.Symbol(parameter): float(value) for parameter, value in defaults(model).items()}
    for measure, value in expected.items():
        found = BruteForce(horizon=700, nodes=600)(derived.formula(measure), point)
        assert found == pytest.approx(value, rel=10.0**-digits)


def test_weibull_clocks_of_one_shape_leave_no_integral():
    model = reliasym.load(DATA / "faults" / "weibull_races.toml")
    point = {sympy.Symbol(name): value for name, value in defaults(model).items()}
    derived, values = reliasym.derive(model), reliasym.evaluator(model).evaluate()
    for measure in ("mtsf", "ttf_variance", "availability"):
        assert not derived.formula(measure).has(sympy.Integral)
        assert float(derived.formula(measure).subs(point)) == pytest.approx(values[measure], rel=1e-11)


@pytest.mark.parametrize(
    "seed",
    [
        0,
        1,
        4,
        6,
        9,
        13,
        20,
        28,
        *(pytest.param(seed, marks=pytest.mark.slow) for seed in (8, 15, 23, 24, 27, 29, 32, 34, 36)),
    ],
)
def test_general_formulas_against_the_chain_of_phases(seed):
    drawn = overlapping_graph(seed, decades=0.5, with_formulas=True)
    laws = {
        clock: stats.gamma(shape, scale=drawn.means[clock] / shape) for clock, shape in drawn.shapes.items()
    }
    value_of = BruteForce(laws, horizon=24 * max(drawn.means.values()), nodes=44)
    derived, exact = (
        reliasym.derive(drawn.model()),
        reliasym.evaluator(drawn.model(drawn.gamma_laws())).evaluate(),
    )
    for measure in MEASURES:
        assert value_of(derived.formula(measure)) == pytest.approx(exact[measure], rel=1e-7), measure


@pytest.mark.parametrize(
    "seed",
    [
        4,
        7,
        15,
        18,
        20,
        23,
        26,
        28,
        31,
        *(pytest.param(seed, marks=pytest.mark.slow) for seed in (29, 35, 36)),
    ],
)
def test_limits_of_integration_against_the_numerical_method(seed):
    """In 15, 31 and 35, fixed times rule out a part of the graph, which decides if failure is certain."""
    drawn, draw = overlapping_graph(seed, decades=0.5, with_formulas=True), random.Random(seed)
    forms = ["deterministic({0})"] * 2 + ["uniform({0}/2, 1.5*{0})", "erlang(2, 2/{0})", "gamma(3, 3/{0})"]
    model = drawn.model({clock: draw.choice(forms).format(mean) for clock, mean in drawn.means.items()})
    derived, values = reliasym.derive(model), reliasym.evaluator(model).evaluate()
    for measure in MEASURES:
        formula = derived.formula(measure)
        assert not formula.has(RenewalDensity)  # with corners, which brute force cannot follow
        assert np.real(BruteForce()(formula)) == pytest.approx(values[measure], rel=1e-8), measure


def test_a_harmless_tie_loses_no_probability():
    """The deadline falls on the third check."""
    clocks = {"C": "deterministic(2)", "D": "deterministic(6)"}
    model = graph("0 up: 1 @C, 2 @D\n1 up: 0 @C, 2 @D\n2 failed: 0 1", clocks=clocks)
    assert reliasym.derive(model).formula("availability") == sympy.Rational(6, 7)


def test_an_overlap_after_failure_leaves_the_time_to_failure():
    text = "0 up: 1 a, 2 a\n1 up: 0 @G, 3 a\n2 up: 0 @H, 3 a\n3 failed: 2 @G, 1 @H"
    derived = reliasym.derive(graph(text, parameters={"a": 1}, clocks={"G": {}, "H": {}}))
    assert derived.formula("mtsf").has(integral(["G"], "G", 0, sympy.Symbol("a")))
    with pytest.raises(reliasym.NoExactSolutionError, match="no formula past the first failure"):
        derived.formula("availability")
    assert "The measures that go on past a failure have no formula" in derived.latex()


def test_without_a_regeneration_point_there_is_no_formula(run):
    done = run("derive", "independent_pair")
    assert done.exit_code == 2
    assert "there is no formula" in done.stderr
    assert "`reliasym eval` gives the numbers" in done.stderr


def test_a_report_with_cases_still_shows_a_deadline_over_a_general_life():
    text = reliasym.derive(reliasym.load("age_replacement")).latex()
    assert r"\int_{0}^{T}\bar{F}(t)" in text.partition("With the fixed times")[2]


def test_the_variables_of_general_integrals_have_plain_names():
    model = overlapping_graph(9, decades=0.5, with_formulas=True).model()
    assert "(t, 0, oo)" in str(reliasym.derive(model).formula("availability"))


def test_decimal_rates_under_fixed_times_are_not_factored():
    """e^0.996 is the 249th power of e^(1/250), and a polynomial of such degrees takes minutes to factor."""
    model = overlapping_graph(28, decades=0.5, with_formulas=True).model(
        {"F": "deterministic(1)", "G": "deterministic(2)", "H": "deterministic(6)"}
    )
    mtsf = reliasym.derive(model).formula("mtsf")
    assert sympy.count_ops(mtsf) < 30
    assert float(mtsf) == pytest.approx(reliasym.evaluator(model).mtsf(), rel=1e-8)


@pytest.mark.slow
def test_a_sum_that_a_deadline_ends_after_a_few_terms_is_written_out():
    """The value is from a quadrature over the age that G has when F starts."""
    model = overlapping_graph(25, decades=0.5, with_formulas=True).model(
        {"F": "deterministic(3.5)", "G": "deterministic(1)"}
    )
    mtsf = reliasym.derive(model).formula("mtsf")
    assert not mtsf.has(sympy.Sum)
    assert float(mtsf) == pytest.approx(1.9617333776883, rel=1e-12)
