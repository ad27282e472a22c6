"""The commands and environments that are understood, by what they print. Any other is refused by name."""

from reliasym.text.names import GREEK
from reliasym.verification.latex.row import QUAD


def _table(pairs: str) -> dict[str, str]:
    """From words such as "infty:∞"."""
    return {name: value for name, _, value in (pair.partition(":") for pair in pairs.split())}


_GREEK = GREEK | _table("epsilon:ϵ varepsilon:ε phi:ϕ varphi:φ vartheta:ϑ varrho:ϱ varsigma:ς varpi:ϖ")
CONVOLUTION, STIELTJES = "©", "Ⓢ"

# Commands that print one character.
SYMBOLS = {
    **_GREEK,
    **{f"{style}{name}": letter for name, letter in _GREEK.items() for style in ("up", "text")},
    **{f"Up{name.lower()}": letter for name, letter in GREEK.items() if name.istitle()},
    **{f"var{name}": letter for name, letter in GREEK.items() if name.istitle()},
    **_table(r"{:{ }:} %:% |:‖ lbrace:{ rbrace:} lbrack:[ rbrack:] lparen:( rparen:) vert:| lvert:| rvert:|"),
    **_table("mid:| Vert:‖ cdot:· cdotp:· centerdot:· bullet:· times:× ast:* star:* div:/ slash:/ prime:'"),
    **_table("infty:∞ ell:ℓ dagger:† dag:† emptyset:∅ varnothing:∅ circ:∘ int:∫ intop:∫ sum:∑ prod:∏ surd:√"),
    **_table("ldots:… cdots:… dots:… dotsc:… dotsb:… dotsm:… dotfill:… partial:∂ pm:± mp:∓ forall:∀ colon::"),
    **_table("equiv:= triangleq:= coloneqq:= eqqcolon:= approx:≈ simeq:≈ cong:≈ doteq:≈ sim:∼ ne:≠ neq:≠"),
    **_table("le:≤ leq:≤ leqslant:≤ ge:≥ geq:≥ geqslant:≥ lt:< gt:> ll:≪ gg:≫ in:∈ to:→ rightarrow:→"),
    **_table("longrightarrow:→ downarrow:→ textendash:– textemdash:— textminus:- textperiodcentered:·"),
    **_table("smallint:∫ diagup:/ texttimes:× textasteriskcentered:* dd:d #:# hdots:… vdots:… ddots:…"),
    **dict.fromkeys(("copyright", "textcopyright", "circledast", "convolution"), CONVOLUTION),
    **dict.fromkeys(("circledS", "stieltjes"), STIELTJES),
}
# Commands that print their own name in upright letters.
OPERATORS = {"exp", "ln", "log", "min", "max", "det", "lim", "Pr", "sinh", "cosh", "tanh"}
# Signs that part two equations as words do.
CONNECTIVES = {"Rightarrow", "Longrightarrow", "implies", "therefore", "iff", "Leftrightarrow", "&"}

SPACES = {
    ",": 3.0,
    "thinspace": 3.0,
    ":": 4.0,
    ">": 4.0,
    "medspace": 4.0,
    ";": 5.0,
    "thickspace": 5.0,
    "!": -3.0,
    "negthinspace": -3.0,
    "negmedspace": -4.0,
    "negthickspace": -5.0,
    " ": 6.0,
    "nobreakspace": 6.0,
    "space": 6.0,
    "enspace": 9.0,
    "enskip": 9.0,
    "quad": QUAD,
    "qquad": 2 * QUAD,
    "hfill": QUAD,
    "hfil": QUAD,
}
UNITS = {"mu": 1.0, "em": QUAD, "ex": 7.7, "pt": 1.8, "bp": 1.8, "mm": 5.1, "cm": 51.0, "in": 130.0}
DELIMITER_SIZES = {
    "middle",
    "right",
    "mright",
    *(size + side for size in ("big", "Big", "bigg", "Bigg") for side in ("", "l", "r", "m")),
}
# Commands that print nothing, with the number of arguments that go with them.
LAYOUT = {
    **dict.fromkeys(
        ("displaystyle", "textstyle", "scriptstyle", "scriptscriptstyle", "limits", "nolimits"), 0
    ),
    **dict.fromkeys(("tiny", "scriptsize", "footnotesize", "small", "normalsize", "large", "Large"), 0),
    **dict.fromkeys(("LARGE", "huge", "Huge", "strut", "mathstrut", "relax", "protect", "boldmath"), 0),
    **dict.fromkeys(("allowbreak", "nobreak", "displaybreak", "par", "noindent", "xspace", "qedhere"), 0),
    **dict.fromkeys(("(", ")", "[", "]", "/", "-", "upshape", "itshape", "normalfont", "unskip"), 0),
    **dict.fromkeys(("centering", "bigskip", "medskip", "smallskip", "allowdisplaybreaks"), 0),
    **dict.fromkeys(("linebreak", "break", "funcapply", "IEEEyesnumber", "IEEEnonumber", "qed"), 0),
    **dict.fromkeys(("vphantom", "vspace", "color", "textcolor", "noalign", "scalebox"), 1),
    "resizebox": 2,
}
# Commands that print their argument as it is.
WRAPPERS = {"mathop", "mathbin", "mathrel", "mathord", "mathopen", "mathclose", "mathpunct", "mathinner"}
WRAPPERS |= {"smash", "boxed", "ensuremath", "lefteqn", "shoveleft", "shoveright", "mathclap", "MoveEqLeft"}

