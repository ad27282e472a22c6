"""Confidence intervals for proportions, and for smooth functions of the means of independent replications."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from math import inf, isclose, isnan, nan

import numpy as np
from scipy import special
from sympy import Expr, Symbol

from reliasym.arithmetic.floats import FloatArithmetic
from reliasym.simulation.hazards import Floats

Range = tuple[float, float]
_ROUNDING = 1e-11  # of sums over many thousands of events


@dataclass(frozen=True)
class Estimate:
    """A confidence interval. The estimate is NaN where the run supports a bound and no more."""

    estimate: float
    low: float
    high: float

    def __contains__(self, value: float) -> bool:
        """To within rounding. An undefined value agrees only with the absence of an estimate."""
        if isnan(value):
            return isnan(self.estimate)
        ends = (self.low, self.high)
        return bool(self.low <= value <= self.high) or any(isclose(value, x, rel_tol=_ROUNDING) for x in ends)


UNKNOWN_CHANCE = Estimate(nan, 0.0, 1.0)


def proportion(hits: int, count: int, confidence: float) -> Estimate:
    """Clopper and Pearson's interval, which holds however few the hits."""
    tail = (1 - confidence) / 2
    low = special.betaincinv(hits, count - hits + 1, tail) if hits else 0.0
    high = special.betaincinv(hits + 1, count - hits, 1 - tail) if hits < count else 1.0
    return Estimate(hits / count, float(low), float(high))


def unseen_events(confidence: float) -> float:
    """The most events to expect in a run that had none."""
    return float(-np.log((1 - confidence) / 2))


def array_value(formula: Expr, values: Mapping[str, Floats | float]) -> Floats:
    """The formula's value, given those of its symbols by name."""
    arithmetic = FloatArithmetic({Symbol(name): np.asarray(value, float) for name, value in values.items()})
    return np.asarray(arithmetic(formula), float)


@dataclass(frozen=True, eq=False)
class DeltaInterval:
    """The delta method, followed through the function itself so that 1/x gets the interval of x inverted."""

    centre: float
    line: Floats  # means of the sample's columns, from one end of the interval to the other
    effective: float  # replications that carry the variance: a third of all if normal, 1 if one outweighs all


def delta_interval(function: Callable[[Floats], Floats], sample: Floats, confidence: float) -> DeltaInterval:
    count, means = len(sample), sample.mean(axis=0)
    centre = float(function(means))
    influence = function(means + (sample - means) / count) - np.full(count, centre)
    influence -= influence.mean()
    if not 0 < (largest := np.abs(influence).max()) < inf:
        return DeltaInterval(centre, means[None], inf)
    influence /= largest
    influence /= np.linalg.norm(influence)
    one_error = influence @ (sample - means) / np.sqrt(count * (count - 1))
    # Each end allows for one more replication like the most extreme on its side. With rare events the
    # sample understates its own variance exactly when it understates the mean.
    quantile = special.stdtrit(count - 1, (1 + confidence) / 2)
    below, above = (
        extreme + quantile * np.hypot(1, extreme) for extreme in (-influence.min(), influence.max())
    )
    line = means + np.linspace(-below, above, 65)[:, None] * one_error
    return DeltaInterval(centre, line, float(1 / np.sum(influence**4)))


def bounds(formula: Expr, values: Mapping[str, Floats | float], loose: Mapping[str, Range]) -> Range:
    """The formula's range over `values`, with each loose name at whichever end of its range widens it."""

    def extreme(sign: int, fixed: Mapping[str, Floats | float]) -> float:
        found = sign * array_value(formula, fixed)
        return float(np.max(np.where(np.isnan(found), inf, found)))

    ends = []
    for sign in (-1, 1):
        fixed = dict(values)
        for name, limits in loose.items():
            reach = [extreme(sign, fixed | {name: end}) for end in limits]
            fixed[name] = limits[int(np.argmax(reach))]
        ends.append(sign * extreme(sign, fixed))
    return ends[0], ends[1]
