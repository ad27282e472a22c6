"""Which half of a failing fraction is right, when each is known only up to a factor that they share."""

from contextlib import suppress

from sympy import Expr

from reliasym.derivation.algebra import MODERATE
from reliasym.errors import NoExactSolutionError, TooLargeError
from reliasym.text.tree import Name, Product, Tree
from reliasym.verification.levels import Quotient, details, quotients
from reliasym.verification.notation import Notation
from reliasym.verification.points import Points

HALVES = ("numerator", "denominator")


def halves(notation: Notation, tree: Tree) -> tuple[Tree, Tree] | None:
    """N and D, if the formula is written as N/D."""
    while isinstance(tree, Name) and tree.name in notation.definitions:
        tree = notation.definitions[tree.name]
    if isinstance(tree, Product) and [sign for sign, _ in tree.factors] == [1, -1]:
        return tree.factors[0][1], tree.factors[1][1]
    return None


def sound_half(points: Points, quantity: Expr, printed: tuple[Expr, Expr]) -> str | None:
    """The half that is the true one, in lowest terms, times a factor simpler than the other half needs.

    The factor is a number, or else a polynomial where the true half is more than a single term.
    """
    with suppress(NoExactSolutionError, TooLargeError, ZeroDivisionError):
        levels = details(points.setting, quantity, *printed)
        for at, detail in enumerate(levels):
            (true,) = quotients(points, detail, [quantity], MODERATE)
            if true.ratio[0].is_zero() or true.size > 2000:
                return None
            for later in levels[at:]:
                values = quotients(points, later, [*printed, *true.expressions], MODERATE)
                costs = [
                    _cost(values[k] * values[k + 2] ** -1, later == detail and len(true.ratio[k]) > 1)
                    for k in (0, 1)
                ]
                if costs[0] != costs[1]:
                    return HALVES[costs[1] < costs[0]]
    return None


def _cost(factor: Quotient, may_vary: bool) -> tuple[float, ...]:
    top, bottom = factor.ratio
    if top.is_zero() or not bottom.is_constant() or not (may_vary or top.is_constant()):
        return (float("inf"),)
    return (
        len(top),
        int(top.total_degree()),
        abs(int(top.leading_coefficient() * bottom.leading_coefficient())),
    )
