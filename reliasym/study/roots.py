"""The zeros of a vectorised function of one variable, which may have holes, jumps and poles."""

from collections.abc import Callable, Iterator
from itertools import pairwise
from math import inf, nan

import numpy as np
from scipy import optimize

from reliasym.study.response import Floats

Gap = Callable[[Floats], Floats]  # a measure less a level; NaN where there is none
ALWAYS = "always equals"
_NOISE = 1e-14  # of the measure, relative


def is_crossing(gap: Gap, x: float, level: float) -> bool:
    """Whether the gap closes at x, as opposed to jumping or having a pole there."""
    here, *beside = np.abs(gap(x * np.array([1, 1 - 1e-4, 1 + 1e-4]) + (x == 0) * np.array([0, -1e-4, 1e-4])))
    return bool(here <= 1e-3 * min((each for each in beside if each < inf), default=0) + _NOISE * abs(level))


def all_crossings(gap: Gap, line: Floats, gaps: Floats, level: float) -> tuple[list[float], str]:
    """The crossings, or how the measure stands to the level if there are none."""
    defined = gaps[~np.isnan(gaps)]
    if (np.abs(defined) <= _NOISE * abs(level)).all():
        return [], ALWAYS if defined.size else "is undefined, and so never"
    extra = np.array([*_turning_points(gap, line, gaps), *_edges(gap, line, gaps)])
    if extra.size:
        line, first = np.unique(np.append(line, extra), return_index=True)
        gaps = np.append(gaps, gap(extra))[first]
    signs = np.sign(np.where(np.abs(gaps) <= _NOISE * abs(level), 0, gaps))
    # A run of zeros is a level approached to within rounding, and no crossing unless the sign changes.
    padded = np.pad(signs, 1, constant_values=nan)
    found = line[(gaps == 0) & (padded[:-2] != 0) & (padded[2:] != 0)].tolist()
    clear = np.flatnonzero(np.abs(signs) == 1)
    for left, right in pairwise(clear):
        if signs[left] != signs[right] and not any(line[left] < each < line[right] for each in found):
            root = _root(gap, line[left], line[right])
            found += [root] * is_crossing(gap, root, level)
    sides = set(signs[clear].tolist())
    stand = "jumps across" if len(sides) > 1 else "stays above" if sides == {1} else "stays below"
    return sorted(found), "" if found else stand


def _root(gap: Gap, low: float, high: float) -> float:
    """Infinities and holes become large numbers, which keeps the bracket."""

    def finite(x: float) -> float:
        return float(np.nan_to_num(gap(np.array([x]))[0], nan=1e150, posinf=1e150, neginf=-1e150))

    return float(optimize.brentq(finite, low, high, xtol=1e-300, rtol=1e-15, maxiter=300, disp=False))


def _turning_points(gap: Gap, line: Floats, gaps: Floats) -> Iterator[float]:
    """Where the measure turns back from the level, since two crossings may hide between scanned points."""
    size = np.abs(gaps)
    nearer, further = np.sort([size[:-2], size[2:]], axis=0)
    dips = (size[1:-1] < nearer) & (size[1:-1] < (1 - 1e-6) * further)  # by more than noise
    turning = dips & (np.sign(gaps[:-2]) == np.sign(gaps[2:]))
    for at in sorted(1 + np.flatnonzero(turning), key=lambda at: size[at])[:8]:
        low, high, side = line[at - 1], line[at + 1], np.sign(gaps[at - 1])
        yield optimize.minimize_scalar(
            lambda x, side=side: side * gap(np.array([x]))[0],
            bounds=(low, high),
            method="bounded",
            options={"xatol": 1e-10 * (high - low)},
        ).x


def _edges(gap: Gap, line: Floats, gaps: Floats) -> Iterator[float]:
    """The last admissible points before each inadmissible stretch."""
    for at in np.flatnonzero(np.diff(np.isnan(gaps)))[:8]:
        inside, outside = line[[at + 1, at] if np.isnan(gaps[at]) else [at, at + 1]]
        for _ in range(40):
            middle = (inside + outside) / 2
            inside, outside = (inside, middle) if np.isnan(gap(np.array([middle]))[0]) else (middle, outside)
        yield inside
