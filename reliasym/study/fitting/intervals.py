"""Profile-likelihood intervals: the range of a quantity where the likelihood is near its maximum."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property, partial
from math import inf

import numpy as np
from numpy.typing import NDArray
from scipy import stats

from reliasym.study.arguments import Floats
from reliasym.study.fitting.climbing import Climber, widths_at
from reliasym.study.fitting.likelihood import Likelihood
from reliasym.study.fitting.maximum import Maximum, Values, point_of, refitted

# Takes a column for each parameter, and gives a value for each point; NaN where there is none.
Quantity = Callable[[Mapping[str, Floats]], Floats]

_RAYS = 12  # for each coordinate
_MOST_SLICES = 5  # for each count of phases
_WALKERS, _STRIDES = 128, 150
_AS_INFINITE = 15  # a logarithm so far past all that is plausible stands for the end of its domain


def allowed_drop(confidence: float, is_on_edge: bool) -> float:
    """Half a χ² quantile, with one degree of freedom (Wilks), or two where the likelihood jumps to 0."""
    return float(stats.chi2.ppf(confidence, 2 if is_on_edge else 1) / 2)


@dataclass(frozen=True, eq=False)
class Region:
    """The points whose log-likelihood is `floor` or more. The `fixed` parameters are held in it."""

    likelihood: Likelihood
    peak: Floats
    floor: float
    fixed: Values

    def columns(self, points: Floats) -> dict[str, Floats]:
        held = {name: np.full(len(points), value) for name, value in self.fixed.items()}
        return held | self.likelihood.columns(points)

    @cached_property
    def _widths(self) -> Floats:
        return widths_at(self.likelihood, self.peak)

    @cached_property
    def outposts(self) -> Floats:
        """The peak, and points where a coordinate is least or greatest."""
        points = np.vstack([self.peak, self._rim])
        # A mixture's region has arms, which begin where another coordinate is extreme. So go round twice.
        for _ in range(2 if any(record.is_mixture for record in self.likelihood.records) else 1):
            earlier, ends = points[len(self._rim) + 1 :], []
            for direction in np.vstack([np.diag(1 / self._widths), -np.diag(1 / self._widths)]):
                starts = [points[(points @ direction).argmin()], *earlier[self._is_at_limit(earlier)]]
                ends.append(min((self._furthest(direction, start) for start in starts), key=direction.dot))
            points = np.vstack([self.peak, self._rim, *ends])
        return np.vstack([self.peak, points[len(self._rim) + 1 :]])

    def _is_at_limit(self, points: Floats) -> NDArray[np.bool_]:
        return np.asarray(
            (abs(points[:, None] - self.likelihood.limits) < 1e-3 * self._widths).any(axis=(1, 2))
        )

    @cached_property
    def _rim(self) -> Floats:
        """Where rays from the peak leave the region, by bisection of the logarithm of the distance."""
        size = len(self.peak)
        slanting = np.random.default_rng(0).normal(size=(_RAYS * size if size > 1 else 0, size))
        rays = np.vstack([np.eye(size), -np.eye(size), slanting])
        near = np.full((len(rays), 1), -14.0)
        for half in 14 * 0.5 ** np.arange(9):
            further = np.clip(self.peak + np.exp(near + half) * rays * self._widths, *self.likelihood.limits)
            near = near + half * (self.likelihood(further) >= self.floor)[:, None]
        points = np.clip(self.peak + np.exp(near) * rays * self._widths, *self.likelihood.limits)
        points = points[self.likelihood(points) >= self.floor]
        is_ragged = any(record.has_corners or record.is_mixture for record in self.likelihood.records)
        return np.vstack([points, self._walked(np.vstack([self.peak, points]))]) if is_ragged else points

    def _walked(self, points: Floats) -> Floats:
        """For a region that rays do not reach all of: walkers that stride by each other's differences."""
        random, likelihood = np.random.default_rng(0), self.likelihood
        walkers = points[random.integers(len(points), size=_WALKERS)]
        for _ in range(_STRIDES if sum(record.size for record in likelihood.records) < 2000 else 0):
            differences = random.permutation(walkers) - random.permutation(walkers)
            moved = np.clip(walkers + differences * random.random((_WALKERS, 1)), *likelihood.limits)
            walkers = np.where((likelihood(moved) >= self.floor)[:, None], moved, walkers)
        return np.asarray(walkers)

    def _furthest(self, direction: Floats, start: Floats) -> Floats:
        return self._descended(lambda points: (points - self.peak) @ direction, start)

    def _descended(self, function: Callable[[Floats], Floats], start: Floats) -> Floats:
        """Starts again while that helps, since the scales of the start may not suit the end."""
        best, least = start, function(start[None])[0]
        rounds = 12 if any(record.has_corners for record in self.likelihood.records) else 40
        for _ in range(6):
            end = Climber(self.likelihood, best, self._widths).least(function, self.floor, best, rounds)
            gain = least - function(end[None])[0]
            if gain > 0:
                best, least = end, least - gain
            if not gain > 0.3:
                break
        return best

    def parameter_range(self, name: str) -> tuple[float, float]:
        """An end that the region does not close before the limit of the search is that of the domain."""
        if name in self.fixed:
            return self.fixed[name], self.fixed[name]
        place = self.likelihood.names.index(name)
        axis, x = self.likelihood.axes[place], self.outposts[:, place]
        ends = np.array([x.min(), x.max()])
        is_open = abs(ends - axis.limits) < 1e-3 * self._widths[place]
        if axis.scale != "linear":
            is_open |= abs(ends) > axis.plausible[1] + _AS_INFINITE
        low, high = np.where(is_open, axis.domain, axis.value(ends)).tolist()
        return low, high

    @cached_property
    def cloud(self) -> Floats:
        """Points throughout the region, at which all the measures are first compared."""
        inner = np.vstack([self.peak + share * (self.outposts - self.peak) for share in (0.3, 0.65)])
        return np.vstack([self.outposts, self._rim, inner[self.likelihood(inner) >= self.floor]])

    @np.errstate(all="ignore")
    def least(self, quantity: Quantity, points: Floats, values: Floats, is_costly: bool) -> float:
        """The least value of a quantity that has these `values` at these points."""
        start, least = points[np.nanargmin(values)], float(np.nanmin(values))
        finite = values[np.isfinite(values)]
        if not np.isfinite(least) or np.ptp(finite) <= 1e-13 * abs(least):
            return least
        # Measures span powers of ten, and their logarithms are nearly linear in the coordinates.
        unit = (
            abs(finite).min() / 1e6
            if finite.min() > 0 or finite.max() < 0
            else np.median(abs(finite)) + 1e-300
        )
        scale = min(np.ptp(np.arcsinh(finite / unit)) / 4, 1)

        def scaled(at: Floats) -> Floats:
            return np.asarray(
                (np.arcsinh(quantity(self.columns(at)) / unit) - np.arcsinh(least / unit)) / scale
            )

        end, has_settled = self._by_tangents(scaled, start, 2 if is_costly else 5)
        if not has_settled and not is_costly:  # as where the extreme lies inside the region
            end = self._descended(scaled, end)
        return self._in_the_limit(quantity, end, least)

    def _by_tangents(
        self, function: Callable[[Floats], Floats], start: Floats, rounds: int
    ) -> tuple[Floats, bool]:
        """With few values: the point of the region that is best for the tangent plane, and so on from there.

        The function is 0 at the start. Also says whether the last step changed next to nothing.
        """
        best, least = start, 0.0
        for _ in range(rounds):
            steps = 1e-3 * self._widths * np.where(best > self.peak, -1, 1)
            slopes = np.nan_to_num((function(best + np.diag(steps)) - least) / steps, posinf=0, neginf=0)
            end = self._furthest(slopes, best)
            gain = least - function(end[None])[0]
            if gain > 0:
                best, least = end, least - gain
            if not gain > 1e-5:
                return best, bool(gain > -1e-5)
        return best, False

    def _in_the_limit(self, quantity: Quantity, end: Floats, least: float) -> float:
        """Where the region is open, a value that still changes by factors goes to 0 or to infinity."""
        value = float(quantity(self.columns(end[None]))[0])
        reaches = [axis.plausible[1] if axis.scale == "log" else inf for axis in self.likelihood.axes]
        is_far = abs(end) > np.array(reaches) + _AS_INFINITE
        outward = 3 * np.sign(end) * is_far
        # Far along a ridge, as of a product, the region is still closed across it.
        if is_far.any() and self.likelihood.at(end + outward) > self.floor - 1:
            ratio = value / quantity(self.columns((end - outward)[None]))[0]
            if ratio > 2:
                value *= inf
            elif 0 <= ratio < 0.5:
                value = 0.0
        return float(np.fmin(value, least))