# The font of each, where it may tell two symbols apart.
FONTS = {
    **dict.fromkeys(("mathrm", "mathit", "mathnormal", "mathup", "mathtt", "operatorname"), ""),
    **dict.fromkeys(("mathbf", "boldsymbol", "bm", "pmb", "mathbfit", "varvec"), "bold"),
    **_table("mathsf:sans mathcal:script mathscr:script mathbb:open mathbbm:open Bbb:open mathfrak:gothic"),
}
FONT_SWITCHES = {"rm": "", "it": "", "mit": "", "tt": "", "bf": "bold", "sf": "sans", "cal": "script"}
TEXT_FONTS = {
    **dict.fromkeys(("text", "textrm", "textit", "textup", "textnormal", "texttt", "textsc", "emph"), ""),
    "mbox": "",
    "hbox": "",
    "textbf": "bold",
    "textsf": "sans",
}
ACCENTS = _table("bar:bar overline:bar widebar:bar tilde:tilde widetilde:tilde hat:hat widehat:hat")
ACCENTS |= _table("dot:dot ddot:ddot check:check")
FRACTIONS = {"frac", "dfrac", "tfrac", "cfrac", "nicefrac", "sfrac"}
BINOMIALS = {"binom", "dbinom", "tbinom"}

HEADINGS = ("part", "chapter", "section", "subsection", "subsubsection", "paragraph", "subparagraph")

# Environments that only break and align lines, with the number of their arguments.
DISPLAYS = {
    **dict.fromkeys(
        ("equation", "displaymath", "math", "dmath", "multline", "gather", "align", "flalign"), 0
    ),
    "eqnarray": 0,
    "alignat": 1,
    "IEEEeqnarray": 1,
    "empheq": 1,
}
LINES = DISPLAYS | {
    "aligned": 0,
    "gathered": 0,
    "split": 0,
    "multlined": 0,
    "subequations": 0,
    "alignedat": 1,
}
# Environments that hold entries, with the brackets that they print.
TABLES = {
    **dict.fromkeys(("array", "tabular", "matrix", "smallmatrix"), ""),
    **_table("pmatrix:() bmatrix:[] Bmatrix:{} vmatrix:|| Vmatrix:‖‖ cases:{ dcases:{"),
}
# Plain TeX's commands for the same.
PLAIN_ENVIRONMENTS = _table("eqalign:aligned displaylines:gathered matrix:matrix pmatrix:pmatrix")
PLAIN_ENVIRONMENTS["substack"] = "gathered"

# Characters that word processors and PDF files have for the signs of mathematics.
CHARACTERS = {
    **dict.fromkeys("⋅∙•", "·"),
    **dict.fromkeys("∗⋆⁎", "*"),
    **dict.fromkeys("−‐‑‒", "-"),
    **dict.fromkeys("′’ʹ", "'"),
    **dict.fromkeys("÷∕⁄", "/"),
    **dict.fromkeys("≡≔", "="),
    **dict.fromkeys("≃≅", "≈"),
    **_table("∣:| ⨯:× ⋯:… Ø:∅ ⊛:© ⓒ:© Ⓒ:© ⓢ:Ⓢ ∆:Δ 〖:{ 〗:}"),
    # Text in Adobe's Symbol font is copied as its own codes, moved to U+F000.
    **{chr(0xF000 + ord(sign)): sign for sign in " !()*+,-./0123456789<=>[]|"},
    **{
        chr(0xF000 + ord(code)): sign
        for code, sign in _table(
            "a:α b:β g:γ d:δ e:ε z:ζ h:η q:θ k:κ l:λ m:μ n:ν x:ξ p:π r:ρ s:σ t:τ f:ϕ j:φ c:χ y:ψ w:ω "
            "G:Γ D:Δ Q:Θ L:Λ F:Φ W:Ω ¥:∞ ´:× ¢:' å:∑ ò:∫ ×:·"
        ).items()
    },
}
COMBINING = {"\u0304": "bar", "\u0305": "bar", "\u0303": "tilde", "\u0302": "hat", "\u0307": "dot"}
INVISIBLE = "\u200b\u200c\u200d\u2060\u2061\u2062\u2063\ufeff▒"
