"""Our own reports, read back as manuscripts."""

import random
import re

import pytest
from builders import graph
from graphs import graphs
from hypothesis import Phase, given, reject, settings
from overlapping import overlapping_graph

import reliasym
from reliasym.derivation.analysis import analyse

SLOW = ["boiler", "cold_standby", "guarantee_period", "proof_test", "tippler_erlang", "two_out_of_three"]
OVERLAPPING = ["imperfect_maintenance", "minimal_repair", "parallel_pair", "rejuvenation", "standby"]


def checked(model, folder, source=None):
    path = folder / "report.tex"
    path.write_text(source or reliasym.derive(model).latex(figures=False), encoding="utf-8")
    return reliasym.verify(path, model=model).as_dict()


@pytest.mark.parametrize(
    "name", ["warm_standby", *(pytest.param(name, marks=pytest.mark.slow) for name in SLOW)]
)
def test_every_equation_of_a_report_holds(name, tmp_path):
    found = checked(reliasym.load(name), tmp_path)
    # The results of the tippler with Erlang repairs are printed in named parts, and are too large to expand.
    too_long = [claim for claim in found["claims"] if claim["reason"].startswith("the proof is too long")]
    assert all((name, claim["case"]) == ("tippler_erlang", "two_phases") for claim in too_long)
    assert {claim["verdict"] for claim in found["claims"] if claim not in too_long} == {"holds"}
    assert {claim["case"] for claim in found["claims"]} >= {None}
    assert {"p[0,1]", "mtsf", "availability"} <= {claim["quantity"] for claim in found["claims"]}
    assert [entry for entry in found["unread"] if not entry["reason"].startswith("Var")] == []


@pytest.mark.parametrize(
    "name", ["block_replacement", *(pytest.param(name, marks=pytest.mark.slow) for name in OVERLAPPING)]
)
def test_the_report_on_overlapping_clocks_is_decided(name, tmp_path):
    found = checked(reliasym.load(name), tmp_path)
    left = {(claim["verdict"], claim["quantity"]) for claim in found["claims"] if claim["verdict"] != "holds"}
    # With no failed state, these divide by a failure frequency of 0.
    assert left <= {("undecided", measure) for measure in ("mtbf", "mean_up_time", "mean_down_time")}
    assert found["counts"]["holds"] > 20
    assert [entry for entry in found["unread"] if "one side of the chain" not in entry["reason"]] == []


@pytest.mark.slow
def test_a_kernel_that_cannot_be_enclosed_is_compared_term_by_term(tmp_path):
    model = overlapping_graph(6, with_formulas=True).model()
    source = reliasym.derive(model).latex(figures=False)

    def on_entries(source):
        claims = checked(model, tmp_path, source)["claims"]
        return {
            claim["verdict"]
            for claim in claims
            if "round_density" in claim["formula"] and "[" in claim["quantity"]
        }

    assert on_entries(source) == {"holds"}
    assert on_entries(source.replace("(t - u)", "(t + u)")) - {"holds"}


@pytest.mark.slow
def test_the_formulas_for_every_size_hold(tmp_path):
    found = checked(reliasym.load("k_out_of_n"), tmp_path)
    assert ({claim["verdict"] for claim in found["claims"]}, found["unread"]) == ({"holds"}, [])
    assert any(claim["reason"] == "an identity in the sizes" for claim in found["claims"])


def test_a_report_whose_letters_make_way_for_the_parameters(tmp_path):
    model = graph(
        "ok up: weak s #call\nweak up busy: ok @repair, off t\noff failed busy: weak @repair",
        parameters={"s": 1, "t": 2, "mu0": 3, "p10": 1, "N1": 1, "A0": 1, "e": 2, "d": 1},
        clocks={"repair": {}},
        cases={"quick": {"repair": "exponential(mu0 + e*d)"}},
        measures={
            "busy": {"time_in": "busy"},
            "cost": {"time_in": "busy", "count": "call"},
            "gain": "N1*availability - A0*cost",
        },
    )
    found = checked(model, tmp_path)
    assert ({claim["verdict"] for claim in found["claims"]}, found["unread"]) == ({"holds"}, [])
    assert {"gain", "cost"} <= {claim["quantity"] for claim in found["claims"]}


@pytest.mark.parametrize(
    ("name", "count"),
    [
        ("cold_standby_general", 1),
        pytest.param("cold_standby_general", 3, marks=pytest.mark.slow),
        *(pytest.param(name, 8, marks=pytest.mark.slow) for name in ("warm_standby", "two_out_of_three")),
        *(pytest.param(name, 3, marks=pytest.mark.slow) for name in ("standby", "imperfect_maintenance")),
    ],
)
def test_a_planted_error_is_found(name, count, tmp_path):
    model = reliasym.load(name)
    source = reliasym.derive(model).latex(figures=False)
    displays = re.finditer(r"\\begin\{equation\}.*?\\end\{equation\}", source, re.DOTALL)
    signs = [
        display.start() + sign.start() for display in displays for sign in re.finditer(" [-+] ", display[0])
    ]
    for at in random.Random(0).sample(signs, count):
        flipped = {"+": "-", "-": "+"}[source[at + 1]]
        found = checked(model, tmp_path, source[: at + 1] + flipped + source[at + 2 :])
        line = source.count("\n", 0, at) + 1
        # A sum of integrals over a general clock may have no enclosure, and then can only lose its proof.
        is_doubted = name in OVERLAPPING and any(
            (claim["line"], claim["verdict"]) == (line, "undecided") for claim in found["claims"]
        )
        assert found["counts"]["fails"] or found["unread"] or is_doubted, source.splitlines()[line - 1]


@pytest.mark.slow
@settings(max_examples=12, phases=[Phase.generate])  # shrinking would take a report for each step
@given(graphs(most_states=4))
def test_no_equation_fails_in_the_report_of_a_random_model(tmp_path, drawn):
    model = drawn.model()
    try:
        if any(analyse(model, case).has_overlaps for case in (None, *model.cases)):
            reject()  # too slow for a sweep; test_work.py has some
        found = checked(model, tmp_path)
    except reliasym.NoExactSolutionError:
        reject()
    assert found["counts"]["holds"]
    # No quantity starts from a phase of a state, such as 1a, so the recursive relations of those are unread.
    unread = [
        entry for entry in found["unread"] if not re.search(r"\d[a-z]\}.* is circular", entry["reason"])
    ]
    assert (found["counts"]["fails"], unread) == (0, [])
