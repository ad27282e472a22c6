"""Random graphs against a plain Markov chain."""

from fractions import Fraction

import pytest
import sympy
from graphs import Graph, N, extreme_points, graphs
from hypothesis import assume, given
from hypothesis import strategies as st

import reliasym
from reliasym.derivation.analysis import analyse
from reliasym.derivation.kernel.identities import identities
from reliasym.derivation.particular import specialised

# Distinct, and no sum of some equals a sum of others, so that no difference of rates vanishes by chance.
POINT = {"a": Fraction(1, 3), "b": Fraction(2, 7), "c": Fraction(10, 11), "p": Fraction(2, 5)}
POINT |= {"rG": Fraction(15, 13), "rH": Fraction(9, 17), "n": N}
AT_POINT = {sympy.Symbol(name): sympy.Rational(value) for name, value in POINT.items()}


def close(expected, relative=1e-12):
    return pytest.approx(expected, rel=relative, abs=0)


def exact_value(result, measure):
    """From the formula, or from the steps where they are all that there is."""
    try:
        return result.formula(measure).xreplace(AT_POINT)
    except reliasym.TooLargeError:
        return by_steps(result, measure)


def by_steps(result, measure):
    known = dict(AT_POINT)
    for name, step in result.steps(measure):
        known[name] = step.xreplace(known)
    return known[sympy.Symbol(measure)]


@given(graphs())
def test_formulas_agree_with_the_chain(graph):
    result = reliasym.derive(graph.model(), "erlang")
    for name, value in graph.expected(POINT)[0].items():
        assert float(exact_value(result, name)) == close(value), name


@given(graphs(most_states=4))
def test_general_transforms_agree_with_the_chain(graph):
    """The formulas for general clocks, through eigenvalues, with the Erlang transform put in afterwards."""
    analysis = analyse(graph.model(), "erlang")
    epochs = (*analysis.renewal.epochs.values(), *analysis.failure.epochs.values())
    assume(all(analysis.kernel.chain(epoch).has_closed_form for epoch in epochs))
    for name, value in graph.expected(POINT)[0].items():
        steps, result = analysis.steps(name)
        known = dict(AT_POINT)
        for symbol, step in (*steps.items(), (None, result)):
            for entry in step.free_symbols - known.keys():
                general = analysis.kernel.spelled_out(analysis.general(entry))
                known[entry] = specialised(general, analysis.distributions).xreplace(AT_POINT).evalf(30)
            known[symbol] = sympy.sympify(step.xreplace(known)).expand()
        assert complex(known[None]) == close(value), name


@pytest.mark.slow
@given(graphs())
def test_the_kernels_identities_are_proved(graph):
    analysis = analyse(graph.model(), "erlang")
    for equations in (analysis.renewal, analysis.failure):
        for epoch in equations.epochs.values():
            found = identities(analysis.kernel, epoch)  # raises if one is false
            assert analysis.kernel.has_stages(epoch) or all(each.proved for each in found)


@given(graphs(), st.data())
def test_evaluators_keep_twelve_digits_for_any_rates(graph, data):
    """Alone, and mixed in an array."""
    drawn = [data.draw(extreme_points(graph)) for _ in range(3)]
    module = reliasym.evaluator(graph.model())
    together = module.evaluate(**{name: [each[name] for each in drawn] for name in drawn[0]})
    for at, point in enumerate(drawn):
        measures, shares = graph.expected(point)
        alone = module.evaluate(**point)
        for name, value in measures.items():
            assert [alone[name], together[name][at]] == close([value, value]), name
        assert module.state_shares(**point) == close(shares)


@pytest.mark.slow
@given(graphs(), st.data())
def test_renaming_and_reordering_states_changes_nothing(graph, data):
    order = data.draw(st.permutations(list(graph.states)))
    new = {name: name if name == "S0" else f"waiting for part {at}" for at, name in enumerate(order)}
    states = {
        new[name]: {
            **graph.states[name],
            "transitions": [
                {**each, "to": new[each["to"]]} for each in graph.states[name]["transitions"][::-1]
            ],
        }
        for name in order
    }
    before, after = (reliasym.derive(each.model(), "erlang") for each in (graph, Graph(states, graph.phases)))
    for name in ("mtsf", "availability", "failure_frequency", "busy", "calls"):
        assert by_steps(before, name) == by_steps(after, name)
