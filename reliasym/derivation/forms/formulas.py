"""One expression for one measure."""

from sympy import Add, Expr, S, Symbol

from reliasym.derivation.algebra.factoring import length, quotient, tidy
from reliasym.derivation.algebra.nesting import nested
from reliasym.derivation.algebra.rings import GENEROUS, MODERATE, READABLE, Budget
from reliasym.derivation.analysis import Analysis
from reliasym.derivation.forms.quotients import (
    Level,
    Polynomials,
    long_run_quotient,
    markov_mtsf_quotient,
    mtsf_quotient,
    variance_quotient,
)
from reliasym.derivation.forms.readable import Detail, Readable
from reliasym.derivation.forms.variables import with_named_variables
from reliasym.errors import InputError, TooLargeError
from reliasym.model.measures import LIFETIME_MEASURES

_SHORT, _FOR_EACH_ARC = 300, 60  # symbols
_MOST_FACTORED = 150  # terms
_FIRST_TRY = Budget(terms=2_000, work=8_000_000)
_LONGEST, _DEEPEST = 50_000, 60  # SymPy walks an expression as a tree, recursively


def formula(readable: Readable, measure: str, detail: Detail) -> Expr:
    analysis = readable.analysis
    if measure in analysis.formulas:
        return _combined(readable, measure, detail)
    if measure in LIFETIME_MEASURES and not analysis.failure.is_certain:
        return S.Infinity
    if detail != "parameters":
        paper = _paper_form(readable, measure, detail)
        return _nested(analysis, measure, detail) if paper is None else paper
    # Lowest terms are preferred while they are short, since they have no 0/0 where a rate is zero.
    solved = _lowest_terms(analysis, measure, _FIRST_TRY)
    lowest = None if solved is None else _written(solved, measure)
    if solved and length(lowest) <= _enough(analysis, solved, measure):
        return lowest
    source = _simplest(analysis)
    paper = _paper_form(readable, measure, detail) if source is analysis else None
    forms = [_tidied(form) for form in (lowest, paper) if form is not None]
    if paper is None and (solved is None or _size(solved, measure) > READABLE.terms):
        try:
            forms.append(_tidied(_nested(source, measure, detail)))
        except TooLargeError:
            if (solved := solved or _lowest_terms(analysis, measure, MODERATE)) is None:
                raise
            return _written(solved, measure)
    return min(forms, key=length)


def _enough(analysis: Analysis, solved: Polynomials, measure: str) -> int:
    """The length at which no shorter form is looked for. A chain of rates has little that would be."""
    if analysis.markov is analysis and _size(solved, measure) > _MOST_FACTORED:
        return max(_SHORT, _FOR_EACH_ARC * sum(len(node.arcs) for node in analysis.process.nodes))
    return _SHORT


def _size(solved: Polynomials, measure: str) -> int:
    return len(solved.numerators[measure]) + len(solved.denominator)


def _written(solved: Polynomials, measure: str) -> Expr:
    ring, top, bottom = solved.ring, solved.numerators[measure], solved.denominator
    if _size(solved, measure) <= _MOST_FACTORED or not ring.has_only_symbols:
        return quotient(ring, top, bottom)
    return nested(ring, top) / nested(ring, bottom)


def formula_in_parameters(analysis: Analysis, measure: str) -> Expr:
    """The measure as one expression in parameters, as users see it. Raises TooLargeError."""
    return named_for_users(analysis, formula(Readable(analysis), measure, "parameters"))


def named_for_users(analysis: Analysis, value: Expr) -> Expr:
    """The value, with plain names for the variables of its integrals and sums."""
    # Without a distribution or an overlap there is no integral, and a long formula need not be searched.
    if not analysis.distributions and not analysis.has_overlaps:
        return value
    return with_named_variables(value, {*analysis.model.parameters, *analysis.model.measure_names})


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
    used = (symbol for symbol in written.free_symbols if symbol.name not in analysis.model.parameters)
    value = written.xreplace({symbol: formula(readable, symbol.name, detail) for symbol in used})
    if value.has(S.ComplexInfinity):  # a mean time between failures that never come
        return S.NaN if measure in analysis.model.measures else S.Infinity
    return _tidied(value) if detail == "parameters" and not value.has(S.Infinity, S.NaN) else value


