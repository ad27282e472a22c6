"""High derivatives of a closed-form transform, from its power series in balls. As formulas they swell."""

from math import factorial
from typing import Any, ClassVar

import sympy
from flint import arb, arb_series
from sympy import Dummy, Expr

from reliasym.arithmetic.interpreter import FIELD_OPERATIONS, Interpreter, Operations, constant_parts
from reliasym.laws.law import Law
from reliasym.precision import working_precision
from reliasym.verification.numerics.arithmetic import BITS, Numbers, Value
from reliasym.verification.work import spend

_ARGUMENT = Dummy("x")


class _PowerSeries(Interpreter[Any]):
    operations: ClassVar[Operations] = {
        **FIELD_OPERATIONS,
        sympy.Pow: pow,
        sympy.exp: arb_series.exp,
        sympy.erf: arb_series.erf,
        sympy.erfc: arb_series.erfc,
    }


def has_series(law: Law) -> bool:
    """Whether the law has a closed-form transform, all of whose functions have power series here."""
    transform = law.transform(_ARGUMENT)
    if transform is None:
        return False
    parts = (part for part in sympy.preorder_traversal(transform) if part.args and part.has(_ARGUMENT))
    return all(type(part) in _PowerSeries.operations for part in parts)


@working_precision(BITS)
def weighted(law: Law, is_fired: bool, order: int, x: Value, numbers: Numbers) -> Value:
    """∫ t^order e^(-xt) against the density or the survival function, for x > 0."""
    numbers.effort.spent += order
    spend(order)
    transform: Expr = law.transform(_ARGUMENT)
    if not is_fired:
        transform = (1 - transform) / _ARGUMENT
    constants = {part: arb(numbers(part)) for part in constant_parts([transform], _ARGUMENT)}
    with working_precision(BITS, terms=order + 1):
        series = _PowerSeries({**constants, _ARGUMENT: arb_series([arb(x), -1], prec=order + 1)})
        return series(transform)[order] * factorial(order)
