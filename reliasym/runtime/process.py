"""A model as numbers: states, arcs and clocks, and its division into periods between regenerations."""

from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

from .distribution import Distribution
from .reachability import epoch_nodes, regeneration_points
from .values import Value

MOST_PERIOD_STATES = 500_000  # that running clocks pass through, summed over the regeneration states


class Arc(NamedTuple):
    """A transition at the rate `weight`, or with that probability when `clock` fires.

    The `kept` clocks keep their age along it, and the others start afresh. The methods that go by periods
    need an arc to keep all the clocks that run at its two ends, or none.
    """

    source: int
    target: int
    weight: Value
    clock: int | None = None
    kept: Collection[int] = ()


class Process(NamedTuple):
    """States 0 to size - 1, the probabilities of starting in them, and how they change."""

    size: int
    initial: Mapping[int, Value]
    arcs: Sequence[Arc]
    clocks: Sequence[Distribution]
    failed: Collection[int]


class Reward(NamedTuple):
    """What is earned per unit time in a state, and at each firing of an arc, by its number."""

    states: Mapping[int, Value]
    arcs: Mapping[int, Value]


class Period(NamedTuple):
    """What can happen from a fresh start in states[0] until the next; states and clocks are renumbered.

    Each move is (arc number, local source, local clock or None, whether it ends the period).
    """

    states: list[int]
    clocks: list[Distribution]
    exits: list[Value]
    inner: dict[tuple[int, int], Value]
    moves: list[tuple[int, int, int | None, bool]]


def until_failure(process: Process) -> Process:
    """The same process, stopped for ever at its first failure."""
    failed = set(process.failed)
    arcs = [arc for arc in process.arcs if arc.source not in failed]
    arcs = [arc._replace(kept=()) if arc.target in failed else arc for arc in arcs]
    return process._replace(arcs=arcs, failed=failed)


def without_exponential_clocks(process: Process) -> Process:
    """The same process, in which each clock without memory has become a rate. Arcs keep their numbers."""
    rates = {c: rate for c, clock in enumerate(process.clocks) if (rate := clock.hazard()) is not None}
    if not rates:
        return process
    numbers = {c: new for new, c in enumerate(c for c in range(len(process.clocks)) if c not in rates)}
    arcs = []
    for source, target, weight, clock, kept in process.arcs:
        if clock in rates:
            weight, clock = weight * rates[clock], None
        still_kept = [numbers[c] for c in kept if c in numbers]
        arcs.append(Arc(source, target, weight, None if clock is None else numbers[clock], still_kept))
    return process._replace(arcs=arcs, clocks=[process.clocks[c] for c in numbers])


def failure_count(process: Process) -> Reward:
    """1 at each arc into a failed state."""
    failed = set(process.failed)
    return Reward({}, {number: 1.0 for number, arc in enumerate(process.arcs) if arc.target in failed})


def arc_numbers(process: Process) -> list[list[int]]:
    """The numbers of the arcs out of each state."""
    numbers: list[list[int]] = [[] for _ in range(process.size)]
    for number, arc in enumerate(process.arcs):
        numbers[arc.source].append(number)
    return numbers


def period_over(states: list[int], process: Process, numbers: Sequence[Sequence[int]]) -> Period:
    """The period that starts in states[0] and can pass the others, given the `arc_numbers`."""
    running = sorted({c for number in numbers[states[0]] if (c := process.arcs[number].clock) is not None})
    period = Period(states, [process.clocks[c] for c in running], [0.0] * len(states), {}, [])
    local = {state: j for j, state in enumerate(states)}
    for j, state in enumerate(states):
        for number in numbers[state]:
            _, target, weight, clock, kept = process.arcs[number]
            period.moves.append((number, j, None if clock is None else running.index(clock), not kept))
            if not kept and clock is None:
                period.exits[j] = period.exits[j] + weight
            elif kept and target != state:
                period.inner[j, local[target]] = period.inner.get((j, local[target]), 0.0) + weight
    return period


def periods_of(process: Process) -> dict[int, Period]:
    """The period of each regeneration state that can be reached. Raises ValueError if they are too long."""
    numbers = arc_numbers(process)

    def arcs_out_of(state: int) -> list[Arc]:
        return [process.arcs[number] for number in numbers[state]]

    periods, passed = {}, 0
    for start in regeneration_points(process.initial, arcs_out_of):
        periods[start] = period_over(epoch_nodes(start, arcs_out_of), process, numbers)
        if (passed := passed + len(periods[start].states) - 1) > MOST_PERIOD_STATES:
            raise ValueError("a clock keeps its age through too many states for an exact evaluation")
    return periods
