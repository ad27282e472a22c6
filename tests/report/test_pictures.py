"""Diagrams and plots."""

from itertools import combinations, product

import pytest
from builders import graph
from report import specimens

import reliasym
from reliasym import resources
from reliasym.report.composing import overview
from reliasym.report.document import Display, Figure
from reliasym.report.pictures.geometry import Patch, on_curve
from reliasym.report.pictures.plots import PlottedCurve, plot
from reliasym.report.prose import text_width
from reliasym.typeset.boxes import upright
from reliasym.typeset.latex import latex


def drawing(model):
    return next(each.drawing for each in overview(model).blocks if isinstance(each, Figure))


def states(found):
    return [each for each in found.shapes if each.style in ("up", "down", "failed")]


def placed(*positions):
    ring = {
        at: {"status": "up", "transitions": [{"to": (at + 1) % len(positions), "rate": 1}]}
        | ({"position": each} if each else {})
        for at, each in enumerate(positions)
    }
    return [each.at for each in states(drawing(reliasym.Model(states=ring)))]


@pytest.mark.parametrize("name", resources.bundled())
def test_every_arc_has_a_label_and_nothing_lies_on_a_label_or_a_state(name):
    model = reliasym.load(name)
    found = drawing(model)
    nodes = [Patch(each.at, complex(each.radius, each.radius)) for each in states(found)]
    labels = [Patch(e.at, complex(text_width(e.text) / 2, 0.5)) for e in found.labels[len(nodes) :]]
    assert len(labels) == len({(each.source, each.target) for each in model.transitions})
    assert not any(a.meets(b) for a, b in combinations([*nodes, *labels], 2))
    ink = [on_curve(each.points, at / 40) for each in found.lines for at in range(41)]
    inner = [each.grown(-0.45 - 0.45j) for each in nodes]
    assert not any(patch.holds(point) for patch, point in product([*inner, *labels], ink))


def test_shapes_marks_and_dashes():
    found = drawing(reliasym.load("two_out_of_three"))
    assert [each.style for each in found.shapes] == ["up", "dot", "up", "dot", "failed", "ring", "failed"]
    assert [each.style for each in found.lines].count("kept") == 2
    assert "down" in [each.style for each in drawing(specimens.never_fails()).shapes]


def test_positions_are_kept_in_any_unit():
    a, b, c = placed([0, 0], [100, 0], [0, -200])
    assert (b - a).imag == (c - a).real == 0
    assert (c - a).imag < 0 < (b - a).real
    assert placed([0, 0], [1, 0], [0, -2]) == [a, b, c]


@pytest.mark.parametrize(
    "positions",
    [
        ([0, 0], [0, 0], None),
        ([0, 0], [1e-9, 0], [1e9, 5]),
        ([1e299, 0], [-1e299, 0], None),
        ([3, 3], None, None),
    ],
)
def test_states_never_coincide_and_stay_on_the_page(positions):
    assert all(4 < abs(a - b) < 200 for a, b in combinations(placed(*positions), 2))


def test_a_label_that_has_no_room_is_listed():
    names = [f"rate_number_{at}" for at in range(4)]
    model = graph(f"S0 up: S1 {'+'.join(names)}\nS1 failed: S0 1", parameters=dict.fromkeys(names, 1))
    (listed,) = (each for each in overview(model).blocks if isinstance(each, Display))
    assert latex(listed.equations[0].left) == r"S_{0} \to S_{1}"


def curves(x, y, log_x=False):
    found = plot(x, [PlottedCurve((), y)], upright("x"), upright("y"), log_x)
    ticks = [latex(each.text[0]) for each in found.labels if each.anchor == "east"]
    return [each.points for each in found.lines if each.style == "series0"], ticks


def test_a_curve_is_drawn_to_the_scale_of_its_ticks():
    (points,), ticks = curves([1, 10, 100], [0, 2.5, 10], log_x=True)
    assert ticks == ["0", "2", "4", "6", "8", "10"]
    assert points[1] == pytest.approx(complex(points[2].real / 2, points[2].imag / 4))


def test_awkward_values():
    assert len(curves([0, 1, 2, 3, 4], [1, 2, float("inf"), 3, 4])[0]) == 2
    assert curves([0, 1], [float("nan")] * 2) == ([], [])
    assert curves([0, 1], [0.5, 0.5 + 1e-16]) == curves([0, 1], [0.5, 0.5])
    assert curves([0, 1], [1e-9, 1e-3])[1][0] == "10^{-9}"
    assert curves([0, 1], [0.9999991, 0.9999999])[1][:2] == ["0.999999", "0.9999992"]
