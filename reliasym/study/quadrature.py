"""Adaptive Gauss-Legendre quadrature of many functions at once, with their derivatives."""

from collections.abc import Callable, Sequence
from itertools import pairwise

from flint import arb

from reliasym.study.duals import Ball, Dual, combination, total

Integrand = Callable[[Ball], Sequence[Dual]]

_NODES = 20
_TOLERANCE = 1e-16  # on the coarser of two rules; the finer, which is kept, has about twice the digits
_MOST_PANELS = 1000


def integrate(integrand: Integrand, cuts: Sequence[Ball]) -> list[Dual]:
    """The integrals from the first cut to the last, taken in log t, where powers of t are smooth.

    Each ball is widened by the estimated error. Raises ArithmeticError if they do not converge.
    """
    rule = [arb.legendre_p_root(_NODES, at, weight=True) for at in range(_NODES)]

    def gauss(low: Ball, high: Ball) -> list[Dual]:
        middle, half = (low + high) / 2, (high - low) / 2
        times = [(middle + half * node).exp() for node, _ in rule]
        weights = [half * weight * t for (_, weight), t in zip(rule, times, strict=True)]
        columns = zip(*map(integrand, times), strict=True)
        return [combination(zip(weights, column, strict=True)) for column in columns]

    pending = [(low, high, gauss(low, high)) for low, high in pairwise(each.log() for each in cuts)]
    sizes = [total(column).value for column in zip(*(sums for _, _, sums in pending), strict=True)]
    done: list[list[Dual]] = []
    while pending:
        low, high, coarse = pending.pop()
        halves = [(a, b, gauss(a, b)) for a, b in pairwise((low, (low + high) / 2, high))]
        fine = [total(pair) for pair in zip(halves[0][2], halves[1][2], strict=True)]
        errors = [combination([(1, a), (-1, b)]) for a, b in zip(fine, coarse, strict=True)]
        sizes = [size + error.value for size, error in zip(sizes, errors, strict=True)]
        if len(done) + len(pending) > _MOST_PANELS or not all(size.is_finite() for size in sizes):
            raise ArithmeticError
        if any(abs(error.value) > _TOLERANCE * abs(size) for error, size in zip(errors, sizes, strict=True)):
            pending += halves
        else:
            done.append(list(map(_widened, fine, errors)))
    return [total(column) for column in zip(*done, strict=True)]


def _widened(number: Dual, error: Dual) -> Dual:
    """Halving a panel of 20 nodes divides the error by 2^40 or so; 2^10 is taken."""
    unit = arb(0, 2**-10)
    slopes = {name: slope + unit * error.slope(name) for name, slope in number.slopes.items()}
    return Dual(number.value + unit * error.value, slopes)
