"""Pasted LaTeX, cleared of its layout and parsed."""

import re
import unicodedata
from collections.abc import Callable
from functools import cache
from itertools import accumulate
from pathlib import Path

import lark

from reliasym import limits
from reliasym.errors import InputError, shorten
from reliasym.text.names import GREEK, SUPERSCRIPTS
from reliasym.text.tokens import refuse_raised_point

_COMMANDS = {
    **GREEK,
    **{f"var{name}": GREEK[name] for name in ("epsilon", "theta", "phi", "rho", "sigma", "pi")},
    **dict.fromkeys(("cdot", "times", "ast", "star"), "*"),
    **dict.fromkeys(("dfrac", "tfrac", "cfrac", "frac"), r"\frac"),
    **dict.fromkeys(("text", "textrm", "mathit", "operatorname", "mathrm"), r"\mathrm"),
    **dict.fromkeys(
        ("quad", "qquad", "displaystyle", "textstyle", "limits", "nonumber", "notag", "hfill"), " "
    ),
    **dict.fromkeys(("left", "right", "mathbf", "boldsymbol", "rm", "it", "bf"), " "),
    **{size + side: " " for size in ("big", "Big", "bigg", "Bigg") for side in ("", "l", "r")},
    **{name: f"\\{name} " for name in ("sum", "over", "sqrt", "exp", "ln", "log", "bar", "tilde", "hat")},
    "overline": r"\bar ",
    "widetilde": r"\tilde ",
    "widehat": r"\hat ",
    "prime": "'",
    "emptyset": "Ø",
    "div": "/",
    "lbrace": r"\{",
    "rbrace": r"\}",
    "lbrack": "[",
    "rbrack": "]",
    "infty": r"\mathrm{inf}",
}
_LAYOUT = re.compile(
    r"""\\\\\*?(?:\[\s*-?[\d.]+\s*(?:pt|ex|em|mm|cm)\s*\])?
      | \\begin\s*\{(?:array|tabular|alignat|alignedat)\*?\}\s*(?:\[[tbc]\]\s*)?\{(?:[^{}]|\{[^{}]*\})*\}
      | \\begin\s*\{(?:aligned|gathered)\}\s*\[[tbc]\]
      | \\(?:begin|end|tag|label)\s*\{[^{}]*\}
      | \\(?:left|right)\s*\. | \\[,;:!\ ()\[\]] | [$&~] | \{\s*\}""",
    re.VERBOSE,
)
_GAP = r"(?:[\s&~]|\{\s*\}|\\[,;:! ]|\\q?quad\b|\\(?:left|right)\s*\.){0,40}"
_NUMBERED = r"(?:\\left)?\(\s*\{?\s*\d[\d.]*[a-z]?\s*\}?\s*(?:\\right)?\)"
_EQUATION_NUMBER = re.compile(
    rf"\\(?:q?quad|hfill|eqno)\s*(?:{_NUMBERED}|(?:\\text)?\{{{_NUMBERED}\}})(?=[\s$.,]*(?:$|\\\\|\\end))"
)
# A subscript, or a superscript that lists states.
_LISTS = re.compile(r"(?:_\s*\{|\^\s*\{[\s*']*[(\[])(?:\\mathrm\{\w+\}|[^{}])*+\}")
_SIGNS = str.maketrans(dict.fromkeys("×·⋅∗", "*") | dict.fromkeys("−–", "-") | {"′": "'", "’": "'"})


def parse_latex(source: str, is_word: Callable[[str], bool]) -> lark.Tree[lark.Token]:
    """`is_word` says whether a run of letters is one name, and not a product."""
    if len(source) > 20 * limits.EXPRESSION_SIZE:
        raise InputError(f"the expression is past the limit of {20 * limits.EXPRESSION_SIZE} characters")
    plain = _plain(source)
    plain = re.sub(
        r"\\mathrm\{\w+\}|_\s*(?:\{[^{}]*\}|\w)|\^\s*\{[\s*']*[(\[][\w\s,]+[)\]]\s*\}|\\[a-z]+|([A-Za-z]{2,})",
        lambda run: rf"\mathrm{{{run[1]}}}" if run[1] and is_word(run[1]) else run[0],
        plain,
    )
    _refuse_unclear(plain)
    try:
        return _parser().parse(plain)
    except lark.UnexpectedInput as error:
        at_end = isinstance(error, lark.UnexpectedToken) and error.token.type == "$END"
        if at_end:
            raise InputError("the LaTeX ends too soon; a bracket or a term is missing") from None
        rest = shorten(plain[error.pos_in_stream :], 20)
        hint = "; a decimal needs a point, not a comma" if re.match(r",\d", rest) else ""
        raise InputError(f"the LaTeX is not understood at '{rest}'{hint}") from None


