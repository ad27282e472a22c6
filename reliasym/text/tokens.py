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
       | (?P<sign>\*\*|[-+*/^,()\[\]{{}}])""",
    re.VERBOSE,
)
_SPACE = re.compile(r"[\s\u200b-\u200d\u2060-\u2063\ufeff]*")
_INDICES = re.compile(r"\s*\[([^\[\]]*)\]")


class Token(NamedTuple):
    kind: Literal["number", "superscript", "name", "indexed", "sign", "end"]
    text: str
    indices: tuple[str, ...] = ()


def tokenize(source: str, indexed: Collection[str] = ()) -> list[Token]:
    """The tokens of `source`. A name in `indexed` takes the square brackets after it as its indices."""
    text = unicodedata.normalize("NFC", source).translate(_PLAIN)
    tokens: list[Token] = []
    at = _skip_space(text, 0)
    while at < len(text):
        match = _TOKEN.match(text, at)
        if match is None:
            raise InputError(_stray(text[at]))
        word, at = match.group(), match.end()
        if match.lastgroup == "number":
            tokens.append(Token("number", word))
        elif match.lastgroup == "superscript":
            tokens.append(Token("superscript", unicodedata.normalize("NFKC", word).replace("−", "-")))
        elif match.lastgroup == "sign":
            tokens.append(Token("sign", "^" if word == "**" else word))
        elif word in indexed and (indices := _INDICES.match(text, at)):
            tokens.append(Token("indexed", word, tuple(each.strip() for each in indices[1].split(","))))
            at = indices.end()
        else:
            tokens.append(Token("name", word))
        at = _skip_space(text, at)
    return [*tokens, Token("end", "")]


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
