"""The limit on the work for one claim. It is lowered here, so that small claims reach it."""

from itertools import groupby

import pytest
from overlapping import overlapping_graph
from verification.systems import judged, race, spare

import reliasym
from reliasym.verification import work

PAST = "past the limit on the work for one claim"
RIGHT, WRONG = "(2 - lst(G, lam))/(lam*(1 - lst(G, lam)))", "(2 + lst(G, lam))/(lam*(1 - lst(G, lam)))"


@pytest.fixture
def limit(monkeypatch):
    return lambda most: monkeypatch.setattr(work, "MOST_WORK", most)


@pytest.mark.parametrize(
    ("model", "quantity", "keys"),
    [
        (spare(), "mtsf", {"formula": RIGHT}),
        (spare(), "mtsf", {"value": "5200.0", "case": "exponential"}),
        (spare(), "mtsf", {"formula": "r/lam^2", "case": "exponential", "small": ["lam"]}),
        ("standby", "p[1,2]", {"formula": "integral(density(G)*cdf(F))"}),
    ],
)
def test_a_claim_past_the_limit_is_undecided_and_says_so(model, quantity, keys, limit):
    assert judged(model, quantity, **keys)
    limit(10)
    verdict = judged(model, quantity, **keys)
    assert verdict.verdict == "undecided"
    assert PAST in verdict.reason


def test_more_work_only_adds_to_a_verdict(limit):
    def stages(formula):
        for power in range(2, 15):
            limit(2**power)
            verdict = judged(spare(), "mtsf", formula)
            assert (verdict.counterexample is not None) == (verdict.verdict == "fails")
            yield verdict.verdict, PAST in repr(verdict).replace("\n" + " " * 20, " "), bool(verdict.edits)

    assert [stage for stage, _ in groupby(stages(RIGHT))] == [
        ("undecided", True, False),
        ("holds", False, False),
    ]
    assert [stage for stage, _ in groupby(stages(WRONG))] == [
        ("undecided", True, False),
        ("fails", True, False),
        ("fails", False, True),
    ]


def test_each_claim_has_its_own_budget(limit):
    limit(2_000)
    costly = {"quantity": "p[1,0]", "formula": "1/2", "case": "lognormal"}
    first, second = reliasym.verify(race(), [costly, {"quantity": "p[1,0] + p[1,2]", "formula": "1"}])
    assert PAST in first.reason
    assert second


def test_a_claim_for_all_sizes_has_one_budget(limit):
    limit(2_000)
    verdict = judged("k_out_of_n", "availability + unavailability", "1 + step(n - 7)")
    assert verdict.verdict == "undecided"
    assert "it is proved for" in verdict.reason
    assert PAST in verdict.reason


@pytest.mark.slow
@pytest.mark.parametrize("seed", [2, 8])
def test_the_report_of_a_random_overlap_comes_to_an_end(seed, limit, tmp_path):
    model, paper = overlapping_graph(seed, with_formulas=True).model(), tmp_path / "report.tex"
    paper.write_text(reliasym.derive(model).latex(figures=False), encoding="utf-8")
    limit(100_000)
    verdicts = reliasym.verify(paper, model=model)
    assert {verdict.verdict for verdict in verdicts} == {"holds", "undecided"}
    assert any(PAST in verdict.reason for verdict in verdicts)
