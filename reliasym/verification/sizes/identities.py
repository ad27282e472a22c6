"""Exact algebra for sums, products, factorials and powers whose limits and exponents hold the sizes.

Each of those becomes a new symbol, and two that are related become the same symbol times a rational factor.
What is then 0 as a rational function is 0 at every size. The converse is false, so this never shows a fault.
"""

from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass

import sympy
from sympy import Add, Dummy, Expr, Mul, S, Symbol

from reliasym.derivation.algebra.rings import is_zero
from reliasym.derivation.birth_death.inequalities import Facts
from reliasym.derivation.birth_death.series import multiplied_out, product, total
from reliasym.derivation.birth_death.symbolic import extreme
from reliasym.errors import TooLargeError
from reliasym.verification.notation.functions import Binomial, FiniteProduct, Greatest, Least, outermost

_MOST_OPERATIONS = 600
_MOST_STEPS = 20_000
_MOST_PEELED = 2  # terms at one end of a series
_LARGEST_SHIFT = 12  # of a factorial's argument, or of an exponent


class _UnprovedError(Exception):
    """Some part may have no value, or there is too much work."""


def is_identity(value: Expr, facts: Facts) -> bool:
    """Whether it is proved to be 0 for all whole numbers that satisfy the facts, wherever it has a value."""
    if sympy.count_ops(value) > _MOST_OPERATIONS:
        return False
    for opens_brackets in (False, True):
        try:
            closed = _closed(value, facts, opens_brackets)
            form = _Symbols().form(closed, facts)
            if not form.has(S.NaN, S.ComplexInfinity) and is_zero(form):
                return True
        except (_UnprovedError, TooLargeError, ZeroDivisionError):
            continue
    return False


def _closed(value: Expr, facts: Facts, opens_brackets: bool) -> Expr:
    """In SymPy's own functions, with the series closed that can be. Each has a counter of its own."""
    if isinstance(value, sympy.Sum | sympy.Product | FiniteProduct):
        term, old, first, last = outermost(value)
        first, last = (_closed(end, facts, opens_brackets) for end in (first, last))
        if not (facts.is_linear(first) and facts.imply(last - first + 1)):
            raise _UnprovedError
        counter = Dummy("j")
        term = _closed(term.xreplace({old: counter}), facts.along(counter, first, last), opens_brackets)
        if not isinstance(value, sympy.Sum):
            return product(term, counter, first, last, facts)
        parts = multiplied_out(term, counter) if opens_brackets and sympy.count_ops(term) < 60 else [term]
        return Add(*(total(part, counter, first, last, facts) for part in parts))
    if not value.args or isinstance(value, sympy.Piecewise):
        return value
    parts = [_closed(part, facts, opens_brackets) for part in value.args]
    if isinstance(value, Least | sympy.Min | Greatest | sympy.Max) and all(map(facts.is_linear, parts)):
        return extreme("min" if isinstance(value, Least | sympy.Min) else "max", parts, facts)
    if isinstance(value, sympy.gamma) and facts.is_linear(parts[0]):
        return sympy.factorial(parts[0] - 1)
    return sympy.binomial(*parts) if isinstance(value, Binomial) else value.func(*parts)


@dataclass(frozen=True)
class _Series:
    is_sum: bool
    term: Expr
    counter: Symbol
    first: Expr
    last: Expr


