"""Newton's method in a box, for a function that takes many points at the cost of one."""

from collections.abc import Callable
from itertools import combinations

import numpy as np

from reliasym.study.arguments import Floats

NOISE = 1e-13  # relative, in the function's values
_STEP = 1e-4  # of the differences, relative
_MOST_STEPS = 80
_LENGTHS = 2.0 ** np.arange(-6, 7)  # of the steps that are tried, in units of Newton's
_DAMPINGS = (1e-12, 1e-6, 1e-3, 1.0)  # of the largest curvature (Levenberg)
_REACHES = np.outer([1, -1], 10.0 ** -np.arange(0, 9, 2)).ravel()  # of moves along one axis, in its width


def descend(
    function: Callable[[Floats], Floats],
    point: Floats,
    low: Floats,
    high: Floats,
    scales: Callable[[Floats], Floats],
) -> tuple[Floats, bool]:
    """The lowest point that was reached, and whether it is a minimum around which the function is smooth.

    Coordinates whose bounds are equal stay. Each step makes two calls: one for the differences, and one for
    every move that they suggest.
    """
    axes = np.eye(len(point))[low < high]
    for _ in range(_MOST_STEPS):
        steps = _STEP * scales(point) * (low < high)
        centre = np.clip(point, low + 2 * steps, high - 2 * steps)
        model = _differences(function, centre, axes * steps)
        if model is None:
            break
        slope, curvature, is_smooth = model
        slope = slope + curvature @ (axes @ (point - centre) / (axes @ steps))
        is_held = np.where(slope > 0, axes @ (point - low), axes @ (high - point)) <= 0
        free = np.flatnonzero(~is_held)
        moves = _moves(slope[free], curvature[np.ix_(free, free)]) @ (axes * steps)[free]
        probes = (_REACHES[:, None, None] * axes * (high - low)).reshape(-1, len(point))
        tried = np.clip(point + np.vstack([np.zeros_like(point), moves, probes]), low, high)
        values = function(tried)
        if not values.min() < values[0] - NOISE * abs(values[0]):
            return point, is_smooth
        point = tried[np.argmin(values)]
    return point, False


def _differences(
    function: Callable[[Floats], Floats], centre: Floats, steps: Floats
) -> tuple[Floats, Floats, bool] | None:
    """The gradient and Hessian in units of the steps, and whether doubling those shows no corner."""
    first, second = np.array(list(combinations(range(len(steps)), 2))).T
    both = steps[first] + steps[second]
    values = function(
        centre + np.vstack([np.zeros_like(centre), steps, -steps, 2 * steps, -2 * steps, both, -both])
    )
    if not np.isfinite(values).all():
        return None
    rises = values[1:] - values[0]
    ahead, behind, far_ahead, far_behind = rises[: 4 * len(steps)].reshape(4, -1)
    bends = ahead + behind
    curvature = np.diag(bends)
    crossed = (rises[4 * len(steps) :].reshape(2, -1).sum(axis=0) - bends[first] - bends[second]) / 2
    curvature[first, second] = curvature[second, first] = crossed
    is_smooth = abs(far_ahead + far_behind - 4 * bends) <= 1e-3 * abs(bends) + NOISE * abs(values[0])
    return (8 * (ahead - behind) - (far_ahead - far_behind)) / 12, curvature, bool(is_smooth.all())


def _moves(slope: Floats, curvature: Floats) -> Floats:
    """As rows: Newton's step with every curvature taken as positive, and both ways off a saddle."""
    if not curvature.any():
        return np.outer(_LENGTHS, -np.sign(slope) / _STEP)
    bends, directions = np.linalg.eigh(curvature)
    downhill = [
        -directions @ (slope @ directions / (abs(bends) + part * abs(bends).max())) for part in _DAMPINGS
    ]
    flattest = directions[:, 0] / _STEP / _LENGTHS[-1]
    moves: Floats = _LENGTHS[:, None, None] * np.array([*downhill, flattest, -flattest])
    return moves.reshape(-1, len(slope))
