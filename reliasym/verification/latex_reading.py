"""From pasted LaTeX to the syntax tree of a plain formula."""

import re
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from typing import Any

from lark import Token

from reliasym.derivation.atoms import LAPLACE, TIME
from reliasym.errors import InputError, shorten
from reliasym.text.parser import parse
from reliasym.text.tokens import exact_number
from reliasym.text.tree import Call, Name, Number, Power, Product, Sum, Tree
from reliasym.verification.glyphs import Glossary, Glyph
from reliasym.verification.latex_text import parse_latex
from reliasym.verification.notation import Notation
from reliasym.verification.syntax import negated, over

_Node = Any  # a tree or a token of lark's
_MARKS = ("SUBSCRIPT", "STAR", "PRIME", "VIA")


class LatexReader:
    def __init__(self, notation: Notation) -> None:
        self._notation = notation
        self._glossary = Glossary(notation)
        self._variables = {symbol: Name(name) for name, symbol in notation.variables.items()}
        self._counters: list[str] = []
        for name, parameter in notation.model.parameters.items():
            with suppress(InputError):  # it has no LaTeX of its own, or more than one symbol
                self._glossary.declared[self._single_glyph(parameter.latex)] = name

    def choose(self, latex: str, meaning: str) -> None:
        """One entry of [symbols]."""
        tree = parse(meaning, self._notation.functions, self._notation.indexed)
        glyph = self._single_glyph(latex)
        self._glossary.chosen[glyph] = (
            tree if glyph.subscript in ("i", "ij") else self._notation.checked(tree)
        )

    def read(self, source: str) -> Tree:
        self._counters = []
        try:
            return self._notation.checked(self._sum(parse_latex(source, self._glossary.is_word)))
        except RecursionError:
            raise InputError("the LaTeX is nested past the limit") from None

    def _single_glyph(self, latex: str) -> Glyph:
        products = parse_latex(latex, lambda _: True).children
        factors = getattr(products[0], "children", []) if len(products) == 1 else []
        glyph, scripts = _glyph(factors[0]) if len(factors) == 1 else (None, [])
        if glyph is None or scripts:
            raise InputError("expected one symbol, such as '\\mu_1' or 'P_{ij}'")
        return glyph

    def _sum(self, node: _Node) -> Tree:
        terms, sign = [], 1
        for child in node.children:
            if isinstance(child, Token):
                sign = -sign if child == "-" else sign
            else:
                terms.append((sign, self._product(child.children[::-1])))
                sign = 1
        return terms[0][1] if len(terms) == 1 and terms[0][0] == 1 else Sum(tuple(terms))

    def _product(self, waiting: list[_Node]) -> Tree:
        """`waiting` holds the operators and factors, last first."""
        factors: list[tuple[int, Tree]] = []
        while waiting:
            operator = waiting.pop() if _kind(waiting[-1]) in ("TIMES", "OVER") else None
            if operator is None and factors and factors[-1][0] == -1:
                raise InputError(
                    "a product after / is ambiguous: a/bc may be (a/b)c or a/(bc); add brackets or use \\frac"
                )
            if (
                operator is None
                and factors
                and isinstance(factors[-1][1], Number)
                and _kind(waiting[-1]) == "NUMBER"
            ):
                raise InputError(f"an operator is missing before {shorten(waiting[-1])}")
            factors.append((-1 if operator == "/" else 1, self._factor(waiting.pop(), waiting)))
        return factors[0][1] if len(factors) == 1 else Product(tuple(factors))

    def _factor(self, node: _Node, waiting: list[_Node]) -> Tree:
        """A function, a transform or a sum sign takes what it needs from `waiting`."""
        if _kind(node) == "series":
            return self._series(node, waiting)
        glyph, scripts = _glyph(node)
        primary = _split(node)[0]
        if _kind(primary) == "FUNCTION":
            argument, later = self._argument(primary, waiting)
            tree: Tree = Call("exp" if primary == r"\exp" else "log", (argument,))
        elif glyph is None:
            tree, later = self._primary(primary), []
        elif clock := self._glossary.clock(glyph):
            argument, later = self._argument(glyph, waiting)
            tree = self._transform(glyph, clock, argument)
        elif glyph == Glyph("e") and scripts and _kind(scripts[0]) == "power" and self._is_euler(scripts[0]):
            tree, later = Call("exp", (self._factor(scripts.pop(0).children[0], []),)), []
        else:
            tree, later = self._symbol(glyph), self._skip_argument_s(glyph, waiting)
        for script in (*scripts, *later):
            tree = self._scripted(tree, script)
        return tree

    def _symbol(self, glyph: Glyph) -> Tree:
        if glyph == Glyph(glyph.letter) and glyph.letter in self._counters:
            return Name(glyph.letter)
        return self._glossary.meaning(glyph)

    def _is_euler(self, power: _Node) -> bool:
        if not self._glossary.meanings(Glyph("e")):
            return True
        if isinstance(self._factor(power.children[0], []), Number):
            return False
        raise InputError("e^{...} is ambiguous, since e is also a name here; write \\exp(...) or (e)^{...}")

    def _primary(self, node: _Node) -> Tree:
        match _kind(node):
            case "NUMBER":
                return Number(exact_number(node))
            case "group":
                return self._sum(node.children[0])
            case "root":
                return Call("sqrt", (self._sum(node.children[0]),))
            case "fraction":
                top, bottom = (self._factor(each, []) for each in node.children)
                return over(top, bottom)
        raise InputError("an accent belongs on a single symbol")

    def _scripted(self, tree: Tree, script: _Node) -> Tree:
        match _kind(script):
            case "power":
                return Power(tree, self._factor(script.children[0], []))
            case "VIA":
                return Power(tree, self._sum(parse_latex(script[1:], self._glossary.is_word)))
            case "BANG":
                return Call("factorial", (tree,))
        raise InputError(f"{shorten(script)} belongs on a single symbol")

    def _argument(self, owner: object, waiting: list[_Node]) -> tuple[Tree, list[_Node]]:
        """The bracket after a function, and the scripts on that bracket."""
        group, scripts = _split(waiting.pop()) if waiting else (None, [])
        if _kind(group) != "group":
            raise InputError(f"{owner} needs its argument in brackets")
        return self._primary(group), scripts

    def _skip_argument_s(self, glyph: Glyph, waiting: list[_Node]) -> list[_Node]:
        """q^*_{01}(s) is q^*_{01}. With any other bracket after it, it may be a value or a product."""
        if not (glyph.is_transform and waiting and _kind(_split(waiting[-1])[0]) == "group"):
            return []
        argument, scripts = self._argument(glyph, waiting[-1:])
        if isinstance(argument, Number):
            raise InputError(
                f"{glyph} at a number is ambiguous: a value or a product; write p_{{ij}} or \\cdot"
            )
        if argument != self._variables[LAPLACE]:
            return []
        waiting.pop()
        return scripts

    def _transform(self, glyph: Glyph, clock: str, x: Tree) -> Tree:
        if glyph.accent == "bar" and not glyph.primes:
            decay = Call("exp", (negated(Product(((1, x), (1, self._variables[TIME])))),))
            return Call("integral", (Product(((1, decay), (1, Call("survival", (Name(clock),))))),))
        if glyph.accent not in ("", "tilde") or glyph.via:
            raise InputError(f"the transform {glyph} is not understood")
        return Call("lst", (Name(clock), x, *[Number(Fraction(glyph.primes))] * bool(glyph.primes)))

    def _series(self, node: _Node, waiting: list[_Node]) -> Tree:
        below, above = sorted(node.children, key=_kind)
        found = re.fullmatch(r"_\s*\{\s*(\w)\s*=([^,]+)\}", below)
        if found is None or not waiting or _kind(waiting[-1]) in ("TIMES", "OVER"):
            raise InputError("write a sum as \\sum_{j=0}^{n-1} and then its term")
        ends = self._sum(parse_latex(found[2], self._glossary.is_word)), self._factor(above.children[0], [])
        self._counters.append(found[1])
        term = self._product(waiting)
        return Call("sum", (term, Name(self._counters.pop()), *ends))


