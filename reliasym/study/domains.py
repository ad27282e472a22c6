"""Which values a parameter can take."""

from collections.abc import Iterable

from reliasym.model.conditions import conditions
from reliasym.model.model import Model
from reliasym.model.settings import numeric_case


def whole_parameters(model: Model, cases: Iterable[str | None]) -> set[str]:
    """The free parameters that count the phases of an Erlang clock in any of the cases."""
    return {
        symbol.name
        for case in cases
        for condition in conditions(model, numeric_case(model, case))
        if condition.domain == "whole"
        for symbol in model.in_free_parameters(condition.value).free_symbols
    }
