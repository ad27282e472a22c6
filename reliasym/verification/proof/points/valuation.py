"""The values of a claim's symbols at one point: given parameters, and a distribution for every clock."""

from collections.abc import Mapping
from contextlib import suppress
from functools import cached_property

from flint import arb
from sympy import Add, Expr, Rational, S
from sympy.core.symbol import Str

from reliasym.derivation.algebra.factoring import length
from reliasym.derivation.atoms import LAPLACE, Atom
from reliasym.derivation.integrals.curves import DensityAt, SurvivalAt
from reliasym.derivation.integrals.substitution import has_point_masses
from reliasym.derivation.kernel.entries import Kernel
from reliasym.derivation.particular import with_limits
from reliasym.derivation.transforms import Lst, Moment, Race, Under, weight_arguments
from reliasym.errors import NoExactSolutionError
from reliasym.laws.law import Law
from reliasym.verification.expectations.values import NESTED, NestedValues
from reliasym.verification.notation.functions import substituted
from reliasym.verification.notation.integrals import Decay, Explicit, Truncated, as_claimed
from reliasym.verification.notation.notation import Side
from reliasym.verification.notation.symbols import INFINITE, Result
from reliasym.verification.numerics.arithmetic import Effort, Numbers, UnknownError, Value
from reliasym.verification.numerics.transforms import TransformValues
from reliasym.verification.proof.points.paths import is_path, path_value
from reliasym.verification.proof.points.setting import Setting
from reliasym.verification.work import PER_SYMBOL, spend

_STAGED_EFFORT = 5_000  # of one entry
_STRETCH = Rational(1, 10**40)


class InfiniteError(UnknownError):
    """A part of an expression is infinite."""


class DivergenceError(UnknownError):
    """An integral that a claim wrote out does not converge."""


class Valuation:
    """One point. `of(value)` is the number that a value has there.

    Kernel entries are found from the chain under the clocks, and not from their closed forms.
    """

    def __init__(self, setting: Setting, values: Mapping[Expr, Expr], laws: Mapping[str, Law]) -> None:
        self.setting = setting
        self.values = values  # of the free parameters and of s
        written = {**setting.model.distributions(None), **laws}
        self.laws = {name: self._with_numbers(law) for name, law in written.items()}
        self._transforms = TransformValues(self.laws)
        self._entries: dict[tuple[Kernel, Atom], Value] = {}
        self._results: dict[Result, Value] = {}
        self._effort = Effort()
        self.of = self._numbers(setting.kernel)
        self._nested = NestedValues(self.laws, self.of, setting.kernel)

    @property
    def effort(self) -> int:
        return self._effort.spent

    def _with_numbers(self, law: Law) -> Law:
        in_free_parameters = self.setting.model.in_free_parameters
        return law.mapped(lambda argument: substituted(in_free_parameters(argument), self.values))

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
        return Numbers(lambda value, numbers: self._lookup(kernel, value, numbers), self._effort)

    def _lookup(self, kernel: Kernel, value: Expr, numbers: Numbers) -> Value:
        if value in self.values:
            return numbers(self.values[value])
        if value in (INFINITE, S.Infinity):
            raise InfiniteError("a part of the expression is infinite")
        if value is S.NaN:
            raise UnknownError("the quantity is undefined, as 0/0 is")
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
            if (rate := numbers(value.args[0])) <= 0:
                raise DivergenceError("an integral or a series does not converge")
            return rate
        if isinstance(value, Lst | Moment | Race | Under):
            return self._transforms(value, numbers)
        if isinstance(value, Explicit) and value.has(Str):
            return self._explicit(value, numbers)
        if isinstance(value, SurvivalAt | DensityAt | Truncated | Explicit):
            return self._transforms.written_out(value, numbers)
        if isinstance(value, NESTED):
            return self._nested(value, numbers)
        if value.is_Symbol and (spelled := kernel.spelled_out(value)) != value:
            return numbers(spelled)
        raise UnknownError(f"{value} has no value")

    def _explicit(self, whole: Expr, numbers: Numbers) -> Value:
        try:
            return self._nested(whole, numbers)
        except UnknownError:
            return self._transforms.written_out(whole, numbers)

    @cached_property
    def _solved(self) -> Setting:
        """Where general clocks overlap, this point's own distributions may still allow phases."""
        if not (self.setting.analysis.fixed or self.setting.has_overlaps):
            return self.setting.losing(
                tuple(race for race in self.setting.open_races if self.of(race.gap) > 0)
            )
        return self._with_laws(self.laws)

    def _with_laws(self, laws: Mapping[str, Law]) -> Setting:
        parameters = self.setting.model.parameters
        at = {
            name: self.values[parameter.symbol]
            for name, parameter in parameters.items()
            if parameter.symbol in self.values
        }
        return Setting(self.setting.model, at, laws)

    def _result(self, result: Result) -> Value:
        if self.setting.has_overlaps:
            return self._of_overlaps(result)
        if result.kind == "phase" and self._solved is not self.setting:
            self.setting.solution(result)  # raises if there are no phases
            raise UnknownError("the states in phases depend on a parameter; `at` can fix that")
        return self._solution(self._solved, result)

    def _of_overlaps(self, result: Result) -> Value:
        """By the phases of this point's laws where they serve, which checks the formula."""
        if result.kind == "phase":
            return self._solution(self.setting, result)
        try:
            found = self._solution(self._solved, result)
        except NoExactSolutionError:
            return self._solution(self.setting, result)
        if len(self._sudden) > 1:
            self._require_no_tie(result, found)
        return found

    @cached_property
    def _sudden(self) -> dict[str, Law]:
        return {clock: law for clock, law in self.laws.items() if has_point_masses(law)}

    def _require_no_tie(self, result: Result, found: Value) -> None:
        """Fixed times are stretched a little, into one order and then into the opposite one."""
        fixed = {clock: law for clock, law in self._sudden.items() if law.fixed_time is not None}
        for stretch in (_STRETCH, -_STRETCH):
            laws = self.laws | {
                clock: law.with_arguments([law.arguments[0] * (1 + place**2 * stretch)])
                for place, (clock, law) in enumerate(fixed.items(), 1)
            }
            point = Valuation(self._with_laws(laws), {LAPLACE: self.values[LAPLACE]}, {})
            if abs(point._solution(point.setting, result) - found) > (1 + abs(arb(found))) / 10**20:
                raise UnknownError(
                    "two fixed times run out together, and the result depends on which is first"
                )

    def _solution(self, setting: Setting, result: Result) -> Value:
        steps, value = setting.solution(result)
        if value is S.Infinity:
            raise InfiniteError(f"{result.indices[0]} is infinite")
        numbers = self._numbers(setting.analysis.kernel)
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
        if kernel.has_stages(entry.epoch):
            value = substituted(kernel.spelled_out(kernel.general(symbol)), self.values)
            self._effort.spent += _STAGED_EFFORT
            spend(PER_SYMBOL * length(value))
            try:
                return numbers(as_claimed(with_limits(value, self._sudden)))
            except ZeroDivisionError:
                raise UnknownError("the closed form fails where two rates coincide") from None
        chain = kernel.chain(entry.epoch)
        if not self._transforms.are_phase_type(chain.clocks):
            with suppress(ArithmeticError):  # a closed form fails where rates coincide
                return numbers(kernel.general(symbol))
        integrals = (
            part.weight
            * Under(*weight_arguments(chain.clocks, part.fired), entry.order, entry.x, chain.generator, j)
            for part in entry.parts
            for j in part.states
        )
        return numbers(Add(*integrals))
