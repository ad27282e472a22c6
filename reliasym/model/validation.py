"""Checks that need the whole model: names, definitions, sums of probabilities and default values."""

import random
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from graphlib import CycleError, TopologicalSorter
from typing import Any

from sympy import Add, Expr, Symbol

from reliasym import limits
from reliasym.errors import InputError, KeyPath, Problem, shorten
from reliasym.model.conditions import arc_path, discrete_rivals, distribution_path, violations, with_derived
from reliasym.model.expressions import PLACEHOLDER, PRECISE, SLACK, check_size, numeric, to_text
from reliasym.model.parts import BUILT_IN_MEASURES, TIME_MEASURES, Declarations, Table, kept_clocks
from reliasym.model.settings import defaults


def validate(model: Declarations) -> list[Problem]:
    problems = [*_names(model), *_figures(model), *_clock_uses(model)]
    if model.initial in model.states and model.states[model.initial].status == "failed":
        message = f"the initial state {shorten(model.initial)} is failed; set initial to a working state"
        problems.append(Problem(message, ("status", "failed") if model.rules else ("initial",)))
    formulas = {
        name: measure.formula for name, measure in model.measures.items() if measure.formula is not None
    }
    problems += _definitions("measures", formulas)
    derived = {
        name: parameter.definition
        for name, parameter in model.parameters.items()
        if parameter.definition is not None
    }
    if faults := list(_definitions("parameters", derived)):
        problems += faults
        unvalued = {name: replace(parameter, definition=None) for name, parameter in model.parameters.items()}
        model = replace(model, parameters=Table(unvalued))
    problems += _probability_sums(model, skip={Symbol(name) for name in derived} if faults else set())
    for case in model.cases or [None]:
        problems += violations(model, case, defaults(model))
        problems += _stepped_rivals(model, case)
        problems += _repairs_without_hazard(model, case)
    if model.rules and model.states:  # one fault in an event shows in many states
        first: dict[KeyPath, Problem] = {}
        for problem in problems:
            first.setdefault(problem.path, problem)
        return list(first.values())
    return list(dict.fromkeys(problems))


def _stepped_rivals(model: Declarations, case: str | None) -> Iterator[Problem]:
    for state, (one, first), (other, second) in discrete_rivals(model, model.distributions(case)):
        if first.steps and second.steps:
            message = (
                f"clocks {one} and {other} start together and both fire on steps, so they can tie; "
                "use one clock, with a branch for each thing that can happen in a step"
            )
            yield Problem(message, ("states", state))


def _clock_uses(model: Declarations) -> Iterator[Problem]:
    """Misuses of `after` and `keep_age`."""
    for state in model.states.values():
        for index, arc in enumerate(state.transitions):
            path = arc_path(model, arc, index)
            if arc.clock in state.drawn_clocks and not arc.is_drawn:
                yield Problem(
                    f"{arc.clock} is both a clock and an `after` of this state; use two clocks", path
                )
            if not arc.keep_age or arc.target not in model.states:
                continue
            if arc.clock is None or arc.is_drawn:
                yield Problem("keep_age is for a transition on a clock", path)
            elif arc.clock in arc.restart:
                yield Problem(f"clock {arc.clock} cannot both keep its age and restart", path)
            elif arc.clock not in kept_clocks(model.states, arc):
                message = (
                    f"clock {arc.clock} cannot keep its age: no transition of {shorten(arc.target)} has "
                    f'clock = "{arc.clock}"; a clock does not pause'
                )
                yield Problem(message, path)


def _repairs_without_hazard(model: Declarations, case: str | None) -> Iterator[Problem]:
    repaired = {arc.clock for arc in model.transitions if arc.keep_age}
    for clock, law in model.distributions(case).items():
        if clock in repaired and any(part.is_discrete for _, part in law.components):
            message = f"clock {clock} has keep_age, which needs a hazard rate, but it has fixed times"
            yield Problem(message, distribution_path(model, case, clock))


def _names(model: Declarations) -> Iterator[Problem]:
    for name in model.parameters:
        if name in BUILT_IN_MEASURES:
            yield Problem(f"the name {name} is used twice: it is a built-in measure", ("parameters", name))
    for name in model.measures:
        if name in (*BUILT_IN_MEASURES, *TIME_MEASURES):
            yield Problem(f"the name {name} is used twice: it is a built-in measure", ("measures", name))
        elif name in model.parameters:
            yield Problem(f"the name {name} is used twice: it is also a parameter", ("measures", name))


