"""From the equations of a manuscript to claims. Each is claimed, used as a definition, or listed."""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial

from reliasym.errors import InputError, shorten
from reliasym.text.tree import Name
from reliasym.verification.claims import Claim, Omission
from reliasym.verification.formulas.calculus.transforms import Equality
from reliasym.verification.formulas.sides import Member
from reliasym.verification.latex.row import as_text, visible
from reliasym.verification.manuscript.alternatives import listed_values
from reliasym.verification.manuscript.assumptions import (
    describes_clock,
    is_in_parameters,
    is_law,
    values_given,
)
from reliasym.verification.manuscript.cases import CaseFinder, Circumstances
from reliasym.verification.manuscript.doubts import of_condition
from reliasym.verification.manuscript.links import Linker, with_alternatives
from reliasym.verification.manuscript.remarks import is_remark
from reliasym.verification.manuscript.symbols.binding import Binder, Reading
from reliasym.verification.manuscript.symbols.conventions import Conventions
from reliasym.verification.manuscript.symbols.definitions import Definition, Definitions
from reliasym.verification.manuscript.symbols.glossaries import ManuscriptGlossary
from reliasym.verification.manuscript.symbols.indices import (
    MOST_INSTANCES,
    free_indices,
    instances,
    stated_ranges,
)
from reliasym.verification.manuscript.text.equations import Equation
from reliasym.verification.manuscript.text.sentences import later_conditions, sentences
from reliasym.verification.proof.decider import Decider
from reliasym.verification.reading.chains import chained
from reliasym.verification.reading.definitions import FaultyDefinitionError


