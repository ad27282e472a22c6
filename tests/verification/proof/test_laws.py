"""Claims under shifted, bounded, stepped, mixed and heavy-tailed laws, and laws of one's own."""

import pytest
from builders import graph
from verification.systems import judged, slow

LAWS = {
    "shifted": "shifted_exponential(r, T)",
    "lomax": "lomax(c, T)",
    "cubic": "lomax(3, T)",
    "triangular": "triangular(T, 2*T, 4*T)",
    "geometric": "geometric(p, T)",
    "mixed": "mixture(p, deterministic(T), 1 - p, exponential(r))",
    "own": "two_stages(r)",
    "ramp": "ramp(T)",
}
TABLES = {
    "parameters": {
        "lam": 0.1,
        "r": 0.5,
        "T": 2,
        "c": 2.5,
        "U": 3,
        "p": {"value": 0.5, "kind": "probability"},
    },
    "cases": {name: {"G": law} for name, law in LAWS.items()},
    "laws": {
        "two_stages": {"arguments": ["a"], "survival": "(1 + a*t)*exp(-a*t)"},
        "ramp": {"arguments": ["b"], "density": "2*t/b^2", "support": [0, "b"]},
    },
}
SPARE = graph("S0 up: S1 lam\nS1 up: S0 @G, S2 lam\nS2 failed: S1 @G", clocks={"G": {}}, **TABLES)
DEADLINE = graph(
    "S0 up: S1 @G, S2 @D\nS1 failed: S0 r\nS2 down: S0 r", clocks={"G": {}, "D": "deterministic(U)"}, **TABLES
)


@pytest.mark.parametrize(
    ("model", "case", "quantity", "true", "false"),
    [
        (SPARE, "shifted", "p[1,0]", "exp(-lam*T)*r/(r + lam)", "r/(r + lam)"),
        (DEADLINE, "shifted", "p[0,2]", "exp(-r*max(U - T, 0))", "exp(-r*(U - T))"),
        slow(SPARE, "cubic", "availability", "1/(lst(G, lam) + lam*T/2)", "1/(lst(G, lam) + lam*T)"),
        (DEADLINE, "lomax", "p[0,2]", "(1 + U/T)^(-c)", "(U/T)^(-c)"),
        (SPARE, "triangular", "mean(G)", "7*T/3", "2*T"),
        slow(DEADLINE, "triangular", "mu[0]", "integral(survival(G), 0, U)", "min(U, 7*T/3)"),
        (SPARE, "geometric", "p[1,0]", "p/(exp(lam*T) - 1 + p)", "exp(-lam*T/p)"),
        (DEADLINE, "geometric", "p[0,2]", "survival(G, U)", "(1 - p)^(U/T)"),
        (DEADLINE, "mixed", "p[0,2]", "p*step(T - U) + (1 - p)*exp(-r*U)", "(1 - p)*exp(-r*U)"),
        (SPARE, "own", "p[1,0]", "(r/(r + lam))^2", "r/(r + lam)"),
        (SPARE, "own", "cycle[1]", "2/r", "1/r"),
        (DEADLINE, "ramp", "p[0,1]", "min(U/T, 1)^2", "(U/T)^2"),
    ],
)
def test_a_true_formula_holds_and_a_false_one_fails(model, case, quantity, true, false):
    assert judged(model, quantity, true, case=case)
    assert judged(model, quantity, false, case=case).verdict == "fails"


@pytest.mark.parametrize("quantity", ["mean(G)", "cycle[1]"])
def test_a_mean_that_is_infinite_for_some_shapes_is_proved_only_for_a_given_shape(quantity):
    assert judged(SPARE, quantity, "T/(c - 1)", case="lomax").verdict == "undecided"
    assert judged(SPARE, quantity, "T/(c - 1)", case="lomax", at={"c": "3/2"})
    assert judged(SPARE, quantity, "inf", case="lomax").verdict == "fails"
