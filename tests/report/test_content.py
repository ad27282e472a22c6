"""What a report says."""

import math
import re
import warnings

import pytest
from builders import graph
from report import specimens
from sympy import symbols

import reliasym
from reliasym.derivation.atoms import atom
from reliasym.report.composing import derivation
from reliasym.report.outline import outline
from reliasym.report.pages import to_latex
from reliasym.report.summary import _with_cofactors_named


def report(model, case=None, **options):
    return " ".join(to_latex(derivation(outline(model, case, **options))).split())


def sections(text):
    return re.findall(r"\\section\{(.*?)\}", text)


def ring(count, **tables):
    lines = [f"S{j} up: S{j + 1} a, S0 b" for j in range(count - 1)] + [f"S{count - 1} failed: S0 b"]
    return graph("\n".join(lines), parameters={"a": 1, "b": 0.01}, **tables)


@pytest.fixture(scope="module")
def standby():
    return report(reliasym.load("cold_standby_general"))


def test_a_cofactor_that_recurs_within_another_goes_by_its_own_name():
    a, b, c = symbols("a b c")
    outer, inner = atom("B", "0"), atom("B", "7")
    formulas = [(outer, 1 - c * (a + b)), (inner, a + b)]
    assert _with_cofactors_named(formulas) == [1 - c * inner, a + b]


def test_a_count_named_by_a_letter_is_headed_by_its_events():
    model = graph("0 up: 1 1 #visit\n1 failed: 0 2", measures={"V": {"count": "visit"}})
    assert "Expected number of visit events" in sections(report(model))


def test_the_sections_are_in_the_papers_order(standby):
    wanted = [
        "Summary",
        "Notation",
        "States",
        "kernel",
        "probabilities",
        "sojourn",
        "Mean time to",
        "Availability",
    ]
    wanted += ["Busy period", "visits", "exponential", "Erlang", "fixed", "Numerical"]
    found = iter(sections(standby))
    assert [each for each in wanted if not any(each in title for title in found)] == []


@pytest.mark.parametrize(
    "line",
    [
        r"\pi_{1}(t) &= Q_{10}(t)\stieltjes \pi_{0}(t) + Q_{12}(t).",
        r"A_{1}(t) &= M_{1}(t) + q_{10}(t)\convolution A_{0}(t) + q_{11}^{(2)}(t)\convolution A_{1}(t).",
        r"V_{0}(t) &= Q_{01}(t)\stieltjes \bigl[1 + V_{1}(t)\bigr],",
        r"\mathrm{e}^{-\lambda t}\,\bar{G}(t)",
        r"g^{\ast}(\lambda)",
        r"p_{10} + p_{11}^{(2)}",
    ],
)
def test_the_textbook_relations_in_the_fields_notation(standby, line):
    assert line in standby


def test_references_resolve_and_a_shared_denominator_is_stated_once(standby):
    labels = re.findall(r"\\label\{(.*?)\}", standby)
    assert len(labels) == len(set(labels))
    assert set(re.findall(r"ref\{(.*?)\}", standby)) <= set(labels)
    assert len(re.findall(r"(?<![{\w])D_\{1\} &?=", standby)) == 1
    assert "The denominators are those of" in standby


def test_only_the_models_own_measures_unless_all_are_asked_for(standby):
    whole = report(reliasym.load("cold_standby_general"), all_measures=True)
    for words in ("Variance of", "Frequency of", "MTBF", "The transforms are", "Partial fractions"):
        assert (words in standby, words in whole) == (False, True)


def test_the_summary_has_the_main_values(standby):
    """(2λ + μ)/λ² and μ(λ + μ)/(λ² + λμ + μ²), at λ = 0.01 and μ = 0.5."""
    assert "the MTSF is $5200$ and the availability is $0.999608$" in standby.partition("{Notation}")[0]


def test_a_polynomial_shows_its_shape(standby):
    assert r"\lambda^{2} + \lambda \mu + \mu^{2}" in standby


def test_the_tipplers_cofactors_are_named_once_and_each_case_ends_in_results():
    text = report(reliasym.load("tippler_conveyor"))
    assert [len(re.findall(rf"(?<![{{\w])b_\{{{state}\}} &?=", text)) for state in range(7)] == [1] * 7
    assert r"D_{1} &= b_{0} \mu_{0} + b_{1} \mu_{1} + b_{2} \mu_{2}" in text
    assert "too long" not in text
    for case in text.split(r"\section{Particular case")[1:]:
        assert re.search(r"\\mathrm\{MTSF\} &?=.*A_\{0\} &?=", case.partition(r"\section")[0])


