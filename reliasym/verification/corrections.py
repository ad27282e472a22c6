"""The right formula, in the notation that the claim used. Each one offered has itself been proved."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial

from sympy import Expr, S

from reliasym.derivation.algebra import MODERATE
from reliasym.derivation.atoms import Atom
from reliasym.derivation.compact import length, quotient, tidy
from reliasym.derivation.formulas import formula, level_of
from reliasym.derivation.particular import specialised
from reliasym.derivation.readable import Detail, Readable
from reliasym.derivation.transforms import Lst, Moment, Race
from reliasym.errors import ReliasymError
from reliasym.verification.claims import Claim
from reliasym.verification.deciding import decide
from reliasym.verification.levels import quotients, results_in
from reliasym.verification.normal_form import Unit
from reliasym.verification.notation import Notation, Side
from reliasym.verification.paths import is_path, path_value
from reliasym.verification.points import Points
from reliasym.verification.symbols import Result
from reliasym.verification.syntax import text
from reliasym.verification.writing import tree_of

_LONGEST = 5_000  # symbols


class Corrector:
    def __init__(self, points: Points, notation: Notation) -> None:
        self._points, self._setting, self._notation = points, points.setting, notation
        self._readable: Readable | None = None
        self._found: dict[tuple[Expr, Detail], Side | None] = {}

    def correction(self, claim: Claim) -> Side | None:
        for detail in self._details(claim.formula.value):
            key = claim.quantity.value, detail
            if key not in self._found:
                self._found[key] = next(self._proved(claim.quantity, detail), None)
            if self._found[key]:
                return self._found[key]
        return None

    def _details(self, printed: Expr) -> tuple[Detail, ...]:
        if any(each.indices for each in printed.atoms(Atom)):
            return "kernel", "transforms", "parameters"
        if printed.has(Lst, Moment, Race):
            return "transforms", "parameters", "kernel"
        return "parameters", "transforms", "kernel"

    def _proved(self, quantity: Side, detail: Detail) -> Iterator[Side]:
        ways: tuple[Callable[[], Expr], ...] = (
            partial(self._by_symbol, quantity.value, detail),
            partial(self._lowest_terms, quantity.value, detail),
        )
        for way in ways:
            with suppress(ReliasymError, ZeroDivisionError):
                value = way()
                if value != quantity.value and length(value) <= _LONGEST:
                    side = self._notation.side(self._notation.parse(text(tree_of(value, self._notation))))
                    if decide(self._points, quantity, side).outcome == "holds":
                        yield side

    def _by_symbol(self, value: Expr, detail: Detail) -> Expr:
        """Each symbol replaced by the form that the derivation prints for it."""
        if detail == "kernel" and (not results_in(value) or self._setting.analysis.process.expanded):
            return value
        written = value.xreplace({each: self._symbol(each, detail) for each in value.atoms(Atom)})
        if detail == "parameters":
            written = self._setting.kernel.spelled_out(
                specialised(written, self._setting.kernel.distributions)
            )
        return (
            tidy(written)
            if length(written) < 200 and written is not S.Infinity and not value.is_Symbol
            else written
        )

    def _symbol(self, symbol: Atom, detail: Detail) -> Expr:
        kernel = self._setting.kernel
        if isinstance(symbol, Result):
            return self._result(symbol, detail)
        if detail == "kernel" or not (is_path(symbol) or kernel.defines(symbol)):
            return symbol
        if is_path(symbol):
            value = path_value(self._setting, symbol)
        else:
            value = kernel.general(symbol) if detail == "transforms" else kernel.particular(symbol)
        value = kernel.spelled_out(value)
        return value if value is S.Infinity else tidy(value)

    def _result(self, result: Result, detail: Detail) -> Expr:
        analysis, (name, *start) = self._setting.analysis, result.indices
        if start:
            return self._lowest_terms(result, detail)
        readable = self._readable = self._readable or Readable(analysis)
        if result.kind == "measure":
            return formula(readable, name, detail)
        if result.kind == "star":
            form = readable.reward_transform if name in analysis.rewards else readable.lifetime_transform
            if form and name in form.numerators and (detail == "kernel" or self._setting.general):
                return level_of(analysis, detail)(form.numerators[name] / form.denominator)
        return self._lowest_terms(result, detail)

    def _lowest_terms(self, value: Expr, detail: Detail) -> Expr:
        if detail == "kernel" and (not results_in(value) or self._setting.analysis.process.expanded):
            return value
        (lowest,) = quotients(self._points, detail, [value], MODERATE)
        if lowest.size > _LONGEST // 4:
            return value
        return quotient(lowest.ring, *lowest.ratio).replace(Unit, lambda base, exponent: base**exponent)
