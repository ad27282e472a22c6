"""Whether two sides agree to leading order: their ratio tends to 1 as some parameters shrink together.

Each side is expanded as a series. Their first terms are formulas like any other, and `decide` compares them.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from sympy import Expr, S, Symbol

from reliasym.derivation.atoms import Atom
from reliasym.derivation.kernel.entries import Kernel
from reliasym.derivation.leading.expansion import Expansion, NoSeriesError
from reliasym.derivation.leading.series import Series, SeriesField
from reliasym.derivation.leading.terms import finite_moments, of_measure, solved, with_enough_terms, written
from reliasym.errors import NoExactSolutionError, TooLargeError, shorten
from reliasym.model.expressions import to_text
from reliasym.verification.notation.notation import Side
from reliasym.verification.notation.symbols import INFINITE, Result
from reliasym.verification.proof.deciding import Decision, decide
from reliasym.verification.proof.identities.convergence import open_conditions
from reliasym.verification.proof.identities.levels import results_in
from reliasym.verification.proof.points.paths import is_path, path_value
from reliasym.verification.proof.points.sampling import Points
from reliasym.verification.proof.points.setting import Setting


@dataclass(frozen=True)
class LeadingDecision:
    """The sides are the leading terms. There are none if the decision was reached without them."""

    decision: Decision
    sides: tuple[Side, ...] = ()
    moments: Mapping[str, int] = field(default_factory=dict)  # taken to be finite


class _SideExpansion(Expansion):
    """It also knows the measures, the paths and the other results that claims can name."""

    def __init__(
        self, series: SeriesField, setting: Setting, small: Sequence[Symbol], with_laws: bool
    ) -> None:
        super().__init__(series, setting.kernel, small, setting.kernel.spelled_out, with_laws)
        self._setting = setting
        self._results: Expansion | None = None

    def leaf(self, expression: Expr) -> Series:
        setting = self._setting
        if expression == INFINITE:
            raise NoSeriesError("a part of it is infinite")
        if isinstance(expression, Result):
            if expression.kind == "measure" and not expression.indices[1:]:
                return of_measure(
                    self._of_results(setting.analysis.kernel), setting.analysis, *expression.indices
                )
            return solved(self._of_results(setting.analysis.kernel), *setting.solution(expression))
        if is_path(expression):
            return self(path_value(setting, expression))
        if setting.kernel.defines(expression) and (plain := setting.plainest(expression)) != expression:
            return self(plain)
        return super().leaf(expression)

    def _of_results(self, kernel: Kernel) -> Expansion:
        if self._results is None:
            self._results = Expansion(self.field, kernel, self._small, kernel.spelled_out, self._with_laws)
            self._results.moments = self.moments
        return self._results


def decide_leading(points: Points, quantity: Side, formula: Side, small: Sequence[Symbol]) -> LeadingDecision:
    """Clocks stay in their moments at first. Their laws are put in if that hides a cancellation."""
    try:
        if obstacle := _obstacle(points, quantity, formula, small):
            raise NoSeriesError(obstacle)
        found = _compared(points, quantity, formula, small, with_laws=False)
        if found.decision.outcome == "undecided" and points.setting.kernel.distributions:
            found = _compared(points, quantity, formula, small, with_laws=True)
    except (NoSeriesError, NoExactSolutionError, TooLargeError, ZeroDivisionError) as error:
        if decide(points, quantity, formula).outcome == "holds":
            return LeadingDecision(
                Decision("holds", "the two sides are equal, and not only to leading order")
            )
        return LeadingDecision(Decision("undecided", f"no leading term was found: {error}"))
    return found


def _obstacle(points: Points, quantity: Side, formula: Side, small: Sequence[Symbol]) -> str:
    setting = points.setting
    if not points.covers(*quantity.guards, *formula.guards):
        return "clocks overlap after a failure, and this depends on what happens then"
    bounded = [law for law in setting.kernel.distributions.values() if law.is_bounded]
    if setting.open_races or (setting.kernel.has_overlaps and len(bounded) > 1):
        return "it turns on which of two bounded clocks is the shorter"
    if results_in(quantity.value, formula.value) and setting.analysis.fixed:
        return f"it depends on the number of phases {', '.join(setting.analysis.fixed)}; `at` can fix that"
    for condition, sign in open_conditions(points, quantity, formula).items():
        margin = setting.kernel.spelled_out(condition)
        # One that changes with the small parameters may be met once they have shrunk.
        if sign is not None or not margin.has(Atom, *small):
            return f"an integral or a sum has a value only where {shorten(to_text(condition), 80)} > 0"
    return ""


def _compared(
    points: Points, quantity: Side, formula: Side, small: Sequence[Symbol], with_laws: bool
) -> LeadingDecision:
    setting = points.setting

    def first_terms(series: SeriesField) -> tuple[list[Side], Mapping[str, int]]:
        expansion, sides = _SideExpansion(series, setting, small, with_laws), []
        for side in (quantity, formula):
            series.divisors.clear()
            expanded = expansion(setting.with_phases(side.value))
            first = S.Zero if expanded.is_zero else written(series, expanded.first)
            # A coefficient that the ring took not to be zero must not be zero where the sides are tried.
            tops = (top for top, _ in series.divisors if len(top) > 1 or not series.ring.are_symbols(top))
            guards = dict.fromkeys(1 / series.ring.expanded(top) for top in tops)
            sides.append(replace(side, value=first, guards=(first, *guards)))
        return sides, expansion.moments

    (actual, claimed), moments = with_enough_terms(first_terms)
    laws = setting.kernel.distributions
    doubtful = finite_moments(moments, laws)
    # Where either side's guards fail there is no trial, so they all go with the quantity.
    actual = replace(actual, guards=(*actual.guards, *claimed.guards))
    decision = decide(points, actual, claimed)
    if decision.outcome != "undecided" and (known := [clock for clock in doubtful if clock in laws]):
        needed = f"a finite moment of order {doubtful[known[0]]}"
        reason = f"it rests on {needed}, which clock {shorten(known[0])} may lack; `at` can fix its law"
        return LeadingDecision(Decision("undecided", reason))
    return LeadingDecision(decision, (actual, claimed), doubtful)
