"""From integrals of curves to functions of the clocks' times. Each integral is then an elementary one."""

from collections import Counter
from collections.abc import Iterator
from itertools import count, product

from sympy import Add, Expr, Integral, Max, Min, Piecewise, S, exp, expand, factorial

from reliasym.derivation.integrals.calculus import split_term, terms_in
from reliasym.derivation.integrals.curves import (
    DensityAt,
    RenewalDensity,
    RenewalFunction,
    SurvivalAt,
    renewing_clock,
)
from reliasym.derivation.transforms import Opaque, Race
from reliasym.laws.law import Law
from reliasym.laws.terms import Term, sum_at
from reliasym.verification.expectations.pieces import (
    Arrangement,
    Cell,
    Linear,
    NoFormError,
    Pieces,
    Variate,
    complement,
    scaled,
    smooth,
    total,
)
from reliasym.verification.notation.functions import Greatest, Least, Step, as_steps, outermost
from reliasym.verification.notation.integrals import VARIABLE, Explicit, Truncated, term_of
from reliasym.verification.notation.symbols import INFINITE
from reliasym.verification.work import PER_TERM, spend

INTEGRALS = (Integral, Explicit, Truncated, Race)
_HIGHEST_POWER = 4  # of a curve


class Renewing(Opaque):
    """Renewing(R): marks a term that is summed over the renewals R. Their number is not 1, as a chance is."""


class Integrator:
    """`function` writes a value as the φ of E[φ]. It raises NoFormError or TooLargeError."""

    def __init__(self, arrangement: Arrangement) -> None:
        self._steps = arrangement
        self._numbers = count(1)

    def function(self, value: Expr) -> Pieces:
        taken: Counter[str] = Counter()
        if isinstance(value, RenewalFunction):
            return self._curve(value, taken)
        return self._integral_of(value, taken)

    def _of(self, value: Expr, taken: Counter[str]) -> Pieces:
        """`taken` counts the times of each clock that are in use. Factors need their own; terms do not."""
        if not value.has(Variate):
            return smooth(value)
        if value.is_Add:
            counts = [taken.copy() for _ in value.args]
            terms = [self._of(term, own) for term, own in zip(value.args, counts, strict=True)]
            for own in counts:
                taken |= own
            return total(terms)
        if value.is_Mul:
            return self._steps.product(*(self._of(factor, taken) for factor in value.args))
        if not value.has(Opaque, Integral, Min, Max, Piecewise):
            return smooth(value)
        if value.is_Pow and value.exp.is_Integer and 0 < value.exp <= _HIGHEST_POWER:
            return self._steps.product(*(self._of(value.base, taken) for _ in range(value.exp)))
        if isinstance(value, INTEGRALS):
            return self._integral_of(value, taken)
        match value:
            case Step(args=(x,)):
                return self._steps.step(x)
            case Min(args=(one, other)) | Least(args=(one, other)):
                return total([smooth(one), scaled(self._steps.step(one - other), other - one)])
            case Max(args=(one, other)) | Greatest(args=(one, other)):
                return total([smooth(one), scaled(self._steps.step(other - one), other - one)])
            case Piecewise():
                return self._of(as_steps(value), taken)
        return self._curve(value, taken)

    def _curve(self, value: Expr, taken: Counter[str]) -> Pieces:
        if isinstance(value, SurvivalAt | DensityAt):
            clock = value.args[0].name
            taken[clock] += 1
            time, weight = Variate.of(clock, taken[clock]), S.One
        elif isinstance(value, RenewalDensity | RenewalFunction) and (name := renewing_clock(value.args[0])):
            time = Variate.of(name.name, 0)
            taken[time.name] += 1
            if taken[time.name] > 1:
                raise NoFormError("it holds a product of renewal functions")
            weight = Renewing(time)
        else:
            raise NoFormError("an integrand is not a product of curves, powers and exponentials")
        gap = time - value.args[1]
        if isinstance(value, DensityAt | RenewalDensity):
            return {Cell(impulses=frozenset([Linear.of(gap)])): weight}
        return scaled(self._steps.step(-gap if time.is_renewal else gap), weight)

    def _integral_of(self, value: Expr, taken: Counter[str]) -> Pieces:
        variable = Variate.of("", next(self._numbers))
        body, low, high = _integrand(value, variable)
        is_endless = high in (S.Infinity, INFINITE)
        after = self._steps.step(variable - low)
        is_forward = is_endless or low == high or self._steps.step(high - low) == smooth(S.One)
        inside = after
        if not is_endless:
            inside = self._steps.product(after, self._steps.step(high - variable))
        if not is_forward:
            backward = self._steps.product(
                self._steps.step(variable - high), self._steps.step(low - variable)
            )
            inside = total([inside, scaled(backward, S.NegativeOne)])
        if is_forward and (low == 0 or self._steps.step(low) == smooth(S.One)):
            self._steps.positive.add(variable)
        return self.over(variable, self._steps.product(self._of(body, taken), inside))

    def over(self, variable: Variate, pieces: Pieces) -> Pieces:
        """The integral over the whole line, or from 0 if the variable is known to be positive."""
        found, lasting = [], []
        is_positive = bool(variable.clock) or variable in self._steps.positive
        for cell, coefficient in pieces.items():
            impulses = sorted((impulse for impulse in cell.impulses if impulse.slope(variable)), key=str)
            if impulses:
                point, rest = impulses[0].root(variable), Cell(cell.steps, cell.impulses - {impulses[0]})
                at = self._steps.substituted(
                    {rest: coefficient / abs(impulses[0].slope(variable))}, {variable: point}
                )
                found.append(self._steps.product(at, self._steps.step(point)) if is_positive else at)
                continue
            lows = {step.root(variable) for step in cell.steps if step.slope(variable) > 0}
            highs = {step.root(variable) for step in cell.steps if step.slope(variable) < 0}
            lows |= {S.Zero} if is_positive else set()
            if not lows:
                raise NoFormError("an integral has no lower limit")
            rest = Cell(frozenset(step for step in cell.steps if not step.slope(variable)), cell.impulses)
            terms = exponential_terms(coefficient, variable)
            antiderivative = Add(*(self._antiderivative(term, variable) for term in terms))
            if not highs:
                slow = (term for term in terms if self._steps.sign(term.rate) != 1)
                lasting.append({rest: sum_at(slow, variable)})
            for (if_low, low), (if_high, high) in product(self._tightest(lows, 1), self._tightest(highs, -1)):
                change = -antiderivative.xreplace({variable: low})
                if high is not S.Infinity:
                    change += antiderivative.xreplace({variable: high})
                    if_high = self._steps.product(if_high, self._steps.step(high - low))
                found.append(self._steps.product({rest: change}, if_low, if_high))
        if any(expand(left) != 0 for left in self._steps.in_basis(total(lasting)).values()):
            raise NoFormError("an integral was not shown to converge")
        return total(found)

    def _tightest(self, limits: set[Expr], sign: int) -> Iterator[tuple[Pieces, Expr]]:
        """Each limit, after the steps that say where it is the greatest, or with -1 the least."""
        ordered = sorted(limits, key=lambda limit: limit.sort_key())
        for place, limit in enumerate(ordered):
            earlier = (complement(self._steps.step(sign * (other - limit))) for other in ordered[:place])
            later = (self._steps.step(sign * (limit - other)) for other in ordered[place + 1 :])
            yield self._steps.product(*earlier, *later), limit
        if not ordered:
            yield smooth(S.One), S.Infinity

    def _antiderivative(self, term: Term, x: Expr) -> Expr:
        n, rate = term.power, term.rate
        if self._steps.sign(rate) == 0:
            return term.coefficient * x ** (n + 1) / (n + 1)
        powers = (factorial(n) / factorial(k) * x**k / rate ** (n - k + 1) for k in range(n + 1))
        return -term.coefficient * exp(-rate * x) * Add(*powers)

    def with_law(self, pieces: Pieces, time: Variate, law: Law) -> Pieces | None:
        """The expected value over one time, if its law is made of fixed times and elementary densities."""
        if time.is_renewal:
            if (rate := _renewal_density(law, time)) is None:
                return None
            marked = {
                cell: value - value.xreplace({Renewing(time): S.Zero}) for cell, value in pieces.items()
            }
            plain = total([pieces, scaled(marked, S.NegativeOne)])
            marked = {cell: value.xreplace({Renewing(time): rate}) for cell, value in marked.items()}
            return total([plain, self.over(time, marked)])
        found = []
        for chance, part in [(S.One, law)] if law.exponomial else law.components:
            if part.fixed_time is not None:
                found.append(scaled(self._steps.substituted(pieces, {time: part.fixed_time}), chance))
                continue
            terms = part.density_terms() if part.exponomial or part.is_bounded else None
            if terms is None or not all(term.power.is_Integer and term.power >= 0 for term in terms):
                return None
            low, high = part.support
            inside = [
                self._steps.step(time - low),
                *([self._steps.step(high - time)] if part.is_bounded else []),
            ]
            density = smooth(chance * sum_at(terms, time))
            found.append(self.over(time, self._steps.product(pieces, density, *inside)))
        return total(found)


