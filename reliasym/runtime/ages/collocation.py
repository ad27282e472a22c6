"""The Markov renewal equations of the legs, by collocation in the age of the old clocks.

A *point* is a leg with one age. The kernel says where the next leg starts, as weights on the points. Those of
a mesh interpolate, so a few of their weights are negative.
"""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from ..process import Reward
from ..values import Array
from .flows import LegCourse, LegEvents, groups_in_order
from .graph import EXACT_DEPTH, SAME_AGE, LegGraph
from .legs import AgedNode, Leg
from .meshes import AgeMesh, Resolution, age_mesh, graded_edges


class PointTotals(NamedTuple):
    """What a leg from each point comes to, as [weighting, point, ...]."""

    onward: Array  # to each point
    earned: Array  # of each reward
    time: Array
    stopped: Array  # the chance of entering one of the stops


class Collocation:
    """`size` and `work` are known at once, so a caller can decline a discretization that costs too much."""

    def __init__(self, graph: LegGraph, rewards: Sequence[Reward], resolution: Resolution) -> None:
        self.graph, self.rewards, self.resolution = graph, rewards, resolution
        aged = [leg for leg in graph.legs.values() if leg.old]
        young = [graph.clocks[c] for c in sorted({c for leg in aged for c in leg.young})]
        by_clocks = {
            old: age_mesh([graph.clocks[c] for c in old], young, graph.rates(*aged), resolution)
            for old in {start.old for start in graph.spread}
        }
        self.meshes: dict[AgedNode, AgeMesh] = {start: by_clocks[start.old] for start in graph.spread}
        self.ages: dict[AgedNode, Array] = {}
        self.first: dict[AgedNode, int] = {}  # the number of the leg's first point
        self.size = 0
        for start, exact in graph.exact.items():
            self.ages[start] = np.append(exact, self.meshes[start].ages if start in self.meshes else [])
            self.first[start], self.size = self.size, self.size + len(self.ages[start])
        self.initial = np.zeros(self.size)
        for node, chance in graph.initial.items():
            if node not in graph.stops:
                self.initial[self.first[AgedNode(node, frozenset())]] = chance
        self.edges = {start: self.panel_edges(start) for start, ages in self.ages.items() if len(ages)}
        self.rule_size = sum(np.count_nonzero(np.diff(edges)) for edges in self.edges.values()) * self.count
        self.work = sum(len(edges) * self.work_per_row(start) for start, edges in self.edges.items())
        self.blocks: list[tuple[slice, Array, Any]] = []

    @property
    def count(self) -> int:
        """Of nodes in a panel of time."""
        return self.resolution.nodes + 2

    def work_per_row(self, start: AgedNode) -> int:
        """The entries of the matrices that a leg needs for one age."""
        sizes = sum(len(group) ** 2 for group in groups_in_order(self.graph.legs[start]))
        return int(self.edges[start].shape[1] * self.count**2 * sizes)

    def panel_edges(self, start: AgedNode) -> Array:
        """In time since the start, as [age, edge]. Short rows end in panels of no width."""
        leg, clocks, ages = self.graph.legs[start], self.graph.clocks, self.ages[start][:, None]
        _, fineness, depth, horizon, _ = self.resolution
        rates, depth = self.graph.rates(leg), 2 * depth + 10
        if leg.old and len(self.graph.exact[start]):
            depth = max(depth, EXACT_DEPTH + 20)
        lasts = {c: clocks[c].time_left(depth, ages * (c in leg.old)) for c in leg.running[0]}
        end = np.zeros(ages.shape)
        for running in leg.running:
            ending = [lasts[c] for c in running if clocks[c].power_law is None]
            others = [np.full(ages.shape, depth / rates[0] if rates else 0), *(lasts[c] for c in running)]
            end = np.maximum(end, np.min(ending, axis=0) if ending else np.max(others, axis=0))
        end = np.minimum(end, min(horizon, 1e250))
        # After a corner, the rates start a new transient in the nodes that it feeds.
        settling = np.append(0, graded_edges([], rates, depth, fineness) if len(leg.nodes) > 1 else [])
        young, old = ([clocks[c] for c in group] for group in (leg.young, leg.old))
        in_time = [graded_edges(young, rates, depth, fineness), self.resolution.wave_edges(end.max())]
        in_time += [(clock.corners[:, None] + settling).ravel() for clock in young]
        in_age = [graded_edges(old, [], depth, fineness)]
        in_age += [(clock.corners[:, None] + settling).ravel() for clock in old]
        in_time += [clock.ageing_edges(end.max(), fineness) for clock in young]
        in_age += [clock.ageing_edges((ages + end).max(), fineness) for clock in old]
        # An old clock that goes on may fire far more often than its age changes much.
        moving = {move.arc.clock for move in leg.moves if move.inner != move.source}
        decay = graded_edges([], [1.0], depth, fineness)
        quick = [decay / clocks[c].hazard(ages) for c in sorted(leg.old & moving) if clocks[c].goes_on]
        for move in leg.moves:
            if move.onward in self.meshes:
                (in_time if move.handover else in_age).append(self.meshes[move.onward].edges)
        times, later = np.unique(np.concatenate(in_time)), np.unique(np.concatenate(in_age))
        edges = np.hstack([np.tile(times, (len(ages), 1)), later - ages, *quick, end])
        edges = np.sort(np.where((edges > 0) & (edges < end), edges, end), axis=1)
        return np.hstack([0 * end, edges[:, : 1 + (edges < end).sum(axis=1).max()]])

    def build(self) -> None:
        """Each block has its points, the nodes of a quadrature rule, and the map from those to the totals."""
        for start, edges in self.edges.items():
            leg, step = self.graph.legs[start], 1 + 2**21 // self.work_per_row(start)
            for low in range(0, len(edges), step):
                ages, part = self.ages[start][low : low + step], edges[low : low + step]
                part = part[:, : 1 + max(1, (part < part[:, -1:]).sum(axis=1).max())]
                points = slice(self.first[start] + low, self.first[start] + low + len(ages))
                for events in LegCourse(leg, self.graph.clocks, ages, part, self.count).events():
                    self.blocks.append((points, events.times, self.map_of(leg, ages, events)))

    def map_of(self, leg: Leg, ages: Array, events: LegEvents) -> Any:
        """The sparse matrix from the nodes of a rule to the totals, laid out as [age, column]."""
        parts = [self.own_columns(leg, events), *self.onward_columns(leg, ages, events)]
        width = self.size + len(self.rewards) + 2
        columns, values = (np.hstack(arrays) for arrays in zip(*parts, strict=True))
        places = (events.rows[:, None] * width + columns).ravel()
        starts = np.arange(len(values) + 1) * values.shape[1]
        return sparse.csc_array((values.ravel(), places, starts), shape=(len(ages) * width, len(values)))

    def own_columns(self, leg: Leg, events: LegEvents) -> tuple[Array, Array]:
        """The columns of the rewards, the time and the stops, with their values at each node of the rule."""
        amounts, weights = [], []
        for j, stay in events.stays.items():
            amounts.append(stay)
            weights.append([*(reward.states.get(leg.nodes[j].node, 0) for reward in self.rewards), 1, 0])
        for m, flow in events.flows.items():
            arc = leg.moves[m].arc
            amounts.append(flow)
            earned = (reward.arcs.get(arc.number, 0) for reward in self.rewards)
            weights.append([*earned, 0, arc.target in self.graph.stops])
        values = np.array(amounts).T @ np.array(weights, float)
        return np.broadcast_to(self.size + np.arange(values.shape[1]), values.shape), values

    def onward_columns(self, leg: Leg, ages: Array, events: LegEvents) -> Iterator[tuple[Array, Array]]:
        """For each leg that can follow, its points and their weights at each node of the rule."""
        flows: dict[tuple[AgedNode, bool], Array] = {}
        for m, flow in events.flows.items():
            _, _, _, onward, handover = leg.moves[m]
            if onward is not None and onward in self.edges and flow.any():
                flows[onward, handover] = flows.get((onward, handover), 0) + flow
        for (onward, handover), flow in flows.items():
            reached = events.times if handover else events.times + ages[events.rows]
            exact, first = self.graph.exact[onward], self.first[onward]
            if len(exact) and (not events.stays or onward not in self.meshes):
                nearest = np.searchsorted((exact[1:] + exact[:-1]) / 2, reached)
                is_near = abs(exact[nearest] - reached) <= 20 * SAME_AGE * reached + self.graph.blur
                is_exact = is_near | (onward not in self.meshes)
                yield first + nearest[:, None], (flow * is_exact)[:, None]
                flow = flow * ~is_exact
            if onward in self.meshes:
                nodes, weights = self.meshes[onward].weights_at(reached)
                yield first + len(exact) + nodes, flow[:, None] * weights

    def totals(self, weighting: Callable[[Array], Array]) -> PointTotals:
        """`weighting` gives factors as [time, weighting] for times since the start of a leg."""
        if not self.blocks:
            self.build()
        sample = weighting(np.zeros(1))
        table = np.zeros((self.size, self.size + len(self.rewards) + 2, sample.shape[1]), sample.dtype)
        for points, times, matrix in self.blocks:
            sums = (matrix @ weighting(times).view(float)).view(sample.dtype)
            table[points] += sums.reshape(-1, *table.shape[1:])
        table = np.moveaxis(table, -1, 0)
        return PointTotals(
            table[..., : self.size], table[..., self.size : -2], table[..., -2], table[..., -1]
        )


def balance_matrix(onward: Array, losses: Array) -> Array:
    """I - onward, given what each row lacks of 1. The diagonal is a sum of the rest, so nothing cancels."""
    matrix = -onward
    np.fill_diagonal(matrix, 0)
    np.fill_diagonal(matrix, losses - matrix.sum(axis=1))
    return matrix
