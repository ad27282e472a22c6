"""Verdicts as documents: the LaTeX errata report, and the table that Jupyter shows."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from reliasym import rendering
from reliasym.errors import shorten
from reliasym.model.expressions import to_text
from reliasym.text.tree import Name, Tree, walk
from reliasym.typeset.boxes import EQUALS, Box, Fraction, Glyph, Sign, row
from reliasym.typeset.breaking import PAGE_MEASURE, Cell, Equation, arrange, break_lines
from reliasym.typeset.escaping import html_text, latex_text
from reliasym.typeset.latex import latex, latex_display
from reliasym.typeset.mathml import mathml, mathml_display
from reliasym.typeset.numbers import written_number
from reliasym.typeset.widths import width
from reliasym.verification.claims import Omission
from reliasym.verification.notation.layout import ClaimLayout
from reliasym.verification.notation.notation import Notation, Side
from reliasym.verification.notation.syntax import names_in
from reliasym.verification.proof.counterexamples import Counterexample, approximately
from reliasym.verification.reading.claim_sets import Claims
from reliasym.verification.repair.fraction_parts import PARTS
from reliasym.verification.verdict import Verdict

Words = Sequence[str | Box]  # a sentence with formulas in it
_CELL_MEASURE = 26.0  # ems, within a sentence or a table
_LONGEST_FORMULA = 2_500  # symbols and operations
_LONGEST_TEXT = 2_000  # characters
_MOST_STATES = 60  # in the key to the subscripts


@dataclass(frozen=True)
class Finding:
    """One verdict, laid out. `definitions` are those that no earlier finding used."""

    verdict: Verdict
    given: Words
    printed: list[Equation]
    definitions: list[Equation]
    reason: str
    counterexample: Words
    halves: str
    edits: list[Words]
    repaired: list[Equation]
    correct: list[Equation]
    remarks: list[str]


class _Findings:
    """With `is_brief`, a formula that holds is set along the line."""

    def __init__(self, notation: Notation, is_brief: bool = False) -> None:
        self._is_brief = is_brief
        self._notation, self.typeset = notation, ClaimLayout(notation)
        self._defined: set[str] = set()

    def __call__(self, verdict: Verdict) -> Finding:
        claim, repair = verdict._claim, verdict._repair
        self._notation = self.typeset.notation = verdict._notation  # its states depend on the claim's sizes
        in_line = bool(verdict) and self._is_brief
        left = self._box(claim.quantity.tree, in_line)
        changes = repair.changes.items() if repair else ()
        sentences = repair.edits if repair else ()
        trees = [claim.quantity.tree, claim.formula.tree, *(tree for _, tree in changes)]
        return Finding(
            verdict,
            self._given(verdict),
            self._equations(left, claim.digits.plain if claim.digits else claim.formula.tree, in_line),
            [equation for tree in trees for equation in self._definitions(tree)],
            verdict.reason if verdict._needs_reason else "",
            self._counterexample(verdict.counterexample) if verdict.counterexample else (),
            verdict._parts_text,
            [
                [word if isinstance(word, str) else self._box(word, True) for word in words]
                for words in sentences
            ],
            [
                equation
                for name, tree in changes
                for equation in self._equations(self._box(Name(name)) if name else left, tree)
            ],
            self._correct(verdict, left),
            verdict._remarks,
        )

    def _box(self, tree: Tree, flat: bool = False) -> Box:
        if sum(1 for _ in walk(tree)) > _LONGEST_FORMULA:
            return Glyph("(too long to print; the JSON has it)", "words")
        return self.typeset(tree, flat)

    def _definitions(self, tree: Tree) -> Iterator[Equation]:
        for name in names_in(tree):
            if name in self._notation.definitions and name not in self._defined:
                self._defined.add(name)
                yield Equation(self._box(Name(name)), self._box(self._notation.definitions[name]))
                yield from self._definitions(self._notation.definitions[name])

    def _correct(self, verdict: Verdict, left: Box) -> list[Equation]:
        correct = verdict._correct
        if correct is None or not verdict._needs_correction:
            return []
        return self._equations(left, correct.tree if isinstance(correct, Side) else correct)

    def _equations(self, left: Box, right: Tree | str, flat: bool = False) -> list[Equation]:
        """A fraction too wide for the page is given as its two halves."""
        box = written_number(right) if isinstance(right, str) else self._box(right, flat)
        if not isinstance(box, Fraction) or width(left) + width(box) < PAGE_MEASURE - 6:
            return [Equation(left, box)]
        top, bottom = (Glyph(part, "words") for part in PARTS)
        return [Equation(left, Fraction(top, bottom)), Equation(top, box.top), Equation(bottom, box.bottom)]

    def _given(self, verdict: Verdict) -> Words:
        """The case, and the values that are not the model's defaults."""
        claim, parameters = verdict._claim, self._notation.model.parameters
        values = (
            row(self._box(Name(name)), EQUALS, self._box(self._notation.parse(to_text(value)), True))
            for name, value in claim.at.items()
            if not (claim.digits and name in parameters and value == parameters[name].default)
        )
        every = [row(Glyph("all ", "words"), self._box(Name(name))) for name in claim.open_sizes]
        return _listed([*([f"case {shorten(claim.case)}"] if claim.case else []), *values, *every])

    def _counterexample(self, example: Counterexample) -> Words:
        values = (
            row(self._box(Name(name)), EQUALS, written_number(value))
            for name, value in example.parameters.items()
            if name in example.involved
        )
        laws = (
            f"{shorten(name)} as {law}"
            for name, law in example.distributions.items()
            if name in example.involved
        )
        conditions = _listed([*values, *laws])
        return [
            *(["With ", *conditions, ", the"] if conditions else ["The"]),
            *(" formula gives ", _value(example.claimed), ", and the true value is ", _value(example.actual)),
            *(
                ["; they differ by ", written_number(example.difference.lstrip("-"))]
                if example.is_close
                else []
            ),
            ".",
        ]


