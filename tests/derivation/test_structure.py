"""Graphs whose shape has tripped up other tools. Each is checked as a formula and in the evaluator."""

import math

import pytest
import sympy
from builders import graph
from sympy import Rational, oo

import reliasym

a, b, c = sympy.symbols("a b c")
RATES = {"a": 2, "b": 3, "c": 5}


def check(model, **expected):
    result, values = reliasym.derive(model), reliasym.evaluator(model).evaluate()
    for name, wanted in expected.items():
        formula = result.formula(name)
        assert formula == wanted or sympy.cancel(formula - wanted) == 0, name
        assert values[name] == pytest.approx(
            float(sympy.sympify(wanted).subs(RATES)), rel=1e-14, nan_ok=True
        ), name


def test_failure_is_not_certain():
    check(
        graph("0 up: 1 a, 2 b\n1 up:\n2 failed: 0 c", parameters=RATES),
        mtsf=oo,
        ttf_variance=oo,
        availability=1,
    )


def test_no_failed_state():
    model = graph("0 up: 1 a\n1 down: 0 b", parameters=RATES)
    check(model, mtsf=oo, availability=b / (a + b), failure_frequency=0, mtbf=oo, mean_up_time=oo)


def test_an_absorbing_failed_state():
    model = graph("0 up: 1 a\n1 failed:", parameters=RATES)
    check(model, mtsf=1 / a, availability=0, unavailability=1, mtbf=oo, mean_up_time=sympy.nan)


def test_closed_classes_count_by_the_chance_of_reaching_them():
    model = graph(
        "0 up: 1 a, 3 b\n1 up: 2 a\n2 failed: 1 c\n3 failed:\n4 up: 5 a\n5 down: 4 a", parameters=RATES
    )
    check(model, availability=a / (a + b) * c / (a + c), failure_frequency=a / (a + b) * a * c / (a + c))


def test_a_declared_retry_counts_each_time():
    model = graph(
        "0 up: 1 a\n1 failed: 1 b #retry, 0 c", parameters=RATES, measures={"n": {"count": "retry"}}
    )
    check(model, n=a / (a + c) * b, failure_frequency=a * c / (a + c), mtsf=1 / a)


def test_a_loop_leaves_the_clock_running_unless_it_restarts():
    tables = {"parameters": RATES, "clocks": {"G": "erlang(2, c)"}, "measures": {"n": {"count": "x"}}}
    check(graph("0 up: 0 a #x, 1 @G\n1 failed:", **tables), mtsf=2 / c, n=0)
    check(graph("0 up: 0 a #x !G, 1 @G\n1 failed:", **tables), mtsf=(a + 2 * c) / c**2)


def test_a_failure_repaired_within_an_epoch_still_ends_the_mtsf():
    model = graph("0 up: 1 a, 0 @G\n1 failed: 0 b, 0 @G", parameters=RATES, clocks={"G": "exponential(c)"})
    check(model, mtsf=1 / a, availability=(b + c) / (a + b + c))


def test_weights_in_measures():
    measures = {"load": {"time_in": {"0": "c", "failed": -1}, "count": {"x": 2}}}
    model = graph("0 up: 1 a #x\n1 failed: 0 b", parameters=RATES, measures=measures)
    check(model, load=(c * b - a + 2 * a * b) / (a + b))


def test_an_overlapping_clock_may_start_in_a_random_phase():
    """The time to failure is the hyperexponential clock's own, whatever the other clock does."""
    clocks = {"L": "hyperexponential(1/4, a, 3/4, b)", "T": "deterministic(c)"}
    model = graph("0 up: 1 @L, 0 @T\n1 failed: 0 c", parameters=RATES, clocks=clocks)
    mean = 1 / (4 * a) + 3 / (4 * b)
    check(model, mtsf=mean, availability=mean / (mean + 1 / c))
    variance = reliasym.evaluator(model).ttf_variance()
    assert variance == pytest.approx(
        float((1 / (2 * a**2) + 3 / (2 * b**2) - mean**2).subs(RATES)), rel=1e-13
    )


