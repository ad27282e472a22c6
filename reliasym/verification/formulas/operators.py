"""The signs that bind a variable: sums, products, integrals, limits and derivatives."""

import re

from reliasym.errors import InputError
from reliasym.text.tree import Tree
from reliasym.verification.formulas.integrals import read_integral
from reliasym.verification.formulas.meanings.glyphs import Glyph
from reliasym.verification.formulas.renewals import read_renewals
from reliasym.verification.formulas.scope import Scope
from reliasym.verification.formulas.series import read_series, take_term
from reliasym.verification.latex.grouping import Cursor, Units, grouped
from reliasym.verification.latex.row import Char, Fraction, Row, Scripts, as_text, sign


def is_operator(cursor: Cursor, scope: Scope) -> bool:
    first, second = cursor.peek(), cursor.peek(1)
    if sign(first) in ("Σ", "Π") and isinstance(second, Scripts):  # the letter, typed for the sign
        return Char("=") in second.below
    if isinstance(first, Fraction):
        top, bottom = as_text(first.top), as_text(first.bottom)
        if top[:1] not in ("d", "∂") or not re.fullmatch(rf"{top[0]}[^\W\d](_\{{\w+\}})?", bottom):
            return False
        if scope.knows(Glyph(top[0])):
            if not scope.glossary.is_strict and not scope.knows(Glyph(bottom)) and not re.search("[-+]", top):
                raise InputError(
                    f"{as_text((first,))} is ambiguous: a derivative, or a fraction; cancel the d"
                )
            return False
        if bottom[1:] != "s" and not scope.knows(Glyph(bottom)):
            raise InputError(f"a derivative is understood only with respect to s, and not to {bottom[1:]}")
        return bottom[1:] == "s"
    return sign(first) in ("∑", "∏", "∫", "lim")


def read_operator(cursor: Cursor, scope: Scope) -> Tree:
    first = cursor.take()
    if isinstance(first, Fraction):
        function = grouped(first.top)[1:] or take_term(cursor, stops=("|",))
        point = function[-1] if function[1:] else None
        if isinstance(point, Scripts) and Char("=") in point.below:  # it is put in after differentiating
            cursor.put_back(Char("|"), point)
            function = function[:-1]
        elif any(isinstance(unit, Scripts) and Char("=") in unit.below for unit in function):
            raise InputError("the reach of the derivative is ambiguous; add brackets")
        return scope.transforms.derivative(scope.read(function))
    scripts = cursor.scripts()
    if sign(first) == "∫":
        return read_integral(scripts, cursor, scope)
    if sign(first) == "lim":
        tree = value_at(scripts.below, take_term(cursor), scope)
        if cursor and any(isinstance(unit, Char) and unit.text in "st" for unit in cursor.rest):
            raise InputError(
                "the reach of the limit is ambiguous: one term, or all that follow; add brackets"
            )
        return tree
    if sign(first) in "∑Σ" and (renewals := read_renewals(scripts, cursor, scope)):
        return renewals
    return read_series("sum" if sign(first) in "∑Σ" else "product", scripts, cursor, scope)


def value_at(point: Row, formula: Units | Tree, scope: Scope) -> Tree:
    """At s = 0 or t = ∞, as a script under a limit or a bar says."""
    found = re.fullmatch(r"(\w)(?:→| = )\+?(0(?:\^\{\+\}|\+)?|∞)", as_text(point))
    variable = found and scope.read((Char(found[1]),))
    tree = scope.read(formula) if isinstance(formula, tuple) else formula
    if found and variable == scope.variables.s and found[2] != "∞":
        return scope.transforms.at_zero(tree)
    if found and variable == scope.variables.t and found[2] == "∞":
        return scope.transforms.at_infinity(tree)
    raise InputError("a limit is understood only as s goes to 0, or as t goes to infinity")
