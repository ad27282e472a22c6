"""What an evaluator calls for a model whose clocks overlap."""

import warnings
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ..blocks import (
    Found,
    System,
    basic_measures,
    block_by_block,
    combined_with_errors,
    point_by_point,
    rewards_for,
)
from ..process import Process, Reward, failure_count, until_failure
from ..transient.curves import Curve, as_curves
from ..values import AccuracyWarning, Array
from .graph import LegGraph
from .in_time import series_values
from .legs import ThirdAgeError
from .long_run import in_any_order, lifetime_by_ages, long_run_by_ages

AGES_TARGET = 1e-5


def warn_if_missed(what: str, error: Array, size: Array) -> None:
    """Warns unless every error is within the target, relative to its size."""
    if (missed := ~(error <= AGES_TARGET * size)).any():
        message = f"{what} misses its accuracy target: its error may reach {np.max(error[missed]):.0e}"
        warnings.warn(message, AccuracyWarning, stacklevel=3)


def estimates(system: System, wanted: Sequence[Any], values: Mapping[str, Any]) -> Found:
    """[value, error] of the MTSF, its variance, rewards or shares, at one parameter point."""
    process, chosen = system.process(**values), rewards_for(system, wanted, values)
    found: Found = {}
    if len(chosen) < len(wanted):
        found["mtsf"], found["ttf_variance"] = lifetime_by_ages(process).T
    if chosen:
        found |= zip(chosen, unless_third_age(process, list(chosen.values())).T, strict=True)
    return found


def unless_third_age(process: Process, rewards: Sequence[Reward]) -> Array:
    """The long run, or NaN if only the time to failure can be had."""
    try:
        return long_run_by_ages(process, rewards)
    except ThirdAgeError as error:
        warnings.warn(f"no long-run values: {error}", AccuracyWarning, stacklevel=3)
        return np.array([[np.nan], [0.0]]).repeat(len(rewards), axis=1)


@np.errstate(all="ignore")
def by_ages(system: System, wanted: Sequence[Any], values: Mapping[str, Any]) -> Found:
    """The wanted values of one block. Warns of those that miss the target."""
    found: dict[Any, Any] = point_by_point(system, estimates, wanted, values)
    for name, (value, error) in found.items():
        what = name if isinstance(name, str) else f"the share of state {name[1]}"
        warn_if_missed(what, np.asarray(error), np.where(error == 0, 0, abs(value)))
    return {name: pair[0][()] for name, pair in found.items()}


def block_errors(system: System, wanted: Sequence[Any], values: Mapping[str, Any]) -> Found:
    """The estimated absolute errors of the wanted measures in one block."""
    basic = sorted(basic_measures(system, wanted))
    found: dict[Any, Any] = point_by_point(system, estimates, basic, values)
    found |= combined_with_errors(system, [name for name in wanted if name not in basic], found, values)
    return {name: found[name][1] for name in wanted}


@np.errstate(all="ignore")
def error_values(system: System, given: Mapping[str, Any]) -> dict[str, Any]:
    """The estimated absolute error of every measure."""
    return block_by_block(system, block_errors, list(system.uses), given)


def curves_by_ages(
    graph: LegGraph, rewards: Sequence[Reward], t: Array, cumulative: bool, floor: Array
) -> Array:
    """[value or error, time, reward]. A value that is lost in its error, and within the target, is 0."""
    floor = np.broadcast_to(floor, (len(t), len(rewards)))
    value, error = in_any_order(graph, lambda ordered: series_values(ordered, rewards, t, cumulative, floor))
    return np.array([np.where((abs(value) < error) & (error < AGES_TARGET * floor), 0, value), error])


def checked_curves(table: Array, t: Array, size: Array) -> list[Curve]:
    """One curve for each reward, after a warning for the first time at which one misses the target."""
    size = np.broadcast_to(size, table[1].shape)
    for row in np.flatnonzero(~(table[1] <= AGES_TARGET * size).all(axis=1))[:1]:
        warn_if_missed(f"a result at t = {t[row]:g}", table[1, row], size[row])
    return as_curves(table)


def rewards_in_time(
    process: Process, rewards: Sequence[Reward], t: Array, cumulative: bool, floor: Array
) -> Array:
    """[value or error, time, reward], or NaN if only the time to failure can be had."""
    try:
        return curves_by_ages(LegGraph(process), rewards, t, cumulative, floor)
    except ThirdAgeError as error:
        warnings.warn(f"no values past the first failure: {error}", AccuracyWarning, stacklevel=3)
        return np.stack([np.full((len(t), len(rewards)), part) for part in (np.nan, 0.0)])


@np.errstate(all="ignore")
def occupancy_by_ages(process: Process, rewards: Sequence[Reward], t: Array) -> list[Curve]:
    """The probability of the rewarded states at each time; at a jump, the value just after it."""
    table = rewards_in_time(process, [Reward(states, {}) for states, _ in rewards], t, False, np.ones(1))
    table[0] = np.clip(table[0], 0, 1)
    return checked_curves(table, t, np.ones(1))


@np.errstate(all="ignore")
def accumulated_by_ages(process: Process, rewards: Sequence[Reward], t: Array) -> list[Curve]:
    """The expected total of each reward over (0, t]. For accuracy, none counts as under 1% of a unit."""
    weights = [
        [max((abs(float(weight)) for weight in table.values()), default=0.0) for table in reward]
        for reward in rewards
    ]
    in_states, on_arcs = np.array(weights, float).T
    floor = 0.01 * (t[:, None] * in_states + on_arcs)
    table = rewards_in_time(process, rewards, t, True, floor)
    return checked_curves(table, t, np.fmax(abs(table[0]), floor))


@np.errstate(all="ignore")
def survival_by_ages(process: Process, t: Array) -> tuple[Curve, Curve]:
    """The reliability and the unreliability at each time."""
    process = until_failure(process)
    graph = LegGraph(process, process.failed)
    value, error = curves_by_ages(graph, [failure_count(process)], t, True, np.full(1, 0.03))
    value = np.clip(value + sum(process.initial.get(node, 0.0) for node in process.failed), 0, 1)
    table = np.array([np.hstack([1 - value, value]), np.tile(error, 2)])
    working, failed = checked_curves(table, t, np.ones(1))
    return working, failed
