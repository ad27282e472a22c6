"""The smallest repair is found by searching, and every repair and correction is itself proved."""

from random import Random

import pytest
import sympy
from graphs import graphs
from hypothesis import assume, given, reject
from hypothesis import strategies as st
from support import PAPERS
from verification.systems import judged, race, slow, spare

import reliasym
from reliasym.derivation.analysis import analyse
from reliasym.derivation.forms.formulas import level_of

# The cold standby paper's MTSF is N/D.
N = "mu[0] + mu[1] + p[1,3]*(mu[3] + p[3,5]*mu[5])"
D = "1 - p[1,3]*(p[3,0] + p[3,5]*p[5,0])"
SLIPS = {
    "sign": [("1 - p", "1 + p")],
    "plus for a product": [("p[3,5]*p[5,0]", "p[3,5] + p[5,0]")],
    "product for a plus": [("mu[0] + mu[1]", "mu[0]*mu[1]")],
    "index": [("mu[5]", "mu[4]")],
    "missing term": [("mu[0] + ", "")],
    "extra term": [("mu[1] + ", "mu[1] + mu[2] + ")],
    "doubled term": [("mu[1] + ", "mu[1] + mu[1] + ")],
    "missing factor": [("p[3,5]*mu[5]", "mu[5]")],
    "extra factor": [("mu[3] ", "p[3,4]*mu[3] ")],
    "doubled factor": [("*p[5,0]", "*p[5,0]*p[5,0]")],
    "two": [("1 - p", "1 + p"), ("mu[3]", "mu[6]")],
    "three": [("1 - p", "1 + p"), ("mu[3]", "mu[6]"), ("mu[1] + ", "mu[1] + mu[1] + ")],
}


@pytest.mark.parametrize("name", SLIPS)
def test_slips(name):
    formula = f"({N})/({D})"
    for old, new in SLIPS[name]:
        formula = formula.replace(old, new)
    verdict = judged("cold_standby", "mtsf", formula)
    assert len(verdict.edits) == len(SLIPS[name])
    assert judged("cold_standby", f"({N})/({D})", verdict.suggestion)


@pytest.mark.parametrize(
    ("model", "quantity", "printed", "case", "repaired"),
    [
        (spare, "p[1,0]", "exp(lam*T)", "fixed", "exp(-lam*T)"),
        (spare, "p[1,0]", "(1 + lam/r)^k", "erlang", "(1 + lam/r)^(-k)"),
        (spare, "q[1,0]", "lst(G, lam)", None, "lst(G, lam + s)"),
        (spare, "mu[1]", "lst(G, lam)/lam", None, "(1 - lst(G, lam))/lam"),
        (spare, "mu[1]", "sum(r^j/(r + lam)^(j + 1), j, 0, k)", "erlang", "j, 0, k - 1)"),
        (race, "p[1,0]", "integral(density(G))", None, "integral(density(G)*survival(H))"),
        (spare, "lam*availability", "lam - lam*busy", None, "lam - lam*unavailability"),
    ],
)
def test_slips_in_particular_forms(model, quantity, printed, case, repaired):
    verdict = judged(model(), quantity, printed, **({"case": case} if case else {}))
    assert verdict.suggestion.endswith(repaired)
    assert len(verdict.edits) == 1


def test_a_slip_inside_a_transform():
    assert judged(spare(), "m[1,0]", "-lst(G, lam)").suggestion == "-lst(G, lam, 1)"
    assert judged(spare(), "p[1,2]", "1 - lst(G, r)").suggestion == "1 - lst(G, lam)"


def test_a_definition_that_serves_a_true_claim_is_not_edited():
    define = {"A": "1 - lst(G, r)", "B": "1 - lst(G, lam)"}
    wrong = {"quantity": "mu[1]", "formula": "A/lam"}
    true = {"quantity": "r*integral(exp(-r*t)*survival(G))", "formula": "A"}
    assert reliasym.verify(spare(), [wrong, true], define=define)[0].edits == ("replace A by B in A/lam",)


def test_an_unrelated_formula_gets_a_correction_and_no_repair():
    verdict = judged("cold_standby", "mtsf", "alpha + beta")
    assert verdict.suggestion is None
    assert judged("cold_standby", "mtsf", verdict.correct)


def mutants(formula):
    """The formula with one part dropped, doubled, negated, squared or swapped for another."""
    parts = sorted({part for part in sympy.preorder_traversal(formula) if part.free_symbols}, key=str)
    symbols = sorted(formula.free_symbols, key=str)
    return [
        formula.xreplace({part: changed})
        for part in parts
        for changed in (sympy.S.One, 2 * part, -part, part**2, *symbols[:2])
    ]


MEASURES = st.sampled_from(["mtsf", "availability", "busy", "calls"])


@pytest.mark.slow
@given(graphs(most_states=3), MEASURES, st.randoms())
def test_a_derived_formula_holds_and_each_mutant_that_differs_fails(graph, measure, random):
    model = graph.model()
    try:
        formula = reliasym.derive(model, "erlang").formula(measure)
    except reliasym.TooLargeError:
        reject()
    assume(formula.free_symbols and sympy.count_ops(formula) < 100)
    tried = [formula, *random.sample(mutants(formula), 3)]
    tried = [form for form in tried if not form.has(sympy.zoo, sympy.nan)]
    claims = [{"quantity": measure, "formula": str(form), "case": "erlang"} for form in tried]
    expected = ["holds" if sympy.cancel(form - formula) == 0 else "fails" for form in tried]
    assert [found.verdict for found in reliasym.verify(model, claims)] == expected


@pytest.mark.parametrize("name", [name if name == "boiler" else slow(name) for name in PAPERS[:4]])
def test_mutants_of_a_papers_general_formulas(name):
    """A mutant differs if it does so for exponential clocks, at the model's defaults."""
    model = reliasym.load(name)
    analysis = analyse(model, next(iter(model.cases), None))
    values = {p.symbol: p.default for p in model.parameters.values() if p.definition is None}
    for measure in ("mtsf", "availability"):
        formula = reliasym.derive(model).formula(measure, "kernel")
        level = level_of(analysis, "parameters")
        point = {symbol: level(symbol).xreplace(values) for symbol in formula.free_symbols}
        wrong = [form for form in mutants(formula) if form.xreplace(point) != formula.xreplace(point)]
        tried = [formula, *Random(0).sample([form for form in wrong if not form.has(sympy.zoo)], 4)]
        verdicts = reliasym.verify(model, [{"quantity": measure, "formula": str(form)} for form in tried])
        assert [found.verdict for found in verdicts] == ["holds", *["fails"] * 4]
