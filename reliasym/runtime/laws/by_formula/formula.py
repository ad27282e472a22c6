"""A law that is given by formulas for its survival function and its density."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from ...distribution import Distribution, Sojourn
from ...quadrature.epoch import ClockLaw, InnerRates
from ...values import Array, Value
from .heavy_tails import FAR_TIME, race_with_tails
from .log_scaled import LogScaled, exp_of, log_of, log_scaled

FAR_COORDINATE = 640.0  # e to this power is still a float
LANDMARK_LEVELS = (1 - 1e-9, 1 - 1e-3, 0.9, 0.5, 0.1, 1e-3, 1e-12)
SLIVER = 2.0**-27  # of the time at an end of the support


class FormulaLaw(ClockLaw):
    """A subclass gives the formulas, in `self.arguments` and a LogScaled time inside the support.

    Searches run over a coordinate u that stretches the support to the whole line: the logarithm of the time
    since its start, over the time until its end if it has one.
    """

    def survival_at(self, t: LogScaled) -> Any:
        raise NotImplementedError

    def density_at(self, t: LogScaled) -> Any:
        raise NotImplementedError

    def declared_transform(self, t: LogScaled) -> Any:
        """E[e^(-tX)], if a user has given a formula for it. It is only checked."""
        return None

    def support(self) -> tuple[Any, Any]:
        """The least and the greatest time."""
        return 0.0, np.inf

    @cached_property
    def arguments(self) -> list[LogScaled]:
        return [LogScaled(parameter) for parameter in self.parameters]

    @cached_property
    def ends(self) -> tuple[Array, Array]:
        """The support, as floats."""
        low, high = self.support()
        return log_scaled(low).as_float(), log_scaled(high).as_float()

    def time_at(self, u: Array) -> tuple[LogScaled, LogScaled]:
        """The time at a coordinate, and its derivative by the coordinate."""
        low, high = self.ends
        if np.isinf(high).all():
            return low + exp_of(u), exp_of(u)
        since, until = (high - low) / (1 + exp_of(-u)), (high - low) / (1 + exp_of(u))
        return (low + since).where(u < 0, high - until), since * until / (high - low)

    def coordinate_of(self, t: LogScaled) -> Array:
        """The inverse of `time_at`."""
        low, high = self.ends
        return log_of(t - low if np.isinf(high).all() else (t - low) / (high - t)).as_float()

    def alive_at(self, t: LogScaled) -> Array:
        """The survival function as floats. Where the formula overflows twice over, the law has long ended."""
        alive: Array = np.nan_to_num(log_scaled(self.survival_at(t)).as_float()).clip(0, 1)
        return alive + np.zeros_like(t.log_size())  # the formula may be a constant

    def leading_axis(self, values: Any) -> Array:
        """A list of numbers along a new first axis, which broadcasts against the parameters."""
        return np.asarray(values).reshape(-1, *[1] * max(map(np.ndim, self.parameters), default=0))

    @np.errstate(all="ignore")
    def coordinates_at(self, levels: Any) -> Array:
        """Roughly where the survival function falls to each level, as [level, point], by quartering."""
        level = self.leading_axis(levels)
        shape = np.broadcast_shapes(level.shape, *map(np.shape, self.parameters))
        start, width = np.full(shape, -FAR_COORDINATE), 2 * FAR_COORDINATE
        quarters = self.leading_axis([1, 2, 3])[:, None]
        while width > 1e-13:
            width /= 4
            alive = self.alive_at(self.time_at(start + quarters * width)[0])
            start = start + width * (alive > level).sum(axis=0)
            if width < 1 and (alive[0] - alive[-1] <= np.minimum(level, 1 - level) / 2).all():
                break
        middles: Array = start + width / 2
        return middles

    @cached_property
    def slivers(self) -> tuple[Array, Array]:
        """Where the first sliver of the support ends, and where the last begins.

        Floats are too coarse to follow a pole of the density at an end other than 0. So the mass of a sliver
        beside it is spread evenly. Without a pole, the sliver is empty.
        """
        low, high = self.ends
        middle, edges = low / 2 + high / 2, []
        for end, edge in (
            (low, np.minimum(low * (1 + SLIVER), middle)),
            (high, np.maximum(high * (1 - SLIVER), middle)),
        ):
            near, far = (
                log_scaled(self.density_at(LogScaled(t))).as_float() for t in ((7 * end + edge) / 8, edge)
            )
            edges.append(np.where(near > 1.001 * far, edge, end))
        return edges[0], edges[1]

    @cached_property
    def marks(self) -> list[Value]:
        quantiles = np.clip(self.time_at(self.coordinates_at(LANDMARK_LEVELS))[0].as_float(), 1e-150, 1e150)
        slivers = [edge for edge, end in zip(self.slivers, self.ends, strict=True) if (edge != end).any()]
        corners = [end for end in (*self.ends, *slivers) if ((end > 0) & (end < np.inf)).any()]
        return [*quantiles, *corners]

    @np.errstate(all="ignore")
    def landmarks(self) -> list[Value]:
        return self.marks

    @np.errstate(all="ignore")
    def atom(self) -> Value:
        low, high = self.ends
        return np.where(low == high, low, np.inf)

    @np.errstate(all="ignore")
    def curves(self, t: Array) -> tuple[Array, Array]:
        (low, high), (early, late), time = self.ends, self.slivers, LogScaled(t)
        alive = self.alive_at(time)
        firing = np.maximum(np.nan_to_num((time * self.density_at(time)).as_float(), posinf=0), 0)
        # A difference of nearly equal terms can end as rounding noise. A true tail that is this far down is
        # not much above t times the density.
        alive = np.where((alive < 1e-11) & (alive > 100 * firing), firing, alive)
        if (first := (low <= t) & (t < early)).any():
            density = (1 - self.alive_at(LogScaled(early))) / (early - low)
            alive, firing = np.where(first, [1 - (t - low) * density, t * density], [alive, firing])
        if (last := (late < t) & (t < high)).any():
            density = self.alive_at(LogScaled(late)) / (high - late)
            alive, firing = np.where(last, [(high - t) * density, t * density], [alive, firing])
        inside = (low <= t) & (t < high)
        return np.where(inside, alive, t < low), np.where(inside, firing, 0)

    def special_race(
        self, clocks: Sequence[Distribution], exits: Sequence[Value], inner: InnerRates, power: int
    ) -> Sojourn | None:
        """A race that may still be running at FAR_TIME has a heavy tail."""
        far = np.full(np.broadcast_shapes(*map(np.shape, self.parameters)), FAR_TIME)
        if not self.curves(far)[0].any() or any(len(clock.components()) > 1 for clock in clocks):
            return None
        return race_with_tails(clocks, exits, inner, power)