def _figures(model: Declarations) -> Iterator[Problem]:
    for index, figure in enumerate(model.figures):
        for name in (figure.along, figure.family):
            if name and name in model.parameters and model.parameters[name].definition is not None:
                yield Problem(f"{name} is defined by other parameters; vary one of those", ("figures", index))
        if figure.along is not None and figure.along == figure.family:
            yield Problem("along and family must be different parameters", ("figures", index))


def _definitions(section: str, definitions: Mapping[str, Expr]) -> Iterator[Problem]:
    needs = {
        name: sorted(symbol.name for symbol in value.free_symbols) for name, value in definitions.items()
    }
    try:
        order = [name for name in TopologicalSorter(needs).static_order() if name in definitions]
    except CycleError as error:
        cycle = error.args[1][::-1]
        message = (
            f"circular definition: {shorten(' -> '.join(cycle), 200)}; define one of these without the others"
        )
        yield Problem(message, (section, cycle[0]))
        return
    sizes: dict[Symbol, int] = {}
    depths: dict[str, int] = {}
    for name in order:
        depths[name] = 1 + max((depths.get(need, 0) for need in needs[name]), default=0)
        try:
            if depths[name] > limits.NESTING:
                raise InputError(f"definitions are nested past the limit of {limits.NESTING} levels")
            sizes[Symbol(name)] = check_size(definitions[name], sizes)
        except InputError as error:
            yield Problem(str(error), (section, name))
            return


def _branchings(model: Declarations) -> Iterator[tuple[Expr, str, KeyPath]]:
    for name, state in model.states.items() if model.rules is None else ():  # unfolding checks those of rules
        if state.drawn_clocks:
            total = Add(*(arc.weight for arc in state.transitions if arc.is_drawn))
            what = f"the probabilities of the `after` transitions of state {shorten(name)}"
            yield total, what, ("states", name, "transitions")
        for clock in state.clocks:
            if clock in state.drawn_clocks:
                continue
            total = Add(*(arc.weight for arc in state.transitions if arc.clock == clock))
            yield (
                total,
                f"the probabilities on clock {clock} in state {shorten(name)}",
                ("states", name, "transitions"),
            )
    for case in model.cases or [None]:
        for clock, distribution in model.distributions(case).items():
            for total in distribution.probability_sums():
                what = f"the probabilities of {distribution.name} clock {clock}"
                yield total, what, distribution_path(model, case, clock)


def _probability_sums(model: Declarations, skip: set[Symbol]) -> Iterator[Problem]:
    """Each sum must be 1 for all values of the parameters, since the formulas use that."""
    for total, what, path in _branchings(model):
        if not total.free_symbols & skip and (fault := branching_fault(model, total)):
            yield Problem(f"{what} {fault}", path)


def branching_fault(model: Declarations, total: Expr) -> str | None:
    """What is wrong with probabilities that have this sum, as the end of a sentence."""
    if total == 1 or total is PLACEHOLDER:
        return None
    if total.is_Rational:
        return f"sum to {to_text(total)}, not to 1; mend one or add a branch"
    if _always_one(model, total):
        return None
    return (
        f"sum to {shorten(to_text(total))}, which is not always 1; "
        'define one by the others, as in q = "1 - p"'
    )


def _always_one(model: Declarations, total: Expr) -> bool:
    """An identity test at arbitrary points, to 40 digits."""
    for point in _test_points(model):
        try:
            if abs(numeric(total, with_derived(model, point, [])) - 1) > SLACK * 1e10:
                return False
        except (InputError, KeyError):
            continue  # undefined at this point
    return True


def _test_points(model: Declarations) -> Iterator[dict[Symbol, Any]]:
    """Values of three sizes, and then some beside the defaults, where a root or a logarithm is defined."""
    draw = random.Random(0)
    free = [parameter.symbol for parameter in model.parameters.values() if parameter.definition is None]
    for scale in (0.1, 1, 10):
        yield {symbol: PRECISE.mpf(draw.random()) * scale for symbol in free}
    usual = {symbol: PRECISE.mpf(1) for symbol in free}
    for name, value in defaults(model).items():
        with suppress(InputError):  # `violations` reports it
            usual[Symbol(name)] = numeric(value, {})
    yield {symbol: value * (1 - draw.random() / 1000) for symbol, value in usual.items()}
