"""The maximum of a likelihood, and which of its coordinates are estimates."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import product
from math import ceil, floor, inf

import numpy as np
from scipy import stats
from sympy import Symbol

from reliasym.errors import InputError
from reliasym.study.arguments import Floats
from reliasym.study.fitting.climbing import Climber, climbed, widths_at
from reliasym.study.fitting.likelihood import Axis, Likelihood, names_in

_THINNED = 200  # times of each kind, while starts are compared
_STARTS = 4
_SIDESTEP = 0.3  # in a logarithm: the profile must fall within this for a parameter to be identified
_FAR_OUT = 8  # in a logarithm, past all that is plausible

Values = Mapping[str, float]


@dataclass(frozen=True, eq=False)
class Maximum:
    """`reasons` says why a parameter has no estimate, and `remarks` what to know of one that has.

    Each of `rivals` has a parameter without an estimate moved to where the data cannot rule it out.
    Beside the parameters `on_edges`, the likelihood jumps to 0.
    """

    likelihood: Likelihood
    values: Values
    height: float
    reasons: Mapping[str, str] = field(default_factory=dict)
    remarks: Mapping[str, str] = field(default_factory=dict)
    rivals: Sequence[tuple[str, Values]] = ()
    on_edges: frozenset[str] = frozenset()
    standing_in: frozenset[str] = frozenset()  # those whose values only fill the place
    stalled: frozenset[str] = frozenset()  # those whose fit did not converge


@np.errstate(all="ignore")
def point_of(likelihood: Likelihood, values: Values) -> Floats:
    return np.array([axis.coordinate(values[axis.name]) for axis in likelihood.axes])


def values_of(likelihood: Likelihood, point: Floats) -> dict[str, float]:
    return {name: float(column[0]) for name, column in likelihood.columns(point[None]).items()}


def maximum_of(likelihood: Likelihood, defaults: Values) -> Maximum:
    """Of each independent block in turn. Raises InputError if no admitted values suit the data."""
    parts = [_block_maximum(block, defaults) for block in likelihood.blocks()]
    values = {name: value for part in parts for name, value in part.values.items()}
    axes = {axis.name: axis for part in parts for axis in part.likelihood.axes}
    return Maximum(
        replace(likelihood, axes=tuple(axes[name] for name in likelihood.names)),
        values,
        sum(part.height for part in parts),
        {name: text for part in parts for name, text in part.reasons.items()},
        {name: text for part in parts for name, text in part.remarks.items()},
        [(name, {**values, **rival}) for part in parts for name, rival in part.rivals],
        frozenset().union(*(part.on_edges for part in parts)),
        frozenset().union(*(part.standing_in for part in parts)),
        frozenset().union(*(part.stalled for part in parts)),
    )


def _unseen(likelihood: Likelihood) -> dict[str, str]:
    """The parameters that occur only in laws whose times are all censored, each with such a law's name."""
    seen = names_in(a for r in likelihood.records if r.observations.ended.count for a in r.law.arguments)
    return {
        name: record.observations.name
        for record in likelihood.records
        for name in likelihood.names
        if name in names_in(record.law.arguments) - seen
    }


def _block_maximum(block: Likelihood, defaults: Values) -> Maximum:
    typical = {axis.name: defaults.get(axis.name) or (1.5 if axis.is_whole else 0.5) for axis in block.axes}
    silent = _unseen(block)
    reasons = {
        name: f"no event of {subject} was observed: all its times are censored"
        for name, subject in silent.items()
    }
    if silent and len(silent) == len(block.axes):
        return _without_estimates(block, typical, 0.0, reasons)
    block, values, remarks = _onto_ends(block, highest(block, typical), silent)
    reals = _reals(block, values, silent)
    point = point_of(reals, values)
    height = reals.at(point)
    tolerance = 1e-6 + 1e-11 * abs(height)
    rivals = [(name, rival) for name in silent for rival in _elsewhere(values, name, typical)]
    stalled = [axis.name for axis in block.axes if axis.name not in silent and _is_at_limit(axis, values)]
    for place, axis in enumerate(reals.axes):
        for rival, rival_height in [] if stalled else _sidesteps(reals, point, place):
            if rival_height > height + 100 * tolerance or (
                rival_height > height - tolerance and _is_far(axis, values)
            ):
                stalled.append(axis.name)
            elif rival_height > height - tolerance:
                reasons[axis.name] = "the data cannot identify it: other values are just as likely"
                rivals.append((axis.name, {**values, **rival}))
    if stalled:
        name = stalled[0]
        trend = "grows" if abs(values[name]) > abs(typical[name]) else "shrinks"
        message = f"the fit does not converge: the likelihood keeps rising as {name} {trend}"
        failed = _without_estimates(block, typical, height, dict.fromkeys(block.names, message))
        return replace(failed, stalled=frozenset(block.names))
    for record in block.records:
        names = names_in(record.law.arguments).intersection(block.names)
        if record.is_mixture and names & reasons.keys() - silent.keys():
            # Either part may be the one that the data shows, so no argument of either is pinned down.
            message = f"the data cannot identify it: the times of {record.observations.name} show no mixture"
            return _without_estimates(block, typical, height, dict.fromkeys(block.names, message))
    edges = _on_edges(reals, point)
    remarks |= dict.fromkeys(
        edges - remarks.keys(), "at the edge of the values that the data and the model allow"
    )
    return Maximum(block, values, height, reasons, remarks, rivals, frozenset(edges), frozenset(silent))


