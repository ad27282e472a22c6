"""Which values a parameter can take, and where to look among them."""

from collections.abc import Iterable
from math import ceil, floor

import numpy as np

from reliasym.errors import InputError
from reliasym.model.conditions import conditions
from reliasym.model.model import Model
from reliasym.model.settings import numeric_case
from reliasym.study.response import Floats, exact_floats

Bounds = tuple[float, float]
_DEPTH = 1e-12  # how near to 0 a scan goes, beside the larger bound or 1


def whole_parameters(model: Model, cases: Iterable[str | None]) -> set[str]:
    """The free parameters that count the phases of an Erlang clock in any of the cases."""
    return {
        symbol.name
        for case in cases
        for condition in conditions(model, numeric_case(model, case))
        if condition.domain == "whole"
        for symbol in model.in_free_parameters(condition.value).free_symbols
    }


def read_bounds(name: str, given: Iterable[object]) -> Bounds:
    ends = exact_floats(given, name).tolist()
    if len(ends) != 2 or not 0 < ends[1] - ends[0] < np.inf:
        raise InputError(f"{name}: the bounds are two numbers, the lower first")
    return ends[0], ends[1]


def whole_bounds(name: str, bounds: Bounds) -> Bounds:
    low, high = ceil(bounds[0]), floor(bounds[1])
    if low > high:
        raise InputError(f"{name} takes whole values, and none lies within its bounds")
    return float(low), float(high)


def placed(shares: Floats, bounds: Bounds, by_ratio: bool) -> Floats:
    """Maps [0, 1] to the bounds: evenly, or `by_ratio`, so that each power of ten gets as many points."""
    low, high = bounds
    if by_ratio:
        largest = max(-low, high)
        unit = min(abs(low), abs(high)) if low > 0 or high < 0 else _DEPTH * min(largest, 1)
        unit = max(unit, 1e-305 * largest)
        values = unit * np.sinh(np.interp(shares, [0, 1], np.arcsinh([low / unit, high / unit])))
    else:
        values = low + shares * (high - low)
    return np.select([shares == 0, shares == 1], [low, high], np.clip(values, low, high))


def scan_line(bounds: Bounds, count: int) -> Floats:
    """Increasing points from bound to bound, spaced both ways."""
    shares = np.linspace(0, 1, count)
    return np.union1d(placed(shares, bounds, False), placed(shares, bounds, True))
