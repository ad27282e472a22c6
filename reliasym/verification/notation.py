"""What the names in a claim mean: from a syntax tree to a SymPy value in atoms, parameters and results."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import partial

import sympy
from sympy import Expr, S, Symbol

from reliasym import limits
from reliasym.derivation.atoms import LAPLACE, TIME, Atom, atom
from reliasym.derivation.transforms import integral
from reliasym.errors import InputError, shorten, unknown
from reliasym.model.expressions import resolver, to_sympy
from reliasym.model.measures import rewards
from reliasym.model.model import Model
from reliasym.model.parts import TIME_MEASURES
from reliasym.text.names import Names
from reliasym.text.parser import FUNCTIONS, parse
from reliasym.text.tree import Call, Indexed, Name, Power, Product, Tree, children
from reliasym.verification.integrals import HIGHEST_ORDER, Timed, depends_on_time, time_integral
from reliasym.verification.symbols import HAVE_TRANSFORMS, INDEXED, INFINITE, Result, States, result
from reliasym.verification.syntax import ONE, mapped, over, text

USAGE = {
    "lst": ("G, x", "G, x, n"),
    "mean": ("G",),
    "moment": ("G, n",),
    "density": ("G",),
    "survival": ("G",),
    "integral": ("f",),
    "laplace": ("f",),
    "star": ("p[i,j]",),
    "factorial": ("n",),
    "sum": ("term, j, first, last",),
}
OF_CLOCKS = ("lst", "mean", "moment", "density", "survival")


class Counter(Atom):
    """The index of a sum."""

    __slots__ = ()


@dataclass(frozen=True)
class Side:
    """One side of a claim. SymPy cancels x/x unasked, so `guards` keeps what must be defined as written."""

    tree: Tree
    value: Expr
    guards: tuple[Expr, ...]

    @property
    def text(self) -> str:
        return text(self.tree)


class Notation:
    """The vocabulary of one claims file. `definitions` is filled in as the file is read."""

    def __init__(self, model: Model, defined: tuple[str, ...] = ()) -> None:
        self.model = model
        self.states = States(model)
        self.definitions: dict[str, Tree] = {}
        taken = [*model.parameters, *model.measure_names, *defined]
        self.variables = {_unused(each.name, taken): each for each in (LAPLACE, TIME, INFINITE)}
        self.names = Names([*taken, *TIME_MEASURES, *self.variables])
        self.functions = [
            *FUNCTIONS,
            *(each for each in USAGE if each in ("lst", "mean") or each not in taken),
        ]
        self.indexed = {*INDEXED, *model.measure_names, *TIME_MEASURES}
        self._inlined: dict[str, tuple[Tree, int, int]] = {}

    def parse(self, source: str) -> Tree:
        return self.checked(parse(source, self.functions, self.indexed))

    def checked(self, tree: Tree, counters: frozenset[str] = frozenset()) -> Tree:
        """The tree with every name as it was declared. Raises if one is unknown."""
        match tree:
            case Name(name) if name not in counters:
                if name in self.model.clocks and self.names.find(name) is None:
                    raise InputError(f"{name} is a clock; write lst({name}, x) or mean({name})")
                return Name(resolver(self.names, "name")(tree).name)
            case Indexed():
                return self.states.checked(tree)
            case Call(function, arguments) if function in USAGE:
                if len(arguments) not in [usage.count(", ") + 1 for usage in USAGE[function]]:
                    raise InputError(f"expected {' or '.join(f'{function}({u})' for u in USAGE[function])}")
                if function in OF_CLOCKS:
                    rest = (self.checked(each, counters) for each in arguments[1:])
                    return Call(function, (self._clock(arguments[0]), *rest))
                if function == "sum":
                    return self._checked_sum(arguments, counters)
        return mapped(tree, partial(self.checked, counters=counters))

    def _clock(self, tree: Tree) -> Name:
        if (found := Names(self.model.clocks).find(text(tree))) is None:
            raise InputError(unknown("clock", text(tree), self.model.clocks))
        return Name(found)

    def _checked_sum(self, arguments: tuple[Tree, ...], counters: frozenset[str]) -> Call:
        term, index, *ends = arguments
        if not isinstance(index, Name) or index.name in counters or index.name in self.names.declared:
            raise InputError(f"the index of a sum needs a name of its own, not '{shorten(text(index))}'")
        inside = self.checked(term, counters | {index.name})
        return Call("sum", (inside, index, *(self.checked(each, counters) for each in ends)))

    def inlined(self, tree: Tree) -> Tree:
        """With the definitions written out. Raises if that is past the limits."""
        return self._inline(tree)[0]

    def _inline(self, tree: Tree) -> tuple[Tree, int, int]:
        """The tree, its size and its depth."""
        if isinstance(tree, Name) and tree.name in self.definitions:
            if tree.name not in self._inlined:
                self._inlined[tree.name] = self._inline(self.definitions[tree.name])
            return self._inlined[tree.name]
        size, depth = 1, 0

        def visit(child: Tree) -> Tree:
            nonlocal size, depth
            written, its_size, its_depth = self._inline(child)
            size, depth = size + its_size, max(depth, its_depth)
            return written

        clock = tree.arguments[0] if isinstance(tree, Call) and tree.function in OF_CLOCKS else None
        whole = mapped(tree, lambda child: child if child is clock else visit(child))
        if size > limits.EXPRESSION_SIZE:
            raise InputError(
                f"written out, the expression is past the limit of {limits.EXPRESSION_SIZE} symbols"
            )
        if depth > 2 * limits.NESTING:
            raise InputError("written out, the expression is nested past the limit")
        return whole, size, depth + 1

    def value(self, tree: Tree) -> Expr:
        return to_sympy(self.inlined(tree), self._resolve)

    def side(self, tree: Tree) -> Side:
        value = self.value(tree)
        if depends_on_time(value):
            raise InputError("this depends on the time t and the quantity does not; put it in laplace(...)")
        guards = dict.fromkeys(_guarded(self.inlined(tree)))
        return Side(tree, value, tuple(to_sympy(each, self._resolve) for each in guards))

    def _resolve(self, node: Name | Indexed | Call) -> Expr:
        if isinstance(node, Indexed):
            symbol = self.states.symbol(node)
            return symbol if node.name in INDEXED else self._measure(node.name, *symbol.indices)
        if isinstance(node, Call):
            return self._call(node.function, node.arguments)
        if node.name in self.model.parameters:
            return Symbol(node.name)
        if node.name in (*self.model.measure_names, *TIME_MEASURES):
            return self._measure(node.name)
        return self.variables[node.name] if node.name in self.variables else Counter(node.name)

    def _measure(self, name: str, *start: str) -> Expr:
        symbol = result("measure", name, *start)
        return symbol if name in self.model.measure_names else Timed(symbol.name)

    def _call(self, function: str, arguments: tuple[Tree, ...]) -> Expr:
        values = [to_sympy(each, self._resolve) for each in arguments[function in OF_CLOCKS :]]
        clock = text(arguments[0])
        match function:
            case "lst":
                order = _order(values[1]) if len(values) > 1 else 0
                return (-1) ** order * integral([clock], clock, order, values[0])
            case "mean" | "moment":
                return integral([clock], clock, _order(values[0]) if values else 1, S.Zero)
            case "density" | "survival":
                return Timed(f"{function}[{clock}]")
            case "integral" | "laplace":
                return time_integral(values[0], LAPLACE if function == "laplace" else S.Zero)
            case "star":
                return self._star(values[0])
            case "factorial":
                if values[0].is_number and not (values[0].is_Rational and 0 <= values[0] <= limits.EXPONENT):
                    raise InputError(f"the factorial of a number needs one from 0 to {limits.EXPONENT}")
                return sympy.factorial(values[0])
        return sympy.Sum(values[0], tuple(values[1:]))

    def _star(self, value: Expr) -> Expr:
        if isinstance(value, Timed | Result) and value.kind == "measure":
            if value.indices[0] in ("mtsf", *TIME_MEASURES, *rewards(self.model)):
                return result("star", *value.indices)
        elif type(value) is Atom and value.kind in HAVE_TRANSFORMS:
            return atom(f"{value.kind}*", *value.indices)
        raise InputError(
            f"star takes one of {', '.join(HAVE_TRANSFORMS)} with its indices, mtsf, reliability, "
            "or a measure of time in states or of counts"
        )


def _unused(name: str, taken: list[str]) -> str:
    return _unused(f"{name}_", taken) if name in taken else name


def _order(value: Expr) -> int:
    if not (value.is_Integer and 0 <= value <= HIGHEST_ORDER):
        raise InputError(f"the order of a derivative or moment is a whole number from 0 to {HIGHEST_ORDER}")
    return int(value)


def _guarded(tree: Tree) -> Iterator[Tree]:
    """The parts that can be undefined or infinite."""
    if isinstance(tree, Name | Indexed | Call | Power):
        yield tree
    if isinstance(tree, Product):
        yield from (over(ONE, factor) for sign, factor in tree.factors if sign == -1)
    if not isinstance(tree, Call) or tree.function not in USAGE:
        for child in children(tree):
            yield from _guarded(child)
