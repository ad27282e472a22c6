"""Writing a model as the text of a model file."""

import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import fields, replace

from sympy import Expr, S, Symbol

from reliasym.laws.own import OwnFamily
from reliasym.model.distributions import distribution_text
from reliasym.model.expressions import to_text
from reliasym.model.parts import (
    STATUSES,
    Clock,
    Declarations,
    Measure,
    Parameter,
    Selection,
    State,
    Table,
    Transition,
    sizes_text,
)
from reliasym.model.rules import Outcome, Rule, Rules
from reliasym.text.fields import FORMAT


def to_toml(model: Declarations) -> str:
    head = {"format": FORMAT, "title": model.title, "source": model.source, "initial": model.initial}
    head["restart"] = "always" if model.rules and model.rules.always_restarts else ""
    blocks = [_lines(_present(head))]
    for name, entries in (
        ("parameters", {name: _parameter(parameter) for name, parameter in model.parameters.items()}),
        ("clocks", {name: _clock(clock) for name, clock in model.clocks.items()}),
    ):
        if entries:
            blocks.append(f"[{name}]\n{_lines(entries)}")
    blocks += (f"[laws.{_key(name)}]\n{_lines(_family(family))}" for name, family in model.laws.items())
    for name, case in model.cases.items():
        texts = {clock: distribution_text(law) for clock, law in case.items()}
        blocks.append(f"[cases.{_key(name)}]\n{_lines(texts)}")
    blocks += (f"[states.{_key(name)}]\n{_state(state)}" for name, state in model.states.items())
    blocks += _rules(model.rules) if model.rules else ()
    if model.measures:
        blocks.append(
            "[measures]\n" + _lines({name: _measure(measure) for name, measure in model.measures.items()})
        )
    blocks += (f"[[figures]]\n{_lines(_present(vars(figure)))}" for figure in model.figures)
    return "\n".join(blocks)


def unfolded_toml(model: Declarations) -> str:
    """With the states written out. The sizes go, since they no longer act, and so do figures along them."""
    sizes = {name for name, parameter in model.parameters.items() if parameter.kind == "size"}
    sizes |= {symbol.name for symbol, value in model.definitions.items() if value.is_number}
    sizes -= {symbol.name for value in model.expressions for symbol in value.free_symbols}
    plain = replace(
        Declarations(**{field.name: getattr(model, field.name) for field in fields(model)}),
        rules=None,
        parameters=Table(
            {name: parameter for name, parameter in model.parameters.items() if name not in sizes}
        ),
        measures=Table(_unfolded_measures(model)),
        figures=tuple(figure for figure in model.figures if sizes.isdisjoint((figure.along, figure.family))),
    )
    return (f"# For {sizes_text(model)}.\n" if model.sizes else "") + to_toml(plain)


def _unfolded_measures(model: Declarations) -> dict[str, Measure]:
    """Without the tags and events that do not occur at these sizes, which the states would not declare."""
    groups = {*STATUSES, *model.states, *(tag for state in model.states.values() for tag in state.tags)}
    labels = {label for arc in model.transitions for label in arc.counts}

    def occurring(selections: tuple[Selection, ...], known: set[str]) -> tuple[Selection, ...]:
        pruned = (
            replace(selection, names=tuple(name for name in selection.names if name in known))
            for selection in selections
        )
        return tuple(selection for selection in pruned if selection.names)

    measures = {}
    for name, measure in model.measures.items():
        time_in, count = occurring(measure.time_in, groups), occurring(measure.count, labels)
        if measure.formula is None and not time_in and not count:
            time_in = (Selection((model.initial,), S.Zero),)
        measures[name] = replace(measure, time_in=time_in, count=count, average=None)
    return measures


def _rules(rules: Rules) -> Iterator[str]:
    variables = {variable.name: _present({**vars(variable), "name": None}) for variable in rules.variables}
    status = _present({"failed": rules.failed, "down": rules.down})
    for name, entries in (("variables", variables), ("status", status), ("tags", dict(rules.tags))):
        if entries:
            yield f"[{name}]\n{_lines(entries)}"
    for event in rules.events:
        outcomes = list(map(_outcome, event.outcomes))
        is_certain = len(outcomes) == 1 and "probability" not in outcomes[0]
        head = {"about": event.about, "when": event.when, "rate": event.rate, "clock": event.clock}
        effects = outcomes[0] if is_certain else {"outcomes": outcomes}
        yield f"[events.{_key(event.name)}]\n{_lines({**_present(head), **effects})}"


