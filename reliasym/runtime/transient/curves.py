"""Reliability and expected rewards as functions of time, at one parameter point.

`survival`, `occupancy` and `accumulated` take any process. Their `markov_` namesakes take one without clocks
and reach only a small part of the code. Above a few hundred states the general ones are the better choice
even without clocks: at long times they keep the chain sparse, where the others square a dense matrix.
"""

import warnings
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..process import Process, Reward, failure_count, until_failure, without_exponential_clocks
from ..values import AccuracyWarning, Array
from .inversion import Goal
from .markov import JumpChain, markov_values
from .phases import expand_phases, expanded_size
from .refinement import renewal_values


class Curve(NamedTuple):
    """Values at the times asked for, and their estimated absolute errors."""

    value: Array
    error: Array


def as_curves(table: Array) -> list[Curve]:
    """One curve per reward, from [value or error, time, reward]."""
    return [Curve(*columns) for columns in np.moveaxis(table, -1, 0).copy()]


def at_most_one(working: Curve, failed: Curve) -> tuple[Curve, Curve]:
    """The reliability and the unreliability, which rounding may have taken above 1."""
    return Curve(np.minimum(working.value, 1), working.error), Curve(
        np.minimum(failed.value, 1), failed.error
    )


def survival_rewards(process: Process) -> list[Reward]:
    """Rewards for not having failed, and for having failed."""
    failed = set(process.failed)
    working = {j: 1.0 for j in range(process.size) if j not in failed}
    return [Reward(working, {}), Reward(dict.fromkeys(process.failed, 1.0), {})]


@np.errstate(all="ignore")
def markov_occupancy(process: Process, rewards: Sequence[Reward], t: Array) -> list[Curve]:
    """`occupancy` for a process without clocks."""
    return as_curves(markov_values(process, rewards, t, False))


@np.errstate(all="ignore")
def markov_accumulated(process: Process, rewards: Sequence[Reward], t: Array) -> list[Curve]:
    """`accumulated` for a process without clocks."""
    return as_curves(markov_values(process, rewards, t, True))


def markov_survival(process: Process, t: Array) -> tuple[Curve, Curve]:
    """`survival` for a process without clocks."""
    process = until_failure(process)
    return at_most_one(*markov_occupancy(process, survival_rewards(process), t))


def by_phases(process: Process, rewards: Sequence[Reward], t: Array, cumulative: bool) -> tuple[Array, Array]:
    """The rewards from the Markov chain of phases, where there is one and it is cheap; and the times left."""
    table, cheap = np.zeros((2, len(t), len(rewards))), np.zeros(len(t), dtype=bool)
    if expanded_size(process) <= 20_000:
        chain, copies = expand_phases(process, rewards)
        cheap = (JumpChain(chain).pace * t * (len(chain.arcs) + 1000) < 1e8) | (chain.size <= 400)
        table[:, cheap] = markov_values(chain, copies, t[cheap], cumulative)
    return table, ~cheap


def accuracy_target(process: Process) -> float:
    """1e-5 with a deterministic clock, 1e-9 if all clocks are phase-type, and otherwise 1e-6."""
    if any(np.isfinite(clock.atom()) for clock in process.clocks):
        return 1e-5
    return 1e-9 if all(clock.branches() for clock in process.clocks) else 1e-6


def with_simple_clocks(
    process: Process, rewards: Sequence[Reward], horizon: float
) -> tuple[Process, Sequence[Reward]]:
    """The same process up to the horizon, with mixtures and geometric clocks unfolded into its states."""
    for number, clock in enumerate(process.clocks):
        if simpler := clock.unfolded(process, rewards, number, horizon):
            return with_simple_clocks(simpler[0], simpler[1], horizon)
    return process, rewards


def unit_rewards(rewards: Sequence[Reward]) -> tuple[list[Reward], Array]:
    """Gains and losses apart, with weights from 0 to 1; and their factors, as [part, reward]."""
    parts, factors = [], []
    for column, reward in enumerate(rewards):
        weights = [float(weight) for table in reward for weight in table.values()]
        for scale in sorted({max([0, *weights]), min([0, *weights])} - {0}):
            tables = ({k: w / scale for k, w in table.items() if w / scale > 0} for table in reward)
            parts.append(Reward(*tables))
            factors.append(scale * (np.arange(len(rewards)) == column))
    return parts, np.reshape(factors, (len(parts), len(rewards)))


def by_renewal(
    process: Process, rewards: Sequence[Reward], t: Array, cumulative: bool, probability: bool
) -> Array:
    """The rewards from the renewal equations."""
    if len(t):
        process, rewards = with_simple_clocks(process, rewards, t.max())
        process = without_exponential_clocks(process)
    parts, factors = unit_rewards([Reward(states, arcs if cumulative else {}) for states, arcs in rewards])
    if not parts or not len(t):
        return np.zeros((2, len(t), len(rewards)))
    goal = Goal(accuracy_target(process), probability, 1e-250 if cumulative else 1e-10)
    value, error, allowed = renewal_values(process, parts, t, cumulative, goal)
    missed = ~(error <= np.maximum(allowed, goal.allowed(value)))
    if missed.any():
        time, worst = t[missed.any(axis=1)][0], (np.where(missed, error, 0) @ np.abs(factors)).max()
        message = f"a result at t = {time:g} misses its accuracy target: its error may reach {worst:.0e}"
        warnings.warn(message, AccuracyWarning, stacklevel=2)
    value = np.clip(np.where((value < error) & ~missed, 0, value), 0, 1 if probability else None)
    return np.array([value @ factors, error @ np.abs(factors)])


@np.errstate(all="ignore")
def occupancy(process: Process, rewards: Sequence[Reward], t: Array) -> list[Curve]:
    """The expected reward of the state at each time; at a jump, the value just after it."""
    table, left = by_phases(process, rewards, t, False)
    table[:, left] = by_renewal(process, rewards, t[left], False, True)
    return as_curves(table)


@np.errstate(all="ignore")
def accumulated(process: Process, rewards: Sequence[Reward], t: Array) -> list[Curve]:
    """The expected total of each reward, from states and arcs, over (0, t]."""
    table, left = by_phases(process, rewards, t, True)
    table[:, left] = by_renewal(process, rewards, t[left], True, False)
    return as_curves(table)


@np.errstate(all="ignore")
def survival(process: Process, t: Array) -> tuple[Curve, Curve]:
    """The reliability at each time, and the unreliability, which is not computed from it."""
    process = until_failure(process)
    table, left = by_phases(process, survival_rewards(process), t, False)
    value, error = by_renewal(process, [failure_count(process)], t[left], True, True)
    value = value + sum(process.initial.get(j, 0.0) for j in process.failed)
    table[:, left] = np.hstack([np.where(1 - value > error, 1 - value, 0), value]), np.tile(error, 2)
    working, failed = as_curves(np.minimum(table, 1))
    return working, failed
