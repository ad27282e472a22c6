"""The summary with which a report opens. It is written last, so as to point to the results."""

from collections.abc import Mapping

from reliasym.errors import shorten
from reliasym.model.settings import general_clocks
from reliasym.report.outline import Outline
from reliasym.report.words import case_title, measure_phrase
from reliasym.report.writer import Writer
from reliasym.typeset.numbers import number

Values = Mapping[str | None, Mapping[str, float]]  # by case, and then by measure
_DIGITS, _MOST_NAMED = 5, 5


def write_abstract(out: Writer, outline: Outline, values: Values) -> None:
    with out.section("Summary"):
        _system(out, outline)
        _results(out, outline)
        _headline(out, values)
        for caveat in outline.caveats:
            out.say("The {}.", caveat)
        if out.model.source:
            out.say("Source of the model: {}.", shorten(out.model.source, 500).rstrip(". "))


def _system(out: Writer, outline: Outline) -> None:
    model = out.model
    failed = sum(state.status == "failed" for state in model.states.values())
    count = out.text("{} states", len(model.states)) if len(model.states) > 1 else "one state"
    share = (
        out.text("{} are failed states", failed)
        if failed > 1
        else f"{'one' if failed else 'none'} is a failed state"
    )
    out.say("The system has {}, of which {}.", count, share)
    if general := [out.letters.clocks[name][0] for name in general_clocks(model, None)]:
        wording = (
            "The times {} have general distributions."
            if general[1:]
            else "The time {} has a general distribution."
        )
        out.say(wording, out.series(general))
    elif not model.clocks:
        out.say("Every transition has a constant rate.")


def _results(out: Writer, outline: Outline) -> None:
    results = list(out.results.items())
    named = results if len(results) <= _MOST_NAMED else results[:2]
    listed = [out.text("the {} in {}", measure_phrase(out.model, name), place) for name, place in named]
    if others := list(dict.fromkeys(place for _, place in results[len(named) :])):
        places = out.text("{} to {}", others[0], others[-1]) if others[1:] else others[0]
        listed.append(out.text("{} further measures in {}", len(results) - len(named), places))
    if listed:
        out.say("The regenerative point technique gives {}.", out.series(listed))
    if cases := [case_title(name) for readable in outline.cases if (name := readable.analysis.case)]:
        out.say("The particular {} {}.", "cases are" if cases[1:] else "case is", out.series(cases))


def _headline(out: Writer, values: Values) -> None:
    """The first case's values of the measures that a reader looks for first."""
    case, found = next(iter(values.items()), (None, {}))
    names = [name for name in ("mtsf", "availability", "profit") if name in found] or list(found)[:2]
    phrases = []
    for name in names:
        value, phrase = found[name], "MTSF" if name == "mtsf" else measure_phrase(out.model, name)
        if name == "availability" and 0 < 1 - value < 1e-3:  # which would be rounded to 1
            phrases.append(out.text("the {} is {}", phrase, number(value, 12 if value > 1 - 1e-6 else 8)))
        else:
            phrases.append(out.text("the {} is {}", phrase, number(value, _DIGITS)))
    if phrases:
        where = "" if case is None else " and in the first case" if len(values) > 1 else " and in that case"
        out.say("With the values of {}{}, {}.", out.parameters or "the model", where, out.series(phrases))
