"""Functions of the clocks' times that are smooth between hyperplanes, and their one spelling.

A survival function is the expected value of a step: F̄(x) = E[X > x]. A density is that of an impulse. So any
integral of such curves is E[φ], where φ is a sum of products of steps, powers and exponentials. The products
of steps obey linear relations, and those with no broken circuit are a basis (Varchenko and Gelfand).
"""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from itertools import combinations
from math import prod
from typing import NamedTuple

from sympy import Add, Expr, Matrix, S, Symbol, expand

from reliasym.errors import TooLargeError
from reliasym.verification.notation.functions import Step
from reliasym.verification.work import PER_EXPANSION, PER_SYMBOL, spend

_MOST_PRODUCTS = 60_000  # of two pieces, in all the work on one value


class NoFormError(ArithmeticError):
    """The value is not of the kind that these functions can express."""


class Variate(Symbol):  # type: ignore[misc]
    """F#1, F#2 and so on are independent times of clock F, and F#0 is the time of any one of its renewals.

    With no clock it is the variable of an integral.
    """

    __slots__ = ()

    @classmethod
    def of(cls, clock: str, number: int) -> "Variate":
        return cls(f"{clock}#{number}")

    @property
    def clock(self) -> str:
        return str(self.name.rpartition("#")[0])

    @property
    def number(self) -> int:
        return int(self.name.rpartition("#")[2])

    @property
    def is_renewal(self) -> bool:
        return self.number == 0

    @property
    def rank(self) -> tuple[bool, str, int]:
        return not self.is_renewal, self.clock, self.number


def variates_in(*values: Expr) -> list[Variate]:
    return sorted({variate for value in values for variate in value.atoms(Variate)}, key=lambda x: x.rank)


class Linear(NamedTuple):
    """A linear function of variates, with rational slopes. As a step it is 1 where that is above zero."""

    slopes: tuple[tuple[Variate, Expr], ...]
    constant: Expr

    @classmethod
    def of(cls, value: Expr) -> "Linear":
        spend(PER_SYMBOL)
        value = expand(value)
        slopes = tuple((variate, value.diff(variate)) for variate in variates_in(value))
        if not all(slope.is_Rational for _, slope in slopes):
            raise NoFormError("the argument of a curve is not a sum of times")
        return cls(slopes, value.xreplace({variate: S.Zero for variate, _ in slopes}))

    @property
    def value(self) -> Expr:
        return Add(self.constant, *(slope * variate for variate, slope in self.slopes))

    def slope(self, variate: Variate) -> Expr:
        return dict(self.slopes).get(variate, S.Zero)

    def root(self, variate: Variate) -> Expr:
        """The value of the variate that makes it zero."""
        return expand(variate - self.value / self.slope(variate))

    def times(self, factor: Expr) -> "Linear":
        slopes = tuple((variate, factor * slope) for variate, slope in self.slopes)
        return Linear(slopes, expand(factor * self.constant))

    @property
    def is_upright(self) -> bool:
        """Of a step and its complement, the basis has the one that rises with its first variate.

        There is no end to renewals, so for them it has the one that falls.
        """
        variate, slope = self.slopes[0]
        return bool(slope > 0) != variate.is_renewal

    @property
    def rank(self) -> tuple[int, list[tuple[bool, str, int]]]:
        return len(self.slopes), [variate.rank for variate, _ in self.slopes]


class Cell(NamedTuple):
    """A product of steps, and of Dirac's deltas."""

    steps: frozenset[Linear] = frozenset()
    impulses: frozenset[Linear] = frozenset()


Pieces = Mapping[Cell, Expr]  # the sum of each cell times its coefficient
Sign = Callable[[Expr], Expr]  # of a value without variates: 0, 1, -1, or anything else if that is not known


def smooth(value: Expr) -> Pieces:
    return {Cell(): value} if value != 0 else {}


def total(parts: Iterable[Pieces]) -> Pieces:
    terms: dict[Cell, list[Expr]] = {}
    for part in parts:
        for cell, coefficient in part.items():
            terms.setdefault(cell, []).append(coefficient)
    sums = {cell: Add(*coefficients) for cell, coefficients in terms.items()}
    return {cell: coefficient for cell, coefficient in sums.items() if coefficient != 0}


def scaled(pieces: Pieces, factor: Expr) -> Pieces:
    return {cell: factor * coefficient for cell, coefficient in pieces.items()} if factor != 0 else {}


def complement(pieces: Pieces) -> Pieces:
    return total([smooth(S.One), scaled(pieces, S.NegativeOne)])


