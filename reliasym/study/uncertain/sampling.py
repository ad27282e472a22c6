"""The distributions of measures whose parameters are random, by scrambled Sobol' points."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from math import inf, log, nan

import numpy as np
from scipy import stats

from reliasym.errors import InputError
from reliasym.model.parts import Table
from reliasym.study.arguments import Floats
from reliasym.study.outcomes import Outcomes

# Turns numbers in (0, 1) into values of one parameter, or of several that depend on each other.
Source = Callable[[Floats], Mapping[str, Floats]]

_SCRAMBLES = 8  # independent ones, whose spread gives the error of the mean
_BINS = 40
_EDGE = 2.0**-53
_PROBES = np.array([1e-8, 1e-10, 1e-12])  # how far into a source's tails the growth of a measure is judged
# A measure that grows like u^(-k) as a source's share u goes to 0 has a mean for k < 1, and a variance for
# k < 1/2.
_NO_MEAN, _NO_VARIANCE = 0.98, 0.49
_LONG_TAIL = 8  # interquartile ranges, from the median to a share of 1e-4; an exponential law has 7.7
_MOST_STRETCHED = 4


@dataclass(frozen=True)
class Histogram:
    """Of the middle 99% of the draws. There is one edge more than there are counts."""

    edges: tuple[float, ...]
    counts: tuple[int, ...]


@dataclass(frozen=True)
class Summary:
    mean: float
    mean_error: float
    deviation: float
    median: float
    low: float
    high: float
    histogram: Histogram
    note: str


@dataclass(frozen=True)
class Shares:
    shares: Mapping[str, float]
    total_shares: Mapping[str, float]
    shares_error: float


def sample_size(outcomes: Outcomes) -> int:
    if outcomes.is_costly:
        return 2**7
    return 2**14 if outcomes.is_cheap else 2**11 if outcomes.time is None else 2**10


def sobol_points(dimensions: int, count: int, seed: int) -> Floats:
    """As [point, dimension], one scramble after another. `count` is a power of 2."""
    streams = np.random.default_rng(seed).spawn(_SCRAMBLES)
    parts = [
        stats.qmc.Sobol(dimensions, bits=53, seed=stream).random(count // _SCRAMBLES) for stream in streams
    ]
    return np.clip(np.vstack(parts), _EDGE, 1 - _EDGE)


@dataclass(frozen=True, eq=False)
class Sample:
    """The measures at `count` draws from independent sources, with other parameters at `fixed`."""

    outcomes: Outcomes
    sources: Sequence[Source]
    fixed: Mapping[str, float]
    count: int
    seed: int

    def columns(self, shares: Floats) -> dict[str, Floats]:
        columns = {name: np.full(len(shares), value) for name, value in self.fixed.items()}
        for source, column in zip(self.sources, shares.T, strict=True):
            columns |= source(column)
        return columns

    def _at(self, shares: Floats) -> Floats:
        try:
            return self.outcomes.at(self.columns(shares))
        except InputError as error:
            raise InputError(f"some draws are values that the model does not admit: {error}") from None

    @cached_property
    def _pairs(self) -> list[Floats]:
        return np.hsplit(sobol_points(2 * len(self.sources), self.count, self.seed), 2)

    @cached_property
    def values(self) -> Floats:
        """As [measure, draw]."""
        return self._at(self._pairs[0])

    def _in_tails(self, probes: Floats) -> Floats:
        """As [measure, source, tail, probe], with the other sources at their medians."""
        size, tails = len(self.sources), np.concatenate([probes, 1 - probes])
        shares = np.where(np.eye(size, dtype=bool)[:, None], tails[:, None], 0.5).reshape(-1, size)
        return self.outcomes.where_admissible(self.columns(shares)).reshape(-1, size, 2, len(probes))

    @cached_property
    @np.errstate(all="ignore")
    def _growth(self) -> Floats:
        """As [measure, source]: the k of the faster tail."""
        values = self._in_tails(_PROBES)
        steps = abs(np.diff(values))
        growth = np.log(steps[..., 1] / steps[..., 0]) / log(_PROBES[1] / _PROBES[2])
        growth = np.where(steps[..., 0] > 1e-6 * abs(values[..., 1]), growth, 0)
        return np.asarray(np.where(np.isinf(values).any(axis=-1), inf, np.fmax(growth, 0)).max(axis=-1))

    @cached_property
    @np.errstate(all="ignore")
    def _long_tailed(self) -> list[int]:
        """The sources in whose tails a measure goes furthest."""
        lower, median, upper = quantiles(self.values, [0.25, 0.5, 0.75])[..., None]
        far = self._in_tails(np.array([1e-4]))[..., 0]
        reach = abs(far - median[..., None]).max(axis=-1) / (upper - lower + 1e-12 * abs(median))
        reach = np.where(np.isfinite(reach), reach, 0).max(axis=0)
        return [int(axis) for axis in np.argsort(-reach)[:_MOST_STRETCHED] if reach[axis] > _LONG_TAIL]

    def _stretched(self, shares: Floats) -> tuple[Floats, Floats]:
        """For moments: the values with far more draws in the long tails, and weights as [draw, source]."""
        weights, axes = np.ones(shares.shape), self._long_tailed
        if not axes:
            return self.values if shares is self._pairs[0] else self._at(shares), weights
        v, moved = shares[:, axes], shares.copy()
        moved[:, axes] = np.clip(v**3 * (10 - 15 * v + 6 * v**2), 1e-30, 1 - _EDGE)
        weights[:, axes] = 30 * v**2 * (1 - v) ** 2
        values = self.outcomes.where_admissible(self.columns(moved))
        # So far out, a draw can round to the end of its domain. Its weight is next to nothing.
        is_lost = (abs(moved - 0.5) > 0.5 - 1e-6).any(axis=1) & ~np.isfinite(values)
        return np.where(is_lost, self.values, values), weights

    @cached_property
    def _weighted(self) -> tuple[Floats, Floats]:
        return self._stretched(self._pairs[0])

    @np.errstate(all="ignore")
    def summary(self, measure: int, confidence: float) -> Summary:
        values, growth = self.values[measure], self._growth[measure].max()
        if undefined := np.isnan(values).mean():
            note = f"undefined in {100 * undefined:.3g}% of the draws"
            return Summary(nan, nan, nan, nan, nan, nan, Histogram((), ()), note)
        first, low, median, high, last = quantiles(
            values, [0.005, (1 - confidence) / 2, 0.5, (1 + confidence) / 2, 0.995]
        ).tolist()
        counts, edges = np.zeros(0, int), np.zeros(0)
        if 1e-12 * abs(last) < last - first < inf:
            counts, edges = np.histogram(values, _BINS, (first, last))
        histogram = Histogram(tuple(edges.tolist()), tuple(counts.tolist()))
        if np.isinf(values).any() or growth >= _NO_MEAN:
            longer_side = inf if high - median > median - low else -inf
            mean = values.mean() if np.isinf(values).any() else longer_side
            note = "" if first == last else "its tail is too heavy for a finite mean; read the median"
            return Summary(float(mean), nan, nan, median, low, high, histogram, note)
        offsets, weights = self._weighted[0][measure] - median, self._weighted[1].prod(axis=1)
        parts = np.average(offsets.reshape(_SCRAMBLES, -1), 1, weights.reshape(_SCRAMBLES, -1))
        shift = np.average(offsets, weights=weights)
        deviation, note = float(np.average((offsets - shift) ** 2, weights=weights)) ** 0.5, ""
        if growth >= _NO_VARIANCE:
            deviation = inf
            note = "its tail is too heavy for a finite variance, so any shares are of its ranks"
        error = float(parts.std(ddof=1) / _SCRAMBLES**0.5)
        return Summary(float(median + shift), error, deviation, median, low, high, histogram, note)

    @np.errstate(all="ignore")
    def variance_shares(self, names: Sequence[str]) -> list[Shares]:
        """For each measure, Sobol's indices of the sources; of its ranks, if it has no variance."""
        first, second = self._pairs
        size = len(self.sources)
        if size == 1:
            alone = [Table({names[0]: 1.0 if _varies(values) else nan}) for values in self.values]
            return [Shares(share, share, 0.0) for share in alone]
        mixed = (np.where(np.arange(size) == axis, second, first) for axis in range(size))
        samples = [self._weighted, *map(self._stretched, (second, *mixed))]
        tables = np.stack([values for values, _ in samples], axis=1)
        weights = np.stack([samples[0][1].T, samples[1][1].T])
        shares = []
        for table, plain, growth in zip(tables, self.values, self._growth, strict=True):
            if growth.max() >= _NO_VARIANCE:
                table = np.searchsorted(np.sort(plain), table).astype(float)
            scramble = np.arange(self.count) // (self.count // _SCRAMBLES)
            kept = (scramble != left_out for left_out in range(_SCRAMBLES))
            jackknife = np.array([_indices(table[:, draws], weights[..., draws]) for draws in kept])
            error = float(jackknife.std(axis=0).max() * (_SCRAMBLES - 1) ** 0.5)
            main, total = _indices(table, weights)
            total = np.minimum(total, 1)
            named = (dict(zip(names, row.tolist(), strict=True)) for row in (np.clip(main, 0, total), total))
            shares.append(Shares(Table(next(named)), Table(next(named)), error))
        return shares


def _indices(table: Floats, weights: Floats) -> Floats:
    """The first-order and the total indices, as in Saltelli et al. (2010).

    The rows are the values at two samples, and then at the first with each column in turn from the second.
    The weights are as [sample, source, draw].
    """
    both = weights.prod(axis=1)
    centred = table[:2] - np.average(table[:2], weights=both)
    variance = np.average(centred**2, weights=both) if _varies(table[0]) else nan
    changes = table[2:] - table[0]
    main = np.average(centred[1] * changes, axis=1, weights=both.prod(axis=0))
    total = np.average(changes**2 / 2, axis=1, weights=both[0] * weights[1])
    return np.array([main / variance, total / variance])


def quantiles(values: Floats, levels: Sequence[float]) -> Floats:
    """Along the last axis, as [level, ...]. Infinite values cannot be interpolated."""
    if np.isfinite(values).all():
        return np.quantile(values, levels, axis=-1, method="hazen")
    return np.quantile(values, levels, axis=-1, method="inverted_cdf")


def _varies(values: Floats) -> bool:
    return bool(np.ptp(values) > 1e-13 * abs(values).min())
