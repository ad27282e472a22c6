"""Putting laws into nested integrals. Fixed times and the ends of supports become limits of integration.

A fixed clock has a step for its survival and an impulse for its density. An integral, taken from the inside
out, turns each step in its variable into a limit, and each impulse into a value. To settle ties, every fixed
time is taken to be longer by an amount that is infinitely small, and infinitely smaller for each later one.
"""

from collections.abc import Iterator, Mapping, Sequence
from itertools import count, product

from sympy import Add, Dummy, Expr, Integral, Max, Min, Mul, Piecewise, S, Sum, exp, expand, gamma, log

from reliasym.derivation.integrals.calculus import integrate, terms_in
from reliasym.derivation.integrals.curves import (
    DensityAt,
    RenewalDensity,
    RenewalFunction,
    SurvivalAt,
    kernel_at,
    renewal_kernel,
    renewing_clock,
    time_variable,
)
from reliasym.derivation.piecewise import survival_at
from reliasym.derivation.transforms import Opaque
from reliasym.errors import TooLargeError
from reliasym.laws.law import Law

_FEW_TERMS = 6
# Terms that are integrated for one value. The ends of supports multiply them at each level.
_MOST_PIECES = 400


class _Step(Opaque):
    """_Step(x): 1 where x > 0, and otherwise 0."""

    def _eval_power(self, exponent: Expr) -> Expr | None:
        return self if exponent.is_positive else None


class _Impulse(Opaque):
    """_Impulse(x): Dirac's delta."""


class _EveryCount(Opaque):
    """_EveryCount(n): marks a term that is to be summed over n = 1, 2, ..."""


def with_laws(value: Expr, laws: Mapping[str, Law]) -> Expr:
    """The value with these laws in its curves and integrals. Raises TooLargeError.

    Laws with point masses go in first, while the rules for general curves still apply to the others.
    """
    sudden = {clock: law for clock, law in laws.items() if has_point_masses(law)}
    substitution = _Substitution()
    found = {}
    for part in _outermost_integrals(value):
        found[part] = substitution.finished(substitution.put(substitution.put(part, sudden), laws))
    return value.xreplace(found)


def has_point_masses(law: Law) -> bool:
    return any(part.fixed_time is not None or part.steps is not None for _, part in law.components)


def _outermost_integrals(value: Expr) -> Iterator[Expr]:
    if isinstance(value, Integral):
        if value.has(SurvivalAt, DensityAt):
            yield value
    else:
        for part in value.args:
            yield from _outermost_integrals(part)


