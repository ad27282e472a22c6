"""The measures of a birth-death chain with its sizes as symbols, from its product form."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import sympy
from sympy import Add, Expr, S, Symbol
from sympy.logic.boolalg import Boolean

from reliasym.derivation.birth_death.chain import BirthDeath, NoBirthDeathError, where
from reliasym.derivation.birth_death.series import at, product, total
from reliasym.derivation.birth_death.symbolic import decided, stretch
from reliasym.derivation.forms.variables import unused_symbol
from reliasym.errors import ModelWarning
from reliasym.model.expressions import to_text
from reliasym.model.measures import formulas
from reliasym.model.parts import Declarations, Measure
from reliasym.model.rules import Rule


@dataclass(frozen=True)
class Equilibrium:
    """State j has the share `empty`·`weight`, up to j = `last`. The measures are in terms of `empty`."""

    empty: Symbol
    weight: Expr
    last: Expr
    total_weight: Expr  # the reciprocal of `empty`
    measures: Mapping[str, Expr] = field(default_factory=dict)


@dataclass(frozen=True)
class GeneralSizes:
    """At least one of `mtsf` and `long_run` is there. `gaps` says why the other is not."""

    chain: BirthDeath
    mtsf: Expr | None
    long_run: Equilibrium | None
    gaps: tuple[str, ...]

    @property
    def measures(self) -> dict[str, Expr]:
        """Each in parameters and sizes alone."""
        found = {} if self.mtsf is None else {"mtsf": self.mtsf}
        if run := self.long_run:
            found |= {
                name: value.xreplace({run.empty: 1 / run.total_weight})
                for name, value in run.measures.items()
            }
        model, known = self.chain.model, {Symbol(name): value for name, value in found.items()}
        for name, formula in formulas(model).items():
            if all(symbol in known or symbol.name in model.parameters for symbol in formula.free_symbols):
                found[name] = model.in_free_parameters(formula).xreplace(known)
        return found


def general_sizes(written: Declarations, case: str | None, known: Sequence[Expr] = ()) -> GeneralSizes:
    """Raises NoBirthDeathError, with the reason, if there is no formula for every size."""
    chain, gaps = BirthDeath(written, case, known), []
    mtsf = long_run = None
    try:
        mtsf = _mtsf(chain)
    except NoBirthDeathError as error:
        gaps.append(str(error))
    try:
        long_run = _long_run(chain)
    except NoBirthDeathError as error:
        gaps.append(str(error))
    if mtsf is None and long_run is None:
        raise NoBirthDeathError(gaps[-1])
    return GeneralSizes(chain, mtsf, long_run, tuple(gaps))


def formula_in_sizes(written: Declarations, case: str | None, measure: str) -> Expr:
    """Warns if it is only for some of the sizes."""
    try:
        general = general_sizes(written, case)
    except NoBirthDeathError as error:
        raise NoBirthDeathError(f"{measure} has no formula for every size: {error}") from None
    if measure not in general.measures:
        raise NoBirthDeathError(
            f"{measure} has no formula for every size" + "".join(f": {gap}" for gap in general.gaps)
        )
    if general.chain.provisos:
        warnings.warn(f"the formula is for {provisos_text(general.chain.provisos)}", ModelWarning, 3)
    return general.measures[measure]


def as_inequality(margin: Expr) -> tuple[Expr, Expr]:
    """The greater side and the lesser, neither with a minus."""
    greater = Add(*(term for term in Add.make_args(margin) if not term.could_extract_minus_sign()))
    return greater, greater - margin


def provisos_text(provisos: Sequence[Expr]) -> str:
    return " and ".join("{} >= {}".format(*map(to_text, as_inequality(margin))) for margin in provisos)


def _counter(chain: BirthDeath, letter: str) -> Symbol:
    return unused_symbol(letter, chain.model.parameters)


def _weight(chain: BirthDeath, birth: Expr, death: Expr, last: Expr, inner: Symbol) -> Expr:
    """w(j), the product of birth(i - 1)/death(i) for i from 1 to j."""
    j = chain.counter
    term = birth.xreplace({j: inner - 1}) / death.xreplace({j: inner})
    return product(term, inner, S.One, j, chain.along(S.Zero, last))


def _mtsf(chain: BirthDeath) -> Expr:
    """The sum over j of the mean time from j to j + 1, which is (w(0) + … + w(j))/(birth(j) w(j))."""
    if chain.first_failed is None:
        raise NoBirthDeathError("no state is failed")
    j, i, inner, last = chain.counter, _counter(chain, "i"), _counter(chain, "l"), chain.first_failed - 1
    birth, death = chain.rate(1, S.Zero, last), chain.rate(-1, S.One, last)
    if not chain.never_vanishes(birth, S.Zero, last):
        raise NoBirthDeathError("failure may be out of reach")
    inside = chain.along(S.Zero, last)
    if death == 0:
        upward = 1 / birth
    elif chain.never_vanishes(death, S.One, last):
        weight = _weight(chain, birth, death, last, inner)
        upward = total(weight.xreplace({j: i}), i, S.Zero, j, inside) / (birth * weight)
    else:  # the same, with no division by a death rate
        returns = product((death / birth).xreplace({j: inner}), inner, i + 1, j, inside.along(i, S.Zero, j))
        upward = total(returns / birth.xreplace({j: i}), i, S.Zero, j, inside)
    return _tidy(total(upward, j, chain.start, last, chain.facts))


def _long_run(chain: BirthDeath) -> Equilibrium:
    last, failed = chain.last, chain.first_failed
    if failed is not None and sympy.expand(failed - last) != 0 and chain.rate(1, failed, failed) == 0:
        last = failed  # nothing more fails once the system has
    birth, death = chain.rate(1, S.Zero, last - 1), chain.rate(-1, S.One, last)
    list(chain.moves(S.Zero, last))  # raises if any is no single step
    if not chain.never_vanishes(death, S.One, last):
        raise NoBirthDeathError("some state may have no way back")
    weight = _weight(chain, birth, death, last, _counter(chain, "i"))
    sums = _Sums(chain, weight, last)
    is_failed = S.false if failed is None else decided(chain.counter >= failed, chain.along(S.Zero, last))
    is_down = sums.condition(chain.rules.down)
    groups = {"failed": is_failed, "down": is_down & ~is_failed, "up": ~is_down & ~is_failed}
    groups |= {tag: sums.condition(rule) for tag, rule in chain.rules.tags}
    totals = {
        "availability": sums.over(groups["up"], S.One),
        "unavailability": sums.over(groups["down"], S.One) + sums.over(is_failed, S.One),
        "failure_frequency": S.Zero
        if failed is None
        else at(birth * weight, chain.counter, failed - 1, chain.facts),
    }
    totals |= {
        name: sums.reward(measure, groups)
        for name, measure in chain.model.measures.items()
        if measure.formula is None
    }
    empty = unused_symbol("P_0", [*chain.model.parameters, *chain.model.measures])
    measures = {name: empty * _tidy(value) for name, value in totals.items()}
    return Equilibrium(empty, weight, last, _tidy(sums.over(S.true, S.One)), measures)


@dataclass(frozen=True)
class _Sums:
    """Sums over the states, of the weight times a reward."""

    chain: BirthDeath
    weight: Expr
    last: Expr

    def condition(self, rule: Rule | None) -> Boolean:
        return (
            self.chain.meanings.condition(rule.tree, self.chain.along(S.Zero, self.last)) if rule else S.false
        )

    def over(self, condition: Boolean, reward: Expr) -> Expr:
        j, facts = self.chain.counter, self.chain.facts
        if condition is S.false or reward == 0:
            return S.Zero
        ends = stretch(condition, j, S.Zero, self.last, facts)
        term = self.weight * (reward if ends else where(condition, reward))
        return total(term, j, *(ends or (S.Zero, self.last)), facts)

    def reward(self, measure: Measure, groups: Mapping[str, Boolean]) -> Expr:
        chain, plain = self.chain, self.chain.model.in_free_parameters
        parts = [
            self.over(sympy.Or(*(groups[name] for name in selection.names)), plain(selection.weight))
            for selection in measure.time_in
        ]
        if measure.average:
            parts.append(self._average(measure.average))
        for move in chain.moves(S.Zero, self.last):
            labels = {move.event.name, *move.outcome.counts}
            earned = Add(*(selection.weight for selection in measure.count if labels & set(selection.names)))
            parts.append(self.over(move.is_enabled, plain(earned) * move.rate))
        return Add(*parts)

    def _average(self, rule: Rule) -> Expr:
        """State 0 is taken apart, since max(j - 1, 0) and min(j, 1) are plain in the others."""
        chain, j = self.chain, self.chain.counter
        whole = chain.meanings.value(rule.tree, chain.along(S.Zero, self.last))
        later = chain.meanings.value(rule.tree, chain.along(S.One, self.last))
        if whole == later:
            return self.over(S.true, whole)
        return whole.xreplace({j: S.Zero}) + self.over(j >= 1, later)


def _tidy(value: Expr) -> Expr:
    """A closed form over one denominator, if that is no longer."""
    if value.has(sympy.Sum, sympy.Product, sympy.Piecewise):
        return value
    return min(value, sympy.factor_terms(sympy.together(value, deep=False)), key=sympy.count_ops)
