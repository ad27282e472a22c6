"""Claims with integrals, curves at a time, sums and products. Each true formula was worked out by hand."""

import pytest
from builders import graph
from support import DATA
from verification.systems import judged, race, slow, spare

import reliasym

FAULTS = DATA / "faults"
AGE = FAULTS / "imperfect_age.toml"
UP_TIME = "integral(survival(F), 0, T)"
CHAN_AND_DOWNS = f"{UP_TIME}/(w1*cdf(F, T) + q*w1*survival(F, T) + {UP_TIME} + w2*survival(F, T))"


def outcomes(model, quantity, formula, **keys):
    """The verdicts on a formula, and on the same a little off."""
    claims = [
        {"quantity": quantity, "formula": each, **keys} for each in (formula, f"({formula})*(1 + 1e-20)")
    ]
    return [verdict.verdict for verdict in reliasym.verify(model, claims)]


@pytest.mark.parametrize("case", [None, slow("weibull"), "exp"])
def test_the_availability_under_imperfect_maintenance(case):
    assert outcomes(AGE, "availability", CHAN_AND_DOWNS, case=case) == ["holds", "fails"]


def test_a_wrong_formula_with_a_deadline_is_corrected_in_its_own_notation():
    verdict = judged(AGE, "availability", CHAN_AND_DOWNS.replace("q*w1", "w1"))
    assert verdict.verdict == "fails"
    assert judged(AGE, "availability", verdict.correct)
    assert r"\int" in reliasym.verify(AGE, [{"quantity": "mu[U]", "formula": f"2*{UP_TIME}"}]).errata()


@pytest.mark.parametrize(
    ("quantity", "formula", "case"),
    [
        ("p[U,R]", "cdf(F, T)", None),
        ("p[U,R]", "integral(density(F), 0, T)", None),
        ("p[U,M]", "integral(density(F), T, inf)", None),
        ("mu[U]", "integral(t*density(F), 0, T) + T*survival(F, T)", None),
        ("mu[U]", "T - integral(cdf(F), 0, T)", None),
        ("mu[U]", "mean(F) - integral(survival(F), T, inf)", None),
        ("mu[U]", "integral(survival(F), 0, T/2) + integral(survival(F), T/2, T)", None),
        ("mu[U]", "theta*(1 - exp(-T/theta))", "exp"),
        ("p[U,M]", "exp(-(T/theta)^beta)", "weibull"),
        slow("mu[U]", "integral(exp(-(t/theta)^beta), 0, T)", "weibull"),
        ("mu[U]", "theta/beta*lowergamma(1/beta, (T/theta)^beta)", "weibull"),
    ],
)
def test_integrals_up_to_a_deadline(quantity, formula, case):
    assert outcomes(AGE, quantity, formula, case=case) == ["holds", "fails"]


@pytest.mark.parametrize(
    ("quantity", "formula", "case"),
    [
        ("p[1,0]", "integral(exp(-lam*t)/T, 0, T)", "uniform"),
        ("mu[1]", "integral(exp(-lam*t), 0, T)", "fixed"),
        slow("mu[1]", "integral(exp(-lam*t - (t/T)^c))", "weibull"),
        slow("mean(G)", "integral(exp(-(t/T)^c))", "weibull"),
        ("mean(G)", "integral(t^c*r^c*exp(-r*t)/Gamma(c))", "gamma"),
        ("p[1,0]", "product(r/(r + lam), j, 1, k)", "erlang"),
        ("moment(G, 2)", "2*binomial(k + 1, 2)/r^2", "erlang"),
        ("p[1,2]", "exp(-lam*T)*sum((lam*T)^j/factorial(j), j, 1, inf)", "fixed"),
        ("mtsf[1]", "sum(lst(G, lam)^j, j, 0, inf)/lam", None),
        ("mu[1]", "sum(m[1,j], j, 0, 2)", None),
    ],
)
def test_integrals_sums_and_products_that_are_written_out(quantity, formula, case):
    assert outcomes(spare(), quantity, formula, case=case) == ["holds", "fails"]