def _outcome(outcome: Outcome) -> dict[str, object]:
    changes = {
        "probability": outcome.probability,
        "set": dict(outcome.assignments) or None,
        "count": outcome.counts,
    }
    return _present({**changes, "restart": outcome.restart, "keep_age": outcome.keep_age or None})


def _parameter(parameter: Parameter) -> object:
    derived = parameter.definition is not None
    usual_kind = "real" if derived else "positive"
    table = {
        "value": parameter.definition if derived else parameter.default,
        "kind": "" if parameter.kind == usual_kind else parameter.kind,
        "about": parameter.about,
        "latex": parameter.latex,
    }
    return _or_bare(table, "value")


def _family(family: OwnFamily) -> dict[str, object]:
    low, high = family.support
    ends = low, "inf" if high is S.Infinity else high
    table = {
        "arguments": family.argument_names,
        family.function: _law_formula(family.formula),
        "support": None if ends == (0, "inf") else tuple(map(_law_formula, ends)),
        "lst": _law_formula(family.lst),
        "about": family.about,
    }
    return _present(table)


def _law_formula(value: object) -> object:
    """A law knows pi by name, unless one of its arguments has that name."""
    return value.xreplace({S.Pi: Symbol("pi")}) if isinstance(value, Expr) else value


def _clock(clock: Clock) -> object:
    text = distribution_text(clock.distribution) if clock.distribution else None
    return _or_bare({"distribution": text, "about": clock.about}, "distribution")


def _state(state: State) -> str:
    head = {"status": state.status, "tags": state.tags, "about": state.about, "position": state.position}
    arcs = "".join(f"  {_value(_transition(arc))},\n" for arc in state.transitions)
    return _lines(_present(head)) + (f"transitions = [\n{arcs}]\n" if arcs else "")


def _transition(arc: Transition) -> dict[str, object]:
    weight = {"probability": None if arc.weight == 1 else arc.weight} if arc.clock else {"rate": arc.weight}
    cause = {"after" if arc.is_drawn else "clock": arc.clock, **weight}
    ages = {"restart": arc.restart, "keep_age": arc.keep_age or None}
    return _present({"to": arc.target, **cause, "count": arc.counts, **ages})


def _measure(measure: Measure) -> object:
    rewards = {"time_in": _selections(measure.time_in), "count": _selections(measure.count)}
    return _or_bare(
        {**rewards, "average": measure.average, "formula": measure.formula, "about": measure.about}, "formula"
    )


def _selections(selections: tuple[Selection, ...]) -> object:
    if len(selections) == 1 and selections[0].weight == 1:
        return selections[0].names
    return {name: selection.weight for selection in selections for name in selection.names} or None


def _present(table: Mapping[str, object]) -> dict[str, object]:
    return {
        key: value for key, value in table.items() if isinstance(value, Expr) or value not in (None, "", ())
    }


def _or_bare(table: Mapping[str, object], main: str) -> object:
    present = _present(table)
    return present[main] if list(present) == [main] else present


def _lines(table: Mapping[str, object]) -> str:
    return "".join(f"{_key(key)} = {_value(value)}\n" for key, value in table.items())


def _key(name: str) -> str:
    return name if re.fullmatch(r"[A-Za-z0-9_-]+", name) else _string(name)


def _string(text: str) -> str:
    quoted = text.replace("\\", "\\\\").replace('"', '\\"')
    escaped = (letter if letter.isprintable() else f"\\U{ord(letter):08X}" for letter in quoted)
    return f'"{"".join(escaped)}"'


def _value(value: object) -> str:
    if isinstance(value, Rule):
        return value.source if re.fullmatch(r"0|[1-9][0-9]{0,14}", value.source) else _string(value.source)
    if isinstance(value, str):
        return _string(value)
    if isinstance(value, Mapping):
        entries = ", ".join(f"{_key(key)} = {_value(item)}" for key, item in value.items())
        return f"{{ {entries} }}" if entries else "{}"
    if isinstance(value, Iterable):
        return f"[{', '.join(map(_value, value))}]"
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, int | float):
        return repr(value)
    text = to_text(value)
    return text if re.fullmatch(r"-?\d{1,15}(\.\d+)?(e[-+]\d+)?", text) else _string(text)
