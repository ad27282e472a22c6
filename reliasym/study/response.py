"""A model's measures as functions of the parameters that a study varies, with the others held."""

import warnings
from collections import Counter
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from functools import cached_property
from types import SimpleNamespace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from reliasym.codegen.evaluators import Numbers, has_numba
from reliasym.codegen.module import Request
from reliasym.codegen.sizes import is_large
from reliasym.derivation.analysis import Analysis, analyse
from reliasym.errors import InputError, ReliasymError
from reliasym.model.conditions import require_admissible
from reliasym.model.expressions import constant
from reliasym.model.model import Model, require_model, sized_for
from reliasym.model.settings import defaults, given_values, numeric_case, require_distributions
from reliasym.model.views import is_life
from reliasym.study.arguments import Floats

Point = Mapping[str, float]
Wanted = str | tuple[str, ...]  # a measure, or several, which then run along a first axis of the result

# Near 1 a probability has no digits left to tell points apart. Its complement has them all.
_COMPLEMENTS = {
    "availability": "unavailability",
    "unavailability": "availability",
    "reliability": "unreliability",
    "unreliability": "reliability",
    "point_availability": "point_unavailability",
    "point_unavailability": "point_availability",
}
_FEW_STATES = 60
_COMPILED_WORK = 3e7  # points times states: NumPy takes about as long for these as Numba takes to start
_NO_WARNINGS = SimpleNamespace(warn=lambda *arguments, **options: None)


def complement_of(model: Model, measure: str) -> str | None:
    """The measure that is 1 less this one. A declared measure may have taken either name."""
    other = _COMPLEMENTS.get(measure)
    return None if measure in model.measures or other in model.measures else other


