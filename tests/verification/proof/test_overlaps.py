"""Claims about models whose clocks overlap."""

from itertools import permutations

import pytest
from builders import graph
from flint import fmpq
from overlapping import CLASSICS, classic, overlapping_graph
from sympy import Piecewise, symbols
from verification.systems import judged, slow

import reliasym
from reliasym.verification.algebra.normal_form import NormalForm
from reliasym.verification.algebra.signs import Region
from reliasym.verification.notation.functions import Step
from reliasym.verification.numerics.arithmetic import Numbers

COSTLY = ("imperfect_maintenance", "parallel_pair")


@pytest.mark.parametrize(
    "name", [slow(name) if name in COSTLY else name for name in CLASSICS if name != "fixed_schedules"]
)
def test_the_textbook_formulas_hold(name):
    assert reliasym.verify(name)


@pytest.mark.slow
def test_fixed_schedules():
    """Two short stops fall before the long one."""
    model = classic("fixed_schedules")
    assert judged(model, "unavailability", "2/11", at={"a": 2, "b": 5, "r1": 0.25, "r2": 0.5})
    assert judged(model, "unavailability", "(2*r1 + r2)/(b + r2)", at={"b": "2.5*a + 2*r1"})


@pytest.mark.parametrize(
    ("name", "measure", "printed"),
    [
        ("standby", "mtsf", "5582.324523"),
        ("parallel_pair", "cost", "0.1168411315"),
        ("imperfect_maintenance", "cost", "0.1041417534"),
        ("block_replacement", "cost", "0.1833179209"),
        ("rejuvenation", "availability", "0.970012039"),
        ("independent_pair", "unavailability", "0.009321207030"),
    ],
)
def test_printed_numbers(name, measure, printed):
    model = classic(name)
    assert judged(model, measure, value=printed, case=next(iter(model.cases)))


@pytest.mark.parametrize(
    ("name", "measure", "wrong"),
    [
        ("standby", "availability", "mean(F)/(mean(F) + mean(G))"),
        ("minimal_repair", "cost", "(cm*cdf(F, T) + cp)/T"),
        ("block_replacement", "cost", "cf/mean(F) + cp/T"),  # right for exponential lives alone
        ("independent_pair", "unavailability", "mean(G1)*mean(G2)/(mean(F1)*mean(F2))"),
    ],
)
def test_a_wrong_formula_fails_and_is_corrected(name, measure, wrong):
    verdict = judged(classic(name), measure, wrong)
    assert verdict.verdict == "fails"
    assert judged(classic(name), measure, verdict.correct)


def test_a_slip_in_gnedenkos_formula_is_repaired():
    verdict = judged(classic("standby"), "mtsf", "mean(F)*(1 - 1/integral(density(F)*survival(G)))")
    assert verdict.suggestion == "mean(F)*(1 + 1/integral(density(F)*survival(G)))"


def test_paths_through_an_overlap():
    model = classic("standby")
    assert judged(model, "path[1,2,1]", "integral(cdf(F)*density(G))")
    assert judged(model, "mpath[1,0,1]", "integral(t*cdf(G)*density(F))")


def test_a_pair_with_one_repairer_is_not_insensitive():
    """The formula is right for exponential clocks."""
    text = "0 up: 1 @F, 2 @H\n1 up: 0 @G, 3 @H\n2 up: 0 @G, 4 @F\n3 failed: 2 @G\n4 failed: 1 @G"
    model = graph(text, clocks={"F": {}, "H": {}, "G": {}})
    define = {"x": "mean(G)/mean(F)", "y": "mean(G)/mean(H)"}
    verdict = judged(model, "unavailability", "2*x*y/(1 + x + y + 2*x*y)", define=define)
    assert verdict.verdict == "fails"
    assert "It does hold when the clocks are exponential." in verdict.notes


def test_units_with_fixed_times_can_stay_in_step():
    """They are never down together, whatever the product of their unavailabilities."""
    text = "0 up: 2 @A, 1 @B\n1 up: 3 @A, 0 @S\n2 up: 3 @B, 0 @R\n3 failed: 1 @R, 2 @S"
    clocks = {name: f"deterministic({time})" for name, time in zip("ARBS", (2, 0.5, 4.75, 0.25), strict=True)}
    assert not judged(graph(text, clocks=clocks), "unavailability", "1/100")


def test_no_verdict_rests_on_the_order_of_a_tie():
    clocks = {"C": "deterministic(2)", "D": "deterministic(6)"}
    model = graph("0 up: 0 @C #x, 1 @D\n1 failed: 0 1", clocks=clocks, measures={"checks": {"count": "x"}})
    assert {judged(model, "checks", count).verdict for count in ("2/7", "3/7")} == {"undecided"}
    assert judged(model, "availability", "6/7")


def test_a_clock_that_started_earlier_can_win_a_race_two_states_later():
    clocks = {"D": "deterministic(3)", "C": "uniform(1, 2)"}
    text = "0 up: 1 1, 4 @D\n1 up: 2 1, 4 @C, 4 @D\n2 up: 4 @C, 3 @D\n3 failed: 0 1\n4 up: 0 1"
    assert judged(graph(text, clocks=clocks), "mtsf", "inf").verdict == "fails"


def test_an_infinite_mtsf_that_turns_on_the_parameters():
    clocks = {"F": "uniform(a, 2*a)", "G": "deterministic(b/1000000)"}
    model = graph("0 up: 1 @F\n1 up: 0 @G, 2 @F\n2 failed: 1 @G", parameters={"a": 1, "b": 1}, clocks=clocks)
    assert not judged(model, "mtsf", "inf")


@pytest.mark.slow
@pytest.mark.parametrize("seed", [0, 1, 4, 13, 20, 28])
def test_derived_formulas_of_random_graphs_hold(seed):
    """At each point the quantity comes from the chain of phases, and the formula from its integrals."""
    model = overlapping_graph(seed, decades=0.5, with_formulas=True).model()
    formula = str(reliasym.derive(model).formula("availability"))
    assert judged(model, "availability", formula)
    assert not judged(model, "availability", f"{formula} + 1e-20")


@pytest.mark.parametrize(
    ("name", "quantity", "latex"),
    [
        ("block_replacement", "cost", r"\frac{c_f \sum_{n=1}^\infty F^{*n}(T) + c_p}{T}"),
        ("rejuvenation", "P[0,2]", r"\int_0^T \int_0^t f(t - x)\,dE(x)\,dt"),
        ("rejuvenation", "cycle[0]", r"\int_0^T \left[1 - \int_0^t E(t - x)\,dF(x)\right] dt"),
    ],
)
def test_pasted_convolutions_and_renewal_functions(name, quantity, latex):
    assert judged(classic(name), quantity, latex=latex)


def test_a_condition_that_joins_two_inequalities():
    """Fixed times within fixed times give the kernel such conditions."""
    a, b, c = symbols("a b c")
    normal = NormalForm(Region({a, b, c}), ())
    for test, steps in (
        ((a < b) & (b < c), Step(b - a) * Step(c - b)),
        ((a < b) | (b < c), 1 - Step(a - b) * Step(b - c)),
    ):
        pieces = Piecewise((a, test), (0, True))
        assert normal.lowest(pieces - a * steps) == 0
        for order in permutations((1, 2, 3)):
            point = dict(zip((a, b, c), order, strict=True))
            number = Numbers(lambda symbol, _, point=point: fmpq(point[symbol]))(pieces)
            assert number == int(pieces.subs(point))
