"""The functions of the claims notation that SymPy lacks, or would evaluate too eagerly."""

from collections.abc import Callable, Mapping
from typing import Any

import sympy
from sympy import Expr, Mul, Pow, S
from sympy.core.symbol import Str

from reliasym import limits
from reliasym.derivation.atoms import TIME, Atom
from reliasym.derivation.integrals.curves import (
    DensityAt,
    RenewalDensity,
    RenewalFunction,
    SurvivalAt,
    renewal_kernel,
)
from reliasym.derivation.transforms import Opaque
from reliasym.errors import InputError, TooLargeError
from reliasym.verification.notation.symbols import INFINITE

_LONGEST_BINOMIAL = 30  # factors, when it is written as a polynomial
_RENEWALS = {"renewals": RenewalFunction, "renewal_density": RenewalDensity}


class Timed(Atom):
    """A function of time: density[G], survival[G], or measure[reliability]."""

    __slots__ = ()


class Step(Opaque):
    """Step(x): 1 where x > 0, and otherwise 0."""


class Least(Opaque):
    """Least(x, y, ...): their minimum. SymPy's Min compares every pair, and refuses what may be complex."""


class Greatest(Opaque):
    """Greatest(x, y, ...): their maximum."""


class Magnitude(Opaque):
    """Magnitude(x): the absolute value of a real x. SymPy's Abs takes a plain symbol to be complex."""


class Binomial(Opaque):
    """Binomial(n, k): the binomial coefficient."""


class Unit(Opaque):
    """Unit(base, exponent): a power that SymPy will neither merge with another nor take apart."""

    def _sympystr(self, printer: Any) -> str:
        return "({})^({})".format(*map(printer.doprint, self.args))


class Sign(Opaque):
    """Sign(f): 1 or -1, for an irreducible f whose sign may differ from one point to another."""


class FiniteProduct(Opaque):
    """FiniteProduct(factor, counter, first, last)."""


def outermost(value: Expr) -> tuple[Expr, Expr, Expr, Expr]:
    """The term, the variable and the two limits of a sum, a product or an integral. It may hold others."""
    if isinstance(value, FiniteProduct):
        term, variable, first, last = value.args
    else:
        *inner, (variable, first, last) = value.limits
        term = value.func(value.function, *inner) if inner else value.function
    return term, variable, first, last


def depends_on_time(value: Expr) -> bool:
    return bool(value.has(TIME, Timed))


def substituted(value: Expr, values: Mapping[Expr, Expr]) -> Expr:
    """A power that is not whole is left as it stands, since SymPy can take for ever over a root."""
    roots = (
        power
        for power in value.atoms(Pow)
        if not power.exp.is_Integer and power.exp.free_symbols <= values.keys()
    )
    kept = {root: Unit(*(substituted(part, values) for part in root.args)) for root in roots}
    return value.xreplace({**values, **kept})


def as_steps(value: Expr) -> Expr:
    """A Piecewise as a sum. At a tie it keeps its value."""
    (first, test), *rest = value.args
    holds = _indicator(test)
    return holds * first + (1 - holds) * sympy.Piecewise(*rest)


def _indicator(test: Expr) -> Expr:
    """1 where it is met, and otherwise 0. SymPy joins the conditions of pieces within pieces."""
    match test:
        case sympy.And():
            return Mul(*map(_indicator, test.args))
        case sympy.Or():
            return 1 - Mul(*(1 - _indicator(part) for part in test.args))
        case sympy.Lt() | sympy.Gt():
            return Step(test.gts - test.lts)
        case sympy.Le() | sympy.Ge():
            return 1 - Step(test.lts - test.gts)
    raise TooLargeError("it has a condition that is no inequality")


def curve_at(kind: str, clock: str, x: Expr) -> Expr:
    """A clock's "density", "survival", "cdf", "renewals" or "renewal_density" at x."""
    if kind in _RENEWALS:
        if x.has(INFINITE):
            raise InputError(f"{kind} needs a finite time")
        return _RENEWALS[kind](renewal_kernel(DensityAt(Str(clock), TIME), TIME), x)
    if kind == "cdf":
        return 1 - curve_at("survival", clock, x)
    if x == TIME:
        return Timed(f"{kind}[{clock}]")
    if x == INFINITE:
        return S.Zero
    if kind == "density":
        return DensityAt(Str(clock), x)
    return S.One if x == 0 else SurvivalAt(Str(clock), x)


def _factorial(x: Expr) -> Expr:
    _require_small("factorial", x)
    return sympy.factorial(x)


def _gamma(x: Expr) -> Expr:
    _require_small("Gamma", x)
    if x == 0:
        raise InputError("Gamma(0) is infinite")
    return sympy.gamma(x, evaluate=False)


def _require_small(function: str, x: Expr) -> None:
    if x.is_number and not (x.is_Rational and 0 <= x <= limits.EXPONENT):
        raise InputError(f"{function} of a number needs one from 0 to {limits.EXPONENT}")


def binomial(n: Expr, k: Expr) -> Expr:
    """A number or a polynomial if k, or n - k, is a small whole number."""
    if any(argument.is_Rational and abs(argument) > limits.EXPONENT for argument in (n, k)):
        raise InputError(f"binomial of numbers needs them to be at most {limits.EXPONENT}")
    if n.is_Integer and k.is_Integer:
        return sympy.binomial(n, k)
    for count in (k, n - k):
        if count.is_Integer and 0 <= count <= _LONGEST_BINOMIAL:
            return Mul(*(n - taken for taken in range(count))) / sympy.factorial(count)
    return Binomial(n, k)


# Functions of numbers, by their names in a claim.
BY_NAME: dict[str, Callable[..., Expr]] = {
    "factorial": _factorial,
    "Gamma": _gamma,
    "binomial": binomial,
    "min": Least,
    "max": Greatest,
    "abs": Magnitude,
    "step": Step,
    "erf": lambda x: sympy.erf(x, evaluate=False),
    "erfc": lambda x: sympy.erfc(x, evaluate=False),
    "lowergamma": lambda shape, x: sympy.lowergamma(shape, x, evaluate=False),
    "uppergamma": lambda shape, x: sympy.uppergamma(shape, x, evaluate=False),
}
# And back, for those whose arguments are the same in a claim.
_NAMED_ALIKE = ("exp", "log", "factorial", "erf", "erfc", "lowergamma", "uppergamma")
BY_CLASS: dict[type, str] = {
    **{getattr(sympy, name): name for name in _NAMED_ALIKE},
    **dict.fromkeys((sympy.Min, Least), "min"),
    **dict.fromkeys((sympy.Max, Greatest), "max"),
    Magnitude: "abs",
    Step: "step",
    Binomial: "binomial",
}
