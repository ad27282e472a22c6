"""Availability, busy periods and counts: each with its relations, its transform and its limit."""

from collections.abc import Iterator, Sequence

from sympy import S, Symbol

from reliasym.derivation.algebra.factoring import length
from reliasym.derivation.atoms import LAPLACE, TIME, atom
from reliasym.derivation.forms.readable import Readable
from reliasym.derivation.forms.shortening import Form
from reliasym.model.parts import Selection
from reliasym.report.contents.entries import Entries
from reliasym.report.contents.results import earning, has_clocks, in_rates, quotient_names
from reliasym.report.prose import Reference, Text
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
from reliasym.report.words import measure_title, spaced
from reliasym.report.writer import Pair, Side, Writer
from reliasym.typeset import boxes
from reliasym.typeset.boxes import STAR, Box, Fraction, call, fenced, row, upright, with_superscript

_MOST_MEASURES = 16
_FEW_RELATIONS = 3  # with more, only the first measure of each kind has them written out
_FEW_TERMS = 12


def write_long_run(
    out: Writer, readable: Readable, entries: Entries, transforms: Form | None, limits: Form | None
) -> None:
    """A section for each long-run measure. Their common denominator is stated with the first."""
    _Sections(out, readable, entries, transforms, limits).write()


class _Sections:
    def __init__(
        self, out: Writer, readable: Readable, entries: Entries, transforms: Form | None, limits: Form | None
    ) -> None:
        self.out, self.readable, self.entries = out, readable, entries
        self.analysis, self.equations = readable.analysis, readable.analysis.renewal
        self.names, self.transforms, self.limits = list(entries.rewards), transforms, limits
        self._written_out: dict[bool, Reference] = {}  # the first relations, by whether they count events
        self._explained: set[bool] = set()  # whether it has been said how later ones differ
        self._has_said_structure = self._has_said_denominators = False

    def write(self) -> None:
        out = self.out
        for name in self.names[:_MOST_MEASURES]:
            if name == "unavailability":  # which goes with the availability
                continue
            with out.section("{}", measure_title(out.model, name)):
                self._measure(name)
                if name == "availability" and "unavailability" in self.names:
                    self._unavailability()
        if self.names[_MOST_MEASURES:]:
            others = out.series([Symbol(name) for name in self.names[_MOST_MEASURES:]])
            out.say("The derivations of {} go the same way, and are left out.", others)
        names = earning(self.entries)
        if names and (form := in_rates(self.readable, self.entries, names)):
            subject = (
                "The long-run measures" if len(form.numerators) > 1 else measure_title(out.model, names[0])
            )
            with out.section("{} in the {}", subject, "transforms" if has_clocks(self.analysis) else "rates"):
                out.say("Substituting {} in the limits gives", out.cite("probabilities", "times"))
                quotients(out, form)

    def _measure(self, name: str) -> None:
        out = self.out
        if not self.entries.earns(name):
            out.say("Nothing that the system can do counts here, so {}.", out.equal(Symbol(name), S.Zero))
            return
        counts = name == "failure_frequency" or bool(self.analysis.rewards[name].count)
        unknown = of_t(out, out.symbols.reward(name, "?i"))
        out.say(
            "Let {} be {}, from a fresh start in {}.", unknown, self._meaning(name), out.symbols.state("?i")
        )
        self._relations(name, counts)
        start = out.symbols.reward(name, self.analysis.process.label(self.equations.start))
        stars = (STAR, STAR) if counts else (STAR,)
        solved = of_s(out, with_superscript(start, *stars))
        as_limit = at_zero(out, row(out.box(LAPLACE), boxes.THIN, solved))
        kind = "Laplace–Stieltjes" if counts else "Laplace"
        if self.transforms and self.limits and "limit" in out.places:
            self._in_brief(name, solved, as_limit, kind, self.transforms, self.limits)
        else:
            self._transform(name, solved, kind)
            self._limit(name, as_limit, counts)

    def _meaning(self, name: str) -> Text:
        out, measure = self.out, self.analysis.rewards[name]
        if name == "availability":
            return out.text("the probability that the system is up at time {}", TIME)
        if name == "failure_frequency":
            return out.text("the expected number of system failures up to time {}", TIME)
        if _are_plain(measure.time_in) and not measure.count:
            states = [state for state in out.model.states.values() if measure.state_weight(state) != 0]
            listed = out.series(
                [out.symbols.state(out.symbols.labels[state.name]) for state in states], word="or"
            )
            return out.text("the probability that the system is in {} at time {}", listed, TIME)
        if _are_plain(measure.count) and not measure.time_in:
            labels = out.series([f"“{spaced(label)}”" for label in measure.count[0].names], word="or")
            return out.text("the expected number of {} events up to time {}", labels, TIME)
        wording = "the expected reward up to time {}" if measure.count else "the mean reward rate at time {}"
        return out.text(wording, TIME)

    def _relations(self, name: str, counts: bool) -> None:
        out, equations, measure = self.out, self.equations, self.analysis.rewards[name]
        label = self.analysis.process.label

        def unknown(state: str) -> Box:
            return out.symbols.reward(name, state)

        def terms(node: int) -> Iterator[Box]:
            own, onward = equations.reward(measure, node), []
            for target, chance in equations.arcs[node].items():
                later = of_t(out, unknown(label(target)))
                if (
                    counts
                    and (earned := own.coeff(chance)) != 0
                    and (own - earned * chance).count(chance) == 0
                ):
                    own, later = own - earned * chance, fenced(row(out.box(earned), boxes.PLUS, later), "[]")
                sign = boxes.STIELTJES if counts else boxes.CONVOLUTION
                onward.append(row(out.box(in_form(chance, "^" if counts else "~")), sign, later))
            if own != 0:
                yield out.box(in_form(own, "^" if counts else "~"))
            yield from onward

        if counts in self._written_out and len(equations.arcs) > _FEW_RELATIONS:
            self._first_terms(name, counts)
            return
        out.say("The recursive relations are")
        if listed := relations(out, self.entries, equations, unknown, terms):
            self._written_out.setdefault(counts, listed)

    def _first_terms(self, name: str, counts: bool) -> None:
        """The relations of two measures differ only in what is earned before the next regeneration."""
        out, label = self.out, self.analysis.process.label
        earned = {
            node: self.equations.reward(self.analysis.rewards[name], node) for node in self.equations.epochs
        }
        terms = [
            (out.symbols.state(label(node)), in_form(amount, "^" if counts else "~"))
            for node, amount in earned.items()
            if amount != 0
        ]
        listed = self._written_out[counts]
        if counts in self._explained:
            noun, verb = ("terms", "are") if terms[1:] else ("term", "is")
            out.say("This time the only {} beside the convolutions {}", noun, verb)
        else:
            own = of_t(out, out.symbols.reward(name, "?j"))
            out.say(
                "Its relations are those of {}, but with {} alone in each convolution, and with", listed, own
            )
            out.say("no terms beside the convolutions other than")
            self._explained.add(counts)
        if len(terms) <= _FEW_TERMS and all(length(term) <= _FEW_TERMS for _, term in terms):
            out.say("{}.", out.series([out.text("{} for {}", term, state) for state, term in terms]))
        else:
            out.listing(terms, len(terms), "terms", room=200, relation=boxes.COLON)

    def _in_brief(
        self, name: str, solved: Box, as_limit: Box, kind: str, transforms: Form, limits: Form
    ) -> None:
        """A later measure has the denominators of the first."""
        out, (top, bottom) = self.out, quotient_names(name)
        if self._has_said_denominators:
            out.say("In the same way,")
        else:
            self._has_said_denominators = True
            out.say(
                "The denominators are those of {}, so the {} transform and the",
                out.cite("transform", "limit"),
                kind,
            )
            out.say("long-run value are")
        place = out.define(
            (solved, Fraction(of_s(out, top), of_s(out, bottom))),
            (of_s(out, top), transforms.numerators[name]),
            (Symbol(name), out.equal(as_limit, Fraction(out.box(top), out.box(bottom)))),
            (top, limits.numerators[name]),
        )
        out.results.setdefault(name, place)

    def _transform(self, name: str, solved: Box, kind: str) -> None:
        out = self.out
        if self.transforms is None:
            out.say("The transforms of the relations are linear equations, which determine {}.", solved)
            return
        top, bottom = (of_s(out, part) for part in quotient_names(name))
        out.say("Taking {} transforms and solving gives", kind)
        self._quotient("transform", self.transforms, name, (solved, Fraction(top, bottom)), top, bottom)

    def _quotient(self, key: str, form: Form, name: str, whole: Pair, top: Side, bottom: Side) -> Reference:
        """With its numerator, and its denominator unless the display under `key` has that."""
        out, numerator = self.out, (top, form.numerators[name])
        if stated := out.places.get(key):
            place = out.define(whole, numerator)
            out.say("The denominator is that of {}.", stated)
        else:
            place = out.places[key] = with_cofactors(out, form, whole, numerator, (bottom, form.denominator))
        return place

    def _limit(self, name: str, as_limit: Box, counts: bool) -> None:
        out, classes = self.out, self.equations.classes
        if not self._has_said_structure:
            self._has_said_structure = True
            self._structure()
        out.say("The long-run value per unit time is" if counts else "The long-run value is")
        if self.limits is None:
            steps(out, self.analysis, name, as_limit)
            return
        top, bottom = quotient_names(name)
        forms = [as_limit, Fraction(out.box(top), out.box(bottom))]
        if self.transforms and len(classes) == 1 and not self.equations.is_absorbing(classes[0][0]):
            slope = with_superscript(out.box(bottom), boxes.PRIME)
            forms.insert(1, Fraction(call(out.box(top), upright(0)), call(slope, upright(0))))
        whole = Symbol(name), out.equal(*forms)
        out.results.setdefault(name, self._quotient("limit", self.limits, name, whole, top, bottom))

    def _structure(self) -> None:
        """Says once where the system ends up, and how named steps work."""
        out, classes, label = self.out, self.equations.classes, self.analysis.process.label
        firsts = [out.symbols.state(label(members[0])) for members in classes]
        if len(classes) > 1:
            out.say(
                "The system ends in one of {} closed classes, those of {}.", len(classes), out.series(firsts)
            )
            out.say("Each class counts by the probability of reaching it.")
        elif self.equations.is_absorbing(classes[0][0]):
            out.say("The system ends in {}, which alone decides the long run.", firsts[0])
        if self.limits is None:
            out.say("The limits are given as named steps, which are far shorter than quotients. These")
            out.say("eliminate one regeneration point at a time, which leaves the relative number of visits")
            out.say(
                "{} to each. A numerator adds up the visits times what each earns, and the", atom("b", "?i")
            )
            out.say("denominator the visits times their mean lengths.")

    def _unavailability(self) -> None:
        out, name = self.out, "unavailability"
        rest = out.box(1 - Symbol("availability"))
        out.say("The unavailability is")
        if not self.entries.earns(name):
            out.show((Symbol(name), out.equal(rest, S.Zero)))
        elif self.limits is None:
            steps(out, self.analysis, name, rest)
        else:
            top, bottom = quotient_names(name)
            whole = Symbol(name), out.equal(rest, Fraction(out.box(top), out.box(bottom)))
            out.results.setdefault(name, self._quotient("limit", self.limits, name, whole, top, bottom))


def _are_plain(selections: Sequence[Selection]) -> bool:
    return len(selections) == 1 and selections[0].weight == 1
