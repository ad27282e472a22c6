"""Exact rational functions on FLINT, with a budget so that no expansion can run away."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property, cmp_to_key, lru_cache
from operator import mul
from typing import Any

import flint
import sympy
from sympy import Add, Basic, Expr, Integer, Mul, S
from sympy.core.symbol import Str

from reliasym.derivation.atoms import Atom
from reliasym.errors import TooLargeError

Polynomial = Any  # flint.fmpz_mpoly
Ratio = tuple[Polynomial, Polynomial]  # numerator and denominator, in lowest terms
Factorization = tuple[int, tuple[tuple[Polynomial, int], ...]]


@dataclass(frozen=True)
class Budget:
    terms: int  # in any one polynomial
    work: int  # products of two terms, in all


READABLE = Budget(terms=600, work=4_000_000)
MODERATE = Budget(terms=8_000, work=30_000_000)
GENEROUS = Budget(terms=150_000, work=300_000_000)
_GCD_WORK = 100  # for each term


class Ring:
    """Polynomials in the symbols of some expressions, and in their parts that are not rational.

    Those parts, such as exp(x) and g*(x), count as independent. So a result of zero is a proof.
    """

    def __init__(self, expressions: Iterable[Expr], budget: Budget) -> None:
        found = generators_of(expressions)
        self.generators: tuple[Expr, ...] = tuple(sorted(found, key=_generator_order))
        self.context = flint.fmpz_mpoly_ctx.get(("x", max(1, len(found))), "lex")
        self.one, self.zero = self.context.constant(1), self.context.constant(0)
        self.budget = budget
        self._work = 0
        self._ratios: dict[Expr, Ratio] = {
            symbol: (self.context.gen(at), self.one) for at, symbol in enumerate(self.generators)
        }

    def times(self, left: Polynomial, right: Polynomial) -> Polynomial:
        self.spend(len(left) * len(right))
        product = left * right
        if len(product) > self.budget.terms:
            self.spend(self.budget.work + 1)
        return product

    def spend(self, work: int) -> None:
        self._work += work * (1 + len(self.generators) // 32)
        if self._work > self.budget.work:
            raise TooLargeError("expanded, the formula is too large")

    def gcd(self, left: Polynomial, right: Polynomial) -> Polynomial:
        if min(len(left), len(right)) > 1:
            self.spend(_GCD_WORK * (len(left) + len(right)))
        return left.gcd(right)

    def power(self, base: Polynomial, exponent: int) -> Polynomial:
        if exponent > 100_000:
            raise TooLargeError(f"a power of {exponent:,} is too large to expand")
        result = self.one
        for bit in f"{exponent:b}":
            result = self.times(result, result)
            result = self.times(result, base) if bit == "1" else result
        return result

    def lowest(self, top: Polynomial, bottom: Polynomial) -> Ratio:
        if bottom.is_zero():
            raise ZeroDivisionError("the expression divides by something that is always zero")
        if bottom.is_one():
            return top, bottom
        common = self.gcd(top, bottom)
        common = -common if bottom.leading_coefficient() < 0 else common
        return top / common, bottom / common

    def add(self, left: Ratio, right: Ratio) -> Ratio:
        if left[1] == right[1]:
            return self.lowest(left[0] + right[0], left[1])
        common = self.gcd(left[1], right[1])
        to_left, to_right = right[1] / common, left[1] / common
        top = self.times(left[0], to_left) + self.times(right[0], to_right)
        return self.lowest(top, self.times(left[1], to_left))

    def multiply(self, left: Ratio, right: Ratio) -> Ratio:
        (a, d), (c, b) = self.lowest(left[0], right[1]), self.lowest(right[0], left[1])
        return self.times(a, c), self.times(b, d)

    def ratio(self, value: Expr) -> Ratio:
        """One of the ring's expressions, or any rational function of its generators."""
        if value not in self._ratios:
            self._ratios[value] = self._convert(value)
        return self._ratios[value]

    def _convert(self, value: Expr) -> Ratio:
        if value.is_Rational:
            return self.context.constant(int(value.p)), self.context.constant(int(value.q))
        if value.is_Add:
            total = (self.zero, self.one)
            for term in value.args:
                total = self.add(total, self.ratio(term))
            return total
        product = (self.one, self.one)
        for base, exponent in _whole_powers(value):
            top, bottom = self.ratio(base)
            if abs(exponent) != 1:
                top, bottom = self.power(top, abs(exponent)), self.power(bottom, abs(exponent))
            product = self.multiply(product, (top, bottom) if exponent > 0 else self.lowest(bottom, top))
        return product

    def cleared(self, ratios: Iterable[Ratio]) -> list[Polynomial]:
        """The ratios times their least common denominator."""
        listed, common = list(ratios), self.one
        for _, bottom in listed:
            common = self.times(common, bottom / self.gcd(common, bottom))
        return [self.times(top, common / bottom) for top, bottom in listed]

    def looks_negative(self, polynomial: Polynomial) -> bool:
        """Whether it reads better negated, as p - 1 and λ - X do. Its likely largest term decides."""
        largest = max(polynomial.terms(), key=lambda term: sum(map(mul, map(int, term[0]), self._magnitudes)))
        return bool(largest[1] < 0)

    @cached_property
    def _magnitudes(self) -> list[int]:
        """A total rate is large, and a probability or a transform is small."""

        def magnitude(generator: Expr) -> int:
            if isinstance(generator, Atom):
                return 100 if generator.kind in ("X", "root") else -100
            if isinstance(generator, sympy.Integral):  # each further factor of an integrand makes it smaller
                return -100 - int(generator.function.count_ops())
            is_constant = generator.is_number and not generator.has(sympy.Integral)
            rivals = max(len(generator.atoms(Str)) - 1, 0)  # and so does each further clock in a race
            return -1 if generator.is_Symbol or is_constant else -100 - rivals

        return list(map(magnitude, self.generators))

    def expanded(self, polynomial: Polynomial) -> Expr:
        """The polynomial as a SymPy sum of monomials."""
        if not self.has_only_symbols:  # SymPy merges exp(a)*exp(b) and the like
            return Add(*(Mul(Integer(int(c)), *self._powers(e)) for e, c in polynomial.terms()))
        return _sum_of_monomials(self.generators, polynomial)

    def _powers(self, exponents: Iterable[int]) -> Iterator[Expr]:
        return (base ** int(power) for base, power in zip(self.generators, exponents, strict=False) if power)

    @cached_property
    def has_only_symbols(self) -> bool:
        return all(symbol.is_Symbol for symbol in self.generators)


