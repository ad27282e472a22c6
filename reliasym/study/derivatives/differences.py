"""Derivatives by finite differences, for a model whose program cannot be differentiated exactly."""

from collections.abc import Callable, Collection, Mapping

import numpy as np

from reliasym.codegen.evaluators import Numbers
from reliasym.errors import InputError
from reliasym.runtime.transient.rates import SLOPE_WEIGHTS
from reliasym.study.arguments import Floats
from reliasym.study.response import complement_of

_FOURTH_ORDER, _THIRD_ORDER = SLOPE_WEIGHTS
_STEPS = (1e-3, 1e-4, 1e-5)  # of the parameter's value
_STEPS_OF_VIEWS = (1e-2, *_STEPS)
_MOST_NOISE = 0.1  # of the change over a step
_STEPS_AT_ZERO = (1e-3, 1e-5, 1e-7, 1e-9, 1e-11)
_ACCURACY = 1e-6
_MOST_DIGITS = 8
_NOISE = 1e-12  # of a measure's value


def differenced(
    numbers: Numbers, measure: str, varied: Collection[str], time: float | None = None
) -> dict[str, float | str]:
    """Each derivative to about six digits, or the reason that there is none.

    Along time, the values may be known to fewer digits. The derivatives then have fewer too.
    """
    sign, complement = 1, complement_of(numbers.analysis.model, measure)
    if complement and numbers.measures([measure], time, changes={})[0] > 0.5:
        sign, measure = -1, complement

    def values_at(changes: Mapping[str, Floats]) -> tuple[Floats, float]:
        if time is None:
            values = numbers.measure(measure, changes)
            return sign * values, _NOISE * abs(values[0])
        ((values, errors),) = numbers.curves([measure], time, changes)
        return sign * values, max(_NOISE * abs(values[0]), 10 * errors.max())

    steps = _STEPS if measure in numbers.analysis.model.measure_names else _STEPS_OF_VIEWS
    return {name: _derivative(values_at, name, float(numbers.point[name]), steps) for name in varied}


def _derivative(
    values_at: Callable[[Mapping[str, Floats]], tuple[Floats, float]],
    name: str,
    value: float,
    steps: tuple[float, ...],
) -> float | str:
    """`values_at` also gives the noise in the values."""
    for step in np.multiply(steps, abs(value)) if value else _STEPS_AT_ZERO:
        slopes, errors = [], []
        for side in (step, -step):
            try:
                values, noise = values_at({name: value + side * np.arange(5)})
            except InputError:  # the value is at the edge of its domain
                continue
            changes = values - values[0]
            slopes.append(_FOURTH_ORDER @ changes / side)
            error = abs(slopes[-1] - _THIRD_ORDER @ changes / side)
            if noise > _MOST_NOISE * max(abs(changes[1]), 1e-3 * abs(values[0])):
                return "the measure is not known to enough digits here"
            errors.append((error, _ACCURACY * abs(slopes[-1]) + noise / step))
        if slopes and all(error <= allowed for error, allowed in errors):
            if np.ptp(slopes) > 10 * max(allowed for _, allowed in errors):
                return "the slopes on the two sides of this value differ"
            return _rounded(float(np.mean(slopes)), noise / (10 * step))
    return "it cannot be worked out at this value; try one nearby"


def _rounded(slope: float, blur: float) -> float:
    """Without the digits that are only noise, so a slope that is lost in it is 0."""
    if abs(slope) <= blur:
        return 0.0
    digits = min(_MOST_DIGITS, 2 + int(np.log10(abs(slope) / blur))) if blur else _MOST_DIGITS
    return float(f"{slope:.{digits}g}")
