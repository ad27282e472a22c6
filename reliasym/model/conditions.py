"""What the parameters must satisfy for a model to make sense, and the check of given values."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from itertools import combinations
from typing import Any

from sympy import Expr, Symbol

from reliasym.errors import InputError, KeyPath, Problem, shorten
from reliasym.laws.law import Law
from reliasym.laws.own import OwnLaw
from reliasym.model.expressions import PLACEHOLDER, PRECISE, SLACK, numeric, to_text
from reliasym.model.parts import Declarations, Transition, kept_clocks

_TESTS: dict[str, tuple[Callable[[Any], bool], str]] = {
    "real": (lambda x: True, "must be a number"),
    "not negative": (lambda x: x >= -SLACK, "must not be negative"),
    "above zero": (lambda x: x > 0, "must be above zero"),
    "probability": (lambda x: -SLACK <= x <= 1 + SLACK, "must lie between 0 and 1"),
    "whole": (lambda x: x > 0.5 and abs(x - PRECISE.nint(x)) <= SLACK, "must be a whole number, 1 or more"),
    "no tie": (lambda x: abs(x) > SLACK, "must not be zero, or two deterministic clocks tie"),
    "between steps": (
        lambda x: x < 0.5 or abs(x - PRECISE.nint(x)) > SLACK,
        "must not be a whole number, or the two clocks tie",
    ),
}
KIND_DOMAINS = {
    "positive": "not negative",
    "probability": "probability",
    "real": "real",
    "size": "not negative",
}


@dataclass(frozen=True)
class Condition:
    """`value` must lie in `domain`. `what` names it for the user."""

    value: Expr
    domain: str
    what: str
    path: KeyPath

    @property
    def rule(self) -> str:
        return _TESTS[self.domain][1]


def conditions(model: Declarations, case: str | None) -> Iterator[Condition]:
    """The conditions on parameters, rates, probabilities and the arguments of distributions."""
    for name, parameter in model.parameters.items():
        yield Condition(parameter.symbol, KIND_DOMAINS[parameter.kind], name, ("parameters", name))
    seen = set()
    for state in model.states.values():
        for index, arc in enumerate(state.transitions):
            role, domain = ("probability", "probability") if arc.clock else ("rate", "not negative")
            if model.rules is None:
                what = f"the {role} of {shorten(state.name)} -> {shorten(arc.target)}"
                yield Condition(arc.weight, domain, what, (*arc_path(model, arc, index), role))
            elif (arc.weight, arc.counts[0]) not in seen:
                seen.add((arc.weight, arc.counts[0]))
                what = f"the {role} of {shorten(arc.counts[0])} in state {shorten(state.name, 200)}"
                yield Condition(arc.weight, domain, what, arc_path(model, arc, index))
    distributions = model.distributions(case)
    for clock, distribution in distributions.items():
        for argument, value, domain in distribution.requirements():
            what = f"the {argument} of {distribution.name} clock {clock}"
            yield Condition(value, domain, what, distribution_path(model, case, clock))
    yield from _ties(model, distributions)


def arc_path(model: Declarations, arc: Transition, index: int) -> KeyPath:
    """Where an arc is declared. That of an event has the event's name as its first label."""
    return ("events", arc.counts[0]) if model.rules else ("states", arc.source, "transitions", index)


def distribution_path(model: Declarations, case: str | None, clock: str) -> KeyPath:
    return ("clocks", clock) if case is None or model.clocks[clock].distribution else ("cases", case, clock)


def _ties(model: Declarations, distributions: Mapping[str, Law]) -> Iterator[Condition]:
    """Two clocks that start together must have no point mass in common, or it is undefined which fires."""
    for state, (one, first), (other, second) in discrete_rivals(model, distributions):
        place = f"{one} and {other} in state {shorten(state)}"
        if first.fixed_time is not None and second.fixed_time is not None:
            gap = first.fixed_time - second.fixed_time
            yield Condition(gap, "no tie", f"the gap between clocks {place}", ("states", state))
        for fixed, stepped in ((first, second), (second, first)):
            if fixed.fixed_time is not None and stepped.steps is not None:
                what = f"the fixed time over the step of clocks {place}"
                yield Condition(
                    fixed.fixed_time / stepped.steps.length, "between steps", what, ("states", state)
                )