def _value(written: str) -> Box:
    exact, *decimal = approximately(written).split(" ")
    return (
        row(written_number(exact), Sign(decimal[0], "relation"), written_number(decimal[1]))
        if decimal
        else written_number(exact)
    )


def _listed(items: Words) -> Words:
    return [word for item in items for word in (", ", item)][1:]


def _pieces(box: Box) -> list[Box]:
    return break_lines(box, _CELL_MEASURE)


def _lines(equations: Sequence[Equation]) -> list[list[Cell]]:
    return arrange(equations, PAGE_MEASURE, len(equations) > 3, "")


def _latex_words(words: Words) -> str:
    return "".join(
        latex_text(word) if isinstance(word, str) else " ".join(f"${latex(part)}$" for part in _pieces(word))
        for word in words
    )


def _html_words(words: Words) -> str:
    return "".join(
        html_text(word) if isinstance(word, str) else " ".join(map(mathml, _pieces(word))) for word in words
    )


def latex_report(verdicts: Sequence[Verdict], claims: Claims, summary: str) -> str:
    findings, model = _Findings(claims.notation, is_brief=True), claims.notation.model
    # In the order of the report, so that each definition stands where it is first needed.
    groups = {
        outcome: [findings(verdict) for verdict in verdicts if verdict.verdict == outcome]
        for outcome in ("fails", "undecided", "holds")
    }
    used = frozenset(findings.typeset.symbols.used)
    filters = {
        "text": lambda text: latex_text(shorten(" ".join(text.split()), _LONGEST_TEXT)),
        "label": lambda text: latex_text(shorten(text)),
        "words": _latex_words,
        "display": lambda equations: latex_display(_lines(equations)),
        "inline": lambda equation: _latex_words([row(equation.left, EQUALS, equation.right)]),
    }
    functions = {
        "entry": lambda kind, labels: _latex_words(
            [findings.typeset.entry(kind, tuple(f"?{e}" for e in labels))]
        )
    }
    labels = claims.notation.states.labels
    renamed = {label: name for name, label in labels.items() if not name.endswith(label)}
    template = rendering.environment(filters, functions).get_template("errata/errata.tex.jinja")
    return template.render(
        claims=claims,
        title=model.title or model.name,
        summary=summary,
        groups=groups,
        used=used,
        states=list(renamed.items())[:_MOST_STATES],
    )


def html_table(
    verdicts: Sequence[Verdict],
    notation: Notation,
    heading: str = "",
    omissions: Sequence[tuple[str, Omission]] = (),
) -> str:
    filters = {
        "text": lambda text: html_text(shorten(text, _LONGEST_TEXT)),
        "words": _html_words,
        "display": lambda equations: mathml_display(_lines(equations)),
    }
    findings = list(map(_Findings(notation), verdicts))
    template = rendering.environment(filters, {}).get_template("errata/verdicts.html.jinja")
    return template.render(heading=heading, findings=findings, omissions=omissions)
