"""Laurent series in ε, cut off after a few terms, whose coefficients are exact rational functions."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from math import inf

import flint
from sympy import Expr

from reliasym.derivation.algebra.rings import Budget, Polynomial, Ratio, Ring, generators_of


class CancellationError(ArithmeticError):
    """Every known term of a series has cancelled, so more terms are needed."""


class FullRingError(ArithmeticError):
    """A ring has no room for another generator."""


class GrowingRing(Ring):
    """A ring that takes its generators as they come: which moments a series needs is not known before."""

    has_only_symbols = False  # later generators may be anything

    def __init__(self, room: int, budget: Budget) -> None:
        super().__init__((), budget)
        self.context = flint.fmpz_mpoly_ctx.get(("x", room), "lex")
        self.one, self.zero = self.context.constant(1), self.context.constant(0)

    def admitted(self, value: Expr) -> Ratio:
        """The ratio of any expression."""
        for generator in sorted(generators_of([value]) - self._ratios.keys(), key=str):
            if len(self.generators) == self.context.nvars():
                raise FullRingError
            self._ratios[generator] = self.context.gen(len(self.generators)), self.one
            self.generators += (generator,)
        return self.ratio(value)

    def are_symbols(self, polynomial: Polynomial) -> bool:
        """Whether it holds nothing but parameters."""
        degrees = zip(self.generators, polynomial.degrees(), strict=False)
        return all(generator.is_Symbol for generator, degree in degrees if degree > 0)

    @property
    def _magnitudes(self) -> list[int]:
        return [-1 if symbol.is_Symbol else -100 for symbol in self.generators]


class SeriesField:
    """Makes series that keep `terms` terms from their first.

    `divisors` gathers the first coefficients that were taken not to be zero. A ring counts e^x and the like
    as independent, so it cannot be sure of that.
    """

    def __init__(self, terms: int, ring: GrowingRing) -> None:
        self.terms, self.ring = terms, ring
        self.divisors: list[Ratio] = []
        self.nought: Ratio = (ring.zero, ring.one)
        self.zero = Series(self, inf, (), inf)

    def series(self, order: float, coefficients: Sequence[Ratio], error: float = inf) -> "Series":
        """Σ coefficients[k]·ε^(order + k) + O(ε^error)."""
        present = [k for k, (top, _) in enumerate(coefficients) if order + k < error and not top.is_zero()]
        if not present:
            return Series(self, error, (), error)
        first, last = present[0], present[-1]
        if last - first >= self.terms:
            last, error = first + self.terms - 1, order + first + self.terms
        return Series(self, order + first, tuple(coefficients[first : last + 1]), error)

    def monomial(self, coefficient: Expr, order: int = 0) -> "Series":
        return self.series(order, [self.ring.admitted(coefficient)])

    def remainder(self, order: float) -> "Series":
        """O(ε^order)."""
        return Series(self, order, (), order)

    def sum(self, addends: Iterable["Series"]) -> "Series":
        listed = list(addends)
        order = min((addend.order for addend in listed), default=inf)
        error = min((addend.error for addend in listed), default=inf)
        end = max((a.order + len(a.coefficients) for a in listed if a.coefficients), default=order)
        coefficients: list[Ratio] = []
        known = 0  # from the first that does not cancel
        while (power := order + len(coefficients)) < min(end, error):
            if known == self.terms:
                error = power
                break
            coefficients.append(self.total(addend[power] for addend in listed))
            known += bool(known or not coefficients[-1][0].is_zero())
        return self.series(order, coefficients, error)

    def total(self, ratios: Iterable[Ratio]) -> Ratio:
        total = self.nought
        for ratio in ratios:
            if not ratio[0].is_zero():
                total = ratio if total is self.nought else self.ring.add(total, ratio)
        return total

    def expression(self, ratio: Ratio) -> Expr:
        return self.ring.expanded(ratio[0]) / self.ring.expanded(ratio[1])


@dataclass(frozen=True, eq=False)
class Series:
    """Σ coefficients[k]·ε^(order + k) + O(ε^error). With no coefficient, `order` is `error`."""

    field: SeriesField
    order: float  # a whole number; infinite for the series 0
    coefficients: tuple[Ratio, ...]
    error: float  # infinite if nothing was cut off

    def __getitem__(self, power: float) -> Ratio:
        place = power - self.order
        return self.coefficients[int(place)] if 0 <= place < len(self.coefficients) else self.field.nought

    @property
    def is_zero(self) -> bool:
        return self.order == inf

    @property
    def first(self) -> Ratio:
        """The leading coefficient, which is thereby taken not to be zero."""
        if self.is_zero:
            raise ZeroDivisionError("the expression divides by something that is always zero")
        if not self.coefficients:
            raise CancellationError
        self.field.divisors.append(self.coefficients[0])
        return self.coefficients[0]

    def without_constant(self) -> "Series":
        """For a series of order 0 or more."""
        return self if self.order > 0 else self.field.series(1, self.coefficients[1:], self.error)

    def __add__(self, other: "Series") -> "Series":
        return self.field.sum((self, other))

    def __neg__(self) -> "Series":
        negated = tuple((-top, bottom) for top, bottom in self.coefficients)
        return Series(self.field, self.order, negated, self.error)

    def __mul__(self, other: "Series") -> "Series":
        field, order = self.field, self.order + other.order
        error = min(self.error + other.order, other.error + self.order)
        if not (self.coefficients and other.coefficients):
            return field.remainder(error)
        count = len(self.coefficients) + len(other.coefficients) - 1
        if count > field.terms:
            count, error = field.terms, min(error, order + field.terms)
        coefficients = [_convolved(field, self.coefficients, other.coefficients, k) for k in range(count)]
        return field.series(order, coefficients, error)

    def __pow__(self, exponent: int) -> "Series":
        base = self if exponent > 0 else self._reciprocal()
        power = base
        for bit in f"{abs(exponent):b}"[1:]:
            power = power * power * base if bit == "1" else power * power
        return power

    def _reciprocal(self) -> "Series":
        field, (top, bottom) = self.field, self.first
        inverse = [field.ring.lowest(bottom, top)]
        if len(self.coefficients) == 1 and self.error == inf:
            return field.series(-self.order, inverse)
        count = int(min(field.terms, self.error - self.order))
        for k in range(1, count):
            top, bottom = _convolved(field, self.coefficients, inverse, k)
            inverse.append(field.ring.multiply((-top, bottom), inverse[0]))
        return field.series(-self.order, inverse, count - self.order)


def _convolved(field: SeriesField, left: Sequence[Ratio], right: Sequence[Ratio], k: int) -> Ratio:
    """Σ left[i]·right[k - i], over the places that both have."""
    places = range(max(0, k - len(right) + 1), min(k + 1, len(left)))
    return field.total(field.ring.multiply(left[i], right[k - i]) for i in places)
