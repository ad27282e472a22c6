"""The transforms of given distributions: exact for phase-type clocks, and otherwise enclosed."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property, partial

from flint import arb_mat, fmpq, fmpq_mat
from sympy import Dummy, Expr, Integral, S, Tuple, factorial
from sympy.core.symbol import Str

from reliasym.derivation.algebra.factoring import length
from reliasym.derivation.integrals.curves import DensityAt
from reliasym.derivation.particular import specialised, weight_terms
from reliasym.derivation.piecewise import piecewise_integral
from reliasym.derivation.transforms import Lst, Moment, Race, integral, weight_arguments
from reliasym.laws.families.deterministic import Deterministic
from reliasym.laws.law import Law
from reliasym.laws.terms import Term
from reliasym.verification.algebra.curves import Laws, is_flat, is_smooth, survival_function
from reliasym.verification.algebra.deadlines import up_to, with_laws
from reliasym.verification.notation.functions import Greatest
from reliasym.verification.notation.integrals import Explicit, Truncated, exponential_integral, term_of
from reliasym.verification.numerics.arithmetic import Numbers, UnknownError, Value, is_exact, is_less
from reliasym.verification.numerics.enclosures import enclosure, explicit_enclosure, span
from reliasym.verification.numerics.occupancies import bounded_row, uniformised_row
from reliasym.verification.numerics.taylor import has_series, weighted
from reliasym.verification.work import PER_SYMBOL, spend

Weight = tuple[Expr, Expr]  # the clock that fires, if any, and the others
_ARGUMENT, _END = Dummy("x"), Dummy("end")
_NO_CHAIN = Tuple(Tuple(0)), S.Zero
_HIGH_ORDER = 3  # from which the table of transforms is slow to differentiate


class TransformValues:
    """The values of integrals over clocks that have these laws."""

    def __init__(self, laws: Laws) -> None:
        self._laws = laws
        self._terms: dict[Weight, list[Term] | None] = {}
        self._rows: dict[tuple[object, ...], list[Value]] = {}
        self._scalars: dict[tuple[Weight, int, str], Value] = {}
        self._components: dict[tuple[str, Law], TransformValues] = {}

    def are_phase_type(self, clocks: Sequence[str]) -> bool:
        return self._weight_terms(weight_arguments(clocks, None)) is not None

    def _weight_terms(self, weight: Weight) -> list[Term] | None:
        if weight not in self._terms:
            self._terms[weight] = weight_terms(_clocks(weight), weight[0].name or None, self._laws)
        return self._terms[weight]

    def __call__(self, transform: Expr, numbers: Numbers) -> Value:
        """Of an Lst, a Moment, a Race or an Under."""
        if isinstance(transform, Lst | Moment):
            clock, order, x = (*transform.args, S.Zero)[:3]
            sign = (-1) ** int(order) if isinstance(transform, Lst) else 1
            return sign * self(Race(clock, Tuple(), order, x), numbers)
        fired, others, order, x, *chain = transform.args
        weight, at = (fired, others), numbers(x)
        if not self._laws.keys() >= set(_clocks(weight)):
            raise UnknownError("a clock that never runs has no distribution")
        generator, column = chain or _NO_CHAIN
        terms = self._weight_terms(weight)
        if terms is None and (clock := self._mixture_among(_clocks(weight))):
            return self._mixed(clock, lambda part: part(transform, numbers), numbers)
        if at == 0 and not self._has_moment(weight, int(order), numbers):
            raise UnknownError("a moment of a heavy-tailed clock is infinite, or was not shown to be finite")
        if at < 0 and not self._converges(weight, terms, at, numbers):
            raise UnknownError("a transform is taken at a negative argument")
        if terms is None:
            if not chain:
                return self._scalar(weight, int(order), numbers, 0, at)
            return self._enclosed_row(weight, int(order), at, generator, numbers)[int(column)]
        total = fmpq(0)
        for term in terms:
            row = self._row(generator, int(order + term.power), at + numbers(term.rate), numbers)
            total += numbers(term.coefficient * factorial(order + term.power)) * row[int(column)]
        return total

    def _mixture_among(self, clocks: Sequence[str]) -> str | None:
        laws = self._laws
        return next(
            (clock for clock in clocks if not (laws[clock].is_simple or laws[clock].exponomial)), None
        )

    def _mixed(self, clock: str, value: Callable[["TransformValues"], Value], numbers: Numbers) -> Value:
        """A value that is linear in the clock's law, from its values under the components of that law."""
        total = fmpq(0)
        for chance, law in self._laws[clock].components:
            part = self._components.setdefault((clock, law), TransformValues({**self._laws, clock: law}))
            if (share := numbers(chance)) != 0 or not is_exact(share):
                total += share * value(part)
        return total

    def _has_moment(self, weight: Weight, order: int, numbers: Numbers) -> bool:
        """The tail of the first of several times falls with the sum of their indices.

        Where an index is not known, it is left to the enclosure to show that the integral converges.
        """
        needed = order if weight[0].name else order + 1
        indices = [self._laws[clock].tail_index for clock in _clocks(weight)]
        if needed == 0 or not indices or S.Infinity in indices or None in indices:
            return True
        return bool(sum(map(numbers, indices)) > needed)

    def _converges(self, weight: Weight, terms: list[Term] | None, x: Value, numbers: Numbers) -> bool:
        if terms is None:
            return any(self._laws[name].is_bounded for name in _clocks(weight))
        return all(x + numbers(term.rate) > 0 for term in terms)

    def written_out(self, value: Expr, numbers: Numbers) -> Value:
        """Of a SurvivalAt, a DensityAt, a Truncated or an Explicit."""
        if any(name.name and name.name not in self._laws for name in value.atoms(Str)):
            raise UnknownError("a clock that never runs has no distribution")
        if isinstance(value, Truncated) and (clock := self._mixture_among(term_of(value).clocks)):
            return self._mixed(clock, lambda part: part.written_out(value, numbers), numbers)
        laws, arguments = self._in_symbols
        # Exact arguments stay as they are, so that equal times are seen to be equal.
        laws = {name: law if is_flat(law) else laws[name] for name, law in self._laws.items()}
        numbers = numbers.given({name: numbers(argument) for name, argument in arguments.items()})
        if isinstance(value, Explicit):
            return explicit_enclosure(value, laws, numbers)
        if isinstance(value, Truncated):
            return self._truncated(value, laws, numbers)
        law, time = laws[value.args[0].name], numbers(value.args[1])
        numbers = numbers.given({_END: time})
        if isinstance(value, DensityAt):
            if not is_smooth(law):
                raise UnknownError("a deterministic clock has no density")
            return fmpq(0) if time < 0 else numbers(with_laws(DensityAt(value.args[0], _END), laws))
        return fmpq(1) if time <= 0 else numbers(survival_function(law, Greatest(_END, 0)))

    def _truncated(self, value: Expr, laws: Laws, numbers: Numbers) -> Value:
        x, end = map(numbers, value.args[3:])
        term = replace(term_of(value), rate=S.Zero if x == 0 else _ARGUMENT)
        numbers = numbers.given({_ARGUMENT: x, _END: end})
        if end == 0 or is_less(end, 0):
            return numbers(S.Zero if term.fired else exponential_integral(term.order, term.rate, _END))
        closed = up_to(term, _END, laws)
        if any(laws[clock].steps for clock in term.clocks):
            raise UnknownError("an integral over a clock that fires in steps cannot be enclosed")
        for left in closed.atoms(Truncated):
            fired, others, order, rate, last = left.args
            rivals = [*(laws[clock.name] for clock in others), Deterministic(last)]
            numbers.bind(left, enclosure(laws[fired.name], rivals, int(order), numbers(rate), numbers))
        return numbers(closed)

    def _row(self, generator: Expr, order: int, x: Value, numbers: Numbers) -> list[Value]:
        """Row 0 of (xI - Q)^-(order + 1), which is ∫ t^order e^(-xt) e^(Qt) dt over order!."""
        key = generator, order, _key(x)
        if key not in self._rows:
            size = len(generator)
            entries = [x * int(j == k) - numbers(generator[k][j]) for j in range(size) for k in range(size)]
            matrix = fmpq_mat if all(map(is_exact, entries)) else arb_mat
            start = self._row(generator, order - 1, x, numbers) if order else [1] + [0] * (size - 1)
            self._rows[key] = matrix(size, size, entries).solve(matrix(size, 1, start)).entries()
        return self._rows[key]

    def _enclosed_row(
        self, weight: Weight, order: int, x: Value, generator: Expr, numbers: Numbers
    ) -> list[Value]:
        key = weight, generator, order, _key(x)
        if key not in self._rows:
            matrix = [list(map(numbers, row)) for row in generator]
            laws = [self._laws[name] for name in _clocks(weight)]
            if not all(map(is_flat, laws)):
                self._rows[key] = uniformised_row(
                    partial(self._scalar, weight, order, numbers), x, matrix, numbers.effort
                )
            else:
                spans = [span(law, numbers) for law in laws]
                fired = spans.pop(0) if weight[0].name else None
                self._rows[key] = bounded_row(fired, spans, order, x, matrix)
        return self._rows[key]

    def _scalar(self, weight: Weight, order: int, numbers: Numbers, more: int, x: Value) -> Value:
        """With no chain, and `more` further factors of t."""
        key = weight, order + more, _key(x)
        if key not in self._scalars:
            arguments = {name: numbers(argument) for name, argument in self._in_symbols[1].items()}
            numbers = numbers.given({_ARGUMENT: x, **arguments})
            value = self._by_series(weight, order + more, x, numbers)
            self._scalars[key] = (
                self._by_formula(weight, order + more, x, numbers) if value is None else value
            )
        return self._scalars[key]

    def _by_formula(self, weight: Weight, order: int, x: Value, numbers: Numbers) -> Value:
        laws, (fired, others), at = self._in_symbols[0], weight, S.Zero if x == 0 else _ARGUMENT
        own, rivals = laws.get(fired.name), [laws[clock.name] for clock in others]
        if order >= _HIGH_ORDER and any(_swells(laws[clock]) for clock in _clocks(weight)):
            closed = piecewise_integral(own, rivals, order, at)
        elif others or order >= _HIGH_ORDER:
            closed = specialised(Race(fired, others, order, at), laws)
        else:
            closed = specialised(integral([fired.name], fired.name, order, at), laws)
        spend(PER_SYMBOL * length(closed))
        return enclosure(own, rivals, order, x, numbers) if closed.has(Integral) else numbers(closed)

    def _by_series(self, weight: Weight, order: int, x: Value, numbers: Numbers) -> Value | None:
        """For a high order of one clock whose transform swells, if its rivals are phase-type.

        Each term of theirs only raises the order and shifts x.
        """
        laws, fired = self._in_symbols[0], weight[0].name
        general = next((clock for clock in _clocks(weight) if _swells(laws[clock])), None)
        if general is None or order < _HIGH_ORDER or not (x > 0 and has_series(laws[general])):
            return None
        terms = weight_terms([clock for clock in _clocks(weight) if clock != general], fired, laws)
        if terms is None:
            return None
        return sum(
            numbers(term.coefficient)
            * weighted(
                laws[general], general == fired, order + int(term.power), x + numbers(term.rate), numbers
            )
            for term in terms
        )

    @cached_property
    def _in_symbols(self) -> tuple[dict[str, Law], dict[Expr, Expr]]:
        """A symbol for each argument leaves the arithmetic to balls. SymPy can take for ever over a root."""
        arguments: dict[Expr, Expr] = {}

        def named(argument: Expr) -> Expr:
            arguments[symbol := Dummy()] = argument
            return symbol if argument != 0 else argument

        laws = {name: law if law.exponomial else law.mapped(named) for name, law in self._laws.items()}
        return laws, arguments


def _swells(law: Law) -> bool:
    """Whether the derivatives of its transform grow longer with their order."""
    return not (law.exponomial or law.gamma_form) and law.fixed_time is None


def _clocks(weight: Weight) -> list[str]:
    return [clock.name for clock in (weight[0], *weight[1]) if clock.name]


def _key(value: Value) -> str:
    """Two balls print alike while they agree to the precision of the moment, so this takes every bit."""
    return str(value if is_exact(value) else (value.mid().man_exp(), value.rad().man_exp()))