class Response:
    """Evaluates one case. A varied size, or count of phases, gets an evaluator for each of its values.

    With `only`, no other measure but its complement can be asked for, and less is derived.
    """

    def __init__(
        self,
        model: Model,
        case: str | None,
        values: Mapping[str, object] | None,
        varied: Collection[str],
        only: str | None = None,
    ) -> None:
        require_model(model)
        self._varies_size = not model.sizes.keys().isdisjoint(varied)
        model = model if self._varies_size else sized_for(model, values)
        self.model, self.case = model, numeric_case(model, case)
        require_distributions(model, self.case)
        given = given_values(model, values or {})
        if both := [name for name in varied if name in given]:
            raise InputError(f"{both[0]} is both varied and set; leave one out")
        self.held = {name: value for name, value in (defaults(model) | given).items() if name not in varied}
        unsized = {name: value for name, value in self.held.items() if name not in model.sizes}
        require_admissible(model, self.case, unsized)
        for_arrays = not model.sizes.keys() >= set(varied)
        self._request = Request(_generated(model, only), for_arrays=for_arrays, with_routines=True)
        self._evaluators: list[Numbers] = []
        self._work: Counter[int] = Counter()  # of each evaluator, by its place
        self._is_silenced = False

    @contextmanager
    def silenced(self) -> Iterator[None]:
        """Within this block the evaluators do not warn, and neither does NumPy on this thread.

        A warning filter would also silence every other thread. The modules are this object's own copies,
        so they are given a `warnings` that says nothing.
        """
        self._is_silenced = True
        try:
            with np.errstate(all="ignore"):
                yield
        finally:
            self._is_silenced = False

    @property
    def parameters(self) -> dict[str, float]:
        """The values of those that are held, in the model's order."""
        return {name: float(self.held[name]) for name in self.model.parameters if name in self.held}

    def is_costly(self, time: float | None, measures: Collection[str] = ()) -> bool:
        """Whether each point needs an inversion, the ages or the sparse solver, which can take a second."""
        if any(map(is_life, measures)):  # a search along time
            return True
        return self._has_overlaps or self._is_large or (time is not None and not self._is_markov)

    def is_cheap(self, time: float | None, measures: Collection[str] = ()) -> bool:
        """Whether a point takes only a little arithmetic, so that a million of them take about a second."""
        is_small = len(self.model.states) <= _FEW_STATES and not self._varies_size
        return (
            time is None and set(measures) <= set(self.model.measure_names) and self._is_markov and is_small
        )

    @cached_property
    def _analysis(self) -> Analysis | None:
        try:
            return analyse(self.model, self.case, self.held)
        except ReliasymError:  # the first point says why
            return None

    @property
    def _has_overlaps(self) -> bool:
        return self._analysis is not None and self._analysis.has_overlaps

    @cached_property
    def _is_large(self) -> bool:
        return self._analysis is not None and is_large(self._analysis)

    @property
    def _is_markov(self) -> bool:
        return not self._has_overlaps and all(
            law.phase_count for law in self.model.distributions(self.case).values()
        )

    def at(self, measure: Wanted, changes: Mapping[str, ArrayLike], time: ArrayLike | None = None) -> Floats:
        """The measure over the broadcast arrays. Raises InputError if any point is inadmissible."""
        times = [] if time is None else [time]
        arrays = np.broadcast_arrays(*(np.asarray(array, float) for array in (*changes.values(), *times)))
        columns = dict(zip(changes, arrays[: len(changes)], strict=True))
        time_columns = arrays[len(changes) :]
        result, pending = np.empty(np.shape(measure) + arrays[0].shape), np.ones(arrays[0].shape, bool)
        while pending.any():
            evaluator = self.evaluator({name: float(column[pending][0]) for name, column in columns.items()})
            served = pending & _serves(evaluator, columns)
            if not times:
                evaluator = self._compiled_if_worthwhile(evaluator, int(served.sum()))
            if served.all():  # unbroadcast, so that each point is solved once for all of its times
                return np.asarray(self._run(evaluator, measure, changes, times), float)
            part = {name: column[served] for name, column in columns.items()}
            part_times = [column[served] for column in time_columns]
            result[..., served] = self._run(evaluator, measure, part, part_times)
            pending &= ~served
        return result

    def where_admissible(self, measure: Wanted, changes: Mapping[str, Floats], time: float | None) -> Floats:
        """The measure at points given as columns, with NaN at those that the model does not admit."""
        try:
            return self.at(measure, changes, time)
        except InputError:
            count = len(next(iter(changes.values())))
            if count == 1:
                return np.full((*np.shape(measure), 1), np.nan)
        parts = np.array_split(np.arange(count), min(count, 8))
        subsets = ({name: column[part] for name, column in changes.items()} for part in parts)
        return np.concatenate([self.where_admissible(measure, subset, time) for subset in subsets], axis=-1)

    def at_best(self, measure: str, point: Point, time: float | None) -> float:
        """The measure at the best point of a search, which is inadmissible only if all were."""
        try:
            return float(self.at(measure, point, time))
        except InputError as error:
            raise InputError(f"{measure} has no value within these bounds: {error}") from None

    def evaluator(self, point: Point) -> Numbers:
        """An evaluator that is right at this point."""
        for evaluator in self._evaluators:
            if _serves(evaluator, point):
                return evaluator
        exact = self.held | {name: constant(value) for name, value in point.items()}
        model = self.model.with_sizes({name: exact[name] for name in self.model.sizes})
        require_admissible(model, self.case, exact)
        self._evaluators.append(Numbers.at(analyse(model, self.case, exact), exact, self._request))
        return self._evaluators[-1]

    def _compiled_if_worthwhile(self, evaluator: Numbers, points: int) -> Numbers:
        """Once an evaluator's work has grown large, one with the Numba back end takes its place."""
        place = next(place for place, known in enumerate(self._evaluators) if known is evaluator)
        before = self._work[place]
        self._work[place] += points * len(evaluator.analysis.process.nodes)
        if before < _COMPILED_WORK <= self._work[place] and evaluator.has_closed_forms and has_numba():
            self._evaluators[place] = Numbers.at(
                evaluator.analysis, evaluator.point, replace(self._request, backend="numba")
            )
        return self._evaluators[place]

    def _run(
        self, evaluator: Numbers, measure: Wanted, changes: Mapping[str, ArrayLike], times: list[Any]
    ) -> Any:
        vars(evaluator.module)["warnings"] = _NO_WARNINGS if self._is_silenced else warnings
        if not isinstance(measure, str):
            return np.broadcast_arrays(*evaluator.measures(measure, *times, changes=changes))
        if times:
            return evaluator.curves([measure], times[0], changes)[0].value
        return evaluator.measure(measure, changes)


def _generated(model: Model, only: str | None) -> tuple[str, ...]:
    """The functions that an evaluator needs; none stands for all."""
    if only not in model.measure_names:
        return ()
    return tuple(name for name in (only, complement_of(model, only)) if name)


def _serves(evaluator: Numbers, points: Mapping[str, Any]) -> Any:
    """For each point, whether it has the sizes and the numbers of phases that the evaluator was made for."""
    fixed = {**evaluator.analysis.model.sizes, **evaluator.analysis.fixed}
    return np.all([points[name] == float(fixed[name]) for name in fixed if name in points], axis=0)
