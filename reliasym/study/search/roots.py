"""The zeros of a vectorised function of one variable, which may have holes, jumps and poles."""

from collections.abc import Callable, Iterator
from enum import StrEnum
from itertools import pairwise
from math import inf, nan
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import optimize
from scipy.ndimage import maximum_filter1d

from reliasym.study.arguments import Floats

Gap = Callable[[Floats], Floats]  # a measure less a level; NaN where there is none
_NOISE = 1e-14  # of the measure, relative
_HALVINGS = 45
_MONOTONE_HALVINGS = 3  # of a stretch that only falls or only rises, and stays on one side of the level
_CLOSE = 1e-3  # relative distance within which two zeros may be one that rounding has split


class Resolution(NamedTuple):
    line: int  # points of each spacing at first
    added: int  # the most points that are added where the curve may reach the level
    finest: float  # the relative distance at which that stops


FINE = Resolution(line=257, added=4000, finest=1e-11)
COARSE = Resolution(line=13, added=250, finest=1e-4)


class Relation(StrEnum):
    """How a measure stands to a level that it does not cross."""

    ALWAYS_EQUAL = "always equals"
    UNDEFINED = "is undefined, and so never"
    ABOVE = "stays above"
    BELOW = "stays below"
    JUMPS = "jumps across"


class Crossings(NamedTuple):
    zeros: list[float]
    jumps: list[float]  # where the sign changes with no zero: at a jump or a pole
    relation: Relation | None  # None if there are zeros
    points: int  # that were scanned


def is_crossing(gap: Gap, x: float, level: float, closing: float = 1e-3) -> bool:
    """Whether the gap closes at x, to this share of its size nearby. At a jump or a pole it does not."""
    for distance in (1e-4, 1.7e-6):  # the second, in case another zero lies at the first
        here, *beside = np.abs(gap(x + (abs(x) or 1) * distance * np.array([0, -1, 1])))
        if here <= closing * min((size for size in beside if size < inf), default=0) + _NOISE * abs(level):
            return True
    return False


def all_crossings(gap: Gap, line: Floats, gaps: Floats, level: float, resolution: Resolution) -> Crossings:
    """The zeros that a scan finds. It starts from the `gaps` at the increasing points of `line`."""
    noise, defined = _NOISE * abs(level), gaps[~np.isnan(gaps)]
    if (np.abs(defined) <= noise).all():
        return Crossings([], [], Relation.ALWAYS_EQUAL if defined.size else Relation.UNDEFINED, len(line))
    line, gaps = _with_points(gap, line, gaps, np.array(list(_edges(gap, line, gaps))))
    line, gaps = _refined(gap, line, gaps, noise, resolution)
    signs = np.sign(np.where(np.abs(gaps) <= noise, 0, gaps))
    # A run of zeros is a level approached to within rounding, and no crossing unless the sign changes.
    padded = np.pad(signs, 1, constant_values=nan)
    zeros = line[(gaps == 0) & (padded[:-2] != 0) & (padded[2:] != 0)].tolist()
    jumps = []
    off_level = np.flatnonzero(np.abs(signs) == 1)
    for left, right in pairwise(off_level):
        if signs[left] != signs[right] and not any(line[left] < zero < line[right] for zero in zeros):
            root = _root(gap, line[left], line[right])
            if is_crossing(gap, root, level):
                zeros.append(root)
            elif not np.isnan(gaps[left:right]).any():
                jumps.append(root)
    zeros += _touches(gap, line, gaps, off_level, level)
    if zeros:
        return Crossings(_distinct(gap, sorted(zeros), noise), jumps, None, len(line))
    sides = set(signs[off_level].tolist())
    if len(sides) > 1:
        return Crossings([], jumps, Relation.JUMPS, len(line))
    return Crossings([], jumps, Relation.ABOVE if sides == {1} else Relation.BELOW, len(line))


def _with_points(gap: Gap, line: Floats, gaps: Floats, points: Floats) -> tuple[Floats, Floats]:
    """The line with these points added in order, and the gaps along it."""
    if not points.size:
        return line, gaps
    line, first = np.unique(np.append(line, points), return_index=True)
    return line, np.append(gaps, gap(points))[first]


