"""A validated model, from a file or from Python."""

from collections.abc import Mapping, Sequence
from dataclasses import fields
from pathlib import Path

from reliasym import resources
from reliasym.display import Displayable
from reliasym.errors import InputError, Problem
from reliasym.model.file.tables import read_declarations
from reliasym.model.file.writing import to_toml, unfolded_toml
from reliasym.model.parts import BUILT_IN_MEASURES, Declarations, sizes_text
from reliasym.model.settings import given_values
from reliasym.model.unfolding.sizes import at_its_sizes, size_problems, with_defaults
from reliasym.model.validation import validate
from reliasym.model.warnings import warnings_for
from reliasym.text.document import TomlDocument, parse_document, read_document


class Model(Declarations, Displayable):
    """A transition graph with its parameters, clocks, cases and measures.

    The arguments are the tables of a model file, as dictionaries and lists. A rate or any other expression
    is a number, a string or a SymPy expression. Raises InputError, which lists every problem.
    """

    name: str
    warnings: tuple[Problem, ...]
    written: Declarations  # with the sizes as names, and the rules in place of their states

    def __init__(
        self,
        name: str = "model",
        *,
        states: Mapping[str, object] | Mapping[int, object] | None = None,
        variables: Mapping[str, object] | None = None,
        events: Mapping[str, object] | None = None,
        status: Mapping[str, object] | None = None,
        tags: Mapping[str, object] | None = None,
        parameters: Mapping[str, object] | None = None,
        clocks: Mapping[str, object] | None = None,
        laws: Mapping[str, object] | None = None,
        cases: Mapping[str, object] | None = None,
        measures: Mapping[str, object] | None = None,
        figures: Sequence[object] = (),
        initial: str | int | None = None,
        restart: str | None = None,
        title: str = "",
        source: str = "",
        format: int = 1,
    ) -> None:
        graph = {
            "states": states,
            "initial": initial,
            "restart": restart,
            "parameters": parameters,
            "clocks": clocks,
            "laws": laws,
            "cases": cases,
        }
        rest = {"measures": measures, "figures": figures, "title": title, "source": source, "format": format}
        rules = {"variables": variables, "events": events, "status": status, "tags": tags}
        self._declare(name, {**graph, **rules, **rest})

    def _declare(self, name: str, data: Mapping[str, object]) -> None:
        problems: list[Problem] = []
        declared = read_declarations(data, problems)
        self._build(name, declared, problems)

    def _build(self, name: str, written: Declarations, problems: list[Problem]) -> None:
        problems += [*size_problems(written), *validate(written)]
        if problems:
            raise InputError(*problems)
        model = at_its_sizes(written)
        if model is not written and (faults := validate(model)):
            raise InputError(*faults)
        parts = {field.name: getattr(model, field.name) for field in fields(model)}
        vars(self).update(parts, name=name, warnings=tuple(warnings_for(model, written)), written=written)

    def with_sizes(self, sizes: Mapping[str, object]) -> "Model":
        """The model at other values of its sizes, as in `model.with_sizes({"n": 8})`."""
        given = given_values(self, sizes)
        for name in given:
            if name not in self.sizes:
                raise InputError(f'{name} is no size; one is declared with kind = "size"')
        if given.items() <= self.sizes.items():
            return self
        model, written = object.__new__(Model), with_defaults(self.written, given)
        try:
            model._build(self.name, written, [])
        except InputError as error:
            raise InputError(
                *(f"with {sizes_text(written)}: {problem}" for problem in error.problems)
            ) from None
        return model

    @classmethod
    def from_toml(cls, text: str, name: str = "model") -> "Model":
        """The model in the text of a model file."""
        return _from_document(parse_document(text, name), name)

    def to_toml(self, *, unfolded: bool = False) -> str:
        """The text of a model file that reads back as this model; if `unfolded`, with no rules or sizes."""
        return unfolded_toml(self) if unfolded else to_toml(self.written)

    def __repr__(self) -> str:
        return f"<Model {self.name}: {len(self.states)} states>"

    @property
    def measure_names(self) -> tuple[str, ...]:
        """The built-in measures, then the model's own."""
        return (*BUILT_IN_MEASURES, *self.measures)


def require_model(model: object) -> None:
    if not isinstance(model, Model):
        raise InputError("expected a Model; get one from reliasym.load(...) or reliasym.Model(...)")


def sized_for(model: Model, values: Mapping[str, object] | None) -> Model:
    """The model at the sizes that are among these values of its parameters."""
    require_model(model)
    given = given_values(model, values or {}) if model.sizes else {}
    return model.with_sizes({name: value for name, value in given.items() if name in model.sizes})


def load(model: str | Path) -> Model:
    """Read a model file, given by its path or by the name of a bundled model."""
    path = resources.locate(model)
    return _from_document(read_document(path), path.stem)


def _from_document(document: TomlDocument, name: str) -> Model:
    model = object.__new__(Model)
    try:
        model._declare(name, document.data)
    except InputError as error:
        raise InputError(*document.place(error.problems)) from None
    vars(model)["warnings"] = document.place(model.warnings)
    return model
