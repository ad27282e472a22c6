"""`uncertainty`: checks what is asked for, and carries each kind of uncertainty to the measures."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from math import isnan
from os import PathLike
from pathlib import Path

import numpy as np

from reliasym import limits
from reliasym.errors import InputError, TooLargeError
from reliasym.model.model import Model, require_model
from reliasym.model.parts import Table
from reliasym.outputs import write_outputs
from reliasym.study.arguments import Floats, file_kind, read_confidence, read_count
from reliasym.study.domains import whole_parameters
from reliasym.study.outcomes import Outcomes, outcomes_of
from reliasym.study.response import Response
from reliasym.study.uncertain.bernstein import Candidate
from reliasym.study.uncertain.boxes import FuzzyBox, read_box
from reliasym.study.uncertain.priors import Prior, read_priors, truncation_notes
from reliasym.study.uncertain.ranges import Extreme, RangeSearch
from reliasym.study.uncertain.rational import RationalMeasures
from reliasym.study.uncertain.results import Cut, Spread, Spreads
from reliasym.study.uncertain.sampling import Sample, quantiles, sample_size, sobol_points

_MOST_DRAWS_IN_A_BOX = 1024  # at each of its points


@dataclass(frozen=True)
class Uncertainty(Spreads):
    """What `uncertainty` gives, which can be drawn."""

    def save(self, path: str | PathLike[str], *, title: str = "", force: bool = False) -> None:
        """Draw each measure's membership function or histogram, as a .png, .pdf or .svg file."""
        from reliasym.study.uncertain.plots import image  # Matplotlib is slow to load

        write_outputs({Path(path): image(self, file_kind(path), title)}, force)


def uncertainty(
    model: Model,
    measures: str | Sequence[str] = (),
    *,
    between: Mapping[str, Iterable[object]] | None = None,
    fuzzy: Mapping[str, Iterable[object]] | None = None,
    draw: Mapping[str, object] | None = None,
    cuts: int = 11,
    confidence: float = 0.95,
    samples: int | None = None,
    seed: int = 0,
    time: float | None = None,
    case: str | None = None,
    values: Mapping[str, object] | None = None,
) -> Uncertainty:
    """How far the measures, by default all, can vary when parameters are uncertain.

    `between` has intervals, and `fuzzy` has three numbers for a triangle or four for a trapezoid. `draw` has
    independent distributions, as text such as "gamma(3, 100)" or frozen from SciPy.
    """
    require_model(model)
    whole = whole_parameters(model, [case])
    box, priors = read_box(model, between or {}, fuzzy or {}, whole), read_priors(model, draw or {})
    _check_names(box.names, priors, whole)
    level, seed = read_confidence(confidence), read_count(seed, "seed", 0, 2**128)
    alphas = (np.arange(read_count(cuts, "cuts", 2, 101)) / (cuts - 1)).tolist() if fuzzy else [0.0]
    typical = box.middle | {name: float(prior.quantiles(np.array(0.5))) for name, prior in priors.items()}
    response = Response(model, case, values, typical)
    outcomes = outcomes_of(response, measures, time, _admissible(response, box, typical))
    held, notes = Table(response.parameters), truncation_notes(priors)
    when = outcomes.time, outcomes.timed
    if not priors:
        spreads = _ranges(outcomes, box, alphas, notes)
        return Uncertainty(response.case, held, *when, None, None, None, spreads, tuple(notes))
    sources = [partial(prior.drawn, name) for name, prior in priors.items()]
    found: dict[str, Spread] = {}
    for part in outcomes.by_cost():
        count = sample_size(part) if samples is None else read_count(samples, "samples", 16, limits.DRAWS)
        sample = Sample(part, sources, box.middle, 1 << (count - 1).bit_length(), seed)
        spreads = _distributions(sample, list(priors), level)
        found |= _over_the_box(spreads, sample, box, alphas, level) if box.names else spreads
    spreads = Table({name: found[name] for name in outcomes.measures})
    most = max(spread.samples or 0 for spread in spreads.values())
    return Uncertainty(response.case, held, *when, level, most, seed, spreads, tuple(notes))


def _check_names(boxed: Sequence[str], priors: Mapping[str, Prior], whole: set[str]) -> None:
    if not boxed and not priors:
        raise InputError("name an uncertain parameter, with --between, --fuzzy or --draw")
    if len(boxed) + len(priors) > limits.UNCERTAIN_PARAMETERS:
        raise TooLargeError(f"at most {limits.UNCERTAIN_PARAMETERS} parameters can be uncertain at once")
    for name in priors:
        if name in boxed:
            raise InputError(f"{name} is uncertain twice; give it once")
        if name in whole:
            raise InputError(f"{name} takes whole values, and cannot be drawn; give it an interval")


def _admissible(response: Response, box: FuzzyBox, typical: dict[str, float]) -> dict[str, float]:
    """The typical point, or another in the box if the model does not admit that one."""
    low, high = box.cut(0)
    for share in (None, 0.1, 0.0, 0.9, 1.0):
        point = typical
        if share is not None:
            inside = low + share * (high - low)
            point = typical | box.named(np.where(box.whole, inside.round(), inside))
        try:
            response.evaluator(point)
            return point
        except InputError:
            continue
    return typical