def discrete_rivals(
    model: Declarations, distributions: Mapping[str, Law]
) -> Iterator[tuple[str, tuple[str, Law], tuple[str, Law]]]:
    """Each state in which two clocks with point masses start together, and a discrete component of each."""
    discrete = [
        (clock, part)
        for clock, law in distributions.items()
        for _, part in law.components
        if part.is_discrete
    ]
    if len(discrete) < 2 or model.initial not in model.states:
        return
    entries: dict[tuple[str, tuple[str, ...]], None] = {(model.initial, ()): None}
    for arc in model.transitions:
        if arc.target in model.states:
            entries[arc.target, kept_clocks(model.states, arc)] = None
    for state, kept in entries:
        fresh = [clock for clock in model.states[state].clocks if clock not in kept]
        parts = [(clock, part) for clock in fresh for owner, part in discrete if owner == clock]
        for one, other in combinations(parts, 2):
            if one[0] != other[0] and not model.states[state].drawn_clocks >= {one[0], other[0]}:
                yield state, one, other


def with_derived(
    model: Declarations, free: Mapping[Symbol, Any], problems: list[Problem]
) -> dict[Symbol, Any]:
    """The 60-digit values of the free parameters, and of every derived one that they determine."""
    values = dict(free)
    for symbol, definition in model.definitions.items():
        if definition.free_symbols <= values.keys():
            try:
                values[symbol] = numeric(definition, values)
            except InputError as error:
                problems.append(Problem(f"{symbol}: {error}", ("parameters", symbol.name)))
    return values


def violations(model: Declarations, case: str | None, given: Mapping[str, Expr]) -> list[Problem]:
    """The conditions that these values of the free parameters break, of those that they determine."""
    problems: list[Problem] = []
    free = {}
    for name, value in given.items():
        try:
            free[Symbol(name)] = numeric(value, {})
        except InputError as error:
            problems.append(Problem(str(error), ("parameters", name)))
    values = with_derived(model, free, problems)
    passed: set[tuple[Expr, str]] = set()
    for condition in conditions(model, case):
        key = condition.value, condition.domain
        if (
            key in passed
            or not condition.value.free_symbols <= values.keys()
            or condition.value is PLACEHOLDER
        ):
            continue
        if message := _violation(model, condition, values):
            problems.append(Problem(message, condition.path))
            if condition.path[0] == "parameters":
                del values[condition.value]  # say it once, and not again at every use
        else:
            passed.add(key)
    return problems or list(_false_laws(model, case, values))


def require_admissible(model: Declarations, case: str | None, given: Mapping[str, Expr]) -> None:
    """Raises if these values of the free parameters break a condition, or are for another graph."""
    for name, size in model.sizes.items():
        if given.get(name, size) != size:  # callers rebuild the model first
            raise InputError(f"{name} is a size, and this graph is that for {name} = {size}")
    if problems := violations(model, case, given):
        raise InputError(*(problem.message for problem in problems))


def _false_laws(model: Declarations, case: str | None, values: Mapping[Symbol, Any]) -> Iterator[Problem]:
    """The laws of the model's own that are no distributions at these values."""
    if any(family.has_placeholder for family in model.laws.values()):
        return
    for clock, whole in model.distributions(case).items():
        for _, law in whole.components:
            if not isinstance(law, OwnLaw) or PLACEHOLDER in law.arguments:
                continue
            if all(argument.free_symbols <= values.keys() for argument in law.arguments):
                from reliasym.laws.numerical import fault_at  # NumPy is slow to import

                arguments = [float(numeric(argument, values)) for argument in law.arguments]
                if fault := fault_at(law, arguments):
                    written = ", ".join(f"{argument:.12g}" for argument in arguments)
                    message = f"clock {clock}: {law.name}({written}) is no distribution: {fault}"
                    yield Problem(message, distribution_path(model, case, clock))


def _violation(model: Declarations, condition: Condition, values: Mapping[Symbol, Any]) -> str | None:
    try:
        number = numeric(condition.value, values)
    except InputError as error:
        return f"{condition.what}: {error}"
    if _TESTS[condition.domain][0](number):
        return None
    is_positive = condition.path[0] == "parameters" and model.parameters[condition.what].kind == "positive"
    hint = '; declare kind = "real" to allow it' if is_positive else ""
    found = f"{explained(model, condition.value)} is" if condition.value.free_symbols else "it is"
    return f"{condition.what} {condition.rule}, but {found} {float(number):.12g}{hint}"


def explained(model: Declarations, value: Expr) -> str:
    """An expression's text, with the definitions of the derived parameters in it."""
    used = (model.parameters[name] for name in sorted(symbol.name for symbol in value.free_symbols))
    notes = [
        f"{parameter.name} = {shorten(to_text(parameter.definition))}"
        for parameter in used
        if parameter.definition is not None
    ]
    if notes and value.is_Symbol:
        return notes[0]
    return shorten(to_text(value)) + (f" (with {', '.join(notes)})" if notes else "")