def test_the_boiler_has_no_leftovers_and_no_identifiers():
    text = report(reliasym.load("boiler"), all_measures=True)
    assert not re.search(r"p \+ q \+ r|\\Gamma ?\(5/2\)|\\_", text)
    assert r"\mathrm{Q}(5/2" in text


def test_a_long_chain_with_a_short_result_gets_it():
    """Every state returns to the first at rate b, so the last has the share (a/(a + b))^59."""
    assert re.search(r"\\section\{Availability in the rates\}.*\(a \+ b\)\^\{59\}", report(ring(60)))


def test_leading_terms_come_with_their_errors():
    text = report(reliasym.load("proof_test"), small=["lambda"])
    assert re.search(r"U_\{0\} &?\\approx \\lambda\^\{2\} \\tau\^\{2\}", text)
    x = 5e-6 * 8760
    exact = 1 - 3 * -math.expm1(-2 * x) / (2 * x) + 2 * -math.expm1(-3 * x) / (3 * x)
    assert f"${x * x / exact - 1:.3g}$" in text


def test_symbols_make_way_for_parameters_of_their_names():
    text = report(specimens.clashing_names())
    assert r"\lim_{z \to 0}" in text  # s
    assert r"\psi_{1}" in text  # mu_1
    assert r"\frac{N_{0}}{\Delta_{0}}" in text  # D1
    assert r"wait\_repair\_2" in text


def test_two_digit_states_are_set_apart_by_a_comma():
    assert "p_{9,10}" in report(ring(11), measures=["mtsf"])


def test_an_absorbing_state():
    text = report(specimens.absorbing())
    assert re.search(r"\\mu_\{2\} &?= \\infty", text)
    assert "The system ends in $S_{2}$" in text
    assert "N_{1}(0)" not in text  # D(s) need not vanish at 0


def test_uncertain_failure_and_several_classes():
    text = report(specimens.two_classes())
    assert r"\mathrm{MTSF} = \infty" in text
    assert "one of 2 closed classes" in text


def test_no_failed_state():
    text = report(specimens.never_fails())
    assert "No failed state can be reached" in text
    assert r"Q_{00}(t)\stieltjes \bigl[1 + V_{0}(t)\bigr]" in text


def test_cases_are_derived_where_the_general_model_has_no_solution():
    with pytest.warns(reliasym.ModelWarning, match="has no exact derivation") as caught:
        text = report(specimens.overlapping(), measures=["availability"], values={"k": 3})
    assert len(caught) == 2
    assert {"Case: Erlang", "Case: mixed"} <= set(sections(text))
    assert "Case Weibull has no such formula" in text
    assert "hold for $k = 3$ only" in text
    assert "S_{1c}" in text or r"S_{\mathrm{1c}}" in text


def test_a_random_first_phase():
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert r"A_{0}(t) &= \frac{1}{4}\,A_{\mathrm{0a}}(t) + \frac{3}{4}" in report(
            specimens.random_start()
        )


def test_a_measure_brings_those_that_it_rests_on_and_no_others():
    titles = " ".join(sections(report(reliasym.load("cold_standby_general"), "erlang", measures=["MTBF"])))
    assert "Frequency" in titles
    assert not re.search("Availability|Mean time to|Busy|exponential", titles)


def test_a_parameter_with_no_value_costs_only_its_measures():
    model = graph("S0 up: S1 2\nS1 failed: S0 8", parameters={"C": {}}, measures={"loss": "C*unavailability"})
    text = report(model)
    assert "$A_{0}$ & $0.8$" in text
    assert "Measures that need a value for $C$ are not evaluated" in text
    assert r"$\mathrm{loss}$ & $0.6$" in report(model, values={"C": 3})


def test_a_large_model_gives_a_bounded_report_that_says_what_it_left_out():
    small, large = (report(ring(count)) for count in (150, 450))
    assert len(large) < 1.1 * len(small) < 60_000
    for words in ("450 regeneration points", "first 24 of 450 rows", "first 12 of the 450", "named steps"):
        assert words in large
    assert re.search(r"leaves out [\d,]+ of the [\d,]+ steps", large)


def test_the_python_methods():
    result = reliasym.derive(specimens.one_unit(), values={"mu": 0.4})
    assert "$A_{0}$ & $0.8$" in result.latex()
    assert r"\documentclass" not in result.latex(fragment=True)
    assert "Availability" not in result.html(measures=["mtsf"])


def test_notebooks_get_a_diagram_and_formulas():
    model = specimens.hostile()
    diagram, formulas = model._repr_html_(), reliasym.derive(model)._repr_html_()
    assert "<svg" in diagram
    assert "<table" in diagram
    assert "<mfrac>" in formulas
    assert not re.search("<script|<html|<b>", diagram + formulas)
