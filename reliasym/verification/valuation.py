"""The values of a claim's symbols at one point: given parameters, and a distribution for every clock."""

from collections.abc import Mapping
from contextlib import suppress
from functools import cached_property

from flint import arb_mat, fmpq, fmpq_mat
from sympy import Add, Dummy, Expr, Integral, Pow, S, Tuple, factorial

from reliasym.derivation.atoms import Atom
from reliasym.derivation.families import exponomial
from reliasym.derivation.kernel import Kernel
from reliasym.derivation.particular import specialised, weight_terms
from reliasym.derivation.poles import Term
from reliasym.derivation.transforms import Lst, Moment, Race, Under, weight_arguments
from reliasym.model.parts import Distribution
from reliasym.verification.arithmetic import Numbers, UnknownError, Value, is_exact
from reliasym.verification.enclosures import enclosure, occupancy
from reliasym.verification.factors import Unit
from reliasym.verification.integrals import Decay
from reliasym.verification.notation import Side
from reliasym.verification.paths import is_path, path_value
from reliasym.verification.setting import Setting
from reliasym.verification.symbols import INFINITE, Result


class InfiniteError(UnknownError):
    """A part of an expression is infinite."""


class DivergenceError(UnknownError):
    """An integral that a claim wrote out does not converge."""


