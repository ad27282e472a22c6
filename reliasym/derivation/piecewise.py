"""Integrals over racing clocks whose distributions are known, taken interval by interval."""

import operator
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import reduce
from itertools import product

from sympy import (
    Add,
    Dummy,
    Expr,
    Integral,
    Max,
    Min,
    Mul,
    Piecewise,
    S,
    Sum,
    exp,
    floor,
    gamma,
    lowergamma,
    powdenest,
)

from reliasym.derivation.transforms import Occupancy
from reliasym.laws.law import Law, simple_races

# Bound variables. Fixed indices keep the output the same from run to run.
_T = Dummy("t", dummy_index=1)
_COUNTERS = "jlm"


@dataclass(frozen=True)
class _Piece:
    """Σ coefficient·t^power·e^(-rate·t) on (low, high). The coefficient holds t if nothing is closed."""

    coefficient: Expr = S.One
    power: Expr = S.Zero
    rate: Expr = S.Zero
    low: Expr = S.Zero
    high: Expr = S.Infinity
    sums: tuple[tuple[Expr, Expr, Expr], ...] = ()

    def __mul__(self, other: "_Piece") -> "_Piece":
        lows = [low for low in (self.low, other.low) if low != 0]
        highs = [high for high in (self.high, other.high) if high is not S.Infinity]
        return _Piece(
            self.coefficient * other.coefficient,
            self.power + other.power,
            self.rate + other.rate,
            Max(*lows) if lows else S.Zero,
            Min(*highs) if highs else S.Infinity,
            self.sums + other.sums,
        )

    def at(self, t: Expr) -> Expr:
        return self.coefficient.xreplace({_T: t}) * t**self.power * exp(-self.rate * t)


def piecewise_integral(fired: Law | None, others: Sequence[Law], order: int, x: Expr, *chain: Expr) -> Expr:
    """∫ t^order e^(-xt) × density of `fired` × survival of `others` × the occupancy of `chain`, if any."""
    total = []
    for chance, laws in simple_races(others if fired is None else [*others, fired]):
        first = None if fired is None else laws[-1]
        total.append(chance * _simple_integral(first, laws[: len(others)], order, x, chain))
    return Add(*total)


def _simple_integral(
    fired: Law | None, others: Sequence[Law], order: int, x: Expr, chain: Sequence[Expr]
) -> Expr:
    common = _Piece(Occupancy(*chain, _T) if chain else S.One, S(order), x)
    if fired is not None and (time := fired.fixed_time) is not None:
        return common.at(time) * Mul(*(survival_at(law, time) for law in others))
    if fired is not None and fired.steps is not None:
        (chance, length), k = fired.steps, _counter(len(others))
        alive = Mul(*(survival_at(law, k * length) for law in others))
        return Sum(chance * (1 - chance) ** (k - 1) * common.at(k * length) * alive, (k, 1, S.Infinity))
    if x == 0 and not chain and (closed := _weibull_race(fired, others, order)) is not None:
        return closed
    factors = [[common], *(_survival(law, place) for place, law in enumerate(others))]
    if fired is not None:
        factors.append(density := _density(fired))
        deadlines = [law.fixed_time for law in others]
        by_deadline = common == _Piece() and deadlines and None not in deadlines
        if by_deadline and density[0].coefficient.has(_T):  # its integral is the distribution function
            return 1 - survival_at(fired, Min(*deadlines))
    total = []
    for pieces in product(*factors):
        piece = reduce(operator.mul, pieces)
        bounded = [factor for factor in pieces if factor.low != 0 or factor.high is not S.Infinity]
        value = _integrate(piece, limits_ordered=len(bounded) < 2)
        total.append(Sum(value, *piece.sums) if piece.sums else value)
    return Add(*total)


def _weibull_race(fired: Law | None, others: Sequence[Law], order: int) -> Expr | None:
    """For Weibull laws of one shape k. In t^k they are exponential, with the rates scale^(-k)."""
    deadlines = [law.fixed_time for law in others if law.fixed_time is not None]
    if deadlines and (fired is None or order or len(deadlines) == len(others)):
        return None
    laws = others if fired is None else [*others, fired]
    forms = [law.weibull_form for law in laws if law.fixed_time is None]
    shapes = {form and form[0] for form in forms}
    if len(shapes) != 1 or (shape := shapes.pop()) is None:
        return None
    # A scale is above zero, so (α^(-1/k))^(-k) is α.
    rates = [powdenest(form[1] ** -shape, force=True) for form in forms if form]
    total = Add(*rates)
    if deadlines:
        return rates[-1] / total * (1 - exp(-total * Min(*deadlines) ** shape))
    if fired is None:
        return gamma(1 + (order + 1) / shape) / (order + 1) / total ** ((order + 1) / shape)
    return rates[-1] * gamma(1 + order / shape) / total / total ** (order / shape)


def _density(law: Law) -> list[_Piece]:
    """Pieces whose sum is the density."""
    low, high = law.support
    if (terms := law.density_terms()) is None:
        return [_Piece(law.density(_T), low=low, high=high)]
    return [_Piece(term.coefficient, term.power, term.rate, low, high) for term in terms]


def _survival(law: Law, place: int) -> list[_Piece]:
    """Pieces whose sum is the survival function. `place` tells its counter from those of the other laws."""
    counter = _counter(place)
    if law.steps is not None:
        chance, length = law.steps
        step = _Piece((1 - chance) ** counter, low=counter * length, high=(counter + 1) * length)
        return [replace(step, sums=((counter, S.Zero, S.Infinity),))]
    low, high = law.support
    pieces = [] if low == 0 else [_Piece(high=low)]
    if law.fixed_time is not None:
        return pieces
    if (summed := law.survival_terms(counter)) is None:
        return [*pieces, _Piece(law.survival(_T), low=low, high=high)]
    terms, last = summed
    sums = () if last is None else ((counter, S.Zero, last),)
    return pieces + [_Piece(term.coefficient, term.power, term.rate, low, high, sums) for term in terms]


def _counter(place: int) -> Expr:
    return Dummy(_COUNTERS[place % len(_COUNTERS)], dummy_index=2 + place)


def survival_at(law: Law, time: Expr) -> Expr:
    """P(T > time), wherever the time lies."""
    if law.fixed_time is not None:
        return Piecewise((1, time < law.fixed_time), (0, True))
    if law.steps is not None:
        return (1 - law.steps.chance) ** floor(time / law.steps.length)
    low, high = law.support
    if law.is_bounded:
        return law.survival(Min(Max(low, time), high))
    return law.survival(time if low == 0 else Max(low, time))


def _integrate(piece: _Piece, limits_ordered: bool) -> Expr:
    """Where the limits come from different clocks, the interval may be empty."""
    low = piece.low if limits_ordered or piece.low == 0 else Min(piece.low, piece.high)
    if piece.coefficient.has(_T):
        return Integral(piece.at(_T), (_T, low, piece.high))
    whole, before = (power_exponential_integral(piece.power, piece.rate, end) for end in (piece.high, low))
    return piece.coefficient * (whole - before)


def power_exponential_integral(power: Expr, rate: Expr, end: Expr) -> Expr:
    """∫ t^power e^(-rate·t) from 0 to `end`."""
    shape = power + 1
    if end == 0:
        return S.Zero
    if rate == 0:
        return end**shape / shape
    if end is S.Infinity:
        return _gamma(shape) / rate**shape
    return lowergamma(shape, rate * end, evaluate=shape.is_Integer and shape < 9) / rate**shape


def _gamma(shape: Expr) -> Expr:
    return gamma(shape, evaluate=bool(shape.is_Integer and shape < 20))
