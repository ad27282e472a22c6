"""Numbers as they are printed."""

import math

from sympy import Expr

from reliasym.report.maths import boxes
from reliasym.report.maths.boxes import Box, Script, row, upright


def number(value: float, digits: int = 7) -> Box:
    """0.25, or 2.5 × 10⁻⁷."""
    if math.isnan(value):
        return upright("undefined")
    mantissa, _, power = ("∞" if math.isinf(value) else f"{abs(value):.{digits}g}").partition("e")
    parts: list[Box] = [boxes.NEGATIVE] * (value < 0)
    if not power:
        return row(*parts, upright(mantissa))
    parts += [upright(mantissa), boxes.CROSS] * (mantissa != "1")
    return row(*parts, Script(upright(10), sup=number(int(power))))


def exact_number(value: Expr) -> Box:
    """A parameter's value: 1/3 stays a fraction."""
    if value.is_Rational and max(abs(value.p), value.q) < 1000 and 10**9 % value.q:
        return row(number(value.p), boxes.SLASH, upright(value.q))
    return number(float(value), 10)
