"""What the names in a claim mean: from a syntax tree to a SymPy value in atoms, parameters and results."""

from collections.abc import Iterator, Mapping
from copy import copy
from dataclasses import dataclass, replace
from functools import partial

import sympy
from sympy import Expr, S, Symbol

from reliasym.derivation.atoms import LAPLACE, TIME, Atom, atom
from reliasym.derivation.transforms import integral
from reliasym.errors import InputError, shorten, unknown
from reliasym.model.expressions import resolver, to_sympy
from reliasym.model.measures import formulas, linear_parts, rewards
from reliasym.model.model import Model
from reliasym.model.parts import BUILT_IN_MEASURES, TIME_MEASURES
from reliasym.model.views import View, views
from reliasym.text.names import Names
from reliasym.text.parser import FUNCTIONS, parse
from reliasym.text.printing import text
from reliasym.text.tree import ONE, Call, Indexed, Name, Power, Product, Tree, children
from reliasym.verification.notation.counters import indexes_states, terms_of, unrolled
from reliasym.verification.notation.functions import BY_NAME, FiniteProduct, Timed, curve_at, depends_on_time
from reliasym.verification.notation.integrals import (
    HIGHEST_ORDER,
    Decay,
    decay_rates,
    in_time,
    integral_over,
    renewals_of,
    time_integral,
)
from reliasym.verification.notation.power_series import infinite_sum
from reliasym.verification.notation.spellings import SPELLINGS, respelled
from reliasym.verification.notation.symbols import (
    HAVE_TRANSFORMS,
    INDEXED,
    INFINITE,
    Result,
    States,
    in_phases,
    is_transform,
    result_of,
)
from reliasym.verification.notation.syntax import (
    COUNTED,
    CURVES,
    OF_CLOCKS,
    ROUNDS,
    Inliner,
    binds_name,
    mapped,
    names_in,
    over,
)

USAGE = {
    "lst": ("G, x", "G, x, n"),
    "mean": ("G",),
    "moment": ("G, n",),
    **dict.fromkeys(CURVES, ("G", "G, x")),
    "integral": ("f", "f, a, b", "f, u, a, b"),
    **dict.fromkeys(ROUNDS, ("f, x",)),
    "laplace": ("f",),
    "star": ("p[i,j]",),
    "factorial": ("n",),
    "binomial": ("n, k",),
    **dict.fromkeys(("Gamma", "abs", "step", "erf", "erfc"), ("x",)),
    **dict.fromkeys(("lowergamma", "uppergamma"), ("a, x",)),
    **dict.fromkeys(("min", "max"), ("a, b, ...",)),
    **dict.fromkeys(COUNTED, ("term, j, first, last",)),
}
_ABBREVIATIONS = ("X", "Y", "B", "C")  # a derivation prints X[1], which a claims file defines as X_1


class Counter(Atom):
    """The index of a sum or a product."""

    __slots__ = ()


@dataclass(frozen=True)
class Side:
    """One side of a claim. SymPy cancels x/x unasked, so `guards` keeps what must be defined as written."""

    tree: Tree
    value: Expr
    guards: tuple[Expr, ...]
    in_time: bool = False  # it was written as a function of time, and `tree` is its Laplace transform
    is_figure: bool = False  # it was given as a `value`, and so is about one system and not about all

    @property
    def text(self) -> str:
        return text(children(self.tree)[0] if self.in_time else self.tree)


