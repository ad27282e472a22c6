"""Sums, products and powers: the grammar of a printed formula. What has two readings is refused with both."""

import re
from collections.abc import Sequence
from dataclasses import replace

from reliasym.errors import InputError, shorten
from reliasym.text.tokens import exact_number
from reliasym.text.tree import ONE, ZERO, Call, Number, Power, Product, Sum, Tree
from reliasym.verification.formulas.calculus.transforms import Equality, Transforms
from reliasym.verification.formulas.calculus.trees import whole
from reliasym.verification.formulas.calculus.variables import CONVOLVED, STIELTJES_CONVOLVED, needs_transform
from reliasym.verification.formulas.differences import has_limits, read_difference
from reliasym.verification.formulas.ellipses import without_dots
from reliasym.verification.formulas.functions import read_bracket, read_function, read_indicator
from reliasym.verification.formulas.meanings.glossary import Glossary
from reliasym.verification.formulas.meanings.glyphs import Glyph, begins_symbol
from reliasym.verification.formulas.operators import is_operator, read_operator, value_at
from reliasym.verification.formulas.scope import Scope
from reliasym.verification.formulas.symbols import read_symbol
from reliasym.verification.formulas.words import FUNCTIONS, in_words
from reliasym.verification.latex.commands import CONVOLUTION, STIELTJES
from reliasym.verification.latex.grouping import (
    MINUS,
    PLUS_OR_MINUS,
    TIMES,
    Bracket,
    Cursor,
    Numeral,
    Unit,
    Units,
    grouped,
    spelling,
)
from reliasym.verification.latex.row import Char, Fraction, Radical, Scripts, as_text, sign
from reliasym.verification.notation.syntax import negated, over

_CONVOLUTIONS = {CONVOLUTION: CONVOLVED, STIELTJES: STIELTJES_CONVOLVED}
_UNCLEAR_BAR = "the reach of the bar is ambiguous: one term, or all before it; add brackets"
_EQUATION_NUMBER = re.compile(r"[(\[](?!0\.)(\d+(\.\d+)*|\d+[-–]\d+|[1-9]\d*\.\d+[a-d])[)\]]")


def new_scope(glossary: Glossary, are_equal: Equality, formula: str) -> Scope:
    return Scope(glossary, Transforms(glossary.variables, are_equal), _expression, formula)


def read_side(units: Units, scope: Scope) -> Tree:
    """A whole side of an equation."""
    if units[2:] and sign(units[-2]) in (*MINUS, ".") and _EQUATION_NUMBER.fullmatch(spelling(units[-1:])):
        raise InputError(
            f"{spelling(units[-2:])} is ambiguous: an equation number, or a term; "
            "leave out the one or its brackets"
        )
    try:
        return scope.read(units)
    except RecursionError:
        raise InputError("the LaTeX is nested past the limit") from None


def _expression(units: Units, scope: Scope) -> Tree:
    if not units:
        raise InputError("the expression is empty")
    cursor = Cursor(without_dots(in_words(units, scope), scope))
    terms: list[tuple[int, Tree]] = []
    while True:
        terms.append((_signs(cursor), _term(cursor, scope, [term for _, term in terms])))
        if not cursor:
            return terms[0][1] if len(terms) == 1 and terms[0][0] == 1 else Sum(tuple(terms))
        if sign(cursor.peek()) not in PLUS_OR_MINUS:
            raise cursor.unexpected()


def _signs(cursor: Cursor) -> int:
    total = 1
    while sign(cursor.peek()) in PLUS_OR_MINUS:
        total *= -1 if sign(cursor.take()) in MINUS else 1
    return total


def _term(cursor: Cursor, scope: Scope, earlier: Sequence[Tree]) -> Tree:
    if function := _before_limits(cursor):
        if earlier:
            raise InputError(_UNCLEAR_BAR)
        cursor.take_many(len(function) + 1)
        return read_difference(function, cursor.scripts(), scope)
    tree = _product(cursor, scope)
    while sign(cursor.peek()) in _CONVOLUTIONS:
        kind, other = _CONVOLUTIONS[sign(cursor.take())], _product(cursor, scope)
        if kind == CONVOLVED and other == ONE and not needs_transform(tree):  # as in (λ exp(-λt) © 1) g(t)
            tree = Call("integral", (tree, ZERO, scope.variables.t))
        else:
            tree = Call(kind, (tree, other))
    if sign(cursor.peek()) == "|":
        cursor.take()
        if any(map(scope.variables.in_s, earlier)):
            raise InputError(_UNCLEAR_BAR)
        tree = _scripted(tree, cursor.scripts(), scope)
    return tree


