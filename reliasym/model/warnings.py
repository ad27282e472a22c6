"""Warnings about a valid model: what is unreachable or unused, and labels that look misspelt."""

import re
from collections.abc import Iterator, Sequence
from itertools import islice

from reliasym.errors import Problem, nearest, shorten
from reliasym.model.parts import Declarations, sizes_text
from reliasym.runtime.reachability import reachable
from reliasym.text.names import Names
from reliasym.text.tree import Name, walk

_MOST_LABELS = 200  # that are compared


def warnings_for(model: Declarations, written: Declarations) -> Iterator[Problem]:
    """Everything that is allowed but is probably a mistake. `written` still has the sizes as names."""
    yield from _stranded_states(model)
    yield from _idle_events(model)
    yield from _unused(model, written)
    yield from _stray_labels(model)


def _stranded_states(model: Declarations) -> Iterator[Problem]:
    def successors(name: str) -> list[str]:
        return [arc.target for arc in model.states[name].transitions if arc.weight != 0]

    reached = set(reachable([model.initial], successors))
    for name, state in model.states.items():
        if name not in reached:
            yield Problem(
                f"state {shorten(name)} is unreachable from {shorten(model.initial)}", ("states", name)
            )
        elif state.status == "failed":
            continue  # a failure that is never repaired is how a model of a lifetime ends
        elif all(arc.target == name for arc in state.transitions) and len(model.states) > 1:
            yield Problem(f"state {shorten(name)} is a dead end: nothing leads out of it", ("states", name))


def _idle_events(model: Declarations) -> Iterator[Problem]:
    if model.rules is None:
        return
    happen = {arc.counts[0] for arc in model.transitions}
    for event in model.rules.events:
        if event.name not in happen:
            where = f" with {sizes_text(model)}" if model.sizes else ""
            yield Problem(f"event {shorten(event.name)} can never happen{where}", ("events", event.name))


def _unused(model: Declarations, written: Declarations) -> Iterator[Problem]:
    for name in model.clocks:
        if name not in model.running_clocks:
            yield Problem(f"clock {name} is unused", ("clocks", name))
    laws = (law for case in model.cases or [None] for law in model.distributions(case).values())
    families = {part.name for law in laws for _, part in law.components}
    for name in model.laws:
        if name not in families:
            yield Problem(f"law {name} is unused", ("laws", name))
    used = {symbol.name for value in written.expressions for symbol in value.free_symbols}
    rules = [
        *(model.rules.written if model.rules else ()),
        *(measure.average for measure in model.measures.values()),
    ]
    nodes = (node for rule in rules if rule for node in walk(rule.tree))
    find = Names(model.parameters).find
    used |= {find(node.name) for node in nodes if isinstance(node, Name)}
    for name in model.parameters:
        if name not in used:
            yield Problem(f"parameter {name} is unused", ("parameters", name))


def _stray_labels(model: Declarations) -> Iterator[Problem]:
    """A tag or a count label that no measure takes, and that looks like one that a measure does take."""
    measures = model.measures.values()
    tags = {name for measure in measures for selection in measure.time_in for name in selection.names}
    counts = {name for measure in measures for selection in measure.count for name in selection.names}
    written = [("tag", tag, name) for name, state in model.states.items() for tag in state.tags]
    for arc in model.transitions:
        labels = arc.counts[1:] if model.rules else arc.counts  # an event's name comes first
        written += [("count label", label, arc.source) for label in labels]
    first: dict[tuple[str, str], str] = {}
    for kind, label, state in written:
        first.setdefault((kind, label), state)
    for (kind, label), state in islice(first.items(), _MOST_LABELS):
        taken = tags if kind == "tag" else counts
        if label not in taken and (meant := _meant(label, sorted(taken)[:_MOST_LABELS])):
            message = f"no measure takes the {kind} '{shorten(label)}'; did you mean {meant}?"
            yield Problem(message, ("states", state))


def _meant(label: str, taken: Sequence[str]) -> str | None:
    """A suggestion from among the labels that measures take, as text for the message."""
    parts = [part for part in re.split(r"\s*[,;]\s*", label) if part]
    if not set(taken).isdisjoint(parts):
        return f"the list {shorten(str(parts))}"
    # repair1 beside repair2, or repair_a beside repair_b, is no mistake.
    others = [
        known for known in taken if known.casefold() == label.casefold() or _stem(known) != _stem(label)
    ]
    close = nearest(label, [known[:100] for known in others], cutoff=0.8)
    return f"'{shorten(close)}'" if close else None


def _stem(label: str) -> str:
    """The label without its numbers, or a last single letter."""
    return re.sub(r"[_ -]?\d+|[_ -]\w$|(?<=[a-z])[A-Z]$", "", label)
