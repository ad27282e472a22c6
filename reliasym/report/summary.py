"""The main formulas alone: as text for a terminal, and as a short document for a notebook."""

import textwrap
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import islice

from sympy import Expr, S, Symbol

from reliasym.derivation.algebra.factoring import length
from reliasym.derivation.atoms import Atom, atom
from reliasym.derivation.birth_death.formulas import provisos_text
from reliasym.derivation.forms.readable import Readable
from reliasym.derivation.forms.regularised import unregularised
from reliasym.derivation.forms.repeats import name_repeats, with_names
from reliasym.derivation.forms.shortening import Form
from reliasym.derivation.provisos import tie_proviso
from reliasym.errors import shorten
from reliasym.model.parts import TIME_MEASURES, Declarations, sizes_text
from reliasym.process.labels import is_own_label, state_labels
from reliasym.report.contents.entries import Entries
from reliasym.report.contents.every_size import EverySize
from reliasym.report.contents.results import (
    combined_measures,
    earning,
    has_clocks,
    in_a_case,
    in_rates,
    known_clocks,
)
from reliasym.report.document import Document
from reliasym.report.outline import Outline
from reliasym.report.writer import Writer, title
from reliasym.typeset.trees import SyntaxTrees

_COLUMNS = 100
_UNBROKEN = "\N{NO-BREAK SPACE}"
_MOST_RESULTS, _MOST_MEASURES, _MOST_NAMED, _LONGEST_CASE = 10, 16, 20, 900


@dataclass(frozen=True)
class _Result:
    heading: str
    readable: Readable
    formulas: Sequence[tuple[Expr, Expr]]
    remarks: Sequence[str] = ()  # provisos, and where the measures that are missing here can be found


def _results(outline: Outline) -> Iterator[_Result]:
    for part in outline.parts:
        general = part.general
        entries, case = part.entries, general.analysis.case
        scope = (
            f", with the phases of case {shorten(case)}" if case and general.analysis.process.expanded else ""
        )
        limits = part.limits
        yield _in_the_kernel(
            f"In transition probabilities and mean times{scope}", general, entries, limits, outline
        )
        groups = _main_measures(entries, outline)
        if has_clocks(general.analysis):
            forms = [in_rates(general, entries, names) if names else None for names in groups]
            if any(forms):
                yield _Result(f"In rates and transforms{scope}", general, _formulas(forms))
        for readable in part.cases:
            if known_clocks(readable.analysis) or not has_clocks(general.analysis):
                yield _in_a_case(readable, entries, groups, limits)


def _main_measures(entries: Entries, outline: Outline) -> tuple[list[str], list[str]]:
    """The MTSF, and one long-run measure unless they were chosen."""
    rewards = earning(entries)
    if not outline.is_chosen and rewards and not entries.earns("unavailability"):
        rewards.sort(key=lambda name: name not in outline.model.measures)  # the availability is 1
    has_mean = entries.lifetime and entries.analysis.failure.is_certain
    return ["mtsf"] if has_mean else [], rewards[: _MOST_MEASURES if outline.is_chosen else 1]


def _formulas(forms: Sequence[Form | None]) -> list[tuple[Expr, Expr]]:
    """The measures, and then what they name. Claims have another use for b[i], so cofactors get capitals."""
    measures: dict[Expr, Expr] = {}
    names: dict[Expr, Expr] = {}
    for given in filter(None, forms):
        form = given.with_kinds({"b": "B", "c": "C"})
        tops, bottom = dict(islice(form.numerators.items(), _MOST_MEASURES)), form.denominator
        if len(tops) > 1 and length(bottom) > 3:
            names[atom("D")], bottom = bottom, atom("D")
        measures |= {Symbol(name): top / bottom for name, top in tops.items()}
        names |= form.parts
    order = sorted(names, key=lambda name: name != atom("D"))
    return [
        *((name, with_names(value, names)) for name, value in measures.items()),
        *((name, names[name]) for name in order),
    ]


