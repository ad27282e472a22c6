"""Claims files, the `verify` command and what it writes."""

import json
import re
from pathlib import Path

import pytest
from report.tex import faults
from support import needs_program
from verification.systems import spare

import reliasym

CLAIMS = """\
model = "spare.toml"
source = "A paper"

[define]
g = "lst(G, lam)"

[[claims]]
id = "(1)"
quantity = "p[1,2]"
formula = "1 - g"

[[claims]]
id = "(2)"
quantity = "mtsf"
formula = "(2 + g)/(lam*(1 - g))"

[[left_out]]
id = "(3)"
reason = "Illegible."
"""


@pytest.fixture
def verify(run):
    def verified(text, *options, encoding="utf-8"):
        Path("papers").mkdir(exist_ok=True)
        Path("papers/spare.toml").write_text(spare().to_toml(), encoding="utf-8")
        Path("papers/paper.claims.toml").write_bytes(text.encode(encoding))
        return run("verify", "papers/paper.claims.toml", *options)

    return verified


def test_the_table_and_the_exit_status(verify):
    done = verify(CLAIMS)
    assert done.exit_code == 1
    assert re.findall(r"^\((\d)\) +(holds|fails|left out)", done.stdout, re.M) == [
        ("1", "holds"),
        ("2", "fails"),
        ("3", "left out"),
    ]
    assert verify(CLAIMS.replace("2 + g", "2 - g")).exit_code == 0


def test_json(verify):
    holding, failing = json.loads(verify(CLAIMS, "--json").stdout)["claims"]
    assert (holding["id"], holding["verdict"], failing["verdict"]) == ("(1)", "holds", "fails")
    assert not {"counterexample", "correct", "suggestion"} & holding.keys()
    assert failing["suggestion"] == "(2 - lst(G, lam))/(lam*(1 - lst(G, lam)))"
    assert {"parameters", "distributions", "claimed", "actual"} <= failing["counterexample"].keys()
    assert verify(CLAIMS.replace("(2 + g)/(lam*(1 - g))", failing["correct"])).exit_code == 0


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (CLAIMS.replace("\n", "\r\n"), "utf-8-sig"),
        (CLAIMS, "utf-16"),
        (CLAIMS.replace("lam*", "lam × "), "cp1252"),
        (
            CLAIMS.replace("quantity", "Quantity")
            .replace("[[claims]]", "[[CLAIMS]]")
            .replace("mtsf", "MTSF"),
            "utf-8",
        ),
        (CLAIMS.replace(" - ", "\N{NO-BREAK SPACE}− ").replace("p[1,2]", " p[S1, S2] "), "utf-8"),
    ],
    ids=["bom", "utf-16", "cp1252", "letter case", "pasted"],
)
def test_ordinary_input_gives_the_same_verdicts(text, encoding, verify):
    assert verify(text, "--json", encoding=encoding).stdout == verify(CLAIMS, "--json").stdout


@pytest.mark.parametrize(
    ("old", "new", "line", "message"),
    [
        ('"mtsf"', '"mttsf"', 14, "did you mean 'mtsf'"),
        ("p[1,2]", "p[1,9]", 9, "unknown state"),
        ("p[1,2]", "p[1]", 9, "should read p[i,j]"),
        ("lst(G,", "lst(H,", 5, "unknown clock"),
        ('"lst(G, lam)"', '"g + 1"', 5, "circular"),
        ('g = "', 'lam = "1"\ng = "', 5, "used twice"),
        ('formula = "1 - g"', 'formular = "1 - g"', 10, "did you mean 'formula'"),
        ('"1 - g"', '"1 - g"\nvalue = "1"', 7, "exactly one of"),
        ('"1 - g"', '"1 - g"\ncase = "erlan"', 11, "did you mean 'erlang'"),
        ('"1 - g"', '"1 - g"\nat = { lam = -1 }', 11, "lam"),
        ('"1 - g"', '"1/2lam"', 10, "ambiguous"),
        ('"1 - g"', '"9^9^9^9"', 10, "limit"),
        ('"1 - g"', "\"__import__('os')\"", 10, ""),
        ("spare.toml", "boyler", 1, "did you mean 'boiler'"),
        ("source", "format = 2\nsource", 2, "format"),
    ],
)
def test_errors_give_the_line_and_the_cause(old, new, line, message, verify):
    done = verify(CLAIMS.replace(old, new))
    assert done.exit_code == 2
    assert any(f"paper.claims.toml:{line}:" in each and message in each for each in done.stderr.splitlines())
    # A fault in one claim leaves the verdicts on the others.
    assert ("0 undecided, 1 unread" in done.stdout) == (line >= 7)


def test_a_failed_assertion_shows_what_does_not_hold():
    claims = [{"id": "good", "quantity": "p[0,1]", "formula": 1}, {"quantity": "mu[0]", "formula": "lam"}]
    verdicts = reliasym.verify(spare(), claims)
    assert verdicts["good"]
    assert not verdicts
    assert "1/lam" in repr(verdicts)
    assert "good" not in repr(verdicts)


HOSTILE = r"\input{/no/such} _ % & $ # <script>é λ"


def hostile_verdicts():
    claim = {"id": HOSTILE, "quantity": "mtsf", "formula": "1/lam", "note": HOSTILE}
    return reliasym.verify(spare(), [claim, {**claim, "quantity": "mu[0]"}])


@needs_program("pdflatex")
def test_text_stays_text_in_the_errata(tmp_path):
    errata = hostile_verdicts().errata()
    assert all(word in errata for word in ("As printed", "Counterexample", "Correct"))
    assert faults(tmp_path, errata) == []


def test_text_stays_text_in_a_notebook():
    page = hostile_verdicts()._repr_html_()
    assert "<math" in page
    assert "&lt;script&gt;" in page
    assert "<script" not in page


def test_latex_in_the_plain_notation_is_pointed_to_its_place():
    with pytest.raises(reliasym.InputError, match=r"p\[2,0\].*latex = "):
        reliasym.verify("cold_standby_general", [{"quantity": "p_{10}", "formula": "1"}])
