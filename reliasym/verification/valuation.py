"""The values of a claim's symbols at one point: given parameters, and a distribution for every clock."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import cached_property

from flint import arb_mat, fmpq, fmpq_mat
from sympy import Add, Expr, S, Tuple, factorial

from reliasym.derivation.atoms import Atom
from reliasym.derivation.families import weighted_transform
from reliasym.derivation.kernel import Kernel
from reliasym.derivation.particular import specialised, weight_terms
from reliasym.derivation.poles import Term
from reliasym.derivation.transforms import Lst, Moment, Race, Under, weight_arguments
from reliasym.model.parts import Distribution
from reliasym.verification.arithmetic import Numbers, UnknownError, Value, fraction, is_exact, power
from reliasym.verification.normal_form import Unit
from reliasym.verification.notation import Side
from reliasym.verification.paths import is_path, path_value
from reliasym.verification.setting import Setting
from reliasym.verification.symbols import INFINITE, Result


class InfiniteError(UnknownError):
    """A part of an expression is infinite."""


class Valuation:
    """Kernel entries are found from the chain under the clocks, and not from their closed forms."""

    def __init__(
        self, setting: Setting, values: Mapping[Expr, Expr], laws: Mapping[str, Distribution]
    ) -> None:
        self.setting = setting
        self.values = values  # of the free parameters and of s
        self.laws = {
            name: Distribution(each.family, tuple(map(self._number, each.arguments)))
            for name, each in {**setting.model.distributions(None), **laws}.items()
        }
        self._entries: dict[tuple[Kernel, Atom], Value] = {}
        self._results: dict[Result, Value] = {}
        self._terms: dict[tuple[Expr, Expr], list[Term] | None] = {}
        self._rows: dict[tuple[object, ...], list[Value]] = {}
        self._integrals: dict[tuple[Expr, str], Value] = {}
        self.of = self._numbers(setting.kernel)

    def _number(self, value: Expr) -> Expr:
        return self.setting.model.in_free_parameters(value).xreplace(self.values)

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
        return Numbers(lambda value, numbers: self._lookup(kernel, value, numbers), lambda: self._scales)

    def _lookup(self, kernel: Kernel, value: Expr, numbers: Numbers) -> Value:
        if value in self.values:
            return numbers(self.values[value])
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
        if isinstance(value, Unit):
            return power(*map(numbers, value.args))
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
        match transform.args:
            case clock, order:
                fired, others, x, chain = clock, Tuple(), S.Zero, []
            case clock, order, x:
                fired, others, chain = clock, Tuple(), []
            case fired, others, order, x, *chain:
                pass
        if not all(each.name in self.laws for each in (fired, *others) if each.name):
            raise UnknownError("a clock that never runs has no distribution")
        terms, at = self._weight_terms(fired, others), numbers(x)
        if at < 0:
            raise UnknownError("a transform is taken at a negative argument")
        if terms is None:
            return self._special(transform, x, at, numbers)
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

    def _special(self, transform: Expr, x: Expr, at: Value, numbers: Numbers) -> Value:
        """With a clock that is not phase-type."""
        key = transform, str(at)
        if key not in self._integrals:
            if at == 0 and x != 0:
                transform = transform.xreplace({x: S.Zero})
            self._integrals[key] = numbers(specialised(transform, self.laws))
        return self._integrals[key]

    @cached_property
    def _scales(self) -> Sequence[float]:
        """The means of the clocks, about which an integrand has its weight."""
        means = (weighted_transform(each, 1, S.Zero) for each in self.laws.values())
        found = sorted(
            float(fraction(self.of(each))) for each in means if each is not None and each.is_finite
        )
        return [
            each
            for at, each in enumerate(found)
            if at == 0 or each > 1.5 * found[at - 1] or each == found[-1]
        ]
