"""The integrals of an epoch by adaptive Gauss-Lobatto panels in log time, for many points at once."""

import warnings
from collections.abc import Sequence
from functools import cache

import numpy as np

from ..distribution import Distribution
from ..values import AccuracyWarning, Array
from .chains import first_rows

EARLIEST = 1e-280


@cache
def lobatto_rule(count: int) -> tuple[Array, Array]:
    """Nodes on [0, 1], and the matrix that takes values there to Legendre coefficients; row 0 integrates.

    The nodes include both ends, so a function cannot hide against the edge of a panel.
    """
    slope = np.polynomial.Legendre.basis(count - 1).deriv()
    inside = slope.roots().real  # complex in type from NumPy 2.5
    nodes = np.concatenate([[-1], inside - slope(inside) / slope.deriv()(inside), [1]])
    return (nodes + 1) / 2, np.linalg.inv(np.polynomial.legendre.legvander(nodes, count - 1))


def inside_panels(t: Array, left: Array, right: Array) -> Array:
    """Move nodes off the ends of their panels, where a function may jump."""
    inside: Array = np.clip(t, np.nextafter(left, np.inf), np.nextafter(right, -np.inf))
    return inside


def race_curves(clocks: Sequence[Distribution], t: Array) -> Array:
    """As [..., 0], the chance that no clock fires by t; as [..., 1 + c], t times the density of c first."""
    curves = [clock.curves(t) for clock in clocks]
    columns = np.ones((*t.shape, len(clocks) + 1))
    for c, (alive, firing) in enumerate(curves):
        for column in range(len(clocks) + 1):
            columns[..., column] *= firing if column == c + 1 else alive
    return columns


def atom_chances(clocks: Sequence[Distribution], count: int) -> tuple[Array, Array]:
    """The first time at which a clock is certain to fire, and for each clock the chance that it does so."""
    atoms = np.stack([np.broadcast_to(clock.atom(), count) for clock in clocks], axis=-1)
    end = atoms.min(axis=-1)
    due = np.isfinite(atoms) & (atoms == end[:, None])
    if not due.any():
        return end, np.zeros(due.shape)
    t = np.where(np.isfinite(end), end, 1.0)
    alive = np.stack([clock.curves(np.maximum(t, EARLIEST))[0] for clock in clocks], axis=-1)
    chance = np.where(due | (t == 0)[:, None], 1, alive).prod(axis=-1)
    tied = (due.sum(axis=-1) > 1) & (chance > 0)
    if tied.any():
        raise ValueError(f"two deterministic clocks tie: both fire at time {end[tied][0]:g}")
    return end, due * chance[:, None]


def first_panels(clocks: Sequence[Distribution], chain: Array, end: Array) -> tuple[Array, Array, Array]:
    """The point, left end and right end of panels that break at every landmark and widen into both tails."""
    marks = np.stack([np.broadcast_to(m, end.shape) for clock in clocks for m in clock.landmarks()], axis=-1)
    usable = np.isfinite(marks) & (marks > 0)
    low = np.minimum(marks.min(axis=-1, where=usable, initial=1e50), 1 / chain.sum(axis=-1).max(axis=-1))
    low = low[:, None]
    high = np.maximum(marks.max(axis=-1, where=usable, initial=0)[:, None], low)
    widening = np.exp([3, 8, 18, 40, 150, np.inf])
    parts = [marks, low / widening, low * (high / low) ** np.linspace(0, 1, 6), high * widening]
    edges = np.concatenate(parts, axis=-1)
    edges = np.sort(np.clip(edges, EARLIEST, np.minimum(end, 1 / EARLIEST)[:, None]), axis=-1)
    points, column = np.nonzero(edges[:, 1:] > edges[:, :-1])
    left, right = edges[points, column], edges[points, column + 1]
    running = race_curves([clock.at(points) for clock in clocks], left)[:, 0] > 0
    return points[running], left[running], right[running]


