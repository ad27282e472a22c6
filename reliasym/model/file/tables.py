"""From the nested tables of a model file to the parts of a model, noting every problem."""

import re
from collections.abc import Callable, Collection, Mapping
from functools import partial

from sympy import S

from reliasym import limits
from reliasym.errors import InputError, Problem, shorten, unknown
from reliasym.laws.law import Law
from reliasym.model.distributions import read_distribution
from reliasym.model.expressions import PLACEHOLDER, Resolver, constant, read_expression, resolver
from reliasym.model.file.latex_names import check_latex
from reliasym.model.file.laws import read_family
from reliasym.model.file.measures import read_figure, read_measures
from reliasym.model.file.rules import RULE_SECTIONS, read_clock, read_rules
from reliasym.model.parts import (
    KINDS,
    STATUSES,
    Clock,
    Declarations,
    Parameter,
    State,
    Table,
    Transition,
    always_restarting,
)
from reliasym.model.rules import Rules
from reliasym.text.fields import Field, check_format
from reliasym.text.names import Names, is_name

_LawReader = Callable[[str], Law]
_SECTIONS = ("parameters", "laws", "clocks", "cases", "states", "measures", "figures", *RULE_SECTIONS)


def read_declarations(data: Mapping[str, object], problems: list[Problem]) -> Declarations:
    """What the tables declare. A part with a problem is left out or left blank, so the rest is still read."""
    if "claims" in data and "states" not in data and "variables" not in data:
        raise InputError("this is a claims file, and no model; check it with `reliasym verify`")
    top = Field(data, (), problems).keyed("format", "title", "source", "initial", "restart", *_SECTIONS)
    check_format(top["format"])
    parameters = _identifiers(top["parameters"])
    names = Names(parameters)
    resolve = resolver(names)
    laws = {name: read_family(name, field) for name, field in _identifiers(top["laws"]).items()}
    read_law = partial(read_distribution, resolve=resolve, own=laws)
    clock_fields = _identifiers(top["clocks"])
    clocks = {name: _clock(name, field, read_law) for name, field in clock_fields.items()}
    has_rules = any(top[section].given for section in RULE_SECTIONS)
    rules = read_rules(top, names, clocks) if has_rules else None
    states = {} if rules else _states(top["states"], clocks, resolve)
    if top["restart"].given:
        _check_restart(top["restart"], states, rules)
        states = always_restarting(states)
    running = {clock for state in states.values() for clock in state.clocks}
    running |= {event.clock for event in rules.events if event.clock} if rules else set()
    # A clock whose distribution could not be read is not general, and the cases need not give it one.
    general = [name for name, clock in clocks.items() if name in running and clock.distribution is None]
    general = [
        name
        for name in general
        if not any(problem.path[:2] == clock_fields[name].path for problem in problems)
    ]
    cases = {name: _case(field, clocks, general, read_law) for name, field in top["cases"].named().items()}
    measures = read_measures(_identifiers(top["measures"]), names, states, rules)
    figures = (read_figure(field, names, measures, cases, states) for field in top["figures"].entries())
    return Declarations(
        title=top["title"].text(),
        source=top["source"].text(),
        initial="" if rules else top["initial"].member("state", states) or next(iter(states), ""),
        parameters=Table({name: _parameter(name, field, resolve) for name, field in parameters.items()}),
        clocks=Table(clocks),
        cases=Table(cases),
        states=Table(states),
        measures=Table(measures),
        figures=tuple(figure for figure in figures if figure),
        laws=Table(laws),
        rules=rules,
    )


def _identifiers(section: Field) -> dict[str, Field]:
    fields = section.named()
    for name, field in fields.items():
        if not is_name(name):
            field.fail("a name starts with a letter and has only letters, digits and underscores")
    return fields


def _parameter(name: str, field: Field, resolve: Resolver) -> Parameter:
    keys = (field if field.is_table else field.child(name, None)).keyed("value", "kind", "about", "latex")
    given = keys["value"] if field.is_table else field
    value = read_expression(given, resolve) if given.given else None
    derived = value is not None and bool(value.free_symbols)
    latex = keys["latex"].text()
    keys["latex"].attempt(lambda: check_latex(str(keys["latex"].value or "")))
    return Parameter(
        name,
        default=None if derived else value,
        definition=value if derived else None,
        # A derived parameter is held to whatever its uses require, unless it declares a kind.
        kind="real" if derived and not keys["kind"].given else keys["kind"].choice("kind", KINDS),
        about=keys["about"].text(),
        latex=latex,
    )


def _distribution(field: Field, read_law: _LawReader) -> Law | None:
    if not isinstance(field.value, str):
        field.fail('expected a distribution in quotes, such as "exponential(mu)"')
        return None
    return field.attempt(lambda: read_law(field.text()))


