"""Holds, fails or undecided. Every true formula here was worked out by hand."""

from fractions import Fraction
from math import prod

import numpy as np
import pytest
from builders import graph, proof_test
from scipy import stats
from scipy.linalg import expm
from verification.systems import judged, overlap, race, slow, spare

import reliasym

G = {"g": "lst(G, lam)"}
TRUE = [
    ("mtsf", "(2 - g)/(lam*(1 - g))", None),
    ("mtsf", "(mu[0] + mu[1])/(1 - p[1,0])", None),
    ("mtsf[1]", "1/(lam*(1 - g))", None),
    ("availability", "1/(g + lam*mean(G))", None),
    ("busy/calls", "mean(G)/g", None),
    ("p[1,2]", "lam*mu[1]", None),
    ("p[S1,S0] + p[S1,S2]", "1", None),
    ("m[1,0]", "-lst(G, lam, 1)", None),
    ("m[1,0] + m[1,2]", "integral(exp(-lam*t)*survival(G))", None),
    ("P[1,1]", "1 - g", None),
    ("cycle[1]", "mean(G)", None),
    ("stay[1,2]", "mean(G) - (1 - g)/lam", None),
    ("path[1,2,1]", "1 - g", None),
    ("b[0]/b[1]", "g", None),
    ("bf[1]", "1/(1 - g)", None),
    ("share[0]", "g/(g + lam*mean(G))", None),
    ("q[1,0]", "lst(G, s + lam)", None),
    ("Q[1,1]", "lst(G, s) - lst(G, s + lam)", None),
    ("star(mtsf)", "q[0,1]*q[1,2]/(1 - q[0,1]*q[1,0])", None),
    ("star(mtsf[1])", "q[1,0]*star(mtsf[0]) + q[1,2]", None),
    ("star(mu[1])", "laplace(exp(-lam*t)*survival(G))", None),
    ("mtsf", "(2*lam + r)/lam^2", "exponential"),
    ("ttf_variance", "((2*lam + r)^2 - 2*lam^2)/lam^4", "exponential"),
    ("p[1,0]", "(r/(r + lam))^k", "erlang"),
    ("mu[1]", "sum(r^j/(r + lam)^(j + 1), j, 0, k - 1)", "erlang"),
    ("availability", "1/(exp(-lam*T) + lam*T)", "fixed"),
    ("p[1,0]", "(1 - exp(-lam*T))/(lam*T)", "uniform"),
    ("p[1,0]", "(1 + lam/r)^(-c)", "gamma"),
    ("cycle[1]", "T*factorial(1/c)", "weibull"),
    ("availability", "1/(g + lam*exp(c^2/2))", "lognormal"),
]


@pytest.mark.parametrize(("quantity", "formula", "case"), TRUE)
def test_an_identity_holds_and_fails_when_it_is_off_by_1e_30(quantity, formula, case):
    claims = [
        {"quantity": quantity, "formula": each, "case": case}
        for each in (formula, f"{formula} + 1e-30", f"({formula})*(1 + 1e-30*lam)")
    ]
    verdicts = reliasym.verify(spare(), claims, define=G)
    assert [each.verdict for each in verdicts] == ["holds", "fails", "fails"]


def test_a_formula_that_is_right_only_at_the_defaults_fails():
    assert judged(spare(), "mtsf", "(2*lam + 0.5)/lam^2", case="exponential").verdict == "fails"
    assert judged(spare(), "mtsf", "(2*lam + 0.5)/lam^2", case="exponential", at={"r": 0.5})


def test_a_formula_that_is_right_at_every_small_whole_number_fails():
    vanishing = "*".join(f"(lam - {n})" for n in range(1, 41))
    assert judged(spare(), "p[1,2]", f"lam*mu[1] + {vanishing}").verdict == "fails"


def test_a_formula_that_is_right_only_for_exponential_repair_fails_and_says_so():
    verdict = judged(spare(), "mtsf", "(2*lam + 1/mean(G))/lam^2")
    assert verdict.verdict == "fails"
    assert not verdict.counterexample.distributions["G"].startswith("exponential")
    assert any("exponential" in note for note in verdict.notes)
    assert not any(
        "exponential" in note for note in judged(spare(), "mtsf", "(3*lam + 1/mean(G))/lam^2").notes
    )


