"""Piecewise polynomials, whose Laplace transforms are exact however fast the exponential oscillates."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..values import Array
from .laplace import laplace_of_panels
from .panels import inside_panels, lobatto_rule


class Piecewise(NamedTuple):
    """Functions on ordered panels: Legendre coefficients times the width, as [panel, degree, column]."""

    left: Array
    right: Array
    series: Array

    def errors(self) -> Array:
        """The estimated integral of the error on each panel."""
        tail: Array = abs(self.series[:, -2:]).sum(axis=1)
        return tail

    def integral(self, ends: Array) -> Array:
        """The integrals up to each end."""
        if not len(self.left):
            return np.zeros((len(ends), self.series.shape[-1]))
        nodes, analysis = lobatto_rule(24)
        panel = np.maximum(np.searchsorted(self.left, ends) - 1, 0)
        part = np.clip((ends - self.left[panel]) / (self.right - self.left)[panel], 0, 1)[:, None]
        weights = part * (analysis[0] @ np.polynomial.legendre.legvander(2 * part * nodes - 1, 23))
        before = np.cumsum(np.vstack([0 * self.series[0, 0], self.series[:, 0]]), axis=0)
        tally: Array = before[panel] + np.einsum("ik,ikc->ic", weights, self.series[panel])
        return tally

    def laplace(self, s: Array) -> Array:
        """The integrals of exp(-s x) times each column, as [s, column]."""
        return laplace_of_panels(self.left, self.right, self.series, s).T


def interpolated(function: Callable[[Array], Array], left: Array, right: Array) -> Piecewise:
    """Interpolate a function that takes x as [panel, node] and returns [panel, node, column]."""
    nodes, analysis = lobatto_rule(24)
    width = (right - left)[:, None]
    x = inside_panels(left[:, None] + width * nodes, left[:, None], right[:, None])
    return Piecewise(left, right, analysis @ (function(x) * width[..., None]))


def fit_piecewise(
    function: Callable[[Array], Array],
    left: Array,
    right: Array,
    tolerance: Callable[[Piecewise], Array],
    budget: int,
) -> Piecewise:
    """Halve panels until the error of each is within its tolerance, or there would be more than `budget`."""
    fit = interpolated(function, left, right)
    while True:
        split = (fit.errors() > tolerance(fit)).any(axis=1) & (fit.right - fit.left > 1e-13 * abs(fit.left))
        if not split.any() or len(split) + split.sum() > budget:
            return fit
        a, b = fit.left[split], fit.right[split]
        middle = np.where((a > 0) & (b > 3 * a), np.sqrt(a) * np.sqrt(b), (a + b) / 2)
        halves = interpolated(function, np.append(a, middle), np.append(middle, b))
        order = np.argsort(np.append(fit.left[~split], halves.left))
        fit = Piecewise(
            *(np.concatenate([old[~split], new])[order] for old, new in zip(fit, halves, strict=True))
        )
