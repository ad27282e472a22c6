"""A process at one parameter point as legs, with the ages at which each leg can start."""

import copy
from collections.abc import Collection, Iterator
from typing import NamedTuple

import numpy as np

from ..process import Process
from ..values import Array
from .clocks import AgeingClock
from .legs import AgedNode, Leg, LegMove, legs_of

SAME_AGE = 1e-12  # relative difference, as between sums of the same times in another order
EXACT_DEPTH = 60.0  # an exact age is followed while its probability is above e^(-60)
TIE_BREAK = 1e-10  # by which times are stretched, to put clocks that tie into an order


class NumberedArc(NamedTuple):
    """An arc with its place among the arcs of the process, by which rewards know it."""

    number: int
    target: int
    weight: float
    clock: int | None
    kept: Collection[int]


class LegGraph:
    """A leg can start at the `exact` ages, which point masses lead to; if it is `spread`, also at any other.

    Nothing follows the entry into one of the `stops`. `has_ties` says whether two point masses may fall on
    one instant.
    """

    def __init__(self, process: Process, stops: Collection[int] = ()) -> None:
        self.stops = stops
        self.blur = 0.0  # exact ages that are closer than this count as one
        self.initial = {node: float(chance) for node, chance in process.initial.items() if chance > 0}
        arcs = ageing_arcs(process)
        self.clocks = [
            AgeingClock(law, max(sum(a.weight for a in row if a.clock == c and c in a.kept) for row in arcs))
            for c, law in enumerate(process.clocks)
        ]
        legs = legs_of(self.initial, arcs.__getitem__)
        self.legs = {start: leg for start, leg in legs.items() if start.node not in stops}
        # A delay of 0 is the limit of short ones.
        means = [clock.mean_and_variance()[0] for clock in self.clocks if clock.samples.size]
        instant = 1e-14 * min([1.0, *(mean for mean in means if mean > 0), *(1 / r for r in self.rates())])
        for clock in self.clocks:
            clock.times = np.maximum(clock.times, instant)
        self.find_ages()

    def in_order(self, direction: int) -> "LegGraph":
        """A copy in which clocks that would tie fire in the order of their numbers, or with -1 in reverse."""
        ordered = copy.copy(self)
        ordered.clocks = [copy.copy(clock) for clock in self.clocks]
        for number, clock in enumerate(ordered.clocks):
            clock.times = clock.times * (1 + direction * TIE_BREAK * number)
        # Where a tie comes round again the stretches add up, and would make the ages drift for ever.
        ages = np.unique(np.concatenate([[0], *self.exact.values(), *(clock.times for clock in self.clocks)]))
        gaps = np.diff(ages)
        ordered.blur = min(1e4 * TIE_BREAK * ages[-1], 0.01 * gaps[gaps > 100 * SAME_AGE * ages[-1]].min())
        ordered.find_ages()
        return ordered

    def rates(self, *legs: Leg) -> list[float]:
        """The total rates out of the nodes of these legs, or of all."""
        found = set()
        for leg in legs or self.legs.values():
            totals = [0.0] * len(leg.nodes)
            for move in leg.moves:
                if move.arc.clock is None and move.inner != move.source:
                    totals[move.source] += move.arc.weight
            found |= set(totals)
        return sorted(found - {0.0})

    def find_ages(self) -> None:
        """Follows the point masses. None stands for an age that is spread over an interval."""
        self.has_ties, turns = False, 0
        exact: dict[AgedNode, dict[str, float]] = {start: {} for start in self.legs}
        self.spread: set[AgedNode] = set()
        crowded: set[AgedNode] = set()
        waiting: list[tuple[AgedNode, float | None]] = [(start, 0.0) for start in self.legs if not start.old]
        for start, age in waiting:
            if age is None or start in crowded:
                if start in self.spread:
                    continue
                self.spread.add(start)
                age = None
            elif (key := str(round(age / self.blur)) if self.blur else f"{age:.11e}") in exact[start]:
                continue
            else:
                exact[start][key] = age
            leg = self.legs[start]
            self.has_ties = self.has_ties or self.is_tied(leg, age)
            for move in leg.moves:
                if move.onward and move.onward.old and move.onward in self.legs:
                    later = list(self.next_ages(leg, move, age))
                    waiting += ((move.onward, value) for value in later)
                    turns += bool(move.handover and move.arc.clock in leg.old and any(later))
            # Under smooth clocks a mesh serves as well as many exact ages. Corners need them.
            if len(exact[start]) > (2000 if any(len(self.clocks[c].corners) for c in start.old) else 150):
                if turns > 1000:
                    raise ValueError(
                        "the fixed times never fall into a repeating pattern; simulate the model"
                    )
                crowded.add(start)
                exact[start].clear()
                waiting.append((start, None))
        self.exact: dict[AgedNode, Array] = {
            start: np.sort([*ages.values()]) for start, ages in exact.items()
        }

    def next_ages(self, leg: Leg, move: LegMove, age: float | None) -> Iterator[float | None]:
        """The ages at which a move can start the next leg, from a start of this one at this age."""
        fired = move.arc.clock
        if fired is None or self.clocks[fired].smooth:
            yield None
        if fired is None or move.onward is None or not len(self.clocks[fired].times):
            return
        times, is_old = self.clocks[fired].times, fired in leg.old
        if is_old == move.handover:  # the clock that fires is not of the age that goes on
            if age is None:
                yield None
                return
            times = times[times > age] - age if is_old else times + age
        elif is_old and age is not None:
            times = times[times > age]
        for clock in (self.clocks[c] for c in move.onward.old):
            if clock.power_law is None:
                is_likely = clock.curves(times * (1 - SAME_AGE))[0] > np.exp(-EXACT_DEPTH * clock.lives)
                times = times[is_likely]
                if clock.is_lasting and not is_likely.all():
                    yield None
        yield from times.tolist()

    def is_tied(self, leg: Leg, age: float | None) -> bool:
        """Whether point masses of two of its clocks coincide."""
        groups = [leg.old, leg.young] if age is None else [leg.running[0]]
        for group in groups:
            due = [self.clocks[c].times + (age if age and c in leg.young else 0) for c in group]
            times = np.sort(np.concatenate([[], *due]))
            if (np.diff(times) <= 10 * SAME_AGE * times[1:]).any():
                return True
        return False


def ageing_arcs(process: Process) -> list[list[NumberedArc]]:
    """The arcs out of each node that can be taken. A clock without memory becomes a rate.

    A node with no way out gets a loop, so that every leg ends.
    """
    hazards = [law.hazard() for law in process.clocks]
    for c, law in enumerate(process.clocks):
        lasting = (part.curves(np.array([1e250]))[0][0] for chance, part in law.components() if chance > 0)
        if hazards[c] is None and all(alive == 1 for alive in lasting):
            hazards[c] = 0.0
    arcs: list[list[NumberedArc]] = [[] for _ in range(process.size)]
    for number, (source, target, weight, clock, kept) in enumerate(process.arcs):
        if clock is not None and (rate := hazards[clock]) is not None:
            weight, clock = weight * rate, None
        if weight > 0:
            arcs[source].append(NumberedArc(number, target, float(weight), clock, kept))
    return [row or [NumberedArc(-1, node, 1.0, None, ())] for node, row in enumerate(arcs)]
