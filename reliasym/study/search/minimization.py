"""The least value of a vectorised function in a box: a scan, local searches, and a last Newton step."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import islice, product
from math import inf
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import optimize, stats

from reliasym.study.arguments import Floats
from reliasym.study.search.descent import NOISE, descend
from reliasym.study.search.scans import lattice, scan_line, spread_by_ratio, spread_evenly

_STEP = 2e-3  # of Newton's differences, relative
# The central difference of order six for a first derivative.
_OFFSETS = np.array([-3, -2, -1, 1, 2, 3])
_WEIGHTS = np.array([-1, 9, -45, 45, -9, 1]) / 60


class SearchEffort(NamedTuple):
    line: int  # points of each spacing, for one parameter
    cloud: int  # points for each of several
    exhaustive: int  # combinations of whole numbers that are all tried
    neighbours: int  # combinations of whole numbers that are tried around a point
    starts: int
    rounds: int  # of the simplex search from each start
    tolerance: float  # of that search, relative


FRUGAL = SearchEffort(line=13, cloud=24, exhaustive=64, neighbours=9, starts=2, rounds=1, tolerance=1e-4)
THOROUGH = SearchEffort(
    line=129, cloud=768, exhaustive=4096, neighbours=729, starts=4, rounds=6, tolerance=1e-10
)
AMPLE = THOROUGH._replace(exhaustive=50_000)
LAVISH = THOROUGH._replace(exhaustive=300_000, neighbours=20_000)
_FEW_REALS = 2  # for which the simplex search is quick
_MOST_MOVES = 50  # from one neighbourhood to the next
_BATCH = 32  # points whose distances to all others are held at once


@dataclass(frozen=True, eq=False)
class BoxSearch:
    """Minimises `function` between the corners `low` and `high`, with the `whole` coordinates whole.

    The function takes points as rows, and gives infinity where it has no value.
    """

    function: Callable[[Floats], Floats]
    low: Floats
    high: Floats
    whole: NDArray[np.bool_]
    effort: SearchEffort
    _known: dict[bytes, float] = field(default_factory=dict, init=False)

    @cached_property
    def scan_values(self) -> Floats:
        return self.function(self._scan_points)

    @property
    def is_exhaustive(self) -> bool:
        """Whether the scan has every point of the box."""
        return bool(self.whole.all() and np.prod(self.high - self.low + 1) <= self.effort.exhaustive)

    def best(self) -> Floats:
        """The best point that was found."""
        points, values = self._scan_points, self.scan_values
        if not np.isfinite(values.min()):
            return np.array(points[np.argmin(values)])
        if self.is_exhaustive:
            return self._moved_to_bounds(points[np.argmin(values)])
        starts = list(islice(_local_minima(points, values), self.effort.starts))
        if self.whole.any():
            # Whole steps stall in a slanting valley, which a search over real numbers follows to its end.
            real = replace(self, whole=np.zeros_like(self.whole))
            ends = np.array([real._best_reals(start) for start in starts])
            starts += list(np.unique(np.where(self.whole, ends.round(), ends), axis=0))
        found = min((self._pattern_search(self._best_nearby(start)) for start in starts), key=self.value)
        return self._newton_step(self._moved_to_bounds(found))

    def value(self, point: Floats) -> float:
        if (key := point.tobytes()) not in self._known:
            self._known[key] = float(self.function(point[None])[0])
        return self._known[key]

    def is_no_worse(self, point: Floats, other: Floats) -> bool:
        new, old = self.value(point), self.value(other)
        return new == old or new <= old + NOISE * abs(old)

    def scales(self, point: Floats) -> Floats:
        """The size of a considerable change in each coordinate."""
        width = self.high - self.low
        least = np.minimum(width, 1) * np.where((self.low < 0) & (self.high > 0), 1, 1e-12)
        return np.clip(np.abs(point), least, width)

    @cached_property
    def _scan_points(self) -> Floats:
        """Rows throughout the box: every point, a line, or Halton's sequence."""
        size, bounds = len(self.low), list(zip(self.low, self.high, strict=True))
        if self.is_exhaustive:
            return lattice(self.low, self.high)
        if size == 1:
            points = scan_line(bounds[0], self.effort.line)[:, None]
        else:
            # Shares are stretched past the box, so that its faces and corners get points too.
            cloud = stats.qmc.Halton(size, scramble=False).random(self.effort.cloud * size)
            shares = np.clip(1.1 * cloud - 0.05, 0, 1)
            even = np.column_stack(list(map(spread_evenly, shares.T, bounds)))
            by_ratio = np.column_stack(list(map(spread_by_ratio, shares.T, bounds)))
            points = np.where(np.random.default_rng(0).random(shares.shape) < 0.5, by_ratio, even)
        return np.unique(np.where(self.whole, points.round(), points), axis=0)

    def _best_nearby(self, point: Floats) -> Floats:
        """Tries every combination of whole numbers in a cube around the point, and moves while that helps."""
        if not self.whole.any():
            return point
        side = round(self.effort.neighbours ** (1 / self.whole.sum()), 6)
        reach = np.where(self.whole, (side - 1) // 2, 0)
        point = self._best_reals(point)
        drift = self._drift(point)
        for _ in range(_MOST_MOVES):
            near = lattice(np.maximum(point - reach, self.low), np.minimum(point + reach, self.high))
            near = np.clip(near + (near - point)[:, self.whole] @ drift, self.low, self.high)
            best = near[np.argmin(self.function(near))]
            if self.is_no_worse(point, best):
                break
            point = best
        return point

    def _drift(self, point: Floats) -> Floats:
        """A row for each whole coordinate: how the best values of the real ones move when it grows by 1."""
        rows = []
        for axis in np.flatnonzero(self.whole):
            step = 1 if point[axis] < self.high[axis] else -1
            moved = point.copy()
            moved[axis] = np.clip(point[axis] + step, self.low[axis], self.high[axis])
            rows.append(step * (self._best_reals(moved) - moved))
        return np.array(rows)

    def _pattern_search(self, point: Floats) -> Floats:
        """Whole coordinates move in steps that double while they help; the others follow each move."""
        point, step = self._best_reals(point), 1
        while step and self.whole.any():
            moves = step * np.eye(len(point))[self.whole]
            near = np.clip(point + np.vstack([moves, -moves]), self.low, self.high)
            best = min(map(self._best_reals, near), key=self.value)
            if self.is_no_worse(point, best):
                step //= 2
            else:
                point, step = best, 2 * step
        return point

    def _best_reals(self, point: Floats) -> Floats:
        """The point with its real coordinates at their best.

        Among many, Newton's method goes first. The simplex takes over at a corner or a hole. It may stall, so
        it starts again.
        """
        if self.whole.all() or self.value(point) == inf:
            return point
        if np.count_nonzero(~self.whole & (self.low < self.high)) > _FEW_REALS and self.effort != FRUGAL:
            low, high = (np.where(self.whole, point, bound) for bound in (self.low, self.high))
            point, is_minimum = descend(self.function, point, low, high, self.scales)
            if is_minimum:
                return point
        for _ in range(self.effort.rounds):
            point, before = self._simplex_search(point), point
            if self.is_no_worse(before, point):
                break
        return point

    def _simplex_search(self, start: Floats) -> Floats:
        """Nelder and Mead's search, which minds neither corners nor holes."""
        axes = (np.eye(len(start)) * self.scales(start))[~self.whole]
        inward = np.where(start - self.low < self.high - start, 0.02, -0.02)[~self.whole]

        def located(offsets: Floats) -> Floats:
            """Mirrored at the bounds; clipping would flatten the simplex against them."""
            point = start + offsets @ axes
            mirrored = np.where(
                point < self.low, 2 * self.low - point, np.minimum(point, 2 * self.high - point)
            )
            return np.clip(mirrored, self.low, self.high)

        def height(offsets: Floats, /, *_: object, **__: object) -> float:
            return self.value(located(offsets))

        simplex = np.vstack([np.zeros(len(axes)), np.diag(inward)])
        options: Any = {"initial_simplex": simplex, "xatol": self.effort.tolerance, "fatol": inf}
        found = optimize.minimize(height, simplex[0], method="Nelder-Mead", options=options)
        return located(found.x)

    def _moved_to_bounds(self, point: Floats) -> Floats:
        """On a bound, wherever that is as good: a plateau then shows as an optimum on the bound."""
        for axis, bound in product(range(len(point)), (self.high, self.low)):
            moved = np.where(np.arange(len(point)) == axis, bound, point)
            if self.is_no_worse(moved, point):
                point = moved
        return point

    def _newton_step(self, point: Floats) -> Floats:
        """Values alone place a minimum to half their digits, the gradient's zero to most."""
        room = np.minimum(point - self.low, self.high - point)
        steps = np.minimum(_STEP * self.scales(point), room / 4)
        axes = (np.eye(len(point)) * steps)[~self.whole & (steps > 0)]
        if not len(axes):
            return point
        centres = point + np.vstack([np.zeros_like(point), axes, -axes])
        nodes = centres[:, None, None] + axes[None, :, None] * _OFFSETS[:, None]
        values = self.function(nodes.reshape(-1, len(point))).reshape(nodes.shape[:-1])
        if not np.isfinite(values).all():
            return point
        slopes = (values - values.min()) @ _WEIGHTS
        curvature = (slopes[1 : 1 + len(axes)] - slopes[1 + len(axes) :]) / 2
        shift = np.linalg.lstsq(curvature, -slopes[0])[0]
        better = point + shift @ axes
        return better if np.abs(shift).max() < 1 and self.is_no_worse(better, point) else point


def _local_minima(points: Floats, values: Floats) -> Iterator[Floats]:
    """The points that none of their nearest neighbours beats, the best first, and one for each value.

    Distances are in ranks, so that no scale matters. In many dimensions a matrix product gives all of them
    sooner than a tree gives the least.
    """
    order = np.argsort(values, kind="stable")
    points, values = points[order], values[order]
    ranks = stats.rankdata(points, axis=0) - len(points) / 2
    # x·x/2 - x·y is half the squared distance from x to y, less what depends on y alone.
    origins = np.column_stack([np.ones(len(ranks)), -ranks]).astype(np.float32)
    targets = np.vstack([(ranks**2).sum(axis=1) / 2, *ranks.T]).astype(np.float32)
    neighbours, better = 4 * points.shape[1], np.searchsorted(values, values)
    count, last = np.count_nonzero(np.isfinite(values)), None
    for start in range(0, count, _BATCH):
        for place, distances in enumerate(origins[start : min(start + _BATCH, count)] @ targets, start):
            to_better = distances[: better[place]].min(initial=inf)
            is_lowest = to_better == inf or np.count_nonzero(distances < to_better) > neighbours
            if is_lowest and values[place] != last:
                last = values[place]
                yield np.array(points[place])
