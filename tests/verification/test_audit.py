"""The verdicts on the bundled papers."""

import re
import tomllib
from functools import cache

import pytest
from report.tex import faults
from support import ROOT, needs_program

import reliasym

# The number of claims, and those that fail. All the others hold.
AUDIT = {
    "cold_standby": (
        103,
        "(2) Q24(t); (2) Q61(t); (9) m41; (17)-(19); (20) M0(t); (25)-(27); (28) line 1; (28) line 3; "
        "(34) B3; (34) B6; (41)-(43); (44)-(45)",
    ),
    "boiler": (
        109,
        "(20) A3; (25)-(27); (28) W2(t); (28) W3(t); (28) W4(t); (32)-(34); (33) W2*(0); (33) W3*(0); "
        "(33) W4*(0); (34) N3; (39)-(41); (46)-(47); (51)-(52)",
    ),
    "main_and_associates": (98, "(3.83) W2(t); (3.83) W3(t); (3.83) W4(t); (3.83) W5(t)"),
    "guarantee_period": (
        108,
        "p23; p24; p44 via 10, 9; p44 via 10, 11; p4,10 as a path via 9; p4,10 as a path via 11; m20; m24; "
        "m30; m38; m4,10; m59; m6,11; sum for mu4; MTSF; Av0; Av6",
    ),
    "tippler_conveyor": (
        60,
        "(1-31) p03; (1-31) p15; (1-31) p35 via 7; (1-31) p52; (1-31) mu5; (38); b5; (39-44) M3(t); "
        "(39-44) M4(t); (52); (53); (54); (55); section 9 W3(t)",
    ),
    "tippler_erlang": (
        108,
        "Erlang p21; Erlang p45; Erlang p75; Erlang mu4; Erlang mu6; Erlang mu7; Erlang a07; AV; B1; B2; B3; "
        "two-phase p41; two-phase p42; two-phase p45; two-phase p62; two-phase p75; two-phase mu4; "
        "two-phase mu7; two-phase a03; two-phase a06; two-phase a21; two-phase a19; two-phase a09; "
        "two-phase a12; two-phase a17",
    ),
}
audit = cache(reliasym.verify)


def paper(name, *values):
    """The tests of one paper go to one worker, which verifies it once."""
    marks = [pytest.mark.xdist_group(name)]
    if name.startswith("tippler"):
        marks.append(pytest.mark.slow)
    return pytest.param(name, *values, marks=marks, id=name)


each_paper = pytest.mark.parametrize("name", [paper(name) for name in AUDIT])


@each_paper
def test_verdicts(name):
    count, failing = AUDIT[name]
    assert len(audit(name)) == count
    assert {each.id: each.verdict for each in audit(name) if not each} == dict.fromkeys(
        failing.split("; "), "fails"
    )


@each_paper
def test_the_manual_has_the_counts(name):
    count, failing = AUDIT[name]
    fails = len(failing.split("; "))
    assert re.search(
        rf"`{name}`.*\| {count - fails} \| {fails} \|", (ROOT / "docs/audit.md").read_text("utf-8")
    )


@each_paper
def test_each_correction_and_repair_holds(name):
    file = tomllib.loads((ROOT / "models" / f"{name}.claims.toml").read_text("utf-8"))
    claims = [
        {"quantity": each["quantity"], "case": each["case"], "at": each["at"], "formula": formula}
        for each in audit(name).as_dict()["claims"]
        if each["verdict"] == "fails"
        for formula in dict.fromkeys([each["correct"], each.get("suggestion", each["correct"])])
    ]
    assert reliasym.verify(name, claims, define=file.get("define"), symbols=file.get("symbols"))


@pytest.mark.parametrize(
    ("name", "claim", "edits"),
    [
        paper("cold_standby", "(17)-(19)", ["D1: replace p[3,5] + p[5,0] by p[3,5]*p[5,0]"]),
        paper("cold_standby", "(44)-(45)", ["N4: replace p[3,5] + p[5,0] by p[3,5]*p[5,0]"]),
        paper(
            "tippler_conveyor",
            "(38)",
            [
                "D1: remove the repeat of p[0,2]*p[2,0]*(1 - p[1,4]*p[4,1])",
                "D1: change the sign of p[0,2]*p[1,0]*p[4,1]*p[2,4]",
            ],
        ),
        paper(
            "guarantee_period",
            "MTSF",
            ["U: replace 1 by mu[0]", "U: replace mu[5] by mu[4]", "V: change the sign of (p[0,1]"],
        ),
    ],
)
def test_the_known_slips_are_found(name, claim, edits):
    assert [
        found[: len(start)] for found, start in zip(audit(name)[claim].edits, edits, strict=True)
    ] == edits


@pytest.mark.parametrize("name", [paper("boiler")])
def test_the_boilers_fault_is_in_its_denominator(name):
    denominator = (
        "mu[0] + p[0,1]*mu[1] + p[0,2]*mu[2] + p[0,3]*mu[3] + p[0,4]*mu[4]"
        " + mean(K)*(p[0,2]*p[2,5] + p[0,3]*p[3,5] + p[0,4]*p[4,5])"
    )
    assert audit(name)["(25)-(27)"].parts == {"numerator": "holds", "denominator": "fails"}
    claim = {"quantity": "not_failed", "numerator": "mu[0] + p[0,1]*mu[1]", "denominator": denominator}
    assert reliasym.verify(name, [claim])


@pytest.mark.output
@each_paper
def test_the_kept_errata_are_fresh(name, check_output):
    check_output(f"{name}.errata.tex", audit(name).errata())


@needs_program("pdflatex")
@each_paper
def test_the_errata_compile_with_no_overfull_line(name, tmp_path):
    assert faults(tmp_path, audit(name).errata()) == []