def _paper_form(readable: Readable, measure: str, detail: Detail) -> Expr | None:
    """N/D as the papers give it, with its atoms written at a level of detail."""
    if measure == "ttf_variance":
        return None
    form = readable.mtsf("kernel") if measure == "mtsf" else readable.long_run("kernel")
    level = level_of(readable.analysis, detail)
    return None if form is None else level(form.numerators[measure]) / level(form.denominator)


def chain_of_steps(analysis: Analysis, measure: str, detail: Detail) -> tuple[tuple[Symbol, Expr], ...]:
    """The kernel's entries at a level of detail, then the steps, then the measure."""
    source = _simplest(analysis) if detail == "parameters" else analysis
    steps, value = source.steps(measure)
    chain = [*steps.items(), (Symbol(measure), value)]
    used = dict.fromkeys(symbol for _, step in chain for symbol in sorted(step.free_symbols, key=str))
    level = level_of(source, detail)
    entries = [
        (symbol, level(symbol)) for symbol in used if detail != "kernel" and source.kernel.defines(symbol)
    ]
    return (*entries, *((name, source.in_parameters(step)) for name, step in chain))


def _simplest(analysis: Analysis) -> Analysis:
    """Where some clocks are in phases already, the kernel is far simpler with all of them so."""
    return (analysis.process.expanded and analysis.markov) or analysis


def _nested(analysis: Analysis, measure: str, detail: Detail) -> Expr:
    """The named steps, put into one another."""
    steps, value = analysis.steps(measure)
    level = level_of(analysis, detail)
    written: dict[Expr, Expr] = {}
    lengths: dict[Expr, int] = {}
    depths: dict[Expr, int] = {}

    def inlined(step: Expr) -> Expr:
        written.update({symbol: level(symbol) for symbol in step.free_symbols - written.keys()})
        return step.xreplace(written)

    for name, step in steps.items():
        depths[name] = 1 + max((depths.get(symbol, 0) for symbol in step.free_symbols), default=0)
        written[name] = inlined(step)
        if depths[name] > _DEEPEST or length(written[name], lengths) > _LONGEST:
            raise TooLargeError("as one expression the formula is too long to use; take its steps instead")
    return inlined(value)


def _solved(analysis: Analysis, measure: str, budget: Budget) -> Polynomials:
    source = analysis.markov or analysis
    if measure == "mtsf" and analysis.markov:
        return markov_mtsf_quotient(source.failure, source.in_parameters, budget)
    if measure == "mtsf":
        return mtsf_quotient(source.failure, source.spelled_out, budget)
    if measure == "ttf_variance":
        if analysis.markov is None:
            raise InputError("the variance has an N/D of its own only where every clock is phase-type")
        return variance_quotient(source.failure, source.spelled_out, budget)
    return long_run_quotient(source.renewal, {measure: source.rewards[measure]}, source.spelled_out, budget)


def _lowest_terms(analysis: Analysis, measure: str, budget: Budget) -> Polynomials | None:
    """None unless all the clocks are phase-type and the budget allows."""
    try:
        if analysis.markov is None or len(analysis.markov.process.nodes) > budget.terms // 4:
            return None
        return _solved(analysis, measure, budget).with_positive_denominator()
    except TooLargeError:
        return None


def fraction(analysis: Analysis, measure: str) -> tuple[Expr, Expr]:
    """N and D, multiplied out and in lowest terms."""
    if measure in analysis.formulas:
        raise InputError(f"{measure} is a formula in other measures; take the N/D of those")
    if measure in LIFETIME_MEASURES and not analysis.failure.is_certain:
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
            "factors of degree 2 at most; `reliasym eval --time T` and the evaluator give its values"
        )
    value = Add(*(term.at(time) for term in function.terms)).xreplace(function.roots)
    return 1 - value if measure == "unreliability" else value
