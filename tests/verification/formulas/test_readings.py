"""Formulas pasted as LaTeX: how they are read, and which are refused."""

import pytest
from builders import graph
from graphs import graphs
from hypothesis import assume, given, reject, settings
from hypothesis import strategies as st
from verification.systems import judged, slow, spare

import reliasym
from reliasym.derivation.analysis import analyse
from reliasym.typeset.latex import latex as in_latex
from reliasym.typeset.symbols.symbols import Symbols
from reliasym.verification.loading import read_claims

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
        (r"\begin{alignedat}{2} a \notag \\* + b \end{alignedat}", "a + b"),
        (r"\begin{array}{*{20}{l}} a \quad \left( {12} \right) \\[2pt] + b \hfill \end{array}", "a + b"),
        (r"\begin{aligned}[t] a \\[a + b] \qquad\text{(3.1)} \end{aligned}", "a*(a + b)"),
        (r"\mu_1^\prime + {g^*}^\prime(0) + g^{*^{\prime}}(a)", "cycle[1] + lst(G, 0, 1) + lst(G, a, 1)"),
        (r"{a \over b + 1} \sqrt\pi p_{14\cdot 7}", "(a/(b + 1))*sqrt(pi)*path[1,7,4]"),
        (r"\mathrm{E}[G] + E[G^2]", "mean(G) + moment(G, 2)"),
        (r"p_{\mathrm{S1},\mathrm{S4}}^{(\mathrm{S7})} p_{49}^{(10)}", "path[1,7,4]*path[4,10,9]"),
        (r"{{p}_{10}}{{\mu }_{1}}+{{g}^{*}}\left( \lambda  \right)", "p[1,0]*mu[1] + lst(G, lambda)"),
        (r"{p_{14}}^{(7)} p_{44}^{(10)(9)} p_{14.7}", "path[1,7,4]*path[4,10,9,4]*path[1,7,4]"),
        (r"p_{14}^{[7]} + \hat{p}_{14}^{[7]} + m_{14}^{[7]}", "P[1,4] + Pf[1,4] + M[1,4]"),
        (r"q_{14}^{*(7)}(s) m_{14}^{(7)}", "star(path[1,7,4])*mpath[1,7,4]"),
        (
            r"\mu_1' + \hat{\mu}_1 + \mu_{1,7}^{\prime} + \mu_1^{[2]}",
            "cycle[1] + cyclef[1] + stay[1,7] + mu2[1]",
        ),
        (r"q^*_{01}(0) - q_{01}^{*\prime}(0)", "p[0,1] - (-m[0,1])"),
        (r"q^*_{01}(1 - q^*_{10})", "q[0,1]*(1 - q[1,0])"),
        (r"g^{*(3)}(\lambda) {\rm e}^{-\alpha}", "lst(G, lambda, 3)*exp(-alpha)"),
        (r"\Gamma(1 + \alpha) \sqrt{\pi}", "Gamma(1 + alpha)*sqrt(pi)"),
        (r"(\alpha + 1)^{(2)} \times \\ \times \beta \qquad (12)", "(alpha + 1)^2*beta"),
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
        (r"\alpha - \\ & - \beta", "one sign repeated"),
        (r"\mu_0 + \mu_1 (3.71)", "equation number"),
        (r"\frac{1}{a}(12)", "equation number"),
        (r"a \quad [12] \\ + b", "equation number"),
        (r"p_{14}^{[77]}", "unknown state"),
        (r"\overleftarrow{a}", "overleftarrow is not understood"),
        (r"\begin{picture} a \end{picture}", "environment picture is not understood"),
        (r"a \text{ times the rate}", "not mathematics"),
        (r"a \le b", "only equations"),
        (r"95% a", "percentage, or the start of a comment"),
        (r"\lambda(s)", "a value or a product"),
        (r"q_{01}^*(s + \lambda)", "a value or a product"),
        (r"\bar{G}(\alpha)", "only as the density or distribution"),
        (r"0,5 \lambda", "comma"),
        (r"\frac{\mu_0}{", "ends too soon"),
        (r"T = N/D, \quad N = \mu_0", "a second formula"),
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


