"""From a syntax tree to boxes. Terms and factors keep the order that they have in the tree."""

from collections.abc import Sequence
from dataclasses import replace

from reliasym.derivation.atoms import atom
from reliasym.text.printing import text
from reliasym.text.tree import (
    ONE,
    ZERO,
    Call,
    Indexed,
    Name,
    Number,
    Power,
    Product,
    Sum,
    Tree,
    children,
    walk,
)
from reliasym.typeset import boxes
from reliasym.typeset.boxes import (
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
    barred,
    call,
    fenced,
    indicator,
    integral,
    joined,
    row,
    upright,
    with_superscript,
)
from reliasym.typeset.numbers import written_number
from reliasym.typeset.symbols.symbols import Symbols
from reliasym.typeset.widths import width

Parts = Sequence[tuple[int, Tree]]  # the terms of a Sum, or the factors of a Product

_SHORT_NAMES = {
    "log": "ln",
    "Min": "min",
    "Max": "max",
    "gamma": "Γ",
    "Gamma": "Γ",
    "uppergamma": "Γ",
    "lowergamma": "γ",
    "GammaP": "P",
    "GammaQ": "Q",
}
_CONSTANTS = {"inf": "∞", "I": "i", "nan": "undefined"}
_OPPOSITES = {"<": ">=", ">": "<=", "<=": ">", ">=": "<", "==": "!=", "!=": "=="}
# Their sign would reach over a factor that follows.
_SERIES = ("Sum", "Product", "sum", "product", "renewals", "renewal_density")


