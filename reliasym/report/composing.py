"""Putting the sections together."""

from collections.abc import Mapping
from contextlib import nullcontext

from sympy import Expr

from reliasym.derivation.analysis import Analysis
from reliasym.errors import NoExactSolutionError, shorten
from reliasym.model.model import Model
from reliasym.process.arcs import declared_process
from reliasym.process.epochs import Horizon
from reliasym.process.overlaps import overlaps
from reliasym.process.stages import formula_obstacles
from reliasym.report.contents.results import KernelForms, combined_measures, known_clocks
from reliasym.report.document import Document, Heading
from reliasym.report.outline import CaseGroup, Outline
from reliasym.report.sections.abstract import write_abstract
from reliasym.report.sections.cases import closed_forms, write_case
from reliasym.report.sections.kernel import write_kernel
from reliasym.report.sections.leading import write_leading_terms
from reliasym.report.sections.lifetime import write_lifetime
from reliasym.report.sections.long_run import write_long_run
from reliasym.report.sections.notation import write_notation
from reliasym.report.sections.rules import write_every_size
from reliasym.report.sections.states import write_phases, write_states
from reliasym.report.sections.values import write_values
from reliasym.report.words import case_title, measure_title
from reliasym.report.writer import Writer

_MOST_PARTS, _MOST_CASES = 4, 8


def derivation(outline: Outline, figures: bool = True) -> Document:
    """The whole report. Its summary and its table of notation come first, but are written last."""
    out = Writer(outline.model)
    out.symbols.numerators.sort(key=lambda name: name not in ("mtsf", *outline.measures))  # with no gaps
    with out.section("States and transitions"):
        write_states(out)
        _refusals(out, outline)
    for part in outline.parts[:_MOST_PARTS]:
        alone = len(outline.parts) == 1 and not outline.refusals
        case = part.general.analysis.case
        title = "The general model" if case is None else f"Case: {case_title(case)}"
        with nullcontext() if alone else out.section("{}", title):
            _part(out, part, outline.is_full)
            _without_formulas(out, part, outline.measures)
    _left_out(
        out, [readable.analysis.case for part in outline.parts[_MOST_PARTS:] for readable in part.cases]
    )
    if not isinstance(outline.every_size, str):
        with out.section("Formulas for every size"):
            write_every_size(out, outline.every_size)
    if outline.small:
        with out.section("Leading terms"):
            write_leading_terms(out, outline.small, outline.leading_terms)
    values = write_values(out, outline, figures)
    body, out.blocks = out.blocks, []
    write_abstract(out, outline, values)
    write_notation(out, outline.point, () if values else outline.measures)  # the table of values names them
    out.blocks += body
    return out.document()


def overview(model: Model) -> Document:
    """The states and the diagram alone."""
    out = Writer(model)
    write_states(out)
    return out.document()


def _part(out: Writer, part: CaseGroup, is_full: bool) -> None:
    """The kernel, the measures and the particular cases of one process."""
    general, analysis, measures = part.general, part.general.analysis, part.measures
    entries = part.entries
    out.use(analysis.kernel)
    if analysis.process.expanded:
        with out.section("Phases"):
            write_phases(out, analysis)
    write_kernel(out, entries, with_transforms=is_full)
    limits, transforms = part.limits, KernelForms(general, entries).transforms()
    if entries.lifetime:
        write_lifetime(out, general, entries, transforms[0], limits[0])
    if entries.rewards:
        write_long_run(out, general, entries, transforms[1], limits[1])
    _combined(out, combined_measures(analysis, measures))
    if general not in part.cases and _has_deadlines(analysis):
        with out.section("With the fixed times"):
            write_case(out, general, entries, limits)
    cases = [readable for readable in part.cases if known_clocks(readable.analysis)]
    for readable in cases[:_MOST_CASES]:
        name = readable.analysis.case
        with out.section("{}", f"Particular case: {case_title(name)}" if name else "The given distributions"):
            out.use(readable.analysis.kernel)
            write_case(out, readable, entries, limits)
    _left_out(out, [readable.analysis.case for readable in cases[_MOST_CASES:]])
    if not cases:
        with out.section("Further closed forms"):
            closed_forms(out, general, entries)
        if isinstance(out.blocks[-1], Heading):
            out.blocks.pop()


def _combined(out: Writer, formulas: Mapping[Expr, Expr]) -> None:
    """The measures that are formulas in others."""
    names = [symbol.name for symbol in formulas]
    if not names:
        return
    title = "Profit and other measures" if "profit" in names else "Other measures"
    with out.section("{}", title if names[1:] else measure_title(out.model, names[0])):
        out.say("{} from the measures above:", "These follow" if names[1:] else "It follows")
        if place := out.listing(formulas.items(), len(formulas), "measures"):
            for name in names:
                out.results.setdefault(name, place)


def _has_deadlines(analysis: Analysis) -> bool:
    """Whether a time that is fixed in every case limits an integral over clocks that are still general."""
    laws = analysis.distributions
    running = (set(epoch.clocks) for epoch in analysis.widest.epochs.values())
    fixed = {clock for clock, law in laws.items() if law.fixed_time is not None}
    return any(clocks & fixed and clocks - laws.keys() for clocks in running)


def _without_formulas(out: Writer, part: CaseGroup, measures: tuple[str, ...]) -> None:
    """Says why there are no formulas past the first failure, if they were asked for."""
    if part.measures != measures:
        obstacle = next(formula_obstacles(part.general.analysis.process, Horizon.REGENERATION))
        with out.section("The other measures"):
            out.say("The measures that go on past a failure have no formula: {}.", str(obstacle))


def _left_out(out: Writer, cases: list[str | None]) -> None:
    if cases:
        out.say(
            "The formulas for {} are left out.",
            out.series([f"case {case_title(str(case))}" for case in cases]),
        )


def _refusals(out: Writer, outline: Outline) -> None:
    """Says which cases have no derivation, and why."""
    if not outline.refusals:
        return
    if overlap := next(overlaps(declared_process(outline.model)), None):
        out.say(
            "The clocks {} overlap: on the transition from {} to {}, one keeps its age while another starts "
            "or stops. A formula needs them to overlap a bounded number of times or in one renewal cycle, "
            "or else to be phase-type.",
            out.series([out.letters.clocks[clock][0] for clock in overlap.clocks]),
            *(
                out.symbols.state(out.symbols.labels[state])
                for state in (overlap.source.name, overlap.target.name)
            ),
        )
    for case, error in list(outline.refusals.items())[:_MOST_CASES]:
        subject = "The model with general distributions" if case is None else f"Case {case_title(case)}"
        if isinstance(error, NoExactSolutionError):
            out.say("{} has no such formula, though it can be simulated.", subject)
        else:
            out.say("{} is not derived: {}.", subject, shorten(str(error), 300))
