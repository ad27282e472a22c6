"""Formulas pasted as LaTeX: how they are read, and which are refused."""

import pytest
from builders import graph
from hypothesis import given, settings
from hypothesis import strategies as st
from verification.systems import judged, spare

import reliasym
from reliasym.verification.reading import read_claims

MODEL = reliasym.load("guarantee_period")


def reading(latex, model=MODEL, **tables):
    (claim,) = read_claims({"claims": [{"quantity": "1", "latex": latex}], **tables}, "paper", model).claims
    return claim.formula.text


@pytest.mark.parametrize(
    ("latex", "expected"),
    [
        (r"\frac{\mu_0 + p_{01}\mu_1}{1 - p_{01}p_{10}}", "(mu[0] + p[0,1]*mu[1])/(1 - p[0,1]*p[1,0])"),
        (r"P_{12} p_{4,10}", "p[1,2]*p[4,10]"),
        (r"p_{410}", "p[4,10]"),
        (r"1 - g^*(\lambda)", "1 - lst(G, lambda)"),
        (r"\tilde{G}(\lambda) r_1^{*}(\lambda + \beta)", "lst(G, lambda)*lst(R1, lambda + beta)"),
        (r"-g^{*\prime}(\lambda)", "-lst(G, lambda, 1)"),
        (r"{g^*(\lambda)}^2", "lst(G, lambda)^2"),
        (r"\alpha \left( 1 - \beta \right) \{2 + \gamma\} [a + b]", "alpha*(1 - beta)*(2 + gamma)*(a + b)"),
        (r"2\lambda^2 \cdot \alpha \times \beta", "2*lambda^2*alpha*beta"),
        (r"\frac12 \dfrac{\alpha}{\beta}", "(1/2)*(alpha/beta)"),
        (r"e^{-\lambda} \exp(\alpha) \sqrt{\beta}", "exp(-lambda)*exp(alpha)*sqrt(beta)"),
        (r"p_{14}^{(7)} + p_{44}^{(10,9)}", "path[1,7,4] + path[4,10,9,4]"),
        (r"q_{01}^*(s)", "q[0,1]"),
        (r"\sum_{j=0}^{2} \alpha^j", "sum(alpha^j, j, 0, 2)"),
        (r"$\displaystyle \mu_0 \\ & + \, \mu_1$.", "mu[0] + mu[1]"),
        ("μ₀ − λ²", "mu[0] - lambda^2"),
    ],
)
def test_readings(latex, expected):
    assert reading(latex) == expected


@pytest.mark.parametrize(
    ("latex", "cause"),
    [
        (r"1/2\lambda", "a/bc"),
        (r"\lambda^10", "takes only the 1"),
        (r"p_01", "takes only the 0"),
        (r"P_{14}", r"p\[1,4\] or P\[1,4\]"),
        (r"0,5 \lambda", "comma"),
        (r"\frac{\mu_0}{", "ends too soon"),
        (r"T = \mu_0", "right-hand side"),
        (r"\input{/etc/passwd}", "input is not understood"),
        (r"\zeta", "unknown symbol"),
        ("\frac{1}{2}", "backslash was lost"),
        ("(" * 10_000 + "1" + ")" * 10_000, "limit"),
    ],
    ids=lambda each: each[:20],
)
def test_refusals_name_the_cause(latex, cause):
    with pytest.raises(reliasym.InputError, match=cause):
        reading(latex)


def test_a_symbol_with_two_meanings_is_refused_until_the_file_chooses():
    model = spare(mu1=3)
    with pytest.raises(reliasym.InputError, match=r"ambiguous: mu1 or mu\[1\]"):
        reading(r"\mu_1", model)
    assert reading(r"\mu_1", model, symbols={r"\mu_1": "mu1"}) == "mu1"
    assert reading(r"\mu_1 T_{10}", model, symbols={r"\mu_i": "mu[i]", "T_{ij}": "m[i,j]"}) == "mu[1]*m[1,0]"


def test_a_subscript_that_splits_two_ways_is_refused():
    model = graph("S1 up: S11 a\nS11 up: S1 a", parameters={"a": 1})
    with pytest.raises(reliasym.InputError, match=r"p\[1,11\] or p\[11,1\]"):
        reading("p_{111}", model)


def test_the_reading_is_echoed():
    verdict = judged(spare(), "p[1,2]", latex=r"\mathrm{lam} \mu_1")
    assert verdict
    assert "read as lam*mu[1]" in " ".join(repr(verdict).split())
    assert verdict.as_dict()["formula"] == "lam*mu[1]"


PIECES = (
    r"\frac \mu \lambda \sum \bar \sqrt \left( \right) { } "
    + r"( ) [ ] _ ^ * ' ! / + - , . = p g e s t 0 1 10 \ "
)


@settings(max_examples=400)
@given(st.lists(st.sampled_from(PIECES.split()), max_size=10))
def test_any_latex_is_read_or_refused_with_our_own_error(pieces):
    try:
        plain = reading(" ".join(pieces))
    except reliasym.InputError as error:
        assert error.problems
    else:
        (again,) = read_claims({"claims": [{"quantity": "1", "formula": plain}]}, "paper", MODEL).claims
        assert again.formula.text == plain
