"""What the words round an equation change. With exponential repair, the MTSF is (2λ + μ)/λ²."""

import pytest
from builders import graph

import reliasym

CASE = r"\section{Exponential repair} "
VALUES = CASE + r"Take $\lambda = 0.01$ and $\mu = 0.5$. "  # the MTSF is 5200, and the availability 2550/2551


@pytest.fixture
def verdicts(tmp_path):
    def verdicts(text, name="paper.tex"):
        (tmp_path / name).write_text(text, encoding="utf-8")
        found = reliasym.verify(tmp_path / name, model="cold_standby_general").as_dict()
        return " ".join(
            [*(claim["verdict"] for claim in found["claims"]), *("unread" for _ in found["unread"])]
        )

    return verdicts


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (r"$T_0 = 1350$ for $\lambda = 0.02$, and $T_0 = 240$ for $\lambda = 0.05$.", "holds holds"),
        (r"$T_0 = 240$ for $\lambda = 0.02$, and $T_0 = 1350$ for $\lambda = 0.05$.", "fails fails"),
        (r"For $\lambda = 0.02$, $T_0 = 1350$, and for $\lambda = 0.05$, $T_0 = 240$.", "holds holds"),
        (r"\[ T_0 = 1350 \quad \text{for } \lambda = 0.02 \]", "holds"),
        (r"$T_0 = 3/\lambda$ when $\mu = \lambda$.", "holds"),
        (r"By Table 3, $T_0 = 5300$.", "fails"),
        (r"$T_0 = \frac{2(0.01) + 0.5}{0.01^2} = \SI{5.2e3}{\hour}$.", "holds"),
        (r"$T_0 = \frac{2(0.01) + 0.5}{0.01^3}$.", "fails"),
        (r"$A_0 = 99.96$\%, or $A_0 = 99.95$ per cent.", "holds fails"),
        (r"With $\lambda = 10^{-4}\,\mathrm{h}^{-1}$, $T_0 = 50{,}020{,}000\ \text{h}$.", "holds"),
        (r"With $\lambda = 0.02/\text{hour}$, $T_0 = 1450$ hours.", "fails"),
        (r"$T_0 = 0.59$ years.", "undecided"),
        (r"$T_0 = 5.2$ thousand hours.", "undecided"),
        (r"The simulation gives $T_0 = 5187$.", "undecided"),
        (r"With a mean repair time of 10 hours, $A_0 = 0.991$.", "undecided"),
        (r"With $MTTR = 10$, $A_0 = 0.991$.", "undecided"),
        (r"With $\mu = \zeta/5$, $A_0 = 0.991$.", "undecided unread"),
        (r"\[ T_0 = 5000 \text{ hours} + 200 \text{ hours} \]", "unread"),
    ],
)
def test_a_number_fails_only_at_values_that_are_certain(text, expected, verdicts):
    assert verdicts("$p_{01} = 1$" + VALUES + text) == f"holds {expected}"


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (r"So $T_0 = 2/\lambda$.", "fails"),
        (r"Without repair, $T_0 = 2/\lambda$. With it, $T_0 = 2/\lambda$.", "undecided fails"),
        (r"With state 2 absorbing, and so no repair from it, $T_0 = 2/\lambda$.", "fails"),
        (r"\subsection{No repair} $T_0 = 2/\lambda$", "undecided"),
        (r"Each unit has $R(t) = e^{-\lambda t}$, so $MTTF = 1/\lambda$.", "undecided undecided"),
        (r"For each unit, $p_{10} = \lambda\mu_1$.", "fails"),
        (r"As $\mu \to 0$, $T_0 = 2/\lambda$.", "undecided"),
        (r"As $s \to 0$, $T_0 = 2/\lambda$.", "fails"),
        (r"If $\lambda \ll \mu$, then $T_0 = \mu/\lambda^2$.", "undecided"),
        (r"At $t = 0$, $A(t) = 1$.", "undecided"),
    ],
)
def test_a_formula_for_another_system_or_a_limit_is_not_failed(text, expected, verdicts):
    assert verdicts(CASE + text) == expected


