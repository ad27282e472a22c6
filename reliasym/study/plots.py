"""A sweep as a Matplotlib figure: one panel for each measure. No text is read as mathtext or TeX."""

import io
import re
import warnings
from typing import Any

import numpy as np
from matplotlib import style, ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from reliasym.errors import shorten
from reliasym.outputs import MARK
from reliasym.study.sweeps import Curve, Sweep
from reliasym.study.tables import distinctions
from reliasym.text.names import GREEK

_METADATA: dict[str, dict[str, Any]] = {
    "png": {"Software": MARK},
    "pdf": {"Creator": MARK, "Producer": None, "CreationDate": None},
    "svg": {"Title": MARK, "Creator": None, "Date": None},
}
# Applied over Matplotlib's defaults for the time of one drawing, so that no matplotlibrc changes the bytes.
_STYLE = {
    "text.parse_math": False,
    "svg.hashsalt": "reliasym",
    "pdf.fonttype": 42,
    "axes.formatter.useoffset": False,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "grid.color": "0.9",
}
_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000")  # Okabe and Ito's
_DASHES = ("-", "--", "-.", ":")
_MOST_LABELS = 24
_NAMES = {
    "mtsf": "MTSF",
    "mtbf": "MTBF",
    "reliability": "R(t)",
    "unreliability": "1 − R(t)",
    "point_availability": "A(t)",
}


def image(sweep: Sweep, kind: str, title: str, log_x: bool, log_y: bool) -> bytes:
    """The bytes of a "png", "pdf" or "svg" file. The same sweep gives the same bytes."""
    measures = list(dict.fromkeys(curve.measure for curve in sweep.curves))
    output = io.BytesIO()
    with style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure = Figure(figsize=(7, 1.6 + 2.4 * len(measures)), layout="constrained")
        panels = figure.subplots(len(measures), sharex=True, squeeze=False)[:, 0]
        for panel, measure in zip(panels, measures, strict=True):
            _draw(panel, sweep, [curve for curve in sweep.curves if curve.measure == measure], log_x, log_y)
        panels[-1].set_xlabel(symbol(sweep.along or "t"))
        figure.suptitle(shorten(title, 80), fontsize="medium")
        if 1 < len(panels[0].lines) <= _MOST_LABELS or sweep.family:
            lines = panels[0].lines[:_MOST_LABELS]
            labels = [str(each.get_label()).strip() for each in lines]
            figure.legend(lines, labels, loc="outside right center", frameon=False, fontsize="small")
        figure.savefig(output, format=kind, dpi=200, metadata=_METADATA[kind])
    return output.getvalue()


def symbol(name: str) -> str:
    """λ₁ for lambda1 or lambda_1, and μ_a for mu_a."""
    lettered = re.sub(r"[A-Za-z]+", lambda word: GREEK.get(word[0], word[0]), shorten(name, 40))
    lowered = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")
    return re.sub(r"^(\D)_?([0-9]+)$", lambda parts: parts[1] + parts[2].translate(lowered), lettered)


def _draw(panel: Axes, sweep: Sweep, curves: list[Curve], log_x: bool, log_y: bool) -> None:
    for at, curve in enumerate(curves):
        panel.plot(
            sweep.x[order := np.argsort(sweep.x)],
            np.where(np.isfinite(curve.y), curve.y, np.nan)[order],
            color=_COLOURS[at % len(_COLOURS)],
            linestyle=_DASHES[at % len(_DASHES)],
            marker="o" if len(sweep.x) <= 15 else "",
            markersize=4,
            # The space keeps Matplotlib from hiding a label that starts with an underscore.
            label=" " + ", ".join(distinctions(sweep, curve, sweep.family and symbol(sweep.family))),
        )
    name = _NAMES.get(curves[0].measure) or shorten(curves[0].measure, 30).replace("_", " ")
    panel.set_ylabel(name if sweep.time is None else f"{name} at t = {sweep.time:g}")
    values = np.concatenate([curve.y for curve in curves])
    if not np.isfinite(values).any():
        panel.text(0.5, 0.5, "infinite or undefined throughout", ha="center", transform=panel.transAxes)
    if log_x:
        panel.set_xscale("log")
        _plain_ticks(panel.xaxis)
    elif not (sweep.x % 1).any():
        panel.xaxis.set_major_locator(ticker.MaxNLocator("auto", steps=[1, 2, 5, 10], integer=True))
    if log_y and (values[np.isfinite(values)] > 0).any():
        panel.set_yscale("log", nonpositive="mask")
        _plain_ticks(panel.yaxis)


def _plain_ticks(axis: Any) -> None:
    """The usual labels of a log scale are mathtext."""
    chooser = ticker.LogFormatter(labelOnlyBase=False)
    chooser.set_axis(axis)

    def minor(value: float, _: int) -> str:
        chooser.set_locs()
        return f"{value:g}" if chooser(value) else ""

    axis.set_major_formatter(ticker.StrMethodFormatter("{x:g}"))
    axis.set_minor_formatter(ticker.FuncFormatter(minor))
