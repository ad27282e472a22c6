"""Transforms that have no closed form, as balls that are proved to hold the true value.

Arb integrates in u = log t, where every density is analytic near the real line. What is left out below
some small time and beyond some large one is bounded by the survival functions, and added to the radius.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import reduce
from math import prod
from typing import Any

import sympy
from flint import acb, arb, fmpq
from sympy import Add, Expr, Mul, S

from reliasym.arithmetic.interpreter import FIELD_OPERATIONS
from reliasym.derivation.integrals.curves import DensityAt, SurvivalAt
from reliasym.laws.law import Law
from reliasym.precision import working_precision
from reliasym.verification.algebra.curves import Laws, is_smooth
from reliasym.verification.notation.integrals import VARIABLE
from reliasym.verification.notation.symbols import INFINITE
from reliasym.verification.numerics.arithmetic import Numbers, UnknownError, Value, is_less
from reliasym.verification.numerics.occupancies import Span, intervals
from reliasym.verification.numerics.tails import End
from reliasym.verification.work import spend

Curve = Callable[[Any], Any]  # of a complex ball
_BITS, _GOAL = 192, 128  # worked with, and aimed at
_MOST_EVALUATIONS = 20_000
_NEVER = arb("inf")
_RATE = sympy.Dummy("x")
_EFFORT = 5_000  # of one integral
_FUNCTIONS: dict[type, Callable[..., Any]] = {
    **FIELD_OPERATIONS,
    sympy.Pow: lambda base, x: base**x if x.is_exact() and x.contains_integer() else _off_cut(base) ** x,
    sympy.exp: acb.exp,
    sympy.log: lambda x: _off_cut(x).log(),
    sympy.erf: acb.erf,
    sympy.erfc: acb.erfc,
    sympy.uppergamma: lambda shape, x: _off_cut(x).gamma_upper(shape),
    sympy.lowergamma: lambda shape, x: _off_cut(x).gamma_lower(shape),
}


def _off_cut(x: Any) -> Any:
    """Arb must be told where a function may not be analytic."""
    return x if x.real > 0 or not x.imag.contains(0) else acb("nan")


def _curve(value: Expr, numbers: Numbers) -> Curve:
    """The value as a function of a complex time, with its constant parts worked out once."""
    if not value.has(VARIABLE):
        constant = acb(numbers(value))
        return lambda _: constant
    if value == VARIABLE:
        return lambda t: t
    if type(value) not in _FUNCTIONS:
        raise UnknownError("an integrand holds a function that cannot be enclosed")
    function, parts = _FUNCTIONS[type(value)], [_curve(argument, numbers) for argument in value.args]
    return lambda t: function(*(part(t) for part in parts))


@dataclass(frozen=True)
class _Clock:
    """The two curves apply between `low` and `high`, the least and the greatest time at which it can fire."""

    density: Curve
    survival: Curve
    low: Value
    high: Value

    def outlasts(self, time: Value) -> Value:
        return arb(1) if time <= self.low else self.survival(acb(time)).real


def span(law: Law, numbers: Numbers) -> Span:
    """The support of a simple law. For a fixed time the two ends are one object."""
    if law.steps:
        raise UnknownError("an integral over a clock that fires in steps cannot be enclosed")
    low, high = law.support
    return numbers(low), numbers(high) if law.is_bounded else _NEVER


def _clock(law: Law, numbers: Numbers) -> _Clock:
    formulas = (law.density(VARIABLE), law.survival(VARIABLE)) if is_smooth(law) else (S.Zero, S.Zero)
    density, survival = (_curve(formula, numbers) for formula in formulas)
    return _Clock(density, survival, *span(law, numbers))


@working_precision(_BITS)
def enclosure(
    fired: Law | None,
    others: Sequence[Law],
    order: int,
    x: Value,
    numbers: Numbers,
) -> Value:
    """∫ t^order e^(-xt) × density of `fired` × survival of `others`, for simple laws.

    Unless one of them is bounded, x must not be negative.
    """
    laws = [fired, *others] if fired else list(others)
    clocks = [_clock(law, numbers) for law in laws]
    spans = [(clock.low, clock.high) for clock in clocks]
    tail = 0
    if not any(law.is_bounded for law in laws):
        end, tail = _tail(laws, clocks, fired is not None, order, x, numbers)
        spans.append((end, end))
    start, head = (
        (clocks[0].low, 0) if fired and clocks[0].low != 0 else _head(clocks, fired is not None, spans)
    )
    rivals = clocks[1:] if fired else clocks
    total = arb(0, (head * (arb(x) * -start).exp().max(1) + tail).abs_upper())
    for low, high in intervals(start, spans):
        running = (clock for clock in rivals if clock.low <= low or clock.low is low)
        curves = [*(clock.survival for clock in running), *([clocks[0].density] if fired else [])]
        numbers.effort.spent += _EFFORT
        total += _integral(curves, order, x, low, high)
    return _checked(total)


@working_precision(_BITS)
def explicit_enclosure(whole: Expr, laws: Laws, numbers: Numbers) -> Value:
    """Of an Explicit integral, cut where a bounded clock's curves have a corner."""
    integrand, first, last = whole.args
    low, high = numbers(first), None if last == INFINITE else numbers(last)
    if not (low >= 0 and (high is None or high >= low)):
        raise UnknownError("the limits of an integral are negative, or not in order")
    curves = [curve for curve in integrand.atoms(SurvivalAt, DensityAt) if curve.has(VARIABLE)]
    if any(curve.args[1] != VARIABLE or curve.args[0].name not in laws for curve in curves):
        raise UnknownError("an integrand holds a function that cannot be enclosed")
    cuts: list[Value] = [low]
    parts = [part for curve in curves for _, part in laws[curve.args[0].name].components]
    for corner in (end for part in parts for end in span(part, numbers) if end is not _NEVER):
        is_new = not any(corner == cut for cut in (*cuts, high) if cut is not None)
        if is_new and is_less(low, corner) and (high is None or is_less(corner, high)):
            cuts.insert(sum(is_less(cut, corner) for cut in cuts), corner)
    total = arb(0)
    for start, end in zip(cuts, [*cuts[1:], high], strict=True):
        inside = start + 1 if end is None else (start + end) / 2
        pieces = {curve: _piece(curve, laws[curve.args[0].name], inside, numbers) for curve in curves}
        total += _smooth_integral(integrand.xreplace(pieces), start, end, numbers)
    return _checked(total)


