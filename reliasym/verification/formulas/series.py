"""Sums and products, over numbers or over states."""

import itertools
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from reliasym.errors import InputError, shorten
from reliasym.text.names import spelled
from reliasym.text.tree import ONE, ZERO, Call, Name, Number, Product, Sum, Tree
from reliasym.verification.formulas.calculus.trees import minus, total, whole
from reliasym.verification.formulas.meanings.glyphs import Glyph, single_glyph
from reliasym.verification.formulas.scope import Scope
from reliasym.verification.formulas.words import FUNCTIONS
from reliasym.verification.latex.grouping import (
    OPERATORS,
    PLUS_OR_MINUS,
    Bracket,
    Cursor,
    Matrix,
    Unit,
    Units,
    grouped,
    listed,
    spelling,
)
from reliasym.verification.latex.row import (
    Accent,
    Array,
    Break,
    Char,
    Fraction,
    Item,
    Radical,
    Row,
    Scripts,
    as_text,
    sign,
    walk,
)
from reliasym.verification.notation.counters import MOST_TERMS

_SERIES = ("∑", "∏")


def take_term(cursor: Cursor, stops: Sequence[str] = ()) -> Units:
    """All up to the next plus or minus that parts two terms."""
    taken: list[Unit] = []
    in_integral = False
    while cursor and sign(cursor.peek()) not in stops:
        text = sign(cursor.peek())
        is_parting = text in PLUS_OR_MINUS and taken and sign(taken[-1]) not in (*OPERATORS, *FUNCTIONS)
        if is_parting and not in_integral:
            break
        in_integral = text == "∫" or (in_integral and text != "d")
        taken.append(cursor.take())
    return tuple(taken)


@dataclass(frozen=True)
class _Range:
    """What the scripts on a sum say. Without `ends`, the `condition` chooses among the states."""

    counter: str
    ends: tuple[Tree, Tree] | None = None
    condition: Units = ()
    excluded: tuple[str, ...] = ()


def read_series(kind: str, scripts: Scripts, cursor: Cursor, scope: Scope) -> Tree:
    """`kind` is "sum" or "product"."""
    span = _range(kind, scripts, scope)
    counter, term = span.counter, take_term(cursor)
    if kind == "product":
        term = _reach_of_product(term, counter, cursor)
    _refuse_later_counter(kind, counter, cursor, scope)
    is_index = len(counter) == 1 and _is_index(counter, term)
    if span.ends is None:
        if not is_index and not span.condition:
            raise _unclear_range(kind)
        labels = _states_listed(kind, span.condition, scope)
    elif is_index or span.excluded or _must_be_written_out(span.ends, term):
        labels = [label for label in _whole_numbers(counter, *span.ends, scope) if label not in span.excluded]
    else:
        name = spelled(counter)
        while scope.glossary.notation.names.find(name) or Name(name) in scope.letters.values():
            name += "_"
        return Call(kind, (scope.binding({counter: Name(name)}).read(term), Name(name), *span.ends))
    parts = tuple((1, with_state(scope, {counter: label}).read(term)) for label in labels)
    if not parts:
        return ZERO if kind == "sum" else ONE
    return Sum(parts) if kind == "sum" else Product(parts)


def _range(kind: str, scripts: Scripts, scope: Scope) -> _Range:
    """From j = 0 with n above, 0 ≤ j < n, j ≥ 0, or a condition on states. j ≠ i may follow the first."""
    below = grouped(tuple(part for item in scripts.below for part in _unstacked(item)))
    above = grouped(scripts.above)
    excluded: tuple[str, ...] = ()
    if above and (last := re.fullmatch(r".+,\w≠(\w+)", spelling(below))):
        below = below[: max(at for at, unit in enumerate(below) if sign(unit) == ",")]
        excluded = (scope.states.get(last[1], last[1]),)
        if not excluded[0].isdecimal():
            raise _unclear_range(kind)
    places = [at for at, unit in enumerate(below) if sign(unit) in ("=", "≤", "<", "≥")]
    relations = "".join(sign(below[at]) for at in places)
    if re.fullmatch("[≤<]{2}", relations) and places[1] == places[0] + 2 and not above:
        low, high = scope.read(below[: places[0]]), scope.read(below[places[1] + 1 :])
        low = total(((1, low), (1, ONE))) if relations[0] == "<" else low
        return _Range(sign(below[places[0] + 1]), (low, minus(high, ONE) if relations[1] == "<" else high))
    glyph = single_glyph(below[: places[0]]) if places else None
    if glyph and (relations, bool(above)) in (("=", True), ("≥", False)):
        if above[: places[0] + 1] == below[: places[0] + 1]:  # as in j = n
            above = above[places[0] + 1 :]
        high = scope.read(above) if above else scope.variables.infinity
        return _Range(
            glyph.letter + glyph.subscript, (scope.read(below[places[0] + 1 :]), high), (), excluded
        )
    if above or not below or not sign(below[0]).isalpha():
        raise _unclear_range(kind)
    return _Range(sign(below[0]), condition=below[1:])


def _unstacked(item: Item) -> Row:
    """Conditions that are stacked are listed with commas."""
    if not isinstance(item, Array):
        return (item,)
    return tuple(Char(",") if isinstance(part, Break) else part for part in item.body)


