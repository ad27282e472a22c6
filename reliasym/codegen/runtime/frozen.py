"""A caller's own distribution, from scipy.stats."""

import warnings
from typing import Any, Self

import numpy as np

from .epoch import ClockLaw
from .values import AccuracyWarning, Array, Value


class Frozen(ClockLaw):
    """A frozen continuous scipy.stats distribution, given for the clock `name`."""

    @np.errstate(all="ignore")
    def __init__(self, name: str, law: Any) -> None:
        super().__init__()
        if hasattr(law, "pmf") and hasattr(law, "sf"):
            raise ValueError(f"clock {name} needs a continuous distribution, not a discrete one")
        methods = ("pdf", "sf", "ppf", "isf", "mean", "var", "support")
        if not all(hasattr(law, method) for method in methods) or getattr(law, "shapes", None):
            raise TypeError(f"clock {name} needs a frozen scipy.stats distribution, not {type(law).__name__}")
        with warnings.catch_warnings(action="ignore"):
            (start, end), mean = law.support(), law.mean()
        if np.ndim(start) or np.ndim(mean):
            raise ValueError(f"the distribution of clock {name} must have scalar parameters, not arrays")
        if np.isnan(start):
            raise ValueError(f"the distribution of clock {name} has invalid parameters")
        if start < 0:
            raise ValueError(f"the distribution of clock {name} allows negative times")
        if not np.isfinite(mean):
            raise ValueError(f"the distribution of clock {name} has no finite mean")
        self.name, self.law, self.mean, self.unbounded = name, law, mean, np.isinf(end)
        with warnings.catch_warnings(action="ignore"):
            marks = [start, *law.ppf([1e-9, 1e-3, 0.1, 0.5, 0.9]), *law.isf([1e-3, 1e-12]), end]
        self.marks: list[Value] = [mark for mark in marks if np.isfinite(mark)]

    def at(self, points: Array) -> Self:
        return self

    def curves(self, t: Array) -> tuple[Array, Array]:
        with warnings.catch_warnings(action="ignore"):
            firing = t * np.nan_to_num(self.law.pdf(t), posinf=0)
            alive = 1.0 * (t <= self.marks[-1])
            known = (firing > 0) | (alive > 0)
            alive[known] = self.law.sf(t[known])
        alive = np.where(np.isnan(alive), t < self.mean, np.clip(alive, 0, 1))
        # Some of SciPy's tails are 1 - cdf, and end as rounding noise. With a finite mean, a true tail is
        # hardly more than t times the density.
        noise = (alive < 1e-11) & ((alive > 10 * firing) | (alive == 0))
        if self.unbounded and (noise & (t > self.mean) & (t * firing > 1e-9 * self.mean)).any():
            message = f"the survival function of clock {self.name} is too coarse for its heavy tail"
            warnings.warn(message, AccuracyWarning, stacklevel=2)
        return np.where(noise, np.minimum(alive, firing), alive), firing

    def landmarks(self) -> list[Value]:
        return self.marks

    def endless(self, power: int) -> bool:
        return power > 0 and not np.isfinite(self.law.var())
