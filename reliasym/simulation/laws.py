"""Drawing the times of clocks. A rate of 0 gives an infinite time: the clock never fires."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from math import inf
from typing import TypeAlias

import numpy as np
from numpy.random import Generator
from sympy import Expr, Rational, S

from reliasym.laws.law import Law
from reliasym.laws.numerical import in_floats, log_survival
from reliasym.runtime.laws.by_formula.heavy_tails import FAR_TIME, local_index
from reliasym.simulation.hazards import Floats, InverseHazard

Valuation: TypeAlias = Callable[[Expr], float]


@dataclass(frozen=True)
class _Component:
    """A simple law, with numbers for its arguments and its support."""

    law: Law
    value: Valuation

    @cached_property
    def arguments(self) -> tuple[float, ...]:
        return tuple(map(self.value, self.law.arguments))

    def draw(self, random: Generator, size: int) -> Floats:
        if self.law.fixed_time is not None:
            return np.full(size, self.value(self.law.fixed_time))
        if self.law.steps is not None:
            chance, length = map(self.value, self.law.steps)
            return np.multiply(random.geometric(chance, size), length, dtype=np.float64)
        times = self.law.sample(random, size, self.arguments)
        return self._inverse(random.standard_exponential(size)) if times is None else times

    @cached_property
    def _inverse(self) -> InverseHazard:
        return InverseHazard(lambda t: -self.log_survival(t), self.support)

    def log_survival(self, t: Floats) -> Floats:
        """log P(T > t), for a smooth law."""
        low, high = self.support
        if low == inf:
            return np.zeros(t.shape)
        return np.where(t <= low, 0, np.where(t < high, log_survival(self.law, self.arguments, t), -inf))

    @cached_property
    def stalling(self) -> float:
        """The chance of meeting a phase of rate 0."""
        if self.law.gamma_form:
            return float(self.value(self.law.gamma_form[1]) == 0)
        if self.law.phase_count is None:
            return 0.0
        phases = self.law.with_arguments([Rational(argument) for argument in self.arguments]).phases()
        stuck = S.Zero
        for first, chance in phases.start.items():
            last = min(phase for phase in phases.last if phase >= first)
            if 0 in phases.rates[first : last + 1]:
                stuck += chance
        return float(stuck / sum(phases.start.values()))

    @cached_property
    def support(self) -> tuple[float, float]:
        if self.stalling == 1:
            return inf, inf
        low, high = self.law.support
        if self.law.steps is not None and self.value(self.law.steps.chance) == 1:
            high = low
        return self.value(low), inf if high is S.Infinity else self.value(high)

    @cached_property
    def tail_index(self) -> float:
        index = self.law.tail_index
        if index is None:
            with np.errstate(all="ignore"):
                return round(float(local_index(in_floats(self.law, self.arguments), np.array(FAR_TIME))), 9)
        return inf if index is S.Infinity else self.value(index)


class Sampler:
    """A clock's law at one point of the parameters, which `value` knows."""

    def __init__(self, law: Law, value: Valuation) -> None:
        possible = [(value(chance), part) for chance, part in law.components if value(chance) > 0]
        self._components = [_Component(part, value) for _, part in possible]
        self._chances = [chance for chance, _ in possible]
        self._thresholds = np.cumsum(self._chances)[:-1]

    def draw(self, random: Generator, size: int) -> Floats:
        if len(self._components) == 1:
            return self._components[0].draw(random, size)
        choices, times = np.searchsorted(self._thresholds, random.random(size), side="right"), np.empty(size)
        for number, component in enumerate(self._components):
            chosen = np.flatnonzero(choices == number)
            times[chosen] = component.draw(random, len(chosen))
        return times

    @cached_property
    def inverse_hazard(self) -> InverseHazard:
        """For a law with no point masses."""

        def hazard(t: Floats) -> Floats:
            parts = zip(np.log(self._chances), self._components, strict=True)
            logarithms = [
                weight + np.nan_to_num(part.log_survival(t), nan=-inf, neginf=-inf) for weight, part in parts
            ]
            return np.asarray(-np.logaddexp.reduce(logarithms, axis=0), np.float64)

        return InverseHazard(hazard, self.support)

    @cached_property
    def support(self) -> tuple[float, float]:
        """The least and the greatest time."""
        lows, highs = zip(*(component.support for component in self._components), strict=True)
        return min(lows), max(highs)

    @property
    def may_stall(self) -> bool:
        """Whether a branch of rate 0 gives some draws an infinite time."""
        return any(component.stalling > 0 for component in self._components)

    @property
    def exact_time(self) -> float:
        """The longest step or fixed time at which it fires with a positive chance; 0 if there is none."""
        laws = (part for part in self._components if part.law.steps or part.support[0] == part.support[1])
        return max((part.support[0] for part in laws if part.support[0] < inf), default=0.0)

    @property
    def tail_index(self) -> float:
        """Moments of this order and above are infinite. A clock that stalls is not counted."""
        return min(component.tail_index for component in self._components)

    @cached_property
    def typical(self) -> float:
        """Roughly the mean of the finite times, as a time scale; for a heavy tail, their upper decile."""
        times = self.draw(np.random.default_rng(0), 1000)
        finite = times[np.isfinite(times)]
        if not finite.size:
            return inf
        return float(finite.mean() if self.tail_index > 2 else np.quantile(finite, 0.9))
