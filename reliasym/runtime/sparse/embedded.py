"""A process at one parameter point, as the sparse matrices of its chain of regenerations."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_array, eye_array

from ..process import Period, Process, Reward, periods_of, without_exponential_clocks
from ..transient.phases import MOST_PHASE_STATES, expand_phases, expanded_size
from ..values import Array
from .matrices import from_triples

MOST_PERIOD_WORK = 3e9  # the cubes of their numbers of states, summed over the periods that differ


class EmbeddedChain(NamedTuple):
    """From a fresh start in each state: the time in each, the firings of each arc, and the next fresh start.

    Where no clock runs, as marked in `in_rates`, they are per unit time.
    """

    stay: Any
    firings: Any
    flows: Any
    in_rates: Array


def without_phase_clocks(process: Process, rewards: Sequence[Reward]) -> tuple[Process, Sequence[Reward]]:
    """A Markov chain with the same rewards, if every clock is phase-type. Otherwise the others remain."""
    process = without_exponential_clocks(process)
    if not process.clocks:
        return process, rewards
    if expanded_size(process) > MOST_PHASE_STATES:
        return process, rewards
    chain, (failed, *copies) = expand_phases(
        process, [Reward(dict.fromkeys(process.failed, 1.0), {}), *rewards]
    )
    return chain._replace(failed=set(failed.states)), copies


def embedded_chain(process: Process, power: int = 0) -> EmbeddedChain:
    """Each total is weighted by the time since the fresh start, to this power."""
    size, count = process.size, len(process.arcs)
    source, target = (np.fromiter((arc[end] for arc in process.arcs), int, count) for end in (0, 1))
    ends = np.fromiter((not arc.kept for arc in process.arcs), float, count)
    in_rates = np.ones(size, bool)
    if process.clocks:
        periods = periods_of(process)
        in_rates[[start for start, period in periods.items() if period.clocks]] = False
        stay, firings = period_totals(process, periods, power)
    else:
        rates = np.fromiter((arc.weight for arc in process.arcs), float, count)
        stay = (1 - power) * eye_array(size, format="csr")
        firings = csr_array(((1 - power) * rates, (source, np.arange(count))), shape=(size, count))
    flows = firings @ csr_array((ends, (np.arange(count), target)), shape=(count, size))
    flows.eliminate_zeros()
    return EmbeddedChain(stay, firings, flows, in_rates)


def period_totals(process: Process, periods: Mapping[int, Period], power: int) -> tuple[Any, Any]:
    """The stays and the firings. Periods with the same clocks and rates share their integrals.

    Raises FloatingPointError if a period may never end.
    """
    keys = {
        start: (tuple(map(id, period.clocks)), tuple(period.exits), tuple(period.inner.items()))
        for start, period in periods.items()
    }
    distinct = {keys[start]: period for start, period in periods.items() if period.clocks}
    if sum(len(period.states) ** 3 for period in distinct.values()) > MOST_PERIOD_WORK:
        raise ValueError("a clock keeps its age through too many states for an exact evaluation")
    sojourns = {
        key: period.clocks[0].race(period.clocks[1:], period.exits, period.inner, power)
        for key, period in distinct.items()
    }
    if any(share for sojourn in sojourns.values() for share in sojourn.trapped):
        raise FloatingPointError
    stays, firings = [], []
    for start, period in periods.items():
        stay, fire = sojourns[keys[start]][:2] if period.clocks else ([1.0 - power], [])
        stays += [(time, start, state) for state, time in zip(period.states, stay, strict=True)]
        for number, j, clock, _ in period.moves:
            share = stay[j] if clock is None else fire[clock][j]
            firings.append((process.arcs[number].weight * share, start, number))
    return from_triples(stays, process.size, process.size), from_triples(
        firings, process.size, len(process.arcs)
    )