def _without_estimates(
    block: Likelihood, typical: Values, height: float, reasons: Mapping[str, str]
) -> Maximum:
    """The typical values only stand in, so that it shows which measures depend on them."""
    rivals = [(name, rival) for name in block.names for rival in _elsewhere(typical, name, typical)]
    return Maximum(block, typical, height, reasons, rivals=rivals, standing_in=frozenset(block.names))


def _elsewhere(values: Values, name: str, typical: Values) -> list[Values]:
    return [{**values, name: factor * typical[name]} for factor in (0.75, 1, 2)]


def highest(likelihood: Likelihood, typical: Values) -> dict[str, float]:
    """The best of several climbs. Counts of phases are first taken as real, and then rounded both ways."""
    values = values_of(likelihood, _highest_point(likelihood, point_of(likelihood, typical)))
    counts = [axis.name for axis in likelihood.axes if axis.is_whole]
    if not counts:
        return values
    choices = product(*({floor(values[name] + 1e-9), ceil(values[name] - 1e-9)} for name in counts))
    fits = (
        refitted(likelihood, values, dict(zip(counts, map(float, choice), strict=True))) for choice in choices
    )
    return max(fits, key=lambda fit: fit[1])[0]


def refitted(likelihood: Likelihood, values: Values, fixed: Values) -> tuple[dict[str, float], float]:
    """The best values near these with some of them `fixed`, and the log-likelihood there."""
    rest = likelihood.holding(fixed)
    point = climbed(rest, point_of(rest, values))
    return {**values, **fixed, **values_of(rest, point)}, rest.at(point)


def _highest_point(likelihood: Likelihood, typical: Floats) -> Floats:
    size, rough = len(typical), likelihood.thinned(_THINNED)
    starts = _cloud(rough, typical) if size else typical[None]
    heights = rough(starts)
    if heights.max() == -inf:
        subjects = ", ".join(
            f"{record.observations.name} ({record.law.title})" for record in likelihood.records
        )
        advice = (
            "; a fixed time or step is not estimated" if any(r.places for r in likelihood.records) else ""
        )
        raise InputError(f"the observed times of {subjects} are impossible under this law{advice}")
    if not size:
        return typical
    # The defaults come first, so that parameters which the data cannot tell apart stay near them.
    chosen = [0, *np.argsort(-heights)[: _STARTS if size > 1 else 1]]
    best, height = typical, -inf
    for start in (starts[index] for index in chosen if heights[index] > -inf):
        point = climbed(rough, start, 2)
        if rough.at(point) > height + 1e-7:
            best, height = point, rough.at(point)
    best = climbed(likelihood, best)
    return Climber(likelihood, best, widths_at(likelihood, best)).polished()


def _cloud(likelihood: Likelihood, typical: Floats) -> Floats:
    """The typical point, and others whose coordinates are typical, plausible, or like a time or a rate."""
    size, random = len(typical), np.random.default_rng(0)
    times = np.concatenate(
        [t.values for r in likelihood.records for t in (r.observations.ended, r.observations.censored)]
    )
    times = np.append(times[times > 0], [] if times.any() else [1.0])
    shares = stats.qmc.Halton(size, seed=random).random(
        (16 if any(record.is_tabulated for record in likelihood.records) else 256) * size
    )
    columns = []
    for axis, usual, share in zip(likelihood.axes, typical, shares.T, strict=True):
        like = np.quantile(times, share) * np.exp(random.normal(0, 1, len(share)))
        like = like ** random.choice([1, 1, -1, 0], len(share))
        options = [usual + 0 * share, np.interp(share, [0, 1], axis.plausible)]
        options += (
            [] if axis.scale == "logit" else [np.log(like), np.log(like) if axis.scale == "log" else like]
        )
        columns.append(np.choose(random.integers(len(options), size=len(share)), options))
    return np.vstack([typical, np.clip(np.column_stack(columns), *likelihood.limits)])


