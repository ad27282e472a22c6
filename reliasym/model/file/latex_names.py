"""The harmless mathematics that a parameter's `latex` field may hold."""

import re

from reliasym.errors import InputError, shorten
from reliasym.text.names import GREEK

_SYMBOLS = {*GREEK, "varepsilon", "vartheta", "varphi", "varrho", "varsigma", "varpi", "ell", "infty"}
_SYMBOLS |= {"prime", "ast", "star", "circ", "dagger", "min", "max"}
_WRAPPERS = {"bar", "hat", "tilde", "dot", "ddot", "check", "overline", "widehat", "widetilde"}
_FONTS = {"mathrm", "mathit", "mathbf", "mathsf", "text"}  # TeX takes these as a script without braces
_WRAPPERS |= {*_FONTS, "mathcal"}
_LONGEST = 120


def check_latex(latex: str) -> None:
    """Raises unless the text is one well-formed symbol: letters with accents, subscripts and superscripts."""
    if len(latex) > _LONGEST:
        raise InputError(f"the LaTeX for a symbol is past the limit of {_LONGEST} characters")
    if re.search(r"[\a-\r][A-Za-z]", latex):
        raise InputError("the LaTeX has lost a backslash; put it in single quotes, or in Python a raw string")
    tokens = re.findall(r"\\[A-Za-z]+|\S", latex)[::-1]
    _sequence(tokens)
    if tokens:
        raise InputError("the LaTeX has a } without its {")


def _sequence(tokens: list[str]) -> None:
    scripts: set[str] = set()
    while tokens and tokens[-1] != "}":
        if tokens[-1] not in ("_", "^", "'"):
            scripts.clear()
            _item(tokens)
            continue
        mark = tokens.pop()
        if mark.replace("'", "^") in scripts:
            raise InputError("the LaTeX has a double subscript or superscript; group it with { }")
        scripts.add(mark.replace("'", "^"))
        if mark == "'":
            while tokens and tokens[-1] == "'":
                tokens.pop()
        else:
            _argument(tokens, mark)


def _argument(tokens: list[str], owner: str) -> None:
    if not tokens or tokens[-1] in ("_", "^", "'", "}"):
        raise InputError(f"in the LaTeX, {owner} needs something after it")
    command = tokens[-1][1:]
    is_font_of_script = command in _FONTS and owner in ("_", "^")
    if command in (*_WRAPPERS, "min", "max") and not is_font_of_script:
        raise InputError(f"in the LaTeX, put {tokens[-1]} after {owner} in braces")
    _item(tokens)


def _item(tokens: list[str]) -> None:
    token = tokens.pop()
    if token == "{":
        _sequence(tokens)
        if not tokens:
            raise InputError("the LaTeX has a { without its }")
        tokens.pop()
    elif token == "\\text":
        _text(tokens)
    elif token[0] == "\\" and token[1:] in _WRAPPERS:
        _argument(tokens, token)
    elif not (token[0] == "\\" and token[1:] in _SYMBOLS) and not re.fullmatch(r"[A-Za-z0-9,.*+()-]", token):
        raise InputError(
            f"'{shorten(token)}' is not allowed in the LaTeX for a symbol; "
            "use letters, digits, Greek letters such as \\mu, accents such as \\bar, and _ ^ { }"
        )


def _text(tokens: list[str]) -> None:
    words = re.match(r"\{[A-Za-z0-9,.-]*\}", "".join(reversed(tokens)))
    if words is None:
        raise InputError("in the LaTeX, \\text takes plain words in braces")
    del tokens[-len(words[0]) :]