def _before_limits(cursor: Cursor) -> Units:
    """The next term, if a bar with two limits ends it."""
    ahead = 0
    while cursor.peek(ahead) is not None and sign(cursor.peek(ahead)) not in (*PLUS_OR_MINUS, "|", "∫"):
        ahead += 1
    scripts = cursor.peek(ahead + 1)
    is_ended = sign(cursor.peek(ahead)) == "|" and isinstance(scripts, Scripts) and has_limits(scripts)
    return cursor.rest[:ahead] if is_ended else ()


def _product(cursor: Cursor, scope: Scope) -> Tree:
    factors = [(1, _factor(cursor, scope))]
    while True:
        operator = sign(cursor.peek())
        if operator in TIMES or operator == "/":
            _refuse_unclear_number(cursor)
            cursor.take()
            is_negative = _signs(cursor) < 0
            factor = _factor(cursor, scope)
            factor = negated(factor) if is_negative else factor
            if operator == "*" and scope.variables.in_t(factor) and _is_convolution(factors, factor, scope):
                factors = [(1, Call(CONVOLVED, (Product(tuple(factors)), factor)))]
                continue
            factors.append((-1 if operator == "/" else 1, factor))
        elif _begins_factor(cursor.peek()):
            if factors[-1][0] == -1:
                raise InputError(
                    "a product after / is ambiguous: a/bc may be (a/b)c or a/(bc); add brackets or use \\frac"
                )
            _refuse_unclear_factor(cursor)
            if scope.is_copied:
                _refuse_dropped_script(factors, cursor, scope)
            factors.append((1, _factor(cursor, scope)))
        else:
            return factors[0][1] if len(factors) == 1 else Product(tuple(factors))


def _is_convolution(factors: list[tuple[int, Tree]], factor: Tree, scope: Scope) -> bool:
    """Whether a star between these and a function of time convolves them. Raises if it may."""
    before = Product(tuple(factors))
    if not scope.variables.in_t(before):
        return False
    if needs_transform(before) or needs_transform(factor):
        return True
    if isinstance(factor, Call) and factor.function in ("density", "cdf", "survival"):
        raise InputError(
            "* between functions of time is ambiguous: a product, or a convolution; "
            "write \\cdot or \\circledast"
        )
    return False


def _begins_factor(unit: Unit | None) -> bool:
    if isinstance(unit, Char):
        return begins_symbol(unit) or unit.text in "∑∏∫∞√"
    return unit is not None and not isinstance(unit, Scripts)


def _refuse_unclear_number(cursor: Cursor) -> None:
    """Before an operator: a raised decimal point, or a power of ten that has dropped to the line."""
    before, operator, after = cursor.last, sign(cursor.peek()), cursor.peek(1)
    if not isinstance(before, Numeral) or not isinstance(after, Numeral):
        return
    first, second = shorten(before.text), shorten(after.text)
    if operator == "·" and (first == "0" or re.fullmatch(r"0\d+", second)):
        raise InputError(
            f"{first}·{second} is ambiguous: write {first}.{second}, or {first}*{second} for a product"
        )
    if operator == ".":
        raise InputError(f"{first}.{second} is not understood as a number")
    power = cursor.peek(3)
    if second == "10" and sign(cursor.peek(2)) in MINUS and isinstance(power, Numeral):
        digits = shorten(power.text)
        raise InputError(f"10-{digits} is ambiguous: a power of ten, or a difference; write 10^{{-{digits}}}")


def _refuse_unclear_factor(cursor: Cursor) -> None:
    """Before a factor that follows another with no sign between them."""
    before, unit = cursor.last, cursor.peek()
    shown = shorten(spelling((unit,))) if unit else ""
    if isinstance(unit, Numeral) and isinstance(before, Numeral):
        raise InputError(f"an operator is missing before {shown}")
    if isinstance(unit, Numeral) and isinstance(before, Bracket):
        may_be_power = not unit.is_spaced and unit.text in "23456789"
        if may_be_power or not _begins_factor(cursor.peek(1)):
            raise InputError(
                f"(...){shown} is ambiguous: a power, or a factor; write ^{{{shown}}} or \\cdot {shown}"
            )
    ends_term = cursor.peek(1) is None or sign(cursor.peek(1)) in PLUS_OR_MINUS
    if _EQUATION_NUMBER.fullmatch(shown) and ends_term:
        raise InputError(
            f"{shown} is ambiguous: an equation number, or a factor; leave it out, or write \\cdot"
        )
    if not isinstance(before, Numeral):
        return
    if isinstance(unit, Fraction) and (as_text(unit.top) + as_text(unit.bottom) + before.text).isdecimal():
        written = shorten(before.text) + shown
        raise InputError(
            f"{written} is ambiguous: a mixed number, or a product; write + or \\cdot after the whole"
        )
    exponent = cursor.peek(2) if sign(cursor.peek(1)) in PLUS_OR_MINUS else cursor.peek(1)
    if shown in ("e", "E") and isinstance(exponent, Numeral):
        raise InputError(
            f"{shorten(before.text + spelling(cursor.rest[:3]))} is ambiguous: a power of ten, or a product "
            f"with {shown}; write \\times 10^{{...}}, or \\cdot {shown}"
        )


