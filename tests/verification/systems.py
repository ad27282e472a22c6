"""Small systems whose formulas can be worked out by hand, and a short way to judge one claim."""

import pytest
from builders import graph

import reliasym


def spare(**parameters):
    """A cold spare. With g = g*(lam): MTSF = (2 - g)/(lam(1 - g)), and availability = 1/(g + lam·mean)."""
    laws = {
        "exponential": "exponential(r)",
        "erlang": "erlang(k, r)",
        "fixed": "deterministic(T)",
        "uniform": "uniform(0, T)",
        "gamma": "gamma(c, r)",
        "weibull": "weibull(c, T)",
        "lognormal": "lognormal(0, c)",
    }
    return graph(
        """
        S0 up: S1 lam #call
        S1 up repair: S0 @G, S2 lam
        S2 failed repair: S1 @G
        """,
        parameters={"lam": 0.01, "r": 0.5, "k": 2, "T": 2, "c": 1.5, **parameters},
        clocks={"G": {}},
        cases={name: {"G": law} for name, law in laws.items()},
        measures={"busy": {"time_in": "repair"}, "calls": {"count": "call"}},
    )


def race():
    """A repair races a patience time."""
    return graph(
        """
        S0 up: S1 lam
        S1 failed: S0 @G, S2 @H
        S2 failed: S0 r
        """,
        parameters={"lam": 0.01, "r": 0.5, "T": 1, "U": 2},
        clocks={"G": {}, "H": {}},
        cases={
            "bounded": {"G": "uniform(0, U)", "H": "deterministic(T)"},
            "lognormal": {"G": "lognormal(0, T)", "H": "lognormal(0, U)"},
        },
    )


def overlap():
    """Two units with a repairer each, so that one repair may start while the other goes on."""
    return graph(
        """
        S0 up: S1 a, S2 b
        S1 up: S0 @G, S3 b
        S2 up: S0 @H, S3 a
        S3 failed: S2 @G, S1 @H
        """,
        parameters={"a": 1, "b": 2, "r": 3, "T": 1},
        clocks={"G": {}, "H": {}},
        cases={"mixed": {"G": "exponential(r)", "H": "deterministic(T)"}},
    )


def slow(*values):
    """A costly row of a test whose other rows are everyday ones."""
    return pytest.param(*values, marks=pytest.mark.slow)


def judged(model, quantity, formula=None, *, define=None, symbols=None, **keys):
    claim = {"quantity": quantity, **({} if formula is None else {"formula": formula}), **keys}
    return reliasym.verify(model, [claim], define=define, symbols=symbols)[0]
