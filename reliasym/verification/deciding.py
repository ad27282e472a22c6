"""Whether two sides are equal: "holds" by exact algebra alone, and "fails" by a counterexample alone."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Literal

from flint import fmpq
from sympy import Expr

from reliasym.errors import NoExactSolutionError, TooLargeError
from reliasym.verification.arithmetic import UnknownError, Value, fraction, is_exact
from reliasym.verification.claims import Digits
from reliasym.verification.levels import details, quotients, results_in
from reliasym.verification.notation import Side
from reliasym.verification.points import FIRST_ROUNDS, Points
from reliasym.verification.valuation import Valuation

Outcome = Literal["holds", "fails", "undecided"]
_PROOFS = {
    "kernel": "an identity in the kernel, given its row sums",
    "transforms": "an identity in the rates and general transforms",
    "parameters": "an identity under the clocks' distributions",
}


@dataclass(frozen=True)
class Trial:
    """Both sides at one point. None is infinity."""

    point: Valuation
    actual: Value | None
    claimed: Value | None
    difference: Value | None = None
    is_defined: bool = True  # false if the formula divides by zero

    @property
    def differs(self) -> bool:
        if self.difference is None:
            return not self.is_defined or (self.actual is None) != (self.claimed is None)
        return bool(self.difference > 0 or self.difference < 0)

    @property
    def is_exact(self) -> bool:
        return all(each is None or is_exact(each) for each in (self.actual, self.claimed))


@dataclass(frozen=True)
class Decision:
    outcome: Outcome
    reason: str
    trial: Trial | None = None  # the counterexample, or for a printed number the point


@dataclass(frozen=True)
class _Proof:
    """`gaps` are equal to claimed - actual, with what they share cancelled."""

    is_complete: bool
    reason: str
    gaps: tuple[Expr, ...] = ()


class _Trials:
    """The points at which both sides have a value. Why the others have none is kept."""

    def __init__(self, points: Points, quantity: Side, formula: Side) -> None:
        self._points, self._quantity, self._formula = points, quantity, formula
        self.obstacle = "no values of the parameters were found that satisfy the model's conditions"
        self.undefined: list[Trial] = []

    def __iter__(self) -> Iterator[tuple[int, Trial]]:
        for at, point in self._points:
            try:
                trial = self._trial(point)
            except ZeroDivisionError:
                self.obstacle = "the quantity divides by zero"
            except (UnknownError, NoExactSolutionError, TooLargeError) as error:
                self.obstacle = str(error)
            else:
                if trial.is_defined:
                    yield at, trial
                else:
                    self.undefined.append(trial)

    def _trial(self, point: Valuation) -> Trial:
        actual = point.side(self._quantity)
        try:
            claimed = point.side(self._formula)
        except ZeroDivisionError:
            return Trial(point, actual, None, is_defined=False)
        for each in (actual, claimed):
            if each is not None:
                fraction(each)  # raises if it could not be shown
        return Trial(point, actual, claimed, None if actual is None or claimed is None else claimed - actual)

    def without_values(self) -> Decision:
        if self.undefined:
            return Decision("fails", "the formula divides by zero wherever it was tried", self.undefined[0])
        return Decision("undecided", f"the two sides could not be compared: {self.obstacle}")


def decide(points: Points, quantity: Side, formula: Side) -> Decision:
    """Cheap points come before the algebra, and a proof counts only once both sides have had a value."""
    trials = _Trials(points, quantity, formula)
    proof: _Proof | None = None
    agreed: list[Trial] = []
    for at, trial in trials:
        if trial.differs:
            return Decision("fails", "the two sides differ", trial)
        agreed.append(trial)
        if proof is None and (at + 1 >= FIRST_ROUNDS or not trial.is_exact):
            proof = _prove(points, quantity, formula, trial)
            if proof.is_complete:
                break
    if not agreed:
        return trials.without_values()
    proof = proof or _prove(points, quantity, formula, agreed[0])
    if proof.is_complete:
        return Decision("holds", proof.reason)
    if trial_of_gap := _small_difference(proof, agreed):
        return Decision("fails", "the two sides differ", trial_of_gap)
    exact = sum(each.is_exact for each in agreed)
    evidence = f"exactly at {exact}" + f", and within rounding at {len(agreed) - exact}," * (
        exact < len(agreed)
    )
    return Decision("undecided", f"{proof.reason}; the two sides agree {evidence} of {len(agreed)} points")


def _prove(points: Points, quantity: Side, formula: Side, witness: Trial) -> _Proof:
    setting, gaps = points.setting, []
    reason = "exact algebra did not reduce the difference to zero"
    try:
        fixed = setting.analysis.fixed if results_in(quantity.value, formula.value) else {}
        if witness.actual is None:  # the graph alone decides that, and every point has the same graph
            return _Proof(True, "both sides are infinite")
        for detail in details(setting, quantity.value, formula.value):
            try:
                (gap,) = quotients(points, detail, [formula.value - quantity.value])
                if gap.is_zero and fixed:
                    named = ", ".join(f"{name} = {value}" for name, value in fixed.items())
                    return _Proof(
                        False, f"clocks overlap, so it is proved only for {named}; `at` can fix that"
                    )
                if gap.is_zero:
                    return _Proof(True, _PROOFS[detail])
            except TooLargeError as error:
                reason = f"the proof is too long: {error}"
            except ZeroDivisionError:
                continue
            else:
                gaps += [gap.expressions[0] / gap.expressions[1]] if gap.size < 500 and not fixed else []
    except (NoExactSolutionError, TooLargeError) as error:
        reason = str(error)
    return _Proof(False, reason, tuple(gaps))


def _small_difference(proof: _Proof, agreed: list[Trial]) -> Trial | None:
    """A difference that is lost in the rounding of both sides still shows once the rest has cancelled."""
    for trial in (each for each in agreed if not each.is_exact):
        for gap in proof.gaps:
            with suppress(ArithmeticError, TooLargeError):
                if (sharper := replace(trial, difference=trial.point.of(gap))).differs:
                    return sharper
    return None


def decide_digits(
    points: Points, quantity: Side, formula: Side, digits: Digits, is_constant: Callable[[Trial], bool]
) -> Decision:
    """A printed number holds if it is the true value, rounded to its last digit."""
    trials = _Trials(points, quantity, formula)
    half = fmpq(digits.unit.numerator, 2 * digits.unit.denominator)
    tried = 0
    for _, trial in trials:
        if trial.difference is None or abs(trial.difference) > half:
            return Decision("fails", "the number is not the true value, rounded to its last digit", trial)
        if not tried and is_constant(trial):
            if abs(trial.difference) <= half:
                return Decision("holds", "right to the digits printed", trial)
            return Decision(
                "undecided", "the true value is not known to as many digits as are printed", trial
            )
        tried += 1
    if not tried:
        return trials.without_values()
    return Decision("undecided", f"right at {tried} points, but a parameter or a distribution is left open")