def test_an_argument_is_never_taken_for_a_factor():
    tables = {"define": {"N1": "mu[0]", "D1": "1 - q[1,0]"}, "symbols": {"h^*": "lst(G, lambda)"}}
    assert reading("N_1(0) D_1(s) N_1(1 - a)", **tables) == "N1*D1*N1*(1 - a)"
    assert reading("D_1(0)", **tables) == "1 - p[1,0]"
    for latex in ("D_1(s + a)", "D_1(-a)", "N_1(a)", r"h^*(\lambda)", r"h^*(a + b)", r"\mu_0(0)"):
        with pytest.raises(reliasym.InputError, match="a value or a product"):
            reading(latex, **tables)
    assert judged(MODEL, "1 - p[1,0]", "X", define={"X": {"latex": "D_1(0)"}, **tables["define"]})
    for formula in ("N1(0)", "D1(s)", "q[0,1](s)"):
        with pytest.raises(reliasym.InputError, match="is no function"):
            judged(MODEL, "1", formula, define=tables["define"])


def test_a_clocks_functions_of_time():
    kernel = {"latex": r"g(t) e^{-\mathrm{lam} t} + G(t) + \overline{G(t)}"}
    assert judged(spare(), "q[1,0] + 1/s", "laplace(f)", define={"f": kernel})


def test_a_subscript_that_splits_two_ways_is_refused():
    model = graph("S1 up: S11 a\nS11 up: S1 a", parameters={"a": 1})
    with pytest.raises(reliasym.InputError, match=r"p\[1,11\] or p\[11,1\]"):
        reading("p_{111}", model)


@pytest.mark.slow
@settings(max_examples=40)
@given(graphs())
def test_a_reports_symbols_mean_the_same_when_pasted_back(drawn):
    model = drawn.model()
    try:
        analysis = analyse(model, allow_overlaps=False)
    except reliasym.NoExactSolutionError:
        reject()
    assume(not analysis.process.expanded)
    kernel, claims = analysis.kernel, []
    for epoch in (*analysis.renewal.epochs.values(), *analysis.failure.epochs.values()):
        chances = [kernel.probability(epoch, target) for target in epoch.exits_by_target]
        times = [each.weighted for each in chances]
        for each in (*chances, *times, *[kernel.duration(epoch)] * bool(chances)):
            claims.append({"quantity": each.name, "latex": in_latex(Symbols(model, kernel).atom(each))})
    assume(claims)
    assert reliasym.verify(model, claims)


@pytest.mark.parametrize(
    ("names", "labels"),
    [
        (("S1", "S2", "broken"), "123"),
        (("working", "S0", "S1"), "201"),
        (("working", "standby", "broken"), "012"),
        (("S1", "S2", "F"), "12F"),
    ],
)
def test_a_reports_subscripts_name_the_same_states_in_a_claim(names, labels):
    model = graph(
        "{0} up: {1} a\n{1} up: {2} b, {0} a\n{2} failed".format(*names), parameters={"a": 1, "b": 2}
    )
    printed = f"p_{{{labels[1:]}}}"
    assert printed in reliasym.derive(model).latex(figures=False).replace(r"\mathrm{F}", "F")
    assert judged(model, "b/(a + b)", latex=printed)


def test_parameters_and_clocks_as_a_report_sets_them():
    model = graph(
        "ok up: off lam\noff failed: ok @repair, off lam", parameters={"lam": 1}, clocks={"repair": {}}
    )
    printed = r"f_{\mathrm{repair}}^{\ast}(\lambda)"
    assert printed in reliasym.derive(model).latex()
    assert judged(model, {"latex": r"p_{\mathrm{off},\mathrm{ok}}"}, latex=printed)


def test_the_reading_is_echoed():
    verdict = judged(spare(), "p[1,2]", latex=r"\mathrm{lam} \mu_1")
    assert verdict
    assert "read as lam*mu[1]" in " ".join(repr(verdict).split())
    assert verdict.as_dict()["formula"] == "lam*mu[1]"


PIECES = (
    r"\frac \mu \lambda \sum \bar \sqrt \left( \right) { } "
    + r"( ) [ ] _ ^ * ' ! / + - , . = p g e s t 0 1 10 \ "
)


@pytest.mark.parametrize("count", [80, slow(400)])
def test_any_latex_is_read_or_refused_with_our_own_error(count):
    draws = st.lists(st.sampled_from(PIECES.split()), max_size=10)
    settings(max_examples=count)(given(draws)(read_or_refused))()


def read_or_refused(pieces):
    try:
        plain = reading(" ".join(pieces))
    except reliasym.InputError as error:
        assert error.problems
    else:
        (again,) = read_claims({"claims": [{"quantity": "1", "formula": plain}]}, "paper", MODEL).claims
        assert again.formula.text == plain
