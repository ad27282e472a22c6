"""Words round an equation which mean that a counterexample would not show it to be wrong."""

import re
from collections.abc import Sequence, Set

from reliasym.verification.latex.row import as_text
from reliasym.verification.latex.units import unit_named
from reliasym.verification.manuscript.text.equations import Equation

_PART = r"(unit|component|element|module|channel|device|machine)"
_WITHOUT = (
    r"\b(without|no|absence of) (any )?(repair|maintenance|redundancy|standby|spare)s?\b(?! ?(time|rate|man))"
    r"|\b(non|un|ir).?repai?rable"
    r"|\b(infinite|unlimited|unbounded) (queue|buffer|capacity|waiting|population|source|spare)"
)
_ONE_PART = (
    rf"\b(for|of) (an?|one|each|the) (single|individual) {_PART}|\b(for|of) each {_PART}"
    rf"|\b(each|every|a single) {_PART} has\b|\b{_PART}'s\b|\bsimplex\b"
)
_INEXACT = (
    r"\b(approximat|asymptotic|roughly|simulat|monte.carlo|target|neglect|to (first|leading) order"
    r"|(for|when|if)( \w+){0,4} (small|large)\b)\w*"
)
_GOES_ON = r" ?(thousand|million|billion|times|plus|minus|divided|multiplied)\b"
_REFERENCE = r"\b(table|fig|section|eq|example|state|case|step|theorem|model)\w*\.? *\(?[\d.]+"
_VALUE = r"(?<![\w{(\[.,-])\d+(?![\w-]|\.(?!\d))|\b(doubl|halv|tripl)(e|ed|es|ing)\b"
_SUPPOSED = r"\b(for|if|when|whenever|case|provided|where|with)( that)?\W*$"
_CHANGED = "it does not hold at the values that were read, but the text may give others"


def of_other_system(equation: Equation, sentence: Sequence[Equation]) -> str:
    """Papers compare their system's measures with those of one unit, or with those without repair."""
    words = _words(equation, sentence)
    if "absorbing" in words:  # the MTSF is found with no repair of the failed system
        return ""
    found = re.search(f"{_WITHOUT}|{_ONE_PART}", words, re.IGNORECASE)
    found = found or re.search(_WITHOUT, " ".join(equation.headings[-1:]), re.IGNORECASE)
    if found is None:
        return ""
    return f"it does not hold for this model, but the words '{found[0]}' may speak of another system"


def of_values(words: str) -> str:
    """A number among the words may change a value that an equation has given."""
    words = re.sub(_REFERENCE, " ", words, flags=re.IGNORECASE)
    return _CHANGED if re.search(rf"=\s*\d|{_VALUE}", words) else ""


def of_other_value(equation: Equation) -> str:
    """For an equation about no measure: 1/μ = 10 or MTTR = 10 changes μ."""
    last = as_text(equation.statement.sides[-1])
    return _CHANGED if re.match(r"[\d.]+(×|$)", last) and last not in ("0", "1") else ""


def of_exactness(equation: Equation, sentence: Sequence[Equation]) -> str:
    """Its sentence may make it a limit, an estimate, or a value at one time."""
    found = re.search(_INEXACT, _words(equation, sentence), re.IGNORECASE)
    if found := found or re.match(_GOES_ON, equation.tail):
        return f"it does not hold as it stands, but the words '{found[0].strip()}' may qualify it"
    for other in sentence:
        if other is not equation and re.search(r"[≪≫]|^(?![st] )[^=]* → (0|∞)|^t = ", other.statement.text):
            return f"it does not hold in general, and was not tried for {other.statement.text}"
    return ""


def of_condition(equation: Equation, conditions: Sequence[Equation]) -> str:
    """`conditions` are those of its sentence that cannot be imposed, such as ρ = 1 or n ≥ 2."""
    for other in conditions:
        is_beside = other.display == equation.display or re.search(_SUPPOSED, other.lead, re.IGNORECASE)
        if other is not equation and is_beside:
            return f"it does not hold in general, and was not tried for {other.statement.text}"
    return ""


def _words(equation: Equation, sentence: Sequence[Equation]) -> str:
    before = sentence[: sentence.index(equation) + 1]
    return " ".join((*(one.sentence for one in before), equation.tail))


def of_units(equation: Equation, given: Set[str]) -> str:
    """`given` has the units of the values. Where nothing says otherwise, they are hours."""
    units = sorted({*(given or ["hour"]), unit_named(equation.tail)} - {""})
    if len(units) < 2:
        return ""
    return f"it may be in {' or '.join(f'{unit}s' for unit in units)}, and units are not converted"
