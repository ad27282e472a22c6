"""A smooth law in floats, for checks and for the simulator. Generated modules print the same formulas."""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any, ClassVar

import numpy as np
import sympy
from sympy import Expr, Rational

from reliasym.arithmetic.interpreter import FIELD_OPERATIONS, Interpreter, Operations
from reliasym.laws.formulas import TIME, Formulas, formulas_of
from reliasym.laws.law import Law
from reliasym.runtime.laws.by_formula import special_functions
from reliasym.runtime.laws.by_formula.checking import fault_of
from reliasym.runtime.laws.by_formula.formula import FormulaLaw
from reliasym.runtime.laws.by_formula.log_scaled import LogScaled, exp_of, log_of, log_scaled
from reliasym.runtime.laws.by_formula.tabulated import DensityLaw, HazardLaw
from reliasym.runtime.values import Array

_BASES = {base.__name__: base for base in (FormulaLaw, DensityLaw, HazardLaw)}


class _LogScaledArithmetic(Interpreter[LogScaled]):
    operations: ClassVar[Operations] = {
        **FIELD_OPERATIONS,
        sympy.Pow: pow,
        sympy.exp: exp_of,
        sympy.log: log_of,
        sympy.erf: special_functions.erf_of,
        sympy.erfc: special_functions.erfc_of,
        sympy.gamma: special_functions.gamma_of,
        sympy.uppergamma: special_functions.uppergamma_of,
    }

    def leaf(self, expression: Expr) -> LogScaled:
        return LogScaled(float(expression))


@lru_cache(maxsize=64)
def _runtime_class(formulas: Formulas) -> type[FormulaLaw]:
    def arithmetic(law: FormulaLaw, times: dict[Expr, LogScaled]) -> _LogScaledArithmetic:
        return _LogScaledArithmetic({**dict(zip(formulas.arguments, law.arguments, strict=True)), **times})

    def method(formula: Expr) -> Any:
        return lambda law, t: arithmetic(law, {TIME: t})(formula)

    members = {name: method(formula) for name, formula in formulas.methods}
    members["support"] = lambda law: tuple(map(arithmetic(law, {}), formulas.support))
    return type("InterpretedLaw", (_BASES[formulas.base],), members)


def in_floats(law: Law, arguments: Sequence[float | Array]) -> FormulaLaw:
    """The runtime's form of a smooth law, with these values for its arguments."""
    return _runtime_class(formulas_of(law))(*arguments)


def log_survival(law: Law, arguments: Sequence[float], t: Array) -> Array:
    """log P(T > t) inside the support of a smooth law. It does not underflow in the far tail."""
    if law.phase_count and not law.gamma_form:  # with numbers, since rates that coincide change the formula
        formula = law.with_arguments([Rational(argument) for argument in arguments]).survival(TIME)
        alive = _LogScaledArithmetic({TIME: LogScaled(t)})(formula)
    else:
        alive = log_scaled(in_floats(law, arguments).survival_at(LogScaled(t)))
    return np.where(alive.factor < 0, -np.inf, alive.log_size())


def fault_at(law: Law, arguments: Sequence[float]) -> str | None:
    """Why a law of one's own is no distribution with these values for its arguments; None if it is one."""
    formulas = formulas_of(law)
    family: type = _runtime_class(formulas)
    return fault_of(family, formulas.declared_by, tuple(arguments))
