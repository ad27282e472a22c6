"""The posterior distribution of the fitted parameters, as sources of draws.

A block with one parameter is tabulated. A larger one is sampled by adaptive importance sampling from
Student's t (Cappé, Guillin, Marin and Robert, 2004).
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from math import inf

import numpy as np
from scipy import integrate, special, stats

from reliasym.errors import InputError
from reliasym.study.arguments import Floats
from reliasym.study.fitting.climbing import widths_at
from reliasym.study.fitting.likelihood import Likelihood
from reliasym.study.fitting.maximum import highest, point_of
from reliasym.study.uncertain.priors import Prior
from reliasym.study.uncertain.sampling import Source, sobol_points

_DEPTH = 45  # how far the logarithm must fall at the ends of a table
_NODES = 4001
_FREEDOM = 4
_LEAST_EFFECTIVE = 0.03  # share of the draws


@dataclass(frozen=True, eq=False)
class Posterior(Likelihood):
    """The logarithm of the density of the coordinates, up to a constant. Without a prior, one is uniform."""

    priors: Mapping[str, Prior]

    @np.errstate(all="ignore")
    def __call__(self, points: Floats, is_extended: bool = False) -> Floats:
        total = self.plain(points, is_extended)
        for axis, x in zip(self.axes, points.T, strict=True):
            if axis.name in self.priors:
                total = total + self.priors[axis.name].log_density(axis.value(x)) + axis.log_stretch(x)
        return np.where(np.isfinite(total), total, -inf)

    @property
    def plain(self) -> Likelihood:
        return Likelihood(self.records, self.axes, self.held, self.guards)


def posterior_source(
    block: Likelihood, priors: Mapping[str, Prior], typical: Mapping[str, float], seed: int
) -> Source:
    """Raises InputError if the posterior cannot be had."""
    axes = []
    for axis in block.axes:  # a prior can reach far past the scales of the data, or stop short of them
        if axis.name in priors:
            wide = replace(axis, limits=(-600, 600)) if axis.scale == "log" else axis
            with np.errstate(all="ignore"):
                low, high = (
                    wide.coordinate(end) for end in np.clip(priors[axis.name].law.support(), *axis.domain)
                )
            axis = replace(wide, limits=(low + 1e-12 * abs(low), high - 1e-12 * abs(high)))
        axes.append(axis)
    posterior = Posterior(block.records, tuple(axes), block.held, block.guards, priors)
    medians = {name: float(prior.quantiles(np.array(0.5))) for name, prior in priors.items()}
    mode = point_of(posterior, highest(posterior, {**typical, **medians}))
    return _tabulated(posterior, mode) if len(axes) == 1 else _resampled(posterior, mode, seed)


def _too_diffuse(posterior: Posterior) -> InputError:
    return InputError(
        f"the posterior of {', '.join(posterior.names)} does not converge: it is too diffuse or has several "
        "peaks; give narrower priors"
    )


@np.errstate(all="ignore")
def _tabulated(posterior: Posterior, mode: Floats) -> Source:
    (axis,), height, width = posterior.axes, posterior.at(mode), widths_at(posterior, mode)[0]

    def logarithm(stretched: Floats) -> Floats:
        return posterior(np.clip(mode + width * np.sinh(stretched), *axis.limits)[:, None]) - height

    low, high = np.arcsinh((axis.limits - mode) / width)
    for _ in range(3):  # closes in on the ends, which may be jumps
        coarse = np.union1d(np.linspace(low, high, 400), [0])
        inside = np.flatnonzero(logarithm(coarse) > -_DEPTH)
        low, high = coarse[max(inside[0] - 1, 0)], coarse[min(inside[-1] + 1, len(coarse) - 1)]
    low, high = (_last_inside(logarithm, end) for end in (low, high))
    nodes = np.linspace(low, high, _NODES)
    x, density = mode + width * np.sinh(nodes), np.exp(logarithm(nodes)) * np.cosh(nodes)
    if axis.scale == "log" and ((abs(x) > 599) & (density > 1e-6 * density.max())).any():
        raise _too_diffuse(posterior)
    below = integrate.cumulative_trapezoid(density, initial=0)
    above = integrate.cumulative_trapezoid(density[::-1], initial=0)[::-1]
    odds = np.clip(np.log(below / above), -80, 80)  # which keep the digits of both tails
    return lambda shares: {axis.name: axis.value(np.interp(special.logit(shares), odds, x))}


def _last_inside(logarithm: Callable[[Floats], Floats], end: float) -> float:
    inner = 0.0
    for _ in range(5):
        line = np.linspace(inner, end, 33)
        last = np.flatnonzero(logarithm(line) > -_DEPTH)[-1]
        inner, end = line[last], line[min(last + 1, 32)]
    return inner


@np.errstate(all="ignore")
def _resampled(posterior: Posterior, mode: Floats, seed: int) -> Source:
    size, rows = len(mode), sum(record.size for record in posterior.records)
    count = 2**15 if rows <= 300 else 2**13 if rows <= 5000 else 2**11
    centre, factor = mode, np.diag(widths_at(posterior, mode))
    for stage, draws in enumerate([2**10] * 6 + [count]):
        shares = sobol_points(size + 1, draws, seed + stage)
        offsets = special.ndtri(shares[:, 1:]) / np.sqrt(stats.chi2.ppf(shares[:, :1], _FREEDOM) / _FREEDOM)
        points = centre + offsets @ factor.T
        is_inside = ((posterior.limits[0] <= points) & (points <= posterior.limits[1])).all(axis=1)
        logarithms = np.where(is_inside, posterior(np.clip(points, *posterior.limits)), -inf)
        logarithms += (_FREEDOM + size) / 2 * np.log1p((offsets**2).sum(axis=1) / _FREEDOM)
        weights = special.softmax(logarithms)
        if not np.isfinite(weights).all():
            raise _too_diffuse(posterior)
        tempered = weights
        for _ in range(20):  # a few heavy draws would give no covariance
            if 1 / (tempered**2).sum() > 10 * size:
                break
            tempered = np.sqrt(tempered) / np.sqrt(tempered).sum()
        centre = tempered @ points
        spread = np.cov(points.T, aweights=tempered, ddof=0)
        factor = np.linalg.cholesky(spread + np.diag(1e-9 * np.diag(spread) + 1e-300)).astype(float)
    if 1 / (weights**2).sum() < _LEAST_EFFECTIVE * count:
        raise _too_diffuse(posterior)
    # In order along the main axis, so that evenly spread shares give evenly spread draws.
    order = np.argsort(points @ np.linalg.eigh(spread)[1][:, -1])
    order = order[weights[order] > 0]
    running, points = np.cumsum(weights[order]), points[order]
    return lambda shares: posterior.columns(
        points[np.minimum(np.searchsorted(running, shares), len(order) - 1)]
    )
