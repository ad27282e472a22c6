"""What `eval` adds to the long run: all results at some times, and those up to the first failure."""

import warnings
from collections.abc import Sequence
from typing import Any

from reliasym.codegen.evaluators import Numbers
from reliasym.errors import ModelWarning
from reliasym.model.views import View, additive_measures, view_of, views
from reliasym.runtime.timelines import MOST_STATE_CURVES


def passage_measures(numbers: Numbers, names: Sequence[str], with_all: bool) -> dict[str, float]:
    """The named views that do not depend on time; `with_all`, every result up to the first failure."""
    model = numbers.analysis.model
    found: dict[str, float] = {}
    if with_all:
        known = set(views(model).values())
        states = [View("fails_in", name) for name in model.states]
        for group in ([View("until_failure", name) for name in additive_measures(model)], states):
            if chosen := [view for view in group if view in known]:
                found |= zip((view.name for view in chosen), numbers.until_failure(chosen), strict=True)
    return found | {
        name: numbers.measure(name) for name in names if (view := view_of(model, name)) and not view.is_timed
    }


def snapshots(numbers: Numbers, times: Sequence[float], names: Sequence[str]) -> list[dict[str, Any]]:
    """A table for each time, with the estimated errors under "error" in the same layout."""
    if not times:
        return []
    model = numbers.analysis.model
    additive, states = additive_measures(model), list(model.states)
    if len(states) > MOST_STATE_CURVES:
        warnings.warn(
            "so many states are not listed at a time; name some with --measure point_STATE", ModelWarning, 2
        )
        states = []
    layout: dict[str, Any] = {
        "reliability": View("curve", "reliability"),
        "unreliability": View("curve", "unreliability"),
        "availability": View("point", "availability"),
        "hazard": View("curve", "hazard"),
        **{name: view for name in names if (view := view_of(model, name)) and view.is_timed},
        "point": {name: View("point", name) for name in additive},
        "cumulative": {name: View("total", name) for name in additive},
        "states": {name: View("state", name) for name in states},
    }
    groups = (entry.values() if isinstance(entry, dict) else [entry] for entry in layout.values())
    wanted = list(dict.fromkeys(view for group in groups for view in group))
    curves = dict(zip(wanted, numbers.curves_of(wanted, times), strict=True))

    def filled(entry: Any, part: int, index: int) -> Any:
        if isinstance(entry, dict):
            return {name: filled(inner, part, index) for name, inner in entry.items()}
        return curves[entry][part][index]

    return [
        {"t": t, **filled(layout, 0, index), "error": filled(layout, 1, index)}
        for index, t in enumerate(times)
    ]
