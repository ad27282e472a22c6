"""Recognising a birth-death chain in a model's rules, for all of its sizes at once."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import sympy
from sympy import Add, Expr, Mul, S, Symbol
from sympy.logic.boolalg import Boolean

from reliasym.derivation.birth_death.inequalities import Facts
from reliasym.derivation.birth_death.symbolic import margins
from reliasym.derivation.birth_death.valid_sizes import valid_sizes
from reliasym.derivation.forms.variables import unused_symbol
from reliasym.errors import NoExactSolutionError
from reliasym.model.parts import Declarations
from reliasym.model.rules import Event, Outcome, Rules, Variable


class NoBirthDeathError(NoExactSolutionError):
    """The rules are not known to give a birth-death chain at every size."""


@dataclass(frozen=True)
class Move:
    """One outcome of an event, as a function of the counter."""

    event: Event
    outcome: Outcome
    is_enabled: Boolean
    rate: Expr
    step: Expr


class BirthDeath:
    """State j is j steps from the end of the variable's range that is further from failure.

    `facts` hold for every valid choice of sizes, and for those that also satisfy the `provisos`, each of
    which is 0 or more. `first_failed` is None if no state is failed. Raises NoBirthDeathError.
    """

    def __init__(self, written: Declarations, case: str | None, known: Sequence[Expr] = ()) -> None:
        """`known` has any further margins that the sizes satisfy."""
        if written.rules is None or not written.sizes:
            raise NoBirthDeathError("the model has no rules with a size")
        self.model, self.rules, self._laws = written, written.rules, written.distributions(case)
        self.variable = _moving_variable(self.rules)
        self.counter = unused_symbol("j", written.parameters)
        self._sizes = {Symbol(name): value for name, value in written.sizes.items()}
        initial, facts = valid_sizes(written)
        self.facts = facts.given(*known)
        self.provisos: list[Expr] = []
        assert self.variable.range is not None
        low, high = (initial.value(end.tree, self.facts) for end in self.variable.range)
        start = initial.values[self.variable.name]
        self.last = sympy.expand(high - low)
        for direction, end in ((1, low), (-1, high)):
            self.direction = direction
            self.value = end + direction * self.counter
            self.start = direction * (start - end)
            self.meanings = replace(initial, values={**initial.values, self.variable.name: self.value})
            self.first_failed = self._threshold()
            if self.first_failed is not S.NaN:
                break
        else:
            raise NoBirthDeathError(
                f"the failed states are not all those beyond one value of {self.variable.name}"
            )
        if self.first_failed is not None:
            self.facts = self.facts.given(self.first_failed - self.start - 1)  # or it would start failed
            self.require(self.last - self.first_failed, "the system may be unable to fail")

    def _threshold(self) -> Expr | None:
        """NaN unless the failed states are those from some value of the counter on."""
        if self.rules.failed is None:
            return None
        inside = self.along(S.Zero, self.last)
        found = list(map(sympy.expand, margins(self.meanings.condition(self.rules.failed.tree, inside))))
        if len(found) == 1 and inside.is_linear(found[0]) and found[0].coeff(self.counter) == 1:
            return sympy.expand(self.counter - found[0])
        return S.NaN

    def along(self, first: Expr, last: Expr) -> Facts:
        return self.facts.along(self.counter, first, last)

    def require(self, margin: Expr, otherwise: str) -> None:
        """That it is 0 or more becomes a proviso, if it is only known to be so at the model's own sizes."""
        if self.facts.imply(margin):
            return
        if not self.facts.is_linear(margin) or margin.xreplace(self._sizes) < 0:
            raise NoBirthDeathError(otherwise)
        self.provisos.append(sympy.expand(margin))
        self.facts = self.facts.given(margin)

    def moves(self, first: Expr, last: Expr) -> Iterator[Move]:
        """Those that may happen in the states from `first` to `last`."""
        inside = self.along(first, last)
        for event in self.rules.events:
            is_enabled = self.meanings.condition(event.when.tree, inside) if event.when else S.true
            if is_enabled is S.false:
                continue
            there = inside.given(*margins(is_enabled))
            for outcome in event.outcomes:
                share = self.meanings.value(outcome.probability.tree, there) if outcome.probability else S.One
                assigned = (self.meanings.value(rule.tree, there) for _, rule in outcome.assignments)
                step = sympy.expand(self.direction * (next(assigned, self.value) - self.value))
                if step not in (-1, 0, 1):
                    raise NoBirthDeathError(
                        f"{event.name} does not move {self.variable.name} by single steps"
                    )
                yield Move(event, outcome, is_enabled, self._rate(event, there) * share, step)

    def _rate(self, event: Event, facts: Facts) -> Expr:
        if event.rate:
            return self.meanings.value(event.rate.tree, facts)
        law = self._laws.get(event.clock or "")
        if law is None or law.phase_count != 1:
            raise NoBirthDeathError(f"clock {event.clock} is not exponential")
        return self.model.in_free_parameters(law.phases().rates[0])

    def rate(self, step: int, first: Expr, last: Expr) -> Expr:
        """That of a step up or down, in the states from `first` to `last`."""
        return Add(
            *(where(move.is_enabled, move.rate) for move in self.moves(first, last) if move.step == step)
        )

    def never_vanishes(self, rate: Expr, first: Expr, last: Expr) -> bool:
        """Whether the rate is not 0 in any of these states, for general parameters. It may add provisos."""
        for may_require in (False, True):
            if (needed := self._needs(rate, self.along(first, last), may_require)) is not None:
                ends = [margin.xreplace({self.counter: end}) for margin in needed for end in (first, last)]
                if all(end.xreplace(self._sizes) >= 0 for end in ends):
                    for end in sorted(ends, key=lambda end: end.xreplace(self._sizes)):
                        self.require(end, "a rate may vanish")
                    return True
        return False

    def _needs(self, value: Expr, facts: Facts, may_require: bool) -> list[Expr] | None:
        """The further margins under which it is not 0, or None if none were found."""
        if value.free_symbols.isdisjoint(facts.unknowns):
            return None if value == 0 else []
        if facts.is_linear(value):
            if facts.imply(value - 1) or facts.imply(-value - 1):
                return []
            return [value - 1] if may_require else None
        if value.is_Add:  # terms in different parameters cannot cancel
            by_parameters = _by_parameters(value, facts)
            options = [
                self._needs(part, facts, may_require) for part in by_parameters.values() if part != value
            ]
            return min((option for option in options if option is not None), key=len, default=None)
        if isinstance(value, sympy.Min | sympy.Max):
            large = [facts.imply(argument - 1) for argument in value.args]
            return [] if (all if isinstance(value, sympy.Min) else any)(large) else None
        if isinstance(value, sympy.Piecewise):
            parts = [piece.expr for piece in value.args]
        elif value.is_Mul or value.is_Pow or isinstance(value, sympy.exp):
            parts = list(Mul.make_args(value)) if value.is_Mul else [value.as_base_exp()[0]]
        else:
            return None
        found = [self._needs(part, facts, may_require) for part in parts]
        return None if None in found else [margin for margins in found for margin in margins or ()]


def _by_parameters(value: Expr, facts: Facts) -> Mapping[Expr, Expr]:
    """The coefficient of each product of powers of parameters. Empty if it is no polynomial in them."""
    parameters = sorted(value.free_symbols - facts.unknowns, key=str)
    if not parameters or not value.is_polynomial(*parameters):
        return {}
    groups: dict[Expr, Expr] = {}
    for term in Add.make_args(sympy.expand(value)):
        coefficient, monomial = term.as_independent(*parameters, as_Add=False)
        groups[monomial] = groups.get(monomial, S.Zero) + coefficient
    return groups


def where(condition: Boolean, value: Expr) -> Expr:
    return sympy.Piecewise((value, condition), (0, True))


def _moving_variable(rules: Rules) -> Variable:
    names = {name for event in rules.events for outcome in event.outcomes for name, _ in outcome.assignments}
    moving = [variable for variable in rules.variables if variable.name in names]
    if len(moving) != 1 or moving[0].range is None:
        raise NoBirthDeathError("the events do not move just one variable along a range")
    return moving[0]
