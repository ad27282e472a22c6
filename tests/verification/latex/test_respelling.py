"""Two sources that print alike read alike."""

import html
import random
import re
import subprocess
from collections import Counter

import pytest
from support import needs_program

import reliasym
from reliasym.verification.loading import read_claims

MODEL = reliasym.load("cold_standby_general")
# A formula is a list of items: a token, ("_", script), ("^", script), ("/", top, bottom) or ("(", inside).
LAM, MU = [r"\lambda"], [r"\mu"]
P10, P12, MU0, MU1 = (
    [letter, ("_", list(index))] for letter, index in [("p", "10"), ("p", "12"), (r"\mu", "0"), (r"\mu", "1")]
)
G = ["g", ("^", ["*"]), ("(", LAM)]
SQUARE = ("^", ["2"])
CLAIMS = [
    ("mtsf", None, [("/", [*MU0, "+", *MU1], ["1", "-", *P10])], "holds"),
    ("mtsf", None, [("/", ["2", "-", *G], [*LAM, ("(", ["1", "-", *G])])], "holds"),
    ("mtsf", "exponential", [("/", ["1", "2", *LAM, "+", "6", *MU], ["6", *LAM, SQUARE])], "holds"),
    ("mtsf", "exponential", [("/", ["2", *LAM, "+", *MU], [("(", ["2", *LAM]), SQUARE])], "fails"),
    ("p[1,2]", None, ["1", "-", *P10], "holds"),
    ("p[1,2]", None, ["1", "-", *P10, *P12], "fails"),
    ("p[1,2]", "fixed", ["1", "-", "e", ("^", ["-", *LAM, "/", *MU])], "holds"),
]


def drawn(rng, depth=2):
    items = []
    for term in range(rng.randint(1, 3)):
        items += [rng.choice("+-")] if term else []
        items += rng.choice([[], [], ["2"], ["1", "2"]])
        for _ in range(rng.randint(1, 2)):
            items += factor(rng, depth)
    return items


def factor(rng, depth):
    kind = rng.randrange(7 if depth else 3)
    if kind < 2:
        return rng.choice([LAM, MU, P10, P12, MU0, MU1, G])
    if kind == 2:
        return [*rng.choice([LAM, MU]), SQUARE]
    if kind == 3:
        return [("/", drawn(rng, depth - 1), drawn(rng, depth - 1))]
    if kind == 4:
        return ["e", ("^", ["-", *drawn(rng, 0)])]
    return [("(", drawn(rng, depth - 1)), *rng.choice([[], [SQUARE]])]


def plain(items):
    forms = {"_": "_{%s}", "^": "^{%s}", "(": "(%s)", "/": r"\frac{%s}{%s}"}
    return " ".join(
        item if isinstance(item, str) else forms[item[0]] % tuple(map(plain, item[1:])) for item in items
    )


def respelled(items, rng, in_script=False):
    """With braces round any stretch, and other spellings of each item."""
    pieces = []
    for item in items:
        is_script = not isinstance(item, str) and item[0] in "_^"
        in_number = item in tuple("0123456789") and pieces
        if pieces and not (is_script or in_number or in_script) and rng.random() < 0.2:
            pieces.append(
                rng.choice([r"\,", r"\!", r"\;", "{}", r"\hspace{1pt}", r"\text{ }", "%\n", r"\relax"])
            )
        pieces.append(spelled(item, rng, in_script))
    for _ in range(rng.randrange(3)):
        start, end = sorted(rng.choices(range(len(pieces)), k=2))
        if pieces[start][0] not in "_^":
            pieces[start : end + 1] = ["{" + " ".join(pieces[start : end + 1]) + "}"]
    return " ".join(pieces)


def spelled(item, rng, in_script):
    if item == "*":
        return rng.choice(["*", r"\ast"])
    if isinstance(item, str):
        return (
            rng.choice(
                ["%s", "%s", "{{%s}}", *([r"\mathrm{%s}", r"\mathit{%s}", r"{\rm %s}"] * item.isalnum())]
            )
            % item
        )
    kind, *parts = item
    inner = tuple(respelled(part, rng, in_script or kind == "_") for part in parts)
    if kind in "_^":
        return kind + (inner[0] if len(inner[0]) == 1 else "{" + inner[0] + "}")
    forms = {
        "/": [r"\frac{%s}{%s}", r"{%s \over %s}"],
        "(": ["(%s)", r"\left(%s\right)", r"\bigl(%s\bigr)", "{(}%s{)}"],
    }
    return rng.choice(forms[kind]) % inner


def reading(latex):
    return read_claims({"claims": [{"quantity": "1", "latex": latex}]}, "paper", MODEL).claims[0].formula.text


def outcome(latex):
    try:
        return reading(latex)
    except reliasym.InputError as error:
        return f"refused: {'ambiguous' in str(error)}"


@pytest.mark.parametrize("seeds", [range(25), pytest.param(range(25, 1500), marks=pytest.mark.slow)])
def test_a_respelling_has_the_same_reading(seeds):
    refused = 0
    for seed in seeds:
        rng = random.Random(seed)
        formula = drawn(rng)
        expected = outcome(plain(formula))
        refused += expected.startswith("refused")
        for source in (respelled(formula, rng) for _ in range(3)):
            assert outcome(source) == expected, source
    assert refused < len(seeds) / 4


def test_a_respelling_has_the_same_verdict():
    rng = random.Random(1)
    rows = [row for row in CLAIMS for _ in range(4)]
    claims = [
        {"quantity": name, "case": case, "latex": respelled(items, rng)} for name, case, items, _ in rows
    ]
    assert [one.verdict for one in reliasym.verify(MODEL, claims)] == [row[3] for row in rows]


def printed(sources, folder):
    """For each source, the letters, digits and signs that pdflatex sets, each with its size."""
    pages = "".join(f"\\[{source}\n\\]\\newpage\n" for source in sources)
    preamble = r"\documentclass{article}\usepackage{amsmath}\pagestyle{empty}"
    preamble += r"\usepackage[paperwidth=1500mm]{geometry}"
    (folder / "a.tex").write_text(f"{preamble}\\begin{{document}}\n{pages}\\end{{document}}")
    subprocess.run(["pdflatex", "-halt-on-error", "a.tex"], cwd=folder, check=True, capture_output=True)
    subprocess.run(["pdftohtml", "-xml", "-zoom", "3", "a.pdf"], cwd=folder, check=True, capture_output=True)
    xml = (folder / "a.xml").read_text(errors="replace")
    fonts = re.findall(r'<fontspec id="(\d+)" size="(\d+)" family="([^"]*)"', xml)
    sizes = {number: size for number, size, family in fonts if "CMEX" not in family}  # not the large brackets
    return [
        Counter(
            (character, sizes[font])
            for font, run in re.findall(r'font="(\d+)">(.*?)</text>', page)
            for character in html.unescape(re.sub("<.*?>", "", run))
            if font in sizes and (character.isalnum() or character in "+−∗")
        )
        for page in xml.split("<page ")[1:]
    ]


@needs_program("pdflatex")
@needs_program("pdftohtml")
def test_pdflatex_prints_the_respellings_alike(tmp_path):
    rng = random.Random(2)
    formulas = [*(row[2] for row in CLAIMS), *(drawn(rng) for _ in range(40))]
    sources = [source for formula in formulas for source in (plain(formula), respelled(formula, rng))]
    *pages, first, second = printed([*sources, r"\lambda^{12}", r"\lambda^12"], tmp_path)
    assert len(pages) == len(sources)
    assert pages[::2] == pages[1::2]
    assert first != second
