"""Laplace transforms of Legendre series on panels, as [column, s].

Let z be s times half the width of a panel. The panel's transform is a power series in z where that is small,
and by parts a polynomial in 1/z at each end where it is large. Either way, all panels share the powers of s.
"""

from functools import cache

import numpy as np

from ..values import Array
from .panels import lobatto_rule

FACTORIALS = np.cumprod([1.0, *range(1, 36)])
NARROW = 6  # the most |z| for the power series
WIDE = 4  # the least |z| for the ends


def laplace_of_panels(left: Array, right: Array, series: Array, s: Array) -> Array:
    """The integrals of exp(-s x) times the series, which are as in `Piecewise`."""
    least, most = abs(s).min(), abs(s).max()
    first, last = np.searchsorted(right, 1 / most), np.count_nonzero(left * s.real.min() < 750)
    tally = near_zero(left[:first], right[:first], series[:first], s)
    left, right, series = left[first:last], right[first:last], series[first:last]
    narrow = (right - left) * most <= 2 * NARROW
    wide = ~narrow & ((right - left) * least >= 2 * WIDE)
    for chosen, method in ((narrow, by_power_series), (wide, by_ends), (~narrow & ~wide, by_moments)):
        if chosen.any():
            tally += method(left[chosen], right[chosen], series[chosen], s)
    return tally


def near_zero(left: Array, right: Array, series: Array, s: Array) -> Array:
    """One Taylor series covers all the panels where |s x| is below 1."""
    most = abs(s).max()
    x = left[:, None] + (right - left)[:, None] * lobatto_rule(24)[0]
    masses = (moment_tables()[0] @ series).reshape(x.size, series.shape[-1])
    coefficients = in_pieces(powers_of(most * x.ravel(), 19) / FACTORIALS[:19, None], masses)
    return in_pieces(coefficients.T, powers_of(-s / most, 19))


def by_power_series(left: Array, right: Array, series: Array, s: Array) -> Array:
    """Each panel's series about its middle."""
    most = abs(s).max()
    scales = powers_of(most * (right - left) / 2, 36).T
    coefficients = (moment_tables()[1].T @ series) * scales[..., None]
    return delayed_polynomials((left + right) / 2, coefficients, -s / most, s)


def by_ends(left: Array, right: Array, series: Array, s: Array) -> Array:
    """Integration by parts, which leaves the jump in each derivative at each edge."""
    least = abs(s).min()
    scales = powers_of(2 / (least * (right - left)), 25)[1:].T
    edges, places = np.unique(np.append(left, right), return_inverse=True)
    jumps = np.zeros((len(edges), 25, series.shape[-1]), dtype=series.dtype)
    for at, derivatives in zip(places.reshape(2, -1), end_derivatives(), strict=True):
        jumps[at, 1:] += (derivatives @ series) * scales[..., None]
    return delayed_polynomials(edges, jumps, least / s, s)


def delayed_polynomials(delays: Array, coefficients: Array, u: Array, s: Array) -> Array:
    """The sum over k of exp(-s delays[k]) times a polynomial in u, with coefficients[k, power, column]."""
    _, count, columns = coefficients.shape
    powers, batch = powers_of(u, count), 1 + 2**14 // (len(s) * columns)
    tally = np.zeros((columns, len(s)), dtype=np.result_type(coefficients, s))
    for start in range(0, len(delays), batch):
        part = slice(start, start + batch)
        terms = in_pieces(coefficients[part].transpose(0, 2, 1).reshape(-1, count), powers)
        tally += (terms.reshape(-1, columns, len(s)) * np.exp(-s * delays[part, None, None])).sum(axis=0)
    return tally


def by_moments(left: Array, right: Array, series: Array, s: Array) -> Array:
    """For panels that are narrow at some values of s, and wide at others."""
    batch, tally = 1 + 2**12 // len(s), np.zeros((series.shape[-1], len(s)), dtype=np.result_type(series, s))
    for start in range(0, len(left), batch):
        part = slice(start, start + batch)
        moments = legendre_moments(s, left[part, None], right[part, None])
        coefficients = series[part].transpose(2, 1, 0).reshape(series.shape[-1], -1)
        tally += in_pieces(coefficients, moments.reshape(-1, len(s)))
    return tally


def legendre_moments(s: Array, left: Array, right: Array) -> Array:
    """The mean of exp(-s x) times each Legendre polynomial of a panel, as [degree, panel, s].

    They are Bessel functions: by their recurrence where z is large, and else by their series.
    """
    z, first, last = s * ((right - left) / 2), np.exp(-s * left), np.exp(-s * right)
    moments, narrow = np.empty((24, *z.shape), dtype=z.dtype), abs(z) < NARROW
    inverse = 1 / np.where(narrow, NARROW, z)
    moments[0] = (first - last) / 2 * inverse
    moments[1] = (moments[0] - (first + last) / 2) * inverse
    for k in range(1, 23):
        np.multiply((2 * k + 1) * inverse, moments[k], out=moments[k + 1])
        moments[k + 1] += moments[k - 1]
    series = in_pieces(moment_tables()[1], powers_of(-z[narrow], 36))
    moments[:, narrow] = series * (first[narrow] * np.exp(-z[narrow]))
    return moments


@cache
def end_derivatives() -> tuple[Array, Array]:
    """Half of each derivative of each Legendre polynomial, as [order, degree]: at -1, and less that at 1."""
    order, degree = np.ogrid[:24, :24]
    at_one = np.cumprod(
        np.where(order, (degree + order) * (degree - order + 1) / np.maximum(2 * order, 1), 0.5), axis=0
    )
    return at_one * (-1) ** (order + degree), -at_one


@cache
def moment_tables() -> tuple[Array, Array]:
    """Weights times Legendre polynomials, as [node, degree]; and the mean of each times x^n / n!."""
    nodes, analysis = lobatto_rule(24)
    rule = analysis[0, :, None] * np.polynomial.legendre.legvander(2 * nodes - 1, 23)
    return rule, rule.T @ np.vander(2 * nodes - 1, 36, increasing=True) / FACTORIALS


def in_pieces(matrix: Array, other: Array) -> Array:
    """The product, in pieces that are too small for BLAS to share among threads.

    Its threads gain nothing at these sizes, and on a busy machine they wait for each other ten times as long.
    """
    if np.iscomplexobj(matrix):
        parts = in_pieces(np.vstack([matrix.real, matrix.imag]), other)
        product: Array = parts[: len(matrix)] + 1j * parts[len(matrix) :]
        return product
    reals, width = np.ascontiguousarray(other).view(float), 1 + 2**17 // (matrix.size + 1)
    result = np.empty((len(matrix), reals.shape[1]))
    for start in range(0, reals.shape[1], width):
        np.matmul(matrix, reals[:, start : start + width], out=result[:, start : start + width])
    return result.view(other.dtype)


def powers_of(x: Array, count: int) -> Array:
    """x^n, as [n, x]. Each product doubles the number of rows."""
    rows, known = np.empty((count, len(x)), dtype=x.dtype), 1
    rows[0] = 1
    while known < count:
        np.multiply(rows[: min(known, count - known)], rows[known - 1] * x, out=rows[known : 2 * known])
        known *= 2
    return rows
