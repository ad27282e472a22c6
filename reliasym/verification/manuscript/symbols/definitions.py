"""Which equations of a manuscript define a symbol, and which definition each use refers to."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

from reliasym.errors import InputError
from reliasym.verification.formulas.meanings.glyphs import Glyph, single_glyph
from reliasym.verification.formulas.words import FUNCTIONS
from reliasym.verification.latex.grouping import Bracket, Units, grouped, listed, spelling
from reliasym.verification.latex.row import Char, Row
from reliasym.verification.manuscript.symbols.glossaries import ManuscriptGlossary
from reliasym.verification.manuscript.text.equations import Equation


@dataclass(frozen=True)
class Definition:
    """The symbol has the value of the equation's side number `side`."""

    symbol: Glyph
    equation: Equation
    side: int


def lone_symbol(side: Row, glossary: ManuscriptGlossary) -> Glyph | None:
    """The symbol that a whole side is. A(T) and MTSF(T_0) count as A and MTSF."""
    try:
        units = grouped(side)
    except InputError:
        return None
    bracket = units[-1] if units and isinstance(units[-1], Bracket) and units[-1].opening == "(" else None
    glyph = single_glyph(units[:-1] if bracket else units)
    if glyph is None or glyph.argument or not _is_one_symbol(glyph, units, glossary):
        return None
    if bracket is None:
        return glyph
    if (argument := glossary.arguments.get(spelling(bracket.body))) is not None:
        return replace(glyph, argument=argument)
    inside = [single_glyph(part) for part in listed(bracket.body)]
    if glossary.clock(glyph) or glyph.is_transform or glyph.primes or None in inside:
        return None
    is_new = not glossary.knows(glyph) and all(glossary.knows(symbol) for symbol in inside if symbol)
    return glyph if is_new or glossary.lone_measure(glyph) else None


def _is_one_symbol(glyph: Glyph, units: Units, glossary: ManuscriptGlossary) -> bool:
    """Unlike λμ, pq or the dQ of a differential."""
    letters = glyph.letter
    if letters in FUNCTIONS:
        return False
    if len(letters) == 1 or glossary.is_word(letters):
        return True
    is_upright = isinstance(units[0], Char) and units[0].upright
    is_word = letters.isascii() and (letters.isupper() or letters.istitle() or is_upright)
    is_product = all(glossary.knows(Glyph(letter)) for letter in letters)
    return is_word and not is_product and not re.fullmatch("d[A-Z]", letters)


class Definitions:
    """A new symbol is defined by an equation that has it on the left, or else by the chain that holds it."""

    def __init__(self, equations: Sequence[Equation], glossary: ManuscriptGlossary) -> None:
        self.equations, self._glossary = equations, glossary
        self.symbols = {
            equation: [lone_symbol(side, glossary) for side in equation.statement.sides]
            for equation in equations
        }
        self._by_symbol: dict[Glyph, list[Definition]] = {}
        self._candidates: dict[tuple[Glyph, Equation], list[Definition]] = {}
        self._used: set[Definition] = set()
        self.of: dict[Equation, dict[int, Definition | None]] = {equation: {} for equation in equations}

    def find(self, equations: Sequence[Equation]) -> None:
        """Fills `of`: for each equation, the sides that only name something. An alias has no definition."""
        for equation in equations:
            self._find_aliases(equation)
        # N(t) gives N*(s), and N(s) gives N(0), so equations for those are claims.
        for stage in (0, 1, 2):
            self._add([(equation, 0) for equation in equations if _stage(self.symbols[equation][0]) == stage])
        for equation in equations:
            self._add([(equation, at) for at in range(1, len(self.symbols[equation]))])

    def _find_aliases(self, equation: Equation) -> None:
        """As T is in MTSF = T = N/D, or in MTSF(T) = N/D. But not X in MTSF = X, where X = ..."""
        symbols, glossary = self.symbols[equation], self._glossary
        measure = next(filter(None, (glossary.lone_measure(symbol) for symbol in symbols if symbol)), None)
        if measure is None:
            return
        for at, symbol in enumerate(symbols):
            if symbol and not glossary.is_given(symbol) and (at == 0 or symbols[at + 1 :]):
                glossary.aliases[symbol] = measure
                self.of[equation][at] = None
        with suppress(InputError):
            last = grouped(equation.statement.sides[0])[-1:]
            inside = single_glyph(last[0].body) if symbols[0] and isinstance(last[0], Bracket) else None
            if inside and not glossary.is_given(inside):
                glossary.aliases[inside] = measure

    def _add(self, places: Sequence[tuple[Equation, int]]) -> None:
        found = []
        for equation, at in places:
            symbols = self.symbols[equation]
            symbol = symbols[at]
            if symbol is None or at in self.of[equation] or self._is_given(symbol, at):
                continue
            others = [
                other for other in range(len(symbols)) if other != at and other not in self.of[equation]
            ]
            formulas = [
                other for other in others if not (one := symbols[other]) or self._glossary.is_given(one)
            ]
            if others:
                found.append(Definition(symbol, equation, formulas[0] if formulas else others[-1]))
                self.of[equation][at] = found[-1]
        for definition in found:
            self._by_symbol.setdefault(definition.symbol, []).append(definition)
        self._glossary.add_symbols(definition.symbol for definition in found)

    def _is_given(self, symbol: Glyph, at: int) -> bool:
        """N(s) and N are different things where both are defined."""
        source = self._glossary.source_of(symbol)
        is_only_alike = (
            at == 0 and source and source != symbol and not source.argument and not symbol.is_transform
        )
        return self._glossary.is_given(symbol) and not is_only_alike

    def __iter__(self) -> Iterator[Definition]:
        return (definition for sides in self.of.values() for definition in sides.values() if definition)

    def is_used(self, definition: Definition) -> bool:
        return definition in self._used

    def use(self, definition: Definition) -> None:
        self._used.add(definition)

    def before(self, definition: Definition) -> Definition | None:
        """The first definition of the same symbol, if that is another."""
        first = self._by_symbol[definition.symbol][0]
        return first if first.equation.order < definition.equation.order else None

    def candidates(self, symbol: Glyph, user: Equation) -> list[Definition]:
        """The definition that a use refers to. Where that is not certain, the next best follows.

        They are chosen once for an equation, since its own use of the first must not change their order.
        """
        if (symbol, user) not in self._candidates:
            self._candidates[symbol, user] = self._nearest(symbol, user)
        return self._candidates[symbol, user]

    def _nearest(self, symbol: Glyph, user: Equation) -> list[Definition]:
        every = self._by_symbol[symbol]
        if own := [one for one in every if one.equation is user and user.statement.sides[2:]]:
            return own[:1]
        before = [one for one in every if one.equation.order < user.order]
        after = [one for one in every if one.equation.order > user.order]
        if not before or not after:
            return before[-1:] or after[:1] or every[:1]
        last, following = before[-1], after[0]
        if self._is_explained_by(user, following.equation):
            return [following]
        if last.equation.display == user.display:
            return [last]
        is_near = [one.equation.sections == user.sections for one in (last, following)]
        if is_near[1] and (not is_near[0] or self.is_used(last)):
            return [following, last]
        return [last, following]

    def _is_explained_by(self, user: Equation, later: Equation) -> bool:
        between = self.equations[user.order + 1 : later.order + 1]
        return any(one.explains for one in between) and all(one.goes_on for one in between)


def _stage(symbol: Glyph | None) -> int:
    if symbol is None or symbol.argument in ("0", "∞") or (symbol.primes and symbol.argument):
        return 2
    return int(symbol.is_transform)
