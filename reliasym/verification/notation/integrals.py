"""Integrals over time, as the papers print their kernels, read as the transforms that they are."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace

from sympy import Add, Dummy, Expr, Integral, Mul, S, Sum, exp, factorial
from sympy.core.symbol import Str

from reliasym.derivation.algebra.rings import distributed
from reliasym.derivation.atoms import LAPLACE, TIME
from reliasym.derivation.integrals.curves import (
    ClockIntegral,
    DensityAt,
    RenewalDensity,
    RenewalFunction,
    SurvivalAt,
    renewal_kernel,
)
from reliasym.derivation.transforms import Opaque, integral, weight_arguments
from reliasym.errors import InputError
from reliasym.verification.notation.functions import Timed, curve_at, depends_on_time
from reliasym.verification.notation.symbols import INFINITE, result_of

HIGHEST_ORDER = 30
VARIABLE = Dummy("t", dummy_index=98)  # of an Explicit integral
_MOST_TERMS = 500


class Decay(Opaque):
    """Decay(rate): stands for an integral of e^(-rate·t) or a series, which needs the rate above zero."""


class Truncated(Opaque):
    """Truncated(fired, others, order, x, end): the integral of a Race, of any clocks, over 0 < t <= end."""


class Explicit(Opaque):
    """Explicit(integrand, low, high): an integral in VARIABLE that is no sum of transforms as it stands."""


@dataclass(frozen=True)
class Term:
    """coefficient · t^order · e^(-rate·t) · the density of `fired` · the survival of the other `clocks`."""

    coefficient: Expr
    order: int
    rate: Expr
    clocks: tuple[str, ...] = ()
    fired: str | None = None

    def at(self, time: Expr) -> Expr:
        curves = (
            (DensityAt if clock == self.fired else SurvivalAt)(Str(clock), time) for clock in self.clocks
        )
        return Mul(self.coefficient, time**self.order, exp(-self.rate * time), *curves)

    def between(self, low: Expr, high: Expr) -> Expr:
        """Its integral."""
        return self.coefficient * (self._up_to(high) - self._up_to(low))

    def _up_to(self, end: Expr) -> Expr:
        if end != INFINITE:
            return truncated(self.clocks, self.fired, self.order, self.rate, end)
        if not self.clocks and self.rate == 0:
            raise InputError("the integral does not converge")
        return integral(self.clocks, self.fired, self.order, self.rate)


def truncated(clocks: tuple[str, ...], fired: str | None, order: int, x: Expr, end: Expr) -> Expr:
    """The integral of a Term whose coefficient is 1, from 0 to `end`."""
    if end == 0:
        return S.Zero
    if not clocks and (x == 0 or end == TIME):
        return exponential_integral(order, x, end)
    if clocks == (fired,) and order == 0 and x == 0:
        return curve_at("cdf", clocks[0], end)
    return Truncated(*weight_arguments(clocks, fired), order, x, end)


def term_of(transform: Expr) -> Term:
    """The integrand of a Race or a Truncated."""
    fired, others, order, x = transform.args[:4]
    clocks = tuple(sorted(clock.name for clock in (fired, *others) if clock.name))
    return Term(S.One, int(order), x, clocks, fired.name or None)


def exponential_integral(order: int, x: Expr, end: Expr) -> Expr:
    """∫ t^order e^(-xt) from 0 to `end`."""
    if x == 0:
        return end ** (order + 1) / (order + 1)
    poisson = Add(*((x * end) ** power / factorial(power) for power in range(order + 1)))
    return factorial(order) * (1 - exp(-x * end) * poisson) / x ** (order + 1)


def time_integral(integrand: Expr, x: Expr, low: Expr = S.Zero, high: Expr = INFINITE) -> Expr:
    """∫ e^(-xt)·integrand dt from `low` to `high`."""
    if low.has(INFINITE) or (high != INFINITE and high.has(INFINITE)):
        raise InputError("only the upper limit of an integral may be inf")
    is_whole = (low, high) == (S.Zero, INFINITE)
    products = multiplied_out(integrand)
    total = Add(*(_of_measure(product, x, is_whole) for product in products if _has_measure(product)))
    products = [product for product in products if not _has_measure(product)]
    terms = [as_term(product, x, is_whole) for product in products]
    if None not in terms:
        return total + Add(*(term.between(low, high) for term in terms if term))
    # Taken apart, an integral that converges might give two that do not.
    return total + _explicit(exp(-x * TIME) * (Add(*products) if total != 0 else integrand), low, high)


def integral_over(body: Expr, variable: Expr, low: Expr, high: Expr) -> Expr:
    """An integral whose variable has a name, so that it can lie within another."""
    if (integrand := in_time(body, variable)) is not None:
        return time_integral(integrand, S.Zero, low, high)
    if _has_measure(body) or low.has(INFINITE):
        raise InputError(
            "a nested integral can hold no measure at time t, and only its upper limit may be inf"
        )
    return ClockIntegral(_with_curves_at(body, TIME), (variable, low, high))


def renewals_of(density: Expr, time: Expr, is_total: bool) -> Expr:
    """The renewal function, or its derivative, for rounds that have this density in t."""
    if _has_measure(density) or time.has(INFINITE) or not depends_on_time(density):
        raise InputError("rounds need a density in t that holds no measure, and a finite time")
    kernel = renewal_kernel(_with_curves_at(density, TIME), TIME)
    return (RenewalFunction if is_total else RenewalDensity)(kernel, time)


def in_time(body: Expr, variable: Expr) -> Expr | None:
    """An integrand with t for its variable. None if it holds t already, or another integral."""
    if depends_on_time(body) or body.has(Integral, Explicit):
        return None
    curves = {
        curve: curve_at("density" if isinstance(curve, DensityAt) else "survival", curve.args[0].name, TIME)
        for curve in body.atoms(DensityAt, SurvivalAt)
        if curve.args[1] == variable
    }
    return body.xreplace({**curves, variable: TIME})


def as_claimed(value: Expr) -> Expr:
    """A derived value with its outermost integrals, and the ends of its sums, as a claim gives them."""
    if not value.has(Integral, Sum) or isinstance(value, Explicit | RenewalDensity | RenewalFunction):
        return value
    if isinstance(value, Integral | Sum):
        value = value.xreplace({S.Infinity: INFINITE})
    if isinstance(value, Integral):
        with suppress(InputError):
            return value if value.limits[1:] else integral_over(value.function, *value.limits[0])
        return value
    return value.func(*(as_claimed(part) if isinstance(part, Expr) else part for part in value.args))


def decay_rates(integrand: Expr, x: Expr) -> Iterator[Expr]:
    """Of the terms of e^(-xt)·integrand that have no clock to make their integral to infinity converge."""
    products = [product for product in multiplied_out(integrand) if not _has_measure(product)]
    terms = [as_term(product, x, is_whole=True) for product in products]
    if None not in terms:
        for product, term in zip(products, terms, strict=True):
            if term and not product.has(Timed):
                yield _slope(product, x)
            if term and not term.clocks:
                yield term.rate


def multiplied_out(value: Expr, *variables: Expr) -> list[Expr]:
    """The terms, with like ones merged. Only sums that depend on time, or on `variables`, are opened."""
    merged = Add(*_products(value, variables or (TIME, Timed)))
    return [] if merged == 0 else list(Add.make_args(merged))


def _products(value: Expr, variables: tuple[Expr, ...]) -> list[Expr]:
    if value.is_Add and value.has(*variables):
        return [product for term in value.args for product in _products(term, variables)]
    products = [S.One]
    for factor in Mul.make_args(value):
        base, power = factor.as_base_exp()
        is_sum = base.is_Add and power.is_Integer and power > 0 and base.has(*variables)
        for parts in [_products(base, variables)] * int(power) if is_sum else [[factor]]:
            if len(products) * len(parts) > _MOST_TERMS:
                raise InputError(f"multiplied out, the function is past the limit of {_MOST_TERMS} terms")
            products = list(Add.make_args(Add(*(product * part for product in products for part in parts))))
    return products


def _has_measure(product: Expr) -> bool:
    return any(symbol.kind == "measure" for symbol in product.atoms(Timed))


def _of_measure(product: Expr, x: Expr, is_whole: bool) -> Expr:
    timed = [factor for factor in Mul.make_args(product) if depends_on_time(factor)]
    measure = timed[0]
    if is_whole and len(timed) == 1 and isinstance(measure, Timed):
        if x == LAPLACE:
            return product / measure * result_of("star", *measure.indices)
        if x == 0 and measure.indices[0] == "reliability":
            return product / measure * result_of("measure", "mtsf", *measure.indices[1:])
    raise InputError("a measure at time t can only be multiplied by a constant")


def _is_exponential(factor: Expr) -> bool:
    """Whether it is e^(a + bt)."""
    if not isinstance(factor, exp) or factor.has(Timed):
        return False
    return bool(factor.exp.is_polynomial(TIME)) and not depends_on_time(factor.exp.diff(TIME))


def _slope(product: Expr, x: Expr) -> Expr:
    timed = (factor for factor in Mul.make_args(product) if depends_on_time(factor))
    return distributed(x - Add(*(factor.exp.diff(TIME) for factor in timed if _is_exponential(factor))))


def as_term(product: Expr, x: Expr, is_whole: bool) -> Term | None:
    """e^(-xt)·product, if it has that shape. `is_whole` says that it is integrated over all t > 0."""
    coefficient, order, rate = S.One, 0, _slope(product, x)
    clocks: dict[str, list[str]] = {"density": [], "survival": []}
    inner: list[Expr] = []
    for factor in Mul.make_args(product):
        base, power = factor.as_base_exp()
        if not depends_on_time(factor):
            coefficient *= factor
        elif isinstance(factor, Timed):
            clocks[factor.kind].append(",".join(factor.indices))
        elif base == TIME and power.is_Integer and 0 < power <= HIGHEST_ORDER:
            order = int(power)
        elif _is_exponential(factor):
            coefficient *= exp(power.xreplace({TIME: S.Zero}))
        elif isinstance(factor, Truncated) and factor.args[4] == TIME and not factor.args[3].has(TIME, Timed):
            inner.append(factor)
        else:
            return None
    fired, running = clocks["density"], clocks["density"] + clocks["survival"]
    if len(fired) > 1 or len(set(running)) < len(running):
        return None
    if not inner:
        return Term(coefficient, order, rate, tuple(sorted(running)), fired[0] if fired else None)
    if inner[1:] or running or order or rate == 0 or not is_whole:
        return None
    term = term_of(inner[0])  # the transform of an integral up to t is that of its integrand, over the rate
    return replace(term, coefficient=coefficient / rate, rate=distributed(term.rate + rate))


def _explicit(integrand: Expr, low: Expr, high: Expr) -> Expr:
    if any(depends_on_time(inner) for inner in integrand.atoms(Explicit)):
        raise InputError(
            "an integral up to t within another needs a variable of its own: integral(f, u, 0, t)"
        )
    return Explicit(_with_curves_at(integrand, VARIABLE), low, high)


def _with_curves_at(value: Expr, time: Expr) -> Expr:
    functions = {"density": DensityAt, "survival": SurvivalAt}
    curves = {
        symbol: functions[symbol.kind](Str(",".join(symbol.indices)), time) for symbol in value.atoms(Timed)
    }
    return value.xreplace({**curves, TIME: time})
