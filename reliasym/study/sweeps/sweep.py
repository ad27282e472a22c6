"""Measures along one parameter, or along time."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from os import PathLike
from pathlib import Path

import numpy as np

from reliasym import limits
from reliasym.errors import InputError, TooLargeError
from reliasym.model.model import Model, require_model
from reliasym.model.parts import Table
from reliasym.model.settings import free_parameter
from reliasym.outputs import write_outputs
from reliasym.study.arguments import (
    PICTURES,
    Floats,
    file_kind,
    read_float,
    read_floats,
    read_measure,
    read_only,
)
from reliasym.study.response import Response
from reliasym.study.sweeps.curves import CurveSet, SweepCurve
from reliasym.study.sweeps.tables import write_csv

POINTS = 41


@dataclass(frozen=True, eq=False)
class Sweep(CurveSet):
    """The curves that `sweep` gives, which can be saved as a table or a figure."""

    def save(
        self,
        path: str | PathLike[str],
        *,
        title: str = "",
        log_x: bool = False,
        log_y: bool = False,
        force: bool = False,
    ) -> None:
        """Write a .csv table, or a .png, .pdf or .svg figure. `force` replaces a file that is not ours."""
        if (kind := file_kind(path, ("csv", *PICTURES))) == "csv":
            write_csv(self, Path(path), force)
        else:
            from reliasym.study.sweeps.plots import image  # Matplotlib is slow to load

            write_outputs({Path(path): image(self, kind, title, log_x, log_y)}, force)


def axis_points(low: float, high: float, scale: str, count: int = POINTS, whole: bool = False) -> Floats:
    """Even steps on a "linear" or "log" scale. With `whole`, the nearest whole numbers, each once."""
    steps = np.geomspace(low, high, count) if scale == "log" else np.linspace(low, high, count)
    if whole:
        return read_only([step for step in np.unique(steps.round()) if low <= step <= high])
    # Rounded, so that steps from 0.1 to 0.5 pass through 0.3 and not 0.30000000000000004.
    return read_only([low, *(float(f"{step:.14g}") for step in steps[1:-1]), high])


def sweep(
    model: Model,
    measures: str | Sequence[str],
    along: str | None,
    points: Iterable[object],
    *,
    family: tuple[str, Iterable[object]] | None = None,
    time: float | None = None,
    case: str | Sequence[str] | None = None,
    values: Mapping[str, object] | None = None,
) -> Sweep:
    """The measures at `points` of the parameter `along`, or of time if that is None.

    `family` is a second parameter and its values, with a curve for each. `case` may list several cases.
    Along a parameter, a measure along time needs a `time`.
    """
    require_model(model)
    if along is None and time is not None:
        raise InputError("a sweep along time takes no other time")
    has_time = along is None or time is not None
    names = [read_measure(model, measure, has_time) for measure in _listed(measures)]
    if not names:
        raise InputError("name at least one measure")
    along = None if along is None else free_parameter(model, along)
    x = read_floats(points, along or "time")
    instant = None if time is None else read_float(time, "time")
    family_name, members = _family(model, family, along)
    if x.size * len(members) > limits.SWEEP_POINTS:
        raise TooLargeError(f"the sweep is past the limit of {limits.SWEEP_POINTS} points")
    changes = {along: x} if along else {}
    if family_name:
        changes[family_name] = np.array(members, float)[:, None]  # a row for each curve
    cases: Sequence[str | None] = _listed(case)
    responses = [Response(model, name, values, changes) for name in cases or [None]]
    curves = []
    for name, response in product(dict.fromkeys(names), responses):
        rows = np.atleast_2d(response.at(name, changes, instant if along else x))
        for member, y in zip(members, rows, strict=True):
            curves.append(SweepCurve(name, response.case, member, read_only(y)))
    return Sweep(along, x, family_name, instant, tuple(curves), Table(responses[0].parameters))


def _listed(names: str | Sequence[str] | None) -> list[str]:
    return [names] if isinstance(names, str) else list(dict.fromkeys(names or ()))


def _family(
    model: Model, family: tuple[str, Iterable[object]] | None, along: str | None
) -> tuple[str | None, list[float | None]]:
    """The family's parameter and its distinct values. With no family there is one curve, for None."""
    if family is None:
        return None, [None]
    if not isinstance(family, tuple | list) or len(family) != 2:
        raise InputError('a family is a parameter and its values, as in ("mu", [0.5, 1])')
    name = free_parameter(model, family[0])
    if name == along:
        raise InputError(f"{name} is on the axis; the family needs another parameter")
    return name, list(dict.fromkeys(read_floats(family[1], name).tolist()))
