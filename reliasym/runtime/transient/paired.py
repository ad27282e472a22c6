"""Rewards of a small Markov or phase-type model for a block of parameter points, each with its own time.

A study at a few times has thousands of points. Their matrices are squared together; nothing is subtracted.
"""

from collections.abc import Sequence

import numpy as np

from ..process import Process, Reward, until_failure
from ..quadrature.chains import fixed_passage
from ..values import Array
from .curves import Curve, as_curves, at_most_one, survival_rewards
from .phases import expand_phases, expanded_size

PAIRED_WORK = 6000  # times of a point, times entries of its matrix: past this its times had better share work
PAIRED_ENTRIES = 2**16  # of the matrices of one block


def paired_length(process: Process, times_per_point: int) -> int:
    """How many pairs of a point and a time make a block; 0 if this way does not serve."""
    counts = (k for clock in process.clocks for _, series in clock.branches() for k, _ in series)
    has_minimal_repair = any(arc.clock in arc.kept for arc in process.arcs)  # which phases cannot follow
    if has_minimal_repair or any(map(np.ndim, counts)):
        return 0
    entries = expanded_size(process) ** 2 + 30
    return int(PAIRED_ENTRIES / entries) if times_per_point * entries <= PAIRED_WORK else 0


def state_course(chain: Process, t: Array) -> Array:
    """[time spent by t or probability at t, point, state]."""
    rates, start = np.zeros((len(t), chain.size, chain.size)), np.zeros((len(t), 1, chain.size))
    for arc in chain.arcs:
        if arc.source != arc.target:
            rates[:, arc.source, arc.target] += arc.weight
    for state, chance in chain.initial.items():
        start[:, 0, state] = chance
    # Points go together only with those that need about as many squarings.
    groups = np.maximum(np.frexp(rates.sum(axis=-1).max(axis=-1))[1] + np.frexp(t)[1], 0) // 8
    course = np.empty((2, len(t), chain.size))
    for chosen in (groups == group for group in np.unique(groups)):
        course[:, chosen] = [(start[chosen] @ part)[:, 0] for part in fixed_passage(rates[chosen], t[chosen])]
    return course


def paired_rewards(process: Process, rewards: Sequence[Reward], t: Array, cumulative: bool) -> list[Curve]:
    """What states and arcs earn up to each time, or the rate at which they earn then."""
    chain, rewards = expand_phases(process, rewards)
    spent, present = state_course(chain, t)
    amounts, table = spent if cumulative else present, np.zeros((2, len(t), len(rewards)))
    for column, (states, arcs) in enumerate(rewards):
        firings = ((chain.arcs[k].source, weight * chain.arcs[k].weight) for k, weight in arcs.items())
        for state, gain in (*states.items(), *firings):
            term = gain * amounts[:, state]
            table[..., column] += term, 1e-12 * abs(term)
    return as_curves(table)


def paired_rates(process: Process, rewards: Sequence[Reward], t: Array) -> list[Curve]:
    return paired_rewards(process, rewards, t, False)


def paired_totals(process: Process, rewards: Sequence[Reward], t: Array) -> list[Curve]:
    return paired_rewards(process, rewards, t, True)


def paired_survival(process: Process, t: Array) -> tuple[Curve, Curve]:
    return at_most_one(*paired_rates(until_failure(process), survival_rewards(process), t))
