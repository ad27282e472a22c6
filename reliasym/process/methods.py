"""The solution methods. Each says whether it applies to a model, and if not, what is in its way."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

from sympy import Expr, Symbol

from reliasym.errors import InputError, NoExactSolutionError, TooLargeError
from reliasym.laws.law import Law
from reliasym.model.distributions import distribution_text
from reliasym.model.parts import Declarations
from reliasym.process.ages import ThirdAge, third_age
from reliasym.process.arcs import Process, declared_process
from reliasym.process.epochs import Horizon
from reliasym.process.overlaps import Overlap, overlaps
from reliasym.process.phases import expanded_process
from reliasym.process.stages import NoFormula, formula_obstacles

_MOST_LISTED = 10  # obstacles in a message
_MOST_PHASES = 40  # of one clock; with more, following its age is the shorter way


@dataclass(frozen=True)
class Question:
    """A model with laws for some of its clocks. A parameter that counts phases takes one of the `values`."""

    model: Declarations
    laws: Mapping[str, Law]
    values: Mapping[str, Expr]

    @cached_property
    def process(self) -> Process:
        return declared_process(self.model)

    @cached_property
    def phase_type(self) -> Mapping[str, Law]:
        """The laws that phases can replace, each with a number for its count of phases.

        After a minimal repair a clock goes on from its age, which is not to go on from its phase.
        """
        repaired = {arc.clock for node in self.process.nodes for arc in node.arcs if arc.clock in arc.kept}
        known = {Symbol(name): value for name, value in self.values.items()}
        counted = {
            clock: law.with_phases_counted(lambda count: self.model.in_free_parameters(count).xreplace(known))
            for clock, law in self.laws.items()
        }
        return {
            clock: law
            for clock, law in counted.items()
            if law.phase_count and (law.phase_count == 1 or clock not in repaired)
        }

    def cheapest(self, clocks: Iterable[str]) -> str | None:
        """The best of these to replace by phases: one that fixes no parameter, then one with few phases."""

        def cost(clock: str) -> tuple[bool, int | None]:
            counted = self.phase_type[clock]
            return counted != self.laws[clock], counted.phase_count

        return min((clock for clock in clocks if clock in self.phase_type), key=cost, default=None)

    def in_phases(self, clocks: Sequence[str]) -> "Plan":
        """With these clocks replaced by their phases. Raises TooLargeError."""
        process = expanded_process(self.process, {clock: self.phase_type[clock] for clock in clocks})
        summary = f"with {', '.join(clocks)} in phases ({len(process.nodes)} states)"
        return Plan(summary, process, self.counting_parameters(clocks))

    @cached_property
    def with_few_ages(self) -> "Plan":
        """Overlapping exponential clocks become rates. Others become phases, if that leaves two ages."""
        overlapping = dict.fromkeys(clock for overlap in overlaps(self.process) for clock in overlap.clocks)
        rates = [
            clock for clock in overlapping if clock in self.phase_type and self.laws[clock].phase_count == 1
        ]
        plain = self.in_phases(rates) if rates else Plan("", self.process, {})
        for horizon in (Horizon.REGENERATION, Horizon.FAILURE):
            plan, chosen = plain, list(rates)
            with suppress(TooLargeError):
                while (found := third_age(plan.process, horizon)) and (clock := self.cheapest(found.clocks)):
                    chosen.append(clock)
                    plan = self.in_phases(chosen)
                if not found:
                    return plan
        return plain

    def counting_parameters(self, clocks: Iterable[str]) -> dict[str, Expr]:
        """The parameters, with their values, on which the numbers of phases of these clocks depend."""
        counts = (argument.value for clock in clocks for argument in self.laws[clock].counting_arguments)
        symbols = {symbol for count in counts for symbol in self.model.in_free_parameters(count).free_symbols}
        return {name: self.values[name] for name in sorted(symbol.name for symbol in symbols)}


@dataclass(frozen=True)
class Plan:
    """How a method solves a question."""

    summary: str
    process: Process
    fixed: Mapping[str, Expr]  # parameters that count phases: the results hold at these values only

    def called(self, method: str, remark: str = "") -> "Plan":
        return replace(self, summary=", ".join(filter(None, (method, self.summary))) + remark)


@dataclass(frozen=True)
class NotPhaseType:
    clock: str
    law: Law | None

    def __str__(self) -> str:
        return f"{self.clock} is {distribution_text(self.law) if self.law else 'general'}"


Obstacle = Overlap | NotPhaseType | NoFormula | ThirdAge


class Method(ABC):
    @abstractmethod
    def obstacles(self, question: Question) -> Sequence[Obstacle]:
        """What keeps the method from applying; nothing if it applies. Each prints as a reason."""

    @abstractmethod
    def plan(self, question: Question) -> Plan:
        """For a question with no obstacles."""


class RegenerationPoints(Method):
    """A Markov regenerative process: clocks that run together also start together and stop together."""

    def obstacles(self, question: Question) -> list[Overlap]:
        return list(overlaps(question.process))

    def plan(self, question: Question) -> Plan:
        return Plan("exact, by regeneration points", question.process, {})


class PhasesAtOverlaps(Method):
    """Phase-type clocks are replaced by their phases, until regeneration points serve the rest."""

    def obstacles(self, question: Question) -> list[Overlap]:
        return list(overlaps(question.process, ignored=question.phase_type))

    def plan(self, question: Question) -> Plan:
        return question.in_phases(self.chosen(question)).called("exact")

    def chosen(self, question: Question) -> list[str]:
        clocks: list[str] = []
        while overlap := next(overlaps(question.process, ignored=clocks), None):
            clock = question.cheapest(overlap.clocks)
            assert clock is not None
            clocks.append(clock)
        return clocks


class NestedIntegrals(Method):
    """Clocks overlap between regeneration points, in stages that give the kernel a formula."""

    def obstacles(self, question: Question) -> list[NoFormula]:
        return list(formula_obstacles(question.with_few_ages.process, Horizon.REGENERATION))

    def plan(self, question: Question) -> Plan:
        plan = question.with_few_ages
        remark = ""
        if third_age(plan.process, Horizon.REGENERATION):
            no_numbers = third_age(plan.process, Horizon.FAILURE)
            numbers = "no numbers" if no_numbers else "numbers only up to the first failure"
            remark = f"; with three ages, {numbers}"
        return plan.called("exact, by integrals over overlapping clocks", remark)


class TwoAges(Method):
    """Numbers without a formula, from equations in the age of the older clocks."""

    def obstacles(self, question: Question) -> list[ThirdAge]:
        found = third_age(question.with_few_ages.process, Horizon.REGENERATION)
        return [found] if found else []

    def plan(self, question: Question) -> Plan:
        plan = question.with_few_ages
        no_formula = any(formula_obstacles(plan.process, Horizon.FAILURE))
        remark = "; no formula" if no_formula else "; a formula only up to the first failure"
        return plan.called("numerical, by the ages of overlapping clocks", remark)


class UntilFailure(Method):
    """The time to failure alone, by either of the two methods above."""

    def obstacles(self, question: Question) -> list[NoFormula | ThirdAge]:
        process = question.with_few_ages.process
        found = third_age(process, Horizon.FAILURE)
        reasons = list(formula_obstacles(process, Horizon.FAILURE))
        return [found, *reasons] if found and reasons else []

    def plan(self, question: Question) -> Plan:
        return question.with_few_ages.called("only up to the first failure")


class MarkovChain(Method):
    """Every clock is replaced by its phases, which leaves a continuous-time Markov chain."""

    def obstacles(self, question: Question) -> list[NotPhaseType]:
        process = question.process
        running = {clock for node in process.reachable_nodes for clock in process.nodes[node].clocks}
        return [
            NotPhaseType(clock, question.laws.get(clock))
            for clock in question.model.clocks
            if clock in running and clock not in question.phase_type
        ]

    def plan(self, question: Question) -> Plan:
        return question.in_phases(list(question.phase_type)).called("exact")


# In order of preference. A Markov chain is a case of the second, so it is only ever asked for by name.
METHODS = (RegenerationPoints(), PhasesAtOverlaps(), NestedIntegrals(), TwoAges(), UntilFailure())


def choose_plan(question: Question, allow_overlaps: bool = True) -> Plan:
    """The plan of the first method that applies. Raises NoExactSolutionError with the last one's reasons.

    Without `allow_overlaps`, only a process in which no clocks overlap will do.
    """
    obstacles: Sequence[Obstacle] = ()
    for method in METHODS if allow_overlaps else METHODS[:2]:
        obstacles = method.obstacles(question)
        if obstacles:
            continue
        if allow_overlaps and isinstance(method, PhasesAtOverlaps) and _has_long_phases(question, method):
            continue
        return method.plan(question)
    _require_phase_counts(question)
    raise NoExactSolutionError(
        refusal("there is no exact method for clocks that overlap like this", obstacles)
    )


def _has_long_phases(question: Question, method: PhasesAtOverlaps) -> bool:
    """Whether a clock that would be split has very many phases, and its age can be followed instead."""
    counts = (question.phase_type[clock].phase_count or 0 for clock in method.chosen(question))
    return max(counts) > _MOST_PHASES and not TwoAges().obstacles(question)


def _require_phase_counts(question: Question) -> None:
    """Raises InputError if an overlapping clock would be phase-type, but for a missing value."""
    overlapping = (clock for overlap in overlaps(question.process) for clock in overlap.clocks)
    for clock in overlapping:
        if clock not in question.laws or clock in question.phase_type:
            continue
        for name, count, domain in question.laws[clock].counting_arguments:
            if domain == "whole" and not count.is_Integer:
                raise InputError(
                    f"clock {clock} overlaps another and must be split into phases, so its {name} needs a "
                    f"value; give {count} a default, or set it"
                )


def refusal(heading: str, obstacles: Sequence[Obstacle], has_numbers: bool = False) -> str:
    """A message that lists the obstacles, and says what can be done."""
    lines = [f"{heading}:", *(f"  {obstacle}" for obstacle in obstacles[:_MOST_LISTED])]
    if len(obstacles) > _MOST_LISTED:
        lines.append(f"  and {len(obstacles) - _MOST_LISTED} more")
    lines += [
        "A phase-type clock, such as an exponential or erlang one, does not count: phases replace it.",
        "If a clock should start afresh on a transition, name it in that transition's `restart`.",
        "`reliasym eval` gives the numbers."
        if has_numbers
        else "`reliasym simulate` estimates the measures for any clocks.",
    ]
    return "\n".join(lines)
