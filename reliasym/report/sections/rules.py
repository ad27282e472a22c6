"""The rules of a model, and the formulas that they give for every size."""

import re
from collections.abc import Iterator, Sequence

from sympy import Symbol

from reliasym.derivation.birth_death.formulas import as_inequality
from reliasym.errors import shorten
from reliasym.model.rules import FUNCTIONS, Event, Outcome, Rule, Rules, Variable
from reliasym.report.contents.every_size import EverySize
from reliasym.report.prose import Reference
from reliasym.report.writer import Inline, Writer
from reliasym.text.names import NAME, Names
from reliasym.text.parser import parse_logic
from reliasym.text.printing import text
from reliasym.text.tree import Call, Name, Tree, walk
from reliasym.typeset.boxes import RELATIONS, Box, joined
from reliasym.typeset.breaking import break_lines

_LONGEST = 200  # characters of a rule
_CELL_MEASURE = 11.0  # ems


def write_sizes(out: Writer) -> None:
    if sizes := out.model.sizes:
        pairs = [out.equal(Symbol(name), value) for name, value in sizes.items()]
        out.say("The graph is that for {}.", out.series(pairs))


def write_rules(out: Writer, rules: Rules) -> None:
    table = Reference("table")
    out.say("A state is given by {}.", out.series([_variable(out, one) for one in rules.variables], most=64))
    for status, rule in (("It is failed", rules.failed), ("Unless failed, it is down", rules.down)):
        if rule:
            out.say(status + " if {}.", _written(out, rule))
    for tag, rule in rules.tags:
        out.say("It has the tag {} if {}.", shorten(tag), _written(out, rule))
    out.say("{} lists the events.", table)
    head = ("Event", "When", "Rate or clock", "Probability", "Effect")
    out.table(table, out.text("Events."), head, [row for event in rules.events for row in _rows(out, event)])


def _written(out: Writer, rule: Rule) -> Inline:
    """Typeset, unless it is so long that it must be text, which can wrap."""
    return _phrase(out, rule.tree) if len(rule.source) <= _LONGEST else shorten(rule.source, _LONGEST)


def _phrase(out: Writer, tree: Tree) -> Inline:
    """Words for the logic, with formulas between them."""

    def part(inner: Tree) -> Inline:
        is_compound = isinstance(inner, Call) and inner.function in ("and", "or", "if")
        return out.text("({})", _phrase(out, inner)) if is_compound else _phrase(out, inner)

    match tree:
        case Call("and" | "or" as word, operands):
            return out.text(f" {word} ".join("{}" for _ in operands), *map(part, operands))
        case Call("not", (operand,)):
            return out.text("not {}", part(operand))
        case Call("if", (test, first, second)):
            return out.text("{} if {}, else {}", part(first), _phrase(out, test), part(second))
        case Call(relation, sides) if relation in RELATIONS and not any(map(_has_logic, sides)):
            return joined(RELATIONS[relation], (_formula(out, side) for side in sides))
    if _has_logic(tree):
        return text(tree)
    lines = break_lines(_formula(out, tree), _CELL_MEASURE)
    return out.text(" ".join("{}" for _ in lines), *lines)


def _has_logic(tree: Tree) -> bool:
    return any(isinstance(node, Call) and node.function in ("if", *RELATIONS) for node in walk(tree))


def _formula(out: Writer, tree: Tree) -> Box:
    names = Names(out.model.parameters)
    declared = re.sub(NAME, lambda name: names.find(name[0]) or name[0], text(tree))
    return out.layout(parse_logic(declared, FUNCTIONS), flat=True)


def _variable(out: Writer, variable: Variable) -> Inline:
    about = f"{shorten(variable.about, _LONGEST)}, " if variable.about else ""
    name = _formula(out, Name(variable.name))
    if variable.range:
        return out.text("{} ({}from {} to {})", name, about, *(_written(out, end) for end in variable.range))
    return out.text("{} ({}{})", name, about, shorten(" or ".join(map(str, variable.values)), _LONGEST))


def _rows(out: Writer, event: Event) -> Iterator[Sequence[Inline]]:
    cause = _written(out, event.rate) if event.rate else out.letters.clocks[event.clock or ""][0]
    name = shorten(event.name.replace("_", " "))
    start: Sequence[Inline] = name, _written(out, event.when) if event.when else "always", cause
    for outcome in event.outcomes:
        yield *start, _written(out, outcome.probability) if outcome.probability else "", _effect(out, outcome)
        start = "", "", ""


def _effect(out: Writer, outcome: Outcome) -> Inline:
    changes: list[Inline] = [
        out.text("{} → {}", _formula(out, Name(name)), _written(out, rule))
        for name, rule in outcome.assignments
    ]
    changes += [f"{clock} restarts" for clock in outcome.restart]
    changes += ["the clock keeps its age"] if outcome.keep_age else []
    return out.with_commas(changes) if changes else "none"


def write_every_size(out: Writer, found: EverySize) -> None:
    chain, run = found.general.chain, found.general.long_run
    if found.case:
        out.say("In the case {},", shorten(found.case))
    out.say("the" if found.case else "The")
    variable = _formula(out, Name(chain.variable.name))
    out.say("variable {} moves by single steps at exponential rates, so the process is a", variable)
    out.say("birth-and-death one. State {} has {}.", chain.counter, out.equal(variable, chain.value))
    if chain.provisos:
        sides = (map(out.box, as_inequality(margin)) for margin in chain.provisos)
        out.say("Suppose that {}.", out.series([joined(RELATIONS[">="], pair) for pair in sides]))
    if found.mtsf is not None:
        out.say("The mean times from each state to the next add up to")
        out.show((Symbol("mtsf"), found.mtsf))
    if run and found.shares:
        out.say(
            "The flows between neighbours balance, so up to state {} the long-run shares of time are",
            run.last,
        )
        out.show(*found.shares, packed=False)
    if found.measures:
        out.say("These give")
        out.show(*found.measures, packed=False)
    out.say("Where a denominator vanishes, a formula stands for its limit.")
