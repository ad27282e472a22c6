"""Piecewise polynomials, whose Laplace transforms are exact however fast the exponential oscillates."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .quadrature import inside_panels, lobatto_rule
from .values import Array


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
        total: Array = before[panel] + np.einsum("ik,ikc->ic", weights, self.series[panel])
        return total

    def laplace(self, s: Array) -> Array:
        """The integrals of exp(-s x) times each column, as [s, column]."""
        nodes, analysis = lobatto_rule(24)
        rule = analysis[0, :, None] * np.polynomial.legendre.legvander(2 * nodes - 1, 23)
        reach = abs(s).max()
        first, last = np.searchsorted(self.right, 1 / reach), np.count_nonzero(self.left * s.real.min() < 750)
        # One Taylor series in s covers all the panels that lie close to zero.
        x = reach * (self.left[:first, None] + (self.right - self.left)[:first, None] * nodes)
        powers = np.vander(x.ravel(), 19, increasing=True) / np.cumprod([1.0, *range(1, 19)])
        masses = (rule @ self.series[:first]).reshape(x.size, self.series.shape[-1])
        total: Array = np.vander(-s / reach, 19, increasing=True) @ (powers.T @ masses)
        batch = 1 + 2**12 // len(s)
        for start in range(first, last, batch):
            part = slice(start, min(start + batch, last))
            moments = legendre_moments(s, self.left[part, None], self.right[part, None], rule)
            total = total + np.tensordot(moments, self.series[part], axes=([0, 1], [1, 0]))
        return total


def legendre_moments(s: Array, left: Array, right: Array, rule: Array) -> Array:
    """The mean of exp(-s x) times each Legendre polynomial of a panel, as [degree, panel, s].

    They are Bessel functions: by their recurrence where s x varies much over the panel, else by quadrature.
    """
    first, last, z = np.exp(-s * left), np.exp(-s * right), s * (right - left) / 2
    moments, inverse = np.empty((len(rule), *z.shape), dtype=z.dtype), 1 / z
    moments[0] = (first - last) / 2 * inverse
    moments[1] = (moments[0] - (first + last) / 2) * inverse
    for k in range(1, len(rule) - 1):
        moments[k + 1] = moments[k - 1] + (2 * k + 1) * inverse * moments[k]
    slow = abs(z) < 7
    moments[:, slow] = first[slow] * (rule.T @ np.exp(-2 * lobatto_rule(24)[0][:, None] * z[slow]))
    return moments


def fit_piecewise(
    function: Callable[[Array], Array],
    left: Array,
    right: Array,
    tolerance: Callable[[Piecewise], Array],
    budget: int,
) -> Piecewise:
    """Halve panels until the error of each is within its tolerance, or there would be more than `budget`.

    The function takes x as [panel, node] and returns [panel, node, column].
    """
    nodes, analysis = lobatto_rule(24)

    def fitted(a: Array, b: Array) -> Piecewise:
        width = (b - a)[:, None]
        x = inside_panels(a[:, None] + width * nodes, a[:, None], b[:, None])
        return Piecewise(a, b, analysis @ (function(x) * width[..., None]))

    fit = fitted(left, right)
    while True:
        split = (fit.errors() > tolerance(fit)).any(axis=1) & (fit.right > fit.left * (1 + 1e-13))
        if not split.any() or len(split) + split.sum() > budget:
            return fit
        a, b = fit.left[split], fit.right[split]
        middle = np.where((a > 0) & (b > 3 * a), np.sqrt(a) * np.sqrt(b), (a + b) / 2)
        halves = fitted(np.append(a, middle), np.append(middle, b))
        order = np.argsort(np.append(fit.left[~split], halves.left))
        fit = Piecewise(
            *(np.concatenate([old[~split], new])[order] for old, new in zip(fit, halves, strict=True))
        )
