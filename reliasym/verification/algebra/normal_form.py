"""One spelling for the parts of a value that are not rational, so that like parts cancel as polynomials.

Every rewriting here is an identity. A pair that it misses makes a claim undecided, and never wrong.
"""

from collections.abc import Collection, Sequence
from dataclasses import replace
from math import lcm

import sympy
from sympy import Add, Dummy, Expr, Mul, S

from reliasym.derivation.algebra.rings import MODERATE, Ring, distributed, is_zero
from reliasym.derivation.integrals.curves import DensityAt, SurvivalAt
from reliasym.derivation.transforms import Lst, Race, Under, by_firings, integral
from reliasym.errors import TooLargeError
from reliasym.verification.algebra.series import INDICES, LONGEST_SHIFT, FiniteSeries
from reliasym.verification.algebra.signs import Region
from reliasym.verification.notation.functions import (
    Binomial,
    FiniteProduct,
    Greatest,
    Least,
    Magnitude,
    Sign,
    Step,
    Unit,
    as_steps,
)
from reliasym.verification.notation.integrals import VARIABLE, Explicit, Truncated
from reliasym.verification.work import PER_SYMBOL, PER_TERM, spend

_PHASE = Dummy("j", dummy_index=99)
_MOST_NESTED_SIGNS = 4  # each doubles the length of a minimum


