"""`fit`: checks what is asked for, compares the cases, and estimates one of them."""

import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from math import isfinite
from os import PathLike
from pathlib import Path

import numpy as np

from reliasym.errors import InputError, NoExactSolutionError, TooLargeError
from reliasym.model.conditions import require_admissible
from reliasym.model.expressions import constant
from reliasym.model.model import Model, sized_for
from reliasym.model.parts import Table
from reliasym.model.settings import defaults, given_values, numeric_case
from reliasym.outputs import write_outputs
from reliasym.study.arguments import read_confidence, read_count, read_float
from reliasym.study.fitting.bayes import PosteriorEstimator
from reliasym.study.fitting.estimates import Estimator
from reliasym.study.fitting.likelihood import Likelihood, likelihood_of
from reliasym.study.fitting.maximum import Maximum, maximum_of, point_of
from reliasym.study.fitting.observations import Data, Observations, read_observations
from reliasym.study.fitting.results import CaseFit, Estimated, Estimates, Tally
from reliasym.study.outcomes import named_measures, outcomes_of
from reliasym.study.response import Response
from reliasym.study.uncertain.priors import read_priors, truncation_notes

_CLEARLY_BETTER = 2  # in AIC
_FEW_EVENTS = 5  # for each fitted parameter


@dataclass(frozen=True)
class Fit(Estimates):
    """What `fit` gives, from which the fitted model can be had."""

    original: Model = field(repr=False, compare=False)

    @property
    def model(self) -> Model:
        """The model with the estimates as its defaults, and the fitted case first.

        Raises InputError if a fitted parameter has no estimate, since its old default would pass for one.
        """
        tables = tomllib.loads(self.original.to_toml())
        old = defaults(self.original)
        values = {
            name: value for name, value in self.held.items() if name not in old or float(old[name]) != value
        }
        for name, found in self.parameters.items():
            if found.estimate is None or not isfinite(found.estimate):
                raise InputError(
                    f"there is no fitted model, since {name} has no estimate; hold it with --set"
                )
            values[name] = found.estimate
        for name, value in values.items():
            entry = tables["parameters"][name]
            number = int(value) if value.is_integer() and abs(value) < 1e15 else value
            tables["parameters"][name] = {**entry, "value": number} if isinstance(entry, dict) else number
        if self.case is not None:
            tables["cases"] = {self.case: tables["cases"][self.case], **tables["cases"]}
        return Model(self.original.name, **tables)

    def save(self, path: str | PathLike[str], *, force: bool = False) -> None:
        """Write `model` as a model file. It is there to be edited, so only `force` replaces a file."""
        head = f"# Estimated from data ({self.method}): {', '.join(self.parameters)}.\n"
        write_outputs({Path(path): head + self.model.to_toml()}, force, ours=lambda _: False)


def fit(
    model: Model,
    data: Data,
    measures: str | Sequence[str] = (),
    *,
    draw: Mapping[str, object] | None = None,
    confidence: float = 0.95,
    time: float | None = None,
    seed: int = 0,
    decimal: str | None = None,
    sheet: str | None = None,
    case: str | None = None,
    values: Mapping[str, object] | None = None,
) -> Fit:
    """Estimate the parameters and the measures, by default all, from observed times.

    `data` is the path of a CSV or .xlsx file, or rows of a clock or rate, a time, and whether it is censored.
    With priors in `draw` the results are posterior means, and else maximum-likelihood estimates.
    """
    model = sized_for(model, values)
    case, level = numeric_case(model, case), read_confidence(confidence)
    instant = None if time is None else read_float(time, "time")
    named = named_measures(model, measures, instant is not None)
    priors, exact = read_priors(model, draw or {}), given_values(model, values or {})
    if both := [name for name in priors if name in exact]:
        raise InputError(f"{both[0]} both has a prior and is set; leave one out")
    given = {name: float(value) for name, value in exact.items()}
    usual = {name: float(value) for name, value in defaults(model).items()}
    observations = read_observations(model, data, decimal, sheet)
    likelihood = likelihood_of(model, case, observations, given, usual)
    maximum = maximum_of(likelihood, usual)
    if not likelihood.axes:
        raise InputError("there is nothing to fit: no observed law has a parameter that is free to vary")
    notes = truncation_notes(priors)
    estimator: Estimator | PosteriorEstimator
    if priors:
        _require_free(priors, likelihood)
        estimator = PosteriorEstimator(
            likelihood, maximum, priors, level, read_count(seed, "seed", 0, 2**128)
        )
        point, notes = estimator.middle, notes + estimator.notes
    else:
        estimator, point = Estimator(maximum, level), dict(maximum.values)
        notes += _cautions(maximum)
    response = Response(model, case, values, point)
    if not maximum.reasons:
        _require_admitted(response, point)
    parameters = (
        estimator.parameters() if isinstance(estimator, Estimator) else estimator.parameters(response)
    )
    estimates: Mapping[str, Estimated] = {}
    try:
        outcomes = outcomes_of(response, named, instant, point)
        estimates = {
            name: found for part in outcomes.by_cost() for name, found in estimator.measures(part).items()
        }
    except (InputError, NoExactSolutionError, TooLargeError) as error:
        notes.append(f"the measures have no values: {str(error).splitlines()[0].removesuffix(':')}")
    cases = _compared(model, case, maximum, observations, given, usual)
    return Fit(
        case,
        "posterior" if priors else "maximum likelihood",
        level,
        instant,
        Table({seen.name: Tally(seen.ended.count, seen.censored.count) for seen in observations}),
        Table(response.parameters),
        Table({name: parameters[name] for name in model.parameters if name in parameters}),
        Table(estimates),
        cases,
        (*notes, *_better_case(case, cases)),
        model,
    )


