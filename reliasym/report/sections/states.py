"""The states, the diagram, and the phases into which overlapping clocks are split."""

from collections.abc import Sequence

from sympy import Add, S, Symbol
from sympy.core.symbol import Str

from reliasym.derivation.analysis import Analysis
from reliasym.errors import shorten
from reliasym.model.parts import State, Transition, kept_clocks
from reliasym.process.arcs import branch_chances
from reliasym.process.epochs import entry_kinds
from reliasym.process.labels import is_own_label
from reliasym.report.document import Figure
from reliasym.report.pictures.diagram import Arrow, Vertex, state_diagram
from reliasym.report.prose import Reference
from reliasym.report.sections.cases import distributions
from reliasym.report.sections.rules import write_rules, write_sizes
from reliasym.report.words import spaced
from reliasym.report.writer import Inline, Writer
from reliasym.runtime.reachability import reachable
from reliasym.typeset import boxes
from reliasym.typeset.boxes import Box, joined, upright
from reliasym.typeset.integrands import weight
from reliasym.typeset.widths import width

_REGENERATIVE = {"regenerative": "yes", "non-regenerative": "no", "both": "at some entries"}
_SHAPES = {"up": "circles are up states", "down": "hexagons down states", "failed": "squares failed states"}
_MOST_DRAWN, _MOST_ARROWS, _SAMPLE = 30, 100, 12
_WIDEST_LABEL = 9.0  # ems


def write_states(out: Writer) -> None:
    """The table of states and the transition diagram."""
    model, kinds = out.model, entry_kinds(out.model)
    table, figure = Reference("table"), Reference("figure")
    if model.rules:
        write_rules(out, model.rules)
    write_sizes(out)
    out.say("The system starts in {}.", _symbol(out, model.initial))
    out.say("{} lists its states, and {} shows the transitions.", table, figure)
    if is_plain := set(kinds.values()) == {"regenerative"}:
        out.say("Every entry into a state is a regeneration point.")
    else:
        out.say("An entry into a state is a regeneration point if no clock keeps its age across it.")
    if any(state.status == "down" for state in model.states.values()):
        out.say("A down state is not available, but does not count as a system failure.")
    head = ("State", "Values" if model.rules else "Name", "Status", "Regenerative", "Clocks", "Description")
    out.table(
        table,
        out.text("States."),
        head,
        [_row(out, state, None if is_plain else kinds[state.name]) for state in model.states.values()],
    )
    _diagram(out, figure, kinds)
    _branches(out)


def _branches(out: Writer) -> None:
    """The states that draw their next transition on entry, and the part of each for every branch."""
    rows: list[Sequence[Inline]] = []
    for name, state in out.model.states.items():
        if len(state.drawn_clocks) > 1:
            parts = branch_chances(state, out.symbols.labels[name]).items()
            drawn = (arc for arc in state.transitions if arc.is_drawn)
            for (label, chance), arc in zip(parts, drawn, strict=True):
                ends = out.symbols.state(label), _symbol(out, name), _symbol(out, arc.target)
                rows.append((*ends, out.box(chance, flat=True), out.letters.clocks[str(arc.clock)][0]))
    if rows:
        table = Reference("table")
        out.say("In some states the next transition is drawn on entry, and taken after a time of its own.")
        out.say("Below, each such branch counts as a state, as listed in {}.", table)
        head = ("State", "Part of", "Leads to", "Probability", "Clock")
        out.table(table, out.text("States split by the branch that is drawn."), head, rows)


def _symbol(out: Writer, state: str) -> Box:
    return out.symbols.state(out.symbols.labels[state])


def _row(out: Writer, state: State, kind: str | None) -> Sequence[Inline]:
    if state.values:
        name = shorten(state.name.replace(" ", ", ").replace("=", " = "), 300)
    else:
        name = "" if is_own_label(state.name, out.symbols.labels[state.name]) else shorten(state.name)
    clocks = [out.letters.clocks[clock][0] for clock in state.clocks]
    return (
        _symbol(out, state.name),
        name,
        state.status,
        "" if kind is None else _REGENERATIVE.get(kind, "never entered"),
        out.with_commas(clocks),
        shorten(state.about or ", ".join(map(spaced, state.tags)), 300),
    )


