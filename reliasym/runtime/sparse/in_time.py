"""Rewards of a large chain over time: by uniformisation while that is short, and then in a Krylov space.

The space is that of the resolvent (shift and invert; van den Eshof and Hochbruck), so its size grows neither
with the time nor with the stiffness of the chain.
"""

import math
import warnings
from collections.abc import Sequence
from functools import cache

import numpy as np
from scipy.sparse import csr_array, diags_array

from ..process import Process, Reward, until_failure
from ..transient.curves import (
    Curve,
    accumulated,
    as_curves,
    at_most_one,
    occupancy,
    survival,
    survival_rewards,
)
from ..transient.markov import JumpChain, gains_of
from ..values import AccuracyWarning, Array
from .embedded import without_phase_clocks
from .measures import require_thin
from .visits import SparseBalance

MOST_JUMP_WORK = 3e8  # jumps times arcs, about a second
MOST_KRYLOV_SIZE = 120
RESOLVENT_STEPS = 16  # whose means add up to the latest time
TIME_TARGET = 1e-9
NOT_PHASE_TYPE = "measures in time with clocks that are not phase-type need Laplace transforms"


class SparseJumpChain(JumpChain):
    """With SciPy's product in place of NumPy's sums."""

    def __init__(self, process: Process) -> None:
        super().__init__(process)
        self.flows = csr_array((self.moving, (self.source, self.target)), shape=(process.size, process.size))
        self.inflow = (self.flows + diags_array(self.idle)).T.tocsr()

    def jump(self, row: Array) -> Array:
        after: Array = self.inflow @ row
        return after


class Resolvent:
    """Takes a distribution to that after an exponential time.

    Each state has its own unit, about the probability that it reaches, so that rare states count in full.
    """

    def __init__(self, chain: SparseJumpChain, mean_jumps: float) -> None:
        self.mean_jumps, self.error = mean_jumps, 0.0
        self.balance = SparseBalance(chain.flows, np.full(len(chain.start), 1 / mean_jumps), is_reused=True)
        self.unit, row = np.maximum(chain.start, 1e-280), chain.start
        for _ in range(RESOLVENT_STEPS):
            row = self.applied(row)
            self.unit = np.maximum(self.unit, row)

    def applied(self, row: Array) -> Array:
        """To a row that is not negative."""
        if not row.any():
            return row
        jumps, error = self.balance.jumps(row / row.sum())
        self.error = max(self.error, error)
        after: Array = jumps / self.balance.totals * (row.sum() / self.mean_jumps)
        return after

    def __call__(self, vector: Array) -> Array:
        gains, losses = (self.applied(np.maximum(sign * vector, 0) * self.unit) for sign in (1, -1))
        after: Array = (gains - losses) / self.unit
        return after


@cache
def pade_roots() -> tuple[Array, Array]:
    """The zeros and poles of the (5, 6) Padé approximant to exp, which vanishes at infinity."""
    above, below = (
        [sign**k * math.comb(degree, k) * math.factorial(11 - k) for k in range(degree, -1, -1)]
        for degree, sign in ((5, 1), (6, -1))
    )
    return np.append(np.roots(above), np.inf), np.roots(below)


def projected_flow(hessenberg: Array, time: float, cumulative: bool) -> Array:
    """y at a time, or its integral, where H y' = (H - I) y and y starts as the first unit vector.

    H is nearly singular in a stiff chain, so it is never inverted. The time is taken in implicit steps, as
    many as the fastest oscillation needs that lasts so long.
    """
    size, exponents = len(hessenberg), time * (1 - 1 / np.linalg.eigvals(hessenberg))
    lasting = exponents[(exponents.real > -40) & (exponents.real < 1) & (abs(exponents) < 1e7)]
    count = 256 + int(2 * abs(lasting).max(initial=0))
    mass, drift = np.eye(size + 1), np.zeros((size + 1, size + 1))
    mass[:size, :size] = hessenberg
    drift[:size, :size], drift[:size, size] = hessenberg - np.eye(size), hessenberg[:, 0]
    step: Array = np.eye(size + 1)
    for zero, pole in zip(*(time / count / roots for roots in pade_roots()), strict=True):
        step = step + np.linalg.solve(mass - pole * drift, (pole - zero) * drift @ step)
    return np.linalg.matrix_power(step.real, count)[:size, size if cumulative else 0]


