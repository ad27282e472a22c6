"""The values of some parameters, within bounds, that make a measure least or greatest."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, replace
from math import inf, isnan

import numpy as np

from reliasym import limits
from reliasym.errors import InputError, TooLargeError
from reliasym.model.model import Model, require_model
from reliasym.model.parts import Table
from reliasym.model.settings import free_parameter
from reliasym.study.arguments import Floats, read_bounds, read_float, read_measure
from reliasym.study.domains import whole_bounds, whole_parameters
from reliasym.study.response import Response, complement_of
from reliasym.study.search.minimization import AMPLE, FRUGAL, LAVISH, THOROUGH, BoxSearch


@dataclass(frozen=True)
class Optimum:
    """`limits` has, for each parameter whose best value is not in the interior, one of:

    "lower" or "upper", for a bound; "edge", for the end of the values that the model admits;
    "flat", where the two bounds are equally good.

    `caveat` is empty only if every point within the bounds was tried.
    """

    case: str | None
    parameters: Mapping[str, float]  # those that were held
    measure: str
    value: float
    point: Mapping[str, float]
    limits: Mapping[str, str]
    caveat: str = ""


def optimize(
    model: Model,
    measure: str,
    bounds: Mapping[str, Iterable[object]],
    *,
    maximize: bool = False,
    whole: Collection[str] = (),
    time: float | None = None,
    case: str | None = None,
    values: Mapping[str, object] | None = None,
) -> Optimum:
    """Minimise or maximise a measure. `bounds` has a lower and an upper bound for each parameter to vary.

    The parameters in `whole`, and those that count phases, take whole values. Points that the model does not
    admit are left out. A measure along time needs a `time`.
    """
    require_model(model)
    instant = None if time is None else read_float(time, "time")
    asked_whole = {free_parameter(model, given) for given in ([whole] if isinstance(whole, str) else whole)}
    box = _box(model, bounds, asked_whole, whole_parameters(model, [case]))
    name = read_measure(model, measure, time is not None)
    response = Response(model, case, values, box, only=name)

    def search_for(target: str, greatest: bool) -> BoxSearch:
        def objective(points: Floats) -> Floats:
            found = response.where_admissible(target, dict(zip(box, points.T, strict=True)), instant)
            return np.where(np.isnan(found), inf, -found if greatest else found)

        low, high, discrete = map(np.array, zip(*box.values(), strict=True))
        search = BoxSearch(
            objective, low, high, discrete, FRUGAL if response.is_costly(instant, [name]) else THOROUGH
        )
        if search.is_exhaustive or not discrete.any() or not response.is_cheap(instant, [name]):
            return search
        # Points that the model does not admit are told apart one at a time, which is slow.
        return replace(search, effort=LAVISH if np.isinf(search.scan_values).mean() < 0.08 else AMPLE)

    with response.silenced():  # only those at the optimum matter
        search = search_for(name, maximize)
        if (complement := complement_of(model, name)) and 0.5 < abs(search.scan_values.min()) < inf:
            search = search_for(complement, not maximize)
        best = search.best()
        reasons = {
            parameter: limit for axis, parameter in enumerate(box) if (limit := _limit(search, best, axis))
        }
    point = dict(zip(box, best.tolist(), strict=True))
    value = response.at_best(name, point, instant)
    if isnan(value):
        raise InputError(f"{name} is undefined throughout these bounds")
    held = Table(response.parameters)
    return Optimum(response.case, held, name, value, Table(point), Table(reasons), _caveat(search))


def _caveat(search: BoxSearch) -> str:
    if search.is_exhaustive:
        return ""
    if search.whole.all():
        return (
            "not every combination of whole numbers was tried, so this optimum may be only a local one; "
            f"bounds with at most {search.effort.exhaustive:,} combinations are searched in full"
        )
    if search.whole.any():
        return "found by a scan and local searches, so this optimum may be only a local one"
    return "found by a scan and local searches, which may miss a narrow optimum elsewhere"


def _box(
    model: Model, bounds: Mapping[str, Iterable[object]], asked_whole: set[str], counting_phases: set[str]
) -> dict[str, tuple[float, float, bool]]:
    """The bounds of each parameter, and whether it takes whole values."""
    if not isinstance(bounds, Mapping) or not bounds:
        raise InputError('give the bounds of at least one parameter, as in {"T": (10, 1000)}')
    if len(bounds) > limits.OPTIMIZED_PARAMETERS:
        raise TooLargeError(f"at most {limits.OPTIMIZED_PARAMETERS} parameters can be optimised at once")
    box = {}
    for given, ends in bounds.items():
        name = free_parameter(model, given)
        if name in box:
            raise InputError(f"{name} has bounds twice")
        if name in asked_whole or name in counting_phases:
            box[name] = (*whole_bounds(name, read_bounds(name, ends)), True)
        else:
            box[name] = (*read_bounds(name, ends), False)
    if stray := sorted(asked_whole - box.keys()):
        raise InputError(f"{stray[0]} is to be whole, but has no bounds")
    return box


def _limit(search: BoxSearch, best: Floats, axis: int) -> str | None:
    """What holds a coordinate of the best point where it is, as in `Optimum.limits`, if anything does."""
    low, high, x = search.low[axis], search.high[axis], best[axis]

    def moved(to: float) -> Floats:
        return np.where(np.arange(len(best)) == axis, np.clip(to, low, high), best)

    if x == low < high and all(search.is_no_worse(moved(to), best) for to in (high, (low + high) / 2)):
        return "flat"  # the lower bound wins a tie
    for side, bound in (("lower", low), ("upper", high)):
        # A bound such as a time of 0 can only be approached.
        is_open = not search.whole[axis] and search.value(moved(bound)) == inf
        if x == bound or (is_open and search.is_no_worse(moved(bound + (x - bound) / 1000), best)):
            return side
    step = 1 if search.whole[axis] else 1e-6 * search.scales(best)[axis]
    # A single value can be left out too, as where two fixed times tie.
    rounded = [float(f"{x:.{digits}g}") for digits in range(1, 11)]
    near = [x - step, x + step, *(value for value in rounded if abs(value - x) < step)]
    return "edge" if any(search.value(moved(to)) == inf for to in near) else None