class Layout:
    """Called with a tree, gives its boxes. With `flat`, as in a script, a quotient is written with a slash.

    `symbols.used` gathers the functions that were drawn.
    """

    rearranges_fractions = True  # false for a formula that must look as its author wrote it
    widest_script = 12.0  # ems, since a script cannot be broken

    def __init__(self, symbols: Symbols) -> None:
        self.symbols, self.letters = symbols, symbols.letters
        self._leaves: dict[Name | Indexed, Box] = {}

    def __call__(self, tree: Tree, flat: bool = False) -> Box:
        match tree:
            case Name() | Indexed():
                if tree not in self._leaves:
                    self._leaves[tree] = self.symbol(tree)
                return self._leaves[tree]
            case Number():
                return written_number(text(tree))
            case Sum(terms):
                return self._sum(terms, flat)
            case Product(factors):
                return self._quotient(factors, flat)
            case Power(base, exponent):
                return self._power(self(base, flat), self(exponent, True))
            case Call(function, arguments):
                self.symbols.used.add(function)
                return self.function(function, arguments, flat)

    def symbol(self, leaf: Name | Indexed) -> Box:
        """A parameter, a measure or an atom."""
        if isinstance(leaf, Name):
            return self.symbols.named(leaf.name)
        return self.symbols.atom(atom(leaf.name, *leaf.indices))

    # Arithmetic

    def _bracketed(self, tree: Tree, flat: bool, *kinds: type) -> Box:
        """In brackets if the tree is of one of these kinds."""
        box = self(tree, flat)
        return fenced(box) if isinstance(tree, kinds) and not isinstance(box, Fraction) else box

    def _sum(self, terms: Parts, flat: bool) -> Box:
        if self.rearranges_fractions and not flat and (fraction := _over_one_number(terms)):
            return self(fraction)
        items: list[Box] = []
        for sign, term in terms:
            if sign == -1:
                items.append(boxes.MINUS if items else boxes.NEGATIVE)
            elif items:
                items.append(boxes.PLUS)
            items.append(self._bracketed(term, flat, Sum))
        return row(*items)

    def _quotient(self, factors: Parts, flat: bool) -> Box:
        """The last divisor is the denominator of all that stands before it."""
        divisors = [place for place, (sign, _) in enumerate(factors) if sign == -1]
        if not divisors:
            return self._product([factor for _, factor in factors], flat)
        above, (_, below), after = factors[: divisors[-1]], factors[divisors[-1]], factors[divisors[-1] + 1 :]
        if flat:
            top, bottom = (
                self._bracketed(_whole(above), True, Sum),
                self._bracketed(below, True, Sum, Product),
            )
            slashed = row(top, boxes.SLASH, bottom)
            quotient = fenced(slashed) if after else slashed
        else:
            quotient = self._fraction(above, below)
        return self._product([factor for _, factor in after], flat, quotient)

    def _fraction(self, above: Parts, below: Tree) -> Box:
        """An integral or a sum of fractions stays beside the fraction, where it has room."""
        tall = [factor for _, factor in above if self.rearranges_fractions and boxes.is_tall(self(factor))]
        top = _whole([(sign, factor) for sign, factor in above if factor not in tall])
        fraction = Fraction(self(top, True), self(below, True))
        return row(fraction, boxes.THIN, self._product(tall, False)) if tall else fraction

    def _product(self, factors: Sequence[Tree], flat: bool, first: Box | None = None) -> Box:
        items = [first] if first else []
        for count, factor in enumerate(factors, 1):
            box = self._bracketed(factor, flat, Sum, Product)
            if isinstance(factor, Call) and factor.function in _SERIES and count < len(factors):
                box = fenced(box)
            if items:
                items.append(self.multiplication_sign(items[-1], box))
            items.append(box)
        return row(*items)

    def _power(self, base: Box, exponent: Box) -> Box:
        if width(exponent) > self.widest_script:
            return call(upright("exp"), row(fenced(exponent), boxes.THIN, call(upright("ln"), base)))
        if isinstance(base, Script) and base.sup is None:
            return replace(base, sup=exponent)
        return Script(base if isinstance(base, Glyph | Accent) else fenced(base), sup=exponent)

    def multiplication_sign(self, left: Box, right: Box) -> Sign:
        """Factors stand side by side, unless they would then read as one number, one word or a function."""
        first = _first_glyph(right)
        if isinstance(first, Fraction) or _is_numeral(first):
            return boxes.DOT
        if isinstance(right, Row):
            return boxes.THIN
        if _is_word(left) or _is_word(right):
            return boxes.DOT
        return boxes.THIN if isinstance(left, Row) and not isinstance(right, Fenced) else boxes.TIMES

    # Functions

    def function(self, name: str, arguments: Sequence[Tree], flat: bool) -> Box:
        """A function of these arguments, in the notation that is usual for it."""
        match name, arguments:
            case "pi", []:
                return self._pi()
            case _, []:
                return upright(_CONSTANTS.get(name, name))
            case "lst" | "mean" | "moment" | "density" | "survival" | "cdf", [Name(clock), *rest]:
                return self._of_clock(name, clock, rest)
            case "renewals" | "renewal_density", [kernel, time]:
                return self._renewals(kernel, time, is_total=name == "renewals")
            case "exp", [exponent]:
                return self._exponential(exponent, flat)
            case "sqrt", [radicand]:
                return Radical(self(radicand, flat))
            case "factorial", [count]:
                return row(self._bracketed(count, True, Sum, Product, Power, Call), upright("!"))
            case "Integral" | "Sum" | "Product", [body, *ranges]:
                return self._over_ranges(name, body, ranges, flat)
            case "binomial", [whole, part]:
                return Matrix(((self(whole, True),), (self(part, True),)))
            case "Piecewise", pieces:
                return self._pieces(pieces, flat)
            case "Occupancy", [generator, Number(column), time]:
                return self._occupancy(generator, int(column), time)
            case ",", rows:
                return Matrix(tuple(tuple(self(entry, True) for entry in children(line)) for line in rows))
        inside = [self(argument, True) for argument in arguments]
        if name in boxes.RELATIONS:
            return joined(boxes.RELATIONS[name], inside)
        if name in ("And", "Or"):
            return fenced(joined(Sign("∧" if name == "And" else "∨", "relation"), inside))
        return call(self.function_name(name), *inside)

    def function_name(self, name: str) -> Box:
        """Its short name, such as Γ, unless a parameter has that."""
        short = upright(_SHORT_NAMES.get(name, name))
        return short if self.letters.is_free(short) else upright(name)

    def _pi(self) -> Box:
        """It is Γ(1/2)² in a model that has a parameter of this name."""
        if self.letters.is_free(Glyph("π")):
            return Glyph("π")
        return Script(fenced(call(upright("Γ"), written_number("1/2"))), sup=upright(2))

    def _of_clock(self, function: str, clock: str, arguments: Sequence[Tree]) -> Box:
        distribution, density = self.letters.clocks[clock]
        inside = [self(argument, True) for argument in arguments]
        if function in ("mean", "moment"):
            power = with_superscript(distribution, *inside) if inside else distribution
            return row(upright("E"), fenced(power, "[]"))
        if function == "lst":
            x, order = inside if inside[1:] else (inside[0], upright(0))
            primes: dict[Box, list[Box]] = {upright(count): [boxes.PRIME] * count for count in range(3)}
            return call(with_superscript(density, boxes.STAR, *primes.get(order, [fenced(order)])), x)
        curves = {"density": density, "survival": barred(distribution), "cdf": distribution}
        return call(curves[function], *(inside or [self.letters["t"]]))

    def _renewals(self, kernel: Tree, time: Tree, is_total: bool) -> Box:
        """The sum of the n-fold convolutions of a clock's curve, or of any density in square brackets."""
        n, end = self.letters["n"], self(time, True)
        fold = row(boxes.STAR, n)
        term: Box
        if isinstance(kernel, Name):
            distribution, density = self.letters.clocks[kernel.name]
            term = call(with_superscript(distribution if is_total else density, fold), end)
        else:
            variable, body = (self(part, True) for part in children(kernel))
            power = Script(fenced(body, "[]"), sup=fold)
            term = (
                integral(call(power, variable), variable, upright(0), end) if is_total else call(power, end)
            )
        return boxes.series(boxes.SUM, term, n, upright(1), upright("∞"))

    def _exponential(self, exponent: Tree, flat: bool) -> Box:
        if exponent == ONE:
            return upright("e")
        script = self(exponent, True)
        calls = (node for node in walk(exponent) if isinstance(node, Call) and node.arguments != (ONE,))
        if width(script) > self.widest_script or any(node.function in ("exp", "log") for node in calls):
            return call(upright("exp"), self(exponent, flat))
        return Script(upright("e"), sup=script)

    def _over_ranges(self, name: str, body: Tree, ranges: Sequence[Tree], flat: bool) -> Box:
        """An Integral, a Sum or a Product. Each range has a variable and its two limits."""
        box = fenced(self(body, flat)) if isinstance(body, Sum) else self(body, flat)
        for limits in ranges:
            variable, low, high = (self(part, True) for part in children(limits))
            if name == "Integral":
                box = integral(box, variable, low, high)
            else:
                box = boxes.series(boxes.SUM if name == "Sum" else boxes.PRODUCT, box, variable, low, high)
        return box

    def _pieces(self, pieces: Sequence[Tree], flat: bool) -> Box:
        """With indicators, each piece for where it holds and no earlier one does."""
        terms: list[Box] = []
        earlier: list[Box] = []
        for value, condition in map(children, pieces):
            factors: list[Box] = [] if value == ONE else [fenced(self(value, flat))]
            factors += earlier
            if isinstance(condition, Call) and condition.arguments:  # and not the final True
                factors.append(indicator(self(condition)))
                earlier.append(indicator(self(_opposite(condition))))
            if value != ZERO:
                terms.append(joined(boxes.THIN, factors))
        return fenced(joined(boxes.PLUS, terms)) if terms[1:] else terms[0]

    def _occupancy(self, generator: Tree, column: int, time: Tree) -> Box:
        """An entry in the first row of the matrix exponential."""
        power = row(self(generator), boxes.TIMES, self._bracketed(time, True, Sum, Product, Power, Call))
        is_short = isinstance(generator, Indexed) and not children(time)
        matrix = Script(upright("e"), sup=power) if is_short else call(upright("exp"), power)
        return Script(fenced(matrix, "[]"), joined(boxes.COMMA, (upright(1), upright(column + 1))))


