"""Under which case, and at which values, an equation of a manuscript is claimed."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

from sympy import Expr, Symbol

from reliasym.model.conditions import violations
from reliasym.model.model import Model
from reliasym.verification.latex.units import unit_named
from reliasym.verification.manuscript import doubts
from reliasym.verification.manuscript.text.equations import Equation
from reliasym.verification.reading.values import numbers_in

_PARTICULAR = re.compile(
    r"\b(particular|special|limiting) cases?\b|\bcase \(?([ivx]+|\d|[a-d])\b", re.IGNORECASE
)
_SUPPOSING = re.compile(
    r"\b(if|when|for|with|under|assum\w+|suppos\w+|tak\w+|let|consider\w*|case)\b", re.IGNORECASE
)
_GENERAL = re.compile(r"\b(general|arbitrar)|\bany (\w+ ){0,2}distribution", re.IGNORECASE)
_SYNONYMS = {"deterministic": ("fixed", "constant (repair|time)"), "exponential": ("markov",)}


@dataclass(frozen=True)
class Circumstances:
    """What the manuscript has said of an equation's case."""

    cases: tuple[str, ...] = ()  # it is claimed for one of these alone
    mentioned: tuple[str, ...] = ()  # it may be claimed for one of these
    is_particular: bool = False  # it is said to be a particular case, perhaps none of the model's
    at: Mapping[str, Expr] = field(default_factory=dict)  # values that the text has given before it
    is_directed: bool = False  # all this comes from a claims file, and is certain
    doubt: str = ""  # why the equation is not to be failed
    doubt_of_measures: str = ""  # the same, if it is about a measure
    doubt_of_numbers: str = ""  # or if it gives a number


