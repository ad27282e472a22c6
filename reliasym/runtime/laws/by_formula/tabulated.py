"""Laws that are given by a density or a hazard rate alone. The survival function comes from its integral."""

from collections.abc import Iterable
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from ...quadrature.piecewise import Piecewise, fit_piecewise
from ...values import Array
from .formula import FAR_COORDINATE, FormulaLaw
from .log_scaled import LogScaled, exp_of, log_scaled


class RunningIntegral(NamedTuple):
    """The integral of a function over the whole line, in three parts: `fit` covers ±FAR_COORDINATE."""

    before: float
    fit: Piecewise
    after: float

    def up_to(self, x: Array) -> Array:
        """Never less than at the panel's start: a panel that no longer matters is fitted only roughly."""
        starts = np.cumsum(np.append(0, self.fit.series[:-1, 0, 0]))
        panels = np.maximum(np.searchsorted(self.fit.left, x) - 1, 0)
        partial: Array = np.maximum(self.fit.integral(x)[:, 0], starts[panels])
        return self.before + partial

    def whole(self) -> float:
        return self.before + float(self.fit.series[:, 0].sum()) + self.after


class TabulatedLaw(FormulaLaw):
    """`given_at` is integrated once for each parameter point."""

    direction = 1  # of the integration: 1 from the start of the support, and -1 from its end
    least_mass = 1.0  # below this, the integral need only be right in absolute terms

    def given_at(self, t: LogScaled) -> Any:
        raise NotImplementedError

    def integrand(self, x: Array) -> LogScaled:
        """The given function per unit of x, which is the coordinate in the direction of integration."""
        t, stretch = self.time_at(self.direction * x)
        return stretch * log_scaled(self.given_at(t))

    def table_at(self, point: Iterable[Any]) -> RunningIntegral:
        """The integral of the given function, for these parameters."""
        family: type = type(self)
        return running_integral(family, tuple(map(float, point)))

    def integral_to(self, t: LogScaled) -> Array:
        """The integral of the given function as far as each time."""
        x, *parameters = np.broadcast_arrays(self.direction * self.coordinate_of(t), *self.parameters)
        x = np.nan_to_num(x)
        if not any(map(np.ndim, self.parameters)):
            return self.table_at(self.parameters).up_to(x.ravel()).reshape(x.shape)
        points, owners = np.unique(np.reshape(parameters, (len(parameters), -1)), axis=1, return_inverse=True)
        result = np.empty(x.size)
        for number, point in enumerate(points.T.tolist()):
            chosen = owners.ravel() == number
            result[chosen] = self.table_at(point).up_to(x.ravel()[chosen])
        return result.reshape(x.shape)


class DensityLaw(TabulatedLaw):
    """`given_at` is the density. It is integrated from the far end, so that a small tail keeps its digits."""

    direction = -1
    least_mass = 1e-60

    def density_at(self, t: LogScaled) -> Any:
        return self.given_at(t)

    def survival_at(self, t: LogScaled) -> Any:
        return self.integral_to(t)


class HazardLaw(TabulatedLaw):
    """`given_at` is the hazard rate."""

    def density_at(self, t: LogScaled) -> Any:
        return self.survival_at(t) * self.given_at(t)

    def survival_at(self, t: LogScaled) -> Any:
        cumulative = self.integral_to(t)
        return exp_of(np.where(cumulative > 1e3, -np.inf, -cumulative))


def edges_around_peaks(law: TabulatedLaw) -> list[float]:
    """Panel edges that close in on each peak. The logarithm shows a peak from afar, however narrow it is."""
    x = np.arange(-FAR_COORDINATE, FAR_COORDINATE, 0.25)
    height = law.integrand(x).log_size()
    peaks = 1 + np.flatnonzero((height[1:-1] > height[:-2] + 1e-9) & (height[1:-1] >= height[2:]))
    edges = []
    for peak in peaks[np.argsort(-height[peaks])][:16]:
        centre, radius, drop = x[peak], 0.25, np.inf
        while drop > 4 and radius > 1e-12:
            edges += [centre - radius, centre + radius]
            near = centre + radius * np.linspace(-1, 1, 17)
            heights = np.nan_to_num(law.integrand(near).log_size(), nan=-np.inf)
            centre, radius, drop = near[heights.argmax()], radius / 4, np.ptp(heights)
    return edges


def integral_beyond(law: TabulatedLaw, side: int) -> float:
    """The integral outside the fit, on the side -1 or 1, where the integrand is a power of the time."""
    inner, outer = law.integrand(side * (FAR_COORDINATE - np.array([10.0, 0.0]))).log_size()
    if not outer > -700:
        return 0.0
    return float(np.exp(outer) * 10 / (inner - outer)) if inner - outer > 1e-9 else np.inf


@lru_cache(maxsize=1024)
@np.errstate(all="ignore")
def running_integral(family: type[TabulatedLaw], parameters: tuple[float, ...]) -> RunningIntegral:
    """The integral of the given function of the law with these parameters."""
    law = family(*parameters)

    def integrand(x: Array) -> Array:
        values: Array = np.nan_to_num(law.integrand(x).as_float()).clip(0, 1e200)
        return values[..., None]

    def tolerance(fit: Piecewise) -> Array:
        masses = abs(fit.series[:, 0])
        earlier = np.maximum(np.vstack([[0], masses.cumsum(axis=0)[:-1]]), law.least_mass)
        # Rounding in an exponent grows with it. Past a cumulative hazard of 1000, nothing survives.
        return np.where(earlier > 1e3, np.inf, 1e-14 * (3 + abs(np.log(earlier))) * earlier)

    edges = np.unique([*np.arange(-FAR_COORDINATE, FAR_COORDINATE + 1, 4), *edges_around_peaks(law)])
    fit = fit_piecewise(integrand, edges[:-1], edges[1:], tolerance, 2000)
    return RunningIntegral(integral_beyond(law, -1), fit, integral_beyond(law, 1))
