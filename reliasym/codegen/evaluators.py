"""Evaluators as users ask for them: as source, as a module, and bound to checked parameter values."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property, partial
from importlib.util import find_spec
from types import ModuleType
from typing import Any

from sympy import Expr

from reliasym.codegen.in_time import curve_key
from reliasym.codegen.interface import keywords, users_of_unset
from reliasym.codegen.module import BACKENDS, Request, generate_source, load_source
from reliasym.derivation.analysis import Analysis, analyse
from reliasym.errors import InputError, ReliasymError, unknown
from reliasym.model.model import Model, sized_for
from reliasym.model.settings import (
    find_name,
    missing_value,
    numeric_case,
    parameter_values,
    require_distributions,
)
from reliasym.model.views import View, find_measure, view_of, views
from reliasym.process.epochs import Horizon


def generate(
    model: Model,
    case: str | None = None,
    *,
    values: Mapping[str, object] | None = None,
    measures: str | Sequence[str] | None = None,
    backend: str = "numpy",
) -> str:
    """The source of a standalone evaluator module, for the case named or else the first.

    `values` replace the model's defaults. Where an overlapping Erlang clock has a parameter for its number
    of phases, the module is for that parameter's default alone. With `measures` it has only what those need.
    The `backend` is "numpy" or "numba".
    """
    model = sized_for(model, values)
    name = numeric_case(model, case)
    point = parameter_values(model, name, values or {})
    asked = [measures] if isinstance(measures, str) else measures or ()
    chosen = tuple(dict.fromkeys(find_measure(model, measure) for measure in asked))
    request = Request(chosen, find_name("backend", backend, BACKENDS))
    return generate_source(analyse(model, name, point), point, request)


def evaluator(
    model: Model,
    case: str | None = None,
    *,
    values: Mapping[str, object] | None = None,
    measures: str | Sequence[str] | None = None,
    backend: str = "numpy",
) -> ModuleType:
    """The module that `generate` writes, loaded without a file."""
    source = generate(model, case, values=values, measures=measures, backend=backend)
    if find_name("backend", backend, BACKENDS) == "numba" and not has_numba():
        raise InputError("this backend needs Numba: pip install numba")
    return load_source(source, model.name)


def has_numba() -> bool:
    return find_spec("numba") is not None


@dataclass(frozen=True)
class Numbers:
    """A loaded evaluator at one point, addressed by the model's own names and raising its own errors."""

    analysis: Analysis
    point: Mapping[str, Expr]  # the exact values of the free parameters that have one
    module: ModuleType
    keywords: Mapping[str, str]

    @classmethod
    def of(cls, model: Model, case: str | None, values: Mapping[str, object]) -> "Numbers":
        """For the case named or else the first, at the defaults with `values` in their place."""
        model = sized_for(model, values)
        name = numeric_case(model, case)
        require_distributions(model, name)
        point = parameter_values(model, name, values)
        return cls.at(analyse(model, name, point), point, Request(for_arrays=False))

    @classmethod
    def at(cls, analysis: Analysis, point: Mapping[str, Expr], request: Request | None = None) -> "Numbers":
        module = load_source(generate_source(analysis, point, request), analysis.model.name)
        return cls(analysis, point, module, keywords(analysis.model))

    @property
    def has_closed_forms(self) -> bool:
        """Whether plain arithmetic gives some of the measures."""
        return bool(self.module._SYSTEM.closed)

    @cached_property
    def _views(self) -> dict[str, View]:
        """Finding them differentiates the model's formulas, and a search asks for one at every step."""
        return views(self.analysis.model)

    def _view(self, name: str) -> View | None:
        model = self.analysis.model
        return None if name in model.measure_names else self._views.get(name) or view_of(model, name)

    def measures_and_shares(self) -> tuple[dict[str, Any], dict[str, Any]]:
        """What "evaluate" and "state_shares" give, from one solution."""
        system = self.module._SYSTEM
        wanted = dict.fromkeys([*system.uses, *(("state", name) for name in system.states)])
        found = self._run_routine(partial(self.module._measure_values, system, wanted), None)
        return {name: found[name] for name in system.uses}, {
            name: found["state", name] for name in system.states
        }

    def call(self, function: str, *times: Any, changes: Mapping[str, Any] | None = None) -> Any:
        """One of the module's fixed functions, such as "evaluate", with some parameters changed."""
        return self._run(getattr(self.module, function), times, changes or {})

    def measure(self, name: str, changes: Mapping[str, Any] | None = None) -> Any:
        """A measure, or a view that does not depend on time."""
        if view := self._view(name):
            return self.until_failure([view], changes)[0]
        if name not in self.module.MEASURES:
            raise InputError(unknown("measure", name, self.module.MEASURES))
        self.analysis.require_numbers(self.analysis.horizon_of(name))
        return self._run(self.module.MEASURES[name], (), changes or {})

    def curves(self, names: Sequence[str], times: Any, changes: Mapping[str, Any] | None = None) -> list[Any]:
        """Views that depend on time, each with a `value` and an estimated `error`."""
        known = self._views
        if missing := [name for name in names if name not in known]:  # as for a state at another size
            raise InputError(unknown("measure", missing[0], known))
        if not all(known[name].ends_at_failure for name in names):
            self.analysis.require_numbers(Horizon.REGENERATION)
        return self.curves_of([known[name] for name in names], times, changes)

    def curves_of(
        self, wanted: Sequence[View], times: Any, changes: Mapping[str, Any] | None = None
    ) -> list[Any]:
        """The same, but NaN with a warning where there are no numbers past the first failure."""
        keys, module = list(map(curve_key, wanted)), self.module
        found = self._run_routine(
            partial(module._curve_values, module._SYSTEM, module._METHODS, keys, times), changes
        )
        return [found[key] for key in keys]

    def until_failure(self, wanted: Sequence[View], changes: Mapping[str, Any] | None = None) -> list[Any]:
        """Views of one kind that do not depend on time."""
        module, kind, subjects = self.module, wanted[0].kind, [view.subject for view in wanted]
        if kind == "life":
            life = partial(module._life_values, module._SYSTEM, module._METHODS)
            return [self._run_routine(partial(life, float(Decimal(x) / 100)), changes) for x in subjects]
        found = self._run_routine(
            partial(module._passage_values, module._SYSTEM, kind == "fails_in", subjects), changes
        )
        return [found[subject] for subject in subjects]

    def measures(self, names: Sequence[str], *times: Any, changes: Mapping[str, Any]) -> list[Any]:
        """Several measures or views, which share their work. Only those that depend on time take the time."""
        found = {}
        if len(set(names).intersection(self.module.MEASURES)) > 2:
            with suppress(ReliasymError):  # a measure that is not wanted may have no value
                found = self.call("evaluate", changes=changes)
        if timed := [name for name in names if (view := self._view(name)) and view.is_timed]:
            found |= {
                name: curve.value
                for name, curve in zip(timed, self.curves(timed, times[0], changes), strict=True)
            }
        return [found[name] if name in found else self.measure(name, changes) for name in names]

    def _run_routine(
        self, routine: Callable[[Mapping[str, Any]], Any], changes: Mapping[str, Any] | None
    ) -> Any:
        """One of the module's own, which takes all of the keywords as a table."""
        defaults = self.module.evaluate.__kwdefaults__ or {}
        return self._run(lambda **given: routine(defaults | given), (), changes or {})

    def _run(self, function: Any, times: tuple[Any, ...], changes: Mapping[str, Any]) -> Any:
        values = {**{name: float(value) for name, value in self.point.items()}, **changes}
        try:
            return function(*times, **{self.keywords[name]: value for name, value in values.items()})
        except self.module._MissingValueError as error:
            (first,) = (name for name, keyword in self.keywords.items() if keyword == error.args[0])
            always = (name for name, users in users_of_unset(self.analysis).items() if users == ["*"])
            raise missing_value(first, *(name for name in always if name not in (first, *values))) from None
        except ValueError as error:
            raise InputError(str(error)) from None
