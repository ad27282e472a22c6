"""N/D for reading: as short as it can be made, or not at all."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass

from sympy import Add, Expr, S

from reliasym.derivation.algebra import Polynomial
from reliasym.derivation.atoms import DURATIONS, Atom
from reliasym.derivation.compact import compact, grouped, length, with_row_sums
from reliasym.derivation.equations import Equations
from reliasym.derivation.quotients import Level, Polynomials
from reliasym.errors import TooLargeError


@dataclass(frozen=True)
class Form:
    """Numerators by measure, over one denominator."""

    numerators: Mapping[str, Expr]
    denominator: Expr

    def rewritten(self, level: Level) -> "Form":
        return Form({name: level(each) for name, each in self.numerators.items()}, level(self.denominator))

    @property
    def length(self) -> int:
        return sum(map(length, (*self.numerators.values(), self.denominator)))


def shortest(attempts: Iterable[Callable[[], Form | None]]) -> Form | None:
    """The shortest form among the attempts that stay within their budgets. The first wins a tie."""
    forms = []
    for attempt in attempts:
        try:
            forms.append(attempt())
        except TooLargeError:
            continue
    return min((form for form in forms if form), key=lambda form: form.length, default=None)


def factored_form(solved: Polynomials) -> Form:
    """Each polynomial factored and nested."""
    solved = solved.with_positive_denominator()
    numerators = {name: compact(solved.ring, each) for name, each in solved.numerators.items()}
    return Form(numerators, compact(solved.ring, solved.denominator))


def paper_form(solved: Polynomials, equations: Equations | None) -> Form:
    """Polynomials in atoms, grouped by the mean times. At s = 0, `equations` give the rows that sum to 1."""
    solved = solved.with_positive_denominator()
    ring = solved.ring
    place = {generator: at for at, generator in enumerate(ring.generators)}
    sums = (Add(*row.values()) for row in (equations.arcs.values() if equations else ()))
    rows = [[place[p] for p in each.args] for each in sums if each.is_Add and place.keys() >= set(each.args)]
    times = [
        each for each in ring.generators if isinstance(each, Atom) and each.kind.rstrip("*") in DURATIONS
    ]

    def written(polynomial: Polynomial) -> Expr:
        coefficients = {}
        for time in times:
            coefficients[time], polynomial = divmod(polynomial, ring.ratio(time)[0])
        coefficients[S.One] = polynomial
        return grouped(ring, {key: with_row_sums(ring, each, rows) for key, each in coefficients.items()})

    return Form(
        {name: written(each) for name, each in solved.numerators.items()}, written(solved.denominator)
    )