def _require_admitted(response: Response, estimates: Mapping[str, float]) -> None:
    exact = {name: constant(value) for name, value in estimates.items()}
    try:
        require_admissible(response.model, response.case, response.held | exact)
    except InputError as error:
        raise InputError(f"the model does not admit the estimates: {error}") from None


def _require_free(priors: Mapping[str, object], likelihood: Likelihood) -> None:
    for record in likelihood.records:
        for name in (symbol.name for argument in record.law.arguments for symbol in argument.free_symbols):
            if name in priors and name not in likelihood.names:
                raise InputError(
                    f"{name} sets a fixed time of {record.observations.name}, and takes no prior"
                )


def _cautions(maximum: Maximum) -> list[str]:
    notes = []
    for block in maximum.likelihood.blocks():
        events = sum(record.observations.ended.count for record in block.records)
        if events < _FEW_EVENTS * len(block.axes) and not maximum.reasons.keys() >= set(block.names):
            notes.append(
                f"{', '.join(block.names)}: with {events} observed event{'' if events == 1 else 's'}, "
                "the intervals may cover less often than stated"
            )
        if any(record.has_corners for record in block.records):
            notes.append(
                f"{', '.join(block.names)}: the likelihood has corners, so the intervals are only rough"
            )
    return notes


def _compared(
    model: Model,
    chosen: str | None,
    known: Maximum,
    data: Sequence[Observations],
    given: Mapping[str, float],
    usual: Mapping[str, float],
) -> tuple[CaseFit, ...]:
    """Every case by Akaike's criterion. A mass and a density have different units, and cannot be compared."""
    fits = []
    for case in model.cases or [None]:
        try:
            maximum = (
                known if case == chosen else maximum_of(likelihood_of(model, case, data, given, usual), usual)
            )
        except InputError as error:
            fits.append(CaseFit(case, note=str(error)))
            continue
        count = len(maximum.values)
        if maximum.stalled:
            fits.append(CaseFit(case, note=maximum.reasons[min(maximum.stalled)]))
        elif not np.array_equal(_on_masses(maximum), _on_masses(known)):
            fits.append(
                CaseFit(
                    case, maximum.height, count, note="a discrete and a continuous law have no common AIC"
                )
            )
        else:
            fits.append(CaseFit(case, maximum.height, count, 2 * count - 2 * maximum.height))
    return tuple(sorted(fits, key=lambda found: np.inf if found.aic is None else round(found.aic, 6)))


def _on_masses(maximum: Maximum) -> list[bool]:
    likelihood = maximum.likelihood
    value_of = likelihood.values_at(point_of(likelihood, maximum.values)[None])
    return [bool(hit) for record in likelihood.records for hit in record.on_masses(value_of)]


def _better_case(case: str | None, cases: Sequence[CaseFit]) -> list[str]:
    best, own = cases[0], next(found for found in cases if found.case == case)
    if best.aic is None or (own.aic is not None and own.aic - best.aic < _CLEARLY_BETTER):
        return []
    return [f"the case {best.case} fits the data better; --case {best.case} gives its estimates"]
