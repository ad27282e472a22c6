"""Curves on a pair of axes."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import ROUND_CEILING, ROUND_FLOOR, Decimal
from itertools import groupby

from reliasym.report.pictures.drawing import Drawing, Label, Line, Shape
from reliasym.report.prose import Text, text_width
from reliasym.typeset.boxes import Box
from reliasym.typeset.numbers import number
from reliasym.typeset.widths import width

_WIDTH, _HEIGHT, _TICK = 24.0, 14.0, 0.35  # ems
_STYLES, _MOST_LEGENDS = 6, 12
_DIGITS = 10  # kept of a value, so that the last bits of a machine's arithmetic do not reach the page
_DECADES = 1000  # values of one sign that span this ratio go on a log scale


@dataclass(frozen=True)
class PlottedCurve:
    legend: Text
    y: Sequence[float]


@dataclass(frozen=True)
class _Axis:
    low: float
    high: float
    ticks: Sequence[float]
    log: bool

    def share(self, value: float) -> float:
        low, at, high = (
            map(math.log10, (self.low, value, self.high)) if self.log else (self.low, value, self.high)
        )
        return (at - low) / (high - low)


def _axis(values: Sequence[float], log: bool, tight: bool) -> _Axis:
    """Ticks at round numbers. Unless the axis is `tight`, it reaches out to the next of them."""
    low, high = Decimal(repr(min(values))), Decimal(repr(max(values)))
    if low == high:
        margin = abs(low) / 10 or Decimal(1)
        low, high = low - margin, high + margin
    if log and high >= 10 * low:
        first, last = low.adjusted(), high.adjusted() + 1
        stride = 1 + (last - first) // 8
        factors = (1, 2, 5) if last - first < 3 else (1,)
        ticks = [Decimal(f).scaleb(n) for n in range(first, last + stride, stride) for f in factors]
    else:
        rough = (high - low) / 6
        round_steps = (Decimal(factor).scaleb(rough.adjusted()) for factor in (1, 2, 5, 10))
        step = next(step for step in round_steps if step >= rough)
        first, last = (
            int((end / step).to_integral_value(way))
            for end, way in ((low, ROUND_FLOOR), (high, ROUND_CEILING))
        )
        ticks = [step * n for n in range(first, last + 1)]
    if not tight:
        low, high = max(tick for tick in ticks if tick <= low), min(tick for tick in ticks if tick >= high)
    return _Axis(float(low), float(high), [float(tick) for tick in ticks if low <= tick <= high], log)


def plot(
    x: Sequence[float], curves: Sequence[PlottedCurve], x_name: Box, y_name: Box, log_x: bool
) -> Drawing:
    """A curve has a gap wherever its value is infinite or undefined."""
    columns = [[float(f"{y:.{_DIGITS}g}") for y in curve.y] for curve in curves]
    finite = [y for column in columns for y in column if math.isfinite(y)]
    across = _axis(x, log_x, tight=True)
    up = _axis(finite or [0.0], bool(finite) and 0 < _DECADES * min(finite) <= max(finite), tight=False)
    lines, labels, margin = _frame(across, up, bool(finite))
    labels += [
        Label(complex(_WIDTH / 2, -2.6), (x_name,)),
        Label(complex(-margin - 1, _HEIGHT / 2), (y_name,), turned=True),
    ]
    if not finite:
        labels.append(Label(complex(_WIDTH, _HEIGHT) / 2, ("infinite or undefined throughout",)))
    right, dots = _WIDTH + 2, []
    for at, (curve, column) in enumerate(zip(curves, columns, strict=True)):
        style = f"series{at % _STYLES}"
        for drawn, run in groupby(zip(x, column, strict=True), key=lambda point: math.isfinite(point[1])):
            points = [complex(_WIDTH * across.share(a), _HEIGHT * up.share(b)) for a, b in run if drawn]
            if len(points) == 1:
                dots.append(Shape(points[0], "dot", 0.15))
            elif points:
                lines.append(Line(tuple(points), style))
        if curve.legend and at < _MOST_LEGENDS:
            key = complex(_WIDTH + 1, _HEIGHT - 0.6 - 1.3 * at)
            lines.append(Line((key, key + 2.2), style))
            labels.append(Label(key + 2.6, curve.legend, "west"))
            right = max(right, key.real + 2.8 + text_width(curve.legend))
    return Drawing(
        complex(-margin - 2, -3.4), complex(right, _HEIGHT + 0.8), tuple(lines), tuple(dots), tuple(labels)
    )


def _frame(across: _Axis, up: _Axis, numbered: bool) -> tuple[list[Line], list[Label], float]:
    """The axes with their ticks, and the room that the numbers take on the left."""
    lines, labels, margin = [], [], 0.0
    for tick in up.ticks if numbered else ():
        foot, text = 1j * _HEIGHT * up.share(tick), number(tick, _DIGITS + 2)
        lines += [Line((foot, foot + _WIDTH), "grid"), Line((foot, foot - _TICK), "axis")]
        labels.append(Label(foot - 2 * _TICK, (text,), "east"))
        margin = max(margin, width(text) + 2 * _TICK)
    texts = [number(tick, _DIGITS + 2) for tick in across.ticks]
    crowded = sum(width(label) + 1 for label in texts) > _WIDTH
    for at, (tick, text) in enumerate(zip(across.ticks, texts, strict=True)):
        foot = complex(_WIDTH * across.share(tick))
        lines.append(Line((foot, foot - 1j * _TICK), "axis"))
        if at % 2 == 0 or not crowded:
            labels.append(Label(foot - 1.1j, (text,)))
    return [*lines, Line((1j * _HEIGHT, 0j, complex(_WIDTH)), "axis")], labels, margin
