import warnings

import numpy as np
import pytest


@pytest.fixture(autouse=True)
def no_warnings():
    with warnings.catch_warnings(action="error"):
        yield


@pytest.fixture
def strictly():
    """Call a routine as a generated module does, with every floating-point exception raised."""

    def call(routine, *arguments):
        with np.errstate(all="raise"):
            return routine(*arguments)

    return call