def test_min_max_and_abs():
    for formula in ("min(T, U)/U", "1 - max(U - T, 0)/U", "(T + U - abs(T - U))/(2*U)"):
        assert outcomes(race(), "p[1,0]", formula, case="bounded") == ["holds", "fails"]


@pytest.mark.parametrize(
    ("quantity", "formula", "condition"),
    [
        ("integral(exp(-(lambda - mu)*t))", "1/(lambda - mu)", "lambda - mu > 0"),
        ("1/(lambda - mu)", "integral(exp(-(lambda - mu)*t))", "lambda - mu > 0"),
        ("mu/(mu - lambda)", "sum((lambda/mu)^j, j, 0, inf)", "> 0"),
    ],
)
def test_what_converges_only_in_a_region_is_undecided_with_the_condition(quantity, formula, condition):
    verdict = judged(FAULTS / "subscripts.toml", quantity, formula)
    assert verdict.verdict == "undecided"
    assert condition in verdict.reason


def test_the_condition_can_be_met_by_the_claim():
    model, quantity = FAULTS / "subscripts.toml", "integral(exp(-(lambda - mu)*t))"
    assert judged(model, quantity, "1/lambda1", at={"lambda": "mu + lambda1"})
    assert judged(model, quantity, "2/(lambda - mu)").verdict == "fails"


def test_a_formula_that_never_converges_fails():
    assert judged(spare(), "mu[0]", "-integral(exp(lam*t))").verdict == "fails"


def test_a_sum_whose_limits_can_cross_is_undecided():
    """For k = 1 the sum is empty, and k - 4 is not 0."""
    verdict = judged(spare(), "k - 4", "sum(1, j, 5, k)", case="erlang")
    assert verdict.verdict == "undecided"
    assert "k - 3 > 0" in verdict.reason


def test_a_decay_rate_with_a_square_root_is_shown_to_be_above_zero():
    rate = "lam + r - sqrt(lam^2 + r^2)"
    assert judged(spare(), f"integral(exp(-({rate})*t))", f"1/({rate})")
    rate = "lam + r - sqrt(lam^2 + r^2 + T)"
    assert judged(spare(), f"integral(exp(-({rate})*t))", f"1/({rate})").verdict == "undecided"


def test_a_transform_exists_at_a_sum_of_the_models_own_rates():
    parameters = {"a": 1, "b": 2, "n": 4}
    model = graph(
        "S0 up: S1 @G, S2 a*(n-2), S2 b*(n-1)\nS1 failed\nS2 failed", parameters=parameters, clocks={"G": {}}
    )
    assert judged(model, "p[0,1]", "lst(G, a*(n - 2) + b*(n - 1))")
    assert judged(model, "lst(G, a*(n - 3))", "lst(G, a*n - 3*a)").verdict == "undecided"


@pytest.mark.parametrize(
    ("formula", "outcome"),
    [
        ("r/lam^2 + integral(exp(t)) - integral(exp(t))", "undecided"),
        ("r/lam^2 + integral(exp(-(r - T)*t))", "undecided"),
        ("r/lam^2*sum((lam/r)^j, j, 0, inf)", "holds"),  # it converges once lam is small
    ],
)
def test_a_leading_term_needs_its_integrals_to_converge(formula, outcome):
    assert judged(spare(), "mtsf", formula, case="exponential", small=["lam"]).verdict == outcome


def test_an_exponential_is_not_taken_to_decay_at_a_rate_of_either_sign():
    model, latex = spare(x={"value": 1, "kind": "real"}), r"\left[-\frac{e^{-Rt}}{R}\right]_0^\infty"
    assert judged(model, "1/r", latex=latex.replace("R", "r"))
    with pytest.raises(reliasym.InputError, match="at infinity is not understood"):
        judged(model, "1/x", latex=latex.replace("R", "x"))


def test_one_division_by_zero_among_obstacles_fails_no_formula():
    """Only the point that has one phase is undefined. At all others the sum is too long."""
    formula = "1/(k - 1)*sum(1/j^2, j, 1, 5000*(k - 1))"
    assert judged(spare(), "lam", formula, case="erlang").verdict == "undecided"
