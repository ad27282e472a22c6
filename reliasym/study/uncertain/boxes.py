"""Parameters that are known only as intervals or fuzzy numbers, and the boxes that they span."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from reliasym.errors import InputError
from reliasym.model.model import Model
from reliasym.model.settings import free_parameter
from reliasym.study.arguments import Floats, read_bounds, read_floats
from reliasym.study.domains import kind_bounds, whole_bounds


@dataclass(frozen=True, eq=False)
class FuzzyBox:
    """A trapezoid for each parameter, as [corner, parameter]. That of an interval is a rectangle."""

    names: tuple[str, ...]
    corners: Floats
    whole: NDArray[np.bool_]

    def cut(self, alpha: float) -> tuple[Floats, Floats]:
        """The least and the greatest values with a membership of `alpha` or more."""
        a, b, c, d = self.corners
        return np.clip((1 - alpha) * a + alpha * b, a, b), np.clip((1 - alpha) * d + alpha * c, c, d)

    @property
    def middle(self) -> dict[str, float]:
        centre = self.corners[1:3].mean(axis=0)
        return self.named(np.where(self.whole, centre.round(), centre))

    def named(self, point: Floats) -> dict[str, float]:
        return dict(zip(self.names, point.tolist(), strict=True))


def read_box(
    model: Model,
    between: Mapping[str, Iterable[object]],
    fuzzy: Mapping[str, Iterable[object]],
    whole: set[str],
) -> FuzzyBox:
    """`whole` are the parameters that take only whole values."""
    if not isinstance(between, Mapping) or not isinstance(fuzzy, Mapping):
        raise InputError('give intervals and fuzzy numbers by name, as in {"lambda": (0.01, 0.02)}')
    shapes: dict[str, list[float]] = {}
    for table, is_fuzzy in ((between, False), (fuzzy, True)):
        for spelling, numbers in table.items():
            name = free_parameter(model, spelling)
            if name in shapes:
                raise InputError(f"{name} is uncertain twice; give it once")
            if is_fuzzy and name in whole:
                raise InputError(f"{name} takes whole values, and cannot be fuzzy; give it an interval")
            shapes[name] = _trapezoid(name, numbers) if is_fuzzy else _rectangle(name, numbers, name in whole)
            least, most = kind_bounds(model, name)
            if shapes[name][0] < least or shapes[name][-1] > most:
                rule = "lie between 0 and 1" if most == 1 else "not be negative"
                raise InputError(
                    f"{name} must {rule}, but goes from {shapes[name][0]:g} to {shapes[name][-1]:g}"
                )
    corners = np.reshape(list(shapes.values()), (-1, 4)).T
    return FuzzyBox(tuple(shapes), corners, np.array([name in whole for name in shapes], bool))


def _rectangle(name: str, numbers: Iterable[object], is_whole: bool) -> list[float]:
    bounds = read_bounds(name, numbers)
    low, high = whole_bounds(name, bounds) if is_whole else bounds
    return [low, low, high, high]


def _trapezoid(name: str, numbers: Iterable[object]) -> list[float]:
    corners: list[float] = read_floats(numbers, name).tolist()
    if len(corners) not in (3, 4) or corners != sorted(corners):
        raise InputError(f"{name}: a fuzzy number is three numbers in rising order, or four for a trapezoid")
    return [*corners[:2], *corners[-2:]]
