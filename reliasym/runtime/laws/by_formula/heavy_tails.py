"""Races whose survival function falls like a power of t, so that means may be infinite or converge slowly.

The integrals are taken up to FAR_TIME. There the survival function is c·t^(-index) to all digits, and the
rest has a closed form.
"""

import warnings
from collections.abc import Sequence

import numpy as np

from ...distribution import Distribution, Sojourn
from ...quadrature.epoch import InnerRates, block_shape, epoch_integrals
from ...values import AccuracyWarning, Array, Value
from ..elementary import Deterministic

FAR_TIME = 1e100
SLOWEST_GROWTH = 2.0**-27  # stands for that of a logarithm


def local_index(clock: Distribution, t: Array) -> Array:
    """The power of 1/t with which a clock's survival function falls at t; infinite once it is zero."""
    alive, firing = clock.curves(t)
    return np.where(alive > 1e-300, firing / alive, np.inf)


def race_with_tails(
    clocks: Sequence[Distribution], exits: Sequence[Value], inner: InnerRates, power: int
) -> Sojourn | None:
    """The integrals of an epoch, weighted by t^power. None if the race is over by FAR_TIME at every point."""
    far = np.full(block_shape(clocks, exits, inner), FAR_TIME)
    indices = [local_index(clock, far) for clock in clocks]
    index = np.sum(indices, axis=0)
    if np.isinf(index).all():
        return None
    # A deadline at FAR_TIME fires in each state with the chance that the race is still running there.
    stay, (*fire, running) = epoch_integrals([*clocks, Deterministic(FAR_TIME)], exits, inner, power)
    for row, own_index in zip(fire, indices, strict=True):
        share = np.where((index > power) & (index < np.inf), own_index / (index - power), 0)
        row[:] = [(early + share * late)[()] for early, late in zip(row, running, strict=True)]
    margin = index - power - 1
    diverges = margin < 1e-10
    rests = [np.where(diverges, 0, late * FAR_TIME / margin) for late in running]
    stay = [(early + rest)[()] for early, rest in zip(stay, rests, strict=True)]
    drift = abs(np.sum([local_index(clock, np.sqrt(far)) for clock in clocks], axis=0) - index)
    doubt = np.where(diverges, 1e-9 * (sum(running) > 0), sum(rests) / sum(stay)) * drift / abs(margin)
    if ((drift > 1e-10) & (doubt > 1e-10)).any():
        message = "a clock's tail is too heavy, and too unlike a power of t, for its moments to be reliable"
        warnings.warn(message, AccuracyWarning, stacklevel=2)
    trapped: list[Value] = [np.where(diverges, late * FAR_TIME ** (index - power), 0) for late in running]
    growth = np.clip(np.round(-margin, 9), SLOWEST_GROWTH, 1)
    return Sojourn(stay, fire, trapped, [growth] * len(stay))
