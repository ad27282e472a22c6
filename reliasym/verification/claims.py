"""A claim, and what is listed beside the claims."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

from sympy import Expr

from reliasym import limits
from reliasym.verification.notation.notation import Side


@dataclass(frozen=True)
class Digits:
    """A printed number, and the power of ten of its last digit."""

    text: str
    value: Fraction
    place: int

    @property
    def unit(self) -> Fraction:
        return Fraction(10) ** self.place

    @property
    def plain(self) -> str:
        """Without a per cent sign or a printed power of ten."""
        return self.like(self.value)

    def notes_on(self, *true: Fraction) -> tuple[str, ...]:
        """For a number that is wrong, given the true value or the bounds on it."""
        is_cut_off = all(0 < abs(value) - abs(self.value) < self.unit for value in true)
        return ("The printed number is the true one cut off, and not rounded.",) if is_cut_off else ()

    def like(self, value: Fraction) -> str:
        """Another value, rounded to the same last digit."""
        sign, figures, _ = Decimal(round(value / self.unit)).as_tuple()
        number = Decimal((sign, figures, self.place))
        if len(figures) > limits.DIGITS:
            return f"{number:.12e}"
        return f"{number:f}" if self.place <= 0 and number.adjusted() > -6 else f"{number:e}"


@dataclass(frozen=True)
class Origin:
    """Where an equation stands in a manuscript."""

    file: str
    line: int
    label: str = ""
    number: str = ""  # as printed, where the source gives it

    @property
    def id(self) -> str:
        return f"{self.file}:{self.line} {self.label or self.number}".strip()

    def as_dict(self) -> dict[str, object]:
        return {"file": self.file, "line": self.line, "label": self.label or self.number or None}


@dataclass(frozen=True)
class Generality:
    """A claim for all values of some sizes. It is read afresh at each, since the graph differs."""

    open_sizes: tuple[str, ...]
    given: Mapping[str, Expr]  # the values of other parameters and sizes, which may be in terms of those
    read_at: Callable[[Mapping[str, Expr]], "Claim | None"]  # given every size; None if it has no reading


@dataclass(frozen=True)
class Claim:
    """quantity = formula, wherever the parameters in `at` have those values."""

    id: str
    quantity: Side
    formula: Side
    case: str | None
    at: Mapping[str, Expr]
    digits: Digits | None = None  # if the formula is a printed number
    small: tuple[Expr, ...] = ()  # if it is claimed only to leading order, as these parameters shrink
    latex: str = ""  # if the formula was pasted
    note: str = ""
    earlier: tuple["Claim", ...] = ()  # in a chain A = B = C, this is A = C and that is A = B
    alternatives: tuple["Claim", ...] = ()  # other fair readings, which are tried if this does not hold
    doubt: str = ""  # why a counterexample would not show that the author is wrong
    remarks: tuple[str, ...] = ()  # on how it was read
    origin: Origin | None = None
    definitions: tuple[str, ...] = ()  # where those that it uses stand, since its fault may lie in one
    assumed: tuple[str, ...] = ()  # the parameters whose values in `at` the author has not given
    generality: Generality | None = None  # `at` has every size of the model; with this, only as an example
    instant: Expr | None = None  # the time at which a printed number is claimed; `at` has it too

    @property
    def guards(self) -> tuple[Expr, ...]:
        """The parts of both sides, as written."""
        return (*self.quantity.guards, *self.formula.guards)

    @property
    def open_sizes(self) -> tuple[str, ...]:
        return self.generality.open_sizes if self.generality else ()

    @property
    def is_timed(self) -> bool:
        """Whether the formula is a function of time, and so is compared through its transform."""
        return self.formula.in_time


@dataclass(frozen=True)
class Omission:
    """A formula of the paper that is not checked, and why."""

    id: str
    reason: str
    origin: Origin | None = None

    def as_dict(self) -> dict[str, object]:
        return {"id": self.id, "reason": self.reason, **(self.origin.as_dict() if self.origin else {})}
