"""One spelling for the parts of a value that are not rational, so that like parts cancel as polynomials.

Every rewriting here is an identity. A pair that it misses makes a claim undecided, and never wrong.
"""

from collections.abc import Collection, Sequence
from math import lcm

import sympy
from sympy import Add, Dummy, Expr, Function, Mul, S

from reliasym.derivation.algebra import MODERATE, Polynomial, Ring, distributed
from reliasym.derivation.transforms import Lst, Race, Under, by_firings, integral

_LONGEST_SHIFT = 50
_INDICES = [Dummy("j", dummy_index=100 + depth) for depth in range(8)]


class Unit(Function):  # type: ignore[misc]
    """Unit(base, exponent): a power that SymPy will neither merge with another nor take apart."""

    is_number = False

    def _eval_evalf(self, precision: int) -> None:
        return None

    def _eval_is_commutative(self) -> bool:
        return True


class NormalForm:
    """`positive` holds the symbols that are above zero, and `whole` those that are whole numbers."""

    def __init__(self, positive: Collection[Expr], whole: Collection[Expr]) -> None:
        self._positive = {*positive, *_INDICES}
        self._whole = {*whole, *_INDICES}
        self._known: dict[Expr, Expr] = {}
        self._series: dict[tuple[Expr, Expr], Expr] = {}
        self._depth = 0

    def __call__(self, value: Expr) -> Expr:
        if value not in self._known:
            self._known[value] = self._rewritten(value)
        return self._known[value]

    def _rewritten(self, value: Expr) -> Expr:
        if value.is_Add or value.is_Mul:
            return value.func(*map(self, value.args))
        if value.is_Pow or value is S.Exp1 or isinstance(value, sympy.exp):
            base, exponent = (value.base, value.exp) if value.is_Pow else (S.Exp1, value.as_base_exp()[1])
            return (
                self(base) ** exponent
                if exponent.is_Integer and value.is_Pow
                else self._power(base, exponent)
            )
        match value:
            case Lst(args=(clock, order, x)):
                return (-1) ** order * integral([clock.name], clock.name, int(order), self._lowest(x))
            case Race(args=(fired, others, order, x)):
                lowest = Race(fired, others, order, self._lowest(x))
                return lowest if lowest == value else self(by_firings(lowest))
            case Under(args=(fired, others, order, x, *chain)):
                return Under(fired, others, order, self._lowest(x), *chain)
            case sympy.log():
                return sympy.log(self._lowest(value.args[0]))
            case sympy.gamma() | sympy.factorial():
                return self._gamma(value.args[0] + int(isinstance(value, sympy.factorial)))
            case sympy.Sum() if self._depth < len(_INDICES):
                return self._sum(value)
        return value

    def _lowest(self, value: Expr) -> Expr:
        ring = Ring([value := self(value)], MODERATE)
        top, bottom = ring.ratio(value)
        return ring.expanded(top) / ring.expanded(bottom)

    def _power(self, base: Expr, exponent: Expr) -> Expr:
        """(ab)^(x + y) is split over a and b where they are positive, or where x and y are whole."""
        terms = [each.as_coeff_Mul(rational=True) for each in Add.make_args(distributed(self(exponent)))]
        if any(abs(count.p) > 1000 or count.q > 1000 for count, _ in terms):
            return Unit(base, exponent)
        terms = [
            (count * more, unit)
            for count, rest in terms
            for more, unit in [self._lowest(rest).as_content_primitive()]
        ]
        whole = all(count.is_Integer and self._is_whole(unit) for count, unit in terms)
        factors = [(S.Exp1, 1)] if base is S.Exp1 else self._factors(base, whole)
        return Mul(
            *(_unit(factor, unit, count * times) for factor, times in factors for count, unit in terms)
        )

    def _is_whole(self, value: Expr) -> bool:
        powers = (each.as_base_exp() for each in Mul.make_args(value) if each != 1)
        return all(base in self._whole and exponent.is_Integer and exponent > 0 for base, exponent in powers)

    def _factors(self, base: Expr, all_apart: bool) -> list[tuple[Expr, int]]:
        """Irreducible factors. Unless `all_apart`, those that may be negative stay together as one."""
        ring = Ring([base := self(base)], MODERATE)
        found, rest = [], S.One
        for polynomial, sign in zip(ring.ratio(base), (1, -1), strict=True):
            if polynomial.is_zero():
                return [(S.Zero, 1)]
            number, factors = polynomial.factor()
            primes = sympy.factorint(abs(int(number)), limit=1000)
            found += [(S(prime), sign * times) for prime, times in primes.items()]
            rest *= 1 if number > 0 else -1
            for factor, times in factors:
                if all_apart or self._is_positive(ring, factor):
                    found.append((ring.expanded(factor), sign * int(times)))
                else:
                    rest *= ring.expanded(factor) ** (sign * int(times))
        return found if rest == 1 else [*found, (rest, 1)]

    def _is_positive(self, ring: Ring, polynomial: Polynomial) -> bool:
        used = (
            each for each, degree in zip(ring.generators, polynomial.degrees(), strict=False) if degree > 0
        )
        positive = all(
            each in self._positive or (isinstance(each, Unit) and each.args[0] is S.Exp1) for each in used
        )
        return positive and all(each > 0 for each in polynomial.coeffs())

    def _gamma(self, argument: Expr) -> Expr:
        """Γ(z + 1) = z·Γ(z) brings the constant in z to [1, 2)."""
        argument = distributed(self._lowest(argument))
        shift = int(sympy.floor(argument.as_coeff_Add(rational=True)[0])) - 1
        if abs(shift) > _LONGEST_SHIFT:
            return sympy.gamma(argument, evaluate=False)
        if argument.is_number:
            return sympy.gamma(argument)
        z = argument - shift
        return sympy.gamma(z) * Mul(*(z + k for k in range(shift))) / Mul(*(z + k for k in range(shift, 0)))

    def _sum(self, value: Expr) -> Expr:
        *inner, (index, first, last) = value.limits
        term = sympy.Sum(value.function, *inner) if inner else value.function
        length = self._lowest(last - first + 1)
        if (
            length.is_Integer
            and 0 <= length <= _LONGEST_SHIFT
            and not self._depth
            and not term.has(sympy.Sum)
        ):
            return Add(*(self(term.xreplace({index: first + at})) for at in range(length)))
        j = _INDICES[self._depth]
        self._depth += 1
        try:
            return Add(
                *(
                    self._series_of(each.xreplace({index: first + j}), j, length)
                    for each in Add.make_args(term)
                )
            )
        finally:
            self._depth -= 1

    def _series_of(self, term: Expr, j: Expr, length: Expr) -> Expr:
        """The sum for 0 <= j < length is fixed by its first term and by the ratio of successive terms."""
        whole = sympy.Sum(self(term), (j, 0, length - 1))
        start = term.xreplace({j: S.Zero})
        if start.has(S.ComplexInfinity, S.NaN) or (start := self._lowest(start)) == 0:
            return whole
        ratio = self._lowest(self(term.xreplace({j: j + 1})) / self(term))
        if not ratio.has(j):
            return start * (length if ratio == 1 else (self._power(ratio, length) - 1) / (ratio - 1))
        return start * self._series.setdefault((ratio, length), whole / start)


def _unit(base: Expr, unit: Expr, count: Expr) -> Expr:
    if unit == 1 and base is not S.Exp1:
        return base**count
    if unit.could_extract_minus_sign():
        unit, count = -unit, -count
    return Unit(base, unit) ** count


def with_whole_powers(values: Sequence[Expr]) -> list[Expr]:
    """Where e^(x/2) occurs beside e^x, the latter becomes the square of the former."""
    powers = {each for value in values for each in value.atoms(sympy.Pow) if isinstance(each.base, Unit)}
    parts: dict[Expr, int] = {}
    for each in powers:
        parts[each.base] = lcm(parts.get(each.base, 1), int(each.exp.q))
    finer = {unit: Unit(unit.args[0], unit.args[1] / count) for unit, count in parts.items() if count > 1}
    changes = {unit: root ** parts[unit] for unit, root in finer.items()}
    changes |= {
        each: finer[each.base] ** (each.exp * parts[each.base]) for each in powers if each.base in finer
    }
    return [value.xreplace(changes) for value in values] if changes else list(values)
