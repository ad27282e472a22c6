"""From a SymPy expression to its layout tree."""

from collections.abc import Sequence
from dataclasses import replace

import sympy
from sympy import Expr, S

from reliasym.derivation.transforms import Lst, Moment, Occupancy, Race, Under
from reliasym.report.maths import boxes
from reliasym.report.maths.boxes import (
    Accent,
    Box,
    Fenced,
    Fraction,
    Glyph,
    Matrix,
    Radical,
    Row,
    Script,
    Sign,
    call,
    fenced,
    joined,
    row,
    upright,
)
from reliasym.report.maths.functions import Density, Survival, as_integral
from reliasym.report.maths.notation import Notation, integral, with_superscript
from reliasym.report.maths.ordering import Ordering, Product
from reliasym.report.maths.widths import width

_FUNCTIONS = {"log": "ln", "Min": "min", "Max": "max", "gamma": "Γ", "uppergamma": "Γ", "lowergamma": "γ"}
_RELATIONS = {"<=": "≤", ">=": "≥", "==": "=", "!=": "≠"}
_CONSTANTS = {S.Infinity: "∞", S.Exp1: "e", S.ImaginaryUnit: "i", S.NaN: "undefined", S.ComplexInfinity: "∞"}
_WIDEST_EXPONENT = 12.0
_LONGEST_NUMBER = 24  # digits that are kept together


