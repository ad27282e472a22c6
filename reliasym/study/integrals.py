"""The integrals of an epoch with their derivatives: the mean time in each state, and the chances of firing.

They are differentiated under the integral sign. Unlike the closed forms, that has no 0/0 where rates
coincide, and it holds for every family of distributions.
"""

import warnings
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property, partial
from itertools import pairwise

from flint import arb
from sympy import Dummy, Expr

from reliasym.derivation.families import density_and_survival
from reliasym.errors import ModelWarning
from reliasym.model.parts import Distribution
from reliasym.study.duals import Ball, Dual, chained, evaluate, plain, product, total
from reliasym.study.occupancy import Occupancy
from reliasym.study.quadrature import integrate

Key = tuple[str | None, int, int]  # the clock that fires or None for time spent, the state, the power of t

_T = Dummy("t")
_NEGLIGIBLE = 1e-40
_FAR_TAIL = 1e-90  # room for the powers of t in moments, and in the chances of many events
_BESIDE = 2.0**-220  # more than rounding, and less than a nudge
_WIDEST = 4096  # of log t


class ClockLaw:
    """A distribution, with its arguments at the point."""

    def __init__(self, distribution: Distribution, known: Mapping[Expr, Dual]) -> None:
        self.distribution = distribution
        self._known = {each: known[each] for value in distribution.arguments for each in value.free_symbols}
        bounded = distribution.family in ("deterministic", "uniform")
        self.ends = [evaluate(each, known) for each in distribution.arguments] if bounded else []

    @cached_property
    def _formulas(self) -> tuple[Expr, Expr]:
        if self.distribution.family != "uniform":
            return density_and_survival(self.distribution, _T)
        a, b = self.distribution.arguments
        return 1 / (b - a), (b - _T) / (b - a)

    def at(self, t: Dual, beside: Ball) -> list[Dual]:
        """The density and the survival function. At an end of the support, on the side of `beside`."""
        if self.ends and beside.mid() < self.ends[0].value.mid():
            return [plain(0), plain(1)]
        if self.ends and beside.mid() >= self.ends[-1].value.mid():
            return [plain(0), plain(0)]
        return [evaluate(each, {**self._known, _T: t}) for each in self._formulas]

    @cached_property
    def landmarks(self) -> list[Ball]:
        """Increasing times that frame the distribution, from its least to its greatest that matters."""
        if self.ends:
            return [each.value for each in self.ends if each.value > 0]
        levels = (1 - arb(_NEGLIGIBLE), 1 - arb(1e-6), 0.5, 1e-6, _FAR_TAIL)
        return [self._time_at(level) for level in levels]

    def _time_at(self, survival: Ball) -> Ball:
        known = {symbol: Dual(each.value, {}) for symbol, each in self._known.items()}

        def is_before(logarithm: float) -> bool:
            return bool(
                evaluate(self._formulas[1], known | {_T: plain(arb(logarithm).exp())}).value > survival
            )

        low, high = -1.0, 1.0
        while is_before(high) or not is_before(low):
            low, high = (high, 2 * high) if is_before(high) else (2 * low, low)
            if max(high, -low) > _WIDEST:
                raise ArithmeticError
        for _ in range(30):
            middle = (low + high) / 2
            low, high = (middle, high) if is_before(middle) else (low, middle)
        return arb(high).exp()


class EpochIntegrals:
    """For clocks that start together over a chain. `powers` of t are 1, or 2 if moments are needed too."""

    def __init__(
        self, clocks: Mapping[str, ClockLaw], generator: Sequence[Sequence[Dual]], powers: int
    ) -> None:
        self._clocks, self._chain = clocks, Occupancy(generator)
        self._keys = [
            (fired, state, power)
            for fired in (None, *clocks)
            for state in range(len(generator))
            for power in range(powers)
        ]
        self._last = min(clock.landmarks[-1].mid() for clock in clocks.values())

    def values(self) -> dict[Key, Dual]:
        parts = [*self._stretches(), *self._sure_firings()]
        return dict(zip(self._keys, map(total, zip(*parts, strict=True)), strict=True))

    def _stretches(self) -> Iterator[Sequence[Dual]]:
        """The integrals between the ends of supports, and by Leibniz's rule what the moving of ends adds."""
        marks = [each.mid() for clock in self._clocks.values() for each in clock.landmarks]
        marks += [(1 / self._chain.fastest).mid()] if self._chain.fastest else []
        marks += [(min(marks) * _NEGLIGIBLE).mid(), self._last]
        ends = _distinct([each for clock in self._clocks.values() for each in clock.ends])
        corners = [each.value.mid() for each in ends if 0 < each.value.mid() < self._last]
        for low, high in pairwise([min(marks), *sorted(corners), self._last]):
            if low < high:
                cuts = [low, *sorted(each for each in marks if low < each < high), high]
                yield integrate(partial(self._integrand, beside=(low + high) / 2), cuts)
        for end in ends:
            if end.slopes and end.value.mid() <= self._last:
                yield self._jump(end)

    def _jump(self, end: Dual) -> list[Dual]:
        t = end.value.mid()
        after = self._integrand(t, t * (1 + arb(_BESIDE)))
        before = self._integrand(t, t * (1 - arb(_BESIDE))) if t > 0 else [plain(0)] * len(after)
        return [chained(arb(0), (a.value - b.value, end)) for a, b in zip(before, after, strict=True)]

    def _integrand(self, t: Ball, beside: Ball) -> list[Dual]:
        laws = {name: clock.at(Dual(t, {}), beside) for name, clock in self._clocks.items()}
        weights = {
            fired: product(*(law[0 if name == fired else 1] for name, law in laws.items()))
            for fired in (None, *laws)
        }
        return self._weighted(weights, Dual(t, {}))

    def _sure_firings(self) -> Iterator[list[Dual]]:
        """Of a deterministic clock, which has no density."""
        for fired, clock in self._clocks.items():
            if len(clock.ends) == 1 and (t := clock.ends[0]).value.mid() <= self._last:
                rivals = (each.at(t, t.value)[1] for name, each in self._clocks.items() if name != fired)
                yield self._weighted({fired: product(*rivals)}, t)

    def _weighted(self, weights: Mapping[str | None, Dual], t: Dual) -> list[Dual]:
        chances = self._chain.at(t)
        return [
            product(weights[fired], chances[state], *[t] * power) if fired in weights else plain(0)
            for fired, state, power in self._keys
        ]


def _distinct(ends: Sequence[Dual]) -> list[Dual]:
    """Each time once. Two that meet here, and part when a parameter moves, make a corner in the measure."""
    kept: list[Dual] = []
    for end in ends:
        twins = [each for each in kept if each.value.overlaps(end.value)]
        for twin in twins:
            if not all(twin.slope(name).overlaps(end.slope(name)) for name in {*twin.slopes, *end.slopes}):
                warnings.warn(
                    "two clocks have a bound in common here, so derivatives are one-sided", ModelWarning, 2
                )
                raise ArithmeticError
        kept += [end] * (not twins)
    return kept
