"""The five papers' models against values from an independent numeric solver, good to 11 digits."""

import json

import pytest
from support import DATA
from sympy import Integral

import reliasym
from reliasym.model.settings import defaults

EXPECTED = json.loads((DATA / "expected.json").read_text())
each_case = pytest.mark.parametrize("entry", EXPECTED, ids=lambda each: f"{each['model']}-{each['case']}")


def close(expected):
    return pytest.approx(expected, rel=1e-9, abs=0)


@each_case
def test_formulas(entry):
    model = reliasym.load(entry["model"])
    result = reliasym.derive(model, case=entry["case"])
    point = {model.parameters[name].symbol: value for name, value in defaults(model).items()}
    formulas = {name: result.formula(name).xreplace(point) for name in entry["measures"]}
    integrals = {each: each.evalf(13) for formula in formulas.values() for each in formula.atoms(Integral)}
    assert {name: float(each.xreplace(integrals)) for name, each in formulas.items()} == close(
        entry["measures"]
    )


@each_case
def test_eval(entry, run):
    times = [option for each in entry.get("transient", []) for option in ("--time", each["t"])]
    case = ["--case", entry["case"]] if entry["case"] else []
    found = json.loads(run("eval", entry["model"], *case, *times, "--json").stdout)
    assert {name: found["measures"][name] for name in entry["measures"]} == close(entry["measures"])
    assert sum(found["states"].values()) == close(1)
    for got, wanted in zip(found["transient"], entry.get("transient", []), strict=True):
        assert got["t"] == wanted["t"]
        assert got["reliability"] == close(wanted["reliability"])
        assert got["reliability"] + got["unreliability"] == close(1)
        assert got["availability"] == close(wanted["availability"])
        assert {name: got["cumulative"][name] for name in wanted["cumulative"]} == close(wanted["cumulative"])