class Typesetter:
    """With `flat`, as in a script or inside a fraction, a quotient is written with a slash."""

    def __init__(self, notation: Notation) -> None:
        self.notation = notation
        self.ordering = Ordering(notation.model)
        self._boxes: dict[tuple[Expr, bool], Box] = {}

    def __call__(self, value: Expr, flat: bool = False) -> Box:
        if (value, flat) not in self._boxes:
            compound = value.is_Add or value.is_Mul or value.is_Pow or value.is_Rational
            compound = compound or value is S.NegativeInfinity
            self._boxes[value, flat] = self._sum(value, flat) if compound else self._single(value, flat)
        return self._boxes[value, flat]

    def _sum(self, value: Expr, flat: bool) -> Box:
        items: list[Box] = []
        terms = self.ordering.terms(value)
        below = [term.below for term in terms if term.below]
        if below[1:] and not flat and len(set(below)) == len(below[0]) == 1 and below[0][0].is_Integer:
            whole = sympy.Add(*(each * below[0][0] for each in value.args))
            return Fraction(self(whole, True), self(below[0][0]))
        for term in terms:
            if items or term.negative:
                items.append(boxes.NEGATIVE if not items else boxes.MINUS if term.negative else boxes.PLUS)
            items.append(self._term(term, flat))
        return row(*items)

    def _term(self, term: Product, flat: bool) -> Box:
        if not term.below:
            return self._product(term.above, flat)
        if flat:
            below = self._product(term.below, True)
            return row(
                self._product(term.above, True), boxes.SLASH, fenced(below) if term.below[1:] else below
            )
        # An integral or a sum of fractions stays beside the fraction, where it has room.
        large = [each for each in term.above if boxes.is_tall(self(each)) and not each.is_Rational]
        top, bottom = (
            self(side[0], True) if len(side) == 1 else self._product(side, True)
            for side in ([each for each in term.above if each not in large], term.below)
        )
        return row(Fraction(top, bottom), *([boxes.THIN, self._product(large, False)] if large else []))

    def _product(self, factors: Sequence[Expr], flat: bool) -> Box:
        items: list[Box] = []
        for at, factor in enumerate(factors):
            box = self._power(factor.base, factor.exp, flat) if factor.is_Pow else self._single(factor, flat)
            if (factor.is_Add and not isinstance(box, Fraction)) or (
                isinstance(factor, sympy.Sum) and factors[at + 1 :]
            ):
                box = fenced(box)
            items += [_between(items[-1], box), box] if items else [box]
        return row(*items) if items else upright(1)

    def _power(self, base: Expr, power: Expr, flat: bool) -> Box:
        if power is S.Half:
            return Radical(self(base, flat))
        box, exponent = self(base, flat), self(power, True)
        if width(exponent) > _WIDEST_EXPONENT:
            return call(upright("exp"), row(fenced(exponent), boxes.THIN, call(upright("ln"), box)))
        if isinstance(box, Script) and box.sup is None:
            return replace(box, sup=exponent)
        return Script(box if isinstance(box, Glyph | Accent) else fenced(box), sup=exponent)

    def _single(self, value: Expr, flat: bool) -> Box:
        letters = self.notation.letters
        if value.is_Add:
            return self(value, flat)
        if isinstance(value, sympy.Dummy):
            return letters["t"] if value.name == "t" else Script(letters["n"], upright(value.dummy_index - 1))
        if value.is_Symbol:
            return self.notation.symbol(value)
        if value is S.Pi:  # which is Γ(1/2)², for a model that has a parameter of this name
            free = letters.is_free(Glyph("π"))
            return (
                Glyph("π") if free else Script(fenced(call(upright("Γ"), self(S.Half, True))), sup=upright(2))
            )
        if value in _CONSTANTS:
            return upright(_CONSTANTS[value])
        if value.is_Number:
            digits = str(value)
            return row(
                *(upright(digits[at:][:_LONGEST_NUMBER]) for at in range(0, len(digits), _LONGEST_NUMBER))
            )
        self.notation.used.add(type(value).__name__)
        return self._of_clock(value, flat) or self._function(value, flat)

    def _of_clock(self, value: Expr, flat: bool) -> Box | None:
        if isinstance(value, Race | Under):
            return self(as_integral(value), flat)
        if not isinstance(value, Lst | Moment | Density | Survival):
            return None
        letters = self.notation.letters
        distribution, density = letters.clocks[value.args[0].name]
        if isinstance(value, Density):
            return call(density, letters["t"])
        if isinstance(value, Survival):
            return call(barred(distribution), letters["t"])
        order = int(value.args[1])
        if isinstance(value, Moment):
            return row(
                upright("E"),
                fenced(with_superscript(distribution, upright(order)) if order > 1 else distribution, "[]"),
            )
        primes = [boxes.PRIME] * order if order < 3 else [fenced(upright(order))]
        return call(with_superscript(density, boxes.STAR, *primes), self(value.args[2], True))

    def _function(self, value: Expr, flat: bool) -> Box:
        arguments = value.args
        if isinstance(value, sympy.exp):
            exponent = self(arguments[0], True)
            if width(exponent) > _WIDEST_EXPONENT or arguments[0].has(sympy.exp, sympy.log):
                return call(upright("exp"), self(arguments[0], flat))
            return Script(upright("e"), sup=exponent)
        if isinstance(value, Occupancy):
            generator, column, time = arguments
            power = row(
                self(generator),
                boxes.TIMES,
                self._product([time], True) if time.is_Atom else fenced(self(time, True)),
            )
            matrix = (
                Script(upright("e"), sup=power)
                if generator.is_Symbol and time.is_Atom
                else call(upright("exp"), power)
            )
            return Script(fenced(matrix, "[]"), joined(boxes.COMMA, map(upright, (1, column + 1))))
        if isinstance(value, sympy.Tuple):
            return Matrix(tuple(tuple(self(entry, True) for entry in each) for each in value))
        if isinstance(value, sympy.Integral | sympy.Sum):
            return self._bound(value, flat)
        if isinstance(value, sympy.Piecewise):
            return self._pieces(value, flat)
        if value.is_Relational:
            sign = Sign(_RELATIONS.get(value.rel_op, value.rel_op), "relation")
            return joined(sign, (self(each, True) for each in arguments))
        if isinstance(value, sympy.factorial):
            inside = self(arguments[0], True)
            return row(inside if arguments[0].is_Symbol else fenced(inside), upright("!"))
        return call(self.function_name(type(value).__name__), *(self(each, True) for each in arguments))

    def function_name(self, name: str) -> Box:
        short = upright(_FUNCTIONS.get(name, name))
        return short if self.notation.letters.is_free(short) else upright(name)

    def _bound(self, value: Expr, flat: bool) -> Box:
        body = self(value.function, flat)
        body = fenced(body) if value.function.is_Add or value.function.could_extract_minus_sign() else body
        for variable, low, high in ([self(each, True) for each in limit] for limit in value.limits):
            if isinstance(value, sympy.Integral):
                body = integral(body, variable, low, high)
            else:
                body = row(Script(boxes.SUM, row(variable, boxes.EQUALS, low), high), body)
        return body

    def _pieces(self, value: Expr, flat: bool) -> Box:
        """With indicators, each piece for where it holds and no earlier one does."""
        terms: list[Box] = []
        earlier: list[Expr] = []
        for piece, condition in value.args:
            conditions = [each for each in (*earlier, condition) if each is not S.true]
            factors: list[Box] = [row(Glyph("1", "bold"), fenced(self(each), "{}")) for each in conditions]
            if piece != 0:
                terms.append(joined(boxes.THIN, [fenced(self(piece, flat))] * (piece != 1) + factors))
            earlier.append(~condition)
        return fenced(joined(boxes.PLUS, terms)) if terms[1:] else terms[0]


def barred(symbol: Box) -> Box:
    return replace(symbol, base=barred(symbol.base)) if isinstance(symbol, Script) else Accent(symbol, "bar")


def _between(left: Box, right: Box) -> Sign:
    """Factors stand side by side, unless they would then read as one number, one word or a function."""
    first, last = _core(right), _core(left)
    if isinstance(first, Fraction) or (isinstance(first, Glyph) and first.text[0].isdigit()):
        return boxes.DOT
    words = [
        isinstance(each, Glyph) and len(each.text) > 1 and not each.text.isdigit() for each in (last, first)
    ]
    if any(words) and not isinstance(right, Row):
        return boxes.DOT
    return (
        boxes.THIN
        if isinstance(right, Row) or (isinstance(left, Row) and not isinstance(right, Fenced))
        else boxes.TIMES
    )


def _core(box: Box) -> Box:
    return _core(box.base) if isinstance(box, Script) else box
