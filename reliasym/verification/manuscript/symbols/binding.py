"""Reading a manuscript's formulas, with each of its own symbols bound to a definition."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from reliasym import limits
from reliasym.errors import InputError
from reliasym.text.names import spelled
from reliasym.text.tree import Name, Tree
from reliasym.verification.formulas.calculus.transforms import Equality, has_slope
from reliasym.verification.formulas.calculus.trees import times
from reliasym.verification.formulas.expressions import new_scope
from reliasym.verification.formulas.meanings.glyphs import Glyph
from reliasym.verification.formulas.scope import Scope
from reliasym.verification.formulas.series import with_state
from reliasym.verification.formulas.sides import Member, read_member
from reliasym.verification.latex.statements import Statement
from reliasym.verification.manuscript.symbols.definitions import Definition, Definitions
from reliasym.verification.manuscript.symbols.glossaries import ManuscriptGlossary
from reliasym.verification.manuscript.text.equations import Equation


class _DefinitionError(InputError):
    """Its message names the definition that has the fault."""


@dataclass
class Reading:
    """One reading of an equation. It notes what it has used."""

    equation: Equation
    scope: Scope
    second_choices: frozenset[Glyph] = frozenset()  # the symbols that take their next best definition
    uses: dict[Definition, None] = field(default_factory=dict)
    unsure: dict[Glyph, None] = field(default_factory=dict)  # the symbols that have a next best


class Binder:
    """`equality` gives the test of identities that holds where the equation at hand stands."""

    def __init__(
        self, glossary: ManuscriptGlossary, definitions: Definitions, equality: Callable[[], Equality]
    ) -> None:
        self._glossary, self._definitions, self._equality = glossary, definitions, equality
        self._open: list[Reading] = []  # those under way, outermost first
        self._opened: list[Definition] = []
        self._values: dict[Definition, tuple[Tree, Reading] | InputError] = {}
        self.names: dict[Definition, str] = {}
        glossary.resolve = self._resolve

    def reading(
        self,
        equation: Equation,
        states: Mapping[str, str] = {},
        second_choices: frozenset[Glyph] = frozenset(),
    ) -> Reading:
        scope = new_scope(self._glossary, self._equality(), equation.statement.text)
        return Reading(equation, with_state(scope, dict(states)), second_choices)

    def member(self, reading: Reading, at: int, may_be_rounded: bool = True) -> Member:
        statement, symbol = reading.equation.statement, self._definitions.symbols[reading.equation][at]
        if symbol and (measure := self._glossary.lone_measure(symbol)):
            return Member(measure)
        if not may_be_rounded:
            statement, at = Statement(statement.sides[at : at + 1], (), statement.place), 0
        self._open.append(reading)
        try:
            return read_member(statement, at, reading.scope)
        finally:
            self._open.pop()

    def _resolve(self, glyph: Glyph) -> Tree:
        reading, source = self._open[-1], self._glossary.source_of(glyph) or glyph
        first, *second = self._definitions.candidates(source, reading.equation)
        if second:
            reading.unsure[source] = None
        definition = second[0] if second and source in reading.second_choices else first
        if not reading.second_choices:
            self._definitions.use(definition)
        tree, inner = self.value(definition)
        reading.uses |= {definition: None, **inner.uses}
        variables = self._glossary.variables
        if source.argument == "t" and glyph.is_transform:
            transform = reading.scope.transforms.of(tree)
            return transform if glyph.stars == 1 else times(variables.s, transform)
        varies = variables.in_s(tree) if glyph.argument == "s" else variables.in_t(tree)
        if glyph.argument and not source.argument and not varies:
            raise InputError(f"{glyph} is not defined, and {source} does not depend on {glyph.argument}")
        return tree

    def value(self, definition: Definition) -> tuple[Tree, Reading]:
        """Raises InputError, which names the definition, if it cannot be read."""
        where = f"the definition of {definition.symbol} on line {definition.equation.origin.line}"
        if definition in self._opened:
            raise _DefinitionError(f"{where} is circular")
        if len(self._opened) > limits.NESTING:
            raise InputError(f"definitions are nested past the limit of {limits.NESTING} levels")
        if definition not in self._values:
            self._opened.append(definition)
            try:
                self._values[definition] = self._read(definition)
            except _DefinitionError as error:
                self._values[definition] = error
            except InputError as error:
                self._values[definition] = _DefinitionError(f"in {where}: {error}")
            finally:
                self._opened.pop()
        if isinstance(found := self._values[definition], InputError):
            raise found
        return found

    def _read(self, definition: Definition) -> tuple[Tree, Reading]:
        if "≈" in definition.equation.statement.relations[: definition.side]:
            raise InputError("it is only an approximation")
        reading, notation = self.reading(definition.equation), self._glossary.notation
        tree = self.member(reading, definition.side, may_be_rounded=False).value
        assert not isinstance(tree, str)
        if self._glossary.variables.in_t(tree) or has_slope(tree):  # the notation may lack names for these
            return tree, reading
        tree = notation.checked(tree)
        notation.value(tree)  # for its limits
        name = self.names[definition] = self._new_name(definition)
        self._glossary.own_names.add(name)
        notation.define(name, tree)
        return Name(name), reading

    def _new_name(self, definition: Definition) -> str:
        """Such as N1, N1_s, or Ntilde1_line57 for a symbol that is defined again."""
        symbol, notation = definition.symbol, self._glossary.notation
        marks = ["star" * symbol.stars, "prime" * symbol.primes, symbol.via, symbol.routes, symbol.argument]
        name = "_".join(filter(None, (symbol.letter + symbol.accent + symbol.subscript, *marks)))
        name = re.sub(r"\W+", "_", spelled(name.replace("∞", "inf")), flags=re.ASCII).strip("_")
        name = name if name[:1].isalpha() else f"x{name}"
        taken = (*notation.functions, *notation.indexed, *notation.model.clocks)
        if name in taken or notation.names.find(name):
            name += f"_line{definition.equation.origin.line}"
        while notation.names.find(name):
            name += "_"
        return name