def exponential_terms(value: Expr, variable: Expr) -> list[Term]:
    """The value as terms c·x^n·e^(-rx) in the variable x, with whole powers."""
    alike: dict[tuple[Expr, Expr], Expr] = {}
    for term in terms_in(value, variable):
        spend(PER_TERM)
        constant, shape = split_term(term, variable)
        if shape.rest != 1 or not (shape.power.is_Integer and shape.power >= 0) or shape.rate.has(Variate):
            raise NoFormError("an integrand is not a product of curves, powers and exponentials")
        alike[shape.power, shape.rate] = alike.get((shape.power, shape.rate), S.Zero) + constant
    return [Term(constant, power, rate) for (power, rate), constant in alike.items() if constant != 0]


def _integrand(whole: Expr, variable: Expr) -> tuple[Expr, Expr, Expr]:
    """That of any kind of integral, in this variable, and its limits."""
    if isinstance(whole, Integral):
        body, name, low, high = outermost(whole)
        return body.xreplace({name: variable}), low, high
    if isinstance(whole, Explicit):
        body, low, high = whole.args
        if body.has(Explicit):  # whose variable has the same name
            raise NoFormError("an integral lies within another of the same variable")
        return body.xreplace({VARIABLE: variable}), low, high
    return term_of(whole).at(variable), S.Zero, whole.args[4] if isinstance(whole, Truncated) else S.Infinity


def _renewal_density(law: Law, time: Expr) -> Expr | None:
    """With at most two phases, it goes from f(0) to 1/mean at a single rate."""
    mean = law.weighted_transform(1, S.Zero) if law.exponomial else None
    if mean is None or law.exponomial is None or (law.phase_count or 0) > 2:
        return None
    density = law.exponomial.density
    first = sum_at(density, S.Zero)
    orders = {
        term.rate: max(other.power for other in density if other.rate == term.rate) + 1 for term in density
    }
    if sum(orders.values()) == 1:
        return first
    settling = Add(*(rate * order for rate, order in orders.items())) - first
    return 1 / mean + (first - 1 / mean) * exp(-settling * time)
