"""R(t) and A(t): the shares of replications that have not yet failed, and that are up, at given times."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from reliasym import limits
from reliasym.simulation.intervals import UNKNOWN_CHANCE, Estimate, proportion
from reliasym.simulation.paths import Engine, Paths, Progress

_EVENTS = 3_000_000  # to spend, where short paths allow more replications than were asked for
_MOST_GAIN = 100
_JUST_AFTER = 1 + 1e-12  # an event at t has happened by t, even if rounding puts it later


@dataclass(frozen=True)
class Instant:
    t: float
    reliability: Estimate
    availability: Estimate


def run_transient(
    engine: Engine, count: int, times: Sequence[float], confidence: float, progress: Progress
) -> tuple[Instant, ...]:
    """A time that takes too many events to reach gets the interval from 0 to 1."""
    ordered = sorted(set(times))
    hits, steps = _hits(Paths(engine, count), ordered, progress)
    gain = min(_MOST_GAIN, _EVENTS // (count * (steps + len(ordered) + 1)))
    if gain > 1 and len(hits) == len(ordered):
        count *= gain
        hits, _ = _hits(Paths(engine, count), ordered, progress)
    found = {t: [proportion(hit, count, confidence) for hit in pair] for t, pair in hits.items()}
    return tuple(Instant(t, *found.get(t, [UNKNOWN_CHANCE] * 2)) for t in times)


def _hits(
    paths: Paths, times: Sequence[float], progress: Progress
) -> tuple[dict[float, tuple[int, int]], int]:
    """How many have not failed and how many are up at each time, and the steps that it took."""
    system = paths.system
    working, up = ~system.has_status("failed")[paths.states], system.has_status("up")
    hits, steps, now = {}, 0, 0.0
    for t in times:
        stretch = paths.advance(t * _JUST_AFTER - now, limits.SIMULATION_STEPS - steps, progress)
        if stretch is None:
            break
        working &= stretch.totals[:, system.rewards.index("failure_frequency")] == 0
        hits[t] = int(np.count_nonzero(working)), int(np.count_nonzero(up[paths.states]))
        steps, now = steps + stretch.steps, t * _JUST_AFTER
    return hits, steps
