"""The long run and the time to failure of a large chain, one parameter point at a time."""

import warnings
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from scipy.sparse.csgraph import connected_components, dijkstra

from ..blocks import Found, System, by_solver, point_by_point, rewards_for
from ..process import Process, Reward, periods_of, until_failure
from ..steady.balance import solve_balance
from ..values import AccuracyWarning, Array
from .embedded import EmbeddedChain, embedded_chain, without_phase_clocks
from .matrices import as_vector
from .visits import SparseBalance

SPARSE_TARGET = 1e-10
MOST_PLAIN_STEPS = 500_000  # multiplications, in eliminating states one at a time


def reached_classes(flows: Any, initial: Array) -> tuple[Array, list[Array]]:
    """Of the states that can be reached: the transient ones, and each closed class."""
    reached = np.isfinite(dijkstra(flows, indices=np.flatnonzero(initial), unweighted=True, min_only=True))
    _, component = connected_components(flows, connection="strong")
    source, target = (component[end] for end in flows.nonzero())
    closed = reached & ~np.isin(component, source[source != target])
    members = np.flatnonzero(closed)[np.argsort(component[closed], kind="stable")]
    return np.flatnonzero(reached & ~closed), np.split(
        members, 1 + np.flatnonzero(np.diff(component[members]))
    )


def balance_among(flows: Any, states: Array) -> SparseBalance:
    """Flows to other states are losses."""
    outside, rows = np.ones(flows.shape[0]), flows[states]
    outside[states] = 0
    return SparseBalance(rows[:, states], rows @ outside)


def entry_frequencies(chain: EmbeddedChain, initial: Array) -> tuple[Array, float]:
    """The long-run fresh starts in each state per unit time, and their relative error."""
    transient, classes = reached_classes(chain.flows, initial)
    entered, settling_error = initial, 0.0
    if len(classes) > 1:
        entered = initial.copy()
        if len(transient):
            visits, settling_error = balance_among(chain.flows, transient).until_lost(initial[transient])
            entered += visits @ chain.flows[transient]
    frequencies, durations, worst = np.zeros(len(initial)), chain.stay.sum(axis=1), 0.0
    for members in classes:
        visits, error = (
            balance_among(chain.flows, members).stationary() if len(members) > 1 else (np.ones(1), 0.0)
        )
        chance = entered[members].sum() if len(classes) > 1 else 1.0
        frequencies[members], worst = chance * visits / (visits @ durations[members]), max(worst, error)
    if not np.isfinite(frequencies).all():  # a class that is never settled in, or whose loops take no time
        raise FloatingPointError
    return frequencies, settling_error + 2 * worst


def sparse_long_run(process: Process, rewards: Sequence[Reward]) -> tuple[list[float], float]:
    """Each reward per unit time, and the relative error of its terms."""
    process, rewards = without_phase_clocks(process, rewards)
    chain = embedded_chain(process)
    frequencies, error = entry_frequencies(chain, as_vector(process.initial, process.size))
    shares, firings = frequencies @ chain.stay, frequencies @ chain.firings
    shares /= shares.sum()

    def earned(weights: Mapping[int, Any], amounts: Array) -> float:
        return float(amounts[list(weights)] @ np.array(list(weights.values()), float)) if weights else 0.0

    values = [earned(states, shares) + earned(arcs, firings) for states, arcs in rewards]
    # Rounding must not take an availability above 1.
    return [1.0 if 1 < value < 1 + 1e-14 else value for value in values], error


def sparse_lifetime(process: Process, with_variance: bool) -> tuple[list[float], float]:
    """The mean time to failure and, if wanted, its variance; and their relative error."""
    process, _ = without_phase_clocks(until_failure(process), [])
    chain, initial = embedded_chain(process), as_vector(process.initial, process.size)
    working, classes = reached_classes(chain.flows, initial)
    if not {int(members[0]) for members in classes}.issubset(process.failed):
        return [np.inf, np.inf], 0.0
    if not len(working):
        return [0.0, 0.0], 0.0
    balance, durations = balance_among(chain.flows, working), chain.stay.sum(axis=1)[working]
    visits, error = balance.until_lost(initial[working])
    mean = visits @ durations if np.isfinite(visits).all() else np.inf
    if not with_variance or mean in (0, np.inf):
        return [mean, mean], error
    # The visits weighted by the time at which they happen obey the same equations, with these sources.
    moments = embedded_chain(process, 1)
    delays = (visits * chain.in_rates[working] + (visits @ moments.flows[working])[working]) / mean
    later, later_error = balance.until_lost(delays) if delays.any() else (delays, 0.0)
    square = 2 * (later @ durations + visits / mean @ moments.stay.sum(axis=1)[working])  # over the mean
    spread = max(square - mean, 0)
    return [mean, mean * spread], error and (3 * error + later_error) * square / spread


def require_thin(process: Process, problem: str) -> None:
    """Raises ValueError unless the states are few enough, or sparse enough, to eliminate one at a time."""
    periods = periods_of(process)
    flows = {
        start: {process.arcs[number].target: 0.0 for number, _, _, ends in period.moves if ends}
        for start, period in periods.items()
    }
    try:
        solve_balance(flows, dict.fromkeys(flows, 1.0), dict.fromkeys(flows, 0.0), MOST_PLAIN_STEPS)
    except OverflowError:
        raise ValueError(f"{problem}, and the chain is too large for that; simulate it instead") from None


def sparse_point(system: System, wanted: Sequence[Any], values: Mapping[str, Any]) -> Found:
    """The wanted values at one point. Warns if they miss the target."""
    process, chosen = system.process(**values), rewards_for(system, wanted, values)
    found: Found = {}
    errors = {}
    try:
        if len(chosen) < len(wanted):
            lifetime, errors["the time to failure"] = sparse_lifetime(process, "ttf_variance" in wanted)
            found["mtsf"], found["ttf_variance"] = lifetime
        if chosen:
            earnings, errors["the long run"] = sparse_long_run(process, list(chosen.values()))
            found |= zip(chosen, earnings, strict=True)
    except FloatingPointError:
        require_thin(process, "these values need numbers beyond the range of floats")
        return by_solver(system, wanted, values)
    for subject, error in errors.items():
        if not error <= SPARSE_TARGET:
            size = f"may reach {error:.0e}" if error < 1 else "is unknown, and may exceed the values"
            message = f"the iteration for {subject} misses its accuracy target: its relative error {size}"
            warnings.warn(message, AccuracyWarning, stacklevel=2)
    return found


@np.errstate(all="ignore")
def by_sparse_solver(system: System, wanted: Sequence[Any], values: Mapping[str, Any]) -> Found:
    """The wanted values of one block."""
    return point_by_point(system, sparse_point, wanted, values)