def _in_the_kernel(
    heading: str, readable: Readable, entries: Entries, limits: Sequence[Form | None], outline: Outline
) -> _Result:
    analysis, is_chosen = readable.analysis, outline.is_chosen or outline.is_full
    formulas = _formulas(limits)
    if entries.lifetime and not analysis.failure.is_certain:
        formulas.insert(0, (Symbol("mtsf"), S.Infinity))
    names = [*(["mtsf"] if entries.lifetime else []), *islice(entries.rewards, _MOST_MEASURES)]
    formulas += [(Symbol(name), S.Zero) for name in names if name != "mtsf" and not entries.earns(name)]
    formulas += list(combined_measures(analysis, entries.measures).items())[:_MOST_MEASURES]
    formulas.sort(key=lambda pair: isinstance(pair[0], Atom))  # the measures first
    missing = ", ".join(shorten(name) for name in names if Symbol(name) not in dict(formulas))
    remarks = [f"{missing}: the report gives these as named steps"] if missing else []
    reported = [name for name in ("ttf_variance", *TIME_MEASURES) if name in entries.measures]
    if is_chosen and reported:
        remarks.append(f"{', '.join(reported)}: see the report")
    if proviso := tie_proviso(analysis, entries.horizon):  # it can rule a transition out
        remarks.append(proviso)
    if entries.measures != outline.measures:
        remarks.append(
            "clocks overlap after a failure, so the other measures have no formula; the report says why"
        )
    return _Result(heading + _only_for(readable), readable, formulas, remarks)


def _in_a_case(
    readable: Readable, entries: Entries, groups: Sequence[Sequence[str]], limits: Sequence[Form | None]
) -> _Result:
    """Each block stands alone, so it defines the entries and the cofactors that keep their names."""
    analysis = readable.analysis
    forms = [
        replace(form, parts=general.parts).only(list(form.numerators))
        if form and general and not form.parts
        else form
        for form, general in zip(in_a_case(readable, entries, groups, limits), limits, strict=True)
    ]
    formulas = _formulas(forms)
    used = entries.among(value for _, value in formulas)
    formulas += [(entry, entries.particular(entry, analysis)) for entry in used]
    if sum(length(value) for _, value in formulas) > _LONGEST_CASE:
        formulas = []
    missing = ", ".join(
        shorten(name) for names in groups for name in names if Symbol(name) not in dict(formulas)
    )
    if entries.lifetime and not analysis.failure.is_certain:
        formulas.insert(0, (Symbol("mtsf"), S.Infinity))
    heading = f"Case {shorten(analysis.case)}" if analysis.case else "In the parameters"
    remarks = [f"{missing}: `reliasym formula` prints these, in named parts"] if missing else []
    if proviso := tie_proviso(analysis, entries.horizon):
        remarks.append(proviso)
    return _Result(heading + _only_for(readable), readable, formulas, remarks)


def _only_for(readable: Readable) -> str:
    return "".join(f", for {name} = {value} only" for name, value in readable.analysis.fixed.items())


def _leading_terms(outline: Outline, trees: SyntaxTrees) -> Iterator[str]:
    for result in outline.leading_terms[:_MOST_RESULTS]:
        opening = f"To leading order for small {', '.join(shorten(symbol.name) for symbol in outline.small)}"
        case = result.analysis.case and f"case {shorten(result.analysis.case)}"
        yield ""
        yield ", ".join(filter(None, (opening, case, result.proviso))) + ":"
        for found in result.found:
            yield from _wrapped([f"{found.measure} ≈ {trees.as_text(found.term.value)}"])
            if found.error_text:
                yield f"    which is {found.error_text}"
        yield from _wrapped(result.refusals)


