"""The fewest edits, three at most, after which a formula holds."""

from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice

import numpy as np

from reliasym.errors import InputError, ReliasymError
from reliasym.text.tree import Call, Name, Power, Product, Sum, Tree
from reliasym.verification.claims import Claim
from reliasym.verification.deciding import decide
from reliasym.verification.layout import Edit, Layout
from reliasym.verification.notation import Notation, Side
from reliasym.verification.points import GENERIC_ROUNDS, Points
from reliasym.verification.searching import Search
from reliasym.verification.syntax import text, tidied

Words = tuple[str | Tree, ...]  # a sentence with formulas in it
_MOST_NODES = 3_000
_CONFIRMED = 6  # candidates for each number of edits
_LONGEST_CONTEXT = 70  # characters


@dataclass(frozen=True)
class Repair:
    """`formula` has its definitions written out. `changes` has each that was edited, and "" for the claim."""

    formula: Side
    edits: tuple[Words, ...]
    changes: Mapping[str, Tree]


def find_repair(points: Points, notation: Notation, claim: Claim, settled: Collection[str]) -> Repair | None:
    """The `settled` definitions serve claims that hold, so they are not edited."""
    unsettled = {name: tree for name, tree in notation.definitions.items() if name not in settled}
    layout = Layout(claim.formula.tree, unsettled)
    first, second = map(points.point, GENERIC_ROUNDS)
    if first is None or second is None or len(layout.nodes) > _MOST_NODES:
        return None
    search = Search(layout, notation, claim, (first, second))
    for count in range(1, search.most_edits + 1):
        with np.errstate(all="ignore"):
            candidates = list(islice(search.candidates(count), _CONFIRMED))
        for candidate in candidates:
            with suppress(ReliasymError):
                repair = _applied(layout, notation, claim, candidate)
                side = repair.formula
                if (
                    side.value != claim.quantity.value
                    and decide(points, claim.quantity, side).outcome == "holds"
                ):
                    return repair
    return None


def _applied(layout: Layout, notation: Notation, claim: Claim, edits: Sequence[Edit]) -> Repair:
    formula, changed = layout.edited(edits)
    changes = ({"": formula} if formula != claim.formula.tree else {}) | changed
    if claim.is_timed:
        if not (isinstance(formula, Call) and formula.function == "laplace"):
            raise InputError("this edits the transform, and not the function of time")
        changes[""] = formula = formula.arguments[0]
    # Through its text, so that what is proved is what the reader is given.
    written = notation.parse(text(tidied(notation.inlined(formula, changed))))
    return Repair(
        notation.in_time(written) if claim.is_timed else notation.side(written),
        tuple(_described(layout, each) for each in sorted(edits, key=lambda each: each.node)),
        {name: tidied(tree) for name, tree in changes.items()},
    )


def _described(layout: Layout, edit: Edit) -> Words:
    node, parent = layout.nodes[edit.node], layout.parent(edit.node)
    words: list[str | Tree] = [Name(node.owner), ": "] if node.owner else []
    words += [f"{edit.kind} ", tidied(edit.before)]
    if edit.after and edit.kind == "replace":
        words += [" by ", tidied(edit.after)]
    elif edit.after and len(text(edit.after)) <= _LONGEST_CONTEXT:
        words += [", giving ", tidied(edit.after)]
    is_symbol = not node.children or (isinstance(node.tree, Name) and ", giving " not in words)
    if is_symbol and isinstance(parent, Product | Sum | Power) and len(text(parent)) <= _LONGEST_CONTEXT:
        words += [" in ", tidied(parent)]
    return tuple(words)
