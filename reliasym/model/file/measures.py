"""Reading what a model file asks for: its measures and its figures."""

from collections.abc import Collection, Mapping

from sympy import Expr

from reliasym.errors import unknown
from reliasym.model.expressions import Resolver, constant, read_expression, resolver
from reliasym.model.file.rules import read_rule
from reliasym.model.parts import (
    BUILT_IN_MEASURES,
    STATUSES,
    TIME_MEASURES,
    Figure,
    Measure,
    Selection,
    State,
)
from reliasym.model.rules import Rules
from reliasym.model.views import is_life, views_of
from reliasym.text.fields import Field
from reliasym.text.names import Names


def read_measures(
    fields: Mapping[str, Field], parameters: Names, states: Mapping[str, State], rules: Rules | None
) -> dict[str, Measure]:
    names = Names([*parameters.declared, *BUILT_IN_MEASURES, *fields], BUILT_IN_MEASURES)
    in_formulas = resolver(names, "parameter or measure")
    in_weights = resolver(parameters)
    groups = _state_groups(states)
    labels = {label: None for state in states.values() for arc in state.transitions for label in arc.counts}
    if rules:
        groups |= {tag: "" for tag, _ in rules.tags}
        labels = {
            label: None
            for event in rules.events
            for outcome in event.outcomes
            for label in (event.name, *outcome.counts)
        }
    measures = {}
    for name, field in fields.items():
        if not field.is_table:
            measures[name] = Measure(name, formula=read_expression(field, in_formulas))
            continue
        keys = field.keyed("time_in", "count", "average", "formula", "about")
        if keys["formula"].given == any(keys[reward].given for reward in ("time_in", "count", "average")):
            field.fail("a measure has time_in or count (or both), or else a formula")
        if keys["average"].given and keys["time_in"].given:
            field.fail("give time_in or average, and not both; an average can hold if(condition, 1, 0)")
        if keys["average"].given and not rules:
            keys["average"].fail(
                "an average is over [variables], and this model has none; use time_in with weights"
            )
        time_in = _selections(keys["time_in"], "tag, status or state", groups, in_weights)
        for ambiguous in (group for selection in time_in for group in selection.names if groups.get(group)):
            keys["time_in"].fail(f"the name '{ambiguous}' is used twice, as {groups[ambiguous]}; rename one")
        measures[name] = Measure(
            name,
            time_in=time_in,
            count=_selections(keys["count"], "count label", labels, in_weights),
            formula=read_expression(keys["formula"], in_formulas) if keys["formula"].given else None,
            about=keys["about"].text(),
            average=read_rule(keys["average"]),
        )
    return measures


def _state_groups(states: Mapping[str, State]) -> dict[str, str]:
    """Every name that selects states. The value is "" unless the name has meanings that disagree."""
    meanings: dict[str, dict[str, set[str]]] = {status: {"a status": set()} for status in STATUSES}
    for state in states.values():
        for name, role in (
            (state.status, "a status"),
            (state.name, "a state"),
            *((tag, "a tag") for tag in state.tags),
        ):
            meanings.setdefault(name, {}).setdefault(role, set()).add(state.name)
    return {
        name: " and as ".join(roles) if len({frozenset(members) for members in roles.values()}) > 1 else ""
        for name, roles in meanings.items()
    }


def _selections(field: Field, kind: str, known: Collection[str], resolve: Resolver) -> tuple[Selection, ...]:
    def checked(name: str, place: Field) -> str:
        if name not in known and name.casefold() in STATUSES and name.casefold() in known:
            return name.casefold()
        if name not in known:
            place.fail(unknown(kind, name, known))
        return name

    if field.is_table:
        weights = {
            checked(name, entry): read_expression(entry, resolve) for name, entry in field.named().items()
        }
        selections = tuple(
            Selection((name,), weight) for name, weight in weights.items() if weight is not None
        )
    else:
        names = tuple(checked(name, field) for name in field.texts())
        selections = (Selection(names),) if names else ()
    if field.value in ("", [], (), {}):
        field.fail(f"name at least one {kind}")
    return selections


def read_figure(
    field: Field,
    parameters: Names,
    measures: Collection[str],
    cases: Collection[str],
    states: Collection[str],
) -> Figure | None:
    keys = field.keyed("measure", "along", "range", "scale", "family", "values", "cases", "caption")
    known = views_of(measures, [*BUILT_IN_MEASURES, *measures], states, states)
    measure = str(keys["measure"].value)
    if not is_life(measure):
        measure = keys["measure"].member("measure", [*BUILT_IN_MEASURES, *measures, *known])
    is_timed = measure in known and known[measure].is_timed
    ends, values = _numbers(keys["range"]), _numbers(keys["values"])
    scale = keys["scale"].choice("scale", ("linear", "log"))
    if not keys["measure"].given:
        field.fail('the figure has no measure; add one, as in measure = "mtsf"')
    elif keys["along"].given == is_timed:
        field.fail(
            f"give along = a parameter, except for {', '.join(TIME_MEASURES)} and others that run along time"
        )
    if keys["family"].given != bool(values):
        field.fail("a family of curves needs both family (a parameter) and values (a list of numbers)")
    if len(ends) != 2 or not ends[0] < ends[1] or (scale == "log" and not ends[0] > 0):
        field.fail("the range is two increasing numbers, as in [0.01, 0.1], and above zero on a log scale")
        return None
    return Figure(
        measure,
        along=_parameter_name(keys["along"], parameters),
        range=(ends[0], ends[1]),
        scale=scale,
        family=_parameter_name(keys["family"], parameters),
        values=values,
        cases=tuple(entry.member("case", cases) for entry in keys["cases"].entries()),
        caption=keys["caption"].text(),
    )


def _numbers(field: Field) -> tuple[Expr, ...]:
    return field.attempt(lambda: tuple(constant(entry.value) for entry in field.entries())) or ()


def _parameter_name(field: Field, parameters: Names) -> str | None:
    if not field.given:
        return None
    return parameters.find(field.text()) or field.member("parameter", parameters.declared)