class CaseFinder:
    """Follows a manuscript from one equation to the next."""

    def __init__(self, model: Model) -> None:
        self._model = model
        self._stated: list[tuple[Equation, Circumstances]] = []
        self.last_assumed: tuple[str, ...] = ()
        self.values: dict[str, Expr] = {}  # the latest that have been given anywhere
        self._units: dict[str, str] = {}  # of time, for the values that were given with one
        self._doubt_of_values = ""
        self._used_by = {case: _parameters(model, case) for case in (None, *model.cases)}

    def enter(self, equation: Equation) -> Circumstances:
        """Those of the next equation, which also hold for the rest of its section."""
        earlier, found = next(
            (pair for pair in reversed(self._stated) if equation.is_within(pair[0])), (None, Circumstances())
        )
        for heading in equation.headings[len(earlier.headings) if earlier else 0 :]:
            found = self._under(heading, found)
        for sentence in re.split(r"\.\s+(?=[A-Z])|\n", equation.lead):
            found = self._after(sentence, found)
        self._stated.append((equation, found))
        # In "X = Y if the repair is exponential", the words are about this equation alone.
        found = self._after(equation.tail, found)
        self._doubt_of_values = self._doubt_of_values or doubts.of_values(equation.lead)
        return found

    def settled(
        self, equation: Equation, sentence: Sequence[Equation], found: Circumstances
    ) -> Circumstances:
        """With the values that have been given since it was entered, and what the words leave in doubt."""
        return replace(
            found,
            at=self._stated[-1][1].at,
            doubt=doubts.of_exactness(equation, sentence),
            doubt_of_measures=doubts.of_other_system(equation, sentence),
            doubt_of_numbers=self._doubt_of_values
            or doubts.of_values(equation.tail)
            or doubts.of_units(equation, set(self._units.values()) - {""}),
        )

    def _under(self, heading: str, outer: Circumstances) -> Circumstances:
        if named := self.by_heading(heading):
            return replace(outer, cases=named, mentioned=(), is_particular=False)
        if _GENERAL.search(heading):
            return Circumstances()
        return (
            replace(outer, is_particular=True) if _PARTICULAR.search(heading) and not outer.cases else outer
        )

    def by_heading(self, heading: str) -> tuple[str, ...]:
        words = heading.partition(":")[2].strip()
        if words in self._model.cases:
            return (words,)
        if alike := tuple(case for case in self._model.cases if _plain(case) == _plain(words)):
            return alike
        return () if _GENERAL.search(heading) else self.named_in(heading)

    def _after(self, sentence: str, before: Circumstances) -> Circumstances:
        if _GENERAL.search(sentence):
            return replace(before, mentioned=())
        is_new_case = _PARTICULAR.search(sentence) is not None
        named = self.named_in(sentence) if is_new_case or _SUPPOSING.search(sentence) else ()
        if named and before.cases and not set(named).isdisjoint(before.cases):
            return before
        if named and is_new_case:
            return replace(before, cases=named, mentioned=(), is_particular=False)
        if named:  # where the text moves on from one case to another, either may be meant
            return replace(before, cases=(), mentioned=(*named, *before.cases))
        return replace(before, is_particular=True) if is_new_case and not before.cases else before

    def named_in(self, words: str) -> tuple[str, ...]:
        """The cases that these words name, by their own names or by their distributions."""
        words = words.lower().replace("_", " ")
        scores = {}
        for case in self._model.cases:
            laws = [law.name.replace("_", " ") for law in self._model.distributions(case).values()]
            families = {
                law
                for law in laws
                if any(re.search(rf"\b{word}", words) for word in (law, *_SYNONYMS.get(law, ())))
            }
            is_named = len(case) > 2 and re.search(rf"\b{re.escape(case.lower().replace('_', ' '))}", words)
            scores[case] = len(families) + bool(is_named) if is_named or families else 0
        # "Exponential failures and Erlang repairs" is about the rarer of the two.
        found = [case for case in sorted(scores, key=scores.__getitem__, reverse=True) if scores[case]]
        return (
            tuple(sorted(found, key=lambda case: "exponential" in case.lower()))
            if found[1:]
            else tuple(found)
        )

    def assume(self, equation: Equation, cases: Sequence[str]) -> None:
        """The equation gives a clock's distribution, as it is in these cases. There may be none."""
        found = self._stated[-1][1]
        narrowed = tuple(case for case in cases if case in found.cases) or tuple(cases)
        self.last_assumed = narrowed
        self._stated.append((equation, replace(found, cases=narrowed, mentioned=(), is_particular=not cases)))

    def give(self, equation: Equation, values: Mapping[str, Expr]) -> None:
        """The equation gives these parameters their values."""
        found = self._stated[-1][1]
        self.values = _updated(self.values, values)
        self._units |= dict.fromkeys(values, unit_named(equation.tail))
        self._doubt_of_values = ""
        self._stated.append((equation, replace(found, at=_updated(found.at, values))))

    def note(self, equation: Equation) -> None:
        """The equation is about none of the model's quantities, and may set a value by another name."""
        self._doubt_of_values = self._doubt_of_values or doubts.of_other_value(equation)

    def forget(self, name: str) -> None:
        """The parameter has been given a value that cannot be read."""
        self.values.pop(name, None)

    def admits(self, case: str | None, at: Mapping[str, Expr]) -> bool:
        return not violations(self._model, case, numbers_in(at))

    def needing(self, parameters: set[str]) -> tuple[str, ...]:
        """The cases that have all of these parameters, if some of them mean nothing outside a case."""
        own = (parameters - self._used_by[None]) & set().union(*self._used_by.values())
        return tuple(case for case in self._model.cases if own and own <= self._used_by[case])


def _plain(name: str) -> list[str]:
    return name.lower().replace("_", " ").split()


def _updated(old: Mapping[str, Expr], new: Mapping[str, Expr]) -> dict[str, Expr]:
    """No value is left in terms of a parameter that has one itself."""
    earlier = {Symbol(name): value for name, value in old.items() if name not in new}
    new = {name: value.xreplace(earlier) for name, value in new.items()}
    new = {name: value for name, value in new.items() if not any(value.has(Symbol(other)) for other in new)}
    later = {Symbol(name): value for name, value in new.items()}
    return {name: value.xreplace(later) for name, value in old.items()} | new


def _parameters(model: Model, case: str | None) -> set[str]:
    return {
        symbol.name
        for value in _expressions(model, case)
        for symbol in model.in_free_parameters(value).free_symbols
    }


def _expressions(model: Model, case: str | None) -> Iterator[Expr]:
    yield from (arc.weight for arc in model.transitions)
    for law in model.distributions(case).values():
        yield from (argument for _, part in law.components for argument in part.arguments)
        yield from law.arguments
    for measure in model.measures.values():
        yield from (selection.weight for selection in (*measure.time_in, *measure.count))
        if measure.formula is not None:
            yield measure.formula
