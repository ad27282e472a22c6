"""Closed forms for each family of distributions: transforms, moments, densities and survival functions."""

from collections.abc import Callable
from dataclasses import dataclass

from sympy import (
    Add,
    Dummy,
    Expr,
    Mul,
    Rational,
    S,
    erfc,
    exp,
    factorial,
    gamma,
    log,
    pi,
    sqrt,
    uppergamma,
)

from reliasym.derivation.algebra import MODERATE, Ring
from reliasym.derivation.atoms import LAPLACE
from reliasym.derivation.poles import Term, find_poles
from reliasym.errors import TooLargeError
from reliasym.model.parts import Distribution

_MOST_PHASES = 24  # written out term by term


def _rayleigh(x: Expr, sigma: Expr) -> Expr:
    return 1 - sigma * x * sqrt(pi / 2) * exp((sigma * x) ** 2 / 2) * erfc(sigma * x / sqrt(2))


_TRANSFORMS: dict[str, Callable[..., Expr]] = {
    "uniform": lambda x, a, b: (exp(-a * x) - exp(-b * x)) / ((b - a) * x),
    "rayleigh": _rayleigh,
    "inverse_gaussian": lambda x, mean, shape: exp(shape / mean * (1 - sqrt(1 + 2 * mean**2 * x / shape))),
    "lindley": lambda x, theta: theta**2 * (x + theta + 1) / ((theta + 1) * (x + theta) ** 2),
    "hyperexponential": lambda x, *a: Add(*(p * r / (r + x) for p, r in zip(a[::2], a[1::2], strict=True))),
    "hypoexponential": lambda x, *rates: Mul(*(rate / (rate + x) for rate in rates)),
}
_MOMENTS: dict[str, Callable[..., Expr]] = {
    "uniform": lambda n, a, b: Add(*(a**k * b ** (n - k) for k in range(n + 1))) / (n + 1),
    "weibull": lambda n, shape, scale: scale**n * gamma(1 + n / shape),
    "rayleigh": lambda n, sigma: (sigma * sqrt(2)) ** n * gamma(1 + Rational(n, 2)),
    "lognormal": lambda n, mu, sigma: exp(n * mu + (n * sigma) ** 2 / 2),
}


def as_gamma(distribution: Distribution) -> tuple[Expr, Expr] | None:
    """The shape and rate of an exponential, Erlang or gamma distribution."""
    if distribution.family == "exponential":
        return S.One, distribution.arguments[0]
    if distribution.family in ("erlang", "gamma"):
        return distribution.arguments[0], distribution.arguments[1]
    return None


def weighted_transform(distribution: Distribution, order: int, x: Expr) -> Expr | None:
    """E[T^order e^(-xT)], or None if it has no closed form."""
    family, arguments = distribution.family, distribution.arguments
    if shape_and_rate := as_gamma(distribution):
        shape, rate = shape_and_rate
        return Mul(*(shape + k for k in range(order))) * (rate / (rate + x)) ** shape / (rate + x) ** order
    if family == "deterministic":
        return arguments[0] ** order * exp(-x * arguments[0])
    if x == 0 and family in _MOMENTS:
        return _MOMENTS[family](order, *arguments)
    if family not in _TRANSFORMS:
        return None
    variable = Dummy()
    return (-1) ** order * _TRANSFORMS[family](variable, *arguments).diff(variable, order).xreplace(
        {variable: x}
    )


@dataclass(frozen=True)
class Exponomial:
    """A density and a survival function that are finite sums of terms c·t^n·e^(-rt)."""

    density: tuple[Term, ...]
    survival: tuple[Term, ...]


def exponomial(distribution: Distribution) -> Exponomial | None:
    density = _density_terms(distribution)
    if density is None:
        return None
    # The tail of c·t^n·e^(-rt) is c·n!·Σ t^k e^(-rt) / (k!·r^(n-k+1)).
    survival = (
        Term(
            each.coefficient * factorial(each.power) / factorial(k) / each.rate ** (each.power - k + 1),
            S(k),
            each.rate,
        )
        for each in density
        for k in range(int(each.power) + 1)
    )
    return Exponomial(density, tuple(survival))


def _density_terms(distribution: Distribution) -> tuple[Term, ...] | None:
    family, arguments = distribution.family, distribution.arguments
    if shape_and_rate := as_gamma(distribution):
        shape, rate = shape_and_rate
        if not shape.is_Integer or shape > _MOST_PHASES or rate == 0:
            return None
        return (Term(rate**shape / factorial(shape - 1), shape - 1, rate),)
    if family not in ("lindley", "hyperexponential", "hypoexponential"):
        return None
    transform = _TRANSFORMS[family](LAPLACE, *arguments)
    try:
        ring = Ring([transform], MODERATE)
        top, bottom = ring.ratio(transform)
        poles = find_poles(ring, bottom, "")
    except TooLargeError:
        return None
    return poles.inverse(top) if poles else None


def density_and_survival(distribution: Distribution, t: Expr) -> tuple[Expr, Expr]:
    """For the families whose support is all of t > 0."""
    match distribution.family, distribution.arguments:
        case "weibull", (shape, scale):
            tail = exp(-((t / scale) ** shape))
            return shape / scale * (t / scale) ** (shape - 1) * tail, tail
        case "rayleigh", (sigma,):
            tail = exp(-(t**2) / (2 * sigma**2))
            return t / sigma**2 * tail, tail
        case "lognormal", (mu, sigma):
            z = (log(t) - mu) / (sigma * sqrt(2))
            return exp(-(z**2)) / (t * sigma * sqrt(2 * pi)), erfc(z) / 2
        case "inverse_gaussian", (mean, shape):
            below, above = (sqrt(shape / (2 * t)) * (t / mean + sign) for sign in (-1, 1))
            tail = (erfc(below) - exp(2 * shape / mean) * erfc(above)) / 2
            return sqrt(shape / (2 * pi * t**3)) * exp(-(below**2)), tail
    if sums := exponomial(distribution):
        density, tail = (Add(*(each.at(t) for each in terms)) for terms in (sums.density, sums.survival))
        return density, tail
    if (shape_and_rate := as_gamma(distribution)) is None:
        raise TooLargeError(f"this {distribution.family} distribution has too many phases to write out")
    shape, rate = shape_and_rate
    tail = uppergamma(shape, rate * t, evaluate=False) / gamma(shape, evaluate=False)
    return rate**shape * t ** (shape - 1) * exp(-rate * t) / gamma(shape, evaluate=False), tail
