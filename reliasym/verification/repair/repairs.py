"""The fewest edits, three at most, after which a formula holds."""

from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice

import numpy as np

from reliasym.errors import ReliasymError
from reliasym.text.printing import text
from reliasym.text.tree import Call, Name, Power, Product, Sum, Tree
from reliasym.verification.claims import Claim
from reliasym.verification.notation.notation import Notation, Side
from reliasym.verification.notation.syntax import tidied
from reliasym.verification.proof.deciding import decide
from reliasym.verification.proof.points.sampling import GENERIC_ROUNDS, Points
from reliasym.verification.repair.numbering import Edit, NumberedFormula
from reliasym.verification.repair.search import EditSearch

Words = tuple[str | Tree, ...]  # a sentence with formulas in it
_MOST_NODES = 3_000
_MOST_PROOFS = 6  # for each number of edits
_LONGEST_CONTEXT = 70  # characters


@dataclass(frozen=True)
class Repair:
    """`formula` has its definitions written out. `changes` has each that was edited, and "" for the claim."""

    formula: Side
    edits: tuple[Words, ...]
    changes: Mapping[str, Tree]


def find_repair(points: Points, notation: Notation, claim: Claim, settled: Collection[str]) -> Repair | None:
    """A proved repair of a failing claim, or None if the search finds none.

    The `settled` definitions serve claims that hold, so they are not edited.
    """
    unsettled = {name: tree for name, tree in notation.definitions.items() if name not in settled}
    formula = NumberedFormula(claim.formula.tree, unsettled)
    first, second = map(points.point, GENERIC_ROUNDS)
    if first is None or second is None or len(formula.nodes) > _MOST_NODES:
        return None
    search = EditSearch(formula, notation, claim, (first, second))
    for count in range(1, search.most_edits() + 1):
        with np.errstate(all="ignore"):
            candidates = list(islice(search.candidates(count), _MOST_PROOFS))
        for edits in candidates:
            with suppress(ReliasymError):
                repair = _apply(edits, formula, notation, claim)
                if repair is None or repair.formula.value == claim.quantity.value:
                    continue
                if decide(points, claim.quantity, repair.formula).outcome == "holds":
                    return repair
    return None


def _apply(
    edits: Sequence[Edit], formula: NumberedFormula, notation: Notation, claim: Claim
) -> Repair | None:
    """None if the claim is about a function of time, and the edits change only its transform."""
    edited, definitions = formula.edited(edits)
    changes = dict(definitions)
    if claim.is_timed:
        if not (isinstance(edited, Call) and edited.function == "laplace"):
            return None
        edited = edited.arguments[0]
    if edited != claim.formula.tree:
        changes = {"": edited, **definitions}
    # Through its text, so that what is proved is what the reader is given.
    written = notation.parse(text(tidied(notation.inlined(edited, definitions))))
    return Repair(
        notation.in_time(written) if claim.is_timed else notation.side(written),
        tuple(_describe(edit, formula) for edit in sorted(edits, key=lambda edit: edit.node)),
        {name: tidied(tree) for name, tree in changes.items()},
    )


def _describe(edit: Edit, formula: NumberedFormula) -> Words:
    """Such as: replace mu[4] by mu[5] in p[3,5]*mu[4]."""
    node, parent = formula.nodes[edit.node], formula.parent(edit.node)
    words: list[str | Tree] = [Name(node.owner), ": "] if node.owner else []
    words += [f"{edit.action} ", tidied(edit.before)]
    needs_context = not node.children or isinstance(node.tree, Name)
    if edit.after and edit.action == "replace":
        words += [" by ", tidied(edit.after)]
    elif edit.after and len(text(edit.after)) <= _LONGEST_CONTEXT:
        words += [", giving ", tidied(edit.after)]
        needs_context = not node.children
    if needs_context and isinstance(parent, Product | Sum | Power) and len(text(parent)) <= _LONGEST_CONTEXT:
        words += [" in ", tidied(parent)]
    return tuple(words)
