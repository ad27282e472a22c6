"""A drawing as a PNG, in the styles that the LaTeX templates give it."""

import io
import re
import warnings
from collections.abc import Iterator
from typing import Any

from matplotlib import patches, rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.mathtext import MathTextParser
from matplotlib.path import Path

from reliasym.report.pictures.drawing import Drawing, Label, Line, Shape
from reliasym.report.prose import Reference
from reliasym.typeset.latex import latex

POINTS = 10.0  # in an em
_DOTS_PER_INCH, _MOST_DOTS = 300, 4000
_LINES: dict[str, dict[str, Any]] = {
    "kept": {"linestyle": (0, (4, 2.5))},
    "axis": {"linewidth": 0.5},
    "grid": {"linewidth": 0.3, "color": "0.85"},
    "series0": {"linewidth": 1, "color": "#0000a6"},
    "series1": {"linewidth": 1, "color": "#bf0000", "linestyle": (0, (3, 2))},
    "series2": {"linewidth": 1, "color": "#007300", "linestyle": "dashdot"},
    "series3": {"linewidth": 1, "color": "#800080", "linestyle": "dotted"},
    "series4": {"linewidth": 1, "color": "#ff8000", "linestyle": (0, (3, 6))},
    "series5": {"linewidth": 1, "linestyle": (0, (3, 2, 1, 2, 1, 2))},
}
_UNSIZED = re.compile(r"\\bigg?[lr]")
_FILLS = {"down": "0.94", "failed": "0.86", "dot": "black"}
_ALIGNMENTS = {"center": "center", "west": "left", "east": "right"}


def png(drawing: Drawing) -> bytes:
    inches = drawing.size * POINTS / 72
    with rc_context({"font.family": "STIXGeneral", "mathtext.fontset": "stix", "text.usetex": False}):
        figure = Figure(figsize=(inches.real, inches.imag))
        axes = figure.add_axes((0, 0, 1, 1))
        axes.set(xlim=(drawing.low.real, drawing.high.real), ylim=(drawing.low.imag, drawing.high.imag))
        axes.set_axis_off()
        for patch in (*(p for line in drawing.lines for p in _line(line)), *map(_shape, drawing.shapes)):
            axes.add_patch(patch)
        for label in drawing.labels:
            _label(axes, label)
        content = io.BytesIO()
        with warnings.catch_warnings(action="ignore", category=UserWarning):  # of glyphs that the font lacks
            density = min(_DOTS_PER_INCH, _MOST_DOTS / max(inches.real, inches.imag))
            figure.savefig(content, format="png", dpi=density, facecolor="white", metadata={"Software": None})
    return content.getvalue()


def _xy(point: complex) -> tuple[float, float]:
    return point.real, point.imag


def _line(line: Line) -> Iterator[patches.Patch]:
    points = list(map(_xy, line.points))
    style = {"linewidth": 0.7, "color": "black"} | _LINES.get(line.style, {})
    codes = [Path.MOVETO, *[Path.CURVE4 if line.curved else Path.LINETO] * (len(points) - 1)]
    yield patches.PathPatch(Path(points, codes), fill=False, **style)
    if line.curved:
        tip, heading = line.points[-1], line.points[-1] - line.points[-2]
        corners = (tip + corner * heading / (abs(heading) or 1) for corner in (0, -0.6 + 0.2j, -0.6 - 0.2j))
        yield patches.Polygon(list(map(_xy, corners)), color="black", linewidth=0.3)


def _shape(shape: Shape) -> patches.Patch:
    style: dict[str, Any] = {
        "edgecolor": "black",
        "facecolor": _FILLS.get(shape.style, "white"),
        "linewidth": 0.7,
    }
    if shape.style == "failed":
        corner = _xy(shape.at - shape.radius * (1 + 1j))
        return patches.Rectangle(corner, 2 * shape.radius, 2 * shape.radius, **style)
    if shape.style == "down":
        return patches.Polygon(
            [_xy(shape.at + 1.1 * shape.radius * 1j ** (k / 1.5)) for k in range(6)], **style
        )
    return patches.Circle(_xy(shape.at), shape.radius, **style)


def _label(axes: Axes, label: Label) -> None:
    pieces = (
        piece.replace("$", r"\$") if isinstance(piece, str) else _maths(_UNSIZED.sub("", latex(piece)))
        for piece in label.text
        if not isinstance(piece, Reference)
    )
    place = {"ha": _ALIGNMENTS[label.anchor], "va": "center", "rotation": 90 * label.turned}
    axes.text(*_xy(label.at), "".join(pieces), fontsize=POINTS, **place)  # type: ignore[arg-type]


def _maths(source: str) -> str:
    """Matplotlib knows most of TeX's mathematics. What it does not know is shown as its source."""
    try:
        MathTextParser("path").parse(f"${source}$")
    except ValueError:
        return source.replace("$", r"\$")
    return f"${source}$"