def _clock(name: str, field: Field, read_law: _LawReader) -> Clock:
    if not field.is_table:
        return Clock(name, _distribution(field, read_law) if field.given else None)
    keys = field.keyed("distribution", "about")
    fixed = _distribution(keys["distribution"], read_law) if keys["distribution"].given else None
    return Clock(name, fixed, keys["about"].text())


def _case(field: Field, clocks: Mapping[str, Clock], general: list[str], read_law: _LawReader) -> Table[Law]:
    entries = field.named()
    case = {}
    for name, entry in entries.items():
        if name not in clocks:
            entry.fail(unknown("clock", name, clocks))
        elif clocks[name].distribution is not None:
            entry.fail(
                f"clock {name} is fixed under [clocks]; to vary it by case, declare it as {name} = {{}}"
            )
        elif distribution := _distribution(entry, read_law):
            case[name] = distribution
    for name in general:
        if name not in entries:
            field.fail(
                f'clock {name} has no distribution in this case; add one, as in {name} = "exponential(1)"'
            )
    return Table(case)


def _states(section: Field, clocks: Collection[str], resolve: Resolver) -> dict[str, State]:
    fields = section.named()
    if not fields:
        section.fail('the model has no states; declare one as [states.S0] with status = "up"')
    if len(fields) > limits.STATES:
        raise InputError(
            Problem(f"{len(fields):,} states are past the limit of {limits.STATES:,}", section.path)
        )
    states, room = {}, limits.TRANSITIONS
    for name, field in fields.items():
        keys = field.keyed("status", "transitions", "tags", "about", "position")
        if not keys["status"].given:
            field.fail('the state has no status; add status = "up", "down" or "failed"')
        entries = keys["transitions"].entries()
        if (room := room - len(entries)) < 0:
            raise InputError(
                Problem(f"transitions are past the limit of {limits.TRANSITIONS:,}", section.path)
            )
        transitions = (_transition(name, entry, fields, clocks, resolve) for entry in entries)
        states[name] = State(
            name,
            status=keys["status"].choice("status", STATUSES),
            transitions=tuple(transitions),
            tags=keys["tags"].texts(),
            about=keys["about"].text(),
            position=_position(keys["position"]),
        )
    return states


def _check_restart(field: Field, states: Mapping[str, State], rules: Rules | None) -> None:
    field.choice("value of restart", ["always"])
    arcs = (arc for state in states.values() for arc in state.transitions if arc.keep_age)
    places = [f"{shorten(arc.source)} -> {shorten(arc.target)}" for arc in arcs]
    events = rules.events if rules else ()
    places += [shorten(event.name) for event in events if any(outcome.keep_age for outcome in event.outcomes)]
    for place in places:
        field.fail(f"keep_age on {place} contradicts this; drop one")


def _position(field: Field) -> tuple[float, float] | None:
    numbers = field.attempt(lambda: [float(constant(entry.value)) for entry in field.entries()])
    if numbers and len(numbers) == 2:
        return numbers[0], numbers[1]
    if field.given and numbers is not None:
        field.fail("a position is two numbers, as in [1, 0]")
    return None


def _transition(
    source: str, field: Field, states: Collection[str], clocks: Collection[str], resolve: Resolver
) -> Transition:
    keys = field.keyed("to", "rate", "clock", "after", "probability", "count", "restart", "keep_age")
    if field.is_table:
        if not keys["to"].given:
            field.fail('the transition has no target; add to = "STATE"')
        if keys["after"].given:
            if keys["rate"].given or keys["clock"].given:
                field.fail("after stands in place of a rate or a clock; give just one of the three")
        elif keys["rate"].given == keys["clock"].given:
            field.fail("a transition needs either a rate or a clock, and not both")
        elif keys["rate"].given and keys["probability"].given:
            keys["probability"].fail('only a clock has a probability; put it in the rate, as in "p*lambda"')
    elif not field.given:
        field.fail("expected a transition, not nothing")
    given = keys["rate"] if keys["rate"].given else keys["probability"]
    weight = read_expression(given, resolve) if given.given else S.One
    if weight is None and keys["rate"].given:
        _suggest_a_clock(keys["rate"], clocks)
    return Transition(
        source,
        target=keys["to"].member("state", states),
        weight=PLACEHOLDER if weight is None else weight,
        clock=read_clock(keys["after" if keys["after"].given else "clock"], clocks),
        counts=keys["count"].texts(),
        restart=tuple(dict.fromkeys(entry.member("clock", clocks) for entry in keys["restart"].entries())),
        is_drawn=keys["after"].given,
        keep_age=keys["keep_age"].flag(),
    )


def _suggest_a_clock(rate: Field, clocks: Collection[str]) -> None:
    """Papers label an arc of a general time with its density, g(t), where others have their rates."""
    label = str(rate.value).strip()
    if label in clocks or re.fullmatch(r"\w+\(t\)", label):
        rate.fail('a general time is no rate: declare it under [clocks], as G = {}, and write clock = "G"')
