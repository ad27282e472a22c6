"""mixture(p1, law1, p2, law2, ...): one of several laws, chosen at random each time the clock starts."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

from sympy import Add, Expr, Max, Min, S

from reliasym.laws.law import ANY_LAW, Argument, Law, Requirement
from reliasym.laws.phases import Phases
from reliasym.laws.terms import Term


@dataclass(frozen=True, init=False)
class Mixture(Law):
    """Its `arguments` are each probability, followed by the arguments of that law."""

    parts: tuple[tuple[Expr, Law], ...]

    family = "mixture"
    signature = (Argument("p", "probability"), Argument("law", ANY_LAW))
    repeats = True

    def __init__(self, *written: Any) -> None:
        parts = tuple(zip(written[::2], written[1::2], strict=True))
        super().__init__(*(value for probability, law in parts for value in (probability, *law.arguments)))
        object.__setattr__(self, "parts", parts)

    @property
    def written_arguments(self) -> tuple[Expr | Law, ...]:
        return tuple(argument for part in self.parts for argument in part)

    def with_arguments(self, arguments: Sequence[Expr]) -> Self:
        values, written = iter(arguments), []
        for _, law in self.parts:
            written += [next(values), law.with_arguments([next(values) for _ in law.arguments])]
        return type(self)(*written)

    def requirements(self) -> Iterator[Requirement]:
        for probability, law in self.parts:
            yield Requirement("p", probability, "probability")
            for name, value, domain in law.requirements():
                yield Requirement(f"{law.name} {name}", value, domain)

    def probability_sums(self) -> Iterator[Expr]:
        yield Add(*(probability for probability, _ in self.parts))
        for _, law in self.parts:
            yield from law.probability_sums()

    @property
    def _possible(self) -> list[tuple[Expr, Law]]:
        return [(probability, law) for probability, law in self.parts if probability != 0]

    @property
    def components(self) -> tuple[tuple[Expr, Law], ...]:
        return tuple((p * q, simple) for p, law in self._possible for q, simple in law.components)

    @property
    def support(self) -> tuple[Expr, Expr]:
        lows, highs = zip(*(law.support for _, law in self._possible), strict=True)
        return S.Zero if 0 in lows else Min(*lows), S.Infinity if S.Infinity in highs else Max(*highs)

    @property
    def tail_index(self) -> Expr | None:
        indices = {law.tail_index for _, law in self._possible} - {S.Infinity}
        return None if None in indices else Min(*indices)

    @property
    def phase_count(self) -> int | None:
        counts = [law.phase_count or 0 for _, law in self._possible]
        return sum(counts) if all(counts) else None

    def phases(self) -> Phases:
        return Phases.in_parallel((probability, law.phases()) for probability, law in self._possible)

    def density_terms(self) -> tuple[Term, ...] | None:
        """Only for phase-type parts, whose terms all hold on the whole of t > 0."""
        terms: list[Term] = []
        for probability, law in self._possible:
            if law.exponomial is None:
                return None
            terms += (
                replace(term, coefficient=probability * term.coefficient) for term in law.exponomial.density
            )
        return tuple(terms)

    @property
    def counting_arguments(self) -> tuple[Requirement, ...]:
        """None unless every part is phase-type for some whole numbers."""
        laws = [law for _, law in self._possible]
        if not all(law.phase_count or law.counting_arguments for law in laws):
            return ()
        return tuple(argument for law in laws for argument in law.counting_arguments)

    def with_phases_counted(self, value_of: Callable[[Expr], Expr]) -> Self:
        counted = ((probability, law.with_phases_counted(value_of)) for probability, law in self.parts)
        return type(self)(*(argument for part in counted for argument in part))
