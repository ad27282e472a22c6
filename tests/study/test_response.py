import warnings

import pytest
from builders import graph

from reliasym.study.response import Response


@pytest.mark.slow
def test_a_search_silences_its_own_evaluator_and_no_other():
    """Two fixed times with no common step cannot be followed for 1e15 periods, so that draws a warning."""
    clocks = {"U": "deterministic(T)", "R": "deterministic(sqrt(2))"}
    model = graph("A up: F @U\nF failed: A @R", parameters={"T": 1}, clocks=clocks)
    response = Response(model, None, None, ["T"])
    filters = list(warnings.filters)
    with response.silenced():
        assert warnings.filters == filters  # which every thread shares
        with warnings.catch_warnings(record=True) as heard:
            warnings.simplefilter("always")
            response.at("point_availability", {"T": 1.0}, 1e15)
        assert not heard
    with pytest.warns(Warning, match="accuracy target"):
        response.at("point_availability", {"T": 1.0}, 1e15)
