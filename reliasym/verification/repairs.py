"""The search for the fewest edits, three at most, after which a formula holds."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, partial
from itertools import combinations_with_replacement, islice
from math import isqrt, nan, prod

import numpy as np

from reliasym.errors import ReliasymError, shorten
from reliasym.text.tree import Call, Indexed, Name, Number, Product, Sum, Tree
from reliasym.verification import edits
from reliasym.verification.arithmetic import fraction
from reliasym.verification.claims import Claim
from reliasym.verification.deciding import decide
from reliasym.verification.layout import Edit, Layout
from reliasym.verification.notation import Notation, Side
from reliasym.verification.points import GENERIC_ROUNDS, Points
from reliasym.verification.screening import Batch, Table, is_close
from reliasym.verification.syntax import text, tidied, walk
from reliasym.verification.valuation import Valuation

_WORK = 4_000_000  # rows times nodes in one batch
_MOST_NODES, _MOST_SYMBOLS, _MOST_IN_CALLS = 3_000, 300, 300
_SCREENED, _CONFIRMED = 200, 6  # candidates for each number of edits
_NUMBERS = [Number(Fraction(each)) for each in range(1, 17)]


@dataclass(frozen=True)
class Repair:
    formula: Side
    edits: tuple[str, ...]


def find_repair(points: Points, notation: Notation, claim: Claim) -> Repair | None:
    layout = Layout(claim.formula.tree, notation.definitions)
    first, second = map(points.point, GENERIC_ROUNDS)
    if first is None or second is None or len(layout.nodes) > _MOST_NODES:
        return None
    search = _Search(layout, notation, claim, (first, second))
    # With as many edits as symbols, any formula could be made into any other.
    most = min(3, 1 + sum(not each.children for each in layout.nodes) // 4)
    for count in range(1, most + 1):
        with np.errstate(all="ignore"):
            candidates = list(islice(search.candidates(count), _CONFIRMED))
        for candidate in candidates:
            with suppress(ReliasymError):
                side = notation.side(tidied(notation.inlined(layout.edited(candidate))))
                if (
                    side.value != claim.quantity.value
                    and decide(points, claim.quantity, side).outcome == "holds"
                ):
                    return Repair(
                        side,
                        tuple(_described(layout, each) for each in sorted(candidate, key=lambda e: e.node)),
                    )
    return None


def _described(layout: Layout, edit: Edit) -> str:
    def shown(tree: Tree) -> str:
        return shorten(text(tidied(tree)), 90)

    node, parent = layout.nodes[edit.node], layout.parent(edit.node)
    words = f"{edit.kind} {shown(edit.before)}"
    if edit.kind == "replace" and edit.after:
        words += f" by {shown(edit.after)}"
    elif edit.after:
        words += f", giving {shown(edit.after)}"
    if isinstance(parent, Product | Sum) and not node.children and edit.node != layout.root:
        words += f" in {shown(parent)}"
    return f"{node.owner}: {words}" if node.owner else words


class _Search:
    def __init__(self, layout: Layout, notation: Notation, claim: Claim, points: Sequence[Valuation]) -> None:
        self._layout, self._notation, self._claim, self._points = layout, notation, claim, points
        self._values: dict[tuple[int, Tree], float] = {}
        self._leaves = {
            at: node.tree
            for at, node in enumerate(layout.nodes)
            if not node.children or isinstance(node.tree, Name)
        }

    def _value(self, point: int, tree: Tree) -> float:
        if (point, tree) not in self._values:
            try:
                value = float(fraction(self._points[point].of(self._notation.value(tree))))
            except (ArithmeticError, ReliasymError):
                value = nan
            self._values[point, tree] = value
        return self._values[point, tree]

    @cached_property
    def _symbols(self) -> list[Tree]:
        """What a repair may bring in: the formula's own symbols, and others of their kinds."""
        model, states = self._notation.model, self._notation.states
        own = [each for each in self._leaves.values() if not isinstance(each, Number)]
        written = [each for tree in own for each in walk(tree)]
        kinds = {each.name for each in written if isinstance(each, Indexed)}
        kinds |= {"p", "mu"} if kinds - {"q", "Q"} else set()
        arcs = [(arc.source, arc.target) for arc in model.transitions]
        others: list[Tree] = [
            Name(each)
            for each in model.parameters
            if not kinds or any(isinstance(e, Name) and e.name in model.parameters for e in written)
        ]
        for kind in sorted(kinds):
            if kind in ("mu", "cycle", "cyclef", "share", "b", "bf"):
                others += [states.indexed(kind, [state]) for state in model.states]
            elif kind in ("p", "m", "q"):
                others += [states.indexed(kind, arc) for arc in arcs]
            elif kind in ("P", "Pf", "M", "Q", "stay"):
                pairs = (
                    (source, target)
                    for source, state in model.states.items()
                    if state.clocks
                    for target in model.states
                )
                others += [states.indexed(kind, pair) for pair in (*arcs, *islice(pairs, _MOST_SYMBOLS))]
        if any(isinstance(each, Name) and each.name in self._notation.definitions for each in own):
            others += [Name(each) for each in self._notation.definitions if _is_sibling(each, own)]
        barred = set(walk(self._claim.quantity.tree)) - set(own)
        found = (each for each in dict.fromkeys([*own, *others]) if each not in barred)
        return [each for each in islice(found, _MOST_SYMBOLS) if self._value(0, each) != 0]

    @cached_property
    def _singles(self) -> Table:
        return Table({each: self._value(0, each) for each in (*self._symbols, *_NUMBERS)})

    @cached_property
    def _monomials(self) -> Table:
        values = {
            each: self._value(0, each) for each in (*self._symbols, edits.TWO) if self._value(0, each) != 1
        }
        symbols, sizes = list(values), list(values.values())
        degrees = range(4 if len(symbols) <= 50 else 3)
        picks = (
            pick for degree in degrees for pick in combinations_with_replacement(range(len(symbols)), degree)
        )
        self._factors = symbols
        return Table({pick: prod(sizes[at] for at in pick) for pick in picks})

    @cached_property
    def _checked(self) -> list[Edit]:
        """The edits that are tried one by one, and not looked up."""
        model = self._notation.model
        names = [Name(each) for each in model.parameters]
        calls = {at: tree for at, tree in self._leaves.items() if isinstance(tree, Call)}
        inside = (
            each
            for at, call in calls.items()
            for each in edits.edits_in_call(at, call, names, list(model.clocks))
        )
        return [
            *edits.structural_edits(self._layout),
            *sorted(inside, key=lambda each: each.cost)[:_MOST_IN_CALLS],
        ]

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
        added = (
            edit
            for at, node in enumerate(self._layout.nodes)
            for each in choices
            for edit in (
                *[edits.missing_factor(at, node.tree, 1, each)] * self._takes(at, Product),
                *[
                    edits.missing_term(at, node.tree, sign, [each])
                    for sign in (1, -1)
                    if isinstance(node.tree, Sum)
                ],
            )
        )
        return sorted([*self._checked, *replaced, *islice(added, most)], key=lambda each: each.cost)[:most]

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
                yield from ((int(row), edit) for row in np.flatnonzero(misfit < 1e-10)[:50])
            for row, sign, symbol in self._singles.find(needed) if at in self._leaves else ():
                yield from [(row, edits.replacement(at, tree, symbol))] * (sign == 1)
            for power in (1, -1) if self._takes(at, Product) else ():
                for row, sign, symbol in self._singles.find((needed / own) ** power):
                    yield from [(row, edits.missing_factor(at, tree, power, symbol))] * (sign == 1)
            for row, sign, pick in self._monomials.find(needed - own) if self._takes(at, Sum) else ():
                yield row, edits.missing_term(at, tree, sign, [self._factors[each] for each in pick])


def _is_sibling(name: str, symbols: Sequence[Tree]) -> bool:
    """X2 is a sibling of X1."""
    return any(
        isinstance(each, Name) and each.name.rstrip("0123456789") == name.rstrip("0123456789")
        for each in symbols
    )
