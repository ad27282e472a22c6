"""Stages: the parts of an epoch between two instants at which some clock starts or stops.

Clocks that started together form a *cohort*, and have one age. If the stages of an epoch follow each other
without a cycle, its kernel is a finite sum of nested integrals. A cycle adds a renewal function, provided
that it passes through one stage at which nothing is remembered but the cohorts that outlast the cycle.
"""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from graphlib import CycleError, TopologicalSorter

from reliasym.errors import shorten
from reliasym.process.arcs import Arc, Process
from reliasym.process.epochs import Epoch, Horizon, find_epoch
from reliasym.process.overlaps import overlap_on
from reliasym.runtime.reachability import reachable

# Past these, the formulas are longer than anyone reads.
_MOST_STAGES = 40
_MOST_ROUTES = 60
_LONGEST_ROUTE = 6


@dataclass(frozen=True)
class Stage:
    """It begins in `node`. `cohorts` are oldest first; if it `has_birth`, the last begins with it."""

    node: int
    cohorts: tuple[frozenset[str], ...]
    has_birth: bool

    @property
    def earlier(self) -> tuple[frozenset[str], ...]:
        """The cohorts that began before it."""
        return self.cohorts[:-1] if self.has_birth else self.cohorts


@dataclass(frozen=True)
class StageGroup:
    """One stage, or with `renews` a cycle. Each stage comes before those it leads to, the first excepted."""

    stages: tuple[Stage, ...]
    renews: bool = False


@dataclass(frozen=True)
class NoFormula:
    """Why the epoch from a state has no formula."""

    state: str
    reason: str

    def __str__(self) -> str:
        return f"after a fresh start in {shorten(self.state)}, {self.reason}"


