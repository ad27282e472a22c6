"""Reliability and expected rewards as functions of time, at one parameter point.

`survival`, `occupancy` and `accumulated` take any process. Their `markov_` namesakes take one without clocks
and reach only a small part of the code. Above a few hundred states the general ones are the better choice
even without clocks: at long times they keep the chain sparse, where the others square a dense matrix.
"""

import warnings
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .markov import JumpChain, markov_values
from .phases import expand_phases, expanded_size
from .process import Process, Reward, until_failure
from .renewal import renewal_values
from .values import AccuracyWarning, Array


class Curve(NamedTuple):
    """Values at the times asked for, and their estimated absolute errors."""

    value: Array
    error: Array


def as_curves(table: Array) -> list[Curve]:
    """One curve per reward, from [value or error, time, reward]."""
    return [Curve(*columns) for columns in np.moveaxis(table, -1, 0).copy()]


def survival_rewards(process: Process) -> list[Reward]:
    """Rewards for not having failed, and for having failed."""
    working = {j: 1.0 for j in range(process.size) if j not in process.failed}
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
    working, failed = markov_occupancy(process, survival_rewards(process), t)
    return Curve(np.minimum(working.value, 1), working.error), Curve(
        np.minimum(failed.value, 1), failed.error
    )


def by_phases(process: Process, rewards: Sequence[Reward], t: Array, cumulative: bool) -> Array | None:
    """The rewards from the Markov chain of phases, if there is one and it is cheap to solve."""
    if expanded_size(process) > 20_000:
        return None
    chain, copies = expand_phases(process, rewards)
    if chain.size > 400 and JumpChain(chain).pace * t.max(initial=0) * (len(chain.arcs) + 1000) > 1e8:
        return None
    return markov_values(chain, copies, t, cumulative)


def accuracy_target(process: Process) -> float:
    """1e-5 with a deterministic clock, 1e-9 if all clocks are phase-type, and otherwise 1e-6."""
    if any(np.isfinite(clock.atom()) for clock in process.clocks):
        return 1e-5
    return 1e-9 if all(clock.branches() for clock in process.clocks) else 1e-6


def by_renewal(
    process: Process, rewards: Sequence[Reward], t: Array, cumulative: bool, unit: float | None
) -> Array:
    """The rewards from the renewal equations, which take gains and losses apart and scaled to at most 1."""
    parts, factors = [], []
    for column, (states, arcs) in enumerate(rewards):
        tables = states, arcs if cumulative else {}
        weights = [float(weight) for table in tables for weight in table.values()]
        for scale in {max([0, *weights]), min([0, *weights])} - {0}:
            parts.append(
                Reward(*({k: w / scale for k, w in table.items() if w / scale > 0} for table in tables))
            )
            factors.append(scale * (np.arange(len(rewards)) == column))
    if not parts or not len(t):
        return np.zeros((2, len(t), len(rewards)))
    value, error, allowed = renewal_values(process, parts, t, cumulative, accuracy_target(process), unit)
    missed = ~(error <= allowed + 1e-250)
    if missed.any():
        time, worst = t[missed.any(axis=1)][0], (error * missed @ np.abs(factors)).max()
        message = (
            f"a time-dependent result misses its accuracy target at t = {time:g}: error up to {worst:.0e}"
        )
        warnings.warn(message, AccuracyWarning, stacklevel=2)
    value = np.clip(np.where((value < error) & ~missed, 0, value), 0, unit)
    return np.array([value @ factors, error @ np.abs(factors)])


@np.errstate(all="ignore")
def occupancy(process: Process, rewards: Sequence[Reward], t: Array) -> list[Curve]:
    """The expected reward of the state at each time; at a jump, the value just after it."""
    table = by_phases(process, rewards, t, False)
    return as_curves(by_renewal(process, rewards, t, False, 1.0) if table is None else table)


@np.errstate(all="ignore")
def accumulated(process: Process, rewards: Sequence[Reward], t: Array) -> list[Curve]:
    """The expected total of each reward, from states and arcs, over (0, t]."""
    table = by_phases(process, rewards, t, True)
    return as_curves(by_renewal(process, rewards, t, True, None) if table is None else table)


@np.errstate(all="ignore")
def survival(process: Process, t: Array) -> tuple[Curve, Curve]:
    """The reliability at each time, and the unreliability, which is not computed from it."""
    process = until_failure(process)
    table = by_phases(process, survival_rewards(process), t, False)
    if table is None:
        failures = {number: 1.0 for number, arc in enumerate(process.arcs) if arc.target in process.failed}
        value, error = by_renewal(process, [Reward({}, failures)], t, True, 1.0)
        value = value + sum(process.initial.get(j, 0.0) for j in process.failed)
        table = np.array([np.hstack([np.where(1 - value > error, 1 - value, 0), value]), np.tile(error, 2)])
    working, failed = as_curves(np.minimum(table, 1))
    return working, failed
