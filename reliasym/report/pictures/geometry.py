"""Plane geometry on complex numbers. It uses only operations that round alike on every machine."""

from collections.abc import Iterable
from dataclasses import dataclass
from math import sqrt


def dot(a: complex, b: complex) -> float:
    return a.real * b.real + a.imag * b.imag


def norm(a: complex) -> float:
    return sqrt(dot(a, a))


def unit(a: complex) -> complex:
    size = norm(a)
    return complex(a.real / size, a.imag / size)


def left_of(a: complex) -> complex:
    return complex(-a.imag, a.real)


def _side(a: complex, b: complex, point: complex) -> float:
    return (b.real - a.real) * (point.imag - a.imag) - (b.imag - a.imag) * (point.real - a.real)


def cross(a: complex, b: complex, c: complex, d: complex) -> bool:
    """Whether the segments ab and cd cross, other than at an end."""
    return _side(a, b, c) * _side(a, b, d) < 0 and _side(c, d, a) * _side(c, d, b) < 0


def distance(point: complex, a: complex, b: complex) -> float:
    """From the segment ab."""
    along = min(1.0, max(0.0, dot(point - a, b - a) / dot(b - a, b - a)))
    return norm(point - a - along * (b - a))


def on_curve(curve: tuple[complex, ...], t: float) -> complex:
    a, b, c, d = curve
    u = 1 - t
    return u * u * u * a + 3 * u * u * t * b + 3 * u * t * t * c + t * t * t * d


def corners(points: Iterable[complex]) -> tuple[complex, complex]:
    """The lower left and upper right of the rectangle around the points."""
    xs, ys = zip(*((each.real, each.imag) for each in points), strict=True)
    return complex(min(xs), min(ys)), complex(max(xs), max(ys))


@dataclass(frozen=True)
class Patch:
    """An upright rectangle, by its centre and half its diagonal."""

    at: complex
    half: complex

    def holds(self, point: complex) -> bool:
        gap = point - self.at
        return abs(gap.real) < self.half.real and abs(gap.imag) < self.half.imag

    def grown(self, by: complex) -> "Patch":
        return Patch(self.at, self.half + by)

    def meets(self, other: "Patch") -> bool:
        return self.grown(other.half).holds(other.at)