def test_a_formula_that_is_right_only_for_few_phases_fails():
    wrong = "(r/(r + lam))^k + " + "*".join(f"(k - {n})" for n in range(1, 7))
    assert judged(spare(), "p[1,0]", wrong, case="erlang").verdict == "fails"


def test_a_formula_that_is_right_only_in_a_region_fails():
    assert judged(race(), "p[1,0]", "T/U", case="bounded").verdict == "fails"
    assert judged(race(), "p[1,0]", "T/U", case="bounded", at={"U": "T + r"})
    assert judged(spare(), "mu[0]", "1/(1e9 - sqrt((1e9 - lam)^2))").verdict == "fails"


def test_a_division_by_zero_is_not_cancelled_away():
    assert judged(spare(), "p[0,1]", "p[0,2]/p[0,2]").verdict == "fails"


def test_the_counterexample_is_small_and_can_be_redone_by_hand():
    example = judged(spare(), "mtsf", "(2 - g)/lam", define=G).counterexample
    lam = Fraction(example.parameters["lam"])
    rate = Fraction(example.distributions["G"].removeprefix("exponential(").removesuffix(")"))
    g = rate / (rate + lam)
    assert example.exact
    assert {lam, rate} <= {1, 2, 3}
    assert Fraction(example.claimed) == (2 - g) / lam
    assert Fraction(example.actual) == (2 - g) / (lam * (1 - g))


@pytest.mark.parametrize(
    ("wrong", "kept", "absent"),
    [("mu[0]*mu[1]*p[1,0]^5", "mu[", "lst"), ("lst(G, lam)^5/mean(G)", "lst(G, lam)", "mu[")],
)
def test_the_correction_is_in_the_claims_notation(wrong, kept, absent):
    correct = judged(spare(), "mtsf", wrong).correct
    assert kept in correct
    assert absent not in correct
    assert judged(spare(), "mtsf", correct)


def test_races():
    assert judged(race(), "p[1,0]", "integral(density(G)*survival(H))")
    assert judged(race(), "p[1,2]", "1 - integral(density(G)*survival(H))")
    assert judged(race(), "p[1,0]", "integral(density(H)*survival(G))").verdict == "fails"
    assert judged(race(), "mu[1]", "mean(G)").verdict == "fails"


def test_a_truth_that_algebra_cannot_reach_is_undecided():
    """Of two lognormal times with one median, each is as likely to be the shorter."""
    verdict = judged(race(), "p[1,0]", "1/2", case="lognormal")
    assert verdict.verdict == "undecided"
    assert not verdict
    assert "agree" in verdict.reason


def test_overlapping_clocks():
    """The units are independent, so each is down for its own share of the time."""
    formula = "a*mean(G)/(1 + a*mean(G))*b*mean(H)/(1 + b*mean(H))"
    assert judged(overlap(), "unavailability", formula, case="mixed")
    assert "partial balance" in judged(overlap(), "unavailability", formula).reason
    assert judged(overlap(), "unavailability", "a*mean(G)*b*mean(H)").verdict == "fails"


def test_a_published_formula_with_a_continuing_deterministic_clock():
    formula = "1 - 5/(6*x) + 3*exp(-2*x)/(2*x) - 2*exp(-3*x)/(3*x)"
    assert judged(proof_test(3, 2), "unavailability", formula, define={"x": "lam*T"})
    assert not judged(proof_test(3, 1), "unavailability", formula, define={"x": "lam*T"})


def test_functions_of_time():
    unit = graph("S0 up: S1 a\nS1 failed: S0 b", parameters={"a": 1, "b": 2})
    assert judged(unit, "reliability", "exp(-a*t)")
    assert judged(unit, "point_availability", "b/(a + b) + a/(a + b)*exp(-(a + b)*t)")
    assert judged(unit, "point_availability", "b/(a + b)").verdict == "fails"
    assert judged(unit, "reliability", "exp(a*t)").suggestion == "exp(-a*t)"
    assert judged(unit, "reliability", judged(unit, "reliability", "1 - a*t").correct)
    with pytest.raises(reliasym.InputError, match="cannot equal a transform"):
        judged(unit, "reliability", "1/(s + a)")
    assert judged(unit, "laplace(reliability)", "1/(s + a)")


