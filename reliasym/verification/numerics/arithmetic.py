"""Values of expressions: exact fractions wherever possible, and otherwise balls that enclose the truth."""

import operator
from collections.abc import Callable, Iterator, Mapping, Sequence
from fractions import Fraction
from functools import reduce
from itertools import count
from typing import Any

import flint
import sympy
from flint import arb, fmpq
from sympy import Expr, S

from reliasym.arithmetic.interpreter import RationalFunctions
from reliasym.verification.notation.functions import (
    Binomial,
    FiniteProduct,
    Greatest,
    Least,
    Magnitude,
    Sign,
    Step,
    Unit,
    outermost,
)
from reliasym.verification.notation.symbols import INFINITE
from reliasym.verification.work import spend

Value = Any  # flint.fmpq or flint.arb
BITS = 1400  # more than the digits that a claim can hold
_LONGEST_FRACTION = 6_000  # bits
_MOST_TERMS = 2_000
_HIGHEST_POWER = 1_000_000
_LARGEST_SHAPE = 100_000  # beyond which Arb may take minutes
_LARGEST_FACTORIAL = 500  # that is kept exact
_FUNCTIONS: dict[type, Callable[..., Value]] = {
    sympy.exp: lambda x: fmpq(1) if x == 0 else arb(x).exp(),
    sympy.log: lambda x: fmpq(0) if x == 1 else arb(x).log(),
    sympy.gamma: lambda x: _factorial(x - 1),
    sympy.factorial: lambda x: _factorial(x),
    sympy.erfc: lambda x: arb(x).erfc(),
    sympy.erf: lambda x: arb(x).erf(),
    sympy.uppergamma: lambda shape, x: arb(x).gamma_upper(_moderate(shape)),
    sympy.lowergamma: lambda shape, x: arb(x).gamma_lower(_moderate(shape)),
    **dict.fromkeys((sympy.Min, Least), lambda *xs: _least(xs)),
    **dict.fromkeys((sympy.Max, Greatest), lambda *xs: -_least([-x for x in xs])),
    sympy.floor: lambda x: fmpq(x.floor()) if is_exact(x) else x.floor(),
    Magnitude: abs,
    Step: lambda x: fmpq(0 if x == 0 else int(is_less(0, x))),
    Binomial: lambda n, k: _binomial(n, k),
}


class UnknownError(ArithmeticError):
    """No value was found at this point, though there may be one. ZeroDivisionError means there is none."""


def is_exact(value: Value) -> bool:
    return isinstance(value, fmpq)


def is_less(left: Value, right: Value) -> bool:
    """Raises where the two are equal, or their balls overlap."""
    if not (left < right or left > right):
        raise UnknownError("two times cannot be told apart")
    return bool(left < right)


def _bounded(value: Value) -> Value:
    """A long fraction gives way to a ball, so that no step of a large model is slow."""
    return arb(value) if is_exact(value) and value.height_bits() > _LONGEST_FRACTION else value


def _is_rational_step(value: Expr) -> bool:
    return bool(value.is_Add or value.is_Mul or (value.is_Pow and value.exp.is_Integer))


def leaves(value: Expr) -> Iterator[Expr]:
    """The parts of which the value is a rational function."""
    waiting, seen = [value], set()
    while waiting:
        if (part := waiting.pop()) not in seen:
            seen.add(part)
            if _is_rational_step(part):
                waiting += part.args
            else:
                yield part


def fraction(value: Value) -> Fraction:
    """The value, or the middle of its ball."""
    if is_exact(value):
        return Fraction(int(value.p), int(value.q))
    mantissa, exponent = value.mid().man_exp()
    if abs(exponent) > 100_000:
        raise UnknownError("a value is too large or too small to show")
    return int(mantissa) * Fraction(2) ** int(exponent)


class Effort:
    """A rough count of the work at one point, by which a search decides how much more to try."""

    def __init__(self) -> None:
        self.spent = 0


