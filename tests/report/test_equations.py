"""The equations as printed, read back with numbers in them and held against independent values."""

import json
from dataclasses import replace
from fractions import Fraction

import mpmath as mp
import pytest
from builders import graph, queue
from graphs import graphs
from hypothesis import given, settings
from report import specimens
from report.referee import Referee
from support import DATA
from sympy import Rational, symbols

import reliasym
from reliasym.derivation.forms.repeats import with_names
from reliasym.report.composing import derivation
from reliasym.report.document import Display
from reliasym.report.outline import outline
from reliasym.typeset.boxes import PLUS, row, upright
from reliasym.typeset.latex import latex

MTSF, VARIANCE, AVAILABILITY = r"\mathrm{MTSF}", r"\mathrm{Var}", "A_{0}"
EXPECTED = {(e["model"], e["case"]): e["measures"] for e in json.loads((DATA / "expected.json").read_text())}
POINT = {"a": "1/3", "b": "2/7", "c": "10/11", "p": "2/5", "rG": "15/13", "rH": "9/17"}


@pytest.fixture(autouse=True)
def _many_digits():
    with mp.workdps(70):
        yield


def read(model, case, expected, values=None):
    planned = outline(model, case, values=values, all_measures=True)
    referee = Referee(model, case, planned.point, expected)
    referee.read(derivation(planned, figures=False))
    return referee


@pytest.mark.parametrize(
    ("name", "case"),
    [
        ("cold_standby", None),
        ("boiler", "exponential"),
        ("main_and_associates", "erlang"),
        pytest.param("guarantee_period", "fixed", marks=pytest.mark.slow),
        ("tippler_conveyor", "exponential"),
    ],
)
def test_each_form_of_each_measure_has_the_reference_value(name, case):
    confirmed = read(reliasym.load(name), case, EXPECTED[name, case]).confirmed
    assert confirmed.count(MTSF) >= 3  # as a limit, in p and μ, and in the parameters
    assert confirmed.count(AVAILABILITY) >= 2


@pytest.mark.slow
@settings(max_examples=8)
@given(graphs(most_states=3))
def test_random_graphs_against_a_plain_chain(graph):
    point = {name: Fraction(value) for name, value in POINT.items()}
    model, expected = graph.model(), graph.expected(point)[0]
    values = {name: value for name, value in POINT.items() if name in model.parameters}
    assert read(model, "erlang", expected, values).confirmed or expected["mtsf"] == float("inf")


def test_a_sum_goes_by_its_name_among_other_terms():
    a, b, c, p, q, name = symbols("a b c p q Y")
    assert with_names(a * p + a * q + b, {name: p + q}) == a * name + b
    assert with_names(c * (1 - p - q), {name: p + q}) == c * (1 - name)
    assert with_names(a * p + b * q, {name: p + q}) == a * p + b * q


def test_a_wrong_equation_does_not_pass_the_referee():
    model = reliasym.load("cold_standby")
    planned = outline(model, None, all_measures=True)
    document = derivation(planned)

    def spoiled(block):
        if not isinstance(block, Display):
            return block
        wrong = (
            replace(e, right=row(e.right, PLUS, upright(1))) if latex(e.left) == "N_{1}" else e
            for e in block.equations
        )
        return replace(block, equations=tuple(wrong))

    with pytest.raises(AssertionError, match="A_"):
        Referee(model, None, planned.point, EXPECTED["cold_standby", None]).read(
            replace(document, blocks=tuple(map(spoiled, document.blocks)))
        )


def test_one_unit_has_the_textbook_functions_of_time():
    expected = {"mtsf": 10, "ttf_variance": 100, "availability": Rational(8, 9)}
    referee = read(specimens.one_unit(), None, expected)
    at = {"s": 1, "t": mp.mpf(2)}
    assert float(referee.named("R(t)", at)) == pytest.approx(float(mp.exp(-0.2)))
    assert float(referee.named("A_{0}(t)", at)) == pytest.approx(float((8 + mp.exp(-1.8)) / 9))
    assert referee.confirmed.count(VARIANCE) == 2


def test_the_densities_integrate_to_the_probabilities():
    referee = read(reliasym.load("two_out_of_three"), "exponential", {})
    densities = [name for name in referee.definitions if name.startswith("q_") and name.endswith("(t)")]
    assert any("^" in name for name in densities)
    for name in densities:
        chance = referee.named(name.replace("q_", "p_").removesuffix("(t)"), {"s": 1, "t": 1})
        area = referee.integral(lambda t, name=name: referee.named(name, {"s": 1, "t": t}))
        assert float(area) == pytest.approx(float(chance), rel=1e-7), name


def test_the_published_queue():
    """M/D/1/5 at a load of 0.9, where the clock runs on through failure."""
    expected = {"empty": 0.15792570746695, "unavailability": 0.064361897185503}
    assert {"B_{0}", "U_{0}"} <= set(read(queue(5), None, expected).confirmed)


def test_each_closed_class_counts_by_its_chance():
    up = Rational(10, 13) * Rational(8, 9) + Rational(3, 13) * Rational(80, 83)
    assert read(specimens.two_classes(), "erlang", {"availability": up}).confirmed.count(AVAILABILITY) >= 3


def test_two_repairers_in_phases_are_two_independent_units():
    """Whatever the distributions, each unit is down for its mean repair time in each cycle."""
    repair = Rational(3, 10) * Rational(5, 4) + Rational(7, 10) * Rational(5, 8)
    down = repair / (10 + repair) * Rational(5, 4) / (Rational(100, 3) + Rational(5, 4))
    assert "U_{0}" in read(specimens.overlapping(), "mixed", {"unavailability": down}).confirmed


def failing_units(count, repair, **tables):
    """Like units in parallel. `repair` gives the transition back from j failed units."""
    lines = (
        f"S{j} {'up' if j < count else 'failed'}: "
        + ", ".join([f"S{j + 1} {count - j}*a"] * (j < count) + [f"S{j - 1} {repair(j)}"] * (j > 0))
        for j in range(count + 1)
    )
    return graph("\n".join(lines), **tables)


def test_named_steps_lead_to_the_value():
    """With a repairer each, the units are independent."""
    model = failing_units(15, lambda j: f"{j}*b", parameters={"a": 3, "b": 1})
    referee = read(model, None, {"unavailability": Rational(3, 4) ** 15})
    assert "U_{0}" in referee.confirmed
    assert any(name.startswith("b_") for name in referee.definitions)


def test_identities_hold_for_a_long_chain_that_failure_cuts_short():
    model = failing_units(9, lambda j: "@G", parameters={"a": 1}, clocks={"G": {}})
    text = reliasym.derive(model).latex(measures=["mtsf"])
    assert r"\mathbf{Q}_{1}" in text
    assert "Exact algebra" in text
    assert "too nested to confirm" not in text