def _legend(model: Declarations) -> list[str]:
    """Which state an index stands for, where its name does not say."""
    wording = "{} = ({})" if model.rules else "{} = {}"
    pairs = [
        wording.format(label, shorten(name)).replace(" ", _UNBROKEN)
        for name, label in state_labels(model).items()
        if not is_own_label(name, label)
    ]
    shown = pairs[:_MOST_NAMED]
    if len(pairs) > _MOST_NAMED:
        shown.append(f"and so on, in the order of {'their values' if model.rules else 'the file'}")
    lines = textwrap.wrap(f"States: {', '.join(shown)}", _COLUMNS, subsequent_indent="  ") if pairs else []
    return [line.replace(_UNBROKEN, " ") for line in lines]


def summary_text(outline: Outline) -> str:
    """What `derive` prints. Its formulas can be pasted into a claim."""
    trees = SyntaxTrees(outline.model)
    sizes = [f"For {sizes_text(outline.model)}"] if outline.model.sizes else []
    lines, repeated = [title(outline.model), *sizes, *_legend(outline.model)], 0
    for result in islice(_results(outline), _MOST_RESULTS):
        names = [name for name, _ in result.formulas]
        values = _with_cofactors_named(result.formulas)
        repeats, short = name_repeats(values, repeated + 1)
        repeated += len(repeats)
        rates = result.readable.analysis.kernel.abbreviations(*values)
        totals = {name: value for name, value in rates.items() if name.kind == "X"}
        pairs = [
            (name, with_names(value, totals))
            for name, value in (*zip(names, short, strict=True), *repeats.items())
        ]
        pairs += rates.items()
        lines += ["", f"{result.heading}:"]
        lines += _wrapped([f"{name} = {trees.as_text(value)}" for name, value in pairs])
        lines += _wrapped(["; ".join(result.remarks)])
    if outline.model.sizes and outline.model.rules:
        lines += ["", *_every_size(outline.every_size, trees)]
    return "\n".join([*lines, *_leading_terms(outline, trees)])


def _with_cofactors_named(formulas: Sequence[tuple[Expr, Expr]]) -> list[Expr]:
    """The values. A cofactor that recurs within another goes by its own name, and so gets no second one."""
    values = {name: unregularised(value) for name, value in formulas}
    cofactors = {
        value: name
        for name, value in values.items()
        if isinstance(name, Atom) and name.kind in ("B", "C") and value.is_Add
    }
    return [
        value.xreplace({whole: name for whole, name in cofactors.items() if whole != value})
        for value in values.values()
    ]


def _wrapped(lines: Sequence[str]) -> Iterator[str]:
    for line in lines:
        yield from textwrap.wrap(
            line, _COLUMNS, initial_indent="  ", subsequent_indent="      ", break_long_words=False
        )


def _every_size(found: EverySize | str, trees: SyntaxTrees) -> list[str]:
    if isinstance(found, str):
        return [f"No formulas for every size: {found}."]
    chain, gaps = found.general.chain, found.general.gaps
    heading = "For every size" + (f" with {provisos_text(chain.provisos)}" if chain.provisos else "")
    if found.case:
        heading += f", in case {shorten(found.case)}"
    if found.shares:
        heading += f", where state {chain.counter} has {chain.variable.name} = {trees.as_text(chain.value)}"
    pairs = [*([] if found.mtsf is None else [(Symbol("mtsf"), found.mtsf)]), *found.shares, *found.measures]
    formulas = [f"{name} = {trees.as_text(value)}" for name, value in pairs]
    return [f"{heading}:", *_wrapped([*formulas, *(f"no more, since {gap}" for gap in gaps)])]


def summary_document(outline: Outline) -> Document:
    """The same formulas, as a document for a notebook."""
    out = Writer(outline.model)
    for result in islice(_results(outline), _MOST_RESULTS):
        out.use(result.readable.analysis.kernel)
        with out.section("{}", result.heading):
            if result.formulas:
                out.define(*result.formulas, packed=False)
            if result.remarks:
                out.say("{}.", "; ".join(result.remarks))
    return out.document()
