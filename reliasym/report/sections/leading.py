"""The leading terms of the measures, and how far they are from the exact values."""

import math
from collections.abc import Sequence

from sympy import Expr, Symbol
from sympy.core.symbol import Str

from reliasym.derivation.transforms import Moment
from reliasym.report.contents.approximations import Approximations
from reliasym.report.prose import Reference
from reliasym.report.words import case_title, spaced
from reliasym.report.writer import Inline, Writer
from reliasym.typeset import boxes
from reliasym.typeset.numbers import number


def write_leading_terms(out: Writer, small: Sequence[Expr], results: Sequence[Approximations]) -> None:
    shrink = "tend to 0 in fixed proportions" if small[1:] else "tends to 0"
    out.say("As {} {}, the ratio of each measure to its leading term tends to 1.", out.series(small), shrink)
    if any(found.measure == "unavailability" for result in results for found in result.found):
        out.say("The unavailability {} is {}.", Symbol("unavailability"), 1 - Symbol("availability"))
    rows: list[Sequence[Inline]] = []
    for result in results:
        case = result.analysis.case
        if result.found:
            moments = [Moment(Str(clock), order) for clock, order in result.moments.items()]
            conditions = [out.text("in the {} case", case_title(case))] if case else []
            if moments:
                conditions.append(
                    out.text("if {} {} finite", out.series(moments), "are" if moments[1:] else "is")
                )
            out.say(
                "The leading terms{} are",
                out.text(", {},", out.with_commas(conditions)) if conditions else "",
            )
            pairs = [(Symbol(found.measure), found.term.value) for found in result.found]
            out.listing(pairs, len(pairs), "terms", relation=boxes.APPROXIMATELY)
        for refusal in result.refusals:
            out.say("{}{}.", f"In the {case_title(case)} case, " if case else "In general, ", refusal)
        rows += (
            (
                spaced(case or ""),
                Symbol(found.measure),
                number(found.value),
                number(found.exact),
                number(found.error, 3),
            )
            for found in result.found
            if not math.isnan(found.error)
        )
    if rows:
        out.say("{} compares them with the exact values.", table := Reference("table"))
        head = ("Case", "Measure", "Leading term", "Exact value", "Relative error")
        out.table(table, out.text("Leading terms and exact values."), head, rows)
