"""What a claims file says."""

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction

from sympy import Expr

from reliasym.verification.notation import Notation, Side


@dataclass(frozen=True)
class Digits:
    """A printed number, and the power of ten of its last digit."""

    text: str
    value: Fraction
    place: int

    @property
    def unit(self) -> Fraction:
        return Fraction(10) ** self.place


@dataclass(frozen=True)
class Claim:
    """quantity = formula, wherever the parameters in `at` have those values."""

    id: str
    quantity: Side
    formula: Side
    case: str | None
    at: Mapping[str, Expr]
    digits: Digits | None = None  # if the formula is a printed number
    latex: str = ""  # if the formula was pasted
    note: str = ""


@dataclass(frozen=True)
class Omission:
    """A formula of the paper that is not checked, and why."""

    id: str
    reason: str


@dataclass(frozen=True)
class Claims:
    name: str
    source: str
    note: str
    notation: Notation
    claims: tuple[Claim, ...]
    pasted: tuple[str, ...] = ()  # the definitions that were given as LaTeX
    left_out: tuple[Omission, ...] = ()