class Notation:
    """The vocabulary of one claims file. `definitions` is filled in as the file is read.

    The name of a size stands for its value in `model`.
    """

    def __init__(self, model: Model, defined: tuple[str, ...] = ()) -> None:
        self.model = model
        self._sizes = {
            name: model.sizes.get(name, model.in_free_parameters(Symbol(name)))
            for name, parameter in model.parameters.items()
            if parameter.kind == "size"
        }
        self.states = States(model)
        self._defined = defined
        self.definitions: dict[str, Tree] = {}
        taken = Names([*model.parameters, *model.measure_names, *defined])
        self.variables = {_unused(str(symbol), taken): symbol for symbol in (LAPLACE, TIME, INFINITE, S.Pi)}
        self.views = {
            name: view for name, view in views(model).items() if view.is_timed and name not in taken.declared
        }
        self.names = Names(
            [*taken.declared, *TIME_MEASURES, *self.views, *self.variables],
            (*BUILT_IN_MEASURES, *TIME_MEASURES),
        )
        self.functions = [
            *FUNCTIONS,
            *(name for name in (*USAGE, *SPELLINGS) if name in ("lst", "mean") or taken.find(name) is None),
        ]
        self.indexed = {*INDEXED, *model.measure_names, *TIME_MEASURES, *self.views}
        self._inliner = Inliner(self.definitions)
        self._values: dict[Tree, Expr] = {}

    def define(self, name: str, tree: Tree) -> None:
        """Adds a definition whose name was not known at the start."""
        self.names = Names([*self.names.declared, name], (*BUILT_IN_MEASURES, *TIME_MEASURES))
        self.definitions[name] = tree

    def parse(self, source: str) -> Tree:
        """The checked tree of a plain formula. Raises InputError."""
        abbreviations = [letter for letter in _ABBREVIATIONS if self.names.find(letter) is None]
        tree = parse(source, self.functions, {*self.indexed, *abbreviations})
        return self.checked(respelled(tree, self._variable(TIME)))

    def _variable(self, symbol: Expr) -> Name:
        return next(Name(name) for name, meaning in self.variables.items() if meaning == symbol)

    def checked(self, tree: Tree, counters: frozenset[str] = frozenset()) -> Tree:
        """The tree with every name as it was declared. Raises if one is unknown."""
        match tree:
            case Name(name) if name not in counters:
                if name in self.model.clocks and self.names.find(name) is None:
                    raise InputError(f"{name} is a clock; write lst({name}, x) or mean({name})")
                if name == "oo" and self.names.find(name) is None:  # as SymPy prints it
                    return self._variable(INFINITE)
                if name in self.functions and self.names.find(name) is None:
                    raise InputError(f"{name} is a function; give its arguments in round brackets")
                return Name(resolver(self.names, "name")(tree).name)
            case Indexed(letter, indices) if letter in _ABBREVIATIONS and letter not in self.indexed:
                name = "_".join((letter, *indices)).replace(".", "_")
                if (found := self.names.find(name)) is None:
                    raise InputError(
                        f"{shorten(text(tree))} is an abbreviation; define it as {shorten(name)}"
                    )
                return Name(found)
            case Indexed():
                return self.states.checked(tree)
            case Call(function, arguments) if function in USAGE:
                if not any(_fits(usage, len(arguments)) for usage in USAGE[function]):
                    raise InputError(f"expected {' or '.join(f'{function}({u})' for u in USAGE[function])}")
                if function in OF_CLOCKS:
                    rest = (self.checked(argument, counters) for argument in arguments[1:])
                    return Call(function, (self._clock(arguments[0]), *rest))
                if function == "integral" and arguments[3:] and arguments[1] == self._variable(TIME):
                    return self.checked(Call(function, (arguments[0], *arguments[2:])), counters)
                if binds_name(tree):
                    return self._checked_series(tree, counters)
            case Call(function, _) if function not in FUNCTIONS:
                raise InputError(f"unexpected '{shorten(function)}'")
        return mapped(tree, partial(self.checked, counters=counters))

    def _clock(self, tree: Tree) -> Name:
        if (found := Names(self.model.clocks).find(text(tree))) is None:
            raise InputError(unknown("clock", text(tree), self.model.clocks))
        return Name(found)

    def _checked_series(self, call: Call, counters: frozenset[str]) -> Tree:
        term, index, *ends = call.arguments
        if not isinstance(index, Name) or index.name in counters or index.name in self.names.declared:
            what = "variable of an integral" if call.function == "integral" else f"index of a {call.function}"
            raise InputError(f"the {what} needs a name of its own, not '{shorten(text(index))}'")
        if call.function in COUNTED and indexes_states(term, index.name, self.states):
            terms = unrolled(call, lambda end: self._limit(self.checked(end, counters)), self.states)
            terms = self.checked(terms, counters)
            return Inliner({}).written(terms).tree  # for its limits
        inside = self.checked(term, counters | {index.name})
        return Call(call.function, (inside, index, *(self.checked(end, counters) for end in ends)))

    def _limit(self, tree: Tree) -> Expr:
        """A definition that has not been read yet is no number."""
        return self.value(tree) if self._is_read(tree) else S.NaN

    def inlined(self, tree: Tree, changed: Mapping[str, Tree]) -> Tree:
        """With the definitions written out, some of them changed. Raises if that is past the limits."""
        return Inliner({**self.definitions, **changed}).written(tree).tree

    def value(self, tree: Tree) -> Expr:
        """The SymPy value of a checked tree."""
        self._inliner.written(tree)  # for its limits
        return self.states.by_branch(self._value(tree))

    def in_sizes(self, tree: Tree) -> Expr:
        """The value with the sizes left as symbols, and every other parameter a free one."""
        if not self._sizes:
            return self.model.in_free_parameters(self.value(tree))
        general = copy(self)
        general._sizes, general._values = {}, {}
        general.states = self.states.keeping_sizes()
        return self.model.written.in_free_parameters(general.value(tree))

    def _value(self, tree: Tree) -> Expr:
        if tree not in self._values:
            self._values[tree] = to_sympy(tree, self._resolve)
        return self._values[tree]

    def is_constant(self, tree: Tree) -> bool:
        """Whether it depends on neither s nor t, as far as the definitions have been read."""
        symbols = self.value(self.checked(tree)).atoms(Atom) if self._is_read(tree) else ()
        return not any(depends_on_time(symbol) or is_transform(symbol) for symbol in symbols)

    def _is_read(self, tree: Tree) -> bool:
        return all(name in self.definitions for name in names_in(tree) if name in self._defined)

    @property
    def time_name(self) -> str:
        return self._variable(TIME).name

    def at_a_time(self, quantity: Tree) -> Tree:
        """A bare measure that is said to vary with time stands for its value at t."""
        if isinstance(quantity, Name) and (name := f"point_{quantity.name}") in self.views:
            return Name(name)
        return quantity

    def side(self, tree: Tree) -> Side:
        """A checked tree as one side of a claim that does not depend on time."""
        value = self.value(tree)
        if depends_on_time(value):
            raise InputError("this depends on the time t and the quantity does not; put it in laplace(...)")
        guards = map(self.states.by_branch, self._guards(tree, set()))
        return Side(tree, value, tuple(dict.fromkeys(guards)))

    def in_time(self, tree: Tree) -> Side:
        """Two functions of time are equal if their Laplace transforms are."""
        if any(map(is_transform, self.value(tree).atoms(Atom))):
            raise InputError(
                "a function of time cannot equal a transform, or hold one; "
                "write the quantity's transform as laplace(...)"
            )
        return replace(self.side(Call("laplace", (tree,))), in_time=True)

    def _guards(self, tree: Tree, seen: set[Tree]) -> Iterator[Expr]:
        """The parts that can be undefined or infinite."""
        if tree in seen:
            return
        seen.add(tree)
        if isinstance(tree, Name) and tree.name in self.definitions:
            yield from self._guards(self.definitions[tree.name], seen)
        elif isinstance(tree, Name | Indexed | Call | Power):
            yield self._value(tree)
        elif isinstance(tree, Product):
            yield from (self._value(over(ONE, factor)) for sign, factor in tree.factors if sign == -1)
        if isinstance(tree, Call) and tree.function in USAGE:
            yield from map(Decay, self._margins(self._inliner.written(tree).tree))
        else:
            for child in children(tree):
                yield from self._guards(child, seen)

    def _margins(self, tree: Tree) -> Iterator[Expr]:
        """What must be above zero for the integrals and the sums in it to have a value."""
        function = tree.function if isinstance(tree, Call) else ""
        parts = _operands(function, children(tree))
        inner = [margin for part in parts for margin in self._margins(part)]
        if function in COUNTED:
            term, index, first, last = map(self._value, parts)
            found = infinite_sum(term, index, first) if (function, last) == ("sum", INFINITE) else None
            yield from found[1] if found else ()
            if last != INFINITE and not (last - first).is_number:
                yield last - first + 2  # a sum may be empty, but its limits must not cross further
            for margin in inner:  # one that is linear in the index is least at an end
                is_linear = margin.is_polynomial(index) and not margin.diff(index).has(index)
                ends = (first, last) if is_linear else (index,)
                yield from (margin.xreplace({index: end}) for end in ends)
            return
        yield from inner
        if binds_name(tree):
            body, variable, _, high = map(self._value, parts)
            if high == INFINITE and (integrand := in_time(body, variable)) is not None:
                yield from decay_rates(integrand, S.Zero)
        elif function == "integral" and (not parts[1:] or self._value(parts[2]) == INFINITE):
            yield from decay_rates(self._value(parts[0]), S.Zero)

    def _resolve(self, node: Name | Indexed | Call) -> Expr:
        if isinstance(node, Indexed):
            symbol = self.states.symbol(node)
            return symbol if node.name in INDEXED else self._measure(node.name, *symbol.indices)
        if isinstance(node, Call):
            if node not in self._values:
                self._values[node] = self._call(node.function, node.arguments)
            return self._values[node]
        if node.name in self.definitions:
            return self._value(self.definitions[node.name])
        if node.name in self.model.parameters:
            return self._sizes.get(node.name, Symbol(node.name))
        if node.name in (*self.model.measure_names, *TIME_MEASURES) or node.name in self.views:
            return self._measure(node.name)
        return self.variables[node.name] if node.name in self.variables else Counter(node.name)

    def _measure(self, name: str, *start: str) -> Expr:
        view = self.views.get(name)
        if view and view.kind in ("point", "total") and view.subject not in rewards(self.model):
            constant, slopes = linear_parts(self.model, formulas(self.model)[view.subject]) or (S.Zero, {})
            parts = (
                slope * Timed(result_of("measure", View(view.kind, part).name, *start).name)
                for part, slope in slopes.items()
            )
            return sympy.Add(constant * (TIME if view.kind == "total" else 1), *parts)
        symbol = result_of("measure", name, *start)
        return symbol if name in self.model.measure_names else Timed(symbol.name)

    def _call(self, function: str, arguments: tuple[Tree, ...]) -> Expr:
        values = [self._value(argument) for argument in _operands(function, arguments)]
        clock = text(arguments[0])
        match function:
            case "lst":
                order = _order(values[1]) if len(values) > 1 else 0
                return (-1) ** order * integral([clock], clock, order, values[0])
            case "mean" | "moment":
                return integral([clock], clock, _order(values[0]) if values else 1, S.Zero)
            case _ if function in CURVES:
                return curve_at(function, clock, values[0] if values else TIME)
            case _ if function in ROUNDS:
                return renewals_of(values[0], values[1], is_total=function == "rounds")
            case "integral" if values[3:]:
                return integral_over(*values)
            case "integral" | "laplace":
                return time_integral(values[0], LAPLACE if function == "laplace" else S.Zero, *values[1:])
            case "star":
                return self._star(values[0])
            case "sum" if depends_on_time(values[0]) and (terms := terms_of(*values)) is not None:
                return sympy.Add(*terms)  # so that it can be integrated
            case "sum":
                found = infinite_sum(*values[:3]) if values[3] == INFINITE else None
                return found[0] if found else sympy.Sum(values[0], tuple(values[1:]))
            case "product":
                return FiniteProduct(*values)
        return BY_NAME[function](*values)

    def _star(self, value: Expr) -> Expr:
        if isinstance(value, Result) and value.kind == "phase":
            return in_phases(self._star(atom(*value.indices)))
        if isinstance(value, Timed | Result) and value.kind == "measure":
            if value.indices[0] in ("mtsf", *TIME_MEASURES, *rewards(self.model), *self.views):
                return result_of("star", *value.indices)
        elif type(value) is Atom and value.kind in HAVE_TRANSFORMS:
            return atom(f"{value.kind}*", *value.indices)
        raise InputError(
            f"star takes one of {', '.join(HAVE_TRANSFORMS)} with its indices, mtsf, reliability, "
            "or a measure of time in states or of counts"
        )


def _operands(function: str, arguments: tuple[Tree, ...]) -> tuple[Tree, ...]:
    """The arguments that have a value: all but the name of a clock."""
    return arguments[1:] if function in OF_CLOCKS else arguments


def _fits(usage: str, count: int) -> bool:
    """Whether a call with so many arguments has this usage."""
    named = usage.count(", ") + 1
    return count >= named - 1 if usage.endswith("...") else count == named


def _unused(name: str, taken: Names) -> str:
    return _unused(f"{name}_", taken) if taken.find(name) else name


def _order(value: Expr) -> int:
    if not (value.is_Integer and 0 <= value <= HIGHEST_ORDER):
        raise InputError(f"the order of a derivative or moment is a whole number from 0 to {HIGHEST_ORDER}")
    return int(value)