@pytest.mark.parametrize(("value", "expected"), [(r"1/\mu", "holds"), (r"2/\mu", "undecided")])
def test_a_definition_is_followed_into_a_particular_case(value, expected, verdicts):
    general = r"\section{Kernel} $m_{10} + m_{11}^{(2)} = K$, where $K = -g^{*\prime}(0)$."
    assert verdicts(f"{general} {CASE} $K = {value}$") == f"holds {expected}"


@pytest.mark.parametrize(
    "source",
    [
        r"\newif\ifdraft \ifdraft $p_{10} = 0$ \else $p_{12} = 1 SIGN p_{10}$ \fi",
        r"\newif\ifnew \newtrue \ifnew $p_{12} = 1 SIGN p_{10}$ \else $p_{10} = 0$ \fi",
        r"\iftrue \ifmmode\else\fi $p_{12} = 1 SIGN p_{10}$ \else $p_{10} = 0$ \fi",
        r"\sout{$p_{10} = 0$} $p_{12} = 1 SIGN p_{10}$",
        r"\NewDocumentCommand{\pr}{O{1} m}{p_{#1#2}} $\pr2 = \pr[0]1 SIGN \pr0$",
        r"\DeclarePairedDelimiter\br{(}{)} $2p_{12} = 2\br*{1 SIGN \br[\big]{p_{10}}}$",
        r"\[ p_{12} = 1 SIGN p_{10} < 1 \]",
        r"\[ p_{12} = 1 \] \hfill (3) \[ SIGN p_{10} \]",
        r"\[ dQ_{11}^{(2)}(t) = (\lambda e^{-\lambda t} \copyright 1)(2 SIGN 1\cdot 1)\,g(t)\,dt \]",
    ],
)
def test_the_equation_that_latex_prints_is_the_one_checked(source, verdicts):
    assert [verdicts(source.replace("SIGN", sign)) for sign in "-+"] == ["holds", "fails"]


@pytest.mark.parametrize(
    "source",
    [
        "> $$\n> p_{12} = 1\n> SIGN p_{10}\n> $$",
        r"So \\( p\_{12} = 1 SIGN p\_{10} \\).",
        "$$p_{12} = 1 SIGN p_{10}\n> 0$$",
    ],
)
def test_markdown_marks_are_no_mathematics(source, verdicts):
    assert [verdicts(source.replace("SIGN", sign), "paper.md") for sign in "-+"] == ["holds", "fails"]


@pytest.mark.parametrize(
    ("first", "claim", "second", "expected"),
    [
        ("1", r"p_{01} = K \cdot K", "2", "holds"),
        ("2", "p_{01} = K", "1", "holds"),
        ("2", r"p_{01} = K \cdot K", "1/2", "fails"),  # it would hold with one of each
        ("2", "p_{01} = K", r"\sum_{j=1}^\infty \frac{1}{j(j+1)}", "undecided"),  # true, but not proved
    ],
)
def test_a_symbol_between_two_definitions_takes_either(first, claim, second, expected, verdicts):
    assert verdicts(f"Put $K = {first}$. Then ${claim}$. Now put $K = {second}$.") == expected


def test_a_long_list_of_states_is_not_passed_on_its_first_hundred(tmp_path):
    arcs = (f"{at} up: {at + 1} {'a' if at < 101 else '2*a'}" for at in range(102))
    model, paper = graph("\n".join([*arcs, "102 failed"]), parameters={"a": 1}), tmp_path / "paper.tex"
    paper.write_text(r"\[ \mu_i = 1/a, \quad i = 0, \dots, 101 \] and $p_{0,1} = 1$.")
    verdicts = reliasym.verify(paper, model=model).as_dict()
    assert [claim["quantity"] for claim in verdicts["claims"]] == ["p[0,1]"]
    assert "too many" in verdicts["unread"][0]["reason"]