def _refined(
    gap: Gap, line: Floats, gaps: Floats, noise: float, resolution: Resolution
) -> tuple[Floats, Floats]:
    """Halves each interval in which the curve bends or jumps enough to hide a zero, the widest first."""
    most = len(line) + resolution.added
    for halving in range(_HALVINGS):
        widths = np.diff(line) / np.maximum(np.abs(line[:-1]), np.abs(line[1:]))
        doubtful = _doubtful(line, gaps, noise, with_monotone=halving < _MONOTONE_HALVINGS)
        doubtful = doubtful[widths[doubtful] > resolution.finest]
        chosen = doubtful[np.argsort(-widths[doubtful], kind="stable")][: most - len(line)]
        if not chosen.size:
            break
        line, gaps = _with_points(gap, line, gaps, (line[chosen] + line[chosen + 1]) / 2)
    return line, gaps


@np.errstate(all="ignore")
def _doubtful(line: Floats, gaps: Floats, noise: float, with_monotone: bool) -> NDArray[np.intp]:
    """The intervals where the slopes on either side, if carried on, would bring the curve near the level."""
    rises = np.diff(gaps)
    slopes = rises / np.diff(line)
    padded = np.pad(slopes, 1, constant_values=nan)
    before, after = padded[:-2], padded[2:]
    bend = np.diff(line) * np.fmax(np.abs(slopes - before), np.abs(slopes - after))
    crosses = np.sign(gaps[:-1]) != np.sign(gaps[1:])
    distance = np.where(crosses, 0, np.minimum(np.abs(gaps[:-1]), np.abs(gaps[1:])))
    doubtful = (distance < 2 * bend) & (bend > np.abs(rises) / 4) & (bend > noise)
    if not with_monotone:
        turns = (np.sign(before) != np.sign(slopes)) | (np.sign(after) != np.sign(slopes))
        doubtful &= turns | maximum_filter1d(crosses, 5)
    return np.flatnonzero(doubtful)


def _root(gap: Gap, low: float, high: float) -> float:
    """Brent's method between two points of opposite sign. Infinities and holes count as large numbers."""

    def finite(x: float) -> float:
        return float(np.nan_to_num(gap(np.array([x]))[0], nan=1e150, posinf=1e150, neginf=-1e150))

    return float(optimize.brentq(finite, low, high, xtol=1e-300, rtol=1e-15, maxiter=300, disp=False))


def _touches(
    gap: Gap, line: Floats, gaps: Floats, off_level: NDArray[np.intp], level: float
) -> Iterator[float]:
    """Where the curve comes to the level and turns back. `off_level` indexes the points clear of it."""
    size = np.abs(gaps)
    local_minima = 1 + np.flatnonzero((size[1:-1] < size[:-2]) & (size[1:-1] <= size[2:]))
    for at in local_minima:
        before, after = off_level[off_level < at], off_level[off_level > at]
        if not before.size or not after.size:
            continue
        left, right = before[-1], after[0]
        is_one_sided = np.sign(gaps[left]) == np.sign(gaps[right]) and gaps[at] * gaps[left] >= 0
        is_narrow = line[right] - line[left] < _CLOSE * (abs(line[at]) or 1)
        if is_one_sided and is_narrow and is_crossing(gap, line[at], level, closing=1e-12):
            yield float(line[at])


def _distinct(gap: Gap, zeros: list[float], noise: float) -> list[float]:
    """One zero for each group between which the curve leaves the level by no more than its rounding error."""
    groups: list[list[float]] = []
    for zero in zeros:
        if groups and zero - groups[-1][-1] <= _CLOSE * abs(zero):
            between = gap((groups[-1][-1] + zero) / 2 * (1 + 1e-12 * np.arange(12)))
            rounding = np.abs(np.diff(between, 2)).max()  # the curve is straight over so short a stretch
            if abs(between[0]) <= noise + 2 * rounding:
                groups[-1].append(zero)
                continue
        groups.append([zero])
    return [group[len(group) // 2] for group in groups]


def _edges(gap: Gap, line: Floats, gaps: Floats) -> Iterator[float]:
    """The last admissible points before each inadmissible stretch, by bisection."""
    for at in np.flatnonzero(np.diff(np.isnan(gaps)))[:8]:
        inside, outside = line[at], line[at + 1]
        if np.isnan(gaps[at]):
            inside, outside = outside, inside
        for _ in range(40):
            middle = (inside + outside) / 2
            if np.isnan(gap(np.array([middle]))[0]):
                outside = middle
            else:
                inside = middle
        yield inside
