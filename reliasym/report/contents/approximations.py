"""The leading terms of the measures, with their errors at the model's values."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from sympy import Expr, Integral, Symbol
from sympy.core.symbol import Str

from reliasym.codegen.evaluators import Numbers
from reliasym.derivation.analysis import Analysis
from reliasym.derivation.leading.terms import LeadingTerm, leading_term
from reliasym.errors import ReliasymError, shorten
from reliasym.model.settings import general_clocks

_NOISE = 1e-12  # a smaller relative error is that of the evaluator


@dataclass(frozen=True)
class Approximation:
    """`value` and `exact` are NaN if a clock has no law, or a parameter no value."""

    measure: str
    term: LeadingTerm
    value: float
    exact: float

    @property
    def error(self) -> float:
        """Relative to the exact value, and positive if the leading term is the larger."""
        if self.value == self.exact:
            return 0.0
        error = (self.value - self.exact) / abs(self.exact) if self.exact else math.nan
        return 0.0 if abs(error) < _NOISE else error

    @property
    def error_text(self) -> str:
        if math.isnan(self.error):
            return ""
        return f"{self.value:.7g} against the exact {self.exact:.7g}, a relative error of {self.error:+.3g}"


@dataclass(frozen=True)
class Approximations:
    """Those of one case, or of the general model."""

    analysis: Analysis
    found: tuple[Approximation, ...]
    refusals: tuple[str, ...]  # why each of the other measures has none

    @property
    def moments(self) -> dict[str, int]:
        """For each clock, the order of the moment that is taken to be finite."""
        pairs = sorted(pair for found in self.found for pair in found.term.moments.items())
        return dict(pairs)

    @property
    def proviso(self) -> str:
        listed = (f"E[{shorten(clock)}^{n}]".replace("^1]", "]") for clock, n in self.moments.items())
        verb = "are" if len(self.moments) > 1 else "is"
        return f"provided that {', '.join(listed)} {verb} finite" if self.moments else ""


def approximations(
    analysis: Analysis,
    measures: Sequence[str],
    small: Sequence[Symbol],
    point: Mapping[str, Expr],
    with_laws: bool = True,
) -> Approximations:
    terms, refusals = {}, []
    for measure in measures:
        try:
            terms[measure] = leading_term(analysis, measure, small, with_laws)
        except ReliasymError as error:
            refusals.append(str(error))
    if "unavailability" in terms and "availability" in terms and terms["availability"].value == 1:
        del terms["availability"]  # which says nothing
    values = {name: _value(term.value, point) for name, term in terms.items()}
    exact = _exact(analysis, [name for name, value in values.items() if not math.isnan(value)], point)
    found = (Approximation(name, terms[name], values[name], exact.get(name, math.nan)) for name in terms)
    return Approximations(analysis, tuple(found), tuple(dict.fromkeys(refusals)))


def _value(term: Expr, point: Mapping[str, Expr]) -> float:
    number = term.xreplace({Symbol(name): value for name, value in point.items()})
    is_nested = any(part.function.has(Integral) or part.limits[1:] for part in number.atoms(Integral))
    if number.free_symbols or number.has(Str) or is_nested:
        return math.nan
    try:
        return float(number.evalf(20))
    except TypeError:  # it divides by zero at this point
        return math.nan


def _exact(analysis: Analysis, measures: Sequence[str], point: Mapping[str, Expr]) -> dict[str, float]:
    if not measures or general_clocks(analysis.model, analysis.case):
        return {}
    try:
        numbers = Numbers.at(analysis, point)
        return {name: float(numbers.measure(name)) for name in measures}
    except ReliasymError:
        return {}
