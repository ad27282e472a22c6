"""The parameters that a printed number depends on, though nobody gave them a value."""

from collections.abc import Mapping
from contextlib import suppress
from itertools import islice

from sympy import Expr, Symbol

from reliasym.errors import InputError, NoExactSolutionError, TooLargeError
from reliasym.model.model import Model
from reliasym.precision import working_precision
from reliasym.verification.notation.notation import Side
from reliasym.verification.numerics.arithmetic import BITS
from reliasym.verification.proof.points.sampling import Points
from reliasym.verification.proof.points.setting import Setting
from reliasym.verification.proof.points.valuation import Valuation
from reliasym.verification.work import OutOfWorkError, new_budget

_MOST_POINTS = 5


def require_values(model: Model, case: str | None, point: Mapping[str, Expr], quantity: Side) -> None:
    """Raises if the quantity is seen to change with a parameter that has no default and is not in `point`."""
    free = [name for name, parameter in model.parameters.items() if parameter.definition is None]
    unset = [name for name in free if name not in point]
    if not unset:
        return
    with working_precision(BITS), new_budget(), suppress(NoExactSolutionError, TooLargeError, OutOfWorkError):
        points = Points(Setting(model, point, model.distributions(case)))
        if needed := [name for name in unset if _changes_with(Symbol(name), points, quantity)]:
            raise InputError(
                f"{', '.join(needed)} {'have' if needed[1:] else 'has'} no value, "
                f"which the number depends on; give one under `at`, as in at = {{ {needed[0]} = 1 }}"
            )


def _changes_with(symbol: Symbol, points: Points, quantity: Side) -> bool:
    """Whether the quantity differs between two points that differ in this parameter alone."""
    drawn = [point for _, point in islice(points, _MOST_POINTS)]
    for first in drawn[:1]:
        for value in {point.values[symbol] for point in drawn} - {first.values[symbol]}:
            values = {**first.values, symbol: value}
            if not points.admits(values):
                continue
            with suppress(ArithmeticError):
                one = first.side(quantity)
                other = Valuation(points.setting, values, first.laws).side(quantity)
                if one is None or other is None:
                    if one is not other:
                        return True
                elif one < other or one > other:
                    return True
    return False