def test_clocks_that_overlap_only_after_a_failure_leave_the_mtsf_exact():
    # The mean time to a first failure, and then a race of the other unit's failure with the repair.
    define = {"g": "lst(G, b)", "h": "lst(H, a)"}
    mtsf = "(1 + a*(1 - g)/b + b*(1 - h)/a)/(a + b - a*g - b*h)"
    assert judged(overlap(), "mtsf", mtsf, define=define)
    assert not judged(overlap(), "mtsf", f"{mtsf} + 1e-30", define=define)
    wrong = judged(overlap(), "mtsf", mtsf.replace("- b*h", "+ b*h"), define=define)
    assert len(wrong.edits) == 1
    assert judged(overlap(), "mtsf", wrong.correct)
    assert judged(overlap(), "mtsf + p[3,1]", mtsf, define=define).verdict == "fails"
    assert judged(overlap(), "mtsf", str(reliasym.derive(overlap()).formula("mtsf")))


def cycling():
    """Three states in a cycle under one repair: the eigenvalues are the roots of a cubic."""
    return graph(
        """
        S0 up: S1 a
        S1 up: S0 @G, S2 a
        S2 up: S0 @G, S3 b, S1 c
        S3 failed: S0 @G, S4 c, S1 d
        S4 failed: S1 @G, S1 b
        """,
        parameters={"a": 1, "b": 2, "c": 3, "d": 0.5, "T": 1},
        clocks={"G": {}},
        cases={"lognormal": {"G": "lognormal(0, T)"}, "rayleigh": {"G": "rayleigh(T)"}},
    )


@pytest.mark.parametrize(
    ("quantity", "formula"),
    [
        ("cycle[1]", "mean(G)"),
        ("Q[1,0] + Q[1,1]", "lst(G, s)"),
        ("c*stay[1,3]", "b*stay[1,4] + P[1,1]"),  # what enters S4 leaves it
    ],
)
def test_identities_of_a_matrix_function(quantity, formula):
    assert judged(cycling(), quantity, formula)
    assert judged(cycling(), quantity, f"({formula})*(1 + 1e-30)").verdict == "fails"


@pytest.mark.parametrize(
    ("case", "law"), [slow("lognormal", stats.lognorm(1)), ("rayleigh", stats.rayleigh())]
)
def test_a_matrix_function_of_a_long_tailed_clock_is_enclosed(case, law):
    rates = np.array([[-1, 1, 0, 0], [3, -5, 2, 0], [0.5, 0, -3.5, 3], [2, 0, 0, -2]])
    expected = law.expect(lambda t: expm(rates * t)[0, 3], ub=law.isf(1e-13))
    assert judged(cycling(), "P[1,1]", value=f"{expected:.8f}", case=case)
    assert judged(cycling(), "P[1,1]", value=f"{expected + 2e-8:.8f}", case=case).verdict == "fails"


def test_the_mean_time_along_a_path():
    assert judged(spare(), "mpath[1,2,1]", "mean(G) + lst(G, lam, 1)")
    assert judged(spare(), "mpath[0,1,0]", "lst(G, lam)/lam - lst(G, lam, 1)")
    assert "path[1,0,2] is 0: the graph has no such path." in judged(spare(), "P[1,1]", "path[1,0,2]").notes


def test_gamma_and_pi():
    assert judged(spare(), "mean(G)", "T*Gamma(1 + 1/c)", case="weibull")
    assert judged(spare(), "mean(G)", "T*sqrt(pi)/2", case="weibull", at={"c": 2})
    assert judged(spare(π=3), "pi", value="3.0")


def test_one_is_exact():
    assert judged(spare(), "availability", value=1, case="exponential").verdict == "fails"
    assert judged(spare(), "p[1,0] + p[1,2]", value=1)


