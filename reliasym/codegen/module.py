"""Generating an evaluator module, and loading one without a file."""

import re
import textwrap
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cache, cached_property
from types import ModuleType
from typing import Any

from jinja2 import Environment
from sympy import Expr, Symbol

from reliasym import rendering
from reliasym.codegen import interface
from reliasym.codegen.embedding import embed, global_names
from reliasym.codegen.functions import Functions
from reliasym.codegen.graph import ListedGraph, TabulatedGraph
from reliasym.codegen.identifiers import BUILTINS, Scope
from reliasym.codegen.in_time import subjects_of, view_functions
from reliasym.codegen.printing import escaped, packed, string
from reliasym.codegen.sizes import is_large, require_solvable
from reliasym.derivation.analysis import Analysis
from reliasym.model.conditions import KIND_DOMAINS
from reliasym.model.parts import TIME_MEASURES
from reliasym.model.views import additive_measures
from reliasym.process.epochs import Horizon
from reliasym.process.overlaps import overlaps_before_failure
from reliasym.runtime.blocks import ANY_SHARE

BACKENDS = ("numpy", "numba")
_FUNCTIONS = ("evaluate", "state_shares", *TIME_MEASURES, "cumulative", "transient")
_IMPORTS = (("numpy as np", ""), ("numpy.typing", "ArrayLike"), ("typing", "Any"))
_DENSE_STATES = 300  # above this, time-dependent measures need the sparse solvers
_LONGEST_BLOCK = 16_000  # floats: just under the size at which malloc maps fresh pages for each array
_BLOCK_VALUES = 4_000_000  # floats held at once by one block's steps


@dataclass(frozen=True)
class Request:
    """What a module is for. With `measures`, it has those alone."""

    measures: tuple[str, ...] = ()
    backend: str = "numpy"
    for_arrays: bool = True  # or for a single point, where a long derivation would not repay itself
    with_routines: bool = False  # for degenerate points, even if formulas alone would give the measures


def generate_source(analysis: Analysis, defaults: Mapping[str, Expr], request: Request | None = None) -> str:
    analysis.require_numbers(Horizon.FAILURE)
    writer = _Writer(analysis, defaults, request or Request())
    return writer.brief() or writer.whole()


