"""Whether two sides are equal: "holds" by exact algebra alone, and "fails" by a counterexample alone."""

from collections.abc import Callable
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
from reliasym.verification.proof.identities.convergence import has_unmatched_integral, open_conditions
from reliasym.verification.proof.identities.levels import results_in
from reliasym.verification.proof.identities.proofs import Proof, prove
from reliasym.verification.proof.identities.restatements import is_restatement
from reliasym.verification.proof.points.sampling import FIRST_ROUNDS, Points
from reliasym.verification.proof.trials import Trial, Trials, in_own_terms

Outcome = Literal["holds", "fails", "undecided"]
RIGHT_DIGITS = "right to the digits printed"
WRONG_DIGITS = "the number is not the true value, rounded to its last digit"
_DIFFER = "the two sides differ"
_INFINITE = "both sides are infinite"


@dataclass(frozen=True)
class Decision:
    """An outcome with its reason."""

    outcome: Outcome
    reason: str
    trial: Trial | None = None  # the counterexample, or for a printed number the point


def decide(points: Points, quantity: Side, formula: Side) -> Decision:
    """Whether the two sides are equal for all that the setting leaves open.

    Cheap points come before the algebra, and a proof counts only once both sides have had a value.
    Only a formula that restates an entry of the kernel needs none.
    """
    if not points.covers(*quantity.guards, *formula.guards):
        return Decision("undecided", "clocks overlap after a failure, and this depends on what happens then")
    if not points.setting.analysis.process.expanded and is_restatement(points.setting, quantity, formula):
        return Decision("holds", "the kernel's own integrals, term by term")
    quantity, formula = in_own_terms(points, quantity), in_own_terms(points, formula)
    is_piecewise = INFINITE in formula.guards and formula.value.has(Step)
    if is_piecewise and (parts := points.split_by_race()):
        return _piece_by_piece(parts, quantity, formula)
    trials = Trials(points, quantity, formula)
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


def _compared(points: Points, trials: Trials, quantity: Side, formula: Side) -> Decision:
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
        return _without_values(points, trials)
    proof = proof or prove(points, quantity.value, formula.value)
    if proof.is_complete:
        return Decision("holds", proof.reason)
    for point in (point for signs in proof.regions for point in points.within(signs)):
        if (found := trials.at(point)) and found.differs:
            return Decision("fails", _DIFFER, found)
    how = "exactly" if all(trial.is_exact for trial in agreed) else "as closely as they were enclosed"
    return Decision("undecided", f"{proof.reason}; the two sides agree {how} at {len(agreed)} points")


def _without_values(points: Points, trials: Trials) -> Decision:
    """The decision when no point gave both sides a value."""
    if trials.divergent and set(open_conditions(points, trials.formula).values()) - {None}:
        return Decision(
            "fails", "an integral or a series in the formula never converges", trials.divergent[0]
        )
    if trials.is_never_defined:
        return Decision("fails", "the formula divides by zero wherever it was tried", trials.undefined[0])
    return Decision("undecided", f"the two sides could not be compared: {trials.obstacle}")


def _is_infinite_by_graph(points: Points, quantity: Side) -> bool:
    with suppress(NoExactSolutionError):
        return all(points.setting.solution(result)[1] is S.Infinity for result in results_in(quantity.value))
    return False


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
    trials = Trials(points, quantity, formula)
    half = fmpq(digits.unit.numerator, 2 * digits.unit.denominator)
    tried = 0
    for _, trial in trials:
        if trial.difference is None or abs(trial.difference) > half:
            return Decision("fails", WRONG_DIGITS, trial)
        if not tried and is_constant(trial):
            if abs(trial.difference) <= half:
                return Decision("holds", RIGHT_DIGITS, trial)
            return Decision(
                "undecided", "the true value is not known to as many digits as are printed", trial
            )
        tried += 1
    if not tried:
        return _without_values(points, trials)
    return Decision("undecided", f"right at {tried} points, but a parameter or a distribution is left open")