@working_precision(_BITS)
def positive_enclosure(integrand: Expr, low: Value, high: Value, numbers: Numbers) -> Value:
    """Of an analytic function of VARIABLE, between two times above zero."""
    return _checked(_smooth_integral(integrand, low, high, numbers))


def _piece(curve: Expr, law: Law, time: Value, numbers: Numbers) -> Expr:
    """A clock's density or survival function, as it is near this time."""
    if not law.is_simple:
        return Add(*(chance * _piece(curve, part, time, numbers) for chance, part in law.components))
    is_survival = isinstance(curve, SurvivalAt)
    if not (is_survival or is_smooth(law)):
        raise UnknownError("a deterministic clock has no density")
    low, high = span(law, numbers)
    if is_less(time, low):
        return S.One if is_survival else S.Zero
    if is_less(high, time):
        return S.Zero
    return law.survival(VARIABLE) if is_survival else law.density(VARIABLE)


def _smooth_integral(integrand: Expr, low: Value, high: Value | None, numbers: Numbers) -> Value:
    """None is infinity."""
    if integrand == 0 or (high is not None and low == high):
        return arb(0)
    curve, head, tail = _curve(integrand, numbers), arb(0), arb(0)
    if high is None:
        high, tail = _far_end(integrand, 1, low, numbers)
    if low == 0:
        low, head = _far_end(integrand, -1, high, numbers)
    numbers.effort.spent += _EFFORT
    return _integral([curve], 0, 0, low, high) + arb(0, (head + tail).abs_upper())


