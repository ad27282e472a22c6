"""Splitting a manuscript's tokens into headings, words and mathematics."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import TypeAlias

from reliasym.errors import InputError
from reliasym.text.names import GREEK
from reliasym.verification.latex import commands
from reliasym.verification.latex.tokens import PARAGRAPH, Place, Stream, Token, source_of, tokenize

_PICTURES = ("tikzpicture", "picture", "pspicture", "thebibliography", "algorithmic")
_UNPRINTED = ("label", "ref", "eqref", "cite", "citep", "citet", "includegraphics", "begin", "end", "pdfinfo")
_STRUCK_OUT = ("sout", "deleted", "todo")
_ONLY_IN_MATHEMATICS = {"^", *(f"\\{name}" for name in (*commands.FRACTIONS, *GREEK))}
_JOINS = ("+", "-", "=", "/", r"\times", r"\cdot", r"\approx")
# What ends a formula outside its dollar signs, as in $p_{01}$ = 1 or $A = 99.9$\%.
_ENDING = re.compile(r" ?[-+=/] ?\d*\.?\d+(?!\d| ?[-+/^(*])( ?(%|per ?cent\b))?| ?(%|per ?cent\b)")
_ONE_NUMBER = ("equation", "multline", "dmath")


@dataclass(frozen=True)
class Heading:
    level: int
    text: str


@dataclass(frozen=True)
class Words:
    """Without commands. A new paragraph is a line break."""

    text: str
    place: Place


@dataclass(frozen=True)
class Mathematics:
    tokens: tuple[Token, ...]
    place: Place
    is_inline: bool
    has_one_number: bool = True  # and not one for each line


Passage: TypeAlias = Heading | Words | Mathematics
Report: TypeAlias = Callable[[Place, str], None]


def passages(tokens: Sequence[Token], report: Report) -> list[Passage]:
    """Those of the document, without its preamble. `report` is told of mathematics that cannot be found."""
    found: list[Passage] = []
    for passage in _scanned(Stream(_document(tokens)), report):
        if isinstance(passage, Mathematics):
            _append_mathematics(found, passage)
        elif isinstance(passage, Words) and found and isinstance(last := found[-1], Mathematics):
            ending = _ENDING.match(passage.text) if last.is_inline else None
            if ending:
                source = re.sub("%|per ?cent", r"\\%", ending[0])
                found[-1] = replace(last, tokens=(*last.tokens, *_at(last.place, source)))
            found.append(replace(passage, text=passage.text[ending.end() if ending else 0 :]))
        else:
            found.append(passage)
    return list(_without_fragments(found, report))


def _document(tokens: Sequence[Token]) -> Sequence[Token]:
    marks = {
        token.text: at
        for at, token in reversed(list(enumerate(tokens)))
        if token.text in (r"\begin", r"\end") and source_of(tokens[at + 1 : at + 11]) == "{document}"
    }
    return tokens[marks.get(r"\begin", 0) : marks.get(r"\end", len(tokens))]


def _scanned(stream: Stream, report: Report) -> Iterator[Passage]:
    words: list[Token] = []
    while stream:
        token = stream.take()
        try:
            passage = _passage(token, stream, words)
        except InputError as error:
            report(token.place, str(error))
            continue
        if passage or not stream:
            yield from _words(words, report)
            words = []
        if passage:
            yield passage


def _passage(token: Token, stream: Stream, words: list[Token]) -> Passage | None:
    """The heading or the mathematics that begins with this token. Any other text is added to `words`."""
    name = token.text[1:] if token.text.startswith("\\") else ""
    if token.text == "$":
        closing = "$$" if stream.skip("$") else "$"
        return Mathematics(_until(closing, stream), token.place, is_inline=closing == "$")
    if name in ("(", "["):
        return Mathematics(
            _until(r"\)" if name == "(" else r"\]", stream), token.place, is_inline=name == "("
        )
    if name == "ensuremath":
        return Mathematics(tuple(stream.argument(token.text)), token.place, is_inline=True)
    if name in commands.HEADINGS:
        stream.skip("*")
        stream.option()
        title = stream.argument(token.text)
        stream.put_back(title)  # for the equations that it may hold
        return Heading(commands.HEADINGS.index(name), " ".join(_text(title).split()))
    if name not in (*_UNPRINTED, *_STRUCK_OUT):
        words.append(token)
        return None
    stream.option()
    argument = source_of(stream.argument(token.text)).strip()
    kind = argument.removesuffix("*")
    if name == "begin" and kind in commands.DISPLAYS:
        for _ in range(commands.DISPLAYS[kind]):
            stream.argument(argument)
        return Mathematics(
            _until(f"\\end{{{argument}}}", stream), token.place, kind == "math", kind in _ONE_NUMBER
        )
    if name == "begin" and kind in _PICTURES:
        _until(f"\\end{{{argument}}}", stream)
    return None


def _until(closing: str, stream: Stream) -> tuple[Token, ...]:
    """The tokens before `closing`. Without it, what follows the next paragraph or heading stays unread."""
    inside: list[Token] = []
    depth = 0
    is_environment = closing.startswith(r"\end")
    while (
        stream
        and stream.peek()[1:] not in commands.HEADINGS
        and (is_environment or stream.peek() != PARAGRAPH)
    ):
        is_first = closing.startswith(stream.peek()) and (depth <= 0 or closing != "$")
        if is_first and stream.ahead(len(closing)).startswith(closing):
            stream.skip_source(len(closing))
            return tuple(inside)
        inside.append(stream.take())
        depth += {"{": 1, "}": -1}.get(inside[-1].text, 0)
    raise InputError(f"a closing {closing} is missing")


def _text(tokens: Sequence[Token]) -> str:
    signs = {PARAGRAPH: "\n", r"\item": "\n", "~": " ", r"\_": "_", "{": "", "}": "", "\\\\": " ", "\\ ": " "}
    signs[r"\%"] = "%"
    text = "".join(signs.get(token.text, token.text + " " * (len(token.text) > 2)) for token in tokens)
    return re.sub(r"\\penalty \d+|\\([A-Za-z]+ |.)", "", text)


def _words(tokens: Sequence[Token], report: Report) -> Iterator[Words]:
    stray = next((token for token in tokens if token.text in _ONLY_IN_MATHEMATICS), None)
    if stray and Token("=") in tokens:
        report(stray.place, "this looks like an equation, but stands in no known environment for mathematics")
    if tokens:
        yield Words(_text(tokens), tokens[0].place)


def _at(place: Place, source: str) -> list[Token]:
    return [replace(token, place=place) for token in tokenize(source)]


def _append_mathematics(found: list[Passage], new: Mathematics) -> None:
    """Joins up a formula that was typed in pieces, as word processors export them."""
    gap = found[-1].text if found and isinstance(found[-1], Words) else ""
    before = found[-2 if gap else -1] if len(found) > bool(gap) else None
    shown = [token.text for token in new.tokens if token.text not in (" ", "&", r"\quad", r"\qquad", r"\,")]
    if isinstance(before, Mathematics):
        last = next((token.text for token in reversed(before.tokens) if token.text != " "), "")
        is_next = re.fullmatch(r"\s*" if new.is_inline else r"[\s.…]*(\([\d.]+\))?\s*", gap)
        goes_on = is_next and (last in _JOINS or (shown and shown[0] in _JOINS))
        has_operator = (
            new.is_inline and before.is_inline and re.fullmatch(r" ?([\d.]* ?[-+=/] ?[\d.]* ?)+", gap[:40])
        )
        if goes_on or has_operator:
            joint = _at(new.place, gap if has_operator else r"\\ ")
            tokens = (*before.tokens, *joint, *new.tokens)
            found[-2 if gap else -1 :] = [
                replace(before, tokens=tokens, is_inline=before.is_inline and new.is_inline)
            ]
            return
    name = re.search(r"(?<![-+*/\w])(?<![-+*/] )([A-Z]+) ?(=)? ?$", gap[-30:])
    if name and (name[2] or shown[:1] == ["="]):  # as in MTSF = $...$
        found[-1] = Words(gap[: -len(name[0])], new.place)
        new = replace(new, tokens=(*_at(new.place, f"\\mathrm{{{name[1]}}}{name[2] or ''}"), *new.tokens))
    found.append(new)


def _without_fragments(found: Sequence[Passage], report: Report) -> Iterator[Passage]:
    """An equation that goes on in the text round it would be misread."""
    texts = ["", *(passage.text if isinstance(passage, Words) else "" for passage in found), ""]
    for passage, before, after in zip(found, texts, texts[2:], strict=False):
        if isinstance(passage, Mathematics) and passage.is_inline:
            signs = re.findall(r"([=+]) ?$", before[-2:]) + re.findall(r"^ ?([=+]|[-/] ?[\d(])", after[:4])
            if "=" in signs or (signs and Token("=") in passage.tokens):
                report(passage.place, "a part of this equation stands outside the signs for mathematics")
                continue
        yield passage
