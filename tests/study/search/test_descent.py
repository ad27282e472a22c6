"""Searches over many real parameters."""

import numpy as np
import pytest
from builders import graph
from numpy.testing import assert_allclose

import reliasym
from reliasym.study.search.descent import descend
from reliasym.study.search.minimization import THOROUGH, BoxSearch

LOW, HIGH = np.zeros(4), np.array([3.0, 3, 3, 0.5])


def scales(point):
    return np.maximum(abs(point), 1e-3)


def test_ten_repair_rates_of_a_series_plant():
    """The cost per unit of up time is a sum of terms 100 a / m + m, each least at m = sqrt(100 a)."""
    rates = np.arange(1, 11) / 100
    lines = ["S0 up: " + ", ".join(f"F{unit} {rate}" for unit, rate in enumerate(rates))]
    lines += [f"F{unit} failed: S0 m{unit}" for unit in range(10)]
    names = [f"m{unit}" for unit in range(10)]
    cost = f"100*unavailability/availability + {' + '.join(names)}"
    model = graph("\n".join(lines), parameters=dict.fromkeys(names, 1), measures={"cost": cost})
    best = reliasym.optimize(model, "cost", dict.fromkeys(names, (0.01, 2.9)))
    assert_allclose(list(best.point.values()), np.minimum(np.sqrt(100 * rates), 2.9), rtol=1e-6)
    assert best.limits == {"m8": "upper", "m9": "upper"}


def test_a_curved_valley_that_ends_on_a_bound_takes_few_calls():
    calls = []

    def valley(points):
        calls.append(len(points))
        x, y, z, w = points.T
        return 1 + 100 * (y - x * x) ** 2 + (1 - x) ** 2 + (z - y - w) ** 2 - w

    point, is_minimum = descend(valley, np.array([2.5, 0, 0, 0]), LOW, HIGH, scales)
    assert is_minimum and len(calls) < 80
    assert_allclose(point, [1, 1, 1.5, 0.5], rtol=1e-5)


def test_a_saddle_is_left():
    def saddle(points):
        return 10 + (points[:, 0] - 1) * (points[:, 1] - 1) + (points[:, 2] - 1) ** 2

    point, _ = descend(saddle, np.array([1.0, 1, 1, 0.2]), LOW, HIGH, scales)
    assert saddle(point[None]) == pytest.approx(8)


def test_a_sharp_ridge_is_left_to_the_simplex():
    def ridge(points):
        x, y, z, w = points.T
        return 1 + 10 * abs(x - y) + (x + y - 3) ** 2 + (z - 1) ** 2 + (w - 0.25) ** 2

    assert not descend(ridge, np.array([0.5, 0.5, 1, 0.25]), LOW, HIGH, scales)[1]
    best = BoxSearch(ridge, LOW, HIGH, np.zeros(4, bool), THOROUGH).best()
    assert_allclose(best, [1.5, 1.5, 1, 0.25], rtol=1e-4)
