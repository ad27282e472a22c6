"""The rate at which rewards are earned at a time, by states and by arcs together."""

import warnings
from collections.abc import Callable, Sequence

import numpy as np

from ..process import Process, Reward, failure_count, until_failure
from ..values import AccuracyWarning, Array
from .curves import Curve, as_curves, unit_rewards
from .phases import expand_phases, expanded_size

CurveSolver = Callable[[Process, Sequence[Reward], Array], list[Curve]]

# One-sided differences on five points, of the fourth order and of the third.
SLOPE_WEIGHTS = np.array([[-25, 48, -36, 16, -3], [-22, 36, -18, 4, 0]]) / 12
SLOPE_STEPS = 0.031 * 0.23 ** np.arange(5)[::-1]  # of the time scale, in no simple ratio to it
RATE_TARGET = 1e-3


def earning_rates(
    occupying: CurveSolver, accumulating: CurveSolver, process: Process, rewards: Sequence[Reward], t: Array
) -> list[Curve]:
    """An arc with a rate earns while its state lasts. A clock's arc earns the slope of its total."""

    def on_clocks(reward: Reward) -> dict[int, float]:
        return {k: float(w) for k, w in reward.arcs.items() if w != 0 and process.arcs[k].clock is not None}

    if any(map(on_clocks, rewards)) and expanded_size(process) <= 20_000:
        process, rewards = expand_phases(process, rewards)
    stays = []
    for reward in rewards:
        stay = {state: float(weight) for state, weight in reward.states.items()}
        for number, weight in reward.arcs.items():
            if (arc := process.arcs[number]).clock is None:
                stay[arc.source] = stay.get(arc.source, 0.0) + float(weight * arc.weight)
        stays.append(Reward(stay, {}))
    table = weighted_occupancy(occupying, process, stays, t)
    if columns := [column for column, reward in enumerate(rewards) if on_clocks(reward)]:
        firings = [Reward({}, on_clocks(rewards[column])) for column in columns]
        table[..., columns] += slopes_of_totals(accumulating, process, firings, t)
    return as_curves(table)


def weighted_occupancy(occupying: CurveSolver, process: Process, stays: Sequence[Reward], t: Array) -> Array:
    """[value or error, time, reward], by a solver that takes weights from 0 to 1."""
    parts, factors = unit_rewards(stays)
    value, error = np.stack(occupying(process, parts, t), axis=-1) if parts else np.zeros((2, len(t), 0))
    return np.array([value @ factors, error @ abs(factors)])


def slopes_of_totals(
    accumulating: CurveSolver, process: Process, rewards: Sequence[Reward], t: Array
) -> Array:
    """[value or error, time, reward], just after each time, so firings at that very instant are left out.

    A longer step has less noise, and serves if it agrees with all the shorter ones (Lepski's rule).
    """
    marks = [float(mark) for clock in process.clocks for mark in clock.landmarks() if 0 < mark < np.inf]
    atoms = [float(part.atom()) for clock in process.clocks for _, part in clock.components()]
    scale = np.minimum(np.where(t > 0, t, 1e-3 * min(marks, default=1)), 4 * min(atoms))
    steps = SLOPE_STEPS[:, None] * scale
    nodes, places = np.unique(t + np.arange(5)[:, None, None] * steps, return_inverse=True)
    totals: Array = np.moveaxis(np.array(accumulating(process, rewards, nodes)), 0, -1)[
        :, places.reshape(5, *steps.shape)
    ]
    fourth, third = np.tensordot(SLOPE_WEIGHTS, totals[0] - totals[0, 0], 1) / steps[..., None]
    errors = 2 * abs(fourth - third) + 3 * totals[1].max(axis=0) / steps[..., None]
    value, error, agrees = fourth[0], errors[0], np.ones(fourth[0].shape, bool)
    for level in range(1, len(steps)):
        agrees &= (abs(fourth[level] - fourth[:level]) <= errors[level] + errors[:level]).all(axis=0)
        is_better = agrees & (errors[level] < error)
        value, error = np.where(is_better, [fourth[level], errors[level]], [value, error])
    usual = np.maximum(abs(value), abs(totals[0, -1, -1]) / (t + 4 * steps[-1])[:, None])
    if (missed := ~(error <= RATE_TARGET * usual + 1e-12 / scale[:, None])).any():
        message = (
            f"a rate at t = {t[missed.any(axis=1)][0]:g} misses its accuracy target: its error may reach "
        )
        warnings.warn(f"{message}{error[missed].max():.0e}", AccuracyWarning, stacklevel=2)
    return np.array([np.where(abs(value) < error, 0, value), error + abs(value) * (abs(value) < error)])


def hazard_rate(earning: CurveSolver, process: Process, surviving: Curve, t: Array) -> Curve:
    """The density of the time to failure over the reliability; NaN where that is lost in its error."""
    process = until_failure(process)
    (density,) = earning(process, [failure_count(process)], t)
    value = density.value / surviving.value
    error = (density.error + value * surviving.error) / surviving.value
    is_lost = ~(surviving.value > np.maximum(100 * surviving.error, 1e-290))
    is_lost |= (surviving.value < 1e-3) & (error > 0.01 * value)
    return Curve(np.where(is_lost, np.nan, value), np.where(is_lost, np.nan, error))
