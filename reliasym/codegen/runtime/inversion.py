"""Laplace inversion by integrating along a vertical line, octave by octave.

The transform is fitted by adaptive piecewise polynomials in the frequency, and their products with
exp(i w t) are integrated exactly (Filon's idea). So the cost does not grow with t, and the narrow peaks of a
nearly periodic model are found by their tails. Transforms are given as s F(s), which cannot overflow.
"""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from .piecewise import Piecewise, fit_piecewise
from .values import Array

CHEAP_PANELS = 200


class Transform(NamedTuple):
    """s F(s) as [s, column], for the part of a solution that is continuous in time.

    `magnitude` is the same at real s with nothing cancelled. Nothing oscillates below the frequency `slow`,
    and no cycle of the model is faster than `fast`. An octave may have up to `budget` panels.
    """

    values: Callable[[Array], Array]
    magnitude: Callable[[Array], Array]
    slow: float
    fast: float
    budget: int


def damping_groups(transform: Transform, t: Array) -> Iterator[tuple[Array, float, Array]]:
    """Groups of times, each with the real part of s that suits it, and the magnitudes there.

    exp(s t) s F(s) bounds an increasing function, and errors are in proportion to it. Its minimum over s, the
    saddle point, keeps a tiny result accurate in relative terms.
    """
    dampings = 5 / t.max() * 2.0 ** np.arange(np.log2(t.max()) - np.log2(t.min()) + 7)
    magnitudes, exponents = transform.magnitude(dampings), t[:, None] * dampings
    bounds = exponents[..., None] + np.log(np.maximum(magnitudes, 1e-280))
    usable = (exponents > 2.6) & (exponents < 330)
    best = np.where(usable[..., None], bounds, np.inf).argmin(axis=1).min(axis=1)
    own, waiting = bounds[np.arange(len(t)), best], np.ones(len(t), dtype=bool)
    while waiting.any():
        k = best[waiting].min()
        group = waiting & (exponents[:, k] > 0.3) & (bounds[:, k] <= own + 2).all(axis=1)
        waiting &= ~group
        yield np.flatnonzero(group), dampings[k], magnitudes[k]


def octaves(transform: Transform, damping: float, start: float, tolerance: Array) -> Iterator[Piecewise]:
    """Fits of the integrand up to the frequency `start`, and then over each octave, in units of the damping.

    The columns are followed by copies that taper smoothly to zero across the octave.
    """
    low, edges = 0.0, np.append(0, np.geomspace(1, start, 2 + int(np.log2(start))))

    def integrand(y: Array) -> Array:
        s = 1 + 1j * y.ravel()
        plain = (transform.values(damping * s) / s[:, None]).reshape(*y.shape, -1)
        taper = np.vectorize(math.erfc)(10 * y / low - 15) / 2 if low else np.ones(y.shape)
        return np.concatenate([plain, plain * taper[..., None]], axis=-1)

    while True:
        fit = fit_piecewise(
            integrand, edges[:-1], edges[1:], lambda _: np.tile(tolerance, 2), transform.budget
        )
        yield fit
        low = edges[-1]
        count = max(4, round(low / 2 / (fit.right - fit.left).max()))
        edges = np.linspace(low, 2 * low, count + 1)


def extrapolated(sums: list[Array]) -> tuple[Array, Array]:
    """The limit of tapered sums with doubling bandwidths, and its error.

    At a kink the sums converge like 1 / bandwidth, and Richardson's rule applies. The sums are complex: a
    step too sharp to resolve leaves the real part steady at the wrong value, but not the imaginary part.
    """
    first, second, third, last = sums[-4:]
    refined, earlier = (8 * last - 6 * third + second) / 3, (8 * third - 6 * second + first) / 3
    plain_error = 3 * abs(last - third) + abs(third - second) / 30
    refined_error = 3 * abs(refined - earlier)
    return np.where(refined_error < plain_error, refined, last).real, np.minimum(refined_error, plain_error)


def invert_group(
    transform: Transform, t: Array, damping: float, magnitude: Array, target: float, allowed: Array
) -> Array:
    """[value or error, time, column]: well within the relative `target` or, if that is costly, `allowed`."""
    x, growth = damping * t, np.exp(damping * t)[:, None] / np.pi
    start = max(24 / x.max(), transform.slow / damping, 2)
    total, misfit = np.zeros((len(t), len(magnitude)), dtype=complex), 1e-13 * magnitude
    result, active = np.full((2, *total.shape), np.inf), np.ones(len(t), dtype=bool)
    sums: list[Array] = []
    for fit in octaves(transform, damping, start, np.maximum(1e-4 * target * magnitude, 1e-290)):
        plain, tapered = np.zeros((2, *total.shape), dtype=complex)
        plain[active], tapered[active] = np.hsplit(fit.laplace(-1j * x[active]), 2)
        sums, total = [*sums[-4:], growth * (total + tapered)], total + plain
        misfit = misfit + np.hsplit(fit.errors(), 2)[0].sum(axis=0) / 10
        if len(sums) < 5:
            continue
        value, error = extrapolated(sums)
        error = error + growth * misfit
        cheap, bandwidth = len(fit.left) < CHEAP_PANELS, fit.right[-1]
        spent = 2 * len(fit.left) > transform.budget
        better = active[:, None] & ((error < result[1]) | (not spent))
        result = np.where(better, [value, error], result)
        goal = target / 100 * np.maximum(growth * magnitude / 50, abs(value)) if cheap else allowed / 3
        if not (cheap and bandwidth * damping < transform.fast):
            active &= (error > np.maximum(goal, 2 * growth * misfit)).any(axis=1) | (bandwidth * x < 200)
        if spent or not active.any() or bandwidth > 1e300:
            break
    return result