class Numbers:
    """Called with an expression, gives its value. `lookup` gives those of symbols and transforms."""

    def __init__(self, lookup: Callable[[Expr, "Numbers"], Value], effort: Effort | None = None) -> None:
        self._lookup, self.effort = lookup, effort or Effort()
        self._bound: dict[Expr, Value] = {}
        self._rational = RationalFunctions(self._leaf)
        self._terms: Iterator[int] | None = None  # counts those of the outermost sum that this is within

    def __call__(self, value: Expr) -> Value:
        self.effort.spent += 1
        spend(1)
        number = self._rational(value)
        if not is_exact(number) and not number.is_finite():
            raise UnknownError("a value is undefined or too large")
        return number

    def bind(self, symbol: Expr, number: Value) -> None:
        """Fixes the value of a symbol from here on."""
        self._rational.known[symbol] = _bounded(number)

    def given(self, bound: Mapping[Expr, Value], terms: Iterator[int] | None = None) -> "Numbers":
        """A copy in which these symbols have these values."""
        copy = Numbers(self._lookup, self.effort)
        copy._bound, copy._terms = {**self._bound, **bound}, terms
        copy._rational.known.update(copy._bound)
        return copy

    def _leaf(self, value: Expr) -> Value:
        if value.is_Rational:
            return fmpq(int(value.p), int(value.q))
        if value.is_Pow:
            return power(self(value.base), self(value.exp))
        if type(value) in _FUNCTIONS:
            return _FUNCTIONS[type(value)](*map(self, value.args))
        match value:
            case S.Exp1 | S.Pi:
                return arb.const_e() if value is S.Exp1 else arb.pi()
            case sympy.Piecewise():
                return self(next(piece for piece, test in value.args if self._is_met(test)))
            case sympy.Sum() if value.limits[-1][2] not in (INFINITE, S.Infinity):
                return self._series(operator.add, fmpq(0), *outermost(value))
            case FiniteProduct():
                return self._series(operator.mul, fmpq(1), *value.args)
            case Unit(args=(base, exponent)):
                return power(self(base), self(exponent))
            case Sign(args=(factor,)):
                return fmpq(1 if is_less(0, self(factor)) else -1)
        return self._lookup(value, self)

    def _is_met(self, test: Expr) -> bool:
        if isinstance(test, sympy.And | sympy.Or):
            return (all if isinstance(test, sympy.And) else any)(map(self._is_met, test.args))
        return test is S.true or is_less(self(test.lts), self(test.gts))

    def _series(
        self,
        join: Callable[[Value, Value], Value],
        total: Value,
        term: Expr,
        index: Expr,
        first: Expr,
        last: Expr,
    ) -> Value:
        low, high, work = self(first), self(last), self._terms or count()
        if not (is_exact(low) and is_exact(high) and low.q == high.q == 1 and high >= low - 1):
            raise UnknownError("the limits of a sum are not whole numbers in order")
        for at in range(int(low.p), int(high.p) + 1):
            if next(work) > _MOST_TERMS:
                raise UnknownError(f"a sum has more than {_MOST_TERMS:,} terms")
            total = _bounded(join(total, self.given({index: fmpq(at)}, work)(term)))
        return total


def power(base: Value, exponent: Value) -> Value:
    """Exact for a whole exponent while the result stays short. Raises where it is undefined."""
    if abs(exponent) > _HIGHEST_POWER:
        raise UnknownError(f"a power is past {_HIGHEST_POWER:,}")
    if is_exact(exponent) and exponent.q == 1:
        if is_exact(base) and base.height_bits() * abs(exponent) > _LONGEST_FRACTION:
            return arb(base) ** int(exponent.p)
        return base ** int(exponent.p)
    if is_exact(base) and exponent == fmpq(1, 2) and base >= 0 and (base.p * base.q).is_square():
        return fmpq(base.p.isqrt(), base.q.isqrt())
    return arb(base) ** arb(exponent)


def _moderate(shape: Value) -> Value:
    if not abs(shape) < _LARGEST_SHAPE:
        raise UnknownError(f"the shape of an incomplete gamma function is past {_LARGEST_SHAPE:,}")
    return arb(shape)


def _least(values: Sequence[Value]) -> Value:
    return min(values) if all(map(is_exact, values)) else reduce(arb.min, map(arb, values))


def _binomial(n: Value, k: Value) -> Value:
    if is_exact(k) and k.q == 1 and k <= _LARGEST_FACTORIAL:
        return reduce(lambda total, j: total * (n - j) / (j + 1), range(int(k.p)), fmpq(int(k >= 0)))
    return _factorial(n) * arb(k + 1).rgamma() * arb(n - k + 1).rgamma()


def _factorial(x: Value) -> Value:
    if is_exact(x) and x.q == 1 and 0 <= x <= _LARGEST_FACTORIAL:
        return fmpq(flint.fmpz.fac_ui(int(x.p)))
    return arb(x + 1).gamma()