@dataclass(frozen=True, eq=False)
class Stages:
    """Those of one epoch."""

    process: Process
    epoch: Epoch

    @property
    def first(self) -> Stage:
        return Stage(self.epoch.start, (frozenset(self.process.nodes[self.epoch.start].clocks),), True)

    def is_within(self, arc: Arc) -> bool:
        """Whether an inner arc leaves the stage as it is: a rate, or a minimal repair in place."""
        is_plain = arc.clock is None or arc.source == arc.target
        return is_plain and not self.process.started(arc) and not self.process.stopped(arc)

    @cached_property
    def _inner(self) -> Mapping[int, list[Arc]]:
        return {node: [arc for arc in self.epoch.inner if arc.source == node] for node in self.epoch.nodes}

    def nodes(self, stage: Stage) -> list[int]:
        """From the one in which it begins."""
        return reachable(
            [stage.node], lambda node: (a.target for a in self._inner[node] if self.is_within(a))
        )

    def changes(self, stage: Stage) -> Iterator[tuple[Arc, Stage]]:
        """The arcs to another stage of the epoch."""
        for node in self.nodes(stage):
            for arc in self._inner[node]:
                if not self.is_within(arc):
                    kept = tuple(cohort & arc.kept for cohort in stage.cohorts if cohort & arc.kept)
                    born = frozenset(self.process.started(arc))
                    yield arc, Stage(arc.target, (*kept, born) if born else kept, bool(born))

    @property
    def groups(self) -> Sequence[StageGroup]:
        """In order of time, given that there is no `obstacle`."""
        assert not isinstance(self._groups, str)
        return self._groups

    @property
    def obstacle(self) -> NoFormula | None:
        name = self.process.nodes[self.epoch.start].state.name
        return NoFormula(name, self._groups) if isinstance(self._groups, str) else None

    @cached_property
    def _groups(self) -> list[StageGroup] | str:
        after: dict[Stage, list[Stage]] = {}
        waiting = [self.first]
        for stage in waiting:
            if stage not in after:
                after[stage] = list(dict.fromkeys(onward for _, onward in self.changes(stage)))
                waiting += after[stage]
            if len(after) > _MOST_STAGES:
                return "the clocks can start and stop in too many orders"
        if not all(map(self._can_end, after)):
            return "a clock can keep its age through all its firings, for ever"
        if not all(map(self._repairs_alike, after)):
            return "the chance of a minimal repair changes from state to state"
        alike: dict[frozenset[Stage], list[Stage]] = {}
        for stage in after:
            alike.setdefault(frozenset(reachable([stage], after.__getitem__)), []).append(stage)
        groups = []
        for reach in sorted(alike, key=len, reverse=True):
            members = alike[reach]
            is_cycle = len(members) > 1 or members[0] in after[members[0]]
            group = self._cycle(members, after) if is_cycle else StageGroup((members[0],))
            if group is None:
                clocks = sorted({clock for stage in members for cohort in stage.cohorts for clock in cohort})
                return f"clocks {', '.join(clocks)} can overlap again and again, in no single renewal cycle"
            groups.append(group)
        return groups if _is_short(groups, after) else "the clocks can start and stop in too many orders"

    def _can_end(self, stage: Stage) -> bool:
        return any(arc.source in self.nodes(stage) for arc in self.epoch.exits) or any(self.changes(stage))

    def _repairs_alike(self, stage: Stage) -> bool:
        """Whether every node of a stage has the same minimal repairs."""
        repairs = [
            Counter((arc.clock, arc.weight) for arc in self._inner[node] if arc.clock and self.is_within(arc))
            for node in self.nodes(stage)
        ]
        return all(found == repairs[0] for found in repairs)

    def _cycle(self, members: Sequence[Stage], after: Mapping[Stage, list[Stage]]) -> StageGroup | None:
        """The cycle from a stage that every round passes, and whose earlier cohorts outlast every round."""
        arcs = [arc for stage in members for arc, onward in self.changes(stage) if onward in members]
        nodes = {node for stage in members for node in self.nodes(stage)}
        repaired = {arc.clock for node in nodes for arc in self._inner[node] if arc.clock in arc.kept}
        for head in members:
            lasting = frozenset[str]().union(*head.earlier)
            if not lasting or not repaired.isdisjoint(lasting) or not all(lasting <= a.kept for a in arcs):
                continue
            before = {stage: [other for other in members if stage in after[other]] for stage in members}
            try:
                order = list(TopologicalSorter(before | {head: []}).static_order())
            except CycleError:
                continue
            return StageGroup(tuple(order), renews=True)
        return None


def _is_short(groups: Sequence[StageGroup], after: Mapping[Stage, list[Stage]]) -> bool:
    """Whether the routes through the stages are few and short. A cycle counts as one more step."""
    routes: dict[Stage, list[int]] = {}
    for group in groups:
        for stage in group.stages:
            sources = [other for other in routes if stage in after[other]]
            lengths = [steps + 1 for other in sources for steps in routes[other]] or [1]
            routes[stage] = [n + 1 for n in lengths] if group.renews and stage == group.stages[0] else lengths
            if len(lengths) > _MOST_ROUTES or max(routes[stage]) > _LONGEST_ROUTE:
                return False
    return True


def has_stages(process: Process, epoch: Epoch) -> bool:
    """Whether clocks overlap within an epoch. If not, it is a single Markov chain under its clocks."""
    return any(overlap_on(process, arc) for arc in epoch.inner)


def formula_obstacles(process: Process, horizon: Horizon) -> Iterator[NoFormula]:
    """For the epochs that the system can reach: all, or with FAILURE those before its first failure."""
    starts = list(process.initial)
    for start in starts:
        epoch = find_epoch(process, start, horizon)
        if has_stages(process, epoch) and (obstacle := Stages(process, epoch).obstacle):
            yield obstacle
        ends = (node for node in epoch.exits_by_target if node not in starts)
        starts += [node for node in ends if horizon is not Horizon.FAILURE or not process.nodes[node].failed]