def _generator_order(generator: Expr) -> tuple[bool, str]:
    return (
        (False, generator.name + type(generator).__name__) if generator.is_Symbol else (True, str(generator))
    )


@dataclass(frozen=True)
class _Hashable:
    """FLINT's polynomials have no hash, so one goes by its text and its number of variables."""

    text: str
    variables: int
    polynomial: Polynomial = field(compare=False)


def irreducibles(polynomial: Polynomial) -> Factorization:
    """A whole number, and the irreducible factors with their powers."""
    if len(polynomial) > READABLE.terms:
        return _factorization(polynomial)
    return _remembered(_Hashable(str(polynomial), polynomial.context().nvars(), polynomial))


@lru_cache(maxsize=2000)  # the search for a short form tries the same part many times
def _remembered(key: _Hashable) -> Factorization:
    return _factorization(key.polynomial)


def _factorization(polynomial: Polynomial) -> Factorization:
    try:
        number, factors = polynomial.factor()
    except OverflowError:
        # python-flint cannot sort factors with large coefficients, except over the rationals.
        integers = polynomial.context()
        rationals = flint.fmpq_mpoly_ctx.get(integers.names(), integers.ordering())
        number, found = rationals.from_dict(polynomial.to_dict()).factor()
        factors = [
            (integers.from_dict({at: c.p for at, c in factor.terms()}), power) for factor, power in found
        ]
    return int(number), tuple((factor, int(power)) for factor, power in factors)


def generators_of(expressions: Iterable[Expr]) -> set[Expr]:
    found, seen, waiting = set(), set(), list(expressions)
    while waiting:
        value = waiting.pop()
        if value in seen or value.is_Rational:
            continue
        seen.add(value)
        parts = value.args if value.is_Add else [base for base, _ in _whole_powers(value)]
        if len(parts) == 1 and parts[0] == value:
            found.add(value)
        else:
            waiting += parts
    return found


def _whole_powers(value: Expr) -> list[tuple[Expr, int]]:
    """`value` as a product of whole powers. Splitting exp(2x + y) and b**(k + 1) lets like parts cancel."""
    if value.is_Mul:
        return [(factor, 1) for factor in value.args]
    if not (value.is_Pow or isinstance(value, sympy.exp)):
        return [(value, 1)]
    base, exponent = value.as_base_exp()
    if exponent.is_Integer:
        return [(base, int(exponent))]
    parts = []
    for term in Add.make_args(distributed(exponent)):
        count, rest = term.as_coeff_Mul(rational=True)
        unit = rest / count.q
        if abs(count.p) > 1000:
            return [(value, 1)]
        parts.append((base if unit is S.One else base**unit, int(count.p)))
    return parts