class Arrangement:
    """The algebra of steps. The times of clocks are above zero, and so are the variables in `positive`."""

    def __init__(self, sign: Sign) -> None:
        self.sign = sign
        self.positive: set[Variate] = set()
        self._in_basis: dict[frozenset[Linear], Pieces] = {}
        self._products = 0

    def product(self, *factors: Pieces) -> Pieces:
        """Raises TooLargeError."""
        found = smooth(S.One)
        for factor in factors:
            self._products += len(found) * len(factor)
            if self._products > _MOST_PRODUCTS:
                raise TooLargeError("its integrals fall into too many pieces")
            found = total(
                {Cell(one.steps | other.steps, one.impulses | other.impulses): left * right}
                for one, left in found.items()
                for other, right in factor.items()
            )
        return found

    def step(self, value: Expr) -> Pieces:
        """1 where the value is above zero."""
        linear = Linear.of(value)
        if not linear.slopes:
            return smooth(self._constant_step(linear.constant))
        if self._is_positive(linear):
            return smooth(S.One)
        if self._is_positive(linear.times(S.NegativeOne)):
            return {}
        return {Cell(frozenset([linear.times(1 / abs(linear.slopes[0][1]))])): S.One}

    def substituted(self, pieces: Pieces, changes: Mapping[Variate, Expr]) -> Pieces:
        def moved(cell: Cell, coefficient: Expr) -> Pieces:
            impulses = frozenset(Linear.of(impulse.value.xreplace(changes)) for impulse in cell.impulses)
            steps = (self.step(step.value.xreplace(changes)) for step in cell.steps)
            return self.product({Cell(impulses=impulses): coefficient.xreplace(changes)}, *steps)

        return total(moved(cell, coefficient) for cell, coefficient in pieces.items())

    def _constant_step(self, value: Expr) -> Expr:
        """A tie is broken as if each symbol were a little smaller, and the first by far the most."""
        if value == 0:
            return S.Zero
        lead = min(value.as_coefficients_dict().items(), key=lambda term: term[0].sort_key())
        if lead[1] < 0:
            return 1 - self._constant_step(-value)
        sign = self.sign(value)
        return S(int(sign == 1)) if sign.is_number else Step(value)

    def _is_positive(self, linear: Linear) -> bool:
        rises = all(
            slope > 0 and (variate.clock or variate in self.positive) for variate, slope in linear.slopes
        )
        return rises and self.sign(linear.constant) in (0, 1)

    def in_basis(self, pieces: Pieces) -> Pieces:
        """The same function, except on the hyperplanes themselves. Equal functions get equal cells."""
        return total(
            self.product({Cell(impulses=cell.impulses): coefficient}, self._reduced(cell.steps))
            for cell, coefficient in pieces.items()
        )

    def _reduced(self, steps: frozenset[Linear]) -> Pieces:
        if steps not in self._in_basis:
            simpler = self._simpler(steps)
            self._in_basis[steps] = {Cell(steps): S.One} if simpler is None else self.in_basis(simpler)
        return self._in_basis[steps]

    def _simpler(self, steps: frozenset[Linear]) -> Pieces | None:
        """The product in terms of fewer or earlier steps. None if it is in the basis."""
        if not all(step.is_upright for step in steps):
            return self.product(
                *(_alone(s) if s.is_upright else complement(_alone(s.times(S.NegativeOne))) for s in steps)
            )
        ordered = sorted(steps, key=lambda step: (step.rank, step.value.sort_key()))
        for start in reversed(range(len(ordered) - 1)):
            later = ordered[start:]
            for weights in _sparse_combinations(later):
                combined = Add(*(weight * step.value for weight, step in zip(weights, later, strict=True)))
                if Linear.of(combined).rank < later[0].rank or self.step(combined).keys() <= {Cell()}:
                    relation = self._relation(dict(zip(later, weights, strict=True)), combined)
                    used = {step for step, weight in zip(later, weights, strict=True) if weight}
                    return total([{Cell(steps): S.One}, self.product({Cell(steps - used): S.One}, relation)])
        return None

    def _relation(self, weights: Mapping[Linear, Expr], combined: Expr) -> Pieces:
        """A function that is 0, and in which the product of these steps has the coefficient -1.

        A sum of positive terms is positive, and a sum of negative ones is negative.
        """
        positive = [
            _alone(step) if weight > 0 else complement(_alone(step))
            for step, weight in weights.items()
            if weight
        ]
        above = self.step(combined)
        all_positive = self.product(*positive, complement(above))
        all_negative = self.product(*map(complement, positive), above)
        lead = prod(1 if weight > 0 else -1 for weight in weights.values() if weight)
        return scaled(total([all_positive, scaled(all_negative, S(-1) ** len(positive))]), S(-lead))


def _alone(step: Linear) -> Pieces:
    return {Cell(frozenset([step])): S.One}


def _sparse_combinations(steps: Sequence[Linear]) -> Iterator[list[Expr]]:
    """Weights that cancel all the variates, or else those that cancel as many as can be."""
    spend(PER_EXPANSION)
    variates = variates_in(*(step.value for step in steps))
    slopes = Matrix([[step.slope(variate) for step in steps] for variate in variates])
    if dependent := slopes.nullspace():
        yield list(dependent[0])
        return
    for cancelled in combinations(range(len(variates)), len(steps) - 1):
        if len(weights := slopes[list(cancelled), :].nullspace()) == 1:
            yield list(weights[0])
