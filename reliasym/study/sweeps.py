"""Measures along one parameter, or along time."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from os import PathLike
from pathlib import Path

import numpy as np

from reliasym import limits
from reliasym.errors import InputError, TooLargeError, shorten
from reliasym.model.model import Model, require_model
from reliasym.model.parts import Table
from reliasym.model.settings import free_parameter
from reliasym.outputs import write_outputs
from reliasym.study.response import Floats, Response, exact_float, exact_floats, frozen, studied_measure

POINTS = 41
_SUFFIXES = (".csv", ".png", ".pdf", ".svg")


@dataclass(frozen=True, eq=False)
class Curve:
    measure: str
    case: str | None
    family_value: float | None
    y: Floats


@dataclass(frozen=True, eq=False)
class Sweep:
    """One curve over `x` for each measure, case and value of the family. `along` is None for time."""

    along: str | None
    x: Floats
    family: str | None
    time: float | None
    curves: tuple[Curve, ...]
    parameters: Mapping[str, float]  # those that were held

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
        # Imported here, since they read a Sweep, and since Matplotlib is slow to load.
        if (kind := file_kind(path)) == "csv":
            from reliasym.study.tables import write_csv

            write_csv(self, Path(path), force)
        else:
            from reliasym.study.plots import image

            write_outputs({Path(path): image(self, kind, title, log_x, log_y)}, force)


def file_kind(path: str | PathLike[str]) -> str:
    if (suffix := Path(path).suffix.lower()) not in _SUFFIXES:
        raise InputError(f"{shorten(str(path))}: the name must end in one of {', '.join(_SUFFIXES)}")
    return suffix[1:]


def axis_points(low: float, high: float, scale: str, count: int = POINTS, whole: bool = False) -> Floats:
    """Even steps on a "linear" or "log" scale. With `whole`, the nearest whole numbers, each once."""
    steps = np.geomspace(low, high, count) if scale == "log" else np.linspace(low, high, count)
    if whole:
        return frozen([each for each in np.unique(steps.round()) if low <= each <= high])
    # Rounded, so that steps from 0.1 to 0.5 pass through 0.3 and not 0.30000000000000004.
    return frozen([low, *(float(f"{each:.14g}") for each in steps[1:-1]), high])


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
    Along a parameter, reliability, unreliability and point_availability need a `time`.
    """
    require_model(model)
    if along is None and time is not None:
        raise InputError("a sweep along time takes no other time")
    names = [studied_measure(model, each, along is None or time is not None) for each in _listed(measures)]
    if not names:
        raise InputError("name at least one measure")
    along = None if along is None else free_parameter(model, along)
    x = exact_floats(points, along or "time")
    instant = None if time is None else exact_float(time, "time")
    second, members = _family(model, family, along)
    if x.size * len(members) > limits.SWEEP_POINTS:
        raise TooLargeError(f"the sweep is past the limit of {limits.SWEEP_POINTS} points")
    changes = ({along: x} if along else {}) | ({second: np.array(members, float)[:, None]} if second else {})
    cases: Sequence[str | None] = _listed(case)
    responses = [Response(model, each, values, changes) for each in cases or [None]]
    curves = (
        Curve(name, response.case, member, frozen(y))
        for name in dict.fromkeys(names)
        for response in responses
        for member, y in zip(
            members, np.atleast_2d(response.at(name, changes, instant if along else x)), strict=True
        )
    )
    return Sweep(along, x, second, instant, tuple(curves), Table(responses[0].parameters))


def _listed(names: str | Sequence[str] | None) -> list[str]:
    return [names] if isinstance(names, str) else list(dict.fromkeys(names or ()))


def _family(
    model: Model, family: tuple[str, Iterable[object]] | None, along: str | None
) -> tuple[str | None, list[float | None]]:
    if family is None:
        return None, [None]
    if not isinstance(family, tuple | list) or len(family) != 2:
        raise InputError('a family is a parameter and its values, as in ("mu", [0.5, 1])')
    name = free_parameter(model, family[0])
    if name == along:
        raise InputError(f"{name} is on the axis; the family needs another parameter")
    return name, list(dict.fromkeys(exact_floats(family[1], name).tolist()))
