"""The joint log-likelihood of the fitted parameters, in coordinates that suit a search."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from math import inf
from typing import Literal

import numpy as np
from scipy import special
from sympy import Dummy, Expr, Symbol

from reliasym.arithmetic.floats import FloatArithmetic
from reliasym.errors import InputError
from reliasym.laws.families.exponential import Exponential
from reliasym.model.conditions import conditions
from reliasym.model.model import Model
from reliasym.model.settings import missing_value, require_distributions
from reliasym.study.arguments import Bounds, Floats
from reliasym.study.domains import kind_bounds, whole_parameters
from reliasym.study.fitting.densities import Record, ValueOf
from reliasym.study.fitting.observations import Observations

_CELLS = 200_000  # points times observations, in one array
_BEYOND = 25.0  # how far a logarithm may go past the scales of the data; there it counts as infinite
_MOST_PHASES = 1000


@dataclass(frozen=True)
class Axis:
    """A parameter's coordinate. `plausible` is where searches start, and `limits` where they stop."""

    name: str
    scale: Literal["log", "logit", "linear"]
    domain: Bounds  # of the parameter itself
    plausible: Bounds
    limits: Bounds
    is_whole: bool = False

    def value(self, x: Floats) -> Floats:
        return x if self.scale == "linear" else np.exp(x) if self.scale == "log" else special.expit(x)

    def coordinate(self, value: float) -> float:
        if self.scale != "linear":
            value = float(np.log(value) if self.scale == "log" else special.logit(value))
        return float(np.clip(value, *self.limits))

    def log_stretch(self, x: Floats) -> Floats:
        """The logarithm of the value's derivative."""
        if self.scale == "logit":
            return np.asarray(special.log_expit(x) + special.log_expit(-x))
        return x if self.scale == "log" else 0 * x

    def with_ends(self) -> "Axis":
        """The parameter as its own coordinate, so that it can stand on an end of its domain."""
        (low, high), (_, most) = self.value(np.array([self.plausible, self.limits]))
        limits = 0.0, 1.0 if self.scale == "logit" else most
        return replace(self, scale="linear", plausible=(low, high), limits=limits)


