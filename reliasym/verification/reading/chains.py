"""An equation or a chain A = B = C as claims: one for each member after the first."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction

from sympy import Expr, Rational

from reliasym.text.tree import Indexed, Number, Tree, walk
from reliasym.verification.claims import Claim
from reliasym.verification.formulas.calculus.variables import needs_transform
from reliasym.verification.formulas.scope import Scope
from reliasym.verification.formulas.sides import Member, paired
from reliasym.verification.notation.notation import Notation
from reliasym.verification.notation.syntax import names_in
from reliasym.verification.reading.printed_numbers import number_claim, printed_number
from reliasym.verification.reading.values import completed

_APPROXIMATE = "it is stated as an approximation, and is not exact"
_ROUNDED = "it is not exact, but its decimals may have been rounded"


def links(
    scope: Scope, quantity: Tree, members: Sequence[Member], case: str | None, at: Mapping[str, Expr]
) -> Iterator[Claim]:
    notation = scope.glossary.notation
    for member in members:
        if isinstance(member.value, str):
            number = printed_number(_significant(member.value, member.is_approximate), notation)
            doubt = _APPROXIMATE if member.is_approximate and not number.digits else ""
            if member.unit:
                doubt = f"it is in {member.unit}s, and units are not converted; give it as a `value`"
            yield replace(number_claim(notation, quantity, number, case, at), doubt=doubt)
            continue
        trees = [quantity, member.value]
        if any(map(needs_transform, trees)):
            trees = list(map(scope.transforms.of, trees))
        doubt = _APPROXIMATE if member.is_approximate else ""
        claim = Claim("", *paired(notation, *trees), case, at, doubt=doubt)
        numbers = _numbers_in_working(member.value, notation)
        yield _as_working(claim, numbers, notation) if numbers else claim


def is_numerical(member: Member, notation: Notation) -> bool:
    """Whether it is a printed number, or the working that leads to one."""
    return isinstance(member.value, str) or bool(_numbers_in_working(member.value, notation))


def _significant(number: str, is_approximate: bool) -> str:
    """The zeros of ≈ 5000 only fill places."""
    found = re.fullmatch(r"(\d*[1-9])(0+)", number) if is_approximate else None
    return f"{found[1]}e{len(found[2])}" if found else number


def _numbers_in_working(tree: Tree, notation: Notation) -> set[Fraction]:
    """Those of a formula in which numbers have been put for all the parameters. 1/2 is no such one."""
    nodes = list(walk(tree))
    if any(isinstance(node, Indexed) for node in nodes) or set(names_in(tree)) - set(notation.variables):
        return set()
    numbers = {node.value for node in nodes if isinstance(node, Number)}
    is_large = nodes[1:] and any(number > 100 for number in numbers)
    return numbers if is_large or any(number.denominator > 1 for number in numbers) else set()


def _as_working(claim: Claim, numbers: set[Fraction], notation: Notation) -> Claim:
    """It is taken where a printed number would be. A decimal of several digits may be a rounded result."""
    at = completed(notation.model, claim.at)
    results = (number for number in numbers if number.denominator > 1 and Rational(number) not in at.values())
    is_rounded = any(len((Decimal(one.numerator) / one.denominator).as_tuple().digits) > 1 for one in results)
    return replace(
        claim,
        formula=replace(claim.formula, is_figure=True),
        at=at,
        doubt=claim.doubt or (_ROUNDED if is_rounded else ""),
    )


def chained(claims: Iterable[Claim]) -> Claim:
    *earlier, last = claims
    return replace(last, earlier=tuple(earlier))
