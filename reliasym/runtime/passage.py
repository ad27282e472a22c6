"""What happens up to the first failure: totals, the state in which it comes, and the time to a reliability.

The first two are long-run measures of a changed process, so every solver gives them.
"""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from .arguments import as_numbers
from .blocks import Found, System, basic_measures, block_by_block, read_arguments
from .process import Arc, Process, Reward, until_failure
from .timelines import Methods, at_each_point
from .transient.curves import Curve, survival_rewards
from .values import Array

PHASES_OF_LIFE = ("before failure", "after failure")  # no measure's name has a space


def renewed(process: Process) -> Process:
    """The process that starts again after a mean time of 1 in a failed state."""
    starts = process.initial.items()
    restarts = [Arc(state, start, chance) for state in sorted(process.failed) for start, chance in starts]
    return process._replace(arcs=[*until_failure(process).arcs, *restarts])


def earlier_rewards(process: Process, rewards: Mapping[str, Reward]) -> dict[str, Reward]:
    """On the renewed process: what is earned before failure, and the time before it and after."""
    failed = set(process.failed)
    numbers = [number for number, arc in enumerate(process.arcs) if arc.source not in failed]
    earlier = {
        name: Reward(
            {state: weight for state, weight in states.items() if state not in failed},
            {new: arcs[old] for new, old in enumerate(numbers) if old in arcs},
        )
        for name, (states, arcs) in rewards.items()
    }
    return earlier | dict(zip(PHASES_OF_LIFE, survival_rewards(process), strict=True))


def totals_until_failure(system: System, wanted: Sequence[str], values: Mapping[str, Any]) -> Found:
    """By renewal and reward."""
    parts = sorted(basic_measures(system, wanted))
    changed = system._replace(
        process=lambda **point: renewed(system.process(**point)),
        rewards=lambda **point: earlier_rewards(system.process(**point), system.rewards(**point)),
    )
    found = system.solver(changed, [*parts, *PHASES_OF_LIFE], values)
    before, after = (found[name] for name in PHASES_OF_LIFE)
    averages: Found = {part: np.where(before > 0, found[part] / before, 0)[()] for part in parts}
    averages |= system.combine([name for name in wanted if name not in averages], averages, **values)
    return {name: averages[name] * (before / after) for name in wanted}


def failure_chances(system: System, wanted: Sequence[Any], values: Mapping[str, Any]) -> Found:
    """The long-run shares of failed states, once they absorb."""
    stopped = system._replace(process=lambda **point: until_failure(system.process(**point)))
    return system.solver(stopped, wanted, values) if wanted else {}


@np.errstate(all="ignore")
def passage_values(
    system: System, are_states: bool, wanted: Sequence[str], given: Mapping[str, Any]
) -> dict[str, Any]:
    """The totals of measures or the chances of failed states, shaped like the parameters."""
    if not are_states:
        return block_by_block(system, totals_until_failure, wanted, given)
    shares = block_by_block(system, failure_chances, [("state", name) for name in wanted], given)
    return {name: share for (_, name), share in shares.items()}


def time_to_level(methods: Methods, process: Process, level: float, guess: float) -> float:
    """The first time at which the reliability is `level` or less, by narrowing a bracket on a log scale."""

    def excess(logarithms: Array) -> Array:
        """Rises with the time, and is nearly linear in its logarithm: that of the cumulative hazard."""
        working, failed = methods.surviving(process, np.exp(logarithms))
        hazard = np.where(failed.value < 0.5, -np.log1p(-failed.value), -np.log(working.value))
        return np.asarray(np.log(hazard / -np.log(level)))

    x = np.log(guess) + np.array([-1.0, 0.0, 1.0])
    y, reach = excess(x), 1.0
    while (y >= 0).all() or not (y >= 0).any():
        if abs(x).max() > 400 or np.isnan(y).any():
            return np.nan if np.isnan(y).any() else 0.0 if y[0] >= 0 else np.inf
        x, reach = x[0] - reach * np.arange(3)[::-1] if y[0] >= 0 else x[-1] + reach * np.arange(3), 2 * reach
        y = excess(x)
    for _ in range(60):
        after = max(int(np.argmax(y >= 0)), 1)
        (low, high), (below, above) = x[after - 1 : after + 1], y[after - 1 : after + 1]
        share = below / (below - above) if np.isfinite(below - above) else 0.5
        if high - low < 1e-12 or above - below < 1e-6:
            return float(np.exp(low + share * (high - low)))
        # Around the chord's zero, and in the middle, which finds a jump.
        shares = np.unique(np.clip([0.5, *(share + np.array([-0.05, -1e-3, 1e-3, 0.05]))], 1e-4, 1 - 1e-4))
        inner = low + shares * (high - low)
        x, y = np.array([low, *inner, high]), np.array([below, *excess(inner), above])
    return np.nan


def life_values(system: System, methods: Methods, level: Any, given: Mapping[str, Any]) -> Any:
    """The time at which the reliability falls to each level; infinite if it never does."""
    levels = as_numbers("the level", level)
    if not ((levels > 0) & (levels < 1)).all():
        raise ValueError("the level of reliability must lie above 0 and below 1")

    def lives(values: Mapping[str, Any], chosen: Array) -> list[Curve]:
        process = system.process(**values)
        mean = float(system.solver(system, ["mtsf"], values)["mtsf"])
        ever = 1.0
        if not mean < np.inf:
            failed = set(process.failed)
            ends = [("state", name) for name, nodes in system.states.items() if failed.intersection(nodes)]
            mean, ever = 1.0, float(sum(failure_chances(system, ends, values).values()))
        found = [
            np.inf if ever <= 1 - x else time_to_level(methods, process, x, max(-mean * np.log(x), 1e-100))
            for x in chosen
        ]
        return [Curve(np.array(found), np.zeros(len(found)))]

    return at_each_point(system, 1, lives, levels, *read_arguments(system, (), given))[0].value
