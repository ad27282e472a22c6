"""From a SymPy value back to the notation of claims files."""

from collections.abc import Sequence
from fractions import Fraction

import sympy
from sympy import Expr, S

from reliasym.derivation.atoms import TIME, Atom, atom
from reliasym.derivation.integrals.curves import (
    OUTERMOST,
    DensityAt,
    RenewalDensity,
    RenewalFunction,
    SurvivalAt,
    renewing_clock,
)
from reliasym.derivation.transforms import Lst, Moment, Race
from reliasym.errors import TooLargeError
from reliasym.text.tree import Call, Name, Number, Power, Product, Sum, Tree
from reliasym.verification.notation.functions import BY_CLASS, FiniteProduct, Sign, Step, Timed, as_steps
from reliasym.verification.notation.integrals import VARIABLE, Explicit, Truncated, as_claimed
from reliasym.verification.notation.notation import Notation
from reliasym.verification.notation.symbols import INDEXED, INFINITE, SHORT_STARRED, Result
from reliasym.verification.notation.syntax import negated, tidied


class NoNotationError(TooLargeError):
    """The value holds something, such as a matrix function, that a claims file cannot express."""


def tree_of(value: Expr, notation: Notation) -> Tree:
    """The syntax tree that `notation` reads back as this value. Raises NoNotationError if there is none."""
    return tidied(_Writer(notation).tree(as_claimed(value)))


class _Writer:
    def __init__(self, notation: Notation) -> None:
        self._notation = notation
        self._names = {symbol: name for name, symbol in notation.variables.items()}
        self._names[S.Infinity] = self._names[INFINITE]
        self._names[VARIABLE] = self._names[OUTERMOST] = self._names[TIME]

    def tree(self, value: Expr) -> Tree:
        if value in self._names:
            return Name(self._names[value])
        if value.is_Add:
            terms = sorted(value.as_ordered_terms(), key=_is_negative)
            return Sum(tuple((1, self.tree(term)) for term in terms))
        if _is_negative(value):
            return negated(self.tree(-value))
        if value.is_Integer:
            return Number(Fraction(int(value)))
        if value.is_Mul or value.is_Rational or (value.is_Pow and _is_negative(value.exp)):
            return self._product(value)
        if value.is_Pow:
            base = self.tree(value.base)
            return Call("sqrt", (base,)) if value.exp is S.Half else Power(base, self.tree(value.exp))
        if value.is_Symbol:
            return self._atom(value) if isinstance(value, Atom) and value.indices else Name(value.name)
        return self._function(value)

    def _product(self, value: Expr) -> Tree:
        number, rest = value.as_coeff_Mul(rational=True)
        top, bottom = [S(number.p)], [S(number.q)]
        for factor in rest.as_ordered_factors():
            if factor.is_Pow and _is_negative(factor.exp):
                bottom.append(factor.base**-factor.exp)
            else:
                top.append(factor)
        below = Product(tuple((1, self.tree(factor)) for factor in bottom))
        return Product((*((1, self.tree(factor)) for factor in top), (-1, below)))

    def _atom(self, symbol: Atom) -> Tree:
        kind, states = symbol.kind, self._notation.states
        if isinstance(symbol, Timed) and kind != "measure":
            return Call(kind, (Name(",".join(symbol.indices)),))
        if isinstance(symbol, Result | Timed) and kind in ("measure", "star"):
            measure, *start = symbol.indices
            name = states.written(measure, atom(measure, *start)) if start else Name(measure)
            return name if kind == "measure" else Call("star", (name,))
        if kind == "phase":
            return self._atom(atom(*symbol.indices))
        if kind in INDEXED or kind in SHORT_STARRED:
            return states.written(SHORT_STARRED.get(kind, kind), symbol)
        if kind.endswith("*"):
            return Call("star", (states.written(kind[:-1], symbol),))
        raise NoNotationError(symbol.name)

    def _function(self, value: Expr) -> Tree:
        match value:
            case Lst(args=(clock, order, x)):
                return Call("lst", (Name(clock.name), *map(self.tree, (x, order) if order else (x,))))
            case Moment(args=(clock, order)):
                name = Name(clock.name)
                return Call("mean", (name,)) if order == 1 else Call("moment", (name, self.tree(order)))
            case Race() | Truncated():
                fired, others, order, x, *end = value.args
                factors = [self.tree(VARIABLE**order * sympy.exp(-x * VARIABLE))]
                factors += [Call("density", (Name(fired.name),))] if fired.name else []
                factors += [Call("survival", (Name(clock.name),)) for clock in others]
                limits = map(self.tree, (S.Zero, *end) if end else ())
                return Call("integral", (Product(tuple((1, factor) for factor in factors)), *limits))
            case Explicit(args=(integrand, *ends)):
                limits = map(self.tree, () if ends == [0, INFINITE] else ends)
                return Call("integral", (self.tree(integrand), *limits))
            case SurvivalAt(args=(clock, time)) | DensityAt(args=(clock, time)):
                curve = "survival" if isinstance(value, SurvivalAt) else "density"
                return Call(curve, (Name(clock.name), *map(self.tree, () if time == VARIABLE else (time,))))
            case RenewalFunction(args=(kernel, time)) | RenewalDensity(args=(kernel, time)) if renewing_clock(
                kernel
            ):
                curve = "renewals" if isinstance(value, RenewalFunction) else "renewal_density"
                return Call(curve, (Name(kernel.expr.args[0].name), self.tree(time)))
            case sympy.Integral():
                return self._series("integral", value.function, value.limits)
            case Sign(args=(factor,)):
                return self.tree(2 * Step(factor) - 1)
            case sympy.Piecewise():
                return self.tree(as_steps(value))
            case FiniteProduct(args=(term, *limit)):
                return self._series("product", term, [limit])
            case sympy.gamma():
                (x,) = value.args
                is_shifted = x.is_polynomial() and x.as_coeff_Add()[0] == 1
                return (
                    Call("factorial", (self.tree(x - 1),)) if is_shifted else Call("Gamma", (self.tree(x),))
                )
            case sympy.Sum():
                return self._series("sum", value.function, value.limits)
        if type(value) in BY_CLASS:
            return Call(BY_CLASS[type(value)], tuple(map(self.tree, value.args)))
        if value is S.Exp1:
            return Call("exp", (self.tree(S.One),))
        raise NoNotationError(type(value).__name__)

    def _series(self, function: str, term: Expr, limits: Sequence[Sequence[Expr]]) -> Tree:
        for index, _, _ in limits:
            name = index.name
            while index not in self._names:
                if name not in self._notation.names.declared and name not in self._names.values():
                    self._names[index] = name
                name += "_"
        tree = self.tree(term)
        for limit in limits:
            tree = Call(function, (tree, *map(self.tree, limit)))
        return tree


def _is_negative(value: Expr) -> bool:
    return bool(value.as_coeff_Mul(rational=True)[0] < 0)
