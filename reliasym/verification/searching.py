"""The bounded search for edits that give a formula the right value at two points."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import cached_property, partial
from itertools import combinations_with_replacement, islice, product
from math import isnan, isqrt, nan, prod

import numpy as np

from reliasym.errors import ReliasymError
from reliasym.text.tree import Call, Name, Number, Product, Sum, Tree
from reliasym.verification import edits
from reliasym.verification.arithmetic import fraction
from reliasym.verification.claims import Claim
from reliasym.verification.layout import Edit, Layout
from reliasym.verification.notation import Notation
from reliasym.verification.screening import TOLERANCE, Batch, Table, is_close
from reliasym.verification.stock import Stock, candidate_symbols
from reliasym.verification.valuation import Valuation

_WORK = 4_000_000  # rows times nodes in one batch
_MOST_EFFORT = 100_000  # in finding the values of symbols and calls
_MOST_IN_CALLS = 200
_SCREENED = 200  # candidates for each number of edits
_NUMBERS = [Number(Fraction(each)) for each in range(1, 17)]


class Search:
    def __init__(self, layout: Layout, notation: Notation, claim: Claim, points: Sequence[Valuation]) -> None:
        self._layout, self._notation, self._claim, self._points = layout, notation, claim, points
        self._values: dict[tuple[int, Tree], float] = {}
        self._effort_before = sum(each.effort for each in points)
        self._leaves = {
            at: node.tree
            for at, node in enumerate(layout.nodes)
            if not node.children or isinstance(node.tree, Name)
        }

    def _spent(self) -> int:
        return sum(each.effort for each in self._points) - self._effort_before

    def _value(self, point: int, tree: Tree) -> float:
        if (point, tree) not in self._values:
            if self._spent() > _MOST_EFFORT:
                return nan
            try:
                value = float(fraction(self._points[point].of(self._notation.value(tree))))
            except (ArithmeticError, ReliasymError):
                value = nan
            self._values[point, tree] = value
        return self._values[point, tree]

    @cached_property
    def _symbols(self) -> list[Tree]:
        found = candidate_symbols(self._notation, self._claim, list(self._leaves.values()))
        return [each for each in found if self._value(0, each) != 0]

    @cached_property
    def most_edits(self) -> int:
        """With as many edits as symbols, any formula could be made into any other."""
        claimed, actual = (self._value(0, each.tree) for each in (self._claim.formula, self._claim.quantity))
        is_identity = isinstance(self._claim.quantity.tree, Number)
        if isnan(actual) or (actual == 0 and not is_identity):
            return 0  # no value, or no such arc
        # Edits that cancel would pass for a repair: in floating point, or through the sums of the rows.
        if is_identity or is_close(claimed, actual):
            return 1
        whole = Layout(self._claim.formula.tree, self._notation.definitions)
        return min(3, 1 + sum(not each.children for each in whole.nodes) // 4)

    @cached_property
    def _singles(self) -> Table:
        return Table({each: self._value(0, each) for each in (*self._symbols, *_NUMBERS)})

    @cached_property
    def _monomials(self) -> Table:
        """Keyed by the places of their factors in `_factors`."""
        sizes = [self._value(0, each) for each in self._factors]
        degrees = range(4 if len(sizes) <= 50 else 3)
        picks = (
            pick for degree in degrees for pick in combinations_with_replacement(range(len(sizes)), degree)
        )
        return Table({pick: prod(sizes[at] for at in pick) for pick in picks})

    @cached_property
    def _factors(self) -> list[Tree]:
        return [each for each in (*self._symbols, edits.TWO) if self._value(0, each) != 1]

    @cached_property
    def _checked(self) -> list[Edit]:
        """The edits that are tried one by one, and not looked up."""
        stock = Stock.of(self._notation, self._claim)
        calls = {at: tree for at, tree in self._leaves.items() if isinstance(tree, Call)}
        inside = (
            each
            for at, call in calls.items()
            for each in edits.edits_in_call(at, call, stock, _MOST_IN_CALLS)
        )
        likeliest = sorted(islice(inside, 50 * _MOST_IN_CALLS), key=lambda each: each.cost)
        return [*edits.structural_edits(self._layout), *likeliest[:_MOST_IN_CALLS]]

    @cached_property
    def _all(self) -> list[Edit]:
        """Single edits, likeliest first."""
        most = _WORK // len(self._layout.nodes)
        choices = [*self._symbols, *_NUMBERS[:4]]
        replaced = (
            edits.replacement(at, old, new)
            for at, old in self._leaves.items()
            for new in choices
            if new != old
        )
        return sorted(
            [*self._checked, *replaced, *islice(self._additions(choices), most)], key=lambda each: each.cost
        )[:most]

    def _additions(self, choices: Sequence[Tree]) -> Iterator[Edit]:
        for (at, node), each in product(enumerate(self._layout.nodes), choices):
            if self._takes(at, Product):
                yield edits.missing_factor(at, node.tree, 1, each)
            if isinstance(node.tree, Sum):
                yield from (edits.missing_term(at, node.tree, sign, [each]) for sign in (1, -1))

    def _takes(self, node: int, kind: type) -> bool:
        """A missing factor goes to the product as a whole, and a missing term to the sum."""
        return not isinstance(self._layout.parent(node), kind)

    def candidates(self, count: int) -> Iterator[tuple[Edit, ...]]:
        """Sets of this many edits that give the right value at both points, likeliest first."""
        found = sorted(self._hits(count), key=lambda hit: sum(each.cost for each in hit))
        target = self._value(1, self._claim.quantity.tree)
        for hit in found[:_SCREENED]:
            batch = Batch(self._layout, partial(self._value, 1), hit, np.arange(count)[None])
            if len({each.node for each in hit}) == count and is_close(batch.values[-1][0], target):
                yield hit

    def _hits(self, count: int) -> Iterator[tuple[Edit, ...]]:
        target = self._value(0, self._claim.quantity.tree)
        earlier, rows, batch = self._batch(count - 1)
        for row, last in self._last_edits(batch, target):
            yield (*(earlier[at] for at in rows[row]), last)
        if count < 3 and any(len(each) > 1 for each in self._layout.parents.values()):
            # In a definition that is used twice, no edit can be looked up.
            earlier, rows, batch = self._batch(count)
            for row in np.flatnonzero(is_close(batch.values[-1], target))[:_SCREENED]:
                yield tuple(earlier[at] for at in rows[row])

    def _batch(self, count: int) -> tuple[list[Edit], np.ndarray, Batch]:
        if count == 2:
            chosen = self._all[: isqrt(2 * _WORK // max(40, len(self._layout.nodes)))]
            rows = np.column_stack(np.triu_indices(len(chosen), 1))
        else:
            chosen = self._all if count else []
            rows = np.arange(len(chosen))[:, None] if count else np.zeros((1, 0), int)
        return chosen, rows, Batch(self._layout, partial(self._value, 0), chosen, rows)

    def _last_edits(self, batch: Batch, target: float) -> Iterator[tuple[int, Edit]]:
        checked: dict[int, list[Edit]] = {}
        for edit in self._checked:
            checked.setdefault(edit.node, []).append(edit)
        for at, needed in batch.needs(target):
            tree, own = self._layout.nodes[at].tree, batch.values[at]
            for edit in checked.get(at, ()):
                misfit = abs(batch.filled(edit.template, at) - needed) / (abs(needed) + abs(own))
                yield from ((int(row), edit) for row in np.flatnonzero(misfit < TOLERANCE)[:50])
            for row, sign, symbol in self._singles.find(needed) if at in self._leaves else ():
                if sign == 1 and symbol != tree:
                    yield row, edits.replacement(at, tree, symbol)
            for power in (1, -1) if self._takes(at, Product) else ():
                for row, sign, symbol in self._singles.find((needed / own) ** power):
                    if sign == 1:
                        yield row, edits.missing_factor(at, tree, power, symbol)
            for row, sign, pick in self._monomials.find(needed - own) if self._takes(at, Sum) else ():
                yield row, edits.missing_term(at, tree, sign, [self._factors[each] for each in pick])
