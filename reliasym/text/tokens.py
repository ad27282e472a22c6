"""Splitting an expression into tokens, with pasted mathematics read as its plain equivalent."""

import re
import unicodedata
from collections.abc import Collection
from fractions import Fraction
from typing import Literal, NamedTuple

from reliasym import limits
from reliasym.errors import InputError, shorten
from reliasym.text.names import NAME, SUPERSCRIPTS

CURLY_QUOTES = "“”„‟‘’‚«»"

_PLAIN = str.maketrans(
    dict.fromkeys("×·⋅∙∗•", "*") | dict.fromkeys("÷∕⁄", "/") | dict.fromkeys("−–—‐‑", "-") | {"√": " sqrt"}
)
_TOKEN = re.compile(
    rf"""(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)
       | (?P<superscript>[⁻⁺]?[{SUPERSCRIPTS}]+)
       | (?P<name>{NAME})
       | (?P<sign>\*\*|[-+*/^,()\[\]{{}}]|[<>]=?|;)""",
    re.VERBOSE,
)
LOGICAL_WORDS = ("and", "or", "not")
# The signs of conditions, and those that other languages and printed mathematics have for them.
_LOGICAL = re.compile(r"(?:and|or|not)\b|[<>=!]=|<>|=[<>]|&&?|\|\|?|[<>=!≤≥≠∧∨¬]", re.IGNORECASE)
_USUAL_SIGNS = {"=": "==", "<>": "!=", "≠": "!=", "≤": "<=", "≥": ">=", "=<": "<=", "!": "not", "¬": "not"}
_USUAL_SIGNS |= dict.fromkeys(("&", "&&", "∧"), "and") | dict.fromkeys(("|", "||", "∨"), "or")
_SPACE = re.compile(r"[\s\u200b-\u200d\u2060-\u2063\ufeff]*")
_INDICES = re.compile(r"\s*\[([^\[\]]*)\]")


class Token(NamedTuple):
    kind: Literal["number", "superscript", "name", "indexed", "sign", "end"]
    text: str
    indices: tuple[str, ...] = ()


def tokenize(
    source: str, indexed: Collection[str] = (), separators: bool = False, logic: bool = False
) -> list[Token]:
    """The tokens of `source`. A name in `indexed` takes the square brackets after it as its indices.

    Comparisons and semicolons are signs only with `separators`, and all those of conditions with `logic`.
    """
    refuse_raised_point(source)
    if re.search(r"√(?!\s*[(\[{])", source):
        raise InputError("√ needs brackets round what it covers, as in √(2*a)")
    text = re.sub(r"_\{(\w+)\}", r"_\1", unicodedata.normalize("NFC", source).translate(_PLAIN))
    tokens: list[Token] = []
    at = _skip_space(text, 0)
    while at < len(text):
        if logic and (found := _LOGICAL.match(text, at)):
            tokens.append(Token("sign", _USUAL_SIGNS.get(found[0], found[0].lower())))
            at = _skip_space(text, found.end())
            continue
        match = _TOKEN.match(text, at)
        if match is None or (text[at] in "<>;" and not separators):
            raise InputError(_stray(text[at]))
        word, at = match.group(), match.end()
        if match.lastgroup == "number":
            tokens.append(Token("number", word))
        elif match.lastgroup == "superscript":
            tokens.append(Token("superscript", unicodedata.normalize("NFKC", word).replace("−", "-")))
        elif match.lastgroup == "sign":
            tokens.append(Token("sign", "^" if word == "**" else word))
        elif word in indexed and (indices := _INDICES.match(text, at)):
            tokens.append(Token("indexed", word, tuple(index.strip() for index in indices[1].split(","))))
            at = indices.end()
        else:
            tokens.append(Token("name", word))
        at = _skip_space(text, at)
    return [*tokens, Token("end", "")]


def comma_in_number(before: str, after: str, more: bool = False) -> str:
    """The message for it. `more` says that another comma follows."""
    before, after = shorten(before), shorten(after)
    if more:
        return "expected one number, with no comma in it"
    message = f"{before},{after} has a decimal comma; write {before}.{after}"
    marks_thousands = len(after) == 3 and before.strip("+-0")
    return f"{message}, or {before}{after} if the comma marks thousands" if marks_thousands else message


def refuse_raised_point(source: str) -> None:
    """Older journals print 0·05 for 0.05."""
    if found := re.search(rf"(?<![\w.^])([0-9]+)[·⋅∙•](?!10\s*[\^⁻{SUPERSCRIPTS}])([0-9]+)", source):
        whole, rest = shorten(found[1]), shorten(found[2])
        raise InputError(
            f"{shorten(found[0])} is ambiguous: write {whole}.{rest}, or {whole}*{rest} for a product"
        )


def refuse_decimal_commas(listed: str) -> None:
    """In a list of numbers they show by a leading zero, or as the commas with no space among others."""
    groups = re.split(r",[ \t]+", listed.strip())
    is_mixed = len(groups) > 1 and all(re.fullmatch(r"[-+]?\d+(,\d+)?", group) for group in groups)
    if found := re.search(r"(?<![\w.])(\d+),(\d+)" if is_mixed else r"(?<![\w.])(\d+),(0\d+)", listed):
        message = comma_in_number(found[1], found[2])
        raise InputError(f"{message}. If these are two numbers, put a space after the comma")


def exact_number(text: str) -> Fraction:
    """The exact value of a decimal: 0.1 is 1/10."""
    digits, _, exponent = text.lower().partition("e")
    if len(digits) > limits.DIGITS or len(exponent) > 6 or abs(int(exponent or 0)) > limits.POWER_OF_TEN:
        raise InputError(
            f"the number {shorten(text, 20)} is past the limit of {limits.DIGITS} digits "
            f"and powers of ten up to {limits.POWER_OF_TEN}"
        )
    return Fraction(text)


def _skip_space(text: str, at: int) -> int:
    space = _SPACE.match(text, at)
    return space.end() if space else at


def _stray(character: str) -> str:
    if character in CURLY_QUOTES:
        return f"{character} is a curly quote; remove it"
    if character == "%":
        return "% is not understood; write a percentage as a fraction, 0.05 for 5%"
    if character == "\\":
        return "\\ is not understood; write plain names here, lambda for \\lambda"
    shown = f"'{character}'" if character.isprintable() else f"character U+{ord(character):04X}"
    return f"unexpected {shown}; an expression has numbers, names, + - * / ^ and brackets"
