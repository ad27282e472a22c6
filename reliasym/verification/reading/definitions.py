"""Reading a claims file's formulas, plain or LaTeX, and the definitions that they use."""

import re
from collections.abc import Mapping
from functools import cached_property, partial

from sympy import Expr

from reliasym import limits
from reliasym.errors import InputError, shorten
from reliasym.model.expressions import source_of
from reliasym.model.model import Model
from reliasym.model.parts import TIME_MEASURES
from reliasym.text.fields import Field
from reliasym.text.names import is_name
from reliasym.text.tree import Tree
from reliasym.verification.formulas.meanings.glossary import Glossary
from reliasym.verification.formulas.pasted import Pasted
from reliasym.verification.formulas.sides import checked
from reliasym.verification.notation.notation import Notation
from reliasym.verification.notation.syntax import names_in
from reliasym.verification.proof.decider import Decider


class FaultyDefinitionError(Exception):
    """A formula uses the definition of this name, whose own fault has been reported."""


class FormulaReader:
    """Each definition is read when it is first needed, so they may stand in any order."""

    def __init__(self, model: Model, define: Field) -> None:
        self._fields = {name: field for name, field in define.named().items() if _is_free(model, name, field)}
        self.notation = Notation(model, tuple(self._fields))
        self.decider = Decider(self.notation)
        self._open: list[str] = []  # the definitions that are being read, outermost first
        self._depths: dict[str, int] = {}
        self._faulty: set[str] = set()

    @cached_property
    def glossary(self) -> Glossary:
        return Glossary(self.notation, self.require)

    @property
    def pasted(self) -> tuple[str, ...]:
        """The sound definitions that were given as LaTeX."""
        return tuple(name for name, field in self._fields.items() if field.is_table and name in self._depths)

    def read_symbols(self, symbols: Field) -> None:
        for symbol, field in symbols.named().items():
            field.attempt(partial(self._choose, symbol, field))

    def _choose(self, symbol: str, field: Field) -> None:
        self.glossary.choose(symbol, source_of(field))

    def read_definitions(self) -> None:
        for name in self._fields:
            self._define(name)

    def tree(self, field: Field) -> Tree | None:
        """From text, or from a table { latex = '...' }. None if a fault has been noted."""
        if not field.is_table:
            return field.attempt(lambda: self._plain(source_of(field)))
        inner = field.keyed("latex")["latex"]
        if not field.value:
            field.fail("expected a formula in quotes, or { latex = '...' }")
        if not inner.given:
            return None
        return inner.attempt(lambda: checked(self.notation, self.latex(inner, None, {}).formula()))

    def latex(self, field: Field, case: str | None, at: Mapping[str, Expr]) -> Pasted:
        return Pasted(field.source(), self.glossary, partial(self.decider.are_equal, case, at))

    def _plain(self, source: str) -> Tree:
        try:
            tree = self.notation.parse(source)
        except InputError as error:
            if re.search(r"[_^]\{", source):
                hint = "plain notation has p[2,0], and LaTeX goes in { latex = '...' }"
                raise InputError(f"{str(error).partition(';')[0]}; {hint}") from None
            raise
        for name in names_in(tree):
            self.require(name)
        return tree

    def require(self, name: str) -> None:
        """Reads the definition of this name, if it has one. Raises FaultyDefinitionError if that fails."""
        if name in self._open:
            circle = [*self._open[self._open.index(name) :], name]
            self._fields[name].fail(f"the definition is circular: {shorten(' -> '.join(circle), 200)}")
            raise FaultyDefinitionError(name)
        if name in self._fields and not self._define(name):
            raise FaultyDefinitionError(name)

    def _define(self, name: str) -> bool:
        """Reads a definition unless that has been done, and says whether it is sound."""
        if name not in self._depths and name not in self._faulty:
            self._open.append(name)
            try:
                self._read_definition(name, self._fields[name])
            except FaultyDefinitionError:
                pass
            finally:
                self._open.pop()
            if name not in self._depths:
                self._faulty.add(name)
        return name in self._depths

    def _read_definition(self, name: str, field: Field) -> None:
        too_deep = f"definitions are nested past the limit of {limits.NESTING} levels"
        if len(self._open) > limits.NESTING:
            field.fail(too_deep)
        elif tree := self.tree(field):
            depth = 1 + max((self._depths.get(used, 0) for used in names_in(tree)), default=0)
            if depth > limits.NESTING:
                field.fail(too_deep)
            elif field.attempt(partial(self.notation.value, tree)) is not None:
                self.notation.definitions[name], self._depths[name] = tree, depth


def _is_free(model: Model, name: str, field: Field) -> bool:
    if not is_name(name):
        field.fail("a name starts with a letter and has only letters, digits and underscores")
    elif name in (*model.parameters, *model.measure_names, *TIME_MEASURES):
        kind = "parameter" if name in model.parameters else "measure"
        field.fail(f"the name '{name}' is used twice: the model has a {kind} of that name; rename this one")
    else:
        return True
    return False
