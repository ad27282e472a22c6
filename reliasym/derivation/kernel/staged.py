"""The kernel of an epoch in which clocks overlap, by following its stages in order of time.

The density of being in a node at time t, with the cohorts born at given times, is w(t) times the survival of
the running clocks. Within a stage, w is what has flowed in, convolved with the stage's Markov chain. A clock
that stops leaves its density or its survival as a factor, and the birth of a cohort that has ended is
integrated out.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

from sympy import Add, Expr, Mul, S, exp

from reliasym.derivation.integrals.calculus import integrate
from reliasym.derivation.integrals.curves import (
    RenewalDensity,
    density,
    renewal_kernel,
    survival,
    time_variable,
)
from reliasym.derivation.kernel.chains import Chain
from reliasym.derivation.transforms import Occupancy
from reliasym.process.arcs import Arc
from reliasym.process.stages import Stage, StageGroup, Stages

NOW, _ENTRY = time_variable(0), time_variable(1)
Births = tuple[Expr, ...]  # of a stage's cohorts: 0, or the variable for that place
# By the births of the earlier cohorts: a density at NOW, or None for time 0.
Inflow = dict[Births, Expr | None]


def _birth(place: int) -> Expr:
    return time_variable(2 + place)


@dataclass(frozen=True)
class _Presence:
    """w(NOW) in one node of a stage, for one pattern of births."""

    stage: Stage
    node: int
    births: Births
    w: Expr

    def weight(self, fired: str | None, kept: frozenset[str] = frozenset()) -> Expr:
        """w, times the density of the clock that fires and the survival of those that are not kept."""
        factors = [self.w]
        for cohort, birth in zip(self.stage.cohorts, self.births, strict=True):
            for clock in cohort:
                if clock == fired:
                    factors.append(density(clock, NOW - birth) / survival(clock, NOW - birth))
                if clock not in kept:
                    factors.append(survival(clock, NOW - birth))
        return Mul(*factors)

    def flow(self, fired: str | None, kept: frozenset[str] = frozenset()) -> tuple[Births, Expr]:
        """The weight with the births of the ended cohorts integrated out, and the births that remain."""
        value, later = self.weight(fired, kept), NOW
        remaining: list[Expr] = []
        for place, birth in reversed(list(enumerate(self.births))):
            if self.stage.cohorts[place] & kept:
                later = birth
                remaining.insert(0, birth)
            elif birth != 0:
                value = integrate(value, birth, self.births[place - 1] if place else S.Zero, later)
        renamed = {birth: _birth(place) for place, birth in enumerate(remaining) if birth != 0}
        return tuple(renamed.get(birth, birth) for birth in remaining), value.xreplace(renamed)


class StagedEpoch:
    """`chain_of` gives the Markov chain on some nodes, from the first, given the arcs that stay among them.

    `total` simplifies a sum of weights.
    """

    def __init__(
        self,
        stages: Stages,
        chain_of: Callable[[Sequence[int], Sequence[Arc]], Chain],
        total: Callable[[Sequence[Expr]], Expr],
    ) -> None:
        self._stages, self._chain_of, self._total = stages, chain_of, total
        self._in_time: dict[tuple[int, str | None], Expr] = {}

    def in_time(self, node: int, fired: str | None) -> Expr:
        """At NOW: the chance of being in a node, or the density of a clock's firing there."""
        if (node, fired) not in self._in_time:
            here = (presence for presence in self._presences if presence.node == node)
            self._in_time[node, fired] = Add(*(presence.flow(fired)[1] for presence in here))
        return self._in_time[node, fired]

    @cached_property
    def _presences(self) -> list[_Presence]:
        inflows: dict[Stage, Inflow] = {self._stages.first: {(): None}}
        found: list[_Presence] = []
        for group in self._stages.groups:
            if group.renews:
                inflows[group.stages[0]] = self._with_renewals(group, inflows)
            found += self._follow(group.stages, inflows)
        return found

    def _follow(self, stages: Sequence[Stage], inflows: dict[Stage, Inflow]) -> list[_Presence]:
        """Goes once through these stages. It takes their inflows, and adds to those of later stages."""
        found = []
        for stage in stages:
            presences = list(self._presences_in(stage, inflows.pop(stage, {})))
            for arc, onward in self._stages.changes(stage):
                for presence in (presence for presence in presences if presence.node == arc.source):
                    births, flow = presence.flow(arc.clock, arc.kept)
                    _add(inflows.setdefault(onward, {}), births, arc.weight * flow)
            found += presences
        return found

    def _presences_in(self, stage: Stage, inflow: Inflow) -> Iterator[_Presence]:
        nodes = self._stages.nodes(stage)
        within = [
            arc for arc in self._stages.epoch.inner if arc.source in nodes and self._stages.is_within(arc)
        ]
        chain = self._chain_of(nodes, within)
        for earlier, entering in inflow.items():
            entry = _birth(len(earlier)) if stage.has_birth else _ENTRY
            if entering is None:
                entry = S.Zero
            births = (*earlier, entry) if stage.has_birth else earlier
            repairs = self._minimal_repairs(stage, within, births, entry)
            for state, node in enumerate(nodes):
                w = _occupancy(chain, state, NOW - entry) * repairs
                if entering is not None:
                    w *= entering.xreplace({NOW: entry})
                if entry == _ENTRY:
                    w = integrate(w, _ENTRY, earlier[-1], NOW)
                yield _Presence(stage, node, births, w)

    def _minimal_repairs(self, stage: Stage, within: Sequence[Arc], births: Births, entry: Expr) -> Expr:
        """A clock that goes on after a share q of its firings acts as if its survival were F̄^(1-q)."""
        factors = []
        for cohort, birth in zip(stage.cohorts, births, strict=True):
            for clock in cohort:
                share = self._total(
                    [arc.weight for arc in within if (arc.source, arc.clock) == (stage.node, clock)]
                )
                factors += [survival(clock, entry - birth) ** share, survival(clock, NOW - birth) ** -share]
        return Mul(*factors)

    def _with_renewals(self, group: StageGroup, inflows: Mapping[Stage, Inflow]) -> Inflow:
        """All that enters a cycle's first stage: a + a∗m, for first arrivals a and renewal density m."""
        head = group.stages[0]
        arrivals = {stage: dict(inflows.get(stage, {})) for stage in group.stages}
        self._follow(group.stages[1:], arrivals)
        at_zero = (S.Zero,) * len(head.earlier)
        one_round: dict[Stage, Inflow] = {head: {at_zero: None}}
        self._follow(group.stages, one_round)
        step = one_round[head][at_zero]
        assert step is not None
        kernel = renewal_kernel(step, NOW)
        entering: Inflow = {}
        for earlier, first in arrivals[head].items():
            assert first is not None
            since = NOW - earlier[-1]
            ratio = first / step.xreplace({NOW: since})
            if NOW in ratio.free_symbols:
                later = first.xreplace({NOW: _ENTRY}) * RenewalDensity(kernel, NOW - _ENTRY)
                entering[earlier] = first + integrate(later, _ENTRY, earlier[-1], NOW)
            else:  # the first arrival is itself a round
                entering[earlier] = ratio * RenewalDensity(kernel, since)
        return entering


def over_all_time(value: Expr, order: int, x: Expr) -> Expr:
    """∫ t^order e^(-xt) value dt, for a value at NOW."""
    return integrate(value * NOW**order * exp(-x * NOW), NOW, S.Zero, S.Infinity)


def _occupancy(chain: Chain, state: int, elapsed: Expr) -> Expr:
    terms = chain.occupancy((state,))
    if terms is None:
        return Occupancy(chain.generator, S(state), elapsed)
    return Add(*(term.at(elapsed) for term in terms))


def _add(inflow: Inflow, births: Births, flow: Expr) -> None:
    inflow[births] = (inflow.get(births) or S.Zero) + flow
