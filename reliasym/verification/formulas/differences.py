"""An antiderivative between its limits: [F(t)]_a^b, or F(t)|_a^b."""

import re

from sympy import Dummy, Expr, Symbol

from reliasym.derivation.atoms import LAPLACE, TIME
from reliasym.errors import InputError, shorten
from reliasym.text.printing import text
from reliasym.text.tree import ONE, ZERO, Call, Power, Product, Sum, Tree, walk
from reliasym.verification.formulas.calculus.trees import factors_of, minus, product, total
from reliasym.verification.formulas.calculus.variables import needs_transform
from reliasym.verification.formulas.integrals import read_limit
from reliasym.verification.formulas.meanings.glyphs import Glyph
from reliasym.verification.formulas.scope import Scope
from reliasym.verification.latex.grouping import Units, spelling
from reliasym.verification.latex.row import Char, Scripts, as_text


def has_limits(scripts: Scripts) -> bool:
    """Unlike a power of the value at s = 0."""
    return bool(scripts.below and scripts.above) and not as_text(scripts.below).startswith("s = ")


def read_difference(function: Units, scripts: Scripts, scope: Scope) -> Tree:
    letter, t = _variable(function, scripts, scope), scope.variables.t
    in_time = scope.binding({letter: t}).read(function)
    is_in_other = letter not in scope.glossary.time_letters and Char("t") in map(Char, spelling(function))
    if needs_transform(in_time) or not scope.variables.in_t(in_time) or is_in_other:
        raise InputError(f"{shorten(spelling(function))} is not understood as a formula in {letter} alone")

    def at(limit: Tree) -> Tree:
        if limit == scope.variables.infinity:
            return _at_infinity(in_time, scope)
        if limit == ZERO and _may_be_singular(in_time, scope):
            raise InputError(f"{shorten(spelling(function))} may have only a limit at 0; write its value")
        return scope.binding({letter: limit}).read(function)

    return minus(at(read_limit(scripts.above, scope)), at(read_limit(scripts.below, scope)))


def _variable(function: Units, scripts: Scripts, scope: Scope) -> str:
    """The one that the lower limit names, or the one letter that has no other meaning, or the time."""
    if named := re.match(r"(\w) = ", as_text(scripts.below)):
        return named[1]
    letters = set(re.findall("[uvwxyzτ]", re.sub(r"exp|\\[a-z]+", "", spelling(function))))
    new = [letter for letter in letters if not scope.knows(Glyph(letter))]
    return new[0] if len(new) == 1 else "t"


def _may_be_singular(tree: Tree, scope: Scope) -> bool:
    def inside(node: Tree) -> list[Tree]:
        match node:
            case Product(factors):
                return [factor for sign, factor in factors if sign < 0]
            case Call("log", arguments):
                return list(arguments)
            case Power(base, Sum(((-1, _), *_))):
                return [base]
        return []

    return any(scope.variables.in_t(part) for node in walk(tree) for part in inside(node))


def _at_infinity(tree: Tree, scope: Scope) -> Tree:
    """A decaying exponential outweighs any polynomial."""
    if not scope.variables.in_t(tree):
        return tree
    match tree:
        case Sum(terms):
            return total((sign, _at_infinity(term, scope)) for sign, term in terms)
        case Call("survival" | "cdf" as curve, (_,)):
            return ONE if curve == "cdf" else ZERO
        case Call("exp", (exponent,)) if _falls(exponent, scope):
            return ZERO
        case Power(base, exponent) if _is_positive(exponent, scope):
            return Power(_at_infinity(base, scope), exponent)
        case Product():
            varying = [pair for pair in factors_of(tree) if scope.variables.in_t(pair[1])]
            others = [pair for pair in varying if not _is_polynomial(pair[1], scope)]
            match others:
                case [(1, Call("exp", (exponent,)))] if _falls(exponent, scope):
                    return ZERO
            if all(sign > 0 for sign, _ in varying):
                return product((sign, _at_infinity(factor, scope)) for sign, factor in factors_of(tree))
    raise InputError(f"the limit of {shorten(text(tree))} at infinity is not understood; write its value")


def _value(tree: Tree, scope: Scope) -> tuple[Expr, Symbol]:
    """With the time, and with each parameter as a positive symbol unless the model gives it another sign."""
    notation = scope.glossary.notation
    model, time = notation.model, Dummy(positive=True)
    value = model.in_free_parameters(notation.value(notation.checked(tree)))
    positive = {
        Symbol(name): Dummy(positive=True)
        for name, parameter in model.parameters.items()
        if parameter.kind != "real" and (parameter.default is None or parameter.default.is_positive)
    }
    return value.xreplace({**positive, LAPLACE: Dummy(positive=True), TIME: time}), time


def _falls(exponent: Tree, scope: Scope) -> bool:
    value, time = _value(exponent, scope)
    slope = value.diff(time)
    return bool(slope.is_negative) and not slope.has(time)


def _is_polynomial(tree: Tree, scope: Scope) -> bool:
    value, time = _value(tree, scope)
    return bool(value.is_polynomial(time))


def _is_positive(tree: Tree, scope: Scope) -> bool:
    return not scope.variables.in_t(tree) and bool(_value(tree, scope)[0].is_positive)
