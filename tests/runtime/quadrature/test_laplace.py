"""Transforms of piecewise polynomials, against the closed form for a damped wave."""

import numpy as np
import pytest

from reliasym.runtime.quadrature.piecewise import interpolated

RATE = 0.3 + 0.4j
EDGES = np.array([0, 1e-9, 1e-3, 0.05, 0.8, 3, 3.001, 7, 12])
LINES = {
    "one octave of low frequencies": 0.2 + 1j * np.linspace(0.1, 0.2, 50),
    "one octave of high ones": 0.2 + 1j * np.linspace(300, 600, 3000),
    "where the series and the ends meet": 0.05 + 1j * np.linspace(2, 3, 200),
    "many octaves": 0.2 + 1j * np.geomspace(1e-6, 1e3, 200),
    "real": np.geomspace(1e-9, 1e6, 100),
    "one real value": np.array([2.5]),
    "below the real axis": -1j * np.linspace(3, 5, 20),
}


def wave(start, end, s):
    return np.exp(-(s + RATE) * start) * -np.expm1(-(s + RATE) * (end - start)) / (s + RATE)


@pytest.mark.parametrize("line", LINES)
@pytest.mark.parametrize("gap", [False, True])
def test_every_way_gives_the_closed_form(line, gap):
    s, kept = LINES[line], (EDGES[:-1] != 3.001) | (not gap)
    fit = interpolated(lambda x: np.exp(-RATE * x)[..., None], EDGES[:-1][kept], EDGES[1:][kept])
    expected = wave(0, 3.001, s) + wave(7, 12, s) if gap else wave(0, 12, s)
    np.testing.assert_allclose(fit.laplace(s)[:, 0], expected, rtol=1e-11)
