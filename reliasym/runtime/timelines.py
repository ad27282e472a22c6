"""Time-dependent measures over arrays of times and parameters."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from math import prod
from typing import Any, NamedTuple

import numpy as np

from .arguments import as_numbers, require
from .blocks import (
    System,
    blocks_of,
    combined_with_errors,
    common_shape,
    read_arguments,
    with_block,
    with_derived,
)
from .process import Process, Reward
from .transient.curves import Curve
from .transient.paired import paired_length, paired_rates, paired_survival, paired_totals
from .transient.rates import CurveSolver, earning_rates, hazard_rate
from .values import Array

HAZARD = ("curve", "hazard")
MOST_STATE_CURVES = 2000
FEWEST_PAIRED = 4  # parameter points
MOST_PAIRED_STATES = 75
TIME = "the time"


class Methods(NamedTuple):
    """The solvers in time that suit a model."""

    surviving: Callable[[Process, Array], tuple[Curve, Curve]]
    occupying: CurveSolver
    accumulating: CurveSolver
    earning: CurveSolver | None = None  # unless the rates of rewards come from those two


PAIRED_METHODS = Methods(paired_survival, paired_rates, paired_totals, paired_rates)


def point_curves(
    system: System, methods: Methods, wanted: Sequence[Any], values: Mapping[str, Any], t: Array
) -> list[Curve]:
    """The wanted curves at one parameter point, or with PAIRED_METHODS at a point for each time.

    They are "reliability", "unreliability", "point_availability" and ("curve", "hazard"); a measure's name
    for its total over (0, t]; ("point", name) for its rate; and ("state", name) for a state's probability.
    """
    process, rewards = system.process(**values), system.rewards(**values)
    earning = methods.earning or partial(earning_rates, methods.occupying, methods.accumulating)
    curves: dict[Any, Curve] = {}
    if {"reliability", "unreliability", HAZARD}.intersection(wanted):
        curves["reliability"], curves["unreliability"] = methods.surviving(process, t)
    if HAZARD in wanted:
        curves[HAZARD] = hazard_rate(earning, process, curves["reliability"], t)
    if "point_availability" in wanted:
        (curves["point_availability"],) = methods.occupying(process, [rewards["availability"]], t)
    if states := [key for key in wanted if key[0] == "state"]:
        shares = [Reward(dict.fromkeys(system.states[name], 1.0), {}) for _, name in states]
        curves |= zip(states, methods.occupying(process, shares, t), strict=True)
    for is_total in (True, False):
        keys = {name: name if is_total else ("point", name) for name in system.linear}
        names = [name for name, key in keys.items() if key in wanted]
        parts = [part for part in rewards if any(part in system.uses[name] for name in names)]
        solver = methods.accumulating if is_total else earning
        found = solver(process, [rewards[part] for part in parts], t) if parts else []
        basic = dict(zip(parts, found, strict=True))
        basic |= linear_totals(system, names, basic, values, t if is_total else np.ones(len(t)))
        curves |= {keys[name]: basic[name] for name in names}
    # Adding 0.0 turns -0.0 into 0.0, as for a total of costs at t = 0.
    return [Curve(curves[key].value + 0.0, curves[key].error) for key in wanted]


def linear_totals(
    system: System, wanted: Sequence[str], totals: Mapping[str, Curve], values: Mapping[str, Any], t: Array
) -> dict[str, Curve]:
    """A measure linear in the rewards adds up to t times its value at their averages over (0, t]."""
    names, span = [name for name in wanted if name not in totals], np.where(t > 0, t, 1)
    averages = {name: (value / span, error / span) for name, (value, error) in totals.items()}
    found = combined_with_errors(system, names, averages, values)
    return {name: Curve(t * value, t * error) for name, (value, error) in found.items()}


@np.errstate(all="ignore")
def at_each_point(
    system: System,
    count: int,
    solve: Callable[[Mapping[str, Any], Array], list[Curve]],
    times: Array,
    fixed: Mapping[str, Any],
    arrays: Mapping[str, Array],
) -> list[Curve]:
    """`count` curves in the shape to which the times and the parameters broadcast."""
    shape, grid = common_shape({TIME: times, **arrays}), common_shape(arrays)
    times = np.broadcast_to(times, shape).ravel()
    table = np.empty((count, 2, times.size))
    if times.size:
        # Each parameter point is solved once, for all of its times.
        owners = np.broadcast_to(np.arange(prod(grid)).reshape(grid), shape).ravel()
        places = np.argsort(owners, kind="stable").reshape(prod(grid), -1)
        for place, (_, block) in zip(places, blocks_of(system, arrays, 1), strict=True):
            point = {name: array[0] for name, array in block.items()}
            table[..., place] = solve(with_derived(system, with_block(system, fixed, point)), times[place])
    return [Curve(value.reshape(shape)[()], error.reshape(shape)[()]) for value, error in table]


@np.errstate(all="ignore")
def in_pairs(
    system: System, wanted: Sequence[Any], times: Array, fixed: Mapping[str, Any], arrays: Mapping[str, Array]
) -> list[Curve] | None:
    """The curves by PAIRED_METHODS, if those are the quicker."""
    points, shape = prod(common_shape(arrays)), common_shape({TIME: times, **arrays})
    if points < FEWEST_PAIRED or len(system.states) > MOST_PAIRED_STATES:
        return None
    _, first = next(blocks_of(system, arrays, FEWEST_PAIRED))
    process = system.process(**with_derived(system, with_block(system, fixed, first)))
    if not (length := paired_length(process, prod(shape) // points)):
        return None
    table = np.empty((len(wanted), 2, prod(shape)))
    for part, block in blocks_of(system, {TIME: times, **arrays}, length):
        t = block.pop(TIME)
        values = with_derived(system, with_block(system, fixed, block))
        table[..., part] = point_curves(system, PAIRED_METHODS, wanted, values, t)
    return [Curve(value.reshape(shape), error.reshape(shape)) for value, error in table]


def curve_values(
    system: System, methods: Methods, wanted: Sequence[Any], time: Any, given: Mapping[str, Any]
) -> dict[Any, Curve]:
    """The wanted curves, by the keys of `point_curves`."""
    times = as_numbers(TIME, time)
    fixed, arrays = read_arguments(system, [key[1] if key[0] == "point" else key for key in wanted], given)
    if times.size:
        require(times.ravel(), "not negative", TIME)
    found = in_pairs(system, wanted, times, fixed, arrays) or at_each_point(
        system, len(wanted), partial(point_curves, system, methods, wanted), times, fixed, arrays
    )
    return dict(zip(wanted, found, strict=True))


def one_curve(system: System, methods: Methods, key: Any, time: Any, given: Mapping[str, Any]) -> Curve:
    """A single curve."""
    return curve_values(system, methods, [key], time, given)[key]


def state_values(system: System, methods: Methods, time: Any, given: Mapping[str, Any]) -> dict[str, Any]:
    """The probability of each state."""
    if len(system.states) > MOST_STATE_CURVES:
        raise ValueError(f"with over {MOST_STATE_CURVES:,} states, declare measures for those that you need")
    curves = curve_values(system, methods, [("state", name) for name in system.states], time, given)
    return {name: curve.value for (_, name), curve in curves.items()}


def total_values(system: System, methods: Methods, time: Any, given: Mapping[str, Any]) -> dict[str, Any]:
    """The totals over (0, t]."""
    return {
        name: curve.value for name, curve in curve_values(system, methods, system.linear, time, given).items()
    }


def transient_values(system: System, methods: Methods, time: Any, given: Mapping[str, Any]) -> dict[str, Any]:
    """All the curves, and under "error" their estimated absolute errors in the same layout."""
    wanted = ["reliability", "unreliability", "point_availability", *system.linear]
    curves = curve_values(system, methods, wanted, time, given)
    value, error = (
        {
            "reliability": curves["reliability"][part],
            "unreliability": curves["unreliability"][part],
            "availability": curves["point_availability"][part],
            "cumulative": {name: curves[name][part] for name in system.linear},
        }
        for part in (0, 1)
    )
    return value | {"error": error}
