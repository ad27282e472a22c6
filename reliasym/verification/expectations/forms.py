"""One spelling for nested integrals: sums of products of expected values that have no relation among them.

Two integrals of general clocks get the same spelling if they are equal by linearity, F + F̄ = 1, integration
by parts, a shift of the variable or a change in the order of integration.
"""

from collections.abc import Container, Iterator, Mapping, Sequence
from contextlib import suppress
from functools import cache
from itertools import permutations, product
from math import factorial, prod

from sympy import Add, Expr, Mul, Piecewise, S, Sum, Tuple, expand
from sympy.core.symbol import Str

from reliasym.derivation.integrals.calculus import integrate
from reliasym.derivation.integrals.curves import RenewalDensity, RenewalFunction, SurvivalAt, time_variable
from reliasym.derivation.transforms import Opaque, integral
from reliasym.verification.algebra.curves import Laws
from reliasym.verification.algebra.normal_form import NormalForm
from reliasym.verification.expectations.integration import INTEGRALS, Integrator, Renewing, exponential_terms
from reliasym.verification.expectations.pieces import (
    Arrangement,
    Linear,
    NoFormError,
    Pieces,
    Variate,
    scaled,
    total,
    variates_in,
)
from reliasym.verification.notation.functions import as_steps
from reliasym.verification.notation.integrals import VARIABLE, Explicit, as_claimed, truncated
from reliasym.verification.notation.symbols import INFINITE

Weights = Mapping[Variate, tuple[Expr, Expr]]  # n and r of the factor X^n·e^(-rX), for each time X
_MOST_ORDERS = 24  # in which the times of equal clocks can be numbered


class Expected(Opaque):
    """Expected(((X, n, r), ...), (a, ...)): E[Π X^n·e^(-rX); each a > 0], for linear functions a of the X."""

    @classmethod
    def of(cls, weights: Weights, steps: Sequence[Expr]) -> Expr:
        """The times of each clock are numbered from 1."""
        times = sorted(weights, key=lambda time: time.rank)
        names = {
            time: Variate.of(
                time.clock, sum(o.clock == time.clock and not o.is_renewal for o in times[: at + 1])
            )
            for at, time in enumerate(times)
        }
        ordered = sorted((expand(step.xreplace(names)) for step in steps), key=lambda step: step.sort_key())
        return cls(Tuple(*(Tuple(names[time], *weights[time]) for time in times)), Tuple(*ordered))

    @property
    def weights(self) -> Weights:
        return {time: (power, rate) for time, power, rate in self.args[0]}

    @property
    def steps(self) -> list[Linear]:
        return [Linear.of(step) for step in self.args[1]]


class Series(Opaque):
    """Series(k, core): the sum of n^k·core over the counter n = 1, 2, ... Its terms tend to zero."""


class GammaRenewals(Opaque):
    """GammaRenewals(k, x): the renewal function at x, for gamma times of shape k and rate 1."""