def _onto_ends(
    block: Likelihood, values: Values, silent: Mapping[str, str]
) -> tuple[Likelihood, Values, dict[str, str]]:
    """A logarithm only approaches 0. Where 0 or 1 is best and the law admits it, that is the estimate.

    A climb can also slide to the end of a level ridge, as for a in exponential(a + b). It is taken back,
    except in a mixture, whose idle part shows the ridge anyway.
    """
    remarks = {}
    for place, axis in enumerate(block.axes):
        if axis.scale == "linear" or axis.is_whole or axis.name in silent:
            continue
        opened = replace(block, axes=(*block.axes[:place], axis.with_ends(), *block.axes[place + 1 :]))
        least = block.at(point_of(block, values)) - 1e-7
        for end, inward in ((0.0, 1), (1.0, -1)) if axis.scale == "logit" else ((0.0, 1),):
            moved = {**values, axis.name: end}
            if opened.at(point_of(opened, moved)) < least:
                continue
            step = inward * widths_at(opened, point_of(opened, moved))[place] / 10
            reals = _reals(opened, moved, silent)
            inside, height = refitted(reals, moved, {axis.name: end + step})
            if height >= least and not any(record.is_mixture for record in block.records):
                values = inside
            else:
                _require_not_cut_off(block, axis.name)
                block, values = opened, moved
                remarks[axis.name] = "at the end of its domain"
            break
    return block, values, remarks


def _reals(block: Likelihood, values: Values, silent: Mapping[str, str]) -> Likelihood:
    """With the counts of phases held, and the parameters that no event bears on."""
    held = (axis.name for axis in block.axes if axis.is_whole or axis.name in silent)
    return block.holding({name: values[name] for name in held})


def _require_not_cut_off(block: Likelihood, name: str) -> None:
    """For a parameter that ends on a bound. Where only its kind stops it, no estimate is the law's best."""
    for record in block.records:
        for argument, value in zip(record.law.signature, record.law.arguments, strict=False):
            if argument.domain == "real" and value == Symbol(name):
                raise InputError(
                    f"the times of {record.observations.name} call for a value of {name} that its kind rules "
                    f'out; declare it with kind = "real", or hold it with --set'
                )


def _sidesteps(likelihood: Likelihood, point: Floats, place: int) -> list[tuple[dict[str, float], float]]:
    """The profile a step to each side of the point, along one axis."""
    axis, values = likelihood.axes[place], values_of(likelihood, point)
    step = _SIDESTEP * (
        min(widths_at(likelihood, point)[place] * 10, axis.limits[1]) if axis.scale == "linear" else 1
    )
    sides = [x for x in (point[place] - step, point[place] + step) if axis.limits[0] <= x <= axis.limits[1]]
    return [refitted(likelihood, values, {axis.name: float(axis.value(x))}) for x in sides]


def _is_far(axis: Axis, values: Values) -> bool:
    x = axis.coordinate(values[axis.name])
    if axis.scale == "linear":
        return bool(abs(x) > np.exp(_FAR_OUT) * max(map(abs, axis.plausible)))
    return not axis.plausible[0] - _FAR_OUT < x < axis.plausible[1] + _FAR_OUT


def _is_at_limit(axis: Axis, values: Values) -> bool:
    ends = axis.value(np.array(axis.limits))
    return any(end not in axis.domain and np.isclose(values[axis.name], end, 1e-6, 0) for end in ends)


def _on_edges(likelihood: Likelihood, point: Floats) -> set[str]:
    """The parameters that a tiny move takes to where the likelihood is 0."""
    if not likelihood.walls:
        return set()
    steps = 1e-5 * np.diag(widths_at(likelihood, point))
    is_lost = (likelihood(point + np.vstack([steps, -steps])) == -inf).reshape(2, -1).any(axis=0)
    return {
        axis.name
        for axis, lost, x in zip(likelihood.axes, is_lost, point, strict=True)
        if lost and x not in axis.limits
    }