class _Writer:
    """Gathers what the templates lay out."""

    def __init__(self, analysis: Analysis, defaults: Mapping[str, Expr], request: Request) -> None:
        self.analysis, self.defaults, self.request = analysis, defaults, request
        self.scope = interface.local_scope(analysis.model)
        self.functions = Functions(analysis, self.scope, numpy="_np" if "np" in self.scope else "np")
        self.is_large = is_large(analysis, request.for_arrays)
        self.has_steps = not self.is_large and not analysis.has_overlaps
        asked = {*request.measures, *subjects_of(analysis.model, request.measures)}
        self.measures = [name for name in analysis.model.measure_names if name in (asked or [name])]
        self.free = [
            parameter for parameter in analysis.model.parameters.values() if parameter.definition is None
        ]
        self.users = interface.users_of_unset(analysis)
        self.optional = {Symbol(name) for name, users in self.users.items() if "*" not in users}

    def brief(self) -> str | None:
        """A module of formulas alone, if just a few measures are asked for and each has a closed form."""
        request = self.request
        is_plain = request.backend == "numpy" and not request.with_routines
        if not (self.has_steps and is_plain and set(self.measures) == set(request.measures)):
            return None
        formulas = [self.functions.alone(name, self.optional) for name in self.measures]
        if not all(formulas):
            return None
        taken = Scope([*global_names(), *interface.OWN_NAMES])
        names = [taken.claim(name, f"_{function}") for function, name, _ in self._common["measures"]]
        context = self._common | {"functions": [], "formulas": list(zip(names, formulas, strict=True))}
        return _laid_out(context, "brief", "catalogue")

    def whole(self) -> str:
        analysis, functions = self.analysis, self.functions
        if self.is_large:
            require_solvable(analysis)
        parts = {part for name in self.measures for part in interface.parts_of(analysis, name)}
        if not self.request.measures:
            parts.add(ANY_SHARE)
        lifetime = functions.lifetime(parts, self.defaults) if self.has_steps else None
        steady = functions.steady(parts, self.defaults) if self.has_steps else None
        solutions = [solution for solution in (lifetime, steady) if solution]
        variables = max([len(analysis.process.nodes), *(solution.own.variables for solution in solutions)])
        if "point_availability" in self.request.measures:
            parts.add("availability")
        graph = (TabulatedGraph if self.is_large else ListedGraph)(functions)
        clocks = (
            interface.clock_keyword(analysis, functions.clocks[name], name) for name in functions.general
        )
        context = self._common | {
            "keywords": [*self._common["keywords"], *clocks],
            "functions": [*self._exported, *self._common["views"].exported],
            "level": self.scope.claim("level", "level"),
            "time": self.scope.claim("time", "t"),
            "names": {local: self.scope.claim(local, local) for local in ("wanted", "found", "combined")},
            "derive": functions.derive(self.optional),
            "laws": functions.laws(),
            "process": graph.process(),
            "rewards": graph.rewards(name for name in analysis.rewards if name in parts),
            "states": graph.states(),
            "tables": graph.tables(),
            "lifetime": lifetime,
            "steady": steady,
            "combine": functions.combine(self.measures),
            "closed": [name for solution in solutions for name in solution.closed],
            "counts": {
                self.scope(name): float(n) for solution in solutions for name, n in solution.counts.items()
            },
            "uses": {name: interface.parts_of(analysis, name) for name in self.measures},
            "needs": {self.scope(Symbol(name)): users for name, users in self.users.items()},
            "linear": [name for name in additive_measures(analysis.model) if name in self.measures],
            "general": [functions.clocks[name] for name in functions.general],
            "block": min(_LONGEST_BLOCK, max(16, _BLOCK_VALUES // variables)),
            "solver": self._solver,
            "methods": self._methods if set(self.measures) != set(self.request.measures) else None,
            "law_classes": functions.law_printer.classes(),
        }
        return _laid_out(context, "model", "system")

    @cached_property
    def _exported(self) -> list[str]:
        """The module's functions other than the measures."""
        names = [name for name in _FUNCTIONS if name in ("evaluate", *(self.request.measures or [name]))]
        if self.analysis.has_overlaps:
            names.append("estimated_errors")
        return [*names, "scalar"] if self.request.backend == "numba" else names

    @cached_property
    def _common(self) -> dict[str, Any]:
        reserved = [*_FUNCTIONS, *self._exported, "ArrayLike", "MEASURES"]
        public = Scope([*global_names(), *BUILTINS, *interface.OWN_NAMES, *reserved])
        functions = {name: public.claim(name, name) for name in self.analysis.model.measure_names}
        return {
            "analysis": self.analysis,
            "views": view_functions(self.analysis.model, public, self.request.measures),
            "backend": self.request.backend,
            "numpy": self.functions.numpy,
            "keywords": [
                interface.parameter_keyword(self.scope, parameter, self.defaults.get(parameter.name))
                for parameter in self.free
            ],
            "domains": {
                self.scope(parameter.symbol): KIND_DOMAINS[parameter.kind] for parameter in self.free
            },
            "measures": [
                (functions[name], name, interface.described(self.analysis, name)) for name in self.measures
            ],
        }

    @property
    def _solver(self) -> str:
        if self.analysis.has_overlaps:
            return "_by_ages"
        return "_by_sparse_solver" if self.is_large else "_by_solver"

    @property
    def _methods(self) -> list[str]:
        """The routines for reliability, for rewards at a time, and for totals."""
        process, names = self.analysis.process, ("survival", "occupancy", "accumulated")
        if self.analysis.has_overlaps:
            survival = "_survival_by_ages" if overlaps_before_failure(process) else "_survival"
            return [survival, "_occupancy_by_ages", "_accumulated_by_ages"]
        if not self.functions.clocks and len(process.nodes) <= _DENSE_STATES:
            return [f"_markov_{name}" for name in names]
        is_sparse = self.is_large and len(process.nodes) > _DENSE_STATES
        return [f"_sparse_{name}" if is_sparse else f"_{name}" for name in names]


def _laid_out(context: Mapping[str, Any], head: str, tail: str) -> str:
    """The templates `head` and `tail`, with the routines that they reach between them."""
    environment = _environment()
    own, rest = (environment.get_template(f"python/{name}.py.jinja").render(context) for name in (head, tail))
    embedded = embed(["AccuracyWarning", *set(re.findall(r"\b_\w+", own + rest))], _IMPORTS)
    return environment.get_template("python/module.py.jinja").render(
        context, own=own, tail=rest, embedded=embedded, is_brief=head == "brief"
    )


@cache
def _environment() -> Environment:
    return rendering.environment(
        filters={"string": string, "docstring": _docstring, "literal": _literal, "exported": _exported},
        functions={"packed": packed},
    )


class _Evaluator(ModuleType):
    """A module with no file, which is therefore pickled as its source."""

    __source__: str

    def __reduce__(self) -> tuple[object, ...]:
        return load_source, (self.__source__, self.__name__)


def load_source(source: str, name: str) -> ModuleType:
    """Runs generated source as a module. Users' text is in it only as escaped literals and checked names."""
    module = _Evaluator(name)
    module.__source__ = source
    exec(compile(source, f"<evaluator of {name}>", "exec"), vars(module))
    return module


def _docstring(text: str, indent: int = 0) -> str:
    """Users' text, wrapped and then escaped, for a place inside a docstring."""
    return f"\n{' ' * indent}".join(
        map(escaped, textwrap.wrap(" ".join(text.split()), 92 - indent, break_on_hyphens=False))
    )


def _exported(names: Iterable[str]) -> list[str]:
    """In the order that linters want for __all__: constants, classes, then the rest, numbers by value."""
    return sorted(
        names,
        key=lambda name: (
            not (name.isupper() and len(name) > 1),
            not name[0].isupper(),
            re.sub(r"\d+", lambda digits: digits[0].zfill(12), name),
        ),
    )


def _literal(value: object, opening: str = "", indent: int = 4) -> str:
    """A table of names and numbers as Python source, after `opening`."""
    if isinstance(value, Mapping):
        return packed(
            f"{opening}{{",
            (_literal(item, f"{string(key)}: ", indent + 4) for key, item in value.items()),
            "}",
            indent,
        )
    if isinstance(value, list):
        return packed(f"{opening}[", map(_literal, value), "]", indent)
    return opening + (string(value) if isinstance(value, str) else str(value))