class Expectations:
    """Fixed times and elementary densities among the `laws` are integrated out.

    Clocks with one law count as one. `normal` knows the signs of the parameters.
    """

    def __init__(self, normal: NormalForm, laws: Laws) -> None:
        self._normal, self._laws = normal, laws
        self._sign = cache(lambda value: S(normal.sign(value)))
        self._known: dict[Expr, Expr] = {}

    def __call__(self, value: Expr) -> Expr:
        """The value with `Expected` for its integrals, where they have that form. Infinite sums are left."""
        if value not in self._known:
            self._known[value] = self._rewritten(value)
        return self._known[value]

    def _rewritten(self, value: Expr) -> Expr:
        if isinstance(value, Piecewise):
            return self(as_steps(value))
        if isinstance(value, Expected | Sum) or not value.has(
            *INTEGRALS, RenewalFunction, SurvivalAt, Piecewise
        ):
            return value
        if isinstance(value, RenewalDensity):
            return value
        if isinstance(value, SurvivalAt):
            time = Variate.of(value.args[0].name, 1)
            return self.expected({time: (S.Zero, S.Zero)}, [time - value.args[1]])
        if not isinstance(value, (*INTEGRALS, RenewalFunction)):
            return value.func(*(self(part) if isinstance(part, Expr) else part for part in value.args))
        arrangement = Arrangement(self._sign)
        with suppress(NoFormError):
            return self(self._mean(arrangement, Integrator(arrangement).function(self._with_one_name(value))))
        if not isinstance(value, Explicit):
            return value
        self._known[value] = value  # the rules may give it back as one of their terms
        return self(_by_rules(value))

    def expected(self, weights: Weights, steps: Sequence[Expr], factor: Expr = S.One) -> Expr:
        """E[factor·Π X^n·e^(-rX); each step > 0], in this spelling."""
        arrangement = Arrangement(self._sign)
        names = {time: Variate.of(self._name(time.clock), time.number) for time in weights}
        if len(set(names.values())) < len(names):
            names = {time: time for time in weights}
        for time, (power, rate) in weights.items():
            factor *= time**power * S.Exp1 ** (-rate * time) * (Renewing(time) if time.is_renewal else 1)
        pieces = arrangement.product(*(arrangement.step(step.xreplace(names)) for step in steps))
        return self._mean(arrangement, scaled(pieces, factor.xreplace(names)))

    def _name(self, clock: str) -> str:
        law = self._laws.get(clock)
        return next(name for name in self._laws if self._laws[name] == law) if law else clock

    def _with_one_name(self, value: Expr) -> Expr:
        return value.xreplace({name: Str(self._name(name.name)) for name in value.atoms(Str)})

    def _mean(self, arrangement: Arrangement, pieces: Pieces) -> Expr:
        if any(cell.impulses for cell in pieces):
            raise NoFormError("it is a density")
        integrator = Integrator(arrangement)
        for time in reversed(_times_in(pieces)):
            law = self._laws.get(time.clock)
            if law and (known := integrator.with_law(arrangement.in_basis(pieces), time, law)) is not None:
                pieces = known
        terms: dict[Expr, Expr] = {}
        for cell, coefficient in arrangement.in_basis(_symmetric(arrangement, pieces)).items():
            for constant, weights in _weighted(coefficient):
                factors = Mul(*self._independent(weights, list(cell.steps)))
                terms[factors] = terms.get(factors, S.Zero) + constant
        return Add(*(constant * factors for factors, constant in terms.items() if expand(constant) != 0))

    def _independent(self, weights: Weights, steps: Sequence[Linear]) -> Iterator[Expr]:
        """The factors of an expected value: one for each set of times that steps tie together."""
        groups = [{time} for time in variates_in(*weights, *(step.value for step in steps))]
        for step in steps:
            tied = [group for group in groups if any(map(step.slope, group))]
            groups = [group for group in groups if group not in tied] + [set().union(*tied)]
        for group in groups:
            own = {time: weights.get(time, (S.Zero, S.Zero)) for time in group}
            limits = [step.value for step in steps if any(map(step.slope, group))]
            time, *others = group
            law = self._laws.get(time.clock)
            if time.is_renewal and not others and limits and own[time] == (0, 0) and law and law.gamma_form:
                shape, rate = law.gamma_form
                end = limits[0] + time
                if self._sign(end) == 1:
                    yield GammaRenewals(*map(self._normal.lowest, (shape, rate * end)))
                    continue
            yield Expected.of(own, limits)


def _times_in(pieces: Pieces) -> list[Variate]:
    return variates_in(*pieces.values(), *(step.value for cell in pieces for step in cell.steps))


def _symmetric(arrangement: Arrangement, pieces: Pieces) -> Pieces:
    """The mean over all the ways to number the times of each clock."""
    alike: dict[str, list[Variate]] = {}
    for time in _times_in(pieces):
        if not time.is_renewal:
            alike.setdefault(time.clock, []).append(time)
    count = prod(factorial(len(times)) for times in alike.values())
    if not 1 < count <= _MOST_ORDERS:
        return pieces
    times = [time for group in alike.values() for time in group]
    orders = (
        dict(zip(times, (time for group in order for time in group), strict=True))
        for order in product(*map(permutations, alike.values()))
    )
    return scaled(total(arrangement.substituted(pieces, order) for order in orders), S.One / count)


def _weighted(value: Expr) -> Iterator[tuple[Expr, Weights]]:
    """The terms, each as a constant and its weights. A time has none if it is not in the term."""
    if not value.has(Variate):
        yield value, {}
        return
    time = variates_in(value)[0]
    if time.is_renewal:
        plain = value.xreplace({Renewing(time): S.Zero})
        yield from _weighted(plain)
        value = value.xreplace({Renewing(time): S.One}) - plain
    for term in exponential_terms(value, time):
        own = {time: (term.power, term.rate)} if time.is_renewal or term.power or term.rate != 0 else {}
        yield from ((constant, {**own, **rest}) for constant, rest in _weighted(term.coefficient))


def in_transforms(value: Expr, clocks: Container[str] | None = None) -> Expr:
    """With transforms and curves for the expected values of a single time: of these clocks, or all."""
    changes = {series: series for series in value.atoms(Series)}
    for part in value.atoms(Expected):
        (time, (power, rate)), *others = part.weights.items()
        if not others and not time.is_renewal and (clocks is None or time.clock in clocks):
            early = (
                truncated((time.clock,), time.clock, int(power), rate, -step.constant) for step in part.steps
            )
            changes[part] = integral([time.clock], time.clock, int(power), rate) - Add(*early)
    return value.xreplace(changes) if changes else value


def _by_rules(whole: Expr) -> Expr:
    """What the derivation's rules make of an Explicit, such as that of a hazard rate."""
    (body, low, high), variable = whole.args, time_variable(0)
    if body.has(*INTEGRALS) or not body.has(SurvivalAt):
        return whole
    body = body.xreplace({VARIABLE: variable})
    found = as_claimed(integrate(body, variable, low, S.Infinity if high == INFINITE else high))
    return whole if found.has(S.NaN, S.ComplexInfinity, S.Infinity, S.NegativeInfinity) else found