def _unclear_range(kind: str) -> InputError:
    return InputError(f"write a {kind} as \\{kind[:4]}_{{j=0}}^{{n-1}} and then its term")


def _must_be_written_out(ends: tuple[Tree, Tree], term: Units) -> bool:
    """A few terms that hold series or transforms are proved one by one."""
    low, high = (end.value if isinstance(end, Number) else None for end in ends)
    if low is None or high is None or low.denominator > 1 or high.denominator > 1 or not 0 <= high - low < 20:
        return False
    return any(char.text in (*_SERIES, "*") for char in _chars(term))


def _refuse_later_counter(kind: str, counter: str, cursor: Cursor, scope: Scope) -> None:
    """In the next term it would be read as the parameter of the same name."""
    following = take_term(Cursor(cursor.rest))
    if not scope.knows(Glyph(counter)) or any(sign(unit) in (*_SERIES, "Σ", "Π") for unit in following):
        return
    chars = _chars(following)
    if Char(counter) in chars and not any(char.text in _SERIES for char in chars):
        raise InputError(
            f"{counter} after the {kind} is ambiguous: its counter, or the other {counter}; add brackets"
        )


def with_state(scope: Scope, labels: dict[str, str]) -> Scope:
    """In which these letters stand for states, and for their numbers where they have any."""
    numbers = {letter: whole(int(label)) for letter, label in labels.items() if label.isdecimal()}
    return scope.binding(numbers, labels)


def _reach_of_product(term: Units, counter: str, cursor: Cursor) -> Units:
    """A second product over the same counter ends the first. A last factor without the counter is unclear."""
    for at, (unit, scripts) in enumerate(itertools.pairwise(term)):
        if (
            at
            and sign(unit) in _SERIES
            and isinstance(scripts, Scripts)
            and as_text(scripts.below)[:1] == counter[0]
        ):
            end = at - 1 if sign(term[at - 1]) in OPERATORS else at
            cursor.put_back(*term[end:])
            term = term[:end]
            break
    last = max((at for at, unit in enumerate(term) if Char(counter[0]) in _chars((unit,))), default=0)
    if any(not isinstance(unit, Scripts) and sign(unit) != "!" for unit in term[last + 1 :]):
        raise InputError(
            f"'{shorten(spelling(term[last + 1 :]), 20)}' after a product is ambiguous: "
            "a factor of each term, or of the whole; add brackets"
        )
    return term


def _rows(units: Sequence[Unit]) -> Iterator[Row]:
    for unit in units:
        if isinstance(unit, Bracket):
            yield from _rows(unit.body)
        elif isinstance(unit, Matrix):
            yield from (entry for line in unit.entries for entry in line)
        elif isinstance(unit, Char | Scripts | Fraction | Radical | Accent):
            yield (unit,)


def _chars(units: Sequence[Unit]) -> list[Char]:
    return [replace(item, font="") for row in _rows(units) for item in walk(row) if isinstance(item, Char)]


def _is_index(counter: str, term: Units) -> bool:
    """Whether the counter may stand in a subscript, so that the terms must be written out."""
    scripts = [item for row in _rows(term) for item in walk(row) if isinstance(item, Scripts)]
    subscripts = [as_text(item.below) for item in scripts if not {Char("="), Char("≤")} & set(item.below)]
    marks = [found for item in scripts if item.below for found in re.findall(r"\(\w\)", as_text(item.above))]
    has_inner = len(subscripts) < len(scripts) and any(
        re.fullmatch(r"[\d,]*[a-z][\d,a-z]?", script) for script in subscripts
    )
    return has_inner or any(counter in script for script in (*subscripts, *marks))


def _whole_numbers(counter: str, first: Tree, last: Tree, scope: Scope) -> list[str]:
    notation = scope.glossary.notation
    low, high = (notation.value(notation.checked(end)) for end in (first, last))
    if not (low.is_Integer and high.is_Integer and 0 <= low <= high + 1):
        raise InputError(
            f"{counter} stands in a subscript, so its limits must be whole numbers, the smaller first"
        )
    if high - low >= MOST_TERMS:
        raise InputError(f"a sum or a product over subscripts is past the limit of {MOST_TERMS:,} terms")
    return [str(number) for number in range(low, high + 1)]


def _states_listed(kind: str, condition: Units, scope: Scope) -> list[str]:
    """Those of j, of j ≠ i, of j = 1, 2 or of j ∈ {1, 2}."""
    every = list(scope.glossary.notation.states.labels.values())
    relation, rest = sign(condition[0]) if condition else "", condition[1:]
    if len(rest) == 1 and isinstance(rest[0], Bracket) and rest[0].opening == "{":
        rest = rest[0].body
    elif relation == "∈":
        relation = "?"
    labels = [scope.states.get(spelling(part), spelling(part)) for part in listed(rest)]
    if not condition:
        return every
    if relation == "≠" and set(labels) <= set(every):
        return [label for label in every if label not in labels]
    if all(label.isdecimal() or label in every for label in labels) and (relation == "∈" or labels[1:]):
        return labels
    raise _unclear_range(kind)
