"""Whether two sides are equal: "holds" by exact algebra alone, and "fails" by a counterexample alone."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Literal

from flint import fmpq
from sympy import S

from reliasym.errors import NoExactSolutionError, TooLargeError, shorten
from reliasym.model.expressions import to_text
from reliasym.verification.algebra.normal_form import NormalForm
from reliasym.verification.claims import Digits
from reliasym.verification.notation.functions import Step
from reliasym.verification.notation.notation import Side
from reliasym.verification.notation.symbols import INFINITE
from reliasym.verification.numerics.arithmetic import UnknownError, Value, fraction, is_exact
from reliasym.verification.proof.convergence import has_unmatched_integral, open_conditions
from reliasym.verification.proof.levels import results_in, with_fixed_rounds
from reliasym.verification.proof.points import FIRST_ROUNDS, Points
from reliasym.verification.proof.proofs import Proof, prove
from reliasym.verification.proof.restatements import is_restatement
from reliasym.verification.proof.valuation import DivergenceError, Valuation

Outcome = Literal["holds", "fails", "undecided"]
_MOST_EFFORT = 100_000
_FEWEST_POINTS = 3
_NO_POINTS = "no values of the parameters were found that satisfy the model's conditions"
_DIFFER = "the two sides differ"
_INFINITE = "both sides are infinite"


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
        return all(side is None or is_exact(side) for side in (self.actual, self.claimed))


@dataclass(frozen=True)
class Decision:
    """An outcome with its reason."""

    outcome: Outcome
    reason: str
    trial: Trial | None = None  # the counterexample, or for a printed number the point


class _Trials:
    """Iterates over the points at which both sides have a value, and keeps why the others have none."""

    def __init__(self, points: Points, quantity: Side, formula: Side) -> None:
        self._points = points
        self._quantity, self._formula = (_with_phases(points, side) for side in (quantity, formula))
        self.obstacle = _NO_POINTS
        self.undefined: list[Trial] = []
        self.divergent: list[Trial] = []

    def __iter__(self) -> Iterator[tuple[int, Trial]]:
        """Where each point is costly there are fewer."""
        spent = 0
        for at, point in self._points:
            before = point.effort
            if trial := self.at(point):
                yield at, trial
            spent += point.effort - before
            if spent > _MOST_EFFORT and at + 1 >= _FEWEST_POINTS:
                return

    def at(self, point: Valuation) -> Trial | None:
        """The trial at this point. None if a side has no value there."""
        try:
            trial = self._trial(point)
        except ZeroDivisionError:
            self.obstacle = "the quantity divides by zero"
        except (ArithmeticError, NoExactSolutionError, TooLargeError) as error:
            self.obstacle = str(error)
        else:
            if trial.is_defined:
                return trial
            self.undefined.append(trial)
        return None

    def _trial(self, point: Valuation) -> Trial:
        actual = point.side(self._quantity)
        try:
            claimed = point.side(self._formula)
        except ZeroDivisionError:
            if actual is None:  # as in mu[0]/p[0,1] where p[0,1] is 0, which may well mean infinity
                raise UnknownError("the quantity is infinite, and the formula divides by zero") from None
            return Trial(point, actual, None, is_defined=False)
        except DivergenceError:
            if actual is not None:
                self.divergent.append(Trial(point, actual, None))
            raise
        for side in (actual, claimed):
            if side is not None:
                fraction(side)  # raises if it could not be shown
        return Trial(point, actual, claimed, None if actual is None or claimed is None else claimed - actual)

    def without_values(self) -> Decision:
        """The decision when no point gave both sides a value."""
        if self.divergent and any(
            sign is not None for sign in open_conditions(self._points, self._formula).values()
        ):
            return Decision(
                "fails", "an integral or a series in the formula never converges", self.divergent[0]
            )
        # One such point may be a chance coincidence, if the others were lost to an obstacle.
        if len(self.undefined) >= _FEWEST_POINTS or (self.undefined and self.obstacle == _NO_POINTS):
            return Decision("fails", "the formula divides by zero wherever it was tried", self.undefined[0])
        return Decision("undecided", f"the two sides could not be compared: {self.obstacle}")


def _with_phases(points: Points, side: Side) -> Side:
    """In the terms in which the setting has its own entries."""
    setting = points.setting
    value, *guards = (
        with_fixed_rounds(setting, setting.with_phases(part)) for part in (side.value, *side.guards)
    )
    return replace(side, value=value, guards=tuple(guards))


def decide(points: Points, quantity: Side, formula: Side) -> Decision:
    """Whether the two sides are equal for all that the setting leaves open.

    Cheap points come before the algebra, and a proof counts only once both sides have had a value.
    Only a formula that restates an entry of the kernel needs none.
    """
    if not points.covers(*quantity.guards, *formula.guards):
        return Decision("undecided", "clocks overlap after a failure, and this depends on what happens then")
    if not points.setting.analysis.process.expanded and is_restatement(points.setting, quantity, formula):
        return Decision("holds", "the kernel's own integrals, term by term")
    quantity, formula = _with_phases(points, quantity), _with_phases(points, formula)
    is_piecewise = INFINITE in formula.guards and formula.value.has(Step)
    if is_piecewise and (parts := points.split_by_race()):
        return _piece_by_piece(parts, quantity, formula)
    trials = _Trials(points, quantity, formula)
    decision = _compared(points, trials, quantity, formula)
    if decision.outcome == "holds" and (conditions := open_conditions(points, quantity, formula)):
        where = " and ".join(f"{shorten(to_text(condition), 80)} > 0" for condition in conditions)
        reason = f"it is proved only where {where}; elsewhere an integral or a sum may have no value"
        decision = Decision("undecided", reason)
    if decision.outcome == "holds" and has_unmatched_integral(points, quantity, formula):
        decision = Decision("undecided", "it is proved only where its integrals converge")
    if decision.outcome == "fails" or not results_in(quantity.value, formula.value):
        return decision
    # The algebra takes every arc of the graph to be possible. With bounded clocks some may not be.
    by_race = [point and trials.at(point) for point in points.by_race]
    if found := next((trial for trial in by_race if trial and trial.differs), None):
        return Decision("fails", _DIFFER, found)
    if decision.reason == _INFINITE and not all(trial and trial.actual is None for trial in by_race):
        if parts := points.split_by_race():
            return _piece_by_piece(parts, quantity, formula)
        return Decision("undecided", f"{_INFINITE} where tried, but that may turn on which clock is shorter")
    return decision


def _piece_by_piece(parts: list[Points], quantity: Side, formula: Side) -> Decision:
    """For a side that is infinite where a race of bounded clocks goes one way, and finite elsewhere."""
    decisions = [decide(points, quantity, _piece(points, formula)) for points in parts]
    for outcome in ("fails", "undecided"):
        for decision in decisions:
            if decision.outcome == outcome:
                return decision
    return Decision("holds", "an identity whichever of the bounded clocks is the shorter")


def _piece(points: Points, formula: Side) -> Side:
    """The formula without the steps that are constant in this region. A positive multiple of inf is inf."""
    normal, spelled_out = NormalForm(points.region, points.whole), points.setting.kernel.spelled_out
    with suppress(TooLargeError):
        steps = {step: normal(spelled_out(step)) for step in formula.value.atoms(Step)}
        value = formula.value.xreplace({step: known for step, known in steps.items() if known.is_number})
        if not value.has(INFINITE):
            guards = tuple(guard for guard in formula.guards if not guard.has(INFINITE))
            return replace(formula, value=value, guards=guards)
        if not (factor := value / INFINITE).has(INFINITE) and normal.sign(spelled_out(factor)) == 1:
            return replace(formula, value=INFINITE, guards=(INFINITE,))
    return formula


def _compared(points: Points, trials: _Trials, quantity: Side, formula: Side) -> Decision:
    proof: Proof | None = None
    agreed: list[Trial] = []
    for at, trial in trials:
        if trial.differs:
            return Decision("fails", _DIFFER, trial)
        if trial.actual is None:  # the graph decides that
            if points.setting.may_lose_arcs and not _is_infinite_by_graph(points, quantity):
                trials.obstacle = f"{_INFINITE} where tried, but that may turn on which clock is shorter"
                continue
            return Decision("holds", _INFINITE)
        agreed.append(trial)
        if proof is None and (at + 1 >= FIRST_ROUNDS or not trial.is_exact):
            proof = prove(points, quantity.value, formula.value)
            if proof.is_complete:
                break
        if proof and (sharper := _small_difference(proof, trial)):
            return Decision("fails", _DIFFER, sharper)
    if not agreed:
        return trials.without_values()
    proof = proof or prove(points, quantity.value, formula.value)
    if proof.is_complete:
        return Decision("holds", proof.reason)
    for point in (point for signs in proof.regions for point in points.within(signs)):
        if (found := trials.at(point)) and found.differs:
            return Decision("fails", _DIFFER, found)
    how = "exactly" if all(trial.is_exact for trial in agreed) else "as closely as they were enclosed"
    return Decision("undecided", f"{proof.reason}; the two sides agree {how} at {len(agreed)} points")


def _is_infinite_by_graph(points: Points, quantity: Side) -> bool:
    with suppress(NoExactSolutionError):
        return all(points.setting.solution(result)[1] is S.Infinity for result in results_in(quantity.value))
    return False


def in_small_numbers(points: Points, quantity: Side, formula: Side, found: Trial) -> Trial:
    """A counterexample that is easier to redo by hand, or else the one that was found."""
    trials = _Trials(points, quantity, formula)
    # An integral that had to be enclosed is costly, and no easier at other values.
    small = filter(None, map(trials.at, points.small())) if found.is_exact and found.is_defined else ()
    return next((trial for trial in small if trial.differs and trial.is_exact), found)


def _small_difference(proof: Proof, trial: Trial) -> Trial | None:
    """A difference that is lost in the rounding of both sides still shows once the rest has cancelled."""
    for gap in () if trial.is_exact else proof.gaps:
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
