"""Where to look first: points spread evenly, and by ratio, since bounds may span many powers of ten."""

import numpy as np

from reliasym.study.arguments import Bounds, Floats

_DEPTH = 1e-12  # how near to 0 a scan goes, beside the larger bound or 1


def spread_evenly(shares: Floats, bounds: Bounds) -> Floats:
    """Maps numbers in [0, 1] to the bounds, linearly."""
    low, high = bounds
    return _within(low + shares * (high - low), shares, bounds)


def spread_by_ratio(shares: Floats, bounds: Bounds) -> Floats:
    """Maps numbers in [0, 1] to the bounds, so that each power of ten gets as many points.

    The scale is arcsinh(x/unit): logarithmic for sizes above the unit, and linear through 0.
    """
    low, high = bounds
    largest = max(-low, high)
    unit = _DEPTH * min(largest, 1) if low <= 0 <= high else min(abs(low), abs(high))
    unit = max(unit, 1e-305 * largest)
    scaled = np.interp(shares, [0, 1], np.arcsinh([low / unit, high / unit]))
    return _within(unit * np.sinh(scaled), shares, bounds)


def _within(values: Floats, shares: Floats, bounds: Bounds) -> Floats:
    """Rounding must neither pass a bound nor miss it."""
    return np.select([shares == 0, shares == 1], list(bounds), np.clip(values, *bounds))


def scan_line(bounds: Bounds, count: int) -> Floats:
    """Increasing points from bound to bound: `count` spread evenly, and as many by ratio."""
    shares = np.linspace(0, 1, count)
    return np.union1d(spread_evenly(shares, bounds), spread_by_ratio(shares, bounds))


def lattice(low: Floats, high: Floats) -> Floats:
    """As rows, the points from one corner to the other in steps of 1."""
    axes = [first + np.arange(round(last - first) + 1) for first, last in zip(low, high, strict=True)]
    return np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1).reshape(-1, len(axes))
