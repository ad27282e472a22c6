"""Integrals over racing clocks whose distributions are known, taken interval by interval."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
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
    factorial,
    gamma,
    lowergamma,
)

from reliasym.derivation.families import as_gamma, density_and_survival
from reliasym.derivation.transforms import Occupancy
from reliasym.model.parts import Distribution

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
        return _Piece(
            self.coefficient * other.coefficient,
            self.power + other.power,
            self.rate + other.rate,
            other.low if self.low == 0 else self.low if other.low == 0 else Max(self.low, other.low),
            other.high
            if self.high is S.Infinity
            else self.high
            if other.high is S.Infinity
            else Min(self.high, other.high),
            self.sums + other.sums,
        )

    def at(self, t: Expr) -> Expr:
        return self.coefficient.xreplace({_T: t}) * t**self.power * exp(-self.rate * t)


def piecewise_integral(
    fired: Distribution | None, others: Sequence[Distribution], order: int, x: Expr, *chain: Expr
) -> Expr:
    """∫ t^order e^(-xt) × density of `fired` × survival of `others` × the occupancy of `chain`, if any."""
    common = _Piece(Occupancy(*chain, _T) if chain else S.One, S(order), x)
    if fired is not None and fired.family == "deterministic":
        (time,) = fired.arguments
        return common.at(time) * Mul(*(_survival_at(each, time) for each in others))
    factors = [[common], *(_survival(each, at) for at, each in enumerate(others))]
    if fired is not None:
        factors.append([density := _density(fired)])
        by_deadline = common == _Piece() and {each.family for each in others} == {"deterministic"}
        if by_deadline and density.coefficient.has(_T):  # the density's integral is the distribution function
            return 1 - _survival_at(fired, Min(*(each.arguments[0] for each in others)))
    total = []
    for pieces in product(*factors):
        piece = pieces[0]
        for each in pieces[1:]:
            piece *= each
        bounded = [each for each in pieces if each.low != 0 or each.high is not S.Infinity]
        value = _integrate(piece, limits_ordered=len(bounded) < 2)
        total.append(Sum(value, *piece.sums) if piece.sums else value)
    return Add(*total)


def _density(distribution: Distribution) -> _Piece:
    if distribution.family == "uniform":
        a, b = distribution.arguments
        return _Piece(1 / (b - a), low=a, high=b)
    if shape_and_rate := as_gamma(distribution):
        shape, rate = shape_and_rate
        return _Piece(rate**shape / _gamma(shape), shape - 1, rate)
    return _Piece(density_and_survival(distribution, _T)[0])


def _survival(distribution: Distribution, place: int) -> list[_Piece]:
    match distribution.family, distribution.arguments:
        case "deterministic", (time,):
            return [_Piece(high=time)]
        case "uniform", (a, b):
            falling = _Piece(b / (b - a), low=a, high=b)
            return [_Piece(high=a)] * (a != 0) + [
                falling,
                replace(falling, coefficient=1 / (a - b), power=S.One),
            ]
        case "erlang", (k, rate):
            j = Dummy(_COUNTERS[place % len(_COUNTERS)], dummy_index=2 + place)
            return [_Piece(rate**j / factorial(j), j, rate, sums=((j, S.Zero, k - 1),))]
    return [_Piece(density_and_survival(distribution, _T)[1])]


def _survival_at(distribution: Distribution, time: Expr) -> Expr:
    match distribution.family, distribution.arguments:
        case "deterministic", (other,):
            return Piecewise((1, time < other), (0, True))
        case "uniform", (a, b):
            return (b - Min(Max(a, time), b)) / (b - a)
    return density_and_survival(distribution, time)[1]


def _integrate(piece: _Piece, limits_ordered: bool) -> Expr:
    """Where the limits come from different clocks, the interval may be empty."""
    low = piece.low if limits_ordered or piece.low == 0 else Min(piece.low, piece.high)
    if piece.coefficient.has(_T):
        return Integral(piece.at(_T), (_T, low, piece.high))
    return piece.coefficient * (_from_zero(piece, piece.high) - _from_zero(piece, low))


def _from_zero(piece: _Piece, end: Expr) -> Expr:
    """∫ t^power e^(-rate·t) from 0 to `end`."""
    shape = piece.power + 1
    if end == 0:
        return S.Zero
    if piece.rate == 0:
        return end**shape / shape
    if end is S.Infinity:
        return _gamma(shape) / piece.rate**shape
    return lowergamma(shape, piece.rate * end, evaluate=shape.is_Integer and shape < 9) / piece.rate**shape


def _gamma(shape: Expr) -> Expr:
    return gamma(shape, evaluate=bool(shape.is_Integer and shape < 20))
