"""From a SymPy value to a syntax tree, with its terms and factors in the order of a printed formula.

An atom becomes an Indexed, and a constant such as pi a Call with no arguments. Integral, Sum and Piecewise
keep SymPy's names and arguments; a tuple is a Call of ",", and a comparison a Call of its sign.
"""

from collections.abc import Sequence
from fractions import Fraction

import sympy
from sympy import Expr, S
from sympy.core.symbol import Str

from reliasym.derivation.atoms import TIME, Atom
from reliasym.derivation.forms.variables import with_named_variables
from reliasym.derivation.integrals.curves import (
    DensityAt,
    DistributionAt,
    RenewalDensity,
    RenewalFunction,
    SurvivalAt,
    nesting_of,
    renewing_clock,
)
from reliasym.derivation.transforms import Lst, Moment, Race, Under
from reliasym.model.parts import BUILT_IN_MEASURES, Declarations
from reliasym.text.printing import text
from reliasym.text.tree import ONE, Call, Indexed, Name, Number, Power, Product, Sum, Tree
from reliasym.typeset.integrands import as_integral
from reliasym.typeset.ordering import Ordering, SignedTerm

_CONSTANTS = {
    S.Infinity: Call("inf", ()),
    S.ComplexInfinity: Call("inf", ()),
    S.NaN: Call("nan", ()),
    S.Pi: Call("pi", ()),
    S.ImaginaryUnit: Call("I", ()),
    S.Exp1: Call("exp", (ONE,)),
    S.true: Call("True", ()),
}
_CURVES = {
    DensityAt: "density",
    SurvivalAt: "survival",
    DistributionAt: "cdf",
    RenewalDensity: "renewal_density",
    RenewalFunction: "renewals",
}


class SyntaxTrees:
    """Called with a value in a model's symbols, gives its tree."""

    def __init__(self, model: Declarations) -> None:
        self._ordering = Ordering(model)
        self._taken = {*model.parameters, *BUILT_IN_MEASURES, *model.measures}
        self._known: dict[Expr, Tree] = dict(_CONSTANTS)

    def __call__(self, value: Expr) -> Tree:
        if value not in self._known:
            is_arithmetic = value.is_Add or value.is_Mul or value.is_Pow or value.is_Rational
            is_sum = is_arithmetic or value is S.NegativeInfinity
            self._known[value] = self._sum(value) if is_sum else self._single(value)
        return self._known[value]

    def as_text(self, value: Expr) -> str:
        """In the notation of claims, with plain names for the variables of integrals and sums."""
        return text(self(with_named_variables(value, self._taken)))

    def _sum(self, value: Expr) -> Tree:
        terms = [(-1 if term.negative else 1, self._term(term)) for term in self._ordering.terms(value)]
        if len(terms) == 1 and terms[0][0] == 1:
            return terms[0][1]
        return Sum(tuple(terms))

    def _term(self, term: SignedTerm) -> Tree:
        if not term.below:
            return self._product(term.above)
        above = ((1, self._factor(factor)) for factor in term.above)
        return Product((*above, (-1, self._product(term.below))))

    def _product(self, factors: Sequence[Expr]) -> Tree:
        if len(factors) > 1:
            return Product(tuple((1, self._factor(factor)) for factor in factors))
        return self._factor(factors[0]) if factors else ONE

    def _factor(self, value: Expr) -> Tree:
        if value.is_Integer:
            return Number(Fraction(int(value)))
        if not value.is_Pow:
            return self(value)
        if value.exp is S.Half:
            return Call("sqrt", (self(value.base),))
        return Power(self(value.base), self(value.exp))

    def _single(self, value: Expr) -> Tree:
        match value:
            case Atom():
                return Indexed(value.kind, value.indices)
            case sympy.Dummy() if (depth := nesting_of(value)) is not None:
                return Indexed("u", () if depth == 1 else (str(depth),))
            case sympy.Dummy():  # the variable of an integral, or the counter of a sum
                return Indexed("t", ()) if value.name == "t" else Indexed("n", (str(value.dummy_index - 1),))
            case sympy.Symbol():
                return Name(value.name)
            case Race() | Under():
                return self(as_integral(value))
            case Lst(args=(clock, order, x)):
                return self._call("lst", (clock, x, order) if order else (clock, x))
            case Moment(args=(clock, order)):
                return self._call("mean", (clock,)) if order == 1 else self._call("moment", (clock, order))
            case DensityAt(args=(clock, x)) | SurvivalAt(args=(clock, x)) | DistributionAt(args=(clock, x)):
                return self._call(_CURVES[type(value)], (clock,) if x == TIME else (clock, x))
            case RenewalDensity(args=(kernel, x)) | RenewalFunction(args=(kernel, x)):
                return self._call(_CURVES[type(value)], (renewing_clock(kernel) or kernel, x))
            case sympy.Lambda(args=((variable,), body)):
                return self._call("Lambda", (variable, body))
            case sympy.Integral():
                return self._call("Integral", value.args)
            case sympy.Tuple():
                return self._call(",", value.args)
        return self._call(value.rel_op if value.is_Relational else type(value).__name__, value.args)

    def _call(self, function: str, arguments: Sequence[Expr]) -> Tree:
        return Call(
            function, tuple(Name(part.name) if isinstance(part, Str) else self(part) for part in arguments)
        )
