"""Boxes: what a formula looks like, with nothing of LaTeX or MathML in it."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Literal, TypeAlias

Style = Literal["italic", "upright", "bold", "sans", "script", "words"]
Role = Literal["relation", "sum", "product", "tight", "comma", "large"]


@dataclass(frozen=True)
class Glyph:
    """A letter, a number or a word."""

    text: str
    style: Style = "italic"


@dataclass(frozen=True)
class Sign:
    """An operator. Its role sets the space around it, and how good a place it is to break a line."""

    text: str
    role: Role


@dataclass(frozen=True)
class Row:
    items: tuple["Box", ...]


@dataclass(frozen=True)
class Script:
    base: "Box"
    sub: "Box | None" = None
    sup: "Box | None" = None


@dataclass(frozen=True)
class Accent:
    base: "Box"
    mark: str  # its LaTeX name


@dataclass(frozen=True)
class Fraction:
    top: "Box"
    bottom: "Box"


@dataclass(frozen=True)
class Radical:
    body: "Box"


@dataclass(frozen=True)
class Bracket:
    """Of a fixed size, so that a line may break between it and its partner."""

    text: str
    size: int  # 0 for ordinary, 1 for a little larger, 2 to hold a fraction


@dataclass(frozen=True)
class Fenced:
    opening: Bracket
    body: "Box"
    closing: Bracket


@dataclass(frozen=True)
class Matrix:
    rows: tuple[tuple["Box", ...], ...]


Box: TypeAlias = Glyph | Sign | Row | Script | Accent | Fraction | Radical | Bracket | Fenced | Matrix

EMPTY = Row(())
EQUALS, TENDS, FOLLOWS, COLON = (Sign(text, "relation") for text in "=→∼:")
RELATIONS = {
    typed: Sign(shown, "relation")
    for typed, shown in {"<": "<", "<=": "≤", ">": ">", ">=": "≥", "==": "=", "!=": "≠"}.items()
}
APPROXIMATELY = Sign("≈", "relation")
PLUS, MINUS, NEGATIVE = Sign("+", "sum"), Sign("−", "sum"), Sign("−", "tight")
TIMES, THIN, DOT, CROSS = (Sign(text, "product") for text in ("", " ", "·", "×"))
SLASH, COMMA = Sign("/", "tight"), Sign(",", "comma")
INTEGRAL, SUM, PRODUCT, LIMIT = (Sign(text, "large") for text in ("∫", "∑", "∏", "lim"))
CONVOLUTION, STIELTJES = Sign("©", "product"), Sign("Ⓢ", "product")
STAR, PRIME = Glyph("∗", "upright"), Glyph("′", "upright")
INFINITY = Glyph("∞", "upright")


def upright(text: object) -> Glyph:
    return Glyph(str(text), "upright")


def row(*items: Box) -> Box:
    """The items side by side. One item stays as it is."""
    return items[0] if len(items) == 1 else Row(items)


def joined(sign: Sign, items: Iterable[Box]) -> Box:
    """The items with the sign between them."""
    return row(*[box for item in items for box in (sign, item)][1:])


def fenced(body: Box, pair: str = "") -> Fenced:
    """Unless a pair is given, brackets go ( ), [ ], { } from the inside out."""
    depth = _depth(body)
    opening, closing = list(pair or ("()", "[]", "{}")[depth % 3])
    size = 2 if is_tall(body) else min(depth, 1)
    return Fenced(Bracket(opening, size), body, Bracket(closing, size))


def call(head: Box, *arguments: Box) -> Row:
    """head(a, b, ...)."""
    return Row((head, fenced(joined(COMMA, arguments), "()")))


def limit(variable: Box, end: Box, body: Box) -> Box:
    return row(Script(LIMIT, row(variable, TENDS, end)), body)


def integral(body: Box, variable: Box, low: Box, high: Box) -> Box:
    return row(Script(INTEGRAL, low, high), body, THIN, row(upright("d"), variable))


def series(sign: Box, body: Box, counter: Box, first: Box, last: Box) -> Box:
    """A sum or a product, as `sign` says."""
    return row(Script(sign, row(counter, EQUALS, first), last), body)


def indicator(condition: Box) -> Box:
    """1 if the condition holds, and otherwise 0."""
    return row(Glyph("1", "bold"), fenced(condition, "{}"))


def barred(symbol: Box) -> Box:
    """With a bar over its letter."""
    return replace(symbol, base=barred(symbol.base)) if isinstance(symbol, Script) else Accent(symbol, "bar")


def with_superscript(symbol: Box, *marks: Box) -> Script:
    """With these marks before any superscript that the symbol has."""
    if not isinstance(symbol, Script):
        return Script(symbol, sup=row(*marks))
    return replace(symbol, sup=row(*marks, symbol.sup) if symbol.sup else row(*marks))


def _depth(box: Box) -> int:
    match box:
        case Fenced(_, body, _):
            return 1 + _depth(body)
        case Row(items):
            return max(map(_depth, items), default=0)
        case Script(base):
            return _depth(base)
    return 0


def is_tall(box: Box) -> bool:
    """Whether it holds a fraction, a matrix or a large sign, and so needs large brackets."""
    match box:
        case Row(items):
            return any(map(is_tall, items))
        case Fenced(opening):
            return opening.size == 2
        case Script(inner) | Radical(inner):
            return is_tall(inner)
    return isinstance(box, Fraction | Matrix) or box in (INTEGRAL, SUM)
