"""Fixed times that can run out together after several steps, and the order that the formulas then take."""

from reliasym.derivation.analysis import Analysis
from reliasym.derivation.integrals.substitution import has_point_masses
from reliasym.errors import shorten
from reliasym.process.epochs import Horizon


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