class Valuation:
    """Kernel entries are found from the chain under the clocks, and not from their closed forms."""

    def __init__(
        self, setting: Setting, values: Mapping[Expr, Expr], laws: Mapping[str, Distribution]
    ) -> None:
        self.setting = setting
        self.values = values  # of the free parameters and of s
        written = {**setting.model.distributions(None), **laws}
        self.laws = {name: self._with_numbers(law) for name, law in written.items()}
        self._arguments: dict[Expr, Expr] = {}
        self._entries: dict[tuple[Kernel, Atom], Value] = {}
        self._results: dict[Result, Value] = {}
        self._terms: dict[tuple[Expr, Expr], list[Term] | None] = {}
        self._rows: dict[tuple[object, ...], list[Value]] = {}
        self._integrals: dict[tuple[Expr, str], Value] = {}
        self.of = self._numbers(setting.kernel)

    def _with_numbers(self, law: Distribution) -> Distribution:
        free = map(self.setting.model.in_free_parameters, law.arguments)
        return Distribution(law.family, tuple(substituted(each, self.values) for each in free))

    def side(self, side: Side) -> Value | None:
        """None for infinity, which only a symbol standing alone may be."""
        try:
            for guard in side.guards:
                self.of(guard)
            return self.of(side.value)
        except InfiniteError:
            if side.guards == (side.value,) and side.value.is_Symbol:
                return None
            raise

    def _numbers(self, kernel: Kernel) -> Numbers:
        return Numbers(lambda value, numbers: self._lookup(kernel, value, numbers))

    def _lookup(self, kernel: Kernel, value: Expr, numbers: Numbers) -> Value:
        if value in self.values or value in self._arguments:
            return numbers(self.values.get(value, self._arguments.get(value)))
        if value in (INFINITE, S.Infinity):
            raise InfiniteError("a part of the expression is infinite")
        if isinstance(value, Result):
            if value not in self._results:
                self._results[value] = self._result(value)
            return self._results[value]
        if kernel.defines(value):
            if (kernel, value) not in self._entries:
                self._entries[kernel, value] = self._entry(kernel, value, numbers)
            return self._entries[kernel, value]
        if is_path(value):
            return numbers(path_value(self.setting, value))
        if isinstance(value, Decay):
            if (rate := numbers(value.args[0])) < 0:
                raise DivergenceError("an integral does not converge")
            return rate
        if isinstance(value, Lst | Moment | Race | Under):
            return self._transform(value, numbers)
        if value.is_Symbol and (spelled := kernel.spelled_out(value)) != value:
            return numbers(spelled)
        raise UnknownError(f"{value} has no value")

    @cached_property
    def _solved(self) -> Setting:
        """Where general clocks overlap, this point's own distributions may still allow phases."""
        if self.setting.is_solvable and not self.setting.analysis.fixed:
            return self.setting
        parameters = self.setting.model.parameters
        at = {
            name: self.values[each.symbol] for name, each in parameters.items() if each.symbol in self.values
        }
        return Setting(self.setting.model, at, self.laws)

    def _result(self, result: Result) -> Value:
        steps, value = self._solved.solution(result)
        if value is S.Infinity:
            raise InfiniteError(f"{result.indices[0]} is infinite")
        numbers = self._numbers(self._solved.analysis.kernel)
        try:
            for name, step in steps.items():
                numbers.bind(name, numbers(step))
            return numbers(value)
        except InfiniteError as error:  # of a part, which says nothing of the whole
            raise UnknownError(error) from None

    def _entry(self, kernel: Kernel, symbol: Atom, numbers: Numbers) -> Value:
        if kernel is self.setting.kernel:
            self.setting.plainest(symbol)  # raises where clocks overlap
        entry = kernel.entry(symbol)
        if entry.parts and not entry.epoch.exits and entry.x == 0:
            raise InfiniteError("the time in an absorbing state is infinite")
        chain = kernel.chain(entry.epoch)
        if self._weight_terms(*weight_arguments(chain.clocks, None)) is None:
            with suppress(ArithmeticError):  # a closed form fails where rates coincide
                return numbers(kernel.general(symbol))
        integrals = (
            part.weight
            * Under(*weight_arguments(chain.clocks, part.fired), entry.order, entry.x, chain.generator, j)
            for part in entry.parts
            for j in part.states
        )
        return numbers(Add(*integrals))

    def _weight_terms(self, fired: Expr, others: Expr) -> list[Term] | None:
        if (fired, others) not in self._terms:
            clocks = [each.name for each in (fired, *others) if each.name]
            self._terms[fired, others] = weight_terms(clocks, fired.name or None, self.laws)
        return self._terms[fired, others]

    def _transform(self, transform: Expr, numbers: Numbers) -> Value:
        fired, others, order, x, chain = _parts(transform)
        if not all(each.name in self.laws for each in (fired, *others) if each.name):
            raise UnknownError("a clock that never runs has no distribution")
        terms, at = self._weight_terms(fired, others), numbers(x)
        if at < 0:
            raise UnknownError("a transform is taken at a negative argument")
        if terms is None:
            return self._special(transform, at, numbers)
        generator, column = chain or (Tuple(Tuple(0)), 0)
        total = fmpq(0)
        for term in terms:
            row = self._row(generator, int(order + term.power), at + numbers(term.rate), numbers)
            total += numbers(term.coefficient * factorial(order + term.power)) * row[int(column)]
        return total * (-1) ** int(order) if isinstance(transform, Lst) else total

    def _row(self, generator: Expr, order: int, x: Value, numbers: Numbers) -> list[Value]:
        """Row 0 of (xI - Q)^-(order + 1), which is ∫ t^order e^(-xt) e^(Qt) dt over order!."""
        key = generator, order, str(x)
        if key not in self._rows:
            size = len(generator)
            entries = [x * int(j == k) - numbers(generator[k][j]) for j in range(size) for k in range(size)]
            matrix = fmpq_mat if all(map(is_exact, entries)) else arb_mat
            start = self._row(generator, order - 1, x, numbers) if order else [1] + [0] * (size - 1)
            self._rows[key] = matrix(size, size, entries).solve(matrix(size, 1, start)).entries()
        return self._rows[key]

    def _special(self, transform: Expr, at: Value, numbers: Numbers) -> Value:
        """With a clock that is not phase-type."""
        key = transform, str(at)
        if key not in self._integrals:
            fired, others, order, x, chain = _parts(transform)
            laws = self._in_symbols
            closed = specialised(transform.xreplace({x: S.Zero}) if at == 0 else transform, laws)
            if not closed.has(Integral):
                self._integrals[key] = numbers(closed)
            else:
                chance = (
                    occupancy([list(map(numbers, row)) for row in chain[0]], int(chain[1])) if chain else None
                )
                rivals = [laws[each.name] for each in others]
                ball = enclosure(laws.get(fired.name), rivals, int(order), at, chance, numbers)
                self._integrals[key] = ball * (-1) ** int(order) if isinstance(transform, Lst) else ball
        return self._integrals[key]

    @cached_property
    def _in_symbols(self) -> dict[str, Distribution]:
        """The distributions with a symbol for each argument, so that all the arithmetic is done in balls."""

        def named(argument: Expr) -> Expr:
            self._arguments[symbol := Dummy()] = argument
            return symbol if argument != 0 else argument

        return {
            name: law if exponomial(law) else Distribution(law.family, tuple(map(named, law.arguments)))
            for name, law in self.laws.items()
        }


def _parts(transform: Expr) -> tuple[Expr, Expr, Expr, Expr, list[Expr]]:
    """The clock that fires, the others, the power of t, the argument, and the chain under the clocks."""
    if isinstance(transform, Lst | Moment):
        clock, order, *x = transform.args
        return clock, Tuple(), order, x[0] if x else S.Zero, []
    fired, others, order, x, *chain = transform.args
    return fired, others, order, x, chain


def substituted(value: Expr, values: Mapping[Expr, Expr]) -> Expr:
    """A power that is not whole is left as it stands, since SymPy can take for ever over a root."""
    roots = (each for each in value.atoms(Pow) if not each.exp.is_Integer)
    kept = {each: Unit(*(substituted(part, values) for part in each.args)) for each in roots}
    return value.xreplace({**values, **kept})
