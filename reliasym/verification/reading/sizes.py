"""Reading a claim at the sizes that it is about. Each choice of sizes has its own graph and reader."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import chain, product

import sympy
from sympy import Expr, Symbol

from reliasym.errors import InputError, Problem
from reliasym.model.conditions import require_admissible
from reliasym.model.model import Model
from reliasym.model.parts import least_size
from reliasym.text.fields import Field
from reliasym.text.tree import Indexed, Tree, walk
from reliasym.verification.claims import Claim, Generality
from reliasym.verification.notation.syntax import names_in
from reliasym.verification.reading.definitions import FaultyDefinitionError, FormulaReader
from reliasym.verification.reading.values import numbers_in

Point = Mapping[str, Expr]
Reading = Callable[[FormulaReader, Point], Claim | None]
LARGEST_TRIED = 8
_MOST_COMBINATIONS = 100


class Readers:
    """`own` is the reader for the model as its file has it."""

    def __init__(self, model: Model, define: Field, symbols: Field) -> None:
        self._model, self._define, self._symbols = model, define, symbols
        self._readers: dict[tuple[Expr, ...], FormulaReader] = {}
        self._invalid: dict[tuple[Expr, ...], tuple[Problem, ...]] = {}
        self.own = self.at({})

    def at(self, point: Point) -> FormulaReader:
        """For the sizes in `point`, and the model's own otherwise. Raises if those give no valid model."""
        sizes = {name: point.get(name, own) for name, own in self._model.sizes.items()}
        key = tuple(sizes.values())
        if key in self._invalid:
            raise InputError(*self._invalid[key])
        if key not in self._readers:
            try:
                model = self._model.with_sizes(sizes) if sizes else self._model
            except InputError as error:
                self._invalid[key] = error.problems
                raise
            reader = FormulaReader(model, self._define)
            reader.read_symbols(self._symbols)
            self._readers[key] = reader
        return self._readers[key]

    def claim(self, read: Reading, given: Point, is_for_all: bool = True) -> Claim | None:
        """The claim that `read` gives, with every size in its `at`, and with those that it leaves open.

        A size without a value is open if the claim names it. So are all others, if `is_for_all` and no size
        is given a number. A printed number leaves none open.
        """
        own = self._model.sizes
        if not own:
            return read(self.own, given)
        unset = [name for name in own if name not in given]
        sizes = self._example(given, unset)
        claim = self._read(read, given, sizes)
        if claim is None:
            return None
        named = self._named(claim, given)
        is_for_all = is_for_all and all(given[name].free_symbols for name in own if name in given)
        open_sizes = tuple(name for name in unset if is_for_all or name in named)
        open_sizes = () if claim.formula.is_figure else open_sizes
        held = {name: own[name] for name in unset if name not in open_sizes}
        if any(sizes[name] != value for name, value in held.items()):
            self.at(all_sizes(self._model, given, held))  # raises, and says what is wrong with them
        if not open_sizes:
            return claim

        def read_at(other: Point) -> Claim | None:
            with suppress(InputError, FaultyDefinitionError):
                return self._read(read, given, other)
            return None

        return replace(claim, generality=Generality(open_sizes, {**_at(given, held), **held}, read_at))

    def _read(self, read: Reading, given: Point, sizes: Point) -> Claim | None:
        reader, point = self.at(sizes), {**_at(given, sizes), **sizes}
        claim = read(reader, point)
        if claim is None:
            return None
        claim = _with_sizes(claim, sizes)
        require_admissible(reader.notation.model, claim.case, numbers_in(claim.at))
        return claim

    def _example(self, given: Point, unset: Sequence[str]) -> Point:
        """Valid sizes: for those `unset`, the model's own if they serve, and otherwise small ones."""
        own = all_sizes(self._model, given, {})
        others = (all_sizes(self._model, given, one) for one in trials(self._model, unset))
        for sizes in chain([own], others):
            with suppress(InputError):
                self.at(sizes)
                return sizes
        return self.at(own).notation.model.sizes  # raises

    def written_out(self, claim: Claim) -> tuple[Tree, ...]:
        """The sides of each of its links, without definitions."""
        sides = (side for link in (*claim.earlier, claim) for side in (link.quantity, link.formula))
        return tuple(self.at(claim.at).notation.inlined(side.tree, {}) for side in sides)

    def _named(self, claim: Claim, given: Point) -> set[str]:
        """The free parameters that the claim or its values are written in."""
        trees = self.written_out(claim)
        names = {name for tree in trees for name in names_in(tree)}
        states = self.at(claim.at).notation.states
        nodes = (node for tree in trees for node in walk(tree) if isinstance(node, Indexed))
        indices = [states.in_sizes(index) for node in nodes for index in node.indices]
        names |= {symbol.name for index in indices if index is not None for symbol in index.free_symbols}
        written = [self._model.written.in_free_parameters(Symbol(name)) for name in names]
        return {symbol.name for value in (*written, *given.values()) for symbol in value.free_symbols}


def all_sizes(model: Model, given: Point, chosen: Point) -> dict[str, Expr]:
    """Those `chosen`, the model's own for the rest, and those `given` in terms of them."""
    free = {**model.sizes, **chosen}
    sizes = {name: given.get(name, value) for name, value in free.items()}
    for name, value in sizes.items():
        if other := sorted(symbol.name for symbol in value.free_symbols if symbol.name not in free):
            raise InputError(f"{name} is a size, and so cannot be given in terms of {other[0]}")
    return _at(sizes, free)


def _with_sizes(claim: Claim, sizes: Point) -> Claim:
    return replace(
        claim,
        at={**_at(claim.at, sizes), **sizes},
        earlier=tuple(_with_sizes(link, sizes) for link in claim.earlier),
        alternatives=tuple(_with_sizes(reading, sizes) for reading in claim.alternatives),
    )


def _at(point: Point, sizes: Point) -> dict[str, Expr]:
    values = {Symbol(name): value for name, value in sizes.items()}
    return {name: value.xreplace(values) for name, value in point.items()}


def trials(model: Model, names: Sequence[str]) -> Iterator[dict[str, Expr]]:
    """Values for these sizes, the smallest first: all up to LARGEST_TRIED, and the model's own.

    Where those would be too many, only the small ones are combined, and the rest come singly and all alike.
    """
    own = tuple(int(model.sizes[name]) for name in names)
    least = tuple(least_size(model.sizes[name]) for name in names)
    top = LARGEST_TRIED
    while top > 1 and sympy.prod(top - low + 1 for low in least) > _MOST_COMBINATIONS:
        top -= 1
    found = {own, *product(*(range(low, max(top, low) + 1) for low in least))}
    for size in range(1, LARGEST_TRIED + 1):
        found.add((size,) * len(names))
        found |= {(*base[:at], size, *base[at + 1 :]) for base in (own, least) for at in range(len(names))}
    for values in sorted(found, key=lambda values: (sum(values), values)):
        yield dict(zip(names, map(sympy.Integer, values), strict=True))
