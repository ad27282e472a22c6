"""Equations for any states i and j, such as μ_i = ∫ M_i(t) dt."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import islice, product

from reliasym.verification.formulas.meanings.glyphs import Glyph
from reliasym.verification.latex.row import Scripts, as_text, walk
from reliasym.verification.manuscript.symbols.glossaries import ManuscriptGlossary
from reliasym.verification.manuscript.text.equations import Equation

MOST_INSTANCES = 100
_END = r"\d{1,3}|[a-zA-Z](?:[-+]\w)*"
_LIST = re.compile(rf"\(?([ijkn]) = (\d+(?:,\d+)*)(?:,(?:…|\.\.\.),?({_END}))?\)?")
_BETWEEN = re.compile(rf"\(?(\d{{1,3}}) ([≤<]) ([ijkn]) ([≤<]) ({_END})\)?")


def listed_states(equation: Equation, glossary: ManuscriptGlossary) -> tuple[str, list[str]] | None:
    """The letter and the labels of a remark such as i = 0, 1, 2 or i = 1, …, n or 0 ≤ i < n."""
    text, states = equation.statement.text, glossary.notation.states
    if found := _LIST.fullmatch(text):
        letter, labels, end = found[1], found[2].split(","), found[3]
        first, last_step = int(labels[0][:4]), 1
        if end is None:
            return (letter, labels) if letter in "ijk" + glossary.indices else None
        if labels != [str(first + step) for step in range(len(labels))]:
            return None
    elif found := _BETWEEN.fullmatch(text):
        letter, end = found[3], found[5]
        first, last_step = int(found[1]) + (found[2] == "<"), int(found[4] == "≤")
    else:
        return None
    last = end if end.isdecimal() else states.labels.get(states.find(end) or "", "")
    if not last.isdecimal() or letter not in glossary.indices:
        return None
    return letter, [str(label) for label in range(first, int(last) + last_step)]


def free_indices(equation: Equation, glossary: ManuscriptGlossary) -> str:
    """Which of the letters for states stand in its subscripts, outside sums over them."""
    scripts = [
        as_text(item.below)
        for side in equation.statement.sides
        for item in walk(side)
        if isinstance(item, Scripts)
    ]
    letters = glossary.indices + "".join(name for name in glossary.notation.model.sizes if len(name) == 1)
    lists = "".join(script for script in scripts if re.fullmatch(f"[{letters}\\d,.+-]+", script))
    summed = re.findall(r"[∑∏Σ]_\{(\w)", equation.statement.text)
    return "".join(letter for letter in glossary.indices if letter in lists and letter not in summed)


def is_generic(symbol: Glyph | None, glossary: ManuscriptGlossary) -> bool:
    """Whether it is a known symbol once its i and j are states."""
    if symbol is None or glossary.knows(symbol) or set(symbol.subscript).isdisjoint(glossary.indices):
        return False
    label = glossary.notation.states.labels[glossary.notation.model.initial]
    states = (
        label if symbol.has_one_index else ",".join(label for letter in symbol.subscript if letter != ",")
    )
    return glossary.is_given(replace(symbol, subscript=states, via=""))


def stated_ranges(
    equation: Equation, equations: Sequence[Equation], glossary: ManuscriptGlossary
) -> dict[str, list[str]]:
    """Those that follow it in its display, or straight after that."""
    ranges: dict[str, list[str]] = {}
    for later in equations[equation.order + 1 : equation.order + 8]:
        found = listed_states(later, glossary)
        if later.display != equation.display and not (found and len(later.lead.split()) < 3):
            break
        if found:
            ranges.setdefault(*found)
    return ranges


def instances(
    letters: str, ranges: dict[str, list[str]], glossary: ManuscriptGlossary
) -> list[dict[str, str]]:
    """Every state that can be left for i, and every arc for i and j, unless the manuscript lists them.

    A long list is cut off one past MOST_INSTANCES.
    """
    first, second = glossary.indices[0], glossary.indices[1]
    labels = glossary.notation.states.labels
    if all(letter in ranges for letter in letters):
        every = islice(product(*(ranges[letter] for letter in letters)), MOST_INSTANCES + 1)
        return [dict(zip(letters, states, strict=True)) for states in every]
    if ranges.keys() & set(letters) or (letters[1:] and letters != first + second):
        return []
    arcs = [
        (labels[arc.source], labels[arc.target])[: len(letters)]
        for arc in glossary.notation.model.transitions
    ]
    return [dict(zip(letters, ends, strict=True)) for ends in dict.fromkeys(arcs)]
