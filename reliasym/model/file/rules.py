"""Reading the tables that stand in place of [states]: variables, status, tags and events."""

from collections.abc import Collection, Mapping
from dataclasses import replace

from reliasym import limits
from reliasym.errors import shorten, unknown
from reliasym.model.expressions import source_of
from reliasym.model.parts import STATUSES
from reliasym.model.rules import FUNCTIONS, Event, Outcome, Rule, Rules, Value, Variable
from reliasym.text.fields import Field
from reliasym.text.names import Names, is_name
from reliasym.text.parser import parse_logic
from reliasym.text.tokens import LOGICAL_WORDS

RULE_SECTIONS = ("variables", "status", "tags", "events")
_EFFECTS = ("set", "count", "restart", "keep_age")


def read_rules(top: Mapping[str, Field], parameters: Names, clocks: Collection[str]) -> Rules:
    if top["states"].given:
        top["states"].fail("a model has [states], or else [variables] and [events], and not both")
    if top["initial"].given:
        top["initial"].fail("with rules, each variable has its own initial value")
    fields = top["variables"].named()
    if not 0 < len(fields) <= limits.VARIABLES:
        top["variables"].fail(
            f'declare from 1 to {limits.VARIABLES} variables, as in broken = {{ range = [0, "n"] }}'
        )
    if not top["events"].given:
        top["events"].fail("the model has no events; declare one as [events.failure], with a rate and a set")
    variables = tuple(_variable(name, field, parameters) for name, field in fields.items())
    status, tags = top["status"].keyed("failed", "down"), top["tags"].named()
    for name in tags.keys() & STATUSES:
        tags[name].fail(f"{name} is a status; give its condition under [status], or rename the tag")
    return Rules(
        variables,
        tuple(_event(name, field, Names(fields), clocks) for name, field in top["events"].named().items()),
        read_rule(status["failed"]),
        read_rule(status["down"]),
        tuple((name, rule) for name, field in tags.items() if (rule := read_rule(field))),
        always_restarts=top["restart"].given,
    )


def read_rule(field: Field) -> Rule | None:
    """None if it is absent, or if a problem has been noted."""

    def read() -> Rule:
        source = str(field.value).lower() if isinstance(field.value, bool) else source_of(field).strip()
        return Rule(source, parse_logic(source, FUNCTIONS), field.path)

    return field.attempt(read) if field.given else None


def read_clock(field: Field, clocks: Collection[str]) -> str | None:
    """The clock of a transition or an event. None if it has none."""
    if isinstance(field.value, str) and "(" in field.value:
        field.fail(f'name a clock here, and declare it under [clocks], as G = "{shorten(field.text())}"')
        return field.text()
    return field.member("clock", clocks) or None


def _variable(name: str, field: Field, parameters: Names) -> Variable:
    keys = field.keyed("range", "values", "initial", "about")
    if not _is_free(name):
        field.fail("a name starts with a letter, has only letters, digits and underscores, and is no keyword")
    elif parameters.find(name):
        field.fail(f"the name {name} is used twice: it is also a parameter")
    if field.is_table and keys["range"].given == keys["values"].given:
        field.fail('a variable has a range, as in [0, "n"], or else a list of values')
    ends = [read_rule(entry) for entry in keys["range"].entries()]
    if keys["range"].given and len(ends) != 2:
        keys["range"].fail('a range is its least and its greatest value, as in [0, "n"]')
    limits_given = (ends[0], ends[1]) if len(ends) == 2 and ends[0] and ends[1] else None
    return Variable(
        name, limits_given, _values(keys["values"]), read_rule(keys["initial"]), keys["about"].text()
    )


def _is_free(name: str) -> bool:
    return is_name(name) and name.casefold() not in (*LOGICAL_WORDS, "if")


def _values(field: Field) -> tuple[Value, ...]:
    values: list[Value] = []
    for entry in field.entries():
        value = str(entry.value).lower() if isinstance(entry.value, bool) else entry.value
        if isinstance(value, str) and _is_free(value.strip()):
            values.append(entry.text() if isinstance(entry.value, str) else value)
        elif isinstance(value, int):
            values.append(value)
        else:
            entry.fail(f"a value is a name or a whole number, and not '{shorten(str(value))}'")
    if field.given and not field.entries():
        field.fail("list at least one value")
    elif len(set(values)) < len(values) or len(set(map(type, values))) > 1:
        field.fail("the values must differ, and be all names or all numbers")
    return tuple(values)


def _event(name: str, field: Field, variables: Names, clocks: Collection[str]) -> Event:
    keys = field.keyed("when", "rate", "clock", "outcomes", "about", *_EFFECTS)
    if field.is_table and keys["rate"].given == keys["clock"].given:
        field.fail("an event needs either a rate or a clock, and not both")
    shared = _effects(keys, Outcome(), variables, clocks)
    outcomes = []
    for entry in keys["outcomes"].entries():
        own = entry.keyed("probability", *_EFFECTS)
        outcomes.append(
            replace(_effects(own, shared, variables, clocks), probability=read_rule(own["probability"]))
        )
    if keys["outcomes"].given and not outcomes:
        keys["outcomes"].fail("list at least one outcome")
    if keys["rate"].given and any(outcome.keep_age for outcome in (shared, *outcomes)):
        field.fail("keep_age is for an event on a clock")
    clock = read_clock(keys["clock"], clocks)
    return Event(
        name,
        tuple(outcomes or [shared]),
        read_rule(keys["when"]),
        read_rule(keys["rate"]),
        clock,
        keys["about"].text(),
    )


def _effects(
    keys: Mapping[str, Field], shared: Outcome, variables: Names, clocks: Collection[str]
) -> Outcome:
    """Those of an event, or those of one outcome together with its event's."""
    assignments = dict(shared.assignments)
    for name, field in keys["set"].named().items():
        variable = variables.find(name)
        if variable is None:
            field.fail(unknown("variable", name, variables.declared))
        elif variable in assignments:
            field.fail(f"{variable} is set twice")
        elif rule := read_rule(field):
            assignments[variable] = rule
    restart = (entry.member("clock", clocks) for entry in keys["restart"].entries())
    return Outcome(
        tuple(assignments.items()),
        counts=tuple(dict.fromkeys((*shared.counts, *keys["count"].texts()))),
        restart=tuple(dict.fromkeys((*shared.restart, *restart))),
        keep_age=keys["keep_age"].flag() if keys["keep_age"].given else shared.keep_age,
    )
