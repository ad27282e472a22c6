"""Trying many edits at once in floating point. This only proposes repairs; exact algebra confirms them.

A batch of rows, each a few edits, is evaluated up the tree. Then, down from the root, comes the value that
each node would need for the formula to be right, and the last edit of a repair is looked up from that.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import reduce
from typing import Any

import numpy as np

from reliasym.text.tree import Name, Power, Product, Sum, Tree, children
from reliasym.verification.layout import SELF, Edit, Layout, referent

Array = Any  # one float for each row, or one for all
TOLERANCE = 1e-10


def is_close(value: Array, target: Array) -> Array:
    return abs(value - target) <= TOLERANCE * abs(target) + 1e-14 * (target == 0)


def _combined(tree: Tree, parts: Sequence[Array]) -> Array:
    match tree:
        case Sum(terms):
            return sum(sign * part for (sign, _), part in zip(terms, parts, strict=True))
        case Product(factors):
            pairs = zip(factors, parts, strict=True)
            return reduce(
                lambda total, pair: total * pair[1] if pair[0][0] == 1 else total / pair[1], pairs, 1.0
            )
        case Power():
            return parts[0] ** parts[1]
    return parts[0]


class Batch:
    """`rows[r]` holds the places in `edits` of those that row r makes."""

    def __init__(
        self, layout: Layout, leaf: Callable[[Tree], float], edits: Sequence[Edit], rows: Array
    ) -> None:
        self._layout, self._leaf, self.size = layout, leaf, len(rows)
        flat = rows.ravel()
        order = np.argsort(flat, kind="stable")
        ends = np.searchsorted(flat[order], np.arange(len(edits) + 1))
        made: dict[int, list[tuple[Edit, Array]]] = {}
        for at, edit in enumerate(edits):
            made.setdefault(edit.node, []).append((edit, order[ends[at] : ends[at + 1]] // rows.shape[1]))
        self.values: list[Array] = []
        self.touched: dict[int, Array] = {}  # the rows in which a node is itself edited
        for at, node in enumerate(layout.nodes):
            own = (
                _combined(node.tree, [self.values[each] for each in node.children])
                if node.children
                else leaf(node.tree)
            )
            self.values.append(np.full(self.size, own))
            for edit, where in made.get(at, ()):
                self.values[at][where] = self.filled(edit.template, at, where)
                self.touched.setdefault(at, np.zeros(self.size, bool))[where] = True

    def filled(self, template: Tree, node: int, where: Array = slice(None)) -> Array:
        """The value of a template in the place of a node."""
        if (other := node if template == SELF else referent(template)) is not None:
            return self.values[other][where]
        if not isinstance(template, Sum | Product | Power):
            return np.float64(self._leaf(template))
        return _combined(template, [self.filled(each, node, where) for each in children(template)])

    def needs(self, target: float) -> Iterator[tuple[int, Array]]:
        """Each node that is used once, and the value that it needs; NaN where a row edits it or one above."""
        waiting = [(self._layout.root, np.full(self.size, target))]
        while waiting:
            at, needed = waiting.pop()
            if at in self.touched:
                needed = np.where(self.touched[at], np.nan, needed)
            yield at, needed
            for k, child in enumerate(self._layout.nodes[at].children):
                if len(self._layout.parents[child]) == 1:
                    waiting.append((child, self._needed(at, k, needed)))

    def _needed(self, at: int, k: int, needed: Array) -> Array:
        node = self._layout.nodes[at]
        own, part = self.values[at], self.values[node.children[k]]
        match node.tree:
            case Sum(terms):
                return part + terms[k][0] * (needed - own)
            case Product(factors):  # from the other factors, since this one may be zero
                parts = [1.0 if place == k else self.values[each] for place, each in enumerate(node.children)]
                return (needed / _combined(node.tree, parts)) ** factors[k][0]
            case Name():
                return needed
        base, exponent = (self.values[each] for each in node.children)
        return np.log(needed) / np.log(base) if k else needed ** (1 / exponent)


class Table:
    """Keys, found by the size of their values."""

    def __init__(self, values: Mapping[Any, float]) -> None:
        usable = {key: value for key, value in values.items() if np.isfinite(value) and value != 0}
        self._keys = sorted(usable, key=lambda key: abs(usable[key]))
        self._values = np.array([usable[key] for key in self._keys] + [np.inf])
        self._sizes = abs(self._values)

    def find(self, wanted: Array) -> Iterator[tuple[int, int, Any]]:
        """The row, the sign and the key wherever ±value is the wanted one."""
        size = abs(wanted)
        first = np.minimum(np.searchsorted(self._sizes, size * (1 - TOLERANCE)), len(self._keys))
        for row in np.flatnonzero(np.isfinite(size) & (self._sizes[first] <= size * (1 + TOLERANCE)))[:50]:
            for at in range(first[row], min(first[row] + 8, len(self._keys))):
                if self._sizes[at] <= size[row] * (1 + TOLERANCE):
                    yield int(row), 1 if wanted[row] * self._values[at] > 0 else -1, self._keys[at]
