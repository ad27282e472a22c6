"""The Markov chain that runs under the clocks of an epoch, and its integrals for general distributions."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from sympy import Add, Expr, S, Tuple, sqrt

from reliasym.derivation.algebra.factoring import length, quotient, tidy
from reliasym.derivation.algebra.linear_systems import Row, expressions_of, solve_for
from reliasym.derivation.algebra.poles import Poles, find_poles, pole_pattern
from reliasym.derivation.algebra.rings import MODERATE, Polynomial, Ring
from reliasym.derivation.atoms import LAPLACE, Atom
from reliasym.derivation.transforms import Under, integral, weight_arguments
from reliasym.errors import TooLargeError
from reliasym.laws.terms import Term
from reliasym.runtime.reachability import reachable

# Past these, sums over the eigenvalues are longer than anyone reads.
_MOST_STATES = 16
_MOST_RATES = 6


@dataclass(frozen=True)
class _Resolvent:
    """Row 0 of (sI - Q)^-1."""

    ring: Ring
    numerators: list[Polynomial]
    denominator: Polynomial
    totals: tuple[Expr, ...]  # the diagonal of -Q, in the ring's symbols

    def numerator(self, states: Sequence[int]) -> Polynomial:
        return sum(self.numerators[state] for state in states)


@dataclass(frozen=True, eq=False)
class Chain:
    """Local states from 0, where the clocks start. `totals` holds all the rate out of each."""

    label: str
    clocks: tuple[str, ...]
    totals: tuple[Expr, ...]
    inner: Mapping[tuple[int, int], Expr]
    meanings: Mapping[Expr, Expr]  # of the symbols in those rates, in free parameters
    _occupancies: dict[tuple[int, ...], tuple[Term, ...]] = field(default_factory=dict, init=False)

    @cached_property
    def generator(self) -> Tuple:
        states = range(len(self.totals))
        rows = ([-self.totals[j] if j == k else self.inner.get((j, k), 0) for k in states] for j in states)
        return Tuple(*(Tuple(*row) for row in rows))

    @property
    def has_closed_form(self) -> bool:
        return not self.inner or self._poles is not None

    @cached_property
    def roots(self) -> Mapping[Atom, Expr]:
        """The irrational decay rates. Under the square root, abbreviations tend to cancel."""

        def shortened(root: Expr) -> Expr:
            return sqrt(min(root.base, tidy(root.base.xreplace(self.meanings)), key=length))

        found = self._poles.roots if self.inner and self._poles else {}
        return {
            name: value.replace(lambda e: e.is_Pow and e.exp is S.Half, shortened)
            for name, value in found.items()
        }

    def occupancy(self, states: tuple[int, ...]) -> tuple[Term, ...] | None:
        """P(in `states` at t) as a sum of terms c·t^n·e^(-rt), or None if it has no closed form."""
        if not self.inner:
            return (Term(S.One, S.Zero, self.totals[0]),)
        if self._poles is None or self._eigen_resolvent is None:
            return None
        if states not in self._occupancies:
            self._occupancies[states] = self._poles.inverse(self._eigen_resolvent.numerator(states))
        return self._occupancies[states]

    def integral(self, fired: str | None, states: tuple[int, ...], order: int, x: Expr) -> Expr:
        """∫ t^order e^(-xt) P(in `states` at t), against the firing of one clock or the survival of all."""
        terms = self.occupancy(states)
        if terms is None:
            weight = weight_arguments(self.clocks, fired)
            return Add(*(Under(*weight, order, x, self.generator, state) for state in states))
        return Add(
            *(
                term.coefficient * integral(self.clocks, fired, order + int(term.power), x + term.rate)
                for term in terms
            )
        )

    def laplace(self, states: tuple[int, ...], order: int, x: Expr) -> Expr:
        """∫ t^order e^(-xt) P(in `states` at t) dt: a rational function, with no eigenvalue in it."""
        if self._resolvent is None:
            raise TooLargeError("the chain under the clock is too large for a rational form")
        ring = Ring(self._resolvent.ring.generators, MODERATE)
        top, bottom = ring.lowest(self._resolvent.numerator(states), self._resolvent.denominator)
        at = ring.generators.index(LAPLACE)
        for _ in range(order):
            slope = ring.times(top, bottom.derivative(at)) - ring.times(top.derivative(at), bottom)
            top, bottom = ring.lowest(slope, ring.times(bottom, bottom))
        return quotient(ring, top, bottom).xreplace({LAPLACE: x})

    @cached_property
    def _poles(self) -> Poles | None:
        resolvent = self._eigen_resolvent
        if resolvent is None:
            return None
        return find_poles(resolvent.ring, resolvent.denominator, self.label, resolvent.totals)

    @cached_property
    def _eigen_resolvent(self) -> _Resolvent | None:
        """Round a cycle, abbreviations can hide that an eigenvalue is rational, zero or repeated."""
        short = self._resolvent
        if short is None or not self._has_cycle:
            return short
        spelled = self._solve(self.meanings)
        if spelled and pole_pattern(spelled.ring, spelled.denominator) == pole_pattern(
            short.ring, short.denominator
        ):
            return short
        return spelled

    @cached_property
    def _resolvent(self) -> _Resolvent | None:
        return self._solve({})

    @property
    def _has_cycle(self) -> bool:
        def onward(state: int) -> list[int]:
            return [target for source, target in self.inner if source == state]

        return any(source in reachable([target], onward) for source, target in self.inner)

    def _solve(self, meanings: Mapping[Expr, Expr]) -> _Resolvent | None:
        states = range(len(self.totals))
        if len(states) > _MOST_STATES or len(set(self.totals)) > _MOST_RATES:
            return None
        totals = tuple(total.xreplace(meanings) for total in self.totals)
        rows = {
            j: Row(
                LAPLACE + totals[j],
                {k: rate.xreplace(meanings) for (source, k), rate in self.inner.items() if source == j},
                [S.One if k == j else S.Zero for k in states],
            )
            for j in states
        }
        ring = Ring(expressions_of(rows), MODERATE)
        try:
            return _Resolvent(ring, *solve_for(ring, rows, 0), totals)
        except TooLargeError:
            return None
