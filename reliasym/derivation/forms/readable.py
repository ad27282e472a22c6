"""The N/D forms of an analysis at each level, where they are short enough to read."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache, cached_property, partial
from typing import Literal

from sympy import Expr, Rational, Symbol, prime

from reliasym.derivation.algebra.factoring import length, mirrored
from reliasym.derivation.algebra.poles import find_poles, pole_pattern
from reliasym.derivation.algebra.rings import MODERATE, READABLE, Budget
from reliasym.derivation.analysis import Analysis
from reliasym.derivation.atoms import LAPLACE, Atom
from reliasym.derivation.equations import Equations
from reliasym.derivation.forms.quotients import (
    Level,
    Polynomials,
    lifetime_transforms,
    long_run_quotient,
    markov_mtsf_quotient,
    mtsf_quotient,
    reward_transforms,
)
from reliasym.derivation.forms.regularised import regularised
from reliasym.derivation.forms.shortening import Form, cleared_form, factored_form, paper_form, shortest
from reliasym.errors import TooLargeError
from reliasym.laws.terms import Term

Detail = Literal["kernel", "transforms", "parameters"]
_MOST_ARCS = 300
_PAST_MENDING = 160  # symbols in a denominator that lowest terms would not make readable
_LONGEST_ENTRY = 250  # symbols
_MOST_PROBED = 150  # states, with every clock in phases
_Transforms = Callable[[Analysis, Level, Budget], Polynomials]


@dataclass(frozen=True)
class TimeFunction:
    """A sum of terms in t, and the definitions of the irrational rates in them."""

    terms: tuple[Term, ...]
    roots: Mapping[Atom, Expr]


def _in_atoms(value: Expr) -> Expr:
    return value


def _small(equations: Equations) -> bool:
    return sum(map(len, equations.arcs.values())) <= _MOST_ARCS


def _require_short(entry: Expr) -> None:
    """Stops at the first long entry of a kernel, before the others are worked out in vain."""
    if length(entry) > _LONGEST_ENTRY:
        raise TooLargeError("an entry of the kernel is too long for a readable formula")


def _has_short_poles(analysis: Analysis, solve: _Transforms, name: str) -> bool:
    """False if the transform's denominator is seen to have a factor of degree 3 or more in s.

    Factors of degree 2 at most remain so when the parameters take values. So one point can refute them, on
    the chain of phases, without the kernel's long entries.
    """
    names = enumerate(analysis.model.parameters)
    point = {Symbol(parameter): Rational(101, prime(30 + at)) for at, parameter in names}
    try:
        markov = analysis.markov
        if markov is None or len(markov.process.nodes) > _MOST_PROBED:
            return True
        solved = solve(markov, lambda value: markov.spelled_out(value).xreplace(point), MODERATE)
        _, bottom = solved.ring.lowest(solved.numerators[name], solved.denominator)
    except (TooLargeError, ZeroDivisionError):
        return True
    return all(degree <= 2 for degree, _, _ in pole_pattern(solved.ring, bottom))


class Readable:
    """Each form is None if it is past the budget; the named steps then stand in for it.

    Below the kernel's level, forms may hold the abbreviations that `Kernel.abbreviations` defines.
    `alike` is another case with the same process, and so with the same forms at the kernel's level.
    """

    def __init__(self, analysis: Analysis, alike: "Readable | None" = None) -> None:
        self.analysis = analysis
        self._alike = alike
        self.mtsf = cache(self._mtsf)
        self.long_run = cache(self._long_run)

    def _mtsf(self, detail: Detail) -> Form | None:
        """Also None if the MTSF is infinite."""
        if self._alike and detail == "kernel":
            return self._alike.mtsf(detail)
        equations = self.analysis.failure
        if not equations.is_certain or not _small(equations):
            return None
        solve = partial(mtsf_quotient, equations, budget=READABLE)
        if detail == "kernel":
            return shortest([lambda: paper_form(solve(_in_atoms), equations.unit_sums)])
        return self._detailed(detail, solve, self.mtsf("kernel"))

    def _long_run(self, detail: Detail) -> Form | None:
        """Every reward, over the denominator that they share."""
        if self._alike and detail == "kernel":
            return self._alike.long_run(detail)
        equations = self.analysis.renewal
        if not _small(equations):
            return None
        solve = partial(long_run_quotient, equations, self.analysis.rewards, budget=READABLE)
        if detail != "kernel":
            return self._detailed(detail, solve, self.long_run("kernel"))

        def from_root(root: int | None) -> Form:
            return paper_form(solve(_in_atoms, root=root), equations.unit_sums)

        return shortest(partial(from_root, root) for root in (None, equations.start))

    def _detailed(
        self, detail: Detail, solve: Callable[[Level], Polynomials], paper: Form | None
    ) -> Form | None:
        analysis = self.analysis

        def level(value: Expr) -> Expr:
            entries = filter(analysis.kernel.defines, value.free_symbols)
            write = analysis.kernel.general if detail == "transforms" else analysis.kernel.particular
            return value.xreplace({entry: regularised(write(entry)) for entry in entries})

        nested = paper and paper.rewritten(level)
        if nested and (length(nested.denominator) > _PAST_MENDING or nested.length > 4 * _PAST_MENDING):
            return nested

        def lowest(rewrite: Level) -> Form:
            def entry(value: Expr) -> Expr:
                _require_short(level(value))
                return mirrored(rewrite(value))

            return factored_form(solve(entry)).rewritten(mirrored)

        def spelled(value: Expr) -> Expr:
            return analysis.kernel.spelled_out(level(value))

        cleared = shortest(
            [partial(lowest, spelled), partial(lowest, level), lambda: nested and cleared_form(nested)]
        )
        # The paper's form with its atoms replaced still holds fractions, so it must be clearly shorter.
        return (
            cleared if cleared and (nested is None or cleared.length <= 1.25 * nested.length + 10) else nested
        )

    def lowest_terms(self, measures: Sequence[str]) -> Form | None:
        """["mtsf"] or some rewards, if all clocks are phase-type. A long chain may have a short result."""
        chain = self.analysis.markov
        if chain is None or len(chain.process.nodes) > _MOST_PROBED:
            return None
        if measures[0] == "mtsf":
            solve = partial(markov_mtsf_quotient, chain.failure, chain.in_parameters, READABLE)
        else:
            rewards = {name: chain.rewards[name] for name in measures}
            solve = partial(long_run_quotient, chain.renewal, rewards, chain.spelled_out, READABLE)
        return shortest([lambda: factored_form(solve())])

    @cached_property
    def lifetime_transform(self) -> Form | None:
        """N(s)/D(s) in starred atoms: of the time to failure ("mtsf"), and of R(t) ("reliability")."""
        equations = self.analysis.failure
        solve = partial(lifetime_transforms, equations, _in_atoms, READABLE)
        return shortest([lambda: paper_form(solve())]) if _small(equations) else None

    @cached_property
    def reward_transform(self) -> Form | None:
        """N(s)/D(s) in starred atoms, of the rate at which each reward is earned at time t."""
        equations = self.analysis.renewal
        solve = partial(reward_transforms, equations, self.analysis.rewards, _in_atoms, READABLE)
        return shortest([lambda: paper_form(solve())]) if _small(equations) else None

    @cached_property
    def reliability(self) -> TimeFunction | None:
        """R(t) as a sum of exponentials, where its transform is rational with factors of degree 2 at most."""

        def solve(analysis: Analysis, level: Level, budget: Budget) -> Polynomials:
            return lifetime_transforms(analysis.failure, level, budget)

        return self._inverse("R", "reliability", self.analysis.failure, solve)

    @cached_property
    def point_availability(self) -> TimeFunction | None:
        """A(t), on the same terms."""

        def solve(analysis: Analysis, level: Level, budget: Budget) -> Polynomials:
            return reward_transforms(
                analysis.renewal, {"up": analysis.rewards["availability"]}, level, budget
            )

        return self._inverse("A", "up", self.analysis.renewal, solve)

    def _inverse(
        self, label: str, name: str, equations: Equations, solve: _Transforms
    ) -> TimeFunction | None:
        clocks = {clock for epoch in equations.epochs.values() for clock in epoch.clocks}
        known = self.analysis.distributions
        if not _small(equations) or not all(clock in known and known[clock].exponomial for clock in clocks):
            return None
        if clocks and not _has_short_poles(self.analysis, solve, name):
            return None
        try:
            solved = solve(self.analysis, self.analysis.spelled_out, READABLE)
        except TooLargeError:
            return None
        if any(symbol.has(LAPLACE) and symbol != LAPLACE for symbol in solved.ring.generators):
            return None
        top, bottom = solved.ring.lowest(solved.numerators[name], solved.denominator)
        poles = find_poles(solved.ring, bottom, label)
        return TimeFunction(poles.inverse(top), poles.roots) if poles else None