def _plain(source: str) -> str:
    refuse_raised_point(re.sub(r"\s*\\cdot\s*(?=0\d)|(?<=\b0)\s*\\cdot\s*", "·", source))
    text = re.sub(r"[₀-₉]+", r"_{\g<0>}", source)
    text = re.sub(rf"⁻?[{SUPERSCRIPTS}]+", r"^{\g<0>}", text)
    text = _EQUATION_NUMBER.sub(" ", unicodedata.normalize("NFKC", text).translate(_SIGNS))
    if re.search(rf"-{_GAP}\\\\{_GAP}-", text):
        raise InputError(
            "a minus on both sides of a line break is ambiguous: one sign repeated, or two; keep one of them"
        )
    text = _LAYOUT.sub(" ", re.sub(rf"(\\times|\\cdot|\*){_GAP}\\\\(?={_GAP}\1)", " ", text))
    if control := re.search(r"[\b\f]|\t(?:imes|heta|au|ilde)|\n(?:u\b)", text):
        raise InputError(
            f"a backslash was lost before '{shorten(text[control.end() :], 10)}'; put LaTeX in single quotes"
        )
    text = re.sub(r"\\([A-Za-z]+)", _command, text.replace(r"\_", "_"))
    text = re.sub(r"\\mathrm\s*\{\s*(\w+)\s*\}", r"\\mathrm{\1}", text)
    text = re.sub(r"([_^])\s*\{\s*\{([^{}]*)\}\s*\}", r"\1{\2}", text)  # as MathType doubles its braces
    text = re.sub(r"\^\s*\{\s*\*\s*\^\s*(?:\{([\s']+)\}|('))\s*\}", r"^{*\1\2}", text)
    text = re.sub(r"\\bar\s*\{([^(){}]+(?:\{\w+\})?)(\(\s*\w\s*\))\s*\}", r"\\bar {\1}\2", text)
    text = re.sub(r"_\s*\\mathrm\{(\w+)\}", r"_{\1}", text)
    text = _LISTS.sub(lambda found: re.sub(r"\\mathrm\{(\w+)\}", r"\1", found[0]), text)
    # TeX takes one digit as an argument of \frac.
    text = re.sub(
        r"\\frac\s*(\d)\s*(\d)?", lambda m: rf"\frac{{{m[1]}}}" + (f"{{{m[2]}}}" if m[2] else ""), text
    )
    return text.strip().rstrip(".,; ")


def _command(found: re.Match[str]) -> str:
    if found[1] not in _COMMANDS:
        hint = "; write it as a formula, with integral(...)" if found[1] == "int" else ""
        raise InputError(f"the LaTeX command \\{shorten(found[1])} is not understood{hint}")
    return _COMMANDS[found[1]]


def _refuse_unclear(plain: str) -> None:
    if not plain:
        raise InputError("the expression is empty")
    if loose := re.search(r"([_^])\s*(\d)(\d+)", plain):
        mark, first, rest = loose.groups()
        raise InputError(
            f"{shorten(loose[0])} is ambiguous: LaTeX takes only the {first}; "
            f"write {mark}{{{shorten(first + rest)}}} or {mark}{{{first}}} {shorten(rest)}"
        )
    if "=" in re.sub(r"_\s*\{[^{}]*\}", "", plain):
        raise InputError("give only the right-hand side; the left-hand side is the quantity")
    depths = accumulate((each in "([{") - (each in ")]}") for each in plain)
    if max(depths) > limits.NESTING or re.search(rf"(\\[a-z]+\s*){{{limits.NESTING}}}", plain):
        raise InputError(f"brackets are nested past the limit of {limits.NESTING} levels")


@cache
def _parser() -> lark.Lark:
    return lark.Lark(Path(__file__).with_name("latex.lark").read_text(encoding="utf-8"), parser="lalr")
