"""What a period does as a function of its age: the kernel of the renewal equations."""

from collections.abc import Sequence

import numpy as np

from .chains import chain_of, first_rows
from .distribution import Distribution
from .piecewise import Piecewise, fit_piecewise
from .process import Period, Process, Reward
from .quadrature import EARLIEST, end_terms, first_panels, race_curves
from .values import Array


class Kernel:
    """Columns of a period: each reward, then the time that passes, then the flow to each of `targets`.

    Each column is a lump `start` at age 0, a `density`, and a `lump` at the age `delay` when a deterministic
    clock fires. A period without clocks is kept in rate form: `start` holds its columns per unit time.
    """

    def __init__(self, process: Process, period: Period, rewards: Sequence[Reward]) -> None:
        ending = [process.arcs[number].target for number, _, _, ends in period.moves if ends]
        self.period, self.targets, count = period, sorted(set(ending)), len(rewards)
        self.weights = np.zeros((len(period.clocks) + 1, len(period.states), count + 1 + len(self.targets)))
        for j, state in enumerate(period.states):
            self.weights[0, j, : count + 1] = [*(reward.states.get(state, 0) for reward in rewards), 1]
        for number, j, clock, ends in period.moves:
            arc, row = process.arcs[number], self.weights[0 if clock is None else clock + 1, j]
            row[:count] += [arc.weight * reward.arcs.get(number, 0) for reward in rewards]
            if ends:
                row[count + 1 + self.targets.index(arc.target)] += arc.weight
        self.start: Array = self.weights[0, 0]
        self.lump, self.delay = np.zeros_like(self.start), np.inf
        self.density: Piecewise | None = None
        self.error = 0.0

    def fit(self, cutoff: float, earliest: float, latest: float) -> None:
        """Fit the columns for times in this range, as if no deterministic clock fired after `cutoff`."""
        self.clocks = [Distribution() if cutoff < c.atom() < np.inf else c for c in self.period.clocks]
        self.chain = chain_of(self.period.exits, self.period.inner, np.arange(1))
        end, *lumps = end_terms(self.clocks, self.chain, 0)
        self.delay = float(end[0])
        self.start, self.lump = (np.tensordot(lump[0], self.weights, 2) for lump in lumps)

        def tolerance(fit: Piecewise) -> Array:
            # Relative to the mass so far, so that a result which is tiny at an early time is still right.
            masses = abs(fit.series[:, 0])
            mass: Array = np.maximum(masses.cumsum(axis=0), masses[fit.left < earliest].sum(axis=0))
            return 1e-13 * mass + 1e-250

        _, left, right = first_panels(self.clocks, self.chain, np.minimum(end, 200 * latest))
        fit = fit_piecewise(self.columns_at, left, right, tolerance, 1500)
        total = abs(fit.series[:, 0]).sum(axis=0) + self.start + 1e-200
        self.error = float((fit.errors().sum(axis=0) / total).max())
        self.density = Piecewise(*(part[fit.series.any(axis=(1, 2))] for part in fit))

    def columns_at(self, ages: Array) -> Array:
        """The density of each column at ages[i, k], as [i, k, column]."""
        ages = np.maximum(ages, EARLIEST)
        curves = race_curves(self.clocks, ages)
        curves[..., 1:] /= ages[..., None]
        rows = first_rows(self.chain, np.zeros(len(ages), dtype=int), ages)[..., :-1]
        columns: Array = (curves[..., None, :] @ np.tensordot(rows, self.weights, (2, 1)))[..., 0, :]
        return columns

    def gradual(self, s: Array) -> Array:
        """The transform of the columns without the lump, as [column, s]; as [column] in rate form."""
        return self.start if self.density is None else (self.start + self.density.laplace(s)).T.copy()

    def sudden(self, s: Array) -> Array:
        """The transform of the lump, as [column, s]; zeros as [column] if there is none."""
        lump: Array = self.lump if np.isinf(self.delay) else self.lump[:, None] * np.exp(-s * self.delay)
        return lump

    def total_by(self, ages: Array) -> Array:
        """The columns accumulated up to each age, without the lump."""
        assert self.density is not None
        total: Array = self.start + self.density.integral(ages)
        return total
