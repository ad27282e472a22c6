"""The integrals of an epoch with smooth clocks, by the double exponential rules of Takahasi and Mori.

Halving the step of such a rule doubles its digits, and some fifty nodes serve where panels take hundreds. A
point counts as done only if two steps agree, both tails have died out and the epoch ends exactly once.
"""

from collections.abc import Sequence

import numpy as np

from ..distribution import Distribution
from ..values import Array
from .chains import first_rows
from .panels import atom_chances, ending_error

HALVINGS = 3  # from a step of 1/4
AGREEMENT = 5e-10  # relative, of a sum with that at twice the step


def mapped_nodes(u: Array, centre: Array, end: Array) -> tuple[Array, Array]:
    """The times t(u), and d log t / du. They crowd towards 0, and towards the end if that is finite."""
    if np.isinf(end).all():
        u = 1.25 * u + 0.25
        return centre * np.exp(u - np.exp(-u)), 1.25 * (1 + np.exp(-u))
    odds = np.minimum(centre / end, 1) * np.exp(np.pi * np.sinh(u))
    rest = 1 / (1 + odds)
    return np.minimum(end * odds * rest, np.nextafter(end, 0)), np.pi * np.cosh(u) * rest


def occupancies(chain: Array, t: Array) -> list[Array | float]:
    """For each state of the chain, its probability at the times t[point, k]."""
    if chain.shape[-1] > 2:
        return list(np.moveaxis(first_rows(chain, np.arange(len(t)), t)[..., :-1], -1, 0))
    return [np.exp(-chain[:, 0, 1:] * t) if chain.any() else 1.0]


def node_terms(
    clocks: Sequence[Distribution], chain: Array, power: int, t: Array, slope: Array, weights: Array
) -> Array:
    """Sums of the integrands with each column of weights, as [point, stay or clock, state, column]."""
    curves = {c: clock.curves(t) for c, clock in enumerate(clocks) if np.isinf(clock.atom()).all()}
    sums = np.zeros((len(t), len(clocks) + 1, chain.shape[-1] - 1, weights.shape[1]))
    states, slope = occupancies(chain, t), slope * t if power else slope
    for fired in (-1, *curves):
        column = slope * t if fired < 0 else slope
        for c, (alive, firing) in curves.items():
            column = column * (firing if c == fired else alive)
        for j, chance in enumerate(states):
            sums[:, fired + 1, j] = (column * chance) @ weights
    return sums


def smooth_integrals(clocks: Sequence[Distribution], chain: Array, power: int) -> tuple[Array, Array]:
    """As `integrate_epoch`; and the points at which they are not to be trusted."""
    pending, count = np.arange(len(chain)), len(chain)
    end, chances = atom_chances(clocks, count)
    result = np.zeros((count, len(clocks) + 1, chain.shape[-1] - 1))
    centre = 1 / chain[:, :-1].sum(axis=-1).min(axis=-1)
    for clock in clocks:
        marks = clock.landmarks()
        centre = np.minimum(centre, np.sqrt(marks[(len(marks) - 1) // 2]) * np.sqrt(marks[len(marks) // 2]))
    times = np.append(centre, [] if np.isinf(end).all() else end)
    if not ((times > 1e-100) & (times < 1e100)).all():  # as with a delay or a rate of 0
        return result, pending
    if chances.any():
        for j, chance in enumerate(occupancies(chain, end[:, None])):
            result[:, 1:, j] = chances * end[:, None] ** power * chance
    tally, is_cut_off = np.zeros_like(result), np.zeros(count, bool)
    for level in range(1, HALVINGS + 1):
        step = 0.25 / 2**level
        u = np.arange(-3.5, 3.501, step)[slice(None) if level == 1 else slice(1, None, 2)]
        # Columns: the new nodes' share of the sum; at first also the sum at twice the step, and the two ends.
        weights = np.full((len(u), 1), step)
        if level == 1:
            weights = np.column_stack([weights, 2 * step * (np.arange(len(u)) % 2 == 0), abs(u) == 3.5])
        t, slope = mapped_nodes(u, centre[pending, None], end[pending, None])
        sums = node_terms([c.at(pending[:, None]) for c in clocks], chain[pending], power, t, slope, weights)
        before = sums[..., 1] if level == 1 else tally[pending]
        tally[pending] = now = tally[pending] / 2 + sums[..., 0]
        if level == 1:
            is_cut_off[:] = ~(sums[..., 2] <= 1e-15 * now).all(axis=(1, 2))
        is_settled = (abs(now - before) <= AGREEMENT * now).all(axis=(1, 2))
        pending = pending[~is_settled & ~is_cut_off[pending]]
        if not len(pending):
            break
    result += tally
    # An integral of 0 may have its mass beyond the nodes. Only a clock with an atom has no density.
    has_density = [True, *(bool(np.isinf(clock.atom()).all()) for clock in clocks)]
    is_doubtful: Array = is_cut_off | ~(tally[:, has_density] > 1e-200).all(axis=(1, 2))
    is_doubtful[pending] = True
    if power == 0:
        is_doubtful |= ~(ending_error(result, chain) <= 1e-14)
    return result, np.flatnonzero(is_doubtful)
