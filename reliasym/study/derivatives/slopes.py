"""Which partial derivatives exist at a point, with their values, and why the others do not."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from math import isclose

from sympy import Expr, Pow, log

from reliasym.arithmetic.balls import Ball
from reliasym.derivation.analysis import Analysis
from reliasym.errors import InputError
from reliasym.precision import working_precision
from reliasym.study.derivatives.gradients import Gradient, Nudge, simplest, without_idle_arcs

Slope = float | str  # a derivative, or the reason that there is none

_JUMP = "the measure jumps as soon as it moves from this value"
_INFINITE = "the slope grows without bound towards this value"
_CORNER = "the slopes on the two sides of this value differ"
_UNKNOWN = "it cannot be worked out at this value; try one nearby"
_ACCURACY = 1e-12
_NUDGE_NOISE = 1e-45
_LARGER_NUDGE = 170  # bits


@working_precision(53)  # for comparing and rounding the results
def partial_derivatives(
    analysis: Analysis, measure: str, value: float, point: Mapping[str, Expr], varied: Collection[str]
) -> dict[str, Slope]:
    """For each varied parameter. `value` is the evaluator's, which the derivatives must belong to."""
    analysis = simplest(analysis)
    slopes = _Slopes(analysis, measure, value, point).of(varied)
    if slopes is not None:
        return slopes
    # The steps assume that every arc exists. If that gives another value, the idle arcs make it jump.
    reduced, jumping = without_idle_arcs(analysis, point)
    slopes = _Slopes(reduced, measure, value, point).of(set(varied) - jumping) if jumping else None
    if slopes is None:
        raise InputError(
            f"the derivatives of {measure} cannot be worked out at these values; "
            "move any rate or probability that is at the edge of its domain"
        )
    return dict.fromkeys(jumping, _JUMP) | slopes


@dataclass(frozen=True)
class _Slopes:
    """The derivatives of a measure whose `value` at the point is known."""

    analysis: Analysis
    measure: str
    value: float
    point: Mapping[str, Expr]

    def of(self, varied: Collection[str]) -> dict[str, Slope] | None:
        """None if the steps do not give the measure's value, even as a limit."""
        gradient = Gradient(self.analysis, self.measure, varied)
        direct = self._accurate(gradient, None)
        if direct is None:
            return self._limits(gradient)
        slopes: dict[str, Slope] = dict(direct)
        for name in set(varied) - direct.keys():  # alone, so that it does not spoil the others
            single = Gradient(self.analysis, self.measure, [name])
            alone = self._accurate(single, None) or self._limits(single)
            slopes[name] = alone[name] if alone else _UNKNOWN
        return slopes

    def _limits(self, gradient: Gradient) -> dict[str, Slope] | None:
        """The limits of the slopes. With roots or logarithms in the model they may not exist, so check."""
        is_smooth = not any(map(_has_branch_point, self.analysis.model.expressions))
        varied = gradient.varied
        sides: list[dict[str, Slope]] = []
        for is_reversed in (False,) if is_smooth else (False, True):
            near = self._accurate(gradient, Nudge(is_reversed))
            if near is not None:
                further = near if is_smooth else self._accurate(gradient, Nudge(is_reversed, _LARGER_NUDGE))
                sides.append({name: self._limit(name, near, further or {}) for name in varied})
        if not sides:
            return None
        return {name: self._from_sides(name, sides[0][name], sides[-1][name]) for name in varied}

    def _limit(self, name: str, near: Mapping[str, float], further: Mapping[str, float]) -> Slope:
        if name not in near or name not in further:
            return _UNKNOWN
        if isclose(near[name], further[name], rel_tol=_ACCURACY):
            return near[name]
        if self._agree(name, near[name], further[name]):
            return 0.0  # it shrinks with the nudge
        return _INFINITE if abs(near[name]) > 1.1 * abs(further[name]) else _UNKNOWN

    def _from_sides(self, name: str, one: Slope, other: Slope) -> Slope:
        if isinstance(one, str):
            return one
        if isinstance(other, str):
            return other
        return one if self._agree(name, one, other) else _CORNER

    def _agree(self, name: str, one: float, other: float) -> bool:
        return isclose(one, other, rel_tol=_ACCURACY, abs_tol=_ACCURACY * self._unit(name))

    def _unit(self, name: str) -> float:
        """The slope at which the elasticity is 1."""
        return (abs(self.value) or 1) / (abs(float(self.point[name])) or 1)

    def _accurate(self, gradient: Gradient, nudge: Nudge | None) -> dict[str, float] | None:
        """The slopes whose balls are small, at least as elasticities. None if the value comes out wrong."""
        value, slopes = gradient.at(self.point, nudge)
        tolerance = 0 if self.value else 1e-12
        if not value.is_finite() or not isclose(value, self.value, rel_tol=1e-6, abs_tol=tolerance):
            return None
        return {
            name: _rounded(slope, nudge)
            for name, slope in slopes.items()
            if slope.is_finite() and slope.rad() <= _ACCURACY * (abs(slope.mid()) + self._unit(name))
        }


def _has_branch_point(expression: Expr) -> bool:
    return expression.has(log) or any(not power.exp.is_Integer for power in expression.atoms(Pow))


def _rounded(slope: Ball, nudge: Nudge | None) -> float:
    if slope.contains(0) or (nudge and abs(slope) < _NUDGE_NOISE):
        return 0.0
    return float(slope)