def _whole(factors: Parts) -> Tree:
    """The product of any number of factors."""
    if len(factors) == 1 and factors[0][0] == 1:
        return factors[0][1]
    return Product(tuple(factors)) if factors else ONE


def _factors(term: Tree) -> Parts:
    return term.factors if isinstance(term, Product) else [(1, term)]


def _over_one_number(terms: Parts) -> Tree | None:
    """(a + b + 2c)/2 for a/2 + b/2 + c. None unless several terms, and all that have a divisor, share it."""
    divisors = [factor for _, term in terms for sign, factor in _factors(term) if sign == -1]
    if len(divisors) < 2 or not isinstance(divisor := divisors[0], Number):
        return None
    if any(other != divisor for other in divisors):
        return None

    def numerator(term: Tree) -> Tree:
        match _factors(term):
            case [*above, (-1, _)]:
                return _whole(above)
            case [(_, Number(coefficient)), *rest]:
                return _whole([(1, Number(coefficient * divisor.value)), *rest])
        return _whole([(1, divisor), *_factors(term)])

    return Product(((1, Sum(tuple((sign, numerator(term)) for sign, term in terms))), (-1, divisor)))


def _opposite(condition: Call) -> Call:
    if condition.function in _OPPOSITES:
        return Call(_OPPOSITES[condition.function], condition.arguments)
    return Call("Not", (condition,))


def _first_glyph(box: Box) -> Box:
    if isinstance(box, Row) and box.items:
        return _first_glyph(box.items[0])
    return _first_glyph(box.base) if isinstance(box, Script) else box


def _is_numeral(box: Box) -> bool:
    return isinstance(box, Glyph) and box.style == "upright" and box.text[0].isdigit()


def _is_word(box: Box) -> bool:
    if isinstance(box, Script):
        return _is_word(box.base)
    return isinstance(box, Glyph) and len(box.text) > 1 and not _is_numeral(box)