def _refuse_dropped_script(factors: list[tuple[int, Tree]], cursor: Cursor, scope: Scope) -> None:
    """In copied text, ρn is more likely a power than a product, and 1μ a fraction."""
    before, letter = cursor.last, sign(cursor.peek())
    sizes = scope.glossary.notation.model.sizes
    shown = shorten(spelling((before,)), 20) if before else ""
    if factors == [(1, ONE)] and letter:
        raise InputError(f"1{letter} is ambiguous: a product, or a fraction that has lost its line; write /")
    if letter in sizes and shown not in sizes and not isinstance(before, Numeral):
        raise InputError(f"{shown}{letter} is ambiguous: a power, or a product; write ^ or ·")


def _factor(cursor: Cursor, scope: Scope) -> Tree:
    scope.spend()
    if is_operator(cursor, scope):
        return read_operator(cursor, scope)
    bracket, scripts = cursor.bracket(), cursor.peek(1)
    if bracket and isinstance(scripts, Scripts) and has_limits(scripts):
        cursor.take_many(2)
        return read_difference(bracket.body, scripts, scope)
    tree = _primary(cursor, scope)
    while True:
        following = cursor.peek()
        if isinstance(following, Scripts):
            tree = _scripted(tree, cursor.scripts(), scope)
        elif sign(following) == "!" and sign(cursor.peek(1)) != "!":
            cursor.take()
            tree = Call("factorial", (tree,))
        elif sign(following) == "%":
            cursor.take()
            tree = over(tree, whole(100))
        else:
            return tree


def _primary(cursor: Cursor, scope: Scope) -> Tree:
    unit = cursor.peek()
    if sign(unit) in FUNCTIONS and (cursor.bracket_after() or not scope.knows(Glyph(sign(unit)))):
        return read_function(cursor, scope, _factor, _product)
    if begins_symbol(unit):
        return read_symbol(cursor, scope)
    if cursor and not _begins_factor(unit):
        raise cursor.unexpected()
    match cursor.take():
        case Numeral("1") if _is_condition(cursor.peek()):
            return read_indicator(_condition(cursor), scope)
        case Numeral(digits):
            return Number(exact_number(digits))
        case Bracket() as bracket:
            return read_bracket(bracket, scope)
        case Fraction(top, bottom):
            return over(scope.row(top), scope.row(bottom))
        case Radical(body, ()):
            return Call("sqrt", (scope.row(body),))
        case Radical(body, degree):
            return Power(scope.row(body), over(ONE, scope.row(degree)))
        case Char("∞"):
            return scope.variables.infinity
        case Char("√"):
            is_bracketed, root = cursor.bracket() is not None, _primary(cursor, scope)
            if not is_bracketed and _begins_factor(cursor.peek()):
                raise InputError("the reach of √ is ambiguous: one factor, or all that follow; add brackets")
            return Call("sqrt", (root,))
    raise InputError("an array of entries needs bars round it, as a determinant has")


def _is_condition(unit: Unit | None) -> bool:
    if not isinstance(unit, Scripts | Bracket):
        return False
    shown = as_text(unit.below) if isinstance(unit, Scripts) else spelling((unit,))
    return re.search("[<>≤≥]", shown) is not None


def _condition(cursor: Cursor) -> Units:
    unit = cursor.take()
    units = grouped(unit.below) if isinstance(unit, Scripts) else (unit,)
    return units[0].body if len(units) == 1 and isinstance(units[0], Bracket) else units


def _scripted(tree: Tree, scripts: Scripts, scope: Scope) -> Tree:
    if Char("=") in scripts.below:
        return _scripted(value_at(scripts.below, tree, scope), replace(scripts, below=()), scope)
    marks = as_text(scripts.above)
    if scripts.below or marks[:1] in ("*", "'"):
        raise InputError(f"{shorten(as_text((scripts,)))} belongs on a single symbol")
    return Power(tree, scope.row(scripts.above)) if marks else tree