def _far_end(integrand: Expr, direction: int, past: Value, numbers: Numbers) -> tuple[Value, Value]:
    """A time beyond `past`, towards infinity or towards 0, and a bound on the integral from there on."""
    start = 1
    while start < 100_000:
        time = arb(direction * start).exp()
        bound = End(VARIABLE, direction, fmpq(start), numbers).bound(integrand)
        if bound is not None and bound < 2.0 ** -(_GOAL + 10) and direction * (time - past) > 0:
            return time, bound
        start += 1 + start // 3
    raise UnknownError("an integral was not shown to converge")


def _checked(total: Value) -> Value:
    """The ball, if it is narrow enough to be of use."""
    if not total.is_finite() or not (total.rel_accuracy_bits() > 40 or total.rad() < 2.0**-_GOAL):
        raise UnknownError("an integral could not be enclosed closely enough")
    return total


def _integral(curves: Sequence[Curve], order: int, x: Value, low: Value, high: Value) -> Value:
    """∫ t^order e^(-xt) × the curves, from `low` to `high`, both above zero."""
    evaluations = 0

    def integrand(u: Any, _: bool) -> Any:
        nonlocal evaluations
        evaluations += 1
        if not u.imag.abs_upper() < 1:  # within that, t and t³ are clear of the branch cuts
            return acb("nan")
        t = u.exp()
        return prod((curve(t) for curve in curves), start=((order + 1) * u - x * t).exp())

    ends = arb(low).log(), arb(high).log()
    goals = {"rel_tol": 2.0**-_GOAL, "abs_tol": 2.0 ** -(_GOAL + 20), "eval_limit": _MOST_EVALUATIONS}
    try:
        total = acb.integral(integrand, *ends, use_heap=True, **goals).real
    except SystemError as error:  # which is how Ctrl-C comes back through Arb
        raise (KeyboardInterrupt if _was_interrupted(error) else error) from None
    spend(evaluations)  # only now, since an exception does not pass through Arb
    return total


def _was_interrupted(error: BaseException | None) -> bool:
    while error is not None and not isinstance(error, KeyboardInterrupt):
        error = error.__cause__
    return error is not None


def _head(clocks: Sequence[_Clock], is_fired: bool, spans: Sequence[Span]) -> tuple[Value, Value]:
    """A time below 1 and before any clock must have fired, and a bound on the integral up to it."""
    most = reduce(arb.min, (arb(high) for _, high in spans), arb(1)).lower()
    for doubling in range(4, 24):
        start = most / arb(2) ** 2**doubling
        bound = 1 - clocks[0].outlasts(start) if is_fired else start
        if bound < 2.0 ** -(_GOAL + 10):
            break
    return start, bound.abs_upper()


def _tail(
    laws: Sequence[Law], clocks: Sequence[_Clock], is_fired: bool, order: int, x: Value, numbers: Numbers
) -> tuple[Value, Value]:
    """A time R, and a bound on the integral beyond it, from E[T^n; T > R]² <= E[T^2n]·P(T > R).

    T is the time of the first law. Where that moment may be infinite, the integrand itself is bounded.
    """
    first, power = laws[0], order if is_fired else order + 1
    closed = first.weighted_transform(2 * power, S.Zero)
    if closed is None or (power and first.tail_index is not S.Infinity):
        own = first.density(VARIABLE) if is_fired else first.survival(VARIABLE)
        weight = own * Mul(*(law.survival(VARIABLE) for law in laws[1:]))
        integrand = VARIABLE**order * sympy.exp(-_RATE * VARIABLE) * weight
        latest = reduce(arb.max, (arb(clock.low) for clock in clocks))
        return _far_end(integrand, 1, latest, numbers.given({_RATE: x}))
    moment = arb(numbers(closed))
    for doubling in range(-40, 600):
        end = arb(2) ** doubling
        alone, *rivals = (clock.outlasts(end).abs_upper() for clock in clocks)
        bound = prod(rivals, start=(moment * alone).abs_upper().sqrt() * (-x * end).exp())
        if bound < 2.0 ** -(_GOAL + 10):
            break
    return end, bound.abs_upper()
