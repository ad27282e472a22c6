"""The right formula, in the notation that the claim used. Each one offered has itself been proved."""

from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property
from itertools import product

from sympy import Expr, S

from reliasym.derivation.algebra.factoring import length, quotient, tidy
from reliasym.derivation.algebra.rings import MODERATE
from reliasym.derivation.atoms import TIME, Atom
from reliasym.derivation.forms.formulas import formula, level_of, time_function
from reliasym.derivation.forms.readable import Detail, Readable
from reliasym.derivation.particular import with_limits
from reliasym.derivation.transforms import Lst, Moment, Race
from reliasym.errors import ReliasymError
from reliasym.model.parts import TIME_MEASURES
from reliasym.text.printing import text
from reliasym.verification.algebra.closed_forms import in_closed_form
from reliasym.verification.claims import Claim
from reliasym.verification.notation.functions import Unit, depends_on_time
from reliasym.verification.notation.notation import Notation, Side
from reliasym.verification.notation.symbols import Result
from reliasym.verification.notation.writing import tree_of
from reliasym.verification.proof.deciding import decide
from reliasym.verification.proof.identities.levels import quotients, results_in, sudden_laws
from reliasym.verification.proof.points.paths import is_path, path_value
from reliasym.verification.proof.points.sampling import Points

# Lengths, in symbols.
_SHORT = 150  # a formula is offered at once, without looking for a shorter one
_LONGEST_TIDIED = 200
_LONGEST = 2_000


class Corrector:
    """Finds corrections in one setting, and keeps them for other claims about the same quantity."""

    def __init__(self, points: Points, notation: Notation) -> None:
        self._points, self._setting, self._notation = points, points.setting, notation
        self._found: dict[tuple[Expr, tuple[Detail, ...]], Side | None] = {}

    def correction(self, claim: Claim) -> Side | None:
        """A proved formula for the claim's quantity, or None if none is short enough.

        It is at the claim's own level of detail if it is short there, and otherwise wherever it is shortest.
        """
        quantity = claim.quantity
        if not _has_indexed_symbols(quantity.value):
            return quantity  # nothing in it is left to work out
        if alike := self._proved(quantity, self._of_same_kind(claim)):
            return alike
        details = _preferred_details(claim.formula.value)
        if (quantity.value, details) not in self._found:
            proved = (self._proved(quantity, form) for form in self._forms(quantity.value, details))
            self._found[quantity.value, details] = next(filter(None, proved), None)
        return self._found[quantity.value, details]

    def _forms(self, value: Expr, details: tuple[Detail, ...]) -> Iterator[Expr]:
        """Ways to write the value: the short ones as they are found, and then the long ones by length."""
        long = []
        for detail, rewrite in product(details, (self._as_derived, self._in_lowest_terms)):
            try:
                form = rewrite(value, detail)
            except (ReliasymError, ArithmeticError):
                continue
            if form == value:
                continue
            if length(form) <= _SHORT:
                yield form
            else:
                long.append(form)
                if detail == "kernel":  # what the kernel's entries stand for is longer still
                    break
        yield from sorted(long, key=length)

    def _of_same_kind(self, claim: Claim) -> Expr | None:
        """A recursive relation for a recursive relation, and a function of time for a function of time."""
        value = claim.quantity.value
        if not isinstance(value, Result):
            return None
        name, *start = value.indices
        other_results = claim.formula.value.atoms(Result) - {value}
        with suppress(ReliasymError, ArithmeticError):
            if any(result.indices[0] == name for result in other_results):
                return self._setting.relation(value)
            if claim.is_timed and not start and name in TIME_MEASURES:
                return self._setting.analysis.spelled_out(time_function(self._readable, name, TIME))
        return None

    def _proved(self, quantity: Side, value: Expr | None) -> Side | None:
        """The value as a side of a claim, if it is proved to equal the quantity."""
        if value is None or value == quantity.value or length(value) > _LONGEST:
            return None
        with suppress(ReliasymError):
            # Through its text, so that what is proved is what the reader is given.
            tree = self._notation.parse(text(tree_of(value, self._notation)))
            is_timed = depends_on_time(value) or (quantity.in_time and self._notation.is_constant(tree))
            side = self._notation.in_time(tree) if is_timed else self._notation.side(tree)
            if decide(self._points, quantity, side).outcome == "holds":
                return side
        return None

    @cached_property
    def _readable(self) -> Readable:
        return Readable(self._setting.analysis)

    def _has_kernel_form(self, value: Expr) -> bool:
        """Whether the value has results that can be written in the kernel of the model's own states."""
        return bool(results_in(value)) and not self._setting.analysis.process.expanded

    def _as_derived(self, value: Expr, detail: Detail) -> Expr:
        """The value, with each symbol replaced by the form that the derivation prints for it."""
        if detail == "kernel" and not self._has_kernel_form(value):
            return value
        written = value.xreplace({symbol: self._symbol_form(symbol, detail) for symbol in value.atoms(Atom)})
        kernel = self._setting.kernel
        if detail != "kernel" and self._setting.has_overlaps:
            written = with_limits(kernel.spelled_out(written), sudden_laws(kernel))
        elif detail == "parameters":
            written = kernel.spelled_out(in_closed_form(written, kernel.distributions))
        if value.is_Symbol and detail == "kernel":
            return written  # N/D in the kernel is already as the papers would print it
        return written if written is S.Infinity or length(written) > _LONGEST_TIDIED else tidy(written)

    def _symbol_form(self, symbol: Atom, detail: Detail) -> Expr:
        kernel = self._setting.kernel
        if isinstance(symbol, Result):
            return self._result_form(symbol, detail)
        if detail == "kernel" or not (is_path(symbol) or kernel.defines(symbol)):
            return symbol
        if is_path(symbol):
            value = path_value(self._setting, symbol)
        else:
            value = kernel.general(symbol) if detail == "transforms" else kernel.particular(symbol)
        value = kernel.spelled_out(value)
        return value if value is S.Infinity else tidy(value)

    def _result_form(self, result: Result, detail: Detail) -> Expr:
        analysis = self._setting.analysis
        name, *start = result.indices
        if start:
            return self._in_lowest_terms(result, detail)
        readable = self._readable
        if result.kind == "measure":
            return formula(readable, name, detail)
        if result.kind == "star":
            form = readable.reward_transform if name in analysis.rewards else readable.lifetime_transform
            if form and name in form.numerators and (detail == "kernel" or self._setting.general):
                return level_of(analysis, detail)(form.numerators[name] / form.denominator)
        return self._in_lowest_terms(result, detail)

    def _in_lowest_terms(self, value: Expr, detail: Detail) -> Expr:
        """The value as one fraction, or unchanged if that is too long."""
        if detail == "kernel" and not self._has_kernel_form(value):
            return value
        (lowest,) = quotients(self._points, detail, [value], MODERATE)
        if lowest.size > _LONGEST // 2:
            return value
        return quotient(lowest.ring, *lowest.ratio).replace(Unit, lambda base, exponent: base**exponent)


def _has_indexed_symbols(value: Expr) -> bool:
    return any(symbol.indices for symbol in value.atoms(Atom))


def _preferred_details(printed: Expr) -> tuple[Detail, ...]:
    """The levels of detail, beginning with the one at which a formula was printed."""
    if _has_indexed_symbols(printed):
        return "kernel", "transforms", "parameters"
    if printed.has(Lst, Moment, Race):
        return "transforms", "parameters", "kernel"
    return "parameters", "transforms", "kernel"
