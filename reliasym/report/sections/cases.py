"""A particular case: the distributions put in, and the measures in the parameters alone."""

from collections.abc import Sequence

from sympy import Add, Expr, Integral, Symbol
from sympy.core.symbol import Str

from reliasym.derivation.algebra.factoring import length
from reliasym.derivation.analysis import Analysis
from reliasym.derivation.atoms import LAPLACE, TIME, Atom
from reliasym.derivation.forms.formulas import formula
from reliasym.derivation.forms.readable import Readable, TimeFunction
from reliasym.derivation.forms.shortening import Form
from reliasym.derivation.particular import specialised
from reliasym.derivation.provisos import tie_proviso
from reliasym.derivation.transforms import Lst
from reliasym.laws.law import Law
from reliasym.report.contents.entries import Entries
from reliasym.report.contents.results import earning, in_a_case, known_clocks
from reliasym.report.sections.solutions import of_t, quotients
from reliasym.report.writer import Writer
from reliasym.typeset import boxes
from reliasym.typeset.boxes import Box, Glyph, call

_SHORT_MEAN, _LONGEST_FUNCTION = 30, 400  # symbols


def distributions(out: Writer, analysis: Analysis, clocks: Sequence[str]) -> None:
    """Displays the law of each of these clocks."""
    laws = analysis.model.distributions(analysis.case)
    pairs = ((out.letters.clocks[clock][0], _law(out, laws[clock])) for clock in clocks)
    out.listing(pairs, len(clocks), "distributions", relation=boxes.FOLLOWS)


def _law(out: Writer, law: Law) -> Box:
    arguments = (
        _law(out, argument) if isinstance(argument, Law) else out.box(argument, flat=True)
        for argument in law.written_arguments
    )
    return call(Glyph(law.title, "words"), *arguments)


def write_case(
    out: Writer, readable: Readable, entries: Entries, kernel_forms: Sequence[Form | None]
) -> None:
    """The distributions, their transforms, the entries that they change, and the measures."""
    analysis, clocks = readable.analysis, known_clocks(readable.analysis)
    out.say("The distributions are" if clocks[1:] else "The distribution is")
    distributions(out, analysis, clocks)
    if proviso := tie_proviso(analysis, entries.horizon):
        out.say("Fixed times overlap here: {}.", proviso)
    general = [Lst(Str(clock), 0, LAPLACE) for clock in clocks]
    transforms = [(transform, specialised(transform, analysis.distributions)) for transform in general]
    if closed := [pair for pair in transforms if not pair[1].has(Integral)]:
        whole = "They have the transforms" if clocks[1:] else "It has the transform"
        out.say(whole if closed == transforms else "The transforms that have a closed form are")
        out.listing(closed, len(closed), "transforms")
    changed = [
        symbol for symbol in (*entries.chances, *entries.times) if _has_clocks(entries, symbol, clocks)
    ]
    if changed:
        out.say("The entries of {} then become", out.cite("probabilities", "times"))
        out.listing(
            ((symbol, entries.particular(symbol, analysis)) for symbol in changed), len(changed), "entries"
        )
    _measures(out, readable, entries, kernel_forms)
    closed_forms(out, readable, entries)


def _has_clocks(entries: Entries, symbol: Expr, clocks: Sequence[str]) -> bool:
    running = entries.kernel.entry(symbol).epoch.clocks
    return not set(running).isdisjoint(clocks) and not entries.kernel.general(symbol).is_number


def _measures(out: Writer, readable: Readable, entries: Entries, kernel_forms: Sequence[Form | None]) -> None:
    lifetime = ["mtsf"] if entries.lifetime and readable.analysis.failure.is_certain else []
    groups = lifetime, earning(entries)
    forms = in_a_case(readable, entries, groups, kernel_forms)
    out.defined -= {name for name in out.defined if name.kind in ("B", "C")}  # each case has its own
    if kinds := sorted(
        {symbol.kind for form in forms if form for symbol in form.denominator.atoms(Atom)} & {"b", "c"}
    ):
        places = out.cite(*(place for kind in kinds for place in (kind, f"more {kind}")))
        out.say(
            "These entries, with the others of {}, go into the cofactors of {}.",
            out.cite("probabilities"),
            places,
        )
    for form, wording in zip(forms, ("The mean time to system failure is", "In the long run,"), strict=True):
        if form:
            out.say(wording)
            quotients(out, form)
    if by_steps := [name for names, form in zip(groups, forms, strict=True) if not form for name in names]:
        symbols = out.series([Symbol(name) for name in by_steps])
        out.say("With these entries, the steps of {} give {}.", out.cite(*by_steps), symbols)


def closed_forms(out: Writer, readable: Readable, entries: Entries) -> None:
    """What only phase-type clocks allow: the variance, R(t) and A(t), each where it is short."""
    analysis, measures = readable.analysis, entries.measures
    if not entries.is_complete:
        return
    mean = readable.mtsf("parameters") if "ttf_variance" in measures else None
    if mean and mean.length <= _SHORT_MEAN and analysis.markov:
        variance = formula(readable, "ttf_variance", "parameters")
        if length(variance) <= _LONGEST_FUNCTION:
            out.say("The variance of the time to failure is")
            out.define((Symbol("ttf_variance"), variance))
    if "reliability" in measures and analysis.failure.can_fail:
        _time_function(out, "reliability", out.letters["R"], readable.reliability)
    if "point_availability" in measures and entries.earns("unavailability"):
        _time_function(out, "availability", out.symbols.reward("availability"), readable.point_availability)


def _time_function(out: Writer, name: str, head: Box, function: TimeFunction | None) -> None:
    if function is None:
        return
    value = Add(*(term.at(TIME) for term in function.terms))
    if sum(map(length, (value, *function.roots.values()))) > _LONGEST_FUNCTION:
        return
    out.say("Partial fractions invert the transform of the {} at time {}:", name, TIME)
    out.define((of_t(out, head), value), *function.roots.items(), packed=False)
    if function.roots or len({term.rate for term in function.terms} - {0}) > 1:
        out.say("Where two decay rates coincide, the formula stands for its limit.")