def _drawn_states(out: Writer) -> list[str]:
    states = out.model.states
    pairs = {(arc.source, arc.target) for arc in out.model.transitions}
    if len(states) <= _MOST_DRAWN and len(pairs) <= _MOST_ARROWS:
        return list(states)
    nearest = reachable([out.model.initial], lambda name: (arc.target for arc in states[name].transitions))
    return nearest[:_SAMPLE]


def _diagram(out: Writer, figure: Reference, kinds: dict[str, str]) -> None:
    model, names = out.model, _drawn_states(out)
    place = {name: at for at, name in enumerate(names)}
    groups: dict[tuple[str, str], list[Transition]] = {}
    for arc in model.transitions:
        if arc.source in place and arc.target in place and arc.weight != 0:
            groups.setdefault((arc.source, arc.target), []).append(arc)
    labels = {pair: _label(out, group) for pair, group in groups.items()}
    arrows = [
        Arrow(
            place[source],
            place[target],
            label if width(label := labels[source, target]) <= _WIDEST_LABEL else None,
            dashed=all(kept_clocks(model.states, arc) for arc in group),
        )
        for (source, target), group in groups.items()
    ]
    states = [model.states[name] for name in names]
    vertices = [
        Vertex(_symbol(out, state.name), state.status, kinds[state.name], state.position) for state in states
    ]
    drawing, unlabelled = state_diagram(vertices, arrows, place[model.initial])
    shapes = [words for status, words in _SHAPES.items() if any(state.status == status for state in states)]
    caption = f"State transition diagram: {', '.join(shapes)}. A dot marks a regeneration point"
    if any(kinds[name] == "both" for name in names):
        caption += ", and a ring a state that is one only at some entries"
    caption += ". Along a dashed arc a clock keeps its age." if any(arrow.dashed for arrow in arrows) else "."
    if len(names) < len(model.states):
        caption += f" Only the first {len(names)} of the {len(model.states):,} states are drawn."
    out.blocks.append(Figure(figure, (caption,), drawing))
    if left := [pair for at, pair in enumerate(groups) if at in unlabelled]:
        out.say("The arcs for whose labels the diagram has no room carry")
        ends = (joined(boxes.TENDS, (_symbol(out, state) for state in pair)) for pair in left)
        out.listing(zip(ends, map(labels.get, left), strict=True), len(left), "labels", relation=boxes.COLON)


def _label(out: Writer, transitions: Sequence[Transition]) -> Box:
    """A clock whose branches all lead here stands once."""
    chances = {
        arc.clock: Add(*(a.weight for a in transitions if a.clock == arc.clock)) for arc in transitions
    }
    shown = dict.fromkeys(
        (arc.clock, S.One, 0) if arc.clock and chances[arc.clock] == 1 else (arc.clock, arc.weight, place)
        for place, arc in enumerate(transitions)
    )
    values = (share * (weight(Str(clock), ()) if clock else S.One) for clock, share, _ in shown)
    return joined(boxes.COMMA, (out.box(value, flat=True) for value in values))


def write_phases(out: Writer, analysis: Analysis) -> None:
    """The states that result when overlapping clocks are split into phases."""
    process, table = analysis.process, Reference("table")
    out.say("Clocks of different ages run together, which leaves too few regeneration points. The remedy is")
    out.say("to follow the exponential phases of")
    distributions(out, analysis, process.expanded)
    if analysis.fixed:
        counts = out.series([out.equal(Symbol(name), value) for name, value in analysis.fixed.items()])
        out.say("The results therefore hold for {} only.", counts)
    if all(node.label in out.symbols.labels.values() for node in process.nodes):
        out.say("With one phase, a clock is a rate.")
        return
    out.say("{} lists the states that result.", table)
    rows = [
        (
            out.symbols.state(node.label),
            _symbol(out, node.state.name),
            *(
                upright(dict(node.phases)[clock] + 1) if clock in dict(node.phases) else ""
                for clock in process.expanded[:6]
            ),
        )
        for node in process.nodes
    ]
    head = [out.text("Phase of {}", out.letters.clocks[clock][0]) for clock in process.expanded[:6]]
    out.table(table, out.text("States split by phase."), ("State", "Part of", *head), rows)