class _Substitution:
    def __init__(self) -> None:
        self._numbers = count(100)
        self._pieces = 0
        self._times: dict[Expr, Expr] = {}  # the value of each positive symbol that stands for a fixed time
        self._symbols: dict[tuple[str, Expr], Expr] = {}

    def put(self, value: Expr, laws: Mapping[str, Law]) -> Expr:
        if not any(curve.args[0].name in laws for curve in value.atoms(SurvivalAt, DensityAt)):
            return value
        if isinstance(value, Integral):
            *deeper, (name, low, high) = value.limits
            variable = time_variable(next(self._numbers))
            body = value.func(value.function, *deeper) if deeper else value.function
            return self._integral(self.put(body.xreplace({name: variable}), laws), variable, low, high)
        if isinstance(value, RenewalDensity | RenewalFunction):
            return self._renewals(value, laws)
        if isinstance(value, SurvivalAt | DensityAt):
            clock, x = value.args[0].name, value.args[1]
            curve = self._survival if isinstance(value, SurvivalAt) else self._density
            return Add(*(chance * curve(clock, law, x) for chance, law in laws[clock].components))
        if (value.is_Pow or isinstance(value, log)) and isinstance(alive := value.args[0], SurvivalAt):
            return self._of_survival(value, laws[alive.args[0].name], alive.args[1])
        return value.func(*(self.put(part, laws) for part in value.args))

    # The curves of a simple law.

    def _survival(self, clock: str, law: Law, x: Expr) -> Expr:
        if law.fixed_time is not None:
            return self._step(self._time(clock, law.fixed_time) - x)
        if law.steps is not None:
            n, length = self._counter(), self._time(clock, law.steps.length)
            chance = law.steps.chance * (1 - law.steps.chance) ** (n - 1)
            return _EveryCount(n) * chance * self._step(n * length - x)
        early, inside = self._support(clock, law, x)
        if law.exponomial:
            return Add(*(term.at(x) for term in law.exponomial.survival))
        return early + inside * law.survival(x)

    def _density(self, clock: str, law: Law, x: Expr) -> Expr:
        if law.fixed_time is not None:
            return _Impulse(x - self._time(clock, law.fixed_time))
        if law.steps is not None:
            n, length = self._counter(), self._time(clock, law.steps.length)
            return (
                _EveryCount(n)
                * law.steps.chance
                * (1 - law.steps.chance) ** (n - 1)
                * _Impulse(x - n * length)
            )
        if law.exponomial:
            return Add(*(term.at(x) for term in law.exponomial.density))
        return self._support(clock, law, x)[1] * law.density(x)

    def _support(self, clock: str, law: Law, x: Expr) -> tuple[Expr, Expr]:
        """Whether x lies before the support, and inside it."""
        low, high = law.support
        early, inside = S.Zero, S.One
        if low != 0:
            early, inside = self._step(self._time(clock, low) - x), self._step(x - self._time(clock, low))
        return early, inside * self._step(self._time(clock, high) - x) if law.is_bounded else inside

    def _of_survival(self, value: Expr, law: Law, x: Expr) -> Expr:
        """A power or the logarithm of a survival function, as minimal repairs give."""
        alive = Add(*(chance * survival_at(part, x) for chance, part in law.components))
        if isinstance(alive, exp):
            return exp(alive.args[0] * value.exp) if value.is_Pow else alive.args[0]
        return value.func(alive, *value.args[1:])

    def _renewals(self, value: Expr, laws: Mapping[str, Law]) -> Expr:
        """A sum over the number of rounds, where their convolutions are known: fixed or gamma rounds."""
        kernel, x = value.args
        gap = time_variable(next(self._numbers))
        if isinstance(value, RenewalFunction):
            rate = self._renewals(RenewalDensity(kernel, gap), laws)
            return (
                RenewalFunction(rate.args[0], x)
                if isinstance(rate, RenewalDensity)
                else self._integral(rate, gap, S.Zero, x)
            )
        n, clock = self._counter(), renewing_clock(kernel)
        if clock is not None and (form := laws[clock.name].gamma_form):
            shape, rate = form
            return (
                _EveryCount(n)
                * rate ** (n * shape)
                * x ** (n * shape - 1)
                * exp(-rate * x)
                / gamma(n * shape)
            )
        step = self.put(kernel_at(kernel, gap), laws)
        impulses = [factor for factor in Mul.make_args(step) if isinstance(factor, _Impulse)]
        if len(impulses) == 1 and not step.has(_EveryCount):
            length = gap - impulses[0].args[0]
            chance = self._at(step / impulses[0], gap, length)
            return _EveryCount(n) * chance**n * _Impulse(x - n * length)
        if step.has(_Impulse):  # rounds that are only sometimes fixed have no density to write
            return value
        return RenewalDensity(renewal_kernel(self.finished(step), gap), x)

    # Steps and impulses.

    def _time(self, clock: str, value: Expr) -> Expr:
        if (clock, value) not in self._symbols:
            symbol = Dummy("fixed", dummy_index=2000 + len(self._symbols), positive=True)
            self._symbols[clock, value], self._times[symbol] = symbol, value
        return self._symbols[clock, value]

    def _counter(self) -> Expr:
        return Dummy("count", dummy_index=3000 + next(self._numbers), positive=True, integer=True)

    def _condition(self, x: Expr) -> Expr:
        """That x is positive, in the values of the fixed times."""
        symbols = (self._symbols[key] for key in sorted(self._symbols, key=str))
        leaning = next((x.coeff(symbol) for symbol in symbols if x.has(symbol)), S.Zero)
        terms = Add.make_args(expand(x.xreplace(self._times)))
        more = Add(*(term for term in terms if not term.could_extract_minus_sign()))
        less = more - Add(*terms)
        return less <= more if leaning.is_positive else less < more

    def _step(self, x: Expr) -> Expr:
        x = expand(x)
        if x.is_positive or x.is_nonpositive:
            return S.One if x.is_positive else S.Zero
        if x.xreplace(self._times).is_number:
            return S.One if self._condition(x) else S.Zero
        return _Step(x)

    def _at(self, value: Expr, variable: Expr, point: Expr) -> Expr:
        value = value.xreplace({variable: point})
        return value.xreplace({step: self._step(step.args[0]) for step in value.atoms(_Step)})

    def _integral(self, body: Expr, variable: Expr, low: Expr, high: Expr) -> Expr:
        found = []
        alike: dict[tuple[frozenset[Expr], frozenset[Expr]], Expr] = {}
        for term in terms_in(body, variable):
            lows, highs, rest = {low}, {high} - {S.Infinity}, S.One
            factors = Mul.make_args(term)
            impulse = next((f for f in factors if isinstance(f, _Impulse) and f.has(variable)), None)
            if impulse is not None:
                point = _root(impulse.args[0], variable)
                inside = Mul(self._step(point - low), *(self._step(end - point) for end in highs))
                found.append(inside * self._at(term / impulse, variable, point))
                continue
            for factor in factors:
                if isinstance(factor, _Step) and factor.has(variable):
                    (margin,) = factor.args
                    side = lows if margin.coeff(variable) > 0 else highs
                    side.add(_root(margin, variable))
                else:
                    rest *= factor
            limits = frozenset(lows), frozenset(highs)
            alike[limits] = alike.get(limits, S.Zero) + rest
        for (starts, ends), integrand in alike.items():
            cases = product(self._tightest(starts, 1), self._tightest(ends, -1) or [(S.One, S.Infinity)])
            for (if_start, start), (if_end, end) in cases:
                holds = if_start * if_end * (1 if end is S.Infinity else self._step(end - start))
                if holds != 0:
                    self._pieces += len(terms_in(integrand, variable))
                    if self._pieces > _MOST_PIECES:
                        raise TooLargeError(
                            "the limits of these clocks cut an integral into too many pieces to write out; "
                            "`eval` gives the numbers"
                        )
                    found.append(holds * integrate(integrand, variable, start, end))
        return Add(*found)

    def _tightest(self, limits: frozenset[Expr], sign: int) -> Sequence[tuple[Expr, Expr]]:
        """Each limit, after the steps that say where it is the greatest, or with -1 the least."""
        ordered = sorted(limits, key=lambda limit: limit.sort_key())
        cases = [
            (Mul(*(self._step(sign * (one - other)) for other in ordered if other != one)), one)
            for one in ordered
        ]
        cases = [(holds, limit) for holds, limit in cases if holds != 0]
        if len(cases) > 1 and all(limit.free_symbols <= self._times.keys() for _, limit in cases):
            return [(S.One, (Max if sign == 1 else Min)(*(limit for _, limit in cases)))]
        return cases

    def _unrolled(self, terms: Sequence[Expr]) -> Iterator[Expr]:
        """The terms, with those of a sum written out where a step ends it after a few."""
        for term in terms:
            for mark in sorted(term.atoms(_EveryCount), key=lambda mark: mark.args[0].dummy_index):
                (n,) = mark.args
                if (counts := self._few_counts(term, n)) is not None:
                    parts = (self._at(term / mark, n, count) for count in counts)
                    yield from self._unrolled([part for part in parts if part != 0])
                    break
            else:
                yield term

    def _few_counts(self, term: Expr, n: Expr) -> list[Expr] | None:
        """The values of a counter that the steps in a product may let through. None unless they are few."""
        steps = (factor.args[0] for factor in Mul.make_args(term) if isinstance(factor, _Step))
        margins = [x for step in steps if (x := expand(step.xreplace(self._times))).free_symbols == {n}]
        if not any(x.coeff(n) < 0 and x.subs(n, _FEW_TERMS + 1) < 0 for x in margins):
            return None
        counts = map(S, range(1, _FEW_TERMS + 1))
        return [count for count in counts if all(x.subs(n, count) >= 0 for x in margins)]

    def finished(self, value: Expr) -> Expr:
        """With sums for the counters, indicators for the steps, and the fixed times at their values."""
        alike: dict[frozenset[Expr], Expr] = {}
        for term in self._unrolled(_marked_terms(value)):
            counters = frozenset(mark.args[0] for mark in term.atoms(_EveryCount))
            alike[counters] = alike.get(counters, S.Zero) + term.xreplace(
                {_EveryCount(n): S.One for n in counters}
            )
        found = []
        for counters, term in alike.items():
            steps = {
                step: Piecewise((1, self._condition(step.args[0])), (0, True)) for step in term.atoms(_Step)
            }
            ordered = sorted(counters, key=lambda counter: counter.dummy_index)
            names = {n: Dummy("n", dummy_index=2 + place) for place, n in enumerate(ordered)}
            term = term.xreplace(steps).xreplace({**self._times, **names})
            found.append(Sum(term, *((name, 1, S.Infinity) for name in names.values())) if names else term)
        return Add(*found)


def _marked_terms(value: Expr) -> list[Expr]:
    """The value multiplied out, as far as its sums hold a counter's mark."""
    if not value.has(_EveryCount) or not (value.is_Add or value.is_Mul):
        return [value]
    parts = [_marked_terms(part) for part in value.args]
    return [term for terms in parts for term in terms] if value.is_Add else [Mul(*f) for f in product(*parts)]


def _root(linear: Expr, variable: Expr) -> Expr:
    linear = expand(linear)
    return expand(variable - linear / linear.coeff(variable))
