"""The bounded search for edits that give a formula the right value at two points."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import cached_property, partial
from itertools import combinations_with_replacement, islice, product
from math import isnan, isqrt, nan, prod
from operator import attrgetter

import numpy as np

from reliasym.errors import ReliasymError
from reliasym.text.tree import Call, Name, Number, Product, Sum, Tree
from reliasym.verification.claims import Claim
from reliasym.verification.notation.notation import Notation
from reliasym.verification.numerics.arithmetic import fraction
from reliasym.verification.proof.points.valuation import Valuation
from reliasym.verification.repair import edits
from reliasym.verification.repair.candidates import candidate_arguments, candidate_symbols
from reliasym.verification.repair.numbering import Edit, NumberedFormula
from reliasym.verification.repair.screening import MOST_ROWS, TOLERANCE, EditBatch, ValueIndex, is_close

_BATCH_CELLS = 4_000_000  # rows times nodes
_MOST_EFFORT = 100_000  # in finding the values of symbols and calls
_MOST_IN_CALLS = 200
_MOST_SCREENED = 200  # candidates for each number of edits
_NUMBERS = [Number(Fraction(number)) for number in range(1, 17)]
_FIRST, _SECOND = 0, 1  # the point at which edits are found, and the one at which they are checked


class EditSearch:
    """Finds sets of edits after which `formula` equals the claim's quantity at both `points`."""

    def __init__(
        self, formula: NumberedFormula, notation: Notation, claim: Claim, points: tuple[Valuation, Valuation]
    ) -> None:
        self._formula, self._notation, self._claim, self._points = formula, notation, claim, points
        self._values: dict[tuple[int, Tree], float] = {}
        self._effort_limit = self._effort() + _MOST_EFFORT
        self._leaves = {
            number: node.tree
            for number, node in enumerate(formula.nodes)
            if not node.children or isinstance(node.tree, Name)
        }

    def most_edits(self) -> int:
        """How many edits to allow. With as many as symbols, any formula could be made into any other."""
        formula, quantity = self._claim.formula.tree, self._claim.quantity.tree
        claimed, actual = self._value(_FIRST, formula), self._value(_FIRST, quantity)
        is_identity = isinstance(quantity, Number)
        if isnan(actual) or (actual == 0 and not is_identity):
            return 0  # no value, or no such arc
        # Edits that cancel would pass for a repair: in floating point, or through the sums of the rows.
        if is_identity or is_close(claimed, actual):
            return 1
        whole = NumberedFormula(formula, self._notation.definitions)
        leaves = [node for node in whole.nodes if not node.children]
        return min(3, 1 + len(leaves) // 4)

    def candidates(self, count: int) -> Iterator[tuple[Edit, ...]]:
        """Sets of this many edits that give the right value at both points, likeliest first."""
        matches = sorted(self._matches(count), key=lambda match: sum(edit.cost for edit in match))
        target = self._value(_SECOND, self._claim.quantity.tree)
        for match in matches[:_MOST_SCREENED]:
            batch = EditBatch(self._formula, partial(self._value, _SECOND), match, np.array([range(count)]))
            edited_nodes = {edit.node for edit in match}
            if len(edited_nodes) == count and is_close(batch.values[self._formula.root][0], target):
                yield match

    def _matches(self, count: int) -> Iterator[tuple[Edit, ...]]:
        """Sets of this many edits that give the right value at the first point."""
        target = self._value(_FIRST, self._claim.quantity.tree)
        batch = self._batch(count - 1)
        for row, last in self._last_edits(batch, target):
            yield (*batch.edits_in_row(row), last)
        if count < 3 and any(len(parents) > 1 for parents in self._formula.parents.values()):
            # In a definition that is used twice, no edit can be looked up.
            batch = self._batch(count)
            for row in np.flatnonzero(is_close(batch.values[self._formula.root], target))[:_MOST_SCREENED]:
                yield batch.edits_in_row(int(row))

    def _batch(self, count: int) -> EditBatch:
        """A row for each set of 0, 1 or 2 edits, as far as a batch has room."""
        if count == 0:
            chosen, rows = [], np.zeros((1, 0), int)
        elif count == 1:
            chosen = self._single_edits
            rows = np.arange(len(chosen)).reshape(-1, 1)
        else:
            chosen = self._single_edits[: isqrt(2 * _BATCH_CELLS // max(40, len(self._formula.nodes)))]
            rows = np.column_stack(np.triu_indices(len(chosen), 1))
        return EditBatch(self._formula, partial(self._value, _FIRST), chosen, rows)

    def _last_edits(self, batch: EditBatch, target: float) -> Iterator[tuple[int, Edit]]:
        """Rows of the batch, each with one more edit that brings it to the target."""
        listed: dict[int, list[Edit]] = {}
        for edit in self._listed_edits:
            listed.setdefault(edit.node, []).append(edit)
        for node, needed in batch.needed_values(target):
            tree, present = self._formula.nodes[node].tree, batch.values[node]
            for edit in listed.get(node, ()):
                error = abs(batch.template_value(edit.template, node) - needed) / (abs(needed) + abs(present))
                yield from ((int(row), edit) for row in np.flatnonzero(error < TOLERANCE)[:MOST_ROWS])
            if node in self._leaves:
                for row, sign, symbol in self._symbol_index.find(needed):
                    if sign == 1 and symbol != tree:
                        yield row, edits.replacement(node, tree, symbol)
            # A missing factor goes to the product as a whole, and a missing term to the sum.
            parent = self._formula.parent(node)
            if not isinstance(parent, Product):
                for power in (1, -1):
                    for row, sign, symbol in self._symbol_index.find((needed / present) ** power):
                        if sign == 1:
                            yield row, edits.missing_factor(node, tree, power, symbol)
            if not isinstance(parent, Sum):
                for row, sign, positions in self._monomial_index.find(needed - present):
                    yield row, edits.missing_term(node, tree, sign, [self._factors[k] for k in positions])

    @cached_property
    def _listed_edits(self) -> list[Edit]:
        """The edits that are tried one by one, and not looked up."""
        arguments = candidate_arguments(self._notation, self._claim)
        in_calls = (
            edit
            for node, leaf in self._leaves.items()
            if isinstance(leaf, Call)
            for edit in edits.edits_in_call(node, leaf, arguments, _MOST_IN_CALLS)
        )
        likeliest = sorted(islice(in_calls, 50 * _MOST_IN_CALLS), key=attrgetter("cost"))
        return [*edits.structural_edits(self._formula), *likeliest[:_MOST_IN_CALLS]]

    @cached_property
    def _single_edits(self) -> list[Edit]:
        """Edits of every kind, likeliest first."""
        most = _BATCH_CELLS // len(self._formula.nodes)
        choices = [*self._symbols, *_NUMBERS[:4]]
        replacements = (
            edits.replacement(node, old, new)
            for (node, old), new in product(self._leaves.items(), choices)
            if new != old
        )
        found = [*self._listed_edits, *replacements, *islice(self._insertions(choices), most)]
        return sorted(found, key=attrgetter("cost"))[:most]

    def _insertions(self, choices: Sequence[Tree]) -> Iterator[Edit]:
        for (number, node), symbol in product(enumerate(self._formula.nodes), choices):
            if not isinstance(self._formula.parent(number), Product):
                yield edits.missing_factor(number, node.tree, 1, symbol)
            if isinstance(node.tree, Sum):
                yield from (edits.missing_term(number, node.tree, sign, [symbol]) for sign in (1, -1))

    @cached_property
    def _symbols(self) -> list[Tree]:
        found = candidate_symbols(self._notation, self._claim, list(self._leaves.values()))
        return [symbol for symbol in found if self._value(_FIRST, symbol) != 0]

    @cached_property
    def _factors(self) -> list[Tree]:
        return [factor for factor in (*self._symbols, edits.TWO) if self._value(_FIRST, factor) != 1]

    @cached_property
    def _symbol_index(self) -> ValueIndex[Tree]:
        return ValueIndex({symbol: self._value(_FIRST, symbol) for symbol in (*self._symbols, *_NUMBERS)})

    @cached_property
    def _monomial_index(self) -> ValueIndex[tuple[int, ...]]:
        """Products of a few factors, keyed by their positions in `_factors`."""
        values = [self._value(_FIRST, factor) for factor in self._factors]
        highest_degree = 3 if len(values) <= 50 else 2
        monomials = {
            positions: prod(values[k] for k in positions)
            for degree in range(highest_degree + 1)
            for positions in combinations_with_replacement(range(len(values)), degree)
        }
        return ValueIndex(monomials)

    def _effort(self) -> int:
        return sum(point.effort for point in self._points)

    def _value(self, point: int, tree: Tree) -> float:
        """NaN if the tree has no value there, or the search has used up its effort."""
        if (point, tree) not in self._values:
            if self._effort() > self._effort_limit:
                return nan
            try:
                value = float(fraction(self._points[point].of(self._notation.value(tree))))
            except (ArithmeticError, ReliasymError):
                value = nan
            self._values[point, tree] = value
        return self._values[point, tree]
