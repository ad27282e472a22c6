"""Reading one [[claims]] entry: a formula, a fraction, a printed number or a table of them."""

import re
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from itertools import zip_longest

from sympy import Expr

from reliasym.errors import InputError
from reliasym.model.expressions import source_of
from reliasym.model.model import Model
from reliasym.model.settings import find_name
from reliasym.text.fields import Field
from reliasym.text.tree import Tree
from reliasym.verification.claims import Claim
from reliasym.verification.formulas.sides import paired
from reliasym.verification.notation.notation import Notation
from reliasym.verification.notation.syntax import over
from reliasym.verification.reading.chains import chained, links
from reliasym.verification.reading.definitions import FormulaReader
from reliasym.verification.reading.leading import read_small, to_leading_order
from reliasym.verification.reading.printed_numbers import PrintedNumber, number_claim, printed_number
from reliasym.verification.reading.sizes import Readers
from reliasym.verification.reading.values import listed_rows, read_points

_FORMS = ("formula", "latex", "value", "numerator")
_NO_QUANTITY = 'the claim has no quantity; add one, as in quantity = "mtsf"'


def read_claim(entry: Field, readers: Readers) -> list[Claim]:
    """One claim, or one for each row of a table and each size listed. Faults are noted on the entry."""
    keys = entry.keyed("id", "quantity", *_FORMS, "denominator", "case", "at", "small", "note")
    if not entry.is_table or not _is_complete(entry, keys):
        return []
    model = readers.own.notation.model
    before = len(entry.problems)
    case = read_case(keys["case"], model)
    printed = keys["value"].entries()
    rows = len(printed) or listed_rows(keys["at"], model)
    time = readers.own.notation.time_name
    if not printed and isinstance(keys["at"].value, Mapping) and time in keys["at"].value:
        keys["at"].fail(f"a time goes with a printed `value`; a formula in {time} is claimed for all times")
        return []
    points = read_points(keys["at"], model, case, rows, with_defaults=bool(printed), time=time)
    small = read_small(keys["small"], model)
    is_sound = len(entry.problems) == before
    claims = []
    for point, number in zip_longest(points, printed):
        read = partial(_row, keys, case, number, is_sound)
        if keys["small"].given:
            read = partial(to_leading_order, read, small, keys["small"])
        claims.append(keys["at"].attempt(partial(readers.claim, read, point)))
    return [replace(claim, latex=_pasted(keys), note=keys["note"].text()) for claim in claims if claim]


def _row(
    keys: Mapping[str, Field],
    case: str | None,
    printed: Field | None,
    is_sound: bool,
    reader: FormulaReader,
    at: Mapping[str, Expr],
) -> Claim | None:
    """None if a fault has been noted. Unless `is_sound`, one has been noted in the case or the values."""
    quantity = reader.tree(keys["quantity"]) if keys["quantity"].given else None
    if quantity and keys["quantity"].attempt(partial(reader.notation.value, quantity)) is None:
        is_sound = False
    if keys["quantity"].given and quantity is None:
        return None
    if keys["latex"].given:
        return keys["latex"].attempt(partial(_from_latex, keys["latex"], reader, quantity, case, at))
    assert quantity is not None
    if printed is None:
        return _from_formula(keys, reader, quantity, case, at)
    number = printed.attempt(partial(_from_number, printed, reader.notation))
    if number is None or not is_sound:
        return None
    return keys["value"].attempt(partial(number_claim, reader.notation, quantity, number, case, at))


def claim_id(entry: Field) -> str:
    """An equation number such as 3.71 may be typed without quotes."""
    if not isinstance(entry.value, Mapping):
        return ""
    field = entry.child(
        "id", next((value for key, value in entry.value.items() if str(key).lower() == "id"), None)
    )
    return str(field.value) if re.fullmatch(r"\d+\.\d+", str(field.value)) else field.text()


def read_case(field: Field, model: Model) -> str | None:
    return field.attempt(lambda: find_name("case", field.text(), model.cases)) if field.given else None


def _from_latex(
    field: Field, reader: FormulaReader, quantity: Tree | None, case: str | None, at: Mapping[str, Expr]
) -> Claim:
    pasted = reader.latex(field, case, at)
    members = pasted.members(quantity)
    if quantity is None:
        first, *members = members
        if not members or isinstance(first.value, str):
            raise InputError(_NO_QUANTITY + ", or give the whole equation")
        quantity = first.value
    return chained(links(pasted.scope, quantity, members, case, at))


def _from_formula(
    keys: Mapping[str, Field], reader: FormulaReader, quantity: Tree, case: str | None, at: Mapping[str, Expr]
) -> Claim | None:
    field = keys["formula"] if keys["formula"].given else keys["numerator"]
    tree = reader.tree(field)
    if keys["denominator"].given:
        bottom = reader.tree(keys["denominator"])
        tree = over(tree, bottom) if tree and bottom else None
    sides = field.attempt(partial(paired, reader.notation, quantity, tree)) if tree else None
    return Claim("", *sides, case, at) if sides else None


def _from_number(field: Field, notation: Notation) -> PrintedNumber:
    return printed_number(source_of(field).strip(), notation)


def _pasted(keys: Mapping[str, Field]) -> str:
    """The LaTeX that the claim holds, under any key, so that its reading can be echoed."""
    tables = (keys[key].value for key in ("quantity", "formula", "numerator", "denominator"))
    inner = [value for table in tables if isinstance(table, Mapping) for value in table.values()]
    return " / ".join(source.strip() for source in (keys["latex"].value, *inner) if isinstance(source, str))


def _is_complete(entry: Field, keys: Mapping[str, Field]) -> bool:
    before = len(entry.problems)
    if not keys["quantity"].given and not keys["latex"].given:
        entry.fail(_NO_QUANTITY)
    if keys["numerator"].given != keys["denominator"].given:
        entry.fail("give both a numerator and a denominator")
    elif sum(keys[form].given for form in _FORMS) != 1:
        entry.fail("a claim has exactly one of formula, latex, value, or numerator with denominator")
    elif keys["value"].given and not keys["value"].entries():
        keys["value"].fail("the list of values is empty")
    return len(entry.problems) == before
