"""Searching and rebuilding syntax trees, with everything kept in the order it was written."""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from reliasym import limits
from reliasym.errors import InputError
from reliasym.text.tree import ONE, ZERO, Call, Name, Power, Product, Sum, Tree, children

CURVES = ("density", "survival", "cdf", "renewals", "renewal_density")  # of a clock, at t or at a given time
OF_CLOCKS = ("lst", "mean", "moment", *CURVES)  # their first argument names a clock
ROUNDS = ("rounds", "round_density")  # the renewals of any density, which is given in t, at a given time
COUNTED = ("sum", "product")  # their second argument names a counter


def binds_name(tree: Tree) -> bool:
    """Whether its second argument names a counter, or the variable of an integral."""
    return isinstance(tree, Call) and tree.function in (*COUNTED, "integral") and len(tree.arguments) == 4


def names_in(tree: Tree) -> list[str]:
    """The names other than those of clocks, in order."""
    if isinstance(tree, Name):
        return [tree.name]
    skipped = isinstance(tree, Call) and tree.function in OF_CLOCKS
    return list(dict.fromkeys(name for child in children(tree)[skipped:] for name in names_in(child)))


def with_children(tree: Tree, new: Sequence[Tree]) -> Tree:
    match tree:
        case Call(function, _):
            return Call(function, tuple(new))
        case Sum(parts) | Product(parts):
            return type(tree)(tuple((sign, child) for (sign, _), child in zip(parts, new, strict=True)))
        case Power():
            return Power(*new)
    return tree


def mapped(tree: Tree, change: Callable[[Tree], Tree]) -> Tree:
    """The tree with `change` applied to each of its children."""
    return with_children(tree, [change(child) for child in children(tree)])


class Inlined(NamedTuple):
    tree: Tree
    size: int
    depth: int


class Inliner:
    """Writes definitions out, each once, and stops at the limits."""

    def __init__(self, definitions: Mapping[str, Tree]) -> None:
        self._definitions = definitions
        self._known: dict[str, Inlined] = {}

    def written(self, tree: Tree) -> Inlined:
        if isinstance(tree, Name) and tree.name in self._definitions:
            if tree.name not in self._known:
                self._known[tree.name] = self.written(self._definitions[tree.name])
            return self._known[tree.name]
        clocks = int(isinstance(tree, Call) and tree.function in OF_CLOCKS)
        parts = [self.written(child) for child in children(tree)[clocks:]]
        size, depth = 1 + sum(part.size for part in parts), max((part.depth for part in parts), default=0)
        if size > limits.EXPRESSION_SIZE:
            raise InputError(
                f"written out, the expression is past the limit of {limits.EXPRESSION_SIZE} symbols"
            )
        if depth > 2 * limits.NESTING:
            raise InputError("written out, the expression is nested past the limit")
        whole = with_children(tree, [*children(tree)[:clocks], *(part.tree for part in parts)])
        return Inlined(whole, size, depth + 1)


def negated(tree: Tree) -> Tree:
    return Sum(((-1, tree),))


def over(top: Tree, bottom: Tree) -> Tree:
    return Product(((1, top), (-1, bottom)))


def tidied(tree: Tree) -> Tree:
    """Without terms of 0, factors of 1, double signs and needless brackets. Nothing is reordered."""
    tree = mapped(tree, tidied)
    if not isinstance(tree, Sum | Product):
        return tree
    neutral = ZERO if isinstance(tree, Sum) else ONE
    parts: list[tuple[int, Tree]] = []
    for sign, part in _parts(tree):
        if type(part) is type(tree) and (sign == 1 or len(_parts(part)) == 1):
            parts += [(sign * inner, deeper) for inner, deeper in _parts(part)]
        elif part != neutral:
            parts.append((sign, part))
    if not parts:
        return neutral
    return parts[0][1] if len(parts) == 1 and parts[0][0] == 1 else type(tree)(tuple(parts))


def _parts(tree: Tree) -> tuple[tuple[int, Tree], ...]:
    return tree.terms if isinstance(tree, Sum) else tree.factors if isinstance(tree, Product) else ()
