"""The log-likelihood of one clock's observed times, at many values of its law's arguments at once."""

from collections.abc import Callable, Iterator
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy import special
from sympy import Expr, S

from reliasym.laws.families.exponential import Exponential
from reliasym.laws.families.gamma import Gamma
from reliasym.laws.families.hypoexponential import Hypoexponential
from reliasym.laws.law import Law
from reliasym.laws.numerical import in_floats
from reliasym.runtime.laws import phase_type
from reliasym.runtime.laws.by_formula.log_scaled import LogScaled, log_scaled
from reliasym.study.arguments import Floats
from reliasym.study.fitting.observations import Observations

ValueOf = Callable[[Expr], Floats]  # gives a column, with a row for each parameter point

_SAME_TIME = 1e-9  # relative


class Record:
    """Observations with their law. An ended time counts by its density, and a censored one by its survival.

    A time that falls on a point mass of the law counts by that mass.
    """

    def __init__(self, observations: Observations, law: Law) -> None:
        self.observations, self.law = observations, law
        self._parts = [(p * q, part) for p, simple in law.components for q, part in _branches(simple)]

    @property
    def size(self) -> int:
        return len(self.observations.ended.values) + len(self.observations.censored.values)

    @property
    def is_mixture(self) -> bool:
        """Whether weights of its own choose among several laws."""
        return any(True for _ in self.law.probability_sums())

    @property
    def has_corners(self) -> bool:
        """Whether an end of one of several parts can move across the times."""
        ends = (end for _, part in self._parts if not part.is_discrete for end in part.support)
        return len(self._parts) > 1 and any(end.free_symbols for end in ends)

    @property
    def is_tabulated(self) -> bool:
        return any(part.is_tabulated for _, part in self._parts)

    @cached_property
    def places(self) -> list[Expr]:
        """The arguments that say where the point masses are."""
        return [part.support[0] for _, part in self._parts if part.is_discrete]

    @cached_property
    def margins(self) -> list[Expr]:
        """What must not be negative for the times to lie in the support."""
        (low, high), ended, censored = self.law.support, self.observations.ended, self.observations.censored
        if self.places or low.has(S.NaN):
            return []
        margins = [ended.values[0] - low] if ended.count and low != 0 else []
        longest = max(*ended.values[-1:], *censored.values[-1:], 0.0)
        return margins if high is S.Infinity else [*margins, high - longest]

    def on_masses(self, value_of: ValueOf) -> NDArray[np.bool_]:
        """Which of the ended times fall on a point mass."""
        times = self.observations.ended.values
        hits = (_whole_steps(part, value_of, times)[1][0] for _, part in self._parts if part.is_discrete)
        return np.asarray(np.any([np.zeros(len(times), bool), *hits], axis=0))

    def log_likelihood(self, value_of: ValueOf, is_extended: bool) -> Floats:
        """If it `is_extended`, a simple law's formula goes on past its support, for derivatives."""
        ended, censored = self.observations.ended, self.observations.censored
        if isinstance(self.law, Exponential):
            rate = value_of(self.law.arguments[0])[:, 0]
            exposure = ended.values @ ended.counts + censored.values @ censored.counts
            return np.asarray(special.xlogy(ended.count, rate) - rate * exposure)
        is_extended = is_extended and len(self._parts) == 1
        masses = self.on_masses(value_of) if self.places else np.zeros(len(ended.values), bool)
        densities, survivals = [], []
        for chance, part in self._parts:
            weight = np.log(value_of(chance))
            density, survival = _logarithms(part, value_of, ended.values, censored.values, is_extended)
            densities.append(np.where(masses == part.is_discrete, weight + density, -np.inf))
            survivals.append(weight + survival)
        return np.asarray(
            np.logaddexp.reduce(densities) @ ended.counts + np.logaddexp.reduce(survivals) @ censored.counts
        )


def _branches(law: Law) -> Iterator[tuple[Expr, Law]]:
    """A phase-type law as a mixture of phases in series. Its own formula has poles where two rates meet."""
    if not law.phase_count or law.gamma_form:
        yield S.One, law
        return
    phases = law.phases()
    for first, chance in phases.start.items():
        rates = phases.rates[first : min(last for last in phases.last if last >= first) + 1]
        yield chance, Gamma(S(len(rates)), rates[0]) if len(set(rates)) == 1 else Hypoexponential(*rates)


def _logarithms(
    law: Law, value_of: ValueOf, ended: Floats, censored: Floats, is_extended: bool
) -> tuple[Floats, Floats]:
    """Of a simple law's density or mass at the ended times, and of its survival at the censored ones."""
    if law.is_discrete:
        chance = value_of(law.steps.chance if law.steps else S.One)
        (steps, is_hit), (passed, _) = (_whole_steps(law, value_of, times) for times in (ended, censored))
        mass = np.where(is_hit, np.log(chance) + special.xlog1py(steps - 1, -chance), -np.inf)
        return mass, np.asarray(special.xlog1py(passed, -chance), float)
    if isinstance(law, Hypoexponential):
        chain = phase_type.Hypoexponential(*map(value_of, law.arguments))
        times = np.concatenate([ended, censored]) + 0 * value_of(S.One)
        alive, firing = chain.curves(times)
        return np.log(firing / times)[:, : len(ended)], np.log(alive)[:, len(ended) :]
    if law.gamma_form:
        shape, rate = map(value_of, law.gamma_form)
        density = (
            special.xlogy(shape - 1, rate * ended) - rate * ended - special.gammaln(shape) + np.log(rate)
        )
        return density, np.where(
            shape == 1, -rate * censored, np.log(special.gammaincc(shape, rate * censored))
        )
    formulas = in_floats(law, list(map(value_of, law.arguments)))
    low, high = (end + 0 * value_of(S.One) for end in formulas.ends)
    density = _logarithm(formulas.density_at(LogScaled(ended))) + 0 * low * ended
    survival = np.minimum(_logarithm(formulas.survival_at(LogScaled(censored))), 0) if len(censored) else 0
    if not is_extended:
        density = np.where((low <= ended) & (ended <= high), density, -np.inf)
    return density, np.where(censored <= low, 0, np.where(censored < high, survival, -np.inf))


def _logarithm(value: object) -> Floats:
    number = log_scaled(value)
    return np.where(number.factor > 0, number.log_size(), -np.inf)


def _whole_steps(law: Law, value_of: ValueOf, times: Floats) -> tuple[Floats, NDArray[np.bool_]]:
    """How many of a discrete law's steps have passed at each time, and whether one ends just then."""
    ratios = times / value_of(law.support[0])
    steps = np.floor(ratios * (1 + _SAME_TIME))
    can_end = steps >= 1 if law.steps else steps == 1  # a fixed time has one step
    return steps, can_end & (abs(ratios - steps) <= _SAME_TIME * steps)
