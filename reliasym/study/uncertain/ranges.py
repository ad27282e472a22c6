"""The least and the greatest value of functions in a box: proved where possible, else searched for."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import product
from math import inf, nan
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import stats

from reliasym.study.arguments import Floats
from reliasym.study.search.minimization import FRUGAL, BoxSearch, SearchEffort
from reliasym.study.search.scans import lattice, scan_line
from reliasym.study.uncertain.bernstein import Candidate

_MODEST = SearchEffort(line=65, cloud=48, exhaustive=4096, neighbours=81, starts=2, rounds=2, tolerance=1e-7)
_MOST_LISTED = 64  # whole points in a box that are all tried
_NOISE = 1e-12  # relative, in the functions' values
_NEAR_AN_END = np.array([1e-4, 1e-2, 1 - 1e-2, 1 - 1e-4])


class Extreme(NamedTuple):
    value: float
    point: Floats
    is_proved: bool = False


@dataclass(frozen=True, eq=False)
class RangeSearch:
    """`function` takes points as rows, and gives [function, point], with NaN where there is no value.

    Most measures are monotone. So the corners come first, all functions share each point, and only one
    whose best corner is beaten, in a cloud of points or along an edge, gets a search of its own.
    """

    function: Callable[[Floats], Floats]
    low: Floats
    high: Floats
    whole: NDArray[np.bool_]
    is_costly: bool

    def extremes(self, candidates: Sequence[Candidate | None], seeds: Sequence[Floats]) -> list[Extreme]:
        """The least and then the greatest of each function in turn.

        `candidates` has in the same order what an attempt at a proof has found. `seeds` are tried too.
        """
        corners = self._corners()
        known = [candidate.point for candidate in candidates if candidate]
        is_settled = (
            all(candidate and candidate.is_proved for candidate in candidates)
            or (self.low == self.high).all()
        )
        points = np.vstack([corners, *known, *seeds, *([] if is_settled else [self._cloud()])])
        heights = self._heights(points)
        edges: dict[bytes, tuple[Floats, Floats]] = {}
        found = []
        for target, row in enumerate(heights):
            best = Extreme(row.min(), points[row.argmin()], is_settled or self._is_listed())
            if (candidate := candidates[target]) and candidate.is_proved:
                # The evaluator must agree that no point does better.
                height = row[(points == candidate.point).all(axis=1)][0]
                best = best._replace(
                    is_proved=np.isfinite(height) and height - best.value <= 2e-9 * abs(height)
                )
            if not best.is_proved and best.value > -inf:
                best = self._searched(target, best, corners, row[: len(corners)], edges)
            opposite = heights[target - 1 if target % 2 else target + 1]
            value = nan if best.value == inf and (opposite == inf).all() else best.value
            found.append(Extreme(float(-value if target % 2 else value), best.point, bool(best.is_proved)))
        return found

    def _heights(self, points: Floats) -> Floats:
        """What is to be made least: each function, and its negative. Infinite where there is no value."""
        values = self.function(points)
        heights = np.stack([values, -values], axis=1).reshape(-1, len(points))
        return np.where(np.isnan(heights), inf, heights)

    def _searched(
        self,
        target: int,
        best: Extreme,
        corners: Floats,
        row: Floats,
        edges: dict[bytes, tuple[Floats, Floats]],
    ) -> Extreme:
        corner, height = corners[row.argmin()], row.min()
        for _ in range(4 * len(corner)):  # with many parameters, not every corner has been tried
            if corner.tobytes() not in edges:
                lines = self._edges_at(corner)
                edges[corner.tobytes()] = lines, self._heights(lines)
            lines, heights = edges[corner.tobytes()]
            lowest = Extreme(heights[target].min(), lines[heights[target].argmin()])
            best = min(best, lowest, key=lambda extreme: extreme.value)
            if not _beats(lowest.value, height) or not self._is_corner(lowest.point):
                break
            corner, height = lowest.point, lowest.value
        if not _beats(best.value, height):
            return best
        return min(best, self._inside(target), key=lambda extreme: extreme.value)

    def _inside(self, target: int) -> Extreme:
        free = self.low < self.high

        def placed(points: Floats) -> Floats:
            rows = np.tile(self.low, (len(points), 1))
            rows[:, free] = points
            return rows

        search = BoxSearch(
            lambda points: self._heights(placed(points))[target],
            self.low[free],
            self.high[free],
            self.whole[free],
            FRUGAL if self.is_costly else _MODEST,
        )
        with np.errstate(all="ignore"):
            point = search.best()
        return Extreme(search.value(point), placed(point[None])[0])

    def _is_corner(self, point: Floats) -> bool:
        return bool(((point == self.low) | (point == self.high)).all())

    def _is_listed(self) -> bool:
        """Whether the box holds only whole numbers, and so few that the cloud has them all."""
        is_discrete = (self.whole | (self.low == self.high)).all()
        return bool(is_discrete and np.prod(self.high - self.low + 1) <= _MOST_LISTED)

    def _corners(self) -> Floats:
        size = len(self.low)
        if size <= (4 if self.is_costly else 10):
            upper = np.array(list(product([False, True], repeat=size)))
        else:
            upper = np.random.default_rng(0).random((16 if self.is_costly else 1024, size)) < 0.5
        return np.unique(np.where(upper, self.high, self.low), axis=0)

    def _cloud(self) -> Floats:
        if self._is_listed():
            return lattice(self.low, self.high)
        size = len(self.low)
        shares = stats.qmc.Halton(size, scramble=False).random((4 if self.is_costly else 64) * size)
        shares = np.clip(1.2 * shares - 0.1, 0, 1)  # so that the faces get points too
        return self._rounded(self.low + shares * (self.high - self.low))

    def _edges_at(self, corner: Floats) -> Floats:
        """Points along every edge that meets the corner."""
        lines = []
        for axis in np.flatnonzero(self.low < self.high):
            low, high = self.low[axis], self.high[axis]
            near = low + (high - low) * _NEAR_AN_END[slice(1, 3) if self.is_costly else slice(4)]
            values = np.union1d(scan_line((low, high), 3 if self.is_costly else 33), near)
            lines.append(np.where(np.arange(len(corner)) == axis, values[:, None], corner))
        return self._rounded(np.vstack(lines))

    def _rounded(self, points: Floats) -> Floats:
        return np.unique(np.clip(np.where(self.whole, points.round(), points), self.low, self.high), axis=0)


def _beats(value: float, other: float) -> bool:
    return value < other and (other == inf or other - value > _NOISE * abs(other))
