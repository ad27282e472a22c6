"""A claim's values as exact rational functions, at several levels of detail."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Literal

from sympy import Add, Dummy, Expr, Integral, S

from reliasym.arithmetic.interpreter import RationalFunctions
from reliasym.derivation.algebra.rings import MODERATE, Budget, Ratio, Ring, is_zero
from reliasym.derivation.atoms import Atom
from reliasym.derivation.forms.readable import Detail
from reliasym.derivation.integrals.curves import (
    RenewalDensity,
    RenewalFunction,
    bound_integral,
    renewing_clock,
)
from reliasym.derivation.integrals.substitution import has_point_masses
from reliasym.derivation.kernel.entries import Kernel
from reliasym.derivation.particular import with_limits
from reliasym.derivation.transforms import Under, by_firings
from reliasym.errors import TooLargeError
from reliasym.laws.law import Law
from reliasym.verification.algebra.balance import by_balance
from reliasym.verification.algebra.closed_forms import in_closed_form
from reliasym.verification.algebra.deadlines import with_laws
from reliasym.verification.algebra.matching import from_definitions, matched
from reliasym.verification.algebra.normal_form import NormalForm, with_whole_powers
from reliasym.verification.algebra.signs import Signs
from reliasym.verification.algebra.variables import with_plain_denominators
from reliasym.verification.expectations.forms import Expectations, in_transforms
from reliasym.verification.expectations.series import Summation, has_infinite_sum
from reliasym.verification.notation.functions import Sign
from reliasym.verification.notation.integrals import VARIABLE, Explicit, as_claimed
from reliasym.verification.notation.symbols import INFINITE, Result
from reliasym.verification.numerics.arithmetic import leaves
from reliasym.verification.proof.points.paths import is_path, path_value
from reliasym.verification.proof.points.sampling import Points
from reliasym.verification.proof.points.setting import Setting
from reliasym.verification.work import PRODUCTS_PER_UNIT, spend

# With "integrals", a race that no clock wins is integrated as it stands, and not by parts. For Erlang clocks
# with k phases that gives a double sum, which cannot be matched with the single sums of "parameters".
# With "expectations", nested integrals and infinite sums get one spelling, given the fixed times; with
# "laws", given all the distributions.
Level = Detail | Literal["integrals", "expectations", "laws"]
_BY_EXPECTATIONS = ("expectations", "laws")
BUDGET = Budget(terms=40_000, work=60_000_000)


class _CountedRing(Ring):
    """Its work counts towards the claim's budget too."""

    def spend(self, work: int) -> None:
        super().spend(work)
        spend(work // PRODUCTS_PER_UNIT)


@dataclass(frozen=True, eq=False)
class Quotient:
    """A rational function in lowest terms."""

    ring: Ring
    ratio: Ratio

    def __add__(self, other: "Quotient") -> "Quotient":
        return Quotient(self.ring, self.ring.add(self.ratio, other.ratio))

    def __mul__(self, other: "Quotient") -> "Quotient":
        return Quotient(self.ring, self.ring.multiply(self.ratio, other.ratio))

    def __pow__(self, exponent: int) -> "Quotient":
        top, bottom = (
            polynomial if abs(exponent) == 1 else self.ring.power(polynomial, abs(exponent))
            for polynomial in self.ratio
        )
        return Quotient(self.ring, (top, bottom) if exponent > 0 else self.ring.lowest(bottom, top))

    @property
    def size(self) -> int:
        return sum(map(len, self.ratio))

    @property
    def is_zero(self) -> bool:
        top = self.ratio[0]
        has_roots = any(generator.is_Pow for generator in self.ring.generators)
        return bool(top.is_zero() or (has_roots and len(top) < 3000 and is_zero(self.ring.expanded(top))))

    @property
    def open_sign(self) -> Expr | None:
        """A polynomial on whose sign the value depends."""
        inside = {sign.args[0] for generator in self.ring.generators for sign in generator.atoms(Sign)}
        # One that holds a counter may be positive in some terms of a sum, and negative in others.
        return min((factor for factor in inside if not factor.has(Sign, Dummy)), key=str, default=None)

    @property
    def expressions(self) -> tuple[Expr, Expr]:
        return self.ring.expanded(self.ratio[0]), self.ring.expanded(self.ratio[1])


def results_in(*values: Expr) -> list[Result]:
    """The symbols in these values that take the whole model to work out."""
    return sorted({result for value in values for result in value.atoms(Result)}, key=str)


def details(setting: Setting, *values: Expr) -> list[Level]:
    """The levels at which these values can be compared, cheapest first."""
    in_phases = bool(results_in(*values) and setting.analysis.process.expanded)
    laws = setting.kernel.distributions.values()
    found: list[Level] = ["transforms"] if in_phases else ["kernel", "transforms"]
    may_nest = _may_nest(setting, values)
    if may_nest:
        found.append("expectations")
    if laws:
        found.append("parameters")
    if sum(map(_has_summed_survival, laws)) > 1:
        found.append("integrals")
    if laws and may_nest:
        found.append("laws")
    return found


def _may_nest(setting: Setting, values: Sequence[Expr]) -> bool:
    """Whether these values can hold integrals or sums that only `expectations/` can compare."""
    if any(value.has(Integral, Explicit, RenewalFunction) or has_infinite_sum(value) for value in values):
        return True
    return setting.kernel.has_overlaps and any(symbol.indices for v in values for symbol in v.atoms(Atom))


def _has_summed_survival(law: Law) -> bool:
    """Whether its survival function is a sum that is too long to write out, or has k terms."""
    summed = law.survival_terms(Dummy())
    return law.exponomial is None and summed is not None and summed[1] is not None


def quotients(
    points: Points,
    detail: Level,
    values: Sequence[Expr],
    budget: Budget = BUDGET,
    signs: Signs | None = None,
    changes_variables: bool = False,
) -> list[Quotient]:
    """The values in one ring, where polynomials have these `signs`. Past the budget comes TooLargeError.

    With `changes_variables` they are often far shorter, but serve only to show whether they are zero.
    """
    setting = points.setting

    def written_out(leaf: Expr) -> Expr:
        """Under a root or a logarithm, a result cannot stay a chain of steps."""
        inside = results_in(leaf)
        found = (quotient.expressions for quotient in quotients(points, detail, inside, MODERATE, signs))
        return leaf.xreplace(
            {result: top / bottom for result, (top, bottom) in zip(inside, found, strict=True)}
        )

    enclosing = {leaf for value in values for leaf in leaves(value) if leaf.args and leaf.has(Result)}
    values = [_replaced(value, {leaf: written_out(leaf) for leaf in enclosing}) for value in values]
    solutions = {result: setting.solution(result) for result in results_in(*values)}
    wanted = {(setting.kernel, leaf) for value in values for leaf in leaves(value) if leaf not in solutions}
    for steps, value in solutions.values():
        used = (leaf for step in (*steps.values(), value) for leaf in leaves(step))
        wanted |= {(setting.analysis.kernel, leaf) for leaf in used if leaf not in steps}
    normal = NormalForm(points.region.where(signs or {}), points.whole)
    ordered = sorted(wanted, key=lambda pair: (pair[0] is setting.kernel, str(pair[1])))
    rewritten = [_rewritten(setting, kernel, detail, leaf, normal) for kernel, leaf in ordered]
    if detail in _BY_EXPECTATIONS:
        rewritten = list(map(_expectation_form(setting, detail, normal), rewritten))
    written = with_whole_powers(list(map(normal, rewritten)))
    if any(value.has(S.Infinity, S.ComplexInfinity, S.NaN) for value in written):
        raise ZeroDivisionError("a part of the claim is infinite")
    if changes_variables:
        written = with_plain_denominators(written)
    ring, meanings = _CountedRing(written, budget), dict(zip(ordered, written, strict=True))

    def meaning(kernel: Kernel, leaf: Expr) -> Quotient:
        return Quotient(ring, ring.ratio(meanings[kernel, leaf]))

    known: dict[Expr, Quotient] = {}
    for result, (steps, value) in solutions.items():
        solved = RationalFunctions(partial(meaning, setting.analysis.kernel))
        for name, step in steps.items():
            solved.known[name] = solved(step)
        known[result] = solved(value)
    return list(map(RationalFunctions(partial(meaning, setting.kernel), known), values))


def _rewritten(setting: Setting, kernel: Kernel, detail: Level, value: Expr, normal: NormalForm) -> Expr:
    """A leaf of a rational function, in the terms of this level of detail."""
    if value.is_Rational:
        return value
    own = kernel is setting.kernel
    if own:
        value = _replaced(value, {symbol: setting.plainest(symbol) for symbol in value.atoms(Atom)})
    is_general = detail in ("kernel", "transforms")
    if is_general:
        value = _replaced(value, {entry: _by_row_sum(kernel, entry) for entry in _entries(kernel, value)})
    if detail != "kernel":
        paths = (symbol for symbol in value.atoms(Atom) if is_path(symbol))
        value = _replaced(value, {path: path_value(setting, path) for path in paths})
        value = _replaced(value, {entry: _closed(kernel, detail, entry) for entry in _entries(kernel, value)})
        if detail not in _BY_EXPECTATIONS:
            value = matched(value, {} if is_general else kernel.distributions, normal, kernel.spelled_out)
        value = value if detail == "integrals" else by_firings(value)
        value = by_balance(kernel.spelled_out(value)) if value.has(Under) else value
    if is_general:
        value = with_laws(value, {})
    elif detail not in _BY_EXPECTATIONS:
        value = in_closed_form(value, kernel.distributions)
        value = from_definitions(value, kernel.distributions, normal, kernel.spelled_out)
    value = kernel.spelled_out(value)
    return value if own else setting.analysis.in_parameters(value)


def _expectation_form(setting: Setting, detail: Level, normal: NormalForm) -> Callable[[Expr], Expr]:
    """What gives the values of one comparison their spelling, with the fixed times or with all the laws."""
    spelled_out = setting.kernel.spelled_out
    known = {clock: law.mapped(spelled_out) for clock, law in setting.kernel.distributions.items()}
    laws = known if detail == "laws" else sudden_laws(setting.kernel)
    expectations = Expectations(normal, laws)

    def prepared(value: Expr) -> Expr:
        value = expectations(matched(expectations(value), known, normal, spelled_out))
        return in_closed_form(in_transforms(value, laws), laws)

    summation = Summation(normal, prepared)
    return lambda value: in_closed_form(in_transforms(summation(value)), laws)


def sudden_laws(kernel: Kernel) -> dict[str, Law]:
    """Those with fixed times, in the free parameters."""
    laws = kernel.distributions.items()
    return {clock: law.mapped(kernel.spelled_out) for clock, law in laws if has_point_masses(law)}


def with_fixed_rounds(setting: Setting, value: Expr) -> Expr:
    """Renewals of a written density become a sum where its times are fixed, as they do in the kernel."""
    kernel, changes = setting.kernel, {}
    for whole in value.atoms(Explicit):
        body, low, high = whole.args
        is_plain = all(renewing_clock(part.args[0]) for part in body.atoms(RenewalDensity, RenewalFunction))
        if not is_plain and not body.has(Explicit):  # which would have the same variable
            nested = bound_integral(body, VARIABLE, low, S.Infinity if high == INFINITE else high)
            with suppress(TooLargeError):
                changes[whole] = as_claimed(with_limits(kernel.spelled_out(nested), sudden_laws(kernel)))
    return _replaced(value, changes)


def _replaced(value: Expr, changes: Mapping[Expr, Expr]) -> Expr:
    return value.xreplace(changes) if changes else value


def _entries(kernel: Kernel, value: Expr) -> list[Atom]:
    return [symbol for symbol in value.atoms(Atom) if kernel.defines(symbol)]


def _closed(kernel: Kernel, detail: Level, symbol: Atom) -> Expr:
    """Phase-type clocks give a rational form, with no eigenvalue in it."""
    epoch = kernel.entry(symbol).epoch
    if kernel.has_stages(epoch):
        value = kernel.spelled_out(kernel.general(symbol))
        return as_claimed(value if detail == "transforms" else with_limits(value, sudden_laws(kernel)))
    laws = [kernel.distributions.get(clock) for clock in epoch.clocks]
    rational = detail not in ("transforms", "expectations") and all(law and law.exponomial for law in laws)
    return kernel.particular(symbol) if rational else kernel.general(symbol)


def _by_row_sum(kernel: Kernel, symbol: Atom) -> Expr:
    """The last entry of each row in terms of the others: Σ p_ij = 1, Σ m_ij = μ_i and Σ stay_ik = cycle_i."""
    entry = kernel.entry(symbol)
    epoch = entry.epoch
    if entry.x != 0 or not epoch.exits:
        return symbol
    total = kernel.duration(epoch)
    if symbol.kind == "stay":
        row = [kernel.stay(epoch, node) for node in epoch.nodes]
    else:
        row = sorted(
            (kernel.probability(epoch, j) for j in epoch.exits_by_target),
            key=lambda chance: chance.kind != "p",
        )
        row, total = ([chance.weighted for chance in row], total) if entry.order else (row, S.One)
    if symbol != row[-1]:
        return symbol
    return total - Add(*(_by_row_sum(kernel, other) for other in row[:-1]))