def regions_of(maximum: Maximum, drop: float, fixed: Values) -> list[Region]:
    """One for the best counts of phases, and some for others that the data allows, up to the extremes."""
    likelihood = maximum.likelihood.holding(fixed)
    # Laws with nothing left to fit add a constant, which for values that only stand in may be -inf.
    likelihood = likelihood.informative()
    counts = {axis.name: maximum.values[axis.name] for axis in likelihood.axes if axis.is_whole}
    best = likelihood.holding(counts)
    floor = best.at(point_of(best, maximum.values)) - drop
    slices = [(maximum.values, counts)]
    for name in counts:
        others = sorted(_other_counts(likelihood, maximum.values, counts, name, floor), key=lambda v: v[name])
        places = np.linspace(0, len(others) - 1, min(len(others), _MOST_SLICES))
        chosen = np.unique(places.round().astype(int))
        slices += [(others[index], {**counts, name: others[index][name]}) for index in chosen]
    regions = []
    for values, held in slices:
        rest = likelihood.holding(held)
        regions.append(Region(rest, point_of(rest, values), floor, {**fixed, **held}))
    return regions


def _other_counts(
    likelihood: Likelihood, best: Values, counts: Values, name: str, floor: float
) -> Iterator[Values]:
    """Outward from the best count in steps that double, and then halve to find the last that is allowed."""
    most = float(np.exp(likelihood.axes[likelihood.names.index(name)].limits[1]))
    refit = partial(refitted, likelihood)
    for sign in (-1, 1):
        values, step, is_growing = best, 1, True
        while step:
            count = values[name] + sign * step
            found, height = refit(values, {**counts, name: count}) if 1 <= count <= most else (values, -inf)
            if height >= floor:
                values = found
                yield found
            is_growing = is_growing and height >= floor
            step = 2 * step if is_growing else step // 2
