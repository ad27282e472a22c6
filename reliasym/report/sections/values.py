"""The table of values, and the figures that the model declares."""

import warnings
from collections.abc import Sequence
from dataclasses import replace

from sympy import Symbol

from reliasym.codegen.evaluators import Numbers
from reliasym.codegen.module import Request
from reliasym.derivation.analysis import Analysis
from reliasym.derivation.atoms import TIME
from reliasym.errors import (
    InputError,
    ModelWarning,
    NoExactSolutionError,
    ReliasymError,
    TooLargeError,
    shorten,
)
from reliasym.model.parts import Figure
from reliasym.model.settings import general_clocks
from reliasym.process.epochs import Horizon
from reliasym.report import document
from reliasym.report.outline import Outline
from reliasym.report.prose import Reference, Text
from reliasym.report.sections.abstract import Values
from reliasym.report.sections.exponentials import write_exponentials
from reliasym.report.sections.notation import measure_meaning
from reliasym.report.sections.solutions import measure_symbol
from reliasym.report.words import case_title, spaced
from reliasym.report.writer import Inline, Writer
from reliasym.typeset.numbers import number

_COLUMNS = 3  # cases in one table
_MOST_CASES = _MOST_FIGURES = 24


def write_values(out: Writer, outline: Outline, figures: bool) -> Values:
    """Writes and gives the values in each case whose clocks are all known. Then come the model's figures."""
    model = outline.model
    analyses = [
        readable.analysis for readable in outline.cases if not general_clocks(model, readable.analysis.case)
    ]
    declared = [
        figure
        for figure in model.figures
        if figures and (figure.measure in outline.measures or not outline.is_chosen)
    ]
    names = [name for name in outline.measures if name in model.measure_names]
    if not analyses:
        return {}
    with out.section("Numerical results"):
        columns = _columns(out, outline, analyses[:_MOST_CASES], names)
        filled = {case: values for case, values in columns.items() if values}
        _tables(out, names, filled)
        if not all(
            analysis.has_numbers(Horizon.REGENERATION) for analysis in analyses if analysis.case in columns
        ):
            out.say("Past the first failure three ages run at a time, so those measures must be simulated.")
        free = (parameter for parameter in model.parameters.values() if parameter.definition is None)
        unset = [parameter.symbol for parameter in free if parameter.name not in outline.point]
        if unset and any(len(values) < len(names) for values in columns.values()):
            out.say("Measures that need a value for {} are not evaluated.", out.series(unset, word="or"))
        write_exponentials(out, outline, analyses[:_MOST_CASES])
        # All the sentences come before the figures, which float.
        drawn = [_figure(out, outline, figure) for figure in declared[:_MOST_FIGURES]]
        out.blocks += filter(None, drawn)
        for what, extra in (("cases", analyses[_MOST_CASES:]), ("figures", declared[_MOST_FIGURES:])):
            if extra:
                out.say("Another {} {} are left out.", len(extra), what)
    return filled


def _columns(out: Writer, outline: Outline, analyses: Sequence[Analysis], names: Sequence[str]) -> Values:
    """The values in each case. Says why a case has none."""
    columns = {}
    for analysis in analyses:
        try:
            columns[analysis.case] = _values(analysis, outline, names)
        except (TooLargeError, NoExactSolutionError, InputError) as error:
            subject = f"case {case_title(analysis.case)}" if analysis.case else "the model"
            if isinstance(error, TooLargeError):
                reason = str(error)
                out.say("The values of {} are left out, since it is too large to evaluate exactly.", subject)
            elif analysis.has_overlaps:
                reason = " ".join(line.strip() for line in str(error).splitlines()[:2])
                out.say("The values of {} are left out: {}.", subject, shorten(reason, 300))
            else:
                raise
            warnings.warn(f"the values of {subject} are left out: {reason}", ModelWarning, 3)
    return columns


def _values(analysis: Analysis, outline: Outline, names: Sequence[str]) -> dict[str, float]:
    """Of the measures for which every parameter has a value."""
    numbers = Numbers.at(analysis, outline.point, Request(for_arrays=False))
    names = [name for name in names if analysis.has_numbers(analysis.horizon_of(name))]
    if all(
        parameter.definition is not None or name in outline.point
        for name, parameter in analysis.model.parameters.items()
    ):
        found = numbers.call("evaluate")
        return {name: float(found[name]) for name in names}
    values = {}
    for name in names:
        try:
            values[name] = float(numbers.measure(name))
        except InputError:
            continue
    return values


def _tables(out: Writer, names: Sequence[str], columns: Values) -> None:
    cases = list(columns)
    groups = {Reference("table"): cases[at : at + _COLUMNS] for at in range(0, len(cases), _COLUMNS)}
    if groups:
        where = (
            out.text(" for the parameters of {}", out.parameters)
            if out.model.parameters and out.parameters
            else ""
        )
        out.say("The values of the measures{} are in {}.", where, out.series(list(groups)))
    for reference, group in groups.items():
        head = ("Measure", *("Value" if case is None else spaced(case) for case in group), "Meaning")
        rows: list[Sequence[Inline]] = [
            (
                Symbol(name),
                *(number(columns[case][name]) if name in columns[case] else "" for case in group),
                measure_meaning(out, name),
            )
            for name in names
        ]
        by_case = "" if group == [None] else ", by case"
        out.table(reference, out.text("Values of the measures{}.", by_case), head, rows)


def _figure(out: Writer, outline: Outline, figure: Figure) -> document.Figure | None:
    from reliasym.report.pictures.plots import PlottedCurve, plot
    from reliasym.study.sweeps.figures import figure_sweep

    cases = figure.cases or tuple(
        readable.analysis.case for readable in outline.cases[:1] if readable.analysis.case
    )
    measure = measure_symbol(out, figure.measure)
    along = out.box(Symbol(figure.along) if figure.along else TIME)
    try:
        sweep = figure_sweep(outline.model, replace(figure, cases=cases), outline.given)
    except ReliasymError as error:
        warnings.warn(f"the figure of {shorten(figure.measure)} is left out: {error}", ModelWarning, 2)
        out.say("The figure of {} against {} could not be computed.", measure, along)
        return None

    def legend(case: str | None, member: float | None) -> Text:
        parts: list[Inline] = [shorten(case_title(str(case)), 24)] if len(cases) > 1 else []
        if member is not None:
            parts.append(out.equal(Symbol(figure.family), number(member)))
        return out.with_commas(parts)

    curves = [
        PlottedCurve(legend(curve.case, curve.family_value), curve.y.tolist()) for curve in sweep.curves
    ]
    caption = out.text("{} against {}", measure, along)
    caption = out.text("{}", shorten(figure.caption, 500).rstrip(". ")) if figure.caption else caption
    caption += out.text(" (case {}).", case_title(cases[0])) if len(cases) == 1 else (".",)
    out.say("{} shows {} against {}.", reference := Reference("figure"), measure, along)
    return document.Figure(
        reference, caption, plot(sweep.x.tolist(), curves, along, measure, figure.scale == "log")
    )
