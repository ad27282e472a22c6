"""One expression for one measure."""

from collections.abc import Mapping

from sympy import Add, Expr, S, Symbol

from reliasym.derivation.algebra import GENEROUS, MODERATE, READABLE, Budget
from reliasym.derivation.analysis import Analysis
from reliasym.derivation.atoms import Atom
from reliasym.derivation.compact import length, quotient, tidy
from reliasym.derivation.elimination import Steps, needed_steps
from reliasym.derivation.quotients import Level, Polynomials, long_run_quotient, mtsf_quotient
from reliasym.derivation.readable import Detail, Readable
from reliasym.errors import InputError, TooLargeError
from reliasym.model.measures import LIFETIME_MEASURES

_SHORT = 300  # symbols
_LONGEST, _DEEPEST = 200_000, 60  # SymPy walks an expression as a tree, recursively


def formula(readable: Readable, measure: str, detail: Detail) -> Expr:
    analysis = readable.analysis
    if measure in analysis.formulas:
        return _combined(readable, measure, detail)
    if measure in LIFETIME_MEASURES and not analysis.failure.is_certain:
        return S.Infinity
    # Lowest terms are preferred while they are short, since they have no 0/0 where a rate is zero.
    lowest = None
    if detail == "parameters" and (solved := _rational(analysis, measure, READABLE)):
        lowest = quotient(solved.ring, solved.numerators[measure], solved.denominator)
        if length(lowest) <= _SHORT:
            return lowest
    try:
        nested = _nested_form(readable, measure, level_of(analysis, detail))
    except TooLargeError:
        if detail != "parameters" or not (solved := _rational(analysis, measure, MODERATE)):
            raise
        return solved.ring.expanded(solved.numerators[measure]) / solved.ring.expanded(solved.denominator)
    nested = nested if detail == "kernel" else _tidied(nested)
    return nested if lowest is None else min(lowest, nested, key=length)


def level_of(analysis: Analysis, detail: Detail) -> Level:
    """Rewrites the kernel's atoms at a level of detail, leaving no abbreviation."""
    if detail == "transforms":
        return lambda value: analysis.in_parameters(analysis.kernel.spelled_out(analysis.general(value)))
    return analysis.spelled_out if detail == "parameters" else analysis.in_parameters


def _tidied(value: Expr) -> Expr:
    return tidy(value) if length(value) <= _SHORT else value


def _combined(readable: Readable, measure: str, detail: Detail) -> Expr:
    analysis = readable.analysis
    written = analysis.in_parameters(analysis.formulas[measure])
    used = (each for each in written.free_symbols if each.name not in analysis.model.parameters)
    value = written.xreplace({each: formula(readable, each.name, detail) for each in used})
    if value.has(S.ComplexInfinity):  # a mean time between failures that never come
        return S.NaN if measure in analysis.model.measures else S.Infinity
    return _tidied(value) if detail == "parameters" and not value.has(S.Infinity, S.NaN) else value


def _nested_form(readable: Readable, measure: str, level: Level) -> Expr:
    """N/D as the papers give it, or else the steps put into one another."""
    if measure != "ttf_variance":
        form = readable.mtsf("kernel") if measure == "mtsf" else readable.long_run("kernel")
        if form:
            return level(form.numerators[measure]) / level(form.denominator)
    return _nested(*named_steps(readable.analysis, measure), level)


def named_steps(analysis: Analysis, measure: str) -> tuple[Steps, Expr]:
    """The steps that lead from the kernel's atoms to a measure, and the measure in terms of them."""
    written = analysis.formulas.get(measure, Symbol(measure))
    steps: Steps = {}
    values = {}
    for symbol in sorted(written.free_symbols, key=str):
        if symbol.name not in analysis.model.parameters:
            solved = analysis.lifetime if symbol.name in LIFETIME_MEASURES else analysis.long_run
            steps.update(solved.steps)
            values[symbol] = solved.values[symbol.name]
    value = written.xreplace(values)
    return needed_steps(steps, value), value


def _nested(steps: Mapping[Atom, Expr], value: Expr, level: Level) -> Expr:
    written: dict[Expr, Expr] = {}
    lengths: dict[Expr, int] = {}
    depths: dict[Expr, int] = {}

    def inlined(step: Expr) -> Expr:
        written.update({symbol: level(symbol) for symbol in step.free_symbols - written.keys()})
        return step.xreplace(written)

    for name, step in steps.items():
        depths[name] = 1 + max((depths.get(each, 0) for each in step.free_symbols), default=0)
        written[name] = inlined(step)
        if depths[name] > _DEEPEST or length(written[name], lengths) > _LONGEST:
            raise TooLargeError("as one expression the formula is too long to use; take its steps instead")
    return inlined(value)


def _solved(analysis: Analysis, measure: str, budget: Budget) -> Polynomials:
    source = analysis.markov or analysis
    if measure == "mtsf":
        return mtsf_quotient(source.failure, source.spelled_out, budget)
    return long_run_quotient(source.renewal, {measure: source.rewards[measure]}, source.spelled_out, budget)


def _rational(analysis: Analysis, measure: str, budget: Budget) -> Polynomials | None:
    """N/D in lowest terms, if all the clocks are phase-type and the budget allows."""
    try:
        markov = analysis.markov
        if measure == "ttf_variance" or markov is None or len(markov.process.nodes) > budget.terms // 4:
            return None
        return _solved(analysis, measure, budget)
    except TooLargeError:
        return None


def fraction(analysis: Analysis, measure: str) -> tuple[Expr, Expr]:
    """N and D, multiplied out and in lowest terms."""
    if measure != "mtsf" and measure not in analysis.rewards:
        raise InputError(f"only these have an N/D of their own: mtsf, {', '.join(analysis.rewards)}")
    if measure == "mtsf" and not analysis.failure.is_certain:
        return S.Infinity, S.One
    try:
        solved = _solved(analysis, measure, GENEROUS).with_positive_denominator()
    except TooLargeError as error:
        raise TooLargeError(f"{error}; take its steps instead") from None
    return solved.ring.expanded(solved.numerators[measure]), solved.ring.expanded(solved.denominator)


def time_function(readable: Readable, measure: str, time: Expr) -> Expr:
    """R(t), 1 - R(t) or A(t) in closed form."""
    function = readable.point_availability if measure == "point_availability" else readable.reliability
    if function is None:
        raise TooLargeError(
            f"{measure} has no short closed form: that needs phase-type clocks and a denominator with "
            "factors of degree 2 at most; the evaluator gives its values"
        )
    value = Add(*(term.at(time) for term in function.terms)).xreplace(function.roots)
    return 1 - value if measure == "unreliability" else value
