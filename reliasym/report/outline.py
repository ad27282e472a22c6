"""What a report covers: which cases, which measures, and at what values."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

from sympy import Expr, Symbol

from reliasym.derivation.analysis import Analysis, analyse
from reliasym.derivation.forms.readable import Readable
from reliasym.derivation.forms.shortening import Form
from reliasym.derivation.leading.terms import small_parameters
from reliasym.derivation.provisos import LOST_STRUCTURE, loses_structure
from reliasym.errors import InputError, ModelWarning, ReliasymError, shorten
from reliasym.model.measures import formulas
from reliasym.model.model import Model, sized_for
from reliasym.model.parts import TIME_MEASURES
from reliasym.model.settings import find_name, given_values, parameter_values
from reliasym.process.epochs import Horizon
from reliasym.report.contents.approximations import Approximations, approximations
from reliasym.report.contents.entries import Entries
from reliasym.report.contents.every_size import EverySize, every_size
from reliasym.report.contents.results import KernelForms


@dataclass(frozen=True)
class CaseGroup:
    """Cases that have one process, and so one derivation in general transforms."""

    general: Readable
    cases: tuple[Readable, ...]
    measures: tuple[str, ...]  # those of the outline that have formulas here

    @cached_property
    def entries(self) -> Entries:
        return Entries(self.general.analysis, self.measures)

    @cached_property
    def limits(self) -> tuple[Form | None, Form | None]:
        """The MTSF and the long-run measures, in the kernel's entries."""
        return KernelForms(self.general, self.entries).limits()


@dataclass(frozen=True)
class Outline:
    """There is more than one part only where phases or bounded times give cases different graphs."""

    model: Model
    case: str | None
    parts: tuple[CaseGroup, ...]
    refusals: Mapping[str | None, ReliasymError]  # by case; None is the general derivation
    measures: tuple[str, ...]
    given: Mapping[str, Expr]
    point: Mapping[str, Expr]  # the given values, and the defaults of the other parameters
    is_chosen: bool = False  # whether the measures were asked for by name
    is_full: bool = False  # whether everything was asked for
    small: tuple[Symbol, ...] = ()  # the parameters in which leading terms are wanted

    @cached_property
    def leading_terms(self) -> list[Approximations]:
        """Of the general model and each case. An availability tends to 1, so its complement is added."""
        wanted = {*self.measures, *(["unavailability"] if "availability" in self.measures else [])}
        names = [name for name in self.model.measure_names if name in wanted]
        readables = (readable for part in self.parts for readable in (part.general, *part.cases))
        analyses = dict.fromkeys(readable.analysis for readable in readables if self.small)
        return [approximations(analysis, names, self.small, self.point) for analysis in analyses]

    @cached_property
    def every_size(self) -> EverySize | str:
        """The formulas with the sizes as symbols, or why there are none."""
        return every_size(self.model, self.case, self.measures)

    @cached_property
    def caveats(self) -> list[str]:
        """Which formulas fail at the point: of those with one horizon, the first. Each follows "the"."""
        found = []
        for part in self.parts:
            for analysis in (readable.analysis for readable in part.cases):
                horizons = {analysis.horizon_of(name): name for name in reversed(part.measures)}
                where = f" in case {shorten(analysis.case)}" if analysis.case else ""
                found += [
                    f"formula for {shorten(name)}{where} {LOST_STRUCTURE}"
                    for horizon, name in horizons.items()
                    if loses_structure(analysis, self.point, horizon)
                ]
        return found

    @property
    def cases(self) -> list[Readable]:
        found = {readable.analysis.case: readable for part in self.parts for readable in part.cases}
        return [found[name] for name in (None, *self.model.cases) if name in found]


def outline(
    model: Model,
    case: str | None,
    measures: Sequence[str] = (),
    values: Mapping[str, object] | None = None,
    *,
    all_measures: bool = False,
    small: Sequence[str] = (),
) -> Outline:
    """With no case, the general derivation and every case. Raises if none of them has a solution."""
    if all_measures and measures:
        raise InputError("ask for all the measures or for some by name, and not both")
    model = sized_for(model, values)
    case = None if case is None else find_name("case", case, model.cases)
    shrinking = small_parameters(model, small)
    chosen, given = _selected(model, measures, all_measures), given_values(model, values or {})
    groups: list[list[Readable]] = []
    refusals: dict[str | None, ReliasymError] = {}
    for name in (None, *model.cases) if case is None else (case,):
        point = parameter_values(model, name, given)
        try:
            analysis = analyse(model, name, point)
            horizons = set(map(analysis.horizon_of, chosen))
            analysis.require_formulas(
                Horizon.FAILURE if Horizon.FAILURE in horizons else Horizon.REGENERATION
            )
            structure = _structure(analysis)
        except ReliasymError as error:
            refusals[name] = error
            continue
        if group := next((group for group in groups if _structure(group[0].analysis) == structure), None):
            group.append(Readable(analysis, alike=group[0]))
        else:
            groups.append([Readable(analysis)])
    if not groups:
        raise list(refusals.values())[-1]
    for name in refusals:
        subject = "the general model" if name is None else f"case {shorten(name)}"
        warnings.warn(f"{subject} has no exact derivation; the report says why", ModelWarning, 3)
    parts = tuple(
        CaseGroup(
            group[0],
            tuple(readable for readable in group if readable.analysis.case is not None or not model.cases),
            tuple(
                name for name in chosen if group[0].analysis.has_formulas(group[0].analysis.horizon_of(name))
            ),
        )
        for group in groups
    )
    planned = Outline(
        model, case, parts, refusals, chosen, given, point, bool(measures), all_measures, shrinking
    )
    for caveat in planned.caveats:
        warnings.warn(f"the {caveat}", ModelWarning, 3)
    return planned


def _structure(analysis: Analysis) -> tuple[object, ...]:
    """What cases must share to have one derivation. Their laws can rule arcs out."""
    process, kernel = analysis.process, analysis.kernel
    if not analysis.has_overlaps:
        return process, {node.clocks: kernel.outrun(node.clocks) for node in process.nodes}
    return process, analysis.failure.arcs, analysis.widest.arcs


def _selected(model: Model, measures: Sequence[str], all_measures: bool) -> tuple[str, ...]:
    """Those asked for, or the MTSF, the availability and the model's own; and those that they rest on."""
    known = (*model.measure_names, *TIME_MEASURES)
    listed = [measures] if isinstance(measures, str) else measures
    wanted = {find_name("measure", name, known) for name in listed}
    wanted = wanted or set(known if all_measures else ("mtsf", "availability", *model.measures))
    written = formulas(model)
    wanted |= {symbol.name for name in wanted & set(written) for symbol in written[name].free_symbols}
    if "unreliability" in wanted:
        wanted.add("reliability")
    if wanted & {"ttf_variance", "reliability"}:
        wanted.add("mtsf")
    if wanted & {"unavailability", "point_availability"}:
        wanted.add("availability")
    return tuple(name for name in known if name in wanted)
