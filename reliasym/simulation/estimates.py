"""From the runs to an interval for each measure, and to warnings about what the runs could not show."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from math import inf, isfinite, isnan, nan

import numpy as np
from sympy import Expr, Symbol

from reliasym.errors import shorten
from reliasym.model.measures import DESCRIPTIONS, LIFETIME_MEASURES
from reliasym.simulation.hazards import Floats
from reliasym.simulation.intervals import Estimate, Range, array_value, bounds, delta_interval, unseen_events
from reliasym.simulation.lifetimes import FAILURES, LENGTH, Tours, moments
from reliasym.simulation.long_run import LongRun
from reliasym.simulation.system import System

_FEW_EVENTS = 100
_FEW_REPLICATIONS = 10


@dataclass(frozen=True, eq=False)
class Evidence:
    """The two runs side by side: row i of the sample holds replication i of each."""

    system: System
    run: LongRun
    tours: Tours
    constants: Mapping[str, float]
    confidence: float

    def estimates(self, formulas: Mapping[str, Expr]) -> tuple[dict[str, Estimate], list[str]]:
        """An estimate of each formula in rewards and lifetime measures, and the warnings."""
        found, dominated = {}, []
        for name, formula in formulas.items():
            found[name], effective = self._estimate(formula)
            if name in DESCRIPTIONS and found[name].low < 0:  # no built-in measure is negative
                found[name] = replace(found[name], low=0.0)
            if effective < min(_FEW_REPLICATIONS, len(self._sample) / 20):
                dominated.append(name)
        warnings = [*self._lifetime_warnings(), *self._long_run_warnings()]
        if 1 < min(self.tours.tail_index, self.run.tail_index) <= 2:
            warnings.append("a stay has an infinite variance: the intervals may be too narrow")
        if dominated:
            warnings.append(
                f"a few replications dominate {_listed(dominated)}: the intervals may be too narrow"
            )
        return found, warnings

    def _estimate(self, formula: Expr) -> tuple[Estimate, float]:
        interval = delta_interval(
            lambda means: array_value(formula, self._values(means)), self._sample, self.confidence
        )
        loose = {name: ends for name, ends in self._bounds_only.items() if formula.has(Symbol(name))}
        if isnan(interval.centre) and not loose:
            return Estimate(nan, nan, nan), inf
        has_no_basis = self.run.tail_index <= 1 or not loose.keys().isdisjoint(LIFETIME_MEASURES)
        withheld = loose and (has_no_basis or not isfinite(interval.centre))
        low, high = bounds(formula, self._values(interval.line), loose)
        if formula.is_Symbol and formula.name in self._ranges:
            low, high = np.clip([low, high], *self._ranges[formula.name]).tolist()
        return Estimate(nan if withheld else interval.centre, low, high), inf if loose else interval.effective

    @cached_property
    def _sample(self) -> Floats:
        return np.hstack([self.run.averages, self.tours.sums])

    def _values(self, means: Floats) -> dict[str, Floats | float]:
        values: dict[str, Floats | float] = dict(self.constants)
        for index, (name, ends) in enumerate(self._ranges.items()):
            values[name] = np.clip(means[..., index], *ends)
        if self.tours.certain is not None:
            return values | dict.fromkeys(LIFETIME_MEASURES, self.tours.certain)
        values |= moments(np.maximum(means[..., len(self._ranges) :], 0))
        if self.tours.tail_index <= 2:
            values["ttf_variance"] = inf
        return values

    def _ranges_at(self, frequency: float) -> dict[str, Range]:
        """What the graph allows each reward, if the events that earn it are no more frequent than this."""
        system = self.system
        states = system.state_earnings[system.lasting]
        arcs = system.arc_earnings[system.lasting[system.sources]]
        least, most = arcs.min(axis=0, initial=0), arcs.max(axis=0, initial=0)
        lows = states.min(axis=0) + np.where(least < 0, least * frequency, 0)
        highs = states.max(axis=0) + np.where(most > 0, most * frequency, 0)
        return dict(zip(system.rewards, zip(lows.tolist(), highs.tolist(), strict=True), strict=True))

    @cached_property
    def _ranges(self) -> dict[str, Range]:
        return self._ranges_at(inf)

    @cached_property
    def _events(self) -> dict[str, int]:
        """For each reward that can vary, the events that changed it, or the replications that stand apart."""
        system, averages = self.system, self.run.averages
        changing = system.state_earnings[system.sources] != system.state_earnings[system.targets]
        events = self.run.taken @ (changing | (system.arc_earnings != 0))
        apart = (~np.isclose(averages, np.median(averages, axis=0), rtol=1e-9, atol=0)).sum(axis=0)
        counts = zip(self._ranges.items(), np.maximum(events, apart).tolist(), strict=True)
        return {name: count for (name, (low, high)), count in counts if low < high}

    @cached_property
    def _bounds_only(self) -> dict[str, Range]:
        """The measures for which the runs give no interval, with the bounds that remain."""
        if self.run.unsettled:
            return {name: self._ranges[name] for name in self._events} | self._lifetime_bounds()
        rare = self._ranges_at(unseen_events(self.confidence) / (self.run.horizon * len(self._sample)))
        return {
            name: rare[name] for name, count in self._events.items() if not count
        } | self._lifetime_bounds()

    def _lifetime_bounds(self) -> dict[str, Range]:
        tours = self.tours
        if tours.certain is not None or (self._failures and not tours.censored and not tours.may_escape):
            return {}
        if self._failures or tours.censored:
            line = delta_interval(lambda means: moments(means)["mtsf"], tours.sums, self.confidence).line
            least = moments(np.maximum(line, 0))["mtsf"].min()
        else:
            least = tours.sums[:, LENGTH].sum() / unseen_events(self.confidence)
        return {"mtsf": (float(least), inf), "ttf_variance": (0.0, inf)}

    @property
    def _failures(self) -> int:
        return int(self.tours.sums[:, FAILURES].sum()) - self.tours.censored

    def _lifetime_warnings(self) -> Iterator[str]:
        if self.tours.certain is not None:
            return
        if self.tours.may_escape:
            yield "mtsf has only a lower bound: the graph has a path that avoids failure, though none took it"
        elif self.tours.censored:
            yield (
                f"too few failures: {self.tours.censored} replications were cut short before theirs, "
                "so mtsf has only a lower bound"
            )
        elif not self._failures:
            yield "too few failures: none was seen, so mtsf has only a lower bound"
        elif self._failures < _FEW_EVENTS:
            yield f"too few failures: mtsf rests on {self._failures}; use more replications"

    def _long_run_warnings(self) -> Iterator[str]:
        if self.run.tail_index <= 1:
            yield (
                "a stay has an infinite mean, so no horizon shows the long run, and the intervals of "
                "long-run measures are only what the graph allows"
            )
            return
        if self.run.unsettled:
            yield (
                f"the system has not reached its long run ({self.run.unsettled}), so the intervals of "
                "long-run measures are only what the graph allows; try a longer horizon"
            )
            return
        if unseen := [name for name, count in self._events.items() if not count]:
            yield f"too few events: none bears on {_listed(unseen)}, so the intervals are only bounds"
        if few := [name for name, count in self._events.items() if 0 < count < _FEW_EVENTS]:
            yield f"too few events: under {_FEW_EVENTS} bear on {_listed(few)}; use a longer horizon"
        system = self.system
        missed = np.intersect1d(np.flatnonzero(system.classes >= 0), system.sources)
        missed = np.setdiff1d(missed, system.targets[self.run.taken > 0])
        if missed.size:
            names = _listed([system.states[index].name for index in missed])
            yield f"no replication entered {names} within the horizon; the estimates leave out time there"


def _listed(names: Collection[str], most: int = 8) -> str:
    shown = ", ".join(map(shorten, list(names)[:most]))
    return f"{shown} and {len(names) - most} more" if len(names) > most else shown
