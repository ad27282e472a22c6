"""Drawing the times of clocks. A rate of 0 gives an infinite time: the clock never fires."""

from collections.abc import Callable
from dataclasses import dataclass
from math import inf

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

Floats = NDArray[np.float64]


def _gamma(random: Generator, size: int, shape: float, rate: float) -> Floats:
    return random.standard_gamma(shape, size) / rate if rate else np.full(size, inf)


def _lindley(random: Generator, size: int, theta: float) -> Floats:
    """One phase with probability θ/(θ + 1), and otherwise two."""
    return random.gamma(1.0 + (random.random(size) < 1 / (theta + 1)), 1 / theta, size)


def _hyperexponential(random: Generator, size: int, *arguments: float) -> Floats:
    chances = np.cumsum(arguments[::2])
    branches = np.searchsorted(chances / chances[-1], random.random(size), side="right")
    rates = np.array(arguments[1::2])[branches]
    return np.where(rates > 0, random.standard_exponential(size) / np.where(rates > 0, rates, 1), inf)


_SAMPLERS: dict[str, Callable[..., Floats]] = {
    "exponential": lambda random, size, rate: _gamma(random, size, 1, rate),
    "erlang": _gamma,
    "gamma": _gamma,
    "deterministic": lambda _, size, time: np.full(size, time),
    "uniform": lambda random, size, a, b: random.uniform(a, b, size),
    "weibull": lambda random, size, shape, scale: scale * random.weibull(shape, size),
    "rayleigh": lambda random, size, sigma: random.rayleigh(sigma, size),
    "lognormal": lambda random, size, mu, sigma: random.lognormal(mu, sigma, size),
    "inverse_gaussian": lambda random, size, mean, shape: random.wald(mean, shape, size),
    "lindley": _lindley,
    "hyperexponential": _hyperexponential,
    "hypoexponential": lambda random, size, *rates: np.sum([_gamma(random, size, 1, r) for r in rates], 0),
}


@dataclass(frozen=True)
class Law:
    family: str
    arguments: tuple[float, ...]

    def draw(self, random: Generator, size: int) -> Floats:
        return _SAMPLERS[self.family](random, size, *self.arguments)

    @property
    def support(self) -> tuple[float, float]:
        """The least and the greatest time."""
        if self.family in ("deterministic", "uniform"):
            return self.arguments[0], self.arguments[-1]
        if self.family == "hyperexponential":
            stuck = not any(p and r for p, r in zip(self.arguments[::2], self.arguments[1::2], strict=True))
        else:
            stuck = self.family != "lognormal" and 0 in self.arguments
        return inf if stuck else 0.0, inf

    @property
    def may_stall(self) -> bool:
        """Whether a branch of rate 0 gives some draws an infinite time."""
        branches = zip(self.arguments[::2], self.arguments[1::2], strict=False)
        return self.family == "hyperexponential" and any(p and not rate for p, rate in branches)

    @property
    def typical(self) -> float:
        """Roughly the mean of the finite times, as a time scale."""
        times = self.draw(np.random.default_rng(0), 1000)
        finite = times[np.isfinite(times)]
        return float(finite.mean()) if finite.size else inf