def distributed(value: Expr) -> Expr:
    """Products of sums multiplied out, if that leaves few terms; else `value` itself."""
    if all(factor.is_Atom for term in Add.make_args(value) for factor in Mul.make_args(term)):
        return value
    return sympy.expand(value, power_base=False, log=False) if _term_bound(value) <= 200 else value


def normal_form(value: Expr) -> Expr:
    """One spelling for all equal rational functions: in lowest terms, above and below multiplied out."""
    factors = (factor for term in Add.make_args(value) for factor in Mul.make_args(term))
    if all(factor.is_Atom for factor in factors):
        return value
    try:
        ring = Ring([value], MODERATE)
        top, bottom = ring.ratio(value)
    except (TooLargeError, ZeroDivisionError):
        return value
    return ring.expanded(top) / ring.expanded(bottom)


def _term_bound(value: Expr) -> float:
    bounds = [_term_bound(part) for part in value.args]
    if value.is_Add:
        return sum(bounds)
    if value.is_Pow:
        whole = abs(value.exp.as_coeff_Add()[0])
        return (
            max(bounds)
            if bounds[0] == 1
            else min(bounds[0], 1e9) ** float(min(max(whole, 1), 30)) * bounds[1]
        )
    product = 1.0
    for bound in bounds:
        product *= bound
    return product


def _sum_of_monomials(symbols: tuple[Expr, ...], polynomial: Polynomial) -> Expr:
    """What Add(*(Mul(...))) would give, built directly in SymPy's canonical order, which is far faster."""
    canonical = cmp_to_key(Basic.compare)
    terms = [
        ([(at, int(e)) for at, e in enumerate(exponents) if e], int(c)) for exponents, c in polynomial.terms()
    ]
    powers = {pair: symbols[pair[0]] ** pair[1] for pair in {pair for pairs, _ in terms for pair in pairs}}
    # Sorted once, since SymPy's comparisons are slow.
    numbers = {number: Integer(number) for number in sorted({c for _, c in terms})}
    factors = sorted([*powers.values(), *numbers.values()], key=canonical)
    rank = {factor: at for at, factor in enumerate(factors)}
    power_rank = {pair: rank[power] for pair, power in powers.items()}
    constant, singles, products = [], [], []
    for pairs, coefficient in terms:
        ranks = sorted(map(power_rank.__getitem__, pairs))
        if coefficient != 1 or not pairs:
            ranks.insert(0, rank[numbers[coefficient]])
        if len(ranks) > 1:
            products.append(ranks)
        elif pairs:
            singles.append(factors[ranks[0]])
        else:
            constant.append(factors[ranks[0]])
    products.sort(key=lambda ranks: (len(ranks), ranks))
    monomials = [Mul(*[factors[at] for at in ranks], evaluate=False) for ranks in products]
    ahead = sorted([*singles, *monomials[:1]], key=canonical)  # the products stay together, in one place
    at = ahead.index(monomials[0]) if monomials else len(ahead)
    return Add(*constant, *ahead[:at], *monomials, *ahead[at + 1 :], evaluate=False)


def is_zero(value: Expr, budget: Budget = MODERATE) -> bool:
    """Whether exact algebra shows the value to be zero. Square roots are reduced by their squares."""
    radicands = [power.base for power in value.atoms(sympy.Pow) if power.exp.is_Rational and power.exp.q == 2]
    ring = Ring([value, *radicands], budget)
    top = ring.ratio(value)[0]
    for at, generator in enumerate(ring.generators):
        if generator.is_Pow and generator.exp is S.Half:
            top = _without_squares(ring, top, at, ring.ratio(generator.base))
    return bool(top.is_zero())


def _without_squares(ring: Ring, polynomial: Polynomial, at: int, square: Ratio) -> Polynomial:
    """A non-zero multiple of the polynomial, with the square of generator `at` replaced by `square`."""
    root = ring.context.gen(at)
    while polynomial.degrees()[at] > 1:
        high, low = divmod(polynomial, root * root)
        polynomial = ring.times(high, square[0]) + ring.times(low, square[1])
    return polynomial
