"""Panels in time and in age, graded so that polynomials of one degree follow every clock on each of them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..quadrature.panels import lobatto_rule
from ..values import Array
from .clocks import AgeingClock, samples_around


class Resolution(NamedTuple):
    """How fine a discretization is.

    A panel has `nodes` nodes, and the number of panels grows with `fineness`. Ages whose probability is below
    e^(-depth) are merged with their neighbours. For transforms, nothing after `horizon` matters, and panels
    must follow oscillations up to the angular `frequency`.
    """

    nodes: int
    fineness: float
    depth: float
    horizon: float = np.inf
    frequency: float = 0.0

    def wave_edges(self, length: float) -> Array:
        """Even edges from 0 to this length, close enough for the oscillations."""
        if not self.frequency:
            return np.zeros(0)
        return np.arange(0, min(length, self.horizon), 1.1 * self.nodes / self.frequency)


def panel_demand(ages: Array, curve: Array, depth: float, lives: float = 1.0) -> Array:
    """The panels that each gap between samples needs: fewer where the curve is far below its peak."""
    logs = np.log(np.maximum(curve, 1e-300))
    below = logs.max() - np.maximum(logs[1:], logs[:-1])
    stretch = np.where(np.arange(len(below)) >= logs.argmax(), lives, 1)  # minimal repairs lengthen the tail
    below = below / stretch
    matters = (below < depth) & (np.minimum(curve[1:], curve[:-1]) > 0)
    change = np.minimum(abs(np.diff(logs)) / stretch, 10 + below) + 2 * np.diff(np.log(ages))
    return np.where(matters, change / (4 + 0.7 * below), 0)


def graded_edges(
    clocks: Sequence[AgeingClock], rates: Sequence[float], depth: float, fineness: float
) -> Array:
    """Positive times that cut these clocks' curves, and the decays at these rates, into smooth pieces."""
    extremes = [1 / max(rates), 1 / min(rates)] if rates else []
    ages = np.unique(np.concatenate([samples_around(extremes), *(clock.samples for clock in clocks)]))
    if len(ages) < 2:
        return np.zeros(0)
    firing, staying = np.zeros((2, len(ages) - 1))
    for clock in clocks:
        if clock.smooth:
            alive, density = clock.curves(ages)
            firing = np.maximum(firing, panel_demand(ages, ages * density, depth, clock.lives))
            staying = np.maximum(staying, panel_demand(ages, ages * alive, depth))
    for rate in rates:
        demand = panel_demand(ages, ages * rate * np.exp(-rate * ages), depth)
        firing = np.maximum(firing, demand * (ages[1:] * rate > 0.3))  # before that it is a polynomial
    if not firing.any():
        return np.zeros(0)
    begun = np.logical_or.accumulate(firing > 0)
    demand = np.maximum(firing, staying)[begun]
    logs = np.log(ages[len(ages) - len(demand) - 1 :])[: np.flatnonzero(demand)[-1] + 2]
    count = np.append(0, (demand + 1e-12).cumsum())[: len(logs)]
    edges: Array = np.exp(np.interp(np.linspace(0, count[-1], 2 + int(fineness * count[-1])), count, logs))
    return edges


def panel_points(left: Array, right: Array, x: Array) -> tuple[Array, Array]:
    """The times at the fractions x of each panel, and their derivatives in x, as [..., fraction].

    A panel is even in log time, where powers of t are smooth, unless it begins at 0.
    """
    left, right = left[..., None], right[..., None]
    width = np.log1p((right - left) / np.where(left > 0, left, 1))
    times = np.where(left > 0, left * np.exp(width * x), right * x)
    return times, np.where(left > 0, times * width, right)


