"""Which values a parameter can take."""

from collections.abc import Iterable
from math import ceil, floor, inf

from reliasym.errors import InputError
from reliasym.model.conditions import conditions
from reliasym.model.model import Model
from reliasym.model.settings import numeric_case
from reliasym.study.arguments import Bounds


def whole_parameters(model: Model, cases: Iterable[str | None]) -> set[str]:
    """The sizes, and the parameters that count the phases of an Erlang clock in any of the cases."""
    return set(model.sizes) | {
        symbol.name
        for case in cases
        for condition in conditions(model, numeric_case(model, case))
        if condition.domain == "whole"
        for symbol in model.in_free_parameters(condition.value).free_symbols
    }


def kind_bounds(model: Model, name: str) -> Bounds:
    """The values that a parameter's kind allows."""
    kind = model.parameters[name].kind
    return -inf if kind == "real" else 0.0, 1.0 if kind == "probability" else inf


def whole_bounds(name: str, bounds: Bounds) -> Bounds:
    """The least and the greatest whole number within the bounds of the parameter `name`."""
    low, high = ceil(bounds[0]), floor(bounds[1])
    if low > high:
        raise InputError(f"{name} takes whole values, and none lies within its bounds")
    return float(low), float(high)