class _Symbols:
    """The new symbols, each with the counters and parameters that it depends on."""

    def __init__(self) -> None:
        self._symbols: dict[Hashable, Dummy] = {}
        self._inputs: dict[Symbol, set[Symbol]] = {}
        self._series: list[_Series] = []
        self._factorials: dict[Symbol, Expr] = {}  # the argument of each
        self._steps = 0

    def _symbol(self, key: Hashable, *inputs: Expr) -> Dummy:
        if key not in self._symbols:
            self._symbols[key] = Dummy()
            self._inputs[self._symbols[key]] = set().union(*map(self._depends_on, inputs))
        return self._symbols[key]

    def _depends_on(self, value: Expr) -> set[Symbol]:
        return set().union(*(self._inputs.get(symbol, {symbol}) for symbol in value.free_symbols))

    def form(self, value: Expr, facts: Facts) -> Expr:
        """The value as a rational function."""
        self._steps += 1
        if self._steps > _MOST_STEPS:
            raise _UnprovedError
        if value.is_Symbol or value.is_Rational:
            return value
        if value.is_Add or value.is_Mul:
            return value.func(*(self.form(part, facts) for part in value.args))
        if value.is_Pow:
            return self._power(self.form(value.base, facts), sympy.expand(value.exp), facts)
        if isinstance(value, sympy.Sum | sympy.Product):
            return self._of_series(_Series(isinstance(value, sympy.Sum), *outermost(value)), facts)
        if isinstance(value, sympy.factorial) and facts.imply(value.args[0]):
            return self._factorial(sympy.expand(value.args[0]))
        if isinstance(value, sympy.binomial):
            whole, part = value.args
            if facts.imply(part) and facts.imply(whole - part):
                top, *bottom = (self._factorial(sympy.expand(count)) for count in (whole, part, whole - part))
                return top / Mul(*bottom)
        if isinstance(value, sympy.factorial) and facts.is_linear(value.args[0]):
            raise _UnprovedError
        if value.has(S.NaN, S.ComplexInfinity, S.Infinity, S.NegativeInfinity):
            raise _UnprovedError
        return self._symbol(sympy.expand(value), value)

    def _factorial(self, argument: Expr) -> Expr:
        """(x + c)! is x! times a rational function. That holds for real x, and so in the limit if x < 0."""
        shift, base = argument.as_coeff_Add()
        if base == 0 or abs(shift) > _LARGEST_SHIFT:
            return (
                sympy.factorial(shift) if base == 0 and shift < 100 else self._symbol(("!", argument), base)
            )
        symbol = self._symbol(("!", base), base)
        self._factorials[symbol] = base
        return (
            symbol
            * Mul(*(base + step for step in range(1, shift + 1)))
            / Mul(*(base - step for step in range(-shift)))
        )

    def _power(self, base: Expr, exponent: Expr, facts: Facts) -> Expr:
        """A whole power of a product is the product of the powers of its irreducible factors."""
        if exponent.is_Integer:
            return base**exponent
        terms = exponent.as_coefficients_dict()
        is_whole = all(
            count.is_Integer and abs(count) <= _LARGEST_SHIFT and _is_whole(unit, facts)
            for unit, count in terms.items()
        )
        factors = list(_factors(base)) if is_whole and base != 0 else []
        if not is_whole or base == 0 or not all(self._is_not_zero(factor, facts) for factor, _ in factors):
            return self._symbol(("^", sympy.cancel(base), exponent), base, exponent)
        return Mul(
            *(
                (factor if unit == 1 else self._symbol(("^", factor, unit), factor, unit)) ** (count * power)
                for factor, power in factors
                for unit, count in terms.items()
            )
        )

    def _is_not_zero(self, factor: Expr, facts: Facts) -> bool:
        """For an irreducible polynomial: whether no whole numbers make it 0 for all values of the rest."""
        rest = sorted(factor.free_symbols - facts.unknowns, key=str)
        coefficients = sympy.Poly(factor, *rest).coeffs() if rest else [factor]
        return any(
            value.is_number or facts.imply(value - 1) or facts.imply(-value - 1) for value in coefficients
        )

    def _is_finite(self, value: Expr, facts: Facts) -> bool:
        return all(
            self._is_not_zero(factor, facts)
            if power < 0
            else facts.imply(self._factorials.get(factor, S.Zero))
            for factor, power in _factors(value)
        )

    def _of_series(self, series: _Series, facts: Facts) -> Expr:
        if not facts.imply(series.last - series.first + 1):
            raise _UnprovedError
        for known in list(self._series):
            if known == series:
                break
            if known.is_sum == series.is_sum:
                for renumbered in _renumberings(series, known):
                    if (value := self._in_terms_of(renumbered, known, facts)) is not None:
                        return value
        else:
            self._series.append(series)
        return self._own_symbol(series)

    def _own_symbol(self, series: _Series) -> Dummy:
        inputs = series.term.free_symbols - {series.counter}
        return self._symbol(series, series.first, series.last, *inputs)

    def _in_terms_of(self, series: _Series, known: _Series, facts: Facts) -> Expr | None:
        """If over the range that they share, the terms of one are a constant times those of the other."""
        first = series.first if sympy.expand(series.first - known.first) > 0 else known.first
        last = series.last if sympy.expand(series.last - known.last) < 0 else known.last
        # The known series may stand inside another, whose counter means nothing here.
        is_here = all(map(facts.is_linear, (known.first, known.last)))
        if not is_here or not facts.imply(last - first + 1):
            return None
        inside = facts.along(known.counter, first, last)
        try:
            ratio = sympy.cancel(self.form(series.term, inside) / self.form(known.term, inside))
            if ratio == 0 or known.counter in self._depends_on(ratio) or not self._is_finite(ratio, facts):
                return None
            own, other = (self._peeled(one, first, last, facts) for one in (series, known))
        except (_UnprovedError, sympy.PolynomialError):
            return None
        if series.is_sum:
            return own + ratio * (self._own_symbol(known) - other)
        if other == 0 or not self._is_finite(1 / other, facts):
            return None
        return (
            own * self._power(ratio, sympy.expand(last - first + 1), facts) * self._own_symbol(known) / other
        )

    def _peeled(self, series: _Series, first: Expr, last: Expr, facts: Facts) -> Expr:
        """The sum or the product of the terms outside this range."""
        places = [first - 1 - step for step in range(sympy.expand(first - series.first))]
        places += [last + 1 + step for step in range(sympy.expand(series.last - last))]
        terms = (_closed(series.term.xreplace({series.counter: place}), facts, False) for place in places)
        join: Callable[..., Expr] = Add if series.is_sum else Mul
        return join(*(self.form(term, facts) for term in terms))


def _renumberings(series: _Series, known: _Series) -> Iterator[_Series]:
    """The series in the known one's counter, forwards and backwards, with ends that are near its ends."""
    length = sympy.expand(series.last - series.first - known.last + known.first)
    if not length.is_Integer or abs(length) > _MOST_PEELED:
        return
    j = known.counter
    for offset in sorted(range(-_MOST_PEELED, _MOST_PEELED + 1), key=abs):
        first = known.first + offset
        for old in (series.first + (j - first), series.last - (j - first)):
            term = series.term.xreplace({series.counter: sympy.expand(old)})
            yield _Series(series.is_sum, term, j, first, sympy.expand(first + series.last - series.first))


def _is_whole(unit: Expr, facts: Facts) -> bool:
    parts = unit.args if isinstance(unit, sympy.Min | sympy.Max) else (unit,)
    return all(map(facts.is_linear, parts))


def _factors(value: Expr) -> Iterator[tuple[Expr, int]]:
    """The irreducible factors of a non-zero rational function, primes and -1 included, and their powers."""
    for sign, part in zip((1, -1), sympy.fraction(sympy.cancel(value)), strict=True):
        constant, factors = sympy.factor_list(part) if part.free_symbols else (part, [])
        if max(abs(constant.p), constant.q) > 10**12:
            raise _UnprovedError
        for factor, power in (*sympy.factorrat(constant).items(), *factors):
            yield sympy.sympify(factor), sign * power