def _kind(node: _Node) -> str:
    return str(node.type if isinstance(node, Token) else getattr(node, "data", ""))


def _split(node: _Node) -> tuple[_Node, list[_Node]]:
    return (node.children[0], node.children[1:]) if _kind(node) == "scripted" else (node, [])


def _glyph(node: _Node) -> tuple[Glyph | None, list[_Node]]:
    """The symbol that a factor is, if it is one, and the scripts that are not part of that symbol."""
    primary, scripts = _split(node)
    glyph = _bare_glyph(primary)
    if glyph is None:
        return None, scripts
    for mark in (each for each in scripts if _kind(each) in _MARKS):
        inside = re.sub(r"[\s{}()]", "", mark[1:])
        if _kind(mark) == "SUBSCRIPT":
            if glyph.subscript:
                raise InputError(f"{glyph} has a second subscript")
            glyph = replace(glyph, subscript=inside)
        elif _kind(mark) == "VIA":
            glyph = replace(glyph, via=tuple(inside.split(",")))
        else:
            glyph = replace(glyph, star=glyph.star or "*" in mark, primes=glyph.primes + mark.count("'"))
    return glyph, [each for each in scripts if _kind(each) not in _MARKS]


def _bare_glyph(node: _Node) -> Glyph | None:
    if _kind(node) in ("LETTER", "WORD"):
        return Glyph(node.removeprefix(r"\mathrm{").removesuffix("}"))
    if _kind(node) != "accented":
        return None
    accent, inner = node.children
    while _kind(inner) in ("group", "sum", "product") and len(inner.children) == 1:
        inner = inner.children[0]
    glyph, scripts = _glyph(inner)
    return replace(glyph, accent=accent[1:]) if glyph and not scripts and not glyph.accent else None
