"""The time to system failure: its transform, its mean and its variance."""

from collections.abc import Iterator

from sympy import S, Symbol

from reliasym.derivation.atoms import TIME, atom
from reliasym.derivation.forms.readable import Readable
from reliasym.derivation.forms.shortening import Form
from reliasym.process.arcs import FAILURE
from reliasym.report.contents.entries import Entries
from reliasym.report.contents.results import in_rates, quotient_names
from reliasym.report.sections.solutions import (
    at_zero,
    in_form,
    of_s,
    of_t,
    quotients,
    relations,
    steps,
    with_cofactors,
)
from reliasym.report.writer import Writer
from reliasym.typeset import boxes
from reliasym.typeset.boxes import STAR, Box, Fraction, row, upright, with_superscript

_MTSF = Symbol("mtsf")


def write_lifetime(
    out: Writer, readable: Readable, entries: Entries, at_s: Form | None, mean: Form | None
) -> None:
    """The section on the MTSF, with one on the variance if that is among the measures.

    `at_s` and `mean` are the forms of the transform and of the mean, if they are short enough.
    """
    equations = readable.analysis.failure
    with out.section("Mean time to system failure"):
        if not equations.can_fail:
            never = out.equal(of_t(out, out.letters["R"]), S.One)
            out.say("No failed state can be reached, so {} and {}.", never, out.equal(_MTSF, S.Infinity))
            return
        transform = _transform(out, readable, entries, at_s)
        if not equations.is_certain:
            out.say("The system can reach states from which it never fails. Failure is not certain, so")
            out.say("the mean and the variance of the time to failure are infinite:")
            out.show((_MTSF, S.Infinity))
            return
        _mean(out, readable, entries, mean, at_zero(out, transform))
        if "ttf_variance" in entries.measures:
            with out.section("Variance of the time to failure"):
                _variance(out, readable, entries)


def _transform(out: Writer, readable: Readable, entries: Entries, form: Form | None) -> Box:
    """Writes the relations and their solution. Gives the transform of R(t)."""
    equations = readable.analysis.failure
    label = readable.analysis.process.label

    def unknown(state: str) -> Box:
        return out.box(atom("pi", state))

    def terms(node: int) -> Iterator[Box]:
        for target, chance in sorted(equations.arcs[node].items(), key=lambda arc: arc[0] == FAILURE):
            reached = out.box(in_form(chance, "^"))
            onward = () if target == FAILURE else (boxes.STIELTJES, of_t(out, unknown(label(target))))
            yield row(reached, *onward)

    out.say(
        "Let {} be the probability that the system fails by time {} from a fresh start in {}. With the "
        "failed states made absorbing, the recursive relations are",
        of_t(out, unknown("?i")),
        TIME,
        out.symbols.state("?i"),
    )
    listed = relations(out, entries, equations, unknown, terms)
    solved = of_s(out, with_superscript(unknown(label(equations.start)), STAR, STAR))
    if listed and form:
        top, bottom = (of_s(out, part) for part in quotient_names("mtsf"))
        out.say("Taking Laplace–Stieltjes transforms of {} and solving gives", listed)
        parts = (top, form.numerators["mtsf"]), (bottom, form.denominator)
        with_cofactors(out, form, (solved, Fraction(top, bottom)), *parts)
    else:
        out.say("Their transforms are linear equations, which determine {}.", solved)
    return Fraction(row(upright(1), boxes.MINUS, solved), out.box(atom("s")))


def _mean(out: Writer, readable: Readable, entries: Entries, form: Form | None, as_limit: Box) -> None:
    if form:
        top, bottom = quotient_names("mtsf")
        out.say("Since the probabilities out of each state sum to 1, the mean time to system failure is")
        whole = _MTSF, out.equal(as_limit, Fraction(out.box(top), out.box(bottom)))
        parts = (top, form.numerators["mtsf"]), (bottom, form.denominator)
        place = out.places["mtsf"] = with_cofactors(out, form, whole, *parts)
        out.results.setdefault("mtsf", place)
    else:
        out.say("The mean is given as named steps, which are far shorter than one quotient. These eliminate")
        out.say("one regeneration point at a time, which leaves the expected visits {}", atom("bf", "?i"))
        out.say("to each; the numerator adds up the visits times their mean lengths. Then")
        steps(out, readable.analysis, "mtsf", as_limit)
    if detailed := in_rates(readable, entries, ["mtsf"]):
        out.say("Substituting {} in {} gives", out.cite("probabilities", "times"), out.cite("mtsf"))
        quotients(out, detailed)


def _variance(out: Writer, readable: Readable, entries: Entries) -> None:
    analysis = readable.analysis
    chain, _ = analysis.steps("ttf_variance")
    out.say(
        "Let {} be the mean time to failure from {}, and {} half the mean square of the sojourn there. "
        "Half the mean square of the time to failure obeys the same equations as its mean, with {} in the "
        "place of each mean sojourn time. Eliminating one regeneration point at a time gives",
        atom("Tf", "?i"),
        out.symbols.state("?i"),
        atom("mu2", "?i"),
        row(
            out.box(atom("mu2", "?i")),
            boxes.PLUS,
            boxes.Script(boxes.SUM, out.symbols.index("?j")),
            out.box(atom("m", "?i", "?j") * atom("Tf", "?j")),
        ),
    )
    steps(out, analysis, "ttf_variance")
    squares = [symbol for symbol in entries.among(chain.values()) if symbol.kind.endswith("2")]
    if listed := [symbol for symbol in squares if entries.is_listed(symbol)]:
        out.say("The halved mean squares are")
        out.listing(((symbol, entries.general(symbol)) for symbol in listed), len(squares), "mean squares")
