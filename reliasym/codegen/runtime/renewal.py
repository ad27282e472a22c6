"""Time-dependent rewards of any process, from its Markov renewal equations."""

import copy
from collections.abc import Mapping, Sequence
from functools import partial

import numpy as np

from .balance import add_to, solve_balance
from .inversion import Transform, damping_groups, invert_group
from .kernel import Kernel
from .process import Process, Reward, periods_of
from .timetable import JUST_AFTER, Timetable
from .values import Array, Value


class Renewal:
    """The transformed equations for the part of the rewards that a timetable leaves out."""

    def __init__(
        self, kernels: Mapping[int, Kernel], initial: Mapping[int, Value], timetable: Timetable
    ) -> None:
        self.kernels, self.timetable, self.count = kernels, timetable, timetable.count
        self.initial = {i: 0.0 if i in timetable.initial else initial.get(i, 0.0) for i in kernels}
        self.entries = sum(len(kernel.targets) + 1 for kernel in kernels.values())

    def flows_of(self, i: int, columns: Array) -> dict[int, Array]:
        """The flows among the columns of state i, by target."""
        return dict(zip(self.kernels[i].targets, columns[self.count + 1 :], strict=True))

    def departures(self, s: Array, gradual: Mapping[int, Array]) -> tuple[dict[int, Value], Array]:
        """The transformed flow from the timetable into each state, and s times that of its handovers."""
        table, sources = self.timetable, dict(self.initial)
        flows, leaving, losses = {}, {}, {}
        for i, successors in table.successors.items():
            sudden, leaving[i] = self.flows_of(i, self.kernels[i].sudden(s)), self.flows_of(i, gradual[i])
            flows[i] = {j: sudden.pop(j) for j in successors}
            for j, flow in sudden.items():
                add_to(leaving[i], j, flow)
            losses[i] = sum(leaving[i].values(), s * gradual[i][self.count])
        handed = np.zeros((self.count, len(s)), dtype=s.dtype)
        for i, visits in solve_balance(flows, losses, {i: table.initial.get(i, 0.0) for i in flows}).items():
            for j, flow in leaving[i].items():
                add_to(sources, j, visits * flow)
            if np.isfinite(self.kernels[i].delay):
                handed += table.handover[i][:, None] * visits * np.exp(-s * self.kernels[i].delay)
        return sources, handed

    def solve(self, s: Array, sign: int) -> Array:
        """s times the transform, with the handovers taken back (sign -1) or added for a magnitude (+1)."""
        gradual = {i: kernel.gradual(s) for i, kernel in self.kernels.items()}
        sources, handed = self.departures(s, gradual)
        columns = {
            i: gradual[i] + k.sudden(s) if np.isfinite(k.delay) else gradual[i]
            for i, k in self.kernels.items()
        }
        flows = {i: self.flows_of(i, column) for i, column in columns.items()}
        # 1 - (flow back to i) is s (time in the period) + (flows elsewhere), which does not cancel as s -> 0.
        losses = {i: s * column[self.count] for i, column in columns.items()}
        total = np.zeros_like(handed)
        for i, visits in solve_balance(flows, losses, sources).items():
            total += np.reshape(columns[i][: self.count], (self.count, -1)) * visits
        result: Array = (total if self.timetable.cumulative else s * total + sign * handed).T
        return result

    def in_batches(self, s: Array, sign: int) -> Array:
        """`solve`, for as many values of s at a time as fit in memory."""
        batch = min(2048, 1 + 2**21 // (self.entries + self.count))
        return np.vstack([self.solve(s[k : k + batch], sign) for k in range(0, len(s), batch)])

    def as_transform(self) -> Transform:
        """The transform, with the range of the model's frequencies and a budget that suits its size."""
        periods = [kernel.period for kernel in self.kernels.values()]
        clocks = {id(clock): clock for period in periods for clock in period.clocks}.values()
        times = [time for clock in clocks if (time := float(np.median(np.array(clock.landmarks())))) > 0]
        rates = [float(rate) for period in periods for rate in (*period.exits, *period.inner.values())]
        fast = max([2 * max(rates), *(13 / time for time in times)])
        slow = min([fast, *(1 / time for time in times)])
        work = self.entries + 10 * self.count + 100 * sum(bool(period.clocks) for period in periods)
        budget = max(500, 3 * 10**6 // work)
        return Transform(
            partial(self.in_batches, sign=-1), partial(self.in_batches, sign=1), slow, fast, budget
        )


def refitted(kernels: Mapping[int, Kernel], cutoff: float, t: Array) -> dict[int, Kernel]:
    """The kernels for these times, as if no deterministic clock fired after `cutoff`."""
    result = dict(kernels)
    for i, kernel in kernels.items():
        if kernel.period.clocks and (kernel.density is None or cutoff < kernel.delay < np.inf):
            result[i] = copy.copy(kernel)
            result[i].fit(cutoff, t[t > 0].min(initial=np.inf), t.max())
    return result


def renewal_values(
    process: Process, rewards: Sequence[Reward], t: Array, cumulative: bool, target: float, unit: float | None
) -> Array:
    """Non-negative rewards as [value, error or error allowed, time, reward].

    The error allowed is `target` times `unit`, or less for a small value; relative if there is no unit.
    """
    count = len(rewards)
    kernels = {i: Kernel(process, period, rewards) for i, period in periods_of(process).items()}
    kernels = refitted(kernels, t.max() * JUST_AFTER, t)
    timetable = Timetable(kernels, process.initial, count, cumulative)
    exact, covered = timetable.solve(t)
    result = np.array([exact, 0 * exact, 0 * exact])
    begun = t > 1e-200
    for i in process.initial.keys() - timetable.initial.keys():
        result[0, ~begun] += process.initial[i] * kernels[i].weights[0, 0, :count] * (not cumulative)
    # A clock cannot affect the continuous part until after it is due, so until then its kink is left out.
    delays = np.unique([0, *(kernel.delay for kernel in kernels.values())])
    cutoffs = delays[np.searchsorted(delays * JUST_AFTER, t) - 1]
    for cutoff, split in sorted(set(zip(cutoffs[begun], covered[begun], strict=True))):
        chosen = np.flatnonzero(begun & (cutoffs == cutoff) & (covered == split))
        table = timetable if split else Timetable(kernels, {}, count, cumulative)
        transform = Renewal(refitted(kernels, cutoff, t[chosen]), process.initial, table).as_transform()
        for group, damping, magnitude in damping_groups(transform, t[chosen]):
            rows = chosen[group]
            size = np.exp(damping * t[rows, None]) * magnitude / 150 + exact[rows]
            result[2, rows] = target * (size if unit is None else np.minimum(unit, 1000 * size))
            if magnitude.any():
                result[:2, rows] += invert_group(
                    transform, t[rows], damping, magnitude, target, result[2, rows]
                )
    result[1] += abs(result[0]) * max(1e-12, *(kernel.error for kernel in kernels.values()))
    result[2] = np.maximum(result[2], target * abs(result[0]))
    return result
