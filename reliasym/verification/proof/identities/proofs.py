"""Showing by exact algebra that a difference is zero."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice

from sympy import Expr

from reliasym.derivation.algebra.rings import MODERATE
from reliasym.errors import NoExactSolutionError, TooLargeError
from reliasym.verification.algebra.signs import Signs
from reliasym.verification.proof.identities.levels import Level, Quotient, details, quotients, results_in
from reliasym.verification.proof.identities.relations import unsolved_difference
from reliasym.verification.proof.points.sampling import Points

_MOST_SIGNS = 5  # taken both ways, one within another
_LONGEST_GAP = 500  # terms
_REASONS = {
    "kernel": "an identity in the kernel, given its row sums",
    "transforms": "an identity in the rates and general transforms",
    "expectations": "an identity among the integrals of the clocks' curves",
    **dict.fromkeys(("parameters", "integrals", "laws"), "an identity under the clocks' distributions"),
}


@dataclass(frozen=True)
class Proof:
    """The result of the algebra. An incomplete proof says where to look for a counterexample."""

    is_complete: bool
    reason: str
    gaps: tuple[Expr, ...] = ()  # equal to claimed - actual, with what they share cancelled
    regions: tuple[Signs, ...] = ()  # in which the difference was not shown to be zero


def prove(points: Points, actual: Expr, claimed: Expr) -> Proof:
    """Tries to reduce claimed - actual to zero, at one level of detail after another."""
    setting, gaps, regions = points.setting, [], []
    reason = "exact algebra did not reduce the difference to zero"
    try:
        fixed = setting.analysis.fixed if results_in(actual, claimed) else {}
        if _is_zero(points, unsolved_difference(setting, actual, claimed)):
            return Proof(True, "it follows from the recursive relations")
        for detail in details(setting, actual, claimed):
            try:
                (gap,) = quotients(points, detail, [claimed - actual])
                regions = list(islice(_unproved(points, detail, claimed - actual, gap, {}), 8))
            except TooLargeError as error:
                if not fixed and _is_zero_in_other_variables(points, detail, claimed - actual):
                    return Proof(True, _REASONS[detail])
                reason = f"the proof is too long: {error}"
            except ZeroDivisionError:
                continue
            else:
                if not regions and fixed:
                    named = ", ".join(f"{name} = {value}" for name, value in fixed.items())
                    return Proof(
                        False, f"clocks overlap, so it is proved only for {named}; `at` can fix that"
                    )
                if not regions and any(map(setting.rests_on_insensitivity, results_in(actual, claimed))):
                    return Proof(True, "by partial balance, only the clocks' means matter in the long run")
                if not regions:
                    return Proof(True, _REASONS[detail])
                if gap.size < _LONGEST_GAP and not fixed:
                    gaps.append(gap.expressions[0] / gap.expressions[1])
    except (NoExactSolutionError, TooLargeError) as error:
        reason = str(error)
    return Proof(False, reason, tuple(gaps), tuple(filter(None, regions)))


def _is_zero(points: Points, difference: Expr | None) -> bool:
    for detail in details(points.setting) if difference is not None else ():
        with suppress(TooLargeError, ZeroDivisionError):
            if quotients(points, detail, [difference], MODERATE)[0].is_zero:
                return True
    return False


def _is_zero_in_other_variables(points: Points, detail: Level, difference: Expr) -> bool:
    with suppress(TooLargeError, ZeroDivisionError):
        return (
            detail != "kernel" and quotients(points, detail, [difference], changes_variables=True)[0].is_zero
        )
    return False


def _unproved(
    points: Points, detail: Level, difference: Expr, gap: Quotient, signs: Signs
) -> Iterator[Signs]:
    """Where the difference depends on which of two times is the shorter, it must be zero both ways."""
    if gap.is_zero:
        return
    if (factor := gap.open_sign) is None or len(signs) == _MOST_SIGNS:
        yield signs
        return
    for narrower in ({**signs, factor: 1}, {**signs, factor: -1}):
        (part,) = quotients(points, detail, [difference], signs=narrower)
        yield from _unproved(points, detail, difference, part, narrower)
