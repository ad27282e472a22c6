"""Claims that a quantity has a printed value."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace

from sympy import Expr

from reliasym.errors import InputError, shorten
from reliasym.model.expressions import constant
from reliasym.text.parser import parse
from reliasym.text.tokens import exact_number
from reliasym.text.tree import Tree
from reliasym.verification.claims import Claim, Digits
from reliasym.verification.formulas.sides import checked
from reliasym.verification.notation.functions import depends_on_time
from reliasym.verification.notation.notation import Notation, Side
from reliasym.verification.proof.points.open_values import require_values
from reliasym.verification.reading.values import completed

_DECIMAL = re.compile(r"([-+]?)(\d*\.?(\d*))(?:(?:[eE]|[*×x·]10\^)[({]?([-+]?\d+)[)}]?)?(%?)")
_PLAIN = str.maketrans("−–⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "---0123456789", " ")


@dataclass(frozen=True)
class PrintedNumber:
    side: Side
    digits: Digits | None  # None if it is exact


def printed_number(source: str, notation: Notation) -> PrintedNumber:
    """A decimal is right to its last digit. Any other number, such as 1/3, is exact, and so are 0 and 1."""
    found = _DECIMAL.fullmatch(re.sub(r"10(?=[⁻⁰¹²³⁴-⁹])", "10^", source).translate(_PLAIN))
    if found is None or not found[2].strip(".") or source in ("0", "1"):
        if notation.variables.get(source) is None:
            constant(source)
        return PrintedNumber(replace(notation.side(notation.parse(source)), is_figure=True), None)
    sign, mantissa, decimals, exponent, percent = found.groups()
    if len(exponent or "") > 6:
        raise InputError(f"the power of ten in {shorten(source)} is past the limit")
    power = int(exponent or 0) - 2 * bool(percent)
    size = exact_number(f"{mantissa}e{power}")
    digits = Digits(source, -size if sign == "-" else size, power - len(decimals))
    return PrintedNumber(replace(notation.side(parse(f"{sign}{mantissa}e{power}")), is_figure=True), digits)


def number_claim(
    notation: Notation, quantity: Tree, number: PrintedNumber, case: str | None, at: Mapping[str, Expr]
) -> Claim:
    """At these values and the model's defaults. Raises if the quantity needs a value that neither gives."""
    quantity = checked(notation, quantity)
    if (instant := at.get(notation.time_name)) is not None:
        if not instant.is_nonnegative:
            raise InputError("a time must be a number, and not negative")
        quantity = notation.at_a_time(quantity)
        if not depends_on_time(value := notation.value(quantity)):
            raise InputError("this quantity does not depend on time, so give no time")
        side, point = Side(quantity, value, ()), completed(notation.model, at)
        return Claim("", side, number.side, case, point, number.digits, instant=instant)
    if depends_on_time(notation.value(quantity)):
        raise InputError(
            f"a number for a function of time needs a time, as in at = {{ {notation.time_name} = 10 }}"
        )
    side, point = notation.side(quantity), completed(notation.model, at)
    require_values(notation.model, case, point, side)
    return Claim("", side, number.side, case, point, number.digits)
