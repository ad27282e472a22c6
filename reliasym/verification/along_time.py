"""Verdicts on numbers that are printed for a time. They allow for the evaluator's error."""

import warnings
from collections.abc import Mapping
from math import isfinite
from typing import TYPE_CHECKING

from flint import arb
from sympy import Expr, Symbol

from reliasym.arithmetic.balls import BallArithmetic
from reliasym.derivation.atoms import TIME, Atom
from reliasym.errors import ReliasymError
from reliasym.model.distributions import distribution_text
from reliasym.model.expressions import to_text
from reliasym.model.settings import general_clocks
from reliasym.model.views import View, views_of
from reliasym.verification.claims import Claim
from reliasym.verification.notation.functions import Timed
from reliasym.verification.notation.notation import Notation
from reliasym.verification.numerics.arithmetic import UnknownError, fraction
from reliasym.verification.proof.counterexamples import Counterexample
from reliasym.verification.proof.deciding import RIGHT_DIGITS, WRONG_DIGITS
from reliasym.verification.verdict import Verdict

if TYPE_CHECKING:
    from reliasym.codegen.evaluators import Numbers

_MARGIN = 10  # times the estimated error
_LEAST_ERROR = 1e-13  # relative


class AlongTime:
    """The rows of a table share one evaluator."""

    def __init__(self, notation: Notation) -> None:
        self._notation, self._model = notation, notation.model
        self._evaluators: dict[object, Numbers] = {}

    def verdict(self, claim: Claim) -> Verdict:
        try:
            actual, claimed = self._values(claim)
        except (UnknownError, ReliasymError) as error:
            return Verdict(claim, self._notation, "undecided", str(error).splitlines()[0])
        digits = claim.digits
        half = arb(digits.unit.numerator) / (2 * digits.unit.denominator) if digits else arb(0)
        if abs(actual - claimed) <= half:
            return Verdict(claim, self._notation, "holds", RIGHT_DIGITS)
        if not abs(actual - claimed) > half:
            reason = (
                f"the numeric error of {float(actual.rad()):.0e} does not allow a verdict on the last digit"
            )
            return Verdict(claim, self._notation, "undecided", reason)
        return self._failure(claim, actual, claimed)

    def _failure(self, claim: Claim, actual: arb, claimed: arb) -> Verdict:
        digits, known_digits = claim.digits, min(max(actual.rel_accuracy_bits() * 3 // 10, 2), 15)
        laws = self._model.distributions(claim.case)
        example = Counterexample(
            {name: to_text(value) for name, value in claim.at.items()},
            {name: distribution_text(law) for name, law in laws.items()},
            digits.plain if digits else claim.formula.text,
            f"{float(actual):.{known_digits}g}",
            f"{float(claimed - actual):.3g}",
            False,
            (*claim.at, *laws),
        )
        if digits is None:
            return Verdict(claim, self._notation, "fails", "the number is not the true value", example)
        low, high = fraction(actual.lower()), fraction(actual.upper())
        correct = digits.like(low) if digits.like(low) == digits.like(high) else None
        notes = digits.notes_on(low, high)
        return Verdict(claim, self._notation, "fails", WRONG_DIGITS, example, notes=notes, _correct=correct)

    def _values(self, claim: Claim) -> tuple[arb, arb]:
        if clocks := general_clocks(self._model, claim.case):
            raise UnknownError(
                f"the number depends on {', '.join(clocks)}, which the claim leaves open; name a case"
            )
        point = {name: value for name, value in claim.at.items() if name in self._model.parameters}
        if unset := sorted({symbol.name for value in point.values() for symbol in value.free_symbols}):
            raise UnknownError(
                f"the number may depend on {', '.join(unset)}, which the claim leaves open; "
                "give values under `at`"
            )
        numbers, exact = self._evaluator(claim.case, point), BallArithmetic({})
        known = {Symbol(name): exact(value) for name, value in point.items()} | {TIME: exact(claim.instant)}
        value = self._model.in_free_parameters(claim.quantity.value)
        known |= {
            symbol: self._ball(numbers, symbol, float(claim.instant or 0))
            for symbol in value.atoms(Atom) - {TIME}
        }
        try:
            return BallArithmetic(known)(value), exact(claim.formula.value)
        except KeyError as error:
            raise UnknownError(f"{error.args[0]} has no value here") from None

    def _evaluator(self, case: str | None, point: Mapping[str, Expr]) -> "Numbers":
        from reliasym.codegen.evaluators import Numbers  # NumPy is slow to load
        from reliasym.derivation.analysis import analyse

        if (key := (case, *point.items())) not in self._evaluators:
            self._evaluators[key] = Numbers.at(analyse(self._model, case, point), point)
        return self._evaluators[key]

    def _ball(self, numbers: "Numbers", symbol: Atom, time: float) -> arb:
        name, *start = symbol.indices or [""]
        is_initial = not start or start[0] == self._notation.states.labels[self._model.initial]
        if not isinstance(symbol, Timed) or symbol.kind != "measure" or not is_initial:
            raise UnknownError("at a time, only measures along time from the initial state have numbers")
        # A declared measure may have taken the name of a part of this quantity.
        view = self._notation.views.get(name) or views_of((), numbers.analysis.rewards)[name]
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            ((value, error),) = numbers.curves_of([view], time)
        missed = any(issubclass(warning.category, numbers.module.AccuracyWarning) for warning in caught)
        if missed or not isfinite(value + error):
            raise UnknownError(f"the numeric error of {name} at this time is too large for a verdict")
        if time == 0 and _is_exact_at_the_start(view, numbers) and value in (0, 1):
            return arb(float(value))
        return arb(float(value), _MARGIN * float(error) + _LEAST_ERROR * abs(float(value)) + 1e-300)


def _is_exact_at_the_start(view: View, numbers: "Numbers") -> bool:
    """All but rates of events are."""
    if view.kind != "point":
        return view.name != "hazard"
    reward, model = numbers.analysis.rewards[view.subject], numbers.analysis.model
    return not any(reward.transition_weight(arc) != 0 for arc in model.transitions)