class AgeMesh:
    """Piecewise polynomials in the age of old clocks, given by their values at `ages`.

    The nodes include both ends of each panel. Otherwise steps of age much shorter than a panel would never
    leave it. At a corner, where a function may jump, they stand just inside.
    """

    def __init__(self, edges: Array, corners: Array, nodes: int) -> None:
        self.edges = edges
        fractions, _ = lobatto_rule(nodes)
        self.analysis = np.linalg.inv(np.polynomial.chebyshev.chebvander(2 * fractions - 1, nodes - 1))
        ages, _ = panel_points(edges[:-1], edges[1:], fractions)
        inset = np.isin(edges, corners) * np.maximum(2e-14 * edges, 1e-9 * np.gradient(edges))
        ages[:, 0], ages[:, -1] = edges[:-1] + inset[:-1], edges[1:] - inset[1:]
        self.ages: Array = ages.ravel()

    def weights_at(self, ages: Array) -> tuple[Array, Array]:
        """For each age the nodes of its panel, and their weights in the value there."""
        ages = np.minimum(ages, self.edges[-1])
        panel = np.clip(np.searchsorted(self.edges, ages, side="right") - 1, 0, len(self.edges) - 2)
        left, right = self.edges[panel], self.edges[panel + 1]
        x = np.where(left > 0, np.log1p((ages - left) / left) / np.log1p((right - left) / left), ages / right)
        count = len(self.analysis)
        weights = np.polynomial.chebyshev.chebvander(2 * x - 1, count - 1) @ self.analysis
        return panel[:, None] * count + np.arange(count), weights


def shifted_corners(corners: Array, young: Sequence[AgeingClock], most: int) -> Array:
    """The corners, and the ages from which the corners of young clocks lead exactly to one.

    A point mass passes a corner on as it is. A density makes it smoother, so three of those are followed.
    """
    shifts = [(float(time), 0) for clock in young for time in clock.times[:20]]
    shifts += [(float(time), 1) for clock in young for time in clock.bends]
    found = [(float(corner), 0) for corner in corners]
    for age, smoothness in found:
        for shift, gain in shifts:
            is_new = all(abs(age - shift - other) > 1e-12 * age for other, _ in found)
            if is_new and age - shift > 1e-12 * age and smoothness + gain <= 3 and len(found) < most:
                found.append((age - shift, smoothness + gain))
    return np.array([age for age, _ in found])


def mirrored_corners(old: Sequence[AgeingClock], young: Sequence[AgeingClock], top: float) -> Array:
    """The ages from which an old clock's point mass leaves young ones, as it fires, exactly at a corner."""
    due, reached = (np.concatenate([[], *(clock.times[:4] for clock in group)]) for group in (old, young))
    reached = shifted_corners(np.unique(reached), young, len(reached) + 24)
    ages = np.unique(due[:, None] - reached)
    is_apart = np.diff(ages, prepend=0) > 1e-9 * top
    mirrored: Array = ages[is_apart & (ages > 1e-9 * top) & (ages < (1 - 1e-9) * top)]
    return mirrored


def age_mesh(
    old: Sequence[AgeingClock], young: Sequence[AgeingClock], rates: Sequence[float], resolution: Resolution
) -> AgeMesh:
    """For what is still to come at each age of the old clocks, while these young ones and rates act."""
    nodes, fineness, depth, horizon, _ = resolution
    top = min(horizon, 1e250, *(clock.last_age(depth) for clock in old))
    own = np.unique(np.concatenate([clock.corners for clock in old]))
    own = own[own <= top]
    most = len(own) + int(24 * fineness)
    corners = shifted_corners(np.append(own, mirrored_corners(old, young, top)), young, most)
    if len(corners) >= most:  # too many to follow them all, so the sharpest come first
        corners = shifted_corners(own, young, most)
    # Just before a corner, the outcome changes on the time scales of the young clocks.
    before = np.union1d(graded_edges(young, rates, depth / 2, 0.7 * fineness), resolution.wave_edges(top))
    bulk = min(top, *(clock.age_at(5) for clock in old))
    parts = [graded_edges(old, [], depth * 0.7, 0.7 * fineness), np.linspace(0, bulk, 1 + int(2 * fineness))]
    parts += [clock.ageing_edges(top, 0.7 * fineness) for clock in old]
    edges = np.unique(np.concatenate([*parts, (own[:8, None] - before).ravel()]))
    fixed = np.union1d(corners, [0, top])
    distance = abs(edges[:, None] - fixed).min(axis=1)
    edges = edges[(edges > 0) & (edges < top) & (distance > 1e-7 * edges)]
    return AgeMesh(np.union1d(edges, fixed), corners, nodes)