def panel_integrals(
    clocks: Sequence[Distribution], chain: Array, power: int, points: Array, left: Array, right: Array
) -> tuple[Array, Array]:
    """Each panel's integrals and their estimated errors, as [panel, stay or clock, state]."""
    nodes, analysis = lobatto_rule(24)
    left, right = left[:, None], right[:, None]
    width = np.log1p(np.minimum((right - left) / left, 1e300))
    t = inside_panels(left * np.exp(width * nodes), left, right)
    curves = race_curves([clock.at(points[:, None]) for clock in clocks], t)
    curves[..., 0] *= t
    rows = first_rows(chain, points, t)[..., None, :-1]
    values = curves[..., None] * rows * (width * t**power)[..., None, None]
    moments = analysis[[0, -2, -1]] @ values.reshape(*t.shape, values.shape[2] * values.shape[3])
    moments = moments.reshape(len(t), 3, *values.shape[2:])
    integral, tail = moments[:, 0], abs(moments[:, 1:]).sum(axis=1)
    # The rule is exact to twice the degree of the last coefficients, so once they are small it gains on them.
    return integral, tail * np.fmin(1, 10 * np.sqrt(tail / integral))


def end_terms(clocks: Sequence[Distribution], chain: Array, power: int) -> tuple[Array, Array, Array]:
    """When the epoch must end, and what panels leave out: firings before EARLIEST, and an atom at the end."""
    count = len(chain)
    end, chances = atom_chances(clocks, count)
    first, last = np.zeros((2, count, len(clocks) + 1, chain.shape[-1] - 1))
    if power == 0:
        early = race_curves(clocks, np.full(count, EARLIEST))
        firing = early[:, 1:].sum(axis=-1, keepdims=True)
        first[:, 1:, 0] = np.where(firing > 1e-18, (1 - early[:, :1]) * early[:, 1:] / firing, 0)
    if chances.any():
        t = np.where(np.isfinite(end), end, 0)[:, None]
        last[:, 1:] = (chances * t**power)[..., None] * first_rows(chain, np.arange(count), t)[..., :-1]
    return end, first, last


def mass_firings(clocks: Sequence[Distribution], chain: Array, power: int) -> Array:
    """What the point masses of clocks that have several add to the integrals, at a single parameter point."""
    firings = np.zeros((len(clocks) + 1, chain.shape[-1] - 1))
    for c, clock in enumerate(clocks):
        if masses := clock.point_masses():
            t, chances = masses
            for rival in clocks:
                chances = chances if rival is clock else chances * rival.curves(t)[0]
            firings[c + 1] = (chances * t**power) @ first_rows(chain, np.arange(1), t[None])[0, :, :-1]
    return firings


def ending_error(integrals: Array, chain: Array) -> Array:
    """An epoch ends in exactly one way. How far the chances of its ways miss 1, at each point."""
    endings = integrals[:, 1:].sum(axis=(1, 2)) + (integrals[:, 0] * chain[:, :-1, -1]).sum(axis=-1)
    error: Array = abs(endings - 1)
    return error


def integrate_epoch(clocks: Sequence[Distribution], chain: Array, power: int) -> Array:
    """The integrals weighted by t^power, as [point, stay or clock, state], each relatively accurate."""
    end, first, last = end_terms(clocks, chain, power)
    tally: Array = first + last + mass_firings(clocks, chain, power)
    error = np.zeros_like(first)
    points, left, right = first_panels(clocks, chain, end)
    while len(points):
        integral, estimate = panel_integrals(clocks, chain, power, points, left, right)
        scale = tally + EARLIEST
        np.add.at(scale, points, integral)
        split = (estimate > 1e-14 * scale[points]).any(axis=(1, 2)) & (right > left * (1 + 1e-14))
        split &= (
            np.bincount(points, split)[points] < 200
        )  # more than this is noise, which halving cannot cure
        np.add.at(tally, points[~split], integral[~split])
        np.add.at(error, points[~split], estimate[~split])
        points, left, right = points[split], left[split], right[split]
        middle = np.sqrt(left) * np.sqrt(right)
        points, left, right = np.tile(points, 2), np.append(left, middle), np.append(middle, right)
    worst = (error / (tally + EARLIEST)).max()
    if power == 0:
        worst = np.maximum(worst, ending_error(tally, chain).max())
    if not worst <= 1e-9:
        message = f"an integral over a clock's distribution has a relative error of about {worst:.0e}"
        warnings.warn(message, AccuracyWarning, stacklevel=2)
    return tally
