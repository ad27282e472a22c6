"""Reading and checking the arguments that users give to a study."""

from collections.abc import Iterable, Sequence
from os import PathLike
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike, NDArray

from reliasym.errors import InputError, shorten
from reliasym.model.expressions import constant
from reliasym.model.model import Model
from reliasym.model.parts import TIME_MEASURES
from reliasym.model.views import find_measure, is_timed, views

Floats = NDArray[np.float64]
Bounds = tuple[float, float]

PICTURES = ("png", "pdf", "svg")


def read_only(values: ArrayLike) -> Floats:
    array = np.array(values, dtype=float)
    array.flags.writeable = False
    return array


def read_floats(values: Iterable[object], label: str) -> Floats:
    """Finite numbers, from Python's or from text such as "1/3". An error begins with the label."""
    values = values.tolist() if isinstance(values, np.ndarray) else values
    if isinstance(values, str) or not isinstance(values, Iterable):
        raise InputError(f"{label}: expected a list of numbers")
    try:
        numbers = [value if isinstance(value, float) else float(constant(value)) for value in values]
    except InputError as error:
        raise InputError(f"{label}: {error}") from None
    if not numbers:
        raise InputError(f"{label}: the list is empty")
    if not np.isfinite(numbers).all():
        raise InputError(f"{label}: every number must be finite")
    return read_only(numbers)


def read_float(value: object, label: str) -> float:
    return float(read_floats([value], label)[0])


def read_bounds(parameter: str, given: Iterable[object]) -> Bounds:
    ends = read_floats(given, parameter).tolist()
    if len(ends) != 2 or not 0 < ends[1] - ends[0] < np.inf:
        raise InputError(f"{parameter}: the bounds are two numbers, the lower first")
    return ends[0], ends[1]


def read_measure(model: Model, name: str, has_time: bool) -> str:
    """The measure that a name means. It must depend on time just if a time was given."""
    measure = find_measure(model, name)
    if is_timed(model, measure) and not has_time:
        raise InputError(f"{measure} depends on time; give a time, as in --time 100")
    if has_time and not is_timed(model, measure):
        known = views(model)
        own = [name for name in (f"point_{measure}", f"total_{measure}") if name in known]
        raise InputError(
            f"{measure} does not depend on time; others do, such as {', '.join(own or TIME_MEASURES)}"
        )
    return measure


def read_confidence(value: object) -> float:
    confidence = read_float(value, "confidence")
    if not 0.5 <= confidence <= 0.9999:
        raise InputError("the confidence must lie between 0.5 and 0.9999, as in 0.95")
    return confidence


def read_count(value: object, label: str, least: int, most: int) -> int:
    if isinstance(value, bool) or not isinstance(value, int | np.integer) or not least <= value <= most:
        raise InputError(f"{label}: expected a whole number from {least} to {most}")
    return int(value)


def file_kind(path: str | PathLike[str], kinds: Sequence[str] = PICTURES) -> str:
    """One of the kinds, by the suffix."""
    if (kind := Path(path).suffix.lower()[1:]) not in kinds:
        raise InputError(f"{shorten(str(path))}: the name must end in one of .{', .'.join(kinds)}")
    return kind