@dataclass(frozen=True, eq=False)
class Likelihood:
    """Takes points as rows of coordinates. `guards` must not be negative for the model to admit a point."""

    records: tuple[Record, ...]
    axes: tuple[Axis, ...]
    held: Mapping[str, float]
    guards: tuple[Expr, ...]

    @property
    def names(self) -> list[str]:
        return [axis.name for axis in self.axes]

    @property
    def limits(self) -> Floats:
        """As [lower or upper, axis]."""
        return np.reshape([axis.limits for axis in self.axes], (-1, 2)).T

    def columns(self, points: Floats) -> dict[str, Floats]:
        return {axis.name: axis.value(x) for axis, x in zip(self.axes, points.T, strict=True)}

    def values_at(self, points: Floats) -> ValueOf:
        values = {name: np.asarray(value, float) for name, value in self.held.items()} | self.columns(points)
        arithmetic = FloatArithmetic({Symbol(name): value for name, value in values.items()})
        return lambda expression: (arithmetic(expression) + np.zeros(len(points)))[:, None]

    @np.errstate(all="ignore")
    def __call__(self, points: Floats, is_extended: bool = False) -> Floats:
        """-inf where the data is impossible. If it `is_extended`, the `walls` are left to the caller."""
        step = max(1, _CELLS // max(record.size for record in self.records))
        if len(points) > step:
            parts = (points[start : start + step] for start in range(0, len(points), step))
            return np.concatenate([self(part, is_extended) for part in parts])
        value_of = self.values_at(points)
        total = np.sum([record.log_likelihood(value_of, is_extended) for record in self.records], axis=0)
        for guard in () if is_extended else self.guards:
            total = np.where(value_of(guard)[:, 0] >= -1e-15, total, -inf)
        return np.where(np.isfinite(total), total, -inf)

    def at(self, point: Floats) -> float:
        return float(self(point[None])[0])

    @cached_property
    def walls(self) -> list[Expr]:
        """Where one of these turns negative, the likelihood drops to 0."""
        margins = (margin for record in self.records for margin in record.margins)
        return [wall for wall in (*margins, *self.guards) if names_in([wall]).intersection(self.names)]

    @np.errstate(all="ignore")
    def clearance(self, points: Floats) -> Floats:
        """The `walls`, as [point, wall]."""
        return np.hstack([np.zeros((len(points), 0)), *map(self.values_at(points), self.walls)])

    def holding(self, values: Mapping[str, float]) -> "Likelihood":
        axes = tuple(axis for axis in self.axes if axis.name not in values)
        return replace(self, axes=axes, held={**self.held, **values})

    def informative(self) -> "Likelihood":
        """Without the laws that have no fitted parameter."""
        records = (record for record in self.records if names_in(record.law.arguments) & set(self.names))
        return replace(self, records=tuple(records))

    def thinned(self, most: int) -> "Likelihood":
        records = []
        for record in self.records:
            seen = record.observations
            fewer = replace(seen, ended=seen.ended.thinned(most), censored=seen.censored.thinned(most))
            records.append(Record(fewer, record.law))
        return replace(self, records=tuple(records))

    def blocks(self) -> list["Likelihood"]:
        """Factors that share no parameter, and so can be fitted apart."""
        groups: list[tuple[set[str], list[Record]]] = []
        fitted = set(self.names)
        links = [(names_in(record.law.arguments) & fitted, [record]) for record in self.records]
        for names, records in [*links, *((names_in([guard]) & fitted, []) for guard in self.guards)]:
            for group in [group for group in groups if group[0] & names]:
                groups.remove(group)
                names, records = names | group[0], [*group[1], *records]
            groups.append((names, records))
        return [
            Likelihood(
                tuple(records),
                tuple(axis for axis in self.axes if axis.name in names),
                self.held,
                tuple(guard for guard in self.guards if names_in([guard]) & names),
            )
            for names, records in groups
            if records
        ]


def names_in(expressions: Iterable[Expr]) -> set[str]:
    return {symbol.name for expression in expressions for symbol in expression.free_symbols}


def likelihood_of(
    model: Model,
    case: str | None,
    data: Sequence[Observations],
    given: Mapping[str, float],
    defaults: Mapping[str, float],
) -> Likelihood:
    """Every free parameter of an observed law is fitted, unless it is given or places a point mass."""
    require_distributions(model, case)
    records = tuple(_record(model, case, observations) for observations in data)
    used = names_in(argument for record in records for argument in record.law.arguments)
    fixed = names_in(place for record in records for place in record.places)
    fixed |= {*given, *(name for name in used if model.parameters[name].kind == "size")}
    held = {name: value for name, value in {**defaults, **given}.items() if name not in used - fixed}
    if missing := sorted(used & fixed - held.keys()):
        raise missing_value(*missing)
    times = np.concatenate([times.values for seen in data for times in (seen.ended, seen.censored)])
    reach = abs(np.log(times[times > 0])).max(initial=0) + 3
    whole = whole_parameters(model, [case])
    axes = tuple(
        _axis(model, name, reach, name in whole) for name in model.parameters if name in used - fixed
    )
    return Likelihood(records, axes, held, _guards(model, case, axes, held))


def _record(model: Model, case: str | None, observations: Observations) -> Record:
    name, laws = observations.name, model.distributions(case)
    rates = [law.arguments[0] for law in laws.values() if isinstance(law, Exponential)]
    if observations.is_clock and name not in laws:
        raise InputError(f"clock {name} has no distribution in this case")
    if not observations.is_clock and not _is_rate(model, name, rates):
        users = [clock for clock, law in laws.items() if name in names_in(law.arguments)]
        advice = f"; if these are times of the clock {users[0]}, write that in `of`" if users else ""
        raise InputError(f"{name} is not the rate of a transition or of an exponential clock{advice}")
    law = laws[name] if observations.is_clock else Exponential(Symbol(name))
    if 0 in observations.ended.values[:1] and not isinstance(law, Exponential):
        raise InputError(f"{name} has an observed time of 0, which only an exponential law can be fitted to")
    return Record(observations, law.mapped(model.in_free_parameters))


def _is_rate(model: Model, name: str, clock_rates: Iterable[Expr]) -> bool:
    """Whether the rate of a transition, or of an exponential clock, grows in proportion to the parameter."""
    symbol = Symbol(name)
    others = {other: value for other, value in model.definitions.items() if other != symbol}
    for rate in {*(arc.weight for arc in model.transitions if arc.clock is None), *clock_rates}:
        while rate.free_symbols & others.keys():
            rate = rate.xreplace(others)
        slope = rate.diff(symbol)
        if slope != 0 and not slope.has(symbol) and not slope.is_negative:
            return model.parameters[name].kind != "probability"
    return False


def _axis(model: Model, name: str, reach: float, is_whole: bool) -> Axis:
    """`reach` bounds the logarithm of the times, and so of the rates."""
    domain = kind_bounds(model, name)
    if is_whole:
        return Axis(name, "log", (1, inf), (0, 3), (0, np.log(_MOST_PHASES)), True)
    if domain == (0, 1):
        return Axis(name, "logit", domain, (-3, 3), (-_BEYOND, _BEYOND))
    if domain[0] == 0:  # a parameter may be a power of a rate, as in exp(-a*t^k)
        far = min(4 * reach + _BEYOND, 300)
        return Axis(name, "log", domain, (-reach, reach), (-far, far))
    far = np.exp(reach + _BEYOND)
    return Axis(name, "linear", domain, (-reach, reach), (-far, far))


def _guards(
    model: Model, case: str | None, axes: Sequence[Axis], held: Mapping[str, float]
) -> tuple[Expr, ...]:
    """The model's conditions on the fitted parameters, but for those that their coordinates ensure."""
    anywhere = {}
    for axis in axes:
        positive = Dummy(positive=True)
        forms = {"log": positive, "logit": positive / (1 + positive), "linear": Dummy(real=True)}
        anywhere[Symbol(axis.name)] = forms[axis.scale]
    known = {Symbol(name): value for name, value in held.items()}
    guards = []
    for value, domain in dict.fromkeys((found.value, found.domain) for found in conditions(model, case)):
        value = model.in_free_parameters(value)
        if value.free_symbols & anywhere.keys() and value.free_symbols <= {*anywhere, *known}:
            sides = {"probability": [value, 1 - value], "not negative": [value], "above zero": [value]}
            for side in sides.get(domain, []):
                if not side.xreplace({**known, **anywhere}).together().is_nonnegative:
                    guards.append(side)
    return tuple(dict.fromkeys(guards))
