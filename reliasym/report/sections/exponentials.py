"""R(t) and A(t) at the parameters' values, as sums of exponentials."""

from collections.abc import Sequence

from reliasym.derivation.analysis import Analysis
from reliasym.derivation.atoms import TIME
from reliasym.derivation.forms.exponentials import Mode, modes_of
from reliasym.report.outline import Outline
from reliasym.report.sections.solutions import measure_symbol
from reliasym.report.words import case_title
from reliasym.report.writer import Writer
from reliasym.typeset import boxes
from reliasym.typeset.boxes import Box, Script, call, joined, row, upright
from reliasym.typeset.numbers import number

_MOST_TERMS = 30
_DIGITS = 7
_MOST_DIGITS = 15


def write_exponentials(out: Writer, outline: Outline, analyses: Sequence[Analysis]) -> None:
    """For each case that is a small Markov chain, once its clocks are split into phases."""
    names = [name for name in ("reliability", "point_availability") if name in outline.measures]
    for analysis in analyses:
        pairs = []
        for name in names:
            modes = modes_of(analysis, outline.point, name == "reliability") or []
            if any(mode.decay for mode in modes) and len(modes) <= _MOST_TERMS and (body := _sum(out, modes)):
                pairs.append((measure_symbol(out, name), body))
        if pairs:
            where = "" if analysis.case is None else out.text(" and in case {}", case_title(analysis.case))
            out.say("At these values{}, the poles of the transform give", where)
            out.show(*pairs, packed=False, relation=boxes.APPROXIMATELY)


def _sum(out: Writer, modes: Sequence[Mode]) -> Box | None:
    """Where close poles give large terms that cancel, more digits are written; None past a float's."""
    peaks = (
        max(abs(m.cosine), abs(m.sine)) * (m.power / m.decay if m.power else 1) ** m.power for m in modes
    )
    digits = _DIGITS - 1 + len(f"{max(peaks):.0f}")
    if digits > _MOST_DIGITS:
        return None
    t = out.box(TIME)
    items: list[Box] = []

    def times_t(value: float) -> Box:
        return t if value == 1 else row(number(value, digits), boxes.TIMES, t)

    for mode in modes:
        for function, coefficient in (("cos", mode.cosine), ("sin", mode.sine)):
            if not coefficient:
                continue
            factors = [t if mode.power == 1 else Script(t, sup=upright(mode.power))] if mode.power else []
            if mode.decay:
                factors.append(Script(upright("e"), sup=row(boxes.NEGATIVE, times_t(mode.decay))))
            if mode.frequency:
                factors.append(call(upright(function), times_t(mode.frequency)))
            if abs(coefficient) != 1 or not factors:
                factors.insert(0, number(abs(coefficient), digits))
            if coefficient < 0:
                items.append(boxes.MINUS if items else boxes.NEGATIVE)
            elif items:
                items.append(boxes.PLUS)
            items.append(joined(boxes.THIN, factors))
    return row(*items)
