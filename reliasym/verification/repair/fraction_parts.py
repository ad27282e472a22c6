"""Which of a failing formula's numerator and denominator is right, up to a factor that they share."""

from contextlib import suppress
from math import inf

from sympy import Expr

from reliasym.derivation.algebra.rings import MODERATE
from reliasym.errors import NoExactSolutionError, TooLargeError
from reliasym.text.tree import Name, Product, Tree
from reliasym.verification.notation.notation import Notation
from reliasym.verification.proof.deciding import Outcome
from reliasym.verification.proof.identities.levels import Quotient, details, quotients
from reliasym.verification.proof.points.sampling import Points

PARTS = ("numerator", "denominator")
_LARGEST = 2_000  # terms in the true fraction


def part_verdicts(points: Points, notation: Notation, quantity: Expr, formula: Tree) -> dict[str, Outcome]:
    """A verdict on each of the PARTS. Empty if the formula is not written as N/D, or neither stands out."""
    while isinstance(formula, Name) and formula.name in notation.definitions:
        formula = notation.definitions[formula.name]
    match formula:
        case Product(((1, top), (-1, bottom))):
            printed = notation.value(top), notation.value(bottom)
            with suppress(NoExactSolutionError, TooLargeError, ZeroDivisionError):
                return _compare_parts(points, quantity, printed)
    return {}


def _compare_parts(points: Points, quantity: Expr, printed: tuple[Expr, Expr]) -> dict[str, Outcome]:
    """The part that holds is the true one, in lowest terms, times a simpler factor than the other needs.

    The factor is a number, or else a polynomial where the true part is more than a single term.
    """
    levels = details(points.setting, quantity, *printed)
    for position, level in enumerate(levels):
        (true,) = quotients(points, level, [quantity], MODERATE)
        true_top, true_bottom = true.ratio
        if true_top.is_zero() or true.size > _LARGEST:
            return {}
        for finer in levels[position:]:
            values = quotients(points, finer, [*printed, *true.expressions], MODERATE)
            top_cost = _factor_cost(values[0] * values[2] ** -1, finer == level and len(true_top) > 1)
            bottom_cost = _factor_cost(values[1] * values[3] ** -1, finer == level and len(true_bottom) > 1)
            if top_cost < bottom_cost:
                return {"numerator": "holds", "denominator": "fails"}
            if bottom_cost < top_cost:
                return {"numerator": "fails", "denominator": "holds"}
    return {}


def _factor_cost(factor: Quotient, may_be_polynomial: bool) -> tuple[float, ...]:
    """Orders factors by their number of terms, their degree and the size of their leading coefficient."""
    top, bottom = factor.ratio
    if top.is_zero() or not bottom.is_constant() or not (may_be_polynomial or top.is_constant()):
        return (inf,)
    coefficient = top.leading_coefficient() * bottom.leading_coefficient()
    return len(top), int(top.total_degree()), abs(int(coefficient))