class ClaimFinder:
    """`directed` has the circumstances that a claims file gives. `conventions` is None for a report."""

    def __init__(
        self,
        definitions: Definitions,
        glossary: ManuscriptGlossary,
        decider: Decider,
        conventions: Conventions | None,
        directed: Mapping[Equation, Circumstances],
    ) -> None:
        self._definitions, self._glossary, self._decider = definitions, glossary, decider
        self._conventions, self._directed = conventions, directed
        self._notation, self._model = decider.notation, decider.notation.model
        self._cases = CaseFinder(self._model)
        self._known: dict[Equation, Circumstances] = {}
        self._current = Circumstances()
        self.binder = Binder(glossary, definitions, self._equality)
        self.claims: dict[Equation, Claim] = {}
        self.unread: list[Omission] = []
        self.unused: list[Omission] = []

    def place(self, equations: Sequence[Equation]) -> None:
        for sentence in sentences(equations):
            conditions = dict(later_conditions(sentence, lambda one: bool(self._parameter_of(one))))
            for equation in sentence:
                self._enter(equation, sentence, conditions.get(equation, ()))
                try:
                    self._place(equation)
                except InputError as error:
                    self._list(self.unread, equation, str(error))
                except FaultyDefinitionError as error:
                    reason = f"it uses the definition {error}, which could not be read"
                    self._list(self.unread, equation, reason)
        for definition in self._definitions:
            self._current = self._known[definition.equation]
            self._try_as_measure(definition)
            self._try_as_instance(definition)
        for definition in self._definitions:
            if not self._definitions.is_used(definition) and definition.equation not in self.claims:
                self._list_idle(definition)

    def _enter(
        self, equation: Equation, sentence: Sequence[Equation], conditions: Sequence[Equation]
    ) -> None:
        """`conditions` give values later in the sentence."""
        found = self._current = self._cases.enter(equation)
        first = self._definitions.symbols[equation][0]
        if equation.statement.is_equation and (self._definitions.of[equation] or not first):
            self._cases.note(equation)
        for setting in (equation, *conditions):
            if name := self._parameter_of(setting):
                self._cases.forget(name)  # an old value must not stand in for one that cannot be read
        for condition in conditions:
            with suppress(InputError, FaultyDefinitionError):
                reading = self.binder.reading(condition)
                members = [self.binder.member(reading, at) for at in range(len(condition.statement.sides))]
                if values := values_given(members, self._notation):
                    self._cases.give(condition, values)
        if not self._is_report:  # whose words are the model's, and qualify no equation
            found = self._cases.settled(equation, sentence, found)
            doubt = of_condition(equation, list(filter(self._is_restriction, sentence)))
            found = replace(found, doubt=found.doubt or doubt)
        self._current = self._known[equation] = self._directed.get(equation, found)

    def _is_restriction(self, equation: Equation) -> bool:
        """Whether it bounds a size, or gives a number to a symbol that stands for a formula."""
        statement, name = equation.statement, self._parameter_of(equation)
        if not statement.is_equation:
            bound = re.fullmatch(r"(\w+) [>≥] \w+([-+]\d)?", statement.text)
            return bound is not None and bound[1] in self._model.sizes and bound[0][-3:] not in ("> 0", "≥ 1")
        definition = self._definitions.of[equation].get(0)
        is_derived = name is not None and self._model.parameters[name].definition is not None
        is_repeated = definition is not None and self._definitions.before(definition) is not None
        return (is_derived or is_repeated) and statement.text.endswith((" = 0", " = 1"))

    def _parameter_of(self, equation: Equation) -> str | None:
        """The parameter that it sets, as λ = 0.01 does."""
        first = self._definitions.symbols[equation][0]
        with suppress(InputError):
            match self._glossary.meanings(first) if first and equation.statement.is_equation else []:
                case [Name(name)] if name in self._model.parameters:
                    return name
        return None

    def _list_idle(self, definition: Definition) -> None:
        """A new symbol on the right, which nothing uses, is more likely a slip than a definition."""
        equation, symbol = definition.equation, definition.symbol
        if self._definitions.symbols[equation][0] == symbol or definition.side or "say" in equation.tail:
            reason = f"it defines {symbol}, which no claim uses; [symbols] can make that a quantity"
            self._list(self.unused, equation, reason)
        else:
            self._list(self.unread, equation, f"unknown symbol '{symbol}'; [symbols] can give it a meaning")

    def _equality(self) -> Equality:
        return partial(self._decider.are_equal, next(iter(self._current.cases), None), {})

    def _list(self, omissions: list[Omission], equation: Equation, reason: str) -> None:
        origin = equation.origin
        omissions.append(Omission(origin.id, f"{shorten(equation.statement.text, 40)}: {reason}", origin))

    def _place(self, equation: Equation) -> None:
        statement, first = equation.statement, self._definitions.symbols[equation][0]
        clock = first and self._glossary.clock(first)
        if statement.relations == ("∼",) and clock:
            self._named_law(equation, clock)
        elif not statement.is_equation:
            if statement.relations[:1] == ("=",) and first and self._glossary.lone_measure(first):
                raise InputError(f"it is not clear where the formula ends, before {statement.relations[-1]}")
            if not equation.is_inline or "=" in statement.relations:
                self._list(self.unused, equation, "it is no equation")
        elif is_remark(equation, first, self._glossary):
            self._list(self.unused, equation, "it gives values to an index or a variable")
        elif (
            self._is_report and statement.relations == ("≈",) and as_text(statement.sides[0]).endswith("(t)")
        ):
            self._list(self.unused, equation, "it is a curve with rounded coefficients")
        elif not all(map(visible, statement.sides)):
            raise InputError("a side of the equation is missing")
        elif (letters := free_indices(equation, self._glossary)) and not self._definitions.of[equation]:
            self._for_any_states(equation, letters)
        else:
            self._equation(equation)

    def _named_law(self, equation: Equation, clock: str) -> None:
        scope, laws = self.binder.reading(equation).scope, self._model.distributions
        if is_law(equation.statement, laws(None).get(clock), scope):
            self._list(self.unused, equation, "it repeats the model's distribution")
            return
        cases = [
            case for case in self._model.cases if is_law(equation.statement, laws(case).get(clock), scope)
        ]
        self._assume(equation, clock, cases)
        self._list(self.unused, equation, f"it chooses the case {' or '.join(cases)}")

    def _assume(self, equation: Equation, clock: str, cases: Sequence[str]) -> None:
        named = self._cases.by_heading(equation.headings[-1]) if equation.headings else ()
        if named and set(named).isdisjoint(cases):
            raise InputError(f"this is not the distribution that {clock} has in the case {named[0]}")
        self._cases.assume(equation, cases)
        if not cases:
            raise InputError(f"no case of the model gives {clock} this distribution")

    def _equation(self, equation: Equation) -> None:
        naming = self._definitions.of[equation]
        sides = [at for at in range(len(equation.statement.sides)) if at not in naming]
        if len(sides) < 2:
            if not any(naming.values()):
                self._list(self.unused, equation, "it gives a measure another name")
            return
        reading = self.binder.reading(equation)
        clock = describes_clock(self._definitions.symbols[equation][0], reading.scope)
        if clock and not self._current.is_directed and not self._is_report:
            self._distribution(reading, sides, clock)
            return
        members = self._members(reading, sides)
        if not naming and (values := values_given(list(members.values()), self._notation)):
            self._cases.give(equation, values)
            self._list(self.unused, equation, f"it sets {listed_values(values)}")
            return
        others = self._linker.other_bindings(reading, list(members))
        claims = []
        for at, claim in self._linker.links(reading, members):
            if (
                not naming
                and not reading.uses
                and is_in_parameters(claim.quantity.value - claim.formula.value, self._notation)
            ):
                claim = replace(
                    claim, doubt="it is a condition on the parameters, which the model does not impose"
                )
            claims.append(
                with_alternatives(
                    self._linker.placed(claim, reading), [one[at] for one in others if at in one]
                )
            )
        self._claim(equation, claims)

    @property
    def _linker(self) -> Linker:
        return Linker(self.binder, self._cases, self._current, self._model)

    @property
    def _is_report(self) -> bool:
        return self._conventions is None

    def _members(self, reading: Reading, sides: Sequence[int]) -> dict[int, Member]:
        """One side of a chain that cannot be read does not hide the others."""
        members: dict[int, Member] = {}
        faults = []
        for at in sides:
            try:
                members[at] = self.binder.member(reading, at, may_be_rounded=bool(members))
            except InputError as error:
                faults.append(error)
        if len(members) < 2:
            raise faults[0]
        for fault in faults:
            self._list(self.unread, reading.equation, f"in one side of the chain: {fault}")
        return members

    def _claim(self, equation: Equation, claims: Sequence[Claim]) -> None:
        origin = equation.origin
        self.claims[equation] = replace(
            chained(claims), id=origin.id, origin=origin, latex=equation.statement.text
        )

    def _holds(self, claims: Sequence[Claim], case: str | None) -> bool:
        return all(
            self._decider.decision(case, {}, one.quantity, one.formula).outcome == "holds" for one in claims
        )

    def _distribution(self, reading: Reading, sides: Sequence[int], clock: str) -> None:
        """One such as g(t) = μ exp(-μt) chooses the cases in which it holds, unless it always does."""
        try:
            claims = [claim for _, claim in self._linker.links(reading, self._members(reading, sides))]
        except InputError:
            self._cases.assume(reading.equation, ())
            raise
        if not self._holds(claims, None):
            cases = [case for case in self._model.cases if self._holds(claims, case)]
            if cases or not self._current.cases:
                self._assume(reading.equation, clock, cases)
            claims = [replace(claim, case=(*cases, *self._current.cases)[0]) for claim in claims]
        self._claim(reading.equation, claims)

    def _for_any_states(self, equation: Equation, letters: str) -> None:
        """Without a list of states it may be meant for some alone, or only explain the notation."""
        ranges = stated_ranges(equation, self._definitions.equations, self._glossary)
        is_listed = all(letter in ranges for letter in letters)
        every, claims = instances(letters, ranges, self._glossary), []
        try:
            if not 0 < len(every) <= MOST_INSTANCES:
                raise InputError(f"the states for {' and '.join(letters)} are not known, or too many")
            for states in every:
                reading = self.binder.reading(equation, states)
                members = {at: self.binder.member(reading, at) for at in range(len(equation.statement.sides))}
                claims += [
                    self._linker.placed(claim, reading) for _, claim in self._linker.links(reading, members)
                ]
        except InputError as error:
            if is_listed:
                raise
            self._list(self.unused, equation, f"it is about any states, and was not checked: {error}")
            return
        if not is_listed and not self._is_report:
            doubt = f"it does not hold for every {' and '.join(letters)}, and does not say which are meant"
            claims = [replace(claim, doubt=doubt) for claim in claims]
        self._claim(equation, claims)

    def _try_as_instance(self, definition: Definition) -> None:
        """Under a particular case, K = 1/μ gives what an earlier K comes to, unless it defines a new one."""
        equation, earlier = definition.equation, self._definitions.before(definition)
        is_idle = not self._definitions.is_used(definition) and equation not in self.claims
        cases = (*self._current.cases, *self._current.mentioned)
        if not (earlier and is_idle and cases) or self._is_report or self._known[earlier.equation].cases:
            return
        with suppress(InputError, FaultyDefinitionError):  # it is then listed as unused
            reading = self.binder.reading(equation)
            members = {
                0: Member(self.binder.value(earlier)[0]),
                1: self.binder.member(reading, definition.side),
            }
            ((_, claim),) = self._linker.links(reading, members)
            doubt = (
                f"it does not follow from line {earlier.equation.origin.line}, but may be a new definition"
            )
            self._claim(equation, [self._linker.placed(replace(claim, doubt=doubt), reading)])

    def _try_as_measure(self, definition: Definition) -> None:
        """The words before a new symbol may say which measure it is. That can confirm it, but not fail it."""
        equation, symbol = definition.equation, definition.symbol
        if (
            self._conventions is None
            or equation in self.claims
            or self._definitions.symbols[equation][0] != symbol
        ):
            return
        measures = self._conventions.likely(symbol, equation, self._definitions.is_used(definition))
        if not measures:
            return
        try:
            reading = self.binder.reading(equation)
            member = self.binder.member(reading, definition.side)
            options = [self._linker.as_measure(symbol, Name(name), member, reading) for name in measures]
        except (InputError, FaultyDefinitionError) as error:
            self._list(self.unread, equation, str(error))
            self._definitions.use(definition)
            return
        readings = tuple(reading for option in options for reading in option.alternatives or (option,))
        doubt = f"if {symbol} is {measures[0]}, this does not hold; say what it is under [symbols]"
        self._claim(equation, [replace(options[0], alternatives=readings, doubt=doubt)])
