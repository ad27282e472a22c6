"""Where fixed and bounded times limit a formula: they tie, or at some values they rule a transition out."""

from collections.abc import Mapping
from dataclasses import replace

from sympy import Expr

from reliasym.derivation.analysis import Analysis
from reliasym.derivation.integrals.substitution import has_point_masses
from reliasym.errors import TooLargeError, shorten
from reliasym.process.epochs import Horizon

LOST_STRUCTURE = (
    "is for values at which every transition can happen. At the model's values bounded times rule some "
    "out, and it does not hold; the evaluator's numbers do"
)


def _clocks_that_may_tie(analysis: Analysis, horizon: Horizon) -> list[str]:
    """The clocks with point masses that share an epoch with another, and need not have the same age.

    They are in the order of their names, in which `with_laws` lengthens their times.
    """
    discrete = {clock for clock, law in analysis.distributions.items() if has_point_masses(law)}
    if len(discrete) < 2 or not analysis.has_overlaps:
        return []
    equations = analysis.failure if horizon is Horizon.FAILURE else analysis.widest
    staged = filter(analysis.kernel.has_stages, equations.epochs.values())
    rivals = (discrete.intersection(epoch.clocks) for epoch in staged)
    return sorted({clock for clocks in rivals if len(clocks) > 1 for clock in clocks})


def tie_proviso(analysis: Analysis, horizon: Horizon) -> str:
    """A clause that says how the formulas settle a tie. It is empty if there can be none."""
    clocks = [shorten(clock) for clock in _clocks_that_may_tie(analysis, horizon)]
    if not clocks:
        return ""
    first, *others, last = clocks
    subject = f"any of {', '.join(clocks)}" if others else f"{first} and {last}"
    proviso = f"if {subject} run out together, the formulas take {first} to be slightly longer than stated"
    return proviso + "".join(f", and then {clock} if a tie remains" for clock in others)


def loses_structure(analysis: Analysis, point: Mapping[str, Expr], horizon: Horizon) -> bool:
    """Whether bounded times rule out so much at this point that the system ends up in another way.

    A formula is for the graph in which every transition can happen, so it then does not hold.
    """
    kernel = analysis.kernel
    if not kernel.bounded or all(len(node.clocks) < 2 for node in analysis.process.nodes):
        return False
    at_point = replace(analysis, fixed={**point, **analysis.fixed})
    if at_point.distributions == analysis.distributions:
        return False
    try:
        if horizon is Horizon.FAILURE:
            return at_point.failure.is_certain != analysis.failure.is_certain
        classes, remaining = analysis.renewal.classes, at_point.renewal.classes
    except TooLargeError:
        return False
    # The formula holds if each class that remains is what is left of a different one.
    origins = {members[0] for members in classes for left in remaining if left[0] in members}
    return len(origins) < len(remaining)