def _ranges(outcomes: Outcomes, box: FuzzyBox, alphas: Sequence[float], notes: list[str]) -> Table[Spread]:
    response, rational = outcomes.response, None
    has_holes = False

    def function(points: Floats) -> Floats:
        nonlocal has_holes
        values = outcomes.where_admissible(dict(zip(box.names, points.T, strict=True)))
        has_holes = has_holes or bool(np.isnan(values).all(axis=0).any())
        return values

    if not box.whole.any():
        point = _admissible(response, box, box.middle)
        rational = RationalMeasures(response.evaluator(point).analysis, response.held, box.names)

    def candidates(low: Floats, high: Floats) -> list[Candidate | None]:
        pairs = (
            rational.extremes(name, low, high) if rational else (None, None) for name in outcomes.measures
        )
        return [point for pair in pairs for point in pair]

    found = _nested_extremes(function, candidates, box, alphas, outcomes.is_costly)
    if has_holes:
        notes.append("some points within these bounds have no value in the model, and are left out")
    return Table(
        {
            name: _spread(box, alphas, [cut[2 * row : 2 * row + 2] for cut in found])
            for row, name in enumerate(outcomes.measures)
        }
    )


def _nested_extremes(
    function: Callable[[Floats], Floats],
    candidates: Callable[[Floats, Floats], Sequence[Candidate | None]],
    box: FuzzyBox,
    alphas: Sequence[float],
    is_costly: bool,
) -> list[list[Extreme]]:
    """For each cut. The innermost comes first and lends its points to the next, so that the ranges nest."""
    found: list[list[Extreme]] = []
    for alpha in reversed(alphas):
        low, high = box.cut(alpha)
        seeds: list[Floats] = list(np.unique([end.point for end in found[0]], axis=0)) if found else []
        search = RangeSearch(function, low, high, box.whole, is_costly)
        found.insert(0, search.extremes(candidates(low, high), seeds))
    return found


def _spread(box: FuzzyBox, alphas: Sequence[float], ends: Sequence[Sequence[Extreme]]) -> Spread:
    cuts = tuple(
        Cut(alpha, low.value, high.value, low.is_proved and high.is_proved)
        for alpha, (low, high) in zip(alphas, ends, strict=True)
    )
    low_at, high_at = (None if isnan(end.value) else Table(box.named(end.point)) for end in ends[0])
    proved = all(cut.proved for cut in cuts)
    return Spread(cuts[0].low, cuts[0].high, proved, low_at, high_at, cuts if len(cuts) > 1 else None)


def _distributions(sample: Sample, names: Sequence[str], confidence: float) -> Table[Spread]:
    spreads = {}
    for row, shares in enumerate(sample.variance_shares(names)):
        summary = vars(sample.summary(row, confidence))
        spreads[sample.outcomes.measures[row]] = Spread(**summary, **vars(shares), samples=sample.count)
    return Table(spreads)


def _over_the_box(
    spreads: Mapping[str, Spread], sample: Sample, box: FuzzyBox, alphas: Sequence[float], confidence: float
) -> Table[Spread]:
    """Each point of the box has a distribution. The same draws serve all, so its statistics are smooth."""
    count = min(max(sample.count // 8, 16), _MOST_DRAWS_IN_A_BOX)
    drawn = sample.columns(sobol_points(len(sample.sources), count, sample.seed))

    @np.errstate(all="ignore")
    def statistics(points: Floats) -> Floats:
        columns = {name: np.tile(column, len(points)) for name, column in drawn.items()}
        columns |= dict(zip(box.names, np.repeat(points, count, axis=0).T, strict=True))
        try:
            values = sample.outcomes.at(columns).reshape(-1, len(points), count)
        except InputError as error:
            raise InputError(
                f"beside distributions, the model must admit all of an interval: {error}"
            ) from None
        low, high = quantiles(values, [(1 - confidence) / 2, (1 + confidence) / 2])
        return np.stack([low, high, values.mean(axis=-1)], axis=1).reshape(-1, len(points))

    found = _nested_extremes(statistics, lambda *_: [None] * 6 * len(spreads), box, alphas, is_costly=True)
    # Each measure has six extremes: the least and the greatest of its low end, its high end and its mean.
    widened = {}
    for row, (name, middle) in enumerate(spreads.items()):
        ends = [[cut[6 * row + place]._replace(is_proved=False) for place in (0, 3)] for cut in found]
        outer = _spread(box, alphas, ends)
        least, greatest = (found[0][6 * row + place].value for place in (4, 5))
        if middle.mean is not None and not np.isfinite(middle.mean):
            least = greatest = middle.mean
        ranged = {key: getattr(outer, key) for key in ("low", "high", "proved", "low_at", "high_at", "cuts")}
        widened[name] = replace(middle, **ranged, mean_low=least, mean_high=greatest)
    return Table(widened)