def by_resolvent(chain: SparseJumpChain, gain: Array, means: Array, cumulative: bool) -> tuple[Array, Array]:
    """The gains after so many expected jumps, or their totals; and their errors. Arnoldi's method."""
    step = Resolvent(chain, means.max() / RESOLVENT_STEPS)
    times, vector = means / step.mean_jumps, chain.start / step.unit
    length = np.linalg.norm(vector)
    basis, hessenberg = np.zeros((MOST_KRYLOV_SIZE + 1, len(vector))), np.zeros((MOST_KRYLOV_SIZE + 1,) * 2)
    basis[0], gain = vector / length, gain * (step.unit * (step.mean_jumps if cumulative else 1))[:, None]
    rounding = 1e-12 * gain.sum(axis=0) * (times[:, None] if cumulative else 1)
    best = np.zeros((len(means), gain.shape[1]))
    least = value = change = best + np.inf
    for size in range(1, MOST_KRYLOV_SIZE + 1):
        vector = step(basis[size - 1])
        for _ in range(2):  # once leaves the rounding of the first pass
            parts = basis[:size] @ vector
            vector = vector - parts @ basis[:size]
            hessenberg[:size, size - 1] += parts
        rest = hessenberg[size, size - 1] = np.linalg.norm(vector)
        is_complete = rest < 1e-15
        if size % 4 == 0 or is_complete:
            flows = [projected_flow(hessenberg[:size, :size], time, cumulative) for time in times]
            value, before = length * np.array(flows) @ (basis[:size] @ gain), value
            change, earlier = abs(value - before), change
            unsettled = np.zeros_like(value) if is_complete else change + earlier
            error = unsettled + rounding + 100 * step.error * abs(value)
            best, least = np.where(error < least, value, best), np.fmin(error, least)
            if (
                is_complete
                or (least <= 1e-11 * abs(best) + 2 * rounding + 200 * step.error * abs(best)).all()
            ):
                break
        basis[size] = vector / rest
    return best, least


def chain_values(process: Process, rewards: Sequence[Reward], t: Array, cumulative: bool) -> list[Curve]:
    """The rewards of a process without clocks at, or up to, each time."""
    chain, signed = SparseJumpChain(process), gains_of(process, rewards, cumulative)
    gain = np.hstack([np.maximum(signed, 0), np.maximum(-signed, 0)])
    means = np.minimum(chain.pace * t, 1e200)
    value, error = np.zeros((2, len(t), gain.shape[1]))
    waiting = means > max(MOST_JUMP_WORK / (len(process.arcs) + 10_000), 2000)
    if not waiting.all():
        value[~waiting] = chain.by_jumps(gain, means[~waiting])[cumulative]
        error[~waiting] = value[~waiting] * (1e-12 + 1e-16 * means[~waiting, None])
    while waiting.any():
        group = waiting & (means >= means[waiting].max() / 4)
        value[group], error[group] = by_resolvent(chain, gain, means[group], cumulative)
        waiting &= ~group
    scale = gain.max(axis=0) * (means[:, None] if cumulative else 1)
    # What has decayed to less than its error is 0. What is small because it is rare must have its digits.
    is_lost = (value <= 1e4 * error) & (error <= TIME_TARGET / 10 * (chain.start @ gain)) & (not cumulative)
    missed = ~(error <= np.minimum(1e-4 * value, TIME_TARGET * scale) + 1e-250) & ~is_lost
    value, error = (
        part / (chain.pace if cumulative else 1)
        for part in (np.where(value <= error * is_lost, 0, value), error)
    )
    if missed.any():
        time, worst = t[missed.any(axis=1)][0], error[missed].max()
        message = f"a result at t = {time:g} misses its accuracy target: its error may reach {worst:.0e}"
        warnings.warn(message, AccuracyWarning, stacklevel=2)
    return as_curves(np.array([np.subtract(*np.hsplit(value, 2)), np.add(*np.hsplit(error, 2))]))


@np.errstate(all="ignore")
def sparse_curves(process: Process, rewards: Sequence[Reward], t: Array, cumulative: bool) -> list[Curve]:
    chain, copies = without_phase_clocks(process, rewards)
    if not chain.clocks:
        return chain_values(chain, copies, t, cumulative)
    require_thin(process, NOT_PHASE_TYPE)
    return accumulated(process, rewards, t) if cumulative else occupancy(process, rewards, t)


def sparse_occupancy(process: Process, rewards: Sequence[Reward], t: Array) -> list[Curve]:
    """`occupancy` for a large process."""
    return sparse_curves(process, rewards, t, False)


def sparse_accumulated(process: Process, rewards: Sequence[Reward], t: Array) -> list[Curve]:
    """`accumulated` for a large process."""
    return sparse_curves(process, rewards, t, True)


@np.errstate(all="ignore")
def sparse_survival(process: Process, t: Array) -> tuple[Curve, Curve]:
    """`survival` for a large process."""
    chain, _ = without_phase_clocks(until_failure(process), [])
    if chain.clocks:
        require_thin(chain, NOT_PHASE_TYPE)
        return survival(process, t)
    return at_most_one(*chain_values(chain, survival_rewards(chain), t, False))