class NormalForm:
    """The identities hold within `region`. `whole` has the symbols that are whole numbers."""

    def __init__(self, region: Region, whole: Collection[Expr]) -> None:
        self._region = replace(region, positive={*region.positive, *INDICES, VARIABLE})
        self._whole = {*whole, *INDICES}
        self._known: dict[Expr, Expr] = {}
        self._irrational: dict[Expr, None] = {}
        self._series = FiniteSeries(self, self.lowest)

    def __call__(self, value: Expr) -> Expr:
        if value not in self._known:
            spend(PER_SYMBOL)
            self._known[value] = self._rewritten(value)
        return self._known[value]

    def _rewritten(self, value: Expr) -> Expr:
        if value.is_Add or value.is_Mul:
            return value.func(*map(self, value.args))
        if value.is_Pow:
            return self(value.base) ** value.exp if value.exp.is_Integer else self._power(*value.args)
        match value:
            case S.Exp1 | sympy.exp():
                return self._power(S.Exp1, value.as_base_exp()[1])
            case Unit(args=(base, exponent)):
                return self._power(base, exponent)
            case Lst(args=(clock, order, x)):
                return (-1) ** order * integral([clock.name], clock.name, int(order), self._argument(x))
            case Race(args=(fired, others, order, x)):
                lowest = Race(fired, others, order, self._argument(x))
                return lowest if lowest == value else self(by_firings(lowest))
            case Under(args=(fired, others, order, x, *chain)):
                return Under(fired, others, order, self._argument(x), *chain)
            case sympy.log(args=(x,)):
                return self._log(x)
            case sympy.gamma(args=(x,)) | sympy.factorial(args=(x,)):
                return self._gamma(x + int(isinstance(value, sympy.factorial)))
            case sympy.uppergamma(args=(shape, x)):
                return self._upper_gamma(shape, x)
            case sympy.lowergamma(args=(shape, x)):
                return self._gamma(shape) - self._upper_gamma(shape, x)
            case sympy.Sum():
                return self._series(value)
            case FiniteProduct():
                return self._series.product(value)
            case Binomial(args=(n, k)):
                return self._gamma(n + 1) / (self._gamma(k + 1) * self._gamma(n - k + 1))
            case sympy.erf(args=(x,)):
                return self._erf(x)
            case sympy.erfc(args=(x,)):
                return 1 - self._erf(x)
            case SurvivalAt(args=(clock, time)) | DensityAt(args=(clock, time)):
                time = self._argument(time)
                return S.One if time == 0 and isinstance(value, SurvivalAt) else value.func(clock, time)
            case Truncated(args=(*weight, x, end)):
                end = self._argument(end)
                return S.Zero if end == 0 else Truncated(*weight, self._argument(x), end)
            case Explicit(args=(integrand, low, high)):
                return Explicit(integrand, self._argument(low), self._argument(high))
            case sympy.floor(args=(x,)):
                x = self._argument(x)
                return sympy.floor(x, evaluate=x.is_Rational)
            case Magnitude(args=(x,)):
                return self.sign(x) * self(x)
            case Step(args=(x,)):
                return self._step(x)
            case sympy.Min() | sympy.Max() | Least() | Greatest():
                one, *rest = value.args
                other = value.func(*rest) if rest[1:] else rest[0]
                less, more = (one, other) if isinstance(value, sympy.Min | Least) else (other, one)
                return self._either(one, other, less, more)
            case sympy.Piecewise(args=(first, *rest)) if first.cond.is_Relational:
                return self._either(first.cond.lts, first.cond.gts, first.expr, sympy.Piecewise(*rest))
            case sympy.Piecewise():
                return self(as_steps(value))
        return value

    def sign(self, value: Expr) -> Expr:
        """0, 1, -1, or a product of the signs that the region leaves open."""
        return self._region.sign(self(value))

    def _step(self, x: Expr) -> Expr:
        """A tie among real parameters is a single point, and ignored. Among whole numbers it counts."""
        sign = self.sign(x)
        if not sign.is_number and any(factor.free_symbols <= self._whole for factor in sign.atoms(Sign)):
            return Step(self.lowest(x))
        return S.Zero if sign == 0 else (1 + sign) / 2

    def _erf(self, x: Expr) -> Expr:
        x = self.lowest(x)
        sign = -1 if x.could_extract_minus_sign() else 1
        if any(is_zero(seen + sign * x) for seen in self._irrational):
            sign = -sign
        return S.Zero if x == 0 else sign * sympy.erf(self._argument(sign * x), evaluate=False)

    def lowest(self, value: Expr) -> Expr:
        ring = Ring([value := self(value)], MODERATE)
        top, bottom = ring.ratio(value)
        spend(PER_TERM * (len(top) + len(bottom)))
        return ring.expanded(top) / ring.expanded(bottom)

    def _argument(self, x: Expr) -> Expr:
        """With a square root in it, a value has more than one form in lowest terms. The first seen serves."""
        x = self.lowest(x)
        if any(not power.exp.is_Integer for power in x.atoms(sympy.Pow)):
            x = next((seen for seen in self._irrational if is_zero(seen - x)), x)
            self._irrational[x] = None
        return x

    def _either(self, left: Expr, right: Expr, if_less: Expr, if_more: Expr) -> Expr:
        if len(self(right - left).atoms(Sign)) > _MOST_NESTED_SIGNS:
            raise TooLargeError("it compares too many values with each other")
        sign = self.sign(right - left)
        return (1 + sign) / 2 * self(if_less) + (1 - sign) / 2 * self(if_more)

    def _power(self, base: Expr, exponent: Expr) -> Expr:
        """(ab)^(x + y) is split over a and b where they are positive, or where x and y are whole."""
        terms = [term.as_coeff_Mul(rational=True) for term in Add.make_args(distributed(self(exponent)))]
        if any(abs(count.p) > 1000 or count.q > 1000 for count, _ in terms):
            return Unit(base, self(exponent))
        terms = [
            (count * more, unit)
            for count, rest in terms
            for more, unit in [self.lowest(rest).as_content_primitive()]
        ]
        if base is S.Exp1:
            return Mul(*(self._exponential(unit, count) for count, unit in terms))
        sign, positive, others = self._region.factors(self(base))
        if sign == 0:
            return S.Zero**exponent
        if all(count.is_Integer and self._is_whole(unit) for count, unit in terms):
            apart = [*others, (S(sign), 1)]
        else:  # an even power is one of the absolute value, and the odd ones stay together
            apart = [
                (factor * self._region.sign(factor), times) for factor, times in others if times % 2 == 0
            ]
            apart.append((sign * Mul(*(factor**times for factor, times in others if times % 2)), 1))
        merged = (
            self._power(factor.args[0], factor.args[1] * times * exponent)
            for factor, times in positive
            if isinstance(factor, Unit)
        )
        plain = [(factor, times) for factor, times in positive if not isinstance(factor, Unit)] + apart
        return Mul(
            *merged, *(_unit(factor, unit, count * times) for factor, times in plain for count, unit in terms)
        )

    def _exponential(self, unit: Expr, count: Expr) -> Expr:
        """e^(y·log x) is x^y."""
        logarithm = next((factor for factor in Mul.make_args(unit) if isinstance(factor, sympy.log)), None)
        if logarithm is None:
            return _unit(S.Exp1, unit, count)
        return self._power(logarithm.args[0], count * unit / logarithm)

    def _log(self, argument: Expr) -> Expr:
        if argument is S.Exp1:
            return S.One
        sign, positive, others = self._region.factors(self(argument))
        logarithms = (
            times
            * (factor.args[1] * self._log(factor.args[0]) if isinstance(factor, Unit) else sympy.log(factor))
            for factor, times in positive
        )
        return Add(*logarithms, sympy.log(sign * Mul(*(factor**times for factor, times in others))))

    def _is_whole(self, value: Expr) -> bool:
        powers = (factor.as_base_exp() for factor in Mul.make_args(value) if factor != 1)
        return all(base in self._whole and exponent.is_Integer and exponent > 0 for base, exponent in powers)

    def _gamma(self, argument: Expr) -> Expr:
        """Γ(z + 1) = z·Γ(z) brings the constant in z to [1, 2)."""
        argument = distributed(self.lowest(argument))
        shift = int(sympy.floor(argument.as_coeff_Add(rational=True)[0])) - 1
        if abs(shift) > LONGEST_SHIFT:
            return sympy.gamma(argument, evaluate=False)
        if argument.is_number:
            return self(root) if (root := sympy.gamma(argument)).has(S.Pi) else root
        z = argument - shift
        return sympy.gamma(z) * Mul(*(z + k for k in range(shift))) / Mul(*(z + k for k in range(shift, 0)))

    def _upper_gamma(self, shape: Expr, x: Expr) -> Expr:
        """For a whole shape it is a Poisson sum. Otherwise Γ(z + 1, x) = z·Γ(z, x) + x^z·e^(-x)."""
        shape, x = distributed(self.lowest(shape)), self.lowest(x)
        constant, rest = shape.as_coeff_Add(rational=True)
        if constant.is_Integer and constant >= 0 and (rest == 0 or self._is_whole(rest)):
            poisson = sympy.Sum(x**_PHASE / sympy.factorial(_PHASE), (_PHASE, 0, shape - 1))
            return self._gamma(shape) * self(sympy.exp(-x)) * self(poisson)
        if x == 0:
            return self._gamma(shape)
        if shape == S.Half:
            return self(sympy.sqrt(S.Pi)) * (1 - self._erf(sympy.sqrt(x)))
        if 1 <= constant <= LONGEST_SHIFT:
            return (shape - 1) * self._upper_gamma(shape - 1, x) + self(x ** (shape - 1) * sympy.exp(-x))
        return sympy.uppergamma(shape, x, evaluate=False)


def _unit(base: Expr, unit: Expr, count: Expr) -> Expr:
    if base == 1 or (unit == 1 and base is not S.Exp1):
        return base**count
    if unit.could_extract_minus_sign():
        unit, count = -unit, -count
    return Unit(base, unit) ** count


def with_whole_powers(values: Sequence[Expr]) -> list[Expr]:
    """Where e^(x/2) occurs beside e^x, the latter becomes the square of the former."""
    powers = {power for value in values for power in value.atoms(sympy.Pow) if isinstance(power.base, Unit)}
    parts: dict[Expr, int] = {}
    for power in powers:
        parts[power.base] = lcm(parts.get(power.base, 1), int(power.exp.q))
    finer = {unit: Unit(unit.args[0], unit.args[1] / count) for unit, count in parts.items() if count > 1}
    changes = {unit: root ** parts[unit] for unit, root in finer.items()}
    changes |= {
        power: finer[power.base] ** (power.exp * parts[power.base]) for power in powers if power.base in finer
    }
    return [value.xreplace(changes) for value in values] if changes else list(values)
