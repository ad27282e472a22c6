"""Integrals over time, as the papers print their kernels, read as the transforms that they are."""

from sympy import Add, Expr, Mul, S, exp

from reliasym.derivation.algebra import distributed
from reliasym.derivation.atoms import LAPLACE, TIME, Atom
from reliasym.derivation.transforms import Opaque, integral
from reliasym.errors import InputError
from reliasym.verification.symbols import result_of

HIGHEST_ORDER = 30
_SHAPE = (
    "a function of time is a short sum of terms, each a product of a whole power of t, exp(-x*t), "
    "at most one density(G), and survival(H) of other clocks"
)


class Timed(Atom):
    """A function of time: density[G], survival[G], or measure[reliability]."""

    __slots__ = ()


class Decay(Opaque):
    """Decay(rate): stands for an integral of e^(-rate·t), which needs the rate to be above zero."""


def depends_on_time(value: Expr) -> bool:
    return bool(value.has(TIME, Timed))


def time_integral(integrand: Expr, x: Expr) -> Expr:
    """∫ e^(-xt)·integrand dt over t > 0."""
    return Add(*(_term(term, x) for term in _terms(integrand)))


def decay_rates(integrand: Expr) -> list[Expr]:
    """Of the terms that have no clock to make their integral converge."""
    terms = (term for term in _terms(integrand) if not term.has(Timed))
    return [
        -Add(*(each.exp.diff(TIME) for each in Mul.make_args(term) if isinstance(each, exp)))
        for term in terms
    ]


def _terms(value: Expr) -> tuple[Expr, ...]:
    """Only the sums that depend on time are multiplied out."""
    if value.is_Add and depends_on_time(value):
        return tuple(term for each in value.args for term in _terms(each))
    terms = [S.One]
    for factor in Mul.make_args(value):
        base, power = factor.as_base_exp()
        is_sum = base.is_Add and power.is_Integer and power > 0 and depends_on_time(base)
        for parts in [_terms(base)] * int(power) if is_sum else [(factor,)]:
            terms = [term * part for term in terms for part in parts]
            if len(terms) > 500:
                raise InputError(_SHAPE)
    return tuple(terms)


def _term(term: Expr, x: Expr) -> Expr:
    coefficient, order = S.One, 0
    clocks: dict[str, list[str]] = {"density": [], "survival": [], "measure": []}
    for factor in Mul.make_args(term):
        base, power = factor.as_base_exp()
        if not depends_on_time(factor):
            coefficient *= factor
        elif isinstance(factor, Timed):
            clocks[factor.kind].append(",".join(factor.indices))
        elif base == TIME and power.is_Integer and 0 < power <= HIGHEST_ORDER:
            order = int(power)
        elif isinstance(factor, exp) and not depends_on_time(slope := power.diff(TIME)):
            x, coefficient = x - slope, coefficient * exp(power.xreplace({TIME: S.Zero}))
        else:
            raise InputError(_SHAPE)
    fired, running = clocks["density"], clocks["density"] + clocks["survival"]
    if clocks["measure"]:
        if running or order or x != LAPLACE or len(clocks["measure"]) > 1:
            raise InputError("a measure at time t can only be multiplied by a constant")
        return coefficient * result_of("star", clocks["measure"][0])
    if len(fired) > 1 or len(set(running)) < len(running) or depends_on_time(coefficient):
        raise InputError(_SHAPE)
    x = distributed(x)
    if not running and x == 0:
        raise InputError("the integral does not converge")
    return coefficient * integral(running, fired[0] if fired else None, order, x)
