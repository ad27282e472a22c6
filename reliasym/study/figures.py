"""The numbers for a figure that a model file declares."""

from collections.abc import Mapping
from dataclasses import dataclass

from reliasym.model.model import Model
from reliasym.model.parts import Figure
from reliasym.model.settings import given_values
from reliasym.study.domains import whole_parameters
from reliasym.study.response import Floats
from reliasym.study.sweeps import axis_points, sweep


@dataclass(frozen=True, eq=False)
class Curves:
    x_name: str | None  # None for time
    x: Floats
    measure: str
    series: tuple[tuple[str | None, float | None, Floats], ...]  # case, value of the family, y


def figure_curves(model: Model, figure: Figure, values: Mapping[str, object] | None = None) -> Curves:
    """`values` replace the defaults of the parameters that the figure does not vary."""
    given = given_values(model, values or {})
    low, high = map(float, figure.range)
    whole = figure.along in whole_parameters(model, figure.cases or [None])
    found = sweep(
        model,
        figure.measure,
        figure.along,
        axis_points(low, high, figure.scale, whole=whole),
        family=(figure.family, figure.values) if figure.family else None,
        case=figure.cases,
        values={name: each for name, each in given.items() if name not in (figure.along, figure.family)},
    )
    series = tuple((each.case, each.family_value, each.y) for each in found.curves)
    return Curves(found.along, found.x, figure.measure, series)
