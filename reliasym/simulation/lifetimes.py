"""The time to failure, from tours: each runs from the start until a failure, or until it is back there afresh.

A lifetime is a geometric number of tours, so with L a tour's length and F = 1 if it fails,

    E[T] = E[L] / E[F]        E[T²] = (E[L²] + 2 E[L(1 - F)] E[T]) / E[F]

Rare failures then need no single path that is long enough to hold one. A replication makes tours for a set
number of events and finishes the last, so by Wald's identity its sums have these ratios too.
"""

from dataclasses import dataclass
from math import inf

import numpy as np

from reliasym import limits
from reliasym.simulation.laws import Floats
from reliasym.simulation.paths import Engine, Paths, Progress
from reliasym.simulation.system import Flags

_STEPS = 2_000
COLUMNS = FAILURES, LENGTH, SQUARE, SURVIVED = range(4)


@dataclass(frozen=True, eq=False)
class Tours:
    sums: Floats  # by replication: of F, L, L² and L(1 - F)
    certain: float | None = None  # the mean and the variance, where they are known to be 0 or infinite
    censored: int = 0  # tours that were cut short, and stand in the sums as failures
    may_escape: bool = False  # the graph has a path that avoids failure for ever, though none took it


def moments(means: Floats) -> dict[str, Floats]:
    """The measures, from means of the sums along the last axis."""
    mean = means[..., LENGTH] / means[..., FAILURES]
    square = (means[..., SQUARE] + 2 * means[..., SURVIVED] * mean) / means[..., FAILURES]
    spread = np.where(np.isinf(mean), inf, square - mean**2)
    return {"mtsf": mean, "ttf_variance": np.where(spread < 1e-11 * square, 0, spread)}  # 0, but for rounding


def run_tours(engine: Engine, count: int, progress: Progress) -> Tours:
    system, sums = engine.system, np.zeros((count, len(COLUMNS)))
    failed = system.has_status("failed")
    safe = ~system.reached(failed, backwards=True)
    if failed[system.initial] or safe[system.initial]:
        return Tours(sums, certain=0.0 if failed[system.initial] else inf)
    failing, escaping = failed[system.targets], safe[system.targets]
    ending = failing | np.array([arc.target == system.initial and not arc.kept for arc in system.arcs])
    paths, chosen, lengths = Paths(engine, count), np.arange(count), np.zeros(count)
    for steps in range(_STEPS + limits.SIMULATION_STEPS):
        step = paths.step(chosen)
        if len(step.moved) < len(chosen) or escaping[step.arcs].any():
            return Tours(sums, certain=inf)
        lengths += step.waits
        ended = np.flatnonzero(ending[step.arcs])
        fatal = failing[step.arcs[ended]]
        sums[chosen[ended]] += _terms(lengths[ended], fatal)
        lengths[ended] = 0
        paths.restart(chosen[ended[fatal]])
        if steps >= _STEPS:
            chosen, lengths = np.delete(chosen, ended), np.delete(lengths, ended)
            if not len(chosen):
                break
        progress(min(steps / _STEPS, 1 - len(chosen) / count / 2))
    sums[chosen] += _terms(lengths, np.ones(len(chosen), bool))
    working = system.reached(system.start, ~failing)
    return Tours(sums, censored=len(chosen), may_escape=bool((working & safe).any()))


def _terms(lengths: Floats, fatal: Flags) -> Floats:
    return np.array([fatal, lengths, lengths**2, lengths * ~fatal]).T