def test_a_symbolic_number_of_overlapping_phases_is_fixed_and_said_to_be():
    clocks = {"L": "erlang(k, a)", "T": "deterministic(b)"}
    model = graph("0 up: 1 @L, 0 @T\n1 failed:", parameters={**RATES, "k": 2}, clocks=clocks)
    with pytest.warns(reliasym.ModelWarning, match="for k = 3"):
        formula = reliasym.derive(model, values={"k": 3}).formula("mtsf")
    assert float(formula.subs(RATES)) == pytest.approx(3 / 2, rel=1e-14)
    with pytest.raises(ValueError, match="k"):
        reliasym.evaluator(model).mtsf(k=3)


def test_twelve_states_with_three_general_clocks():
    """A ring, so that the mean cycle is a plain sum."""
    lines = (f"{j} {'failed' if j == 11 else 'up'}: {(j + 1) % 12} @{'FGH'[j % 3]}" for j in range(12))
    formula = reliasym.derive(graph("\n".join(lines), clocks={name: {} for name in "FGH"})).formula("mtsf")
    assert str(formula) == "4*mean(F) + 4*mean(G) + 3*mean(H)"


@pytest.mark.slow
def test_a_three_cycle_under_a_clock_stays_a_matrix_function_and_evaluates():
    text = "0 up: 1 a, 0 @G\n1 up: 2 b, 3 @G\n2 up: 0 c, 3 a, 0 @G\n3 failed: 0 b"
    model = graph(text, parameters=RATES, clocks={"G": "deterministic(1/2)"})
    formula = reliasym.derive(model).formula("mtsf")
    assert "Occupancy" in str(formula)

    def value(expression):
        expression = expression.subs(RATES)
        return float(expression.xreplace({e: e.evalf(14) for e in expression.atoms(sympy.Integral)}))

    module = reliasym.evaluator(model)
    assert value(formula) == pytest.approx(module.mtsf(), rel=1e-12)
    slope = (module.mtsf(a=2 + 1e-5) - module.mtsf(a=2 - 1e-5)) / 2e-5
    assert value(formula.diff(a)) == pytest.approx(slope, rel=1e-8)


@pytest.mark.parametrize(
    "name",
    [
        "E",
        "lambda",
        "gamma",
        "pi",
        "S",
        "N",
        "I",
        "s",
        "t",
        "np",
        "λ",
        "p01",
        "mu0",
        "D",
        "sum",
        "locals",
        "found",
        "wanted",
        "_epoch",
    ],
)
def test_any_name_is_an_ordinary_parameter(name):
    text = f"0 up: 1 {name}*exp(a)\n1 failed: 0 @G"
    model = graph(text, parameters={name: 0.25, "a": 0}, clocks={"G": "erlang(2, 1)"})
    result, module = reliasym.derive(model), reliasym.evaluator(model)
    assert result.formula("availability").subs(a, 0).subs(sympy.Symbol(name), Rational(1, 2)) == Rational(
        1, 2
    )
    assert len(result.formula("reliability").free_symbols) == 3
    keyword = f"{name}_" if name in ("lambda", "locals", "_epoch") else name
    assert module.availability(**{keyword: 0.5}) == pytest.approx(0.5, rel=1e-15)
    assert module.reliability(2, **{keyword: 0.5}) == pytest.approx(math.exp(-1), rel=1e-12)


def test_rates_with_many_digits_are_factored():
    first, second = sympy.Rational("1.2345678901234"), sympy.Rational("2.3456789012345")
    clocks = {"G": "hypoexponential(1.2345678901234, 2.3456789012345)"}
    model = graph("S0 up: S1 a\nS1 up: S0 @G, S2 a\nS2 failed: S1 @G", parameters={"a": 1}, clocks=clocks)
    repaired = first * second / ((first + 1) * (second + 1))
    assert reliasym.derive(model).formula("mtsf").subs("a", 1) == (2 - repaired) / (1 - repaired)
