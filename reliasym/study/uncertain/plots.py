"""Membership functions and histograms, with a panel for each measure."""

from math import ceil, isfinite

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from reliasym.errors import shorten
from reliasym.study.drawing import COLOURS, drawn, measure_label
from reliasym.study.uncertain.results import Cut, Spread, Spreads


def image(result: Spreads, kind: str, title: str) -> bytes:
    """The bytes of a "png", "pdf" or "svg" file."""
    columns = min(len(result.measures), 2 if len(result.measures) <= 4 else 3)
    rows = ceil(len(result.measures) / columns)

    def draw(figure: Figure) -> None:
        for place, (name, spread) in enumerate(result.measures.items(), start=1):
            panel = figure.add_subplot(rows, columns, place)
            is_timed = name in result.timed
            panel.set_xlabel(measure_label(name, result.time if is_timed else None))
            panel.set_axisbelow(True)
            panel.locator_params("x", nbins=4, min_n_ticks=3)
            if spread.cuts or spread.histogram is None:
                _membership(panel, spread)
            else:
                _histogram(panel, spread, result.confidence or 0)
        if title:
            figure.suptitle(shorten(title, 80), fontsize="medium")

    return drawn(draw, (1.6 + 3.2 * columns, 0.6 + 2.5 * rows), kind)


def _membership(panel: Axes, spread: Spread) -> None:
    cuts = spread.cuts or [Cut(alpha, spread.low, spread.high, False) for alpha in (0, 1)]
    outline = [(cut.low, cut.alpha) for cut in cuts] + [(cut.high, cut.alpha) for cut in reversed(cuts)]
    x, y = np.reshape([point for point in outline if isfinite(point[0])], (-1, 2)).T
    panel.plot(x, y, color=COLOURS[0], marker="o", markersize=3)
    panel.set_ylim(0, 1.05)
    panel.set_ylabel("membership α")
    if len(x) < len(outline):
        _remark(panel, "infinite or undefined in part" if len(x) else "infinite or undefined")
    else:
        panel.fill(x, y, color=COLOURS[0], alpha=0.15)


def _histogram(panel: Axes, spread: Spread, confidence: float) -> None:
    if not spread.histogram or not spread.histogram.counts:
        panel.set(xticks=[], yticks=[])
        _remark(panel, f"always {spread.low:.6g}" if spread.low == spread.high else "infinite or undefined")
        return
    panel.stairs(spread.histogram.counts, spread.histogram.edges, fill=True, color=COLOURS[0], alpha=0.6)
    panel.set_ylabel("draws")
    for value, style in ((spread.low, "--"), (spread.high, "--"), (spread.median, "-")):
        if value is not None and isfinite(value):
            panel.axvline(value, color=COLOURS[1], linestyle=style, linewidth=1)
    interval = f"{100 * confidence:g}% interval"
    is_over_a_box = spread.mean_low is not None
    _remark(panel, f"mid-range draws, outermost {interval}" if is_over_a_box else f"median and {interval}")


def _remark(panel: Axes, text: str) -> None:
    panel.set_title(text, loc="right", fontsize="small", color="0.35")