def test_an_infinite_mtsf():
    lucky = graph("S0 up: S1 a, S2 a\nS1 up\nS2 failed", parameters={"a": 1})
    assert judged(lucky, "mtsf", "inf")
    assert judged(lucky, "mtsf", "1/(2*a)").correct == "inf"
    assert judged(spare(), "mtsf", "inf").verdict == "fails"


@pytest.mark.parametrize(
    ("numerator", "denominator", "outcome", "parts"),
    [
        ("3*lam*(2*lam + r)", "3*lam^3", "holds", {}),
        ("2*lam + r", "lam*(lam + r)", "fails", {"numerator": "holds", "denominator": "fails"}),
        ("2*(3*lam + r)", "2*lam^2", "fails", {"numerator": "fails", "denominator": "holds"}),
    ],
)
def test_halves_are_judged_up_to_a_common_factor(numerator, denominator, outcome, parts):
    verdict = judged(spare(), "mtsf", numerator=numerator, denominator=denominator, case="exponential")
    assert (verdict.verdict, verdict.parts) == (outcome, parts)


@pytest.mark.parametrize(
    ("printed", "correct"),
    [
        ("622.2", None),  # the MTSF is 0.56/0.0009 = 622.22...
        ("622.22", None),
        ("6.2e2", None),
        ("6.22×10²", None),
        ("5600/9", None),
        ("622.20", "622.22"),
        ("622.3", "622.2"),
        ("623", "622"),
    ],
)
def test_a_printed_number_is_right_to_its_last_digit(printed, correct):
    verdict = judged(spare(), "mtsf", value=printed, case="exponential", at={"lam": 0.03})
    assert (verdict.verdict, verdict.correct) == ("fails" if correct else "holds", correct)


def test_a_table_has_a_verdict_for_each_row():
    claim = {"id": "T1", "quantity": "mtsf", "case": "exponential", "at": {"lam": [0.01, 0.02, 0.03]}}
    verdicts = reliasym.verify(spare(), [{**claim, "value": ["5200.0", "1530.0", "622.2"]}])
    assert [(each.id, each.correct) for each in verdicts] == [
        ("T1 [1]", None),
        ("T1 [2]", "1350.0"),
        ("T1 [3]", None),
    ]


def test_a_long_chain_is_decided_without_writing_its_formula_out():
    """Independent units, each with a repairer."""
    count = 60
    lines = (
        f"S{j} {'up' if j < count else 'failed'}: "
        + ", ".join([f"S{j + 1} {count - j}*a"] * (j < count) + [f"S{j - 1} {j}*b"] * (j > 0))
        for j in range(count + 1)
    )
    model = graph("\n".join(lines), parameters={"a": 3, "b": 1})
    assert judged(model, "unavailability", f"(a/(a + b))^{count}")
    example = judged(model, "unavailability", f"(a/(a + b))^{count - 1}").counterexample
    a, b = (Fraction(example.parameters[name]) for name in "ab")
    assert Fraction(example.actual) == pytest.approx(prod([a / (a + b)] * count), rel=1e-11)


def test_a_sum_of_fractions_with_many_denominators_is_proved():
    """Each of eight kinds of fault has an Erlang repair, which races a failure."""
    kinds = range(1, 9)
    lines = ["S0 up: " + ", ".join(f"S{j} a{j}" for j in kinds), "S9 failed"]
    lines += [f"S{j} up: S0 @G{j}, S9 b{j}" for j in kinds]
    parameters = {f"{letter}{j}": j for letter in "abr" for j in kinds}
    model = graph(
        "\n".join(lines), parameters=parameters, clocks={f"G{j}": f"erlang(3, r{j})" for j in kinds}
    )
    lost = [f"a{j}*(1 - (r{j}/(r{j} + b{j}))^3)" for j in kinds]
    times = " + ".join(f"{rate}/b{j}" for j, rate in zip(kinds, lost, strict=True))
    assert judged(model, "mtsf", f"(1 + {times})/({' + '.join(lost)})")
