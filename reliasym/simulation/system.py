"""A model at one point of its parameters, as numbers: the arcs that can be taken, and what they earn."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cache, cached_property
from math import inf

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csgraph, csr_array
from sympy import Add, Expr, Symbol

from reliasym.model.conditions import with_derived
from reliasym.model.expressions import SLACK, numeric
from reliasym.model.measures import rewards
from reliasym.model.parts import Declarations, State, kept_clocks
from reliasym.model.settings import missing_value
from reliasym.simulation.hazards import Floats
from reliasym.simulation.laws import Sampler, Valuation

Flags = NDArray[np.bool_]
Indices = NDArray[np.intp]
_Aged = set[tuple[str, str]]  # states, each with a clock that may have run before the entry


@dataclass(frozen=True)
class Arc:
    source: int
    target: int
    weight: float
    clock: str | None
    kept: tuple[str, ...]
    earned: tuple[float, ...]  # by each reward
    sure: bool  # has a chance at every visit to its source, whatever the clocks show


@dataclass(frozen=True, eq=False)
class System:
    states: tuple[State, ...]
    initial: int
    laws: Mapping[str, Sampler]
    clocks: tuple[tuple[str, ...], ...]  # those that can fire in each state
    draws: tuple[Mapping[str, float], ...]  # in each state, the chance of each clock that is drawn on entry
    arcs: tuple[Arc, ...]
    rewards: tuple[str, ...]
    state_earnings: Floats  # per unit time, by state and reward

    @cached_property
    def sources(self) -> Indices:
        return np.array([arc.source for arc in self.arcs], np.intp)

    @cached_property
    def targets(self) -> Indices:
        return np.array([arc.target for arc in self.arcs], np.intp)

    @cached_property
    def sure(self) -> Flags:
        return np.array([arc.sure for arc in self.arcs], bool)

    @cached_property
    def arc_earnings(self) -> Floats:
        return np.array([arc.earned for arc in self.arcs]).reshape(-1, len(self.rewards))

    @cached_property
    def rates(self) -> Floats:
        """The total rate out of each state."""
        weights = [arc.weight * (arc.clock is None) for arc in self.arcs]
        return np.bincount(self.sources, weights, len(self.states)).astype(float)

    def has_status(self, status: str) -> Flags:
        return np.array([state.status == status for state in self.states])

    def reached(self, starts: Flags, arcs: Flags | None = None, backwards: bool = False) -> Flags:
        """The states that paths lead to from `starts`, along all the arcs or some."""
        if not starts.any():
            return starts
        graph = self._graph(arcs)
        steps = csgraph.dijkstra(
            graph.T if backwards else graph, indices=np.flatnonzero(starts), min_only=True
        )
        return np.isfinite(steps)

    @property
    def start(self) -> Flags:
        return np.equal(np.arange(len(self.states)), self.initial)

    @cached_property
    def classes(self) -> Indices:
        """A number for the closed class of each state; -1 if it is transient, or out of reach."""
        left = self._components[self.sources[self._leaving]]
        return np.where(self.reached(self.start) & ~np.isin(self._components, left), self._components, -1)

    @cached_property
    def lasting(self) -> Flags:
        """The states that may hold time in the long run: the closed classes, and any with no sure way out."""
        doors = np.isin(np.arange(len(self.states)), self.sources[self._leaving & self.sure])
        return self.reached(self.start) & ~self.reached(doors, self.sure, backwards=True)

    @cached_property
    def _components(self) -> Indices:
        return csgraph.connected_components(self._graph(None), connection="strong")[1].astype(np.intp)

    @property
    def _leaving(self) -> Flags:
        return np.not_equal(self._components[self.sources], self._components[self.targets])

    def _graph(self, chosen: Flags | None) -> "csr_array[np.float64]":
        ends = np.array([self.sources, self.targets], np.int32)
        # With an arc given twice, the search for components never ends in some versions of SciPy.
        sources, targets = np.unique(ends if chosen is None else ends[:, chosen], axis=1)
        return csr_array((np.ones(len(sources)), (sources, targets)), shape=(len(self.states),) * 2)


def valuation(model: Declarations, point: Mapping[str, Expr]) -> Valuation:
    """Evaluates expressions in the parameters, to 60 digits so that 1 - 0.7 - 0.3 is no rate at all."""
    known = with_derived(model, {Symbol(name): numeric(value, {}) for name, value in point.items()}, [])

    @cache
    def value(expression: Expr) -> float:
        if expression.free_symbols - known.keys():
            missing = model.in_free_parameters(expression).free_symbols - known.keys()
            raise missing_value(*sorted(map(str, missing)))
        found = numeric(expression, known)
        cancels = abs(found) < SLACK and model.in_free_parameters(expression).has(Add)
        return 0.0 if cancels else float(found)

    return value


def build_system(model: Declarations, case: str | None, value: Valuation) -> System:
    """The model under a case, less the transitions that can never be taken at these values."""
    place = {name: index for index, name in enumerate(model.states)}
    states, measures = tuple(model.states.values()), rewards(model)
    laws = {
        clock: Sampler(law, value)
        for clock, law in model.distributions(case).items()
        if clock in model.running_clocks
    }
    live = [transition for transition in model.transitions if value(transition.weight) > 0]
    aged = {
        (transition.target, clock) for transition in live for clock in kept_clocks(model.states, transition)
    }

    def able_to_fire(names: Iterable[str]) -> tuple[str, ...]:
        return tuple(name for name in names if laws[name].support[0] < inf)

    arcs = []
    for transition in live:
        source, clock = model.states[transition.source], transition.clock
        if clock is not None and not _can_fire(source, clock, laws, aged):
            continue
        arc = Arc(
            place[transition.source],
            place[transition.target],
            value(transition.weight),
            clock,
            kept=able_to_fire(kept_clocks(model.states, transition)),
            earned=tuple(value(measure.transition_weight(transition)) for measure in measures.values()),
            sure=clock is None or _is_sure(source, clock, laws, aged),
        )
        arcs.append(arc)
    clocks = tuple(able_to_fire(state.clocks) for state in states)
    draws: list[dict[str, float]] = [{} for _ in states]
    for transition in model.transitions:
        if transition.clock is not None and transition.is_drawn:
            chances = draws[place[transition.source]]
            chances[transition.clock] = chances.get(transition.clock, 0) + value(transition.weight)
    earnings = [[value(measure.state_weight(state)) for measure in measures.values()] for state in states]
    return System(
        states,
        place[model.initial],
        laws,
        clocks,
        tuple(draws),
        tuple(arcs),
        tuple(measures),
        np.array(earnings),
    )


def _can_fire(state: State, clock: str, laws: Mapping[str, Sampler], aged: _Aged) -> bool:
    """Not if it always starts afresh here, and a rival is sure to run out before it."""
    earliest = laws[clock].support[0]
    in_time = all(earliest <= laws[rival].support[1] for rival in set(state.clocks) - state.drawn_clocks)
    return earliest < inf and (in_time or (state.name, clock) in aged)


def _is_sure(state: State, clock: str, laws: Mapping[str, Sampler], aged: _Aged) -> bool:
    """Not if it may stall, or if it needs more time than a rival with a bounded time may have left."""
    alternatives = state.drawn_clocks if clock in state.drawn_clocks else {clock}
    earliest, rivals = laws[clock].support[0], set(state.clocks) - alternatives
    bounded = {rival: latest for rival in rivals if (latest := laws[rival].support[1]) < inf}
    left = (0 if (state.name, rival) in aged else latest for rival, latest in bounded.items())
    return not any(laws[name].may_stall for name in alternatives) and earliest <= min(left, default=inf)
