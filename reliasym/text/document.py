"""A TOML file as people save it: decoded, parsed, and able to put a line number on a problem."""

import codecs
import re
import tomllib
import unicodedata
import warnings
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from decimal import Decimal
from pathlib import Path

from reliasym import limits
from reliasym.errors import InputError, ModelWarning, Problem, shorten
from reliasym.text.layout import key_lines, mend, misreadings
from reliasym.text.tokens import CURLY_QUOTES, comma_in_number

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SPACES = str.maketrans(
    dict.fromkeys("\u00a0\u2002\u2003\u2007\u2009\u200a\u202f\u3000", " ") | dict.fromkeys("\u200b\ufeff", "")
)
# Western text has few accented letters in a row, unlike other code pages, and no pairs like those of UTF-8.
_NOT_WESTERN = re.compile(rb"[\xa1-\xff]{4}|[\xc3\xce\xcf][\x80-\xbf]")
# tomllib's work grows with the square of the parts in a dotted key.
_DEEP_KEY = re.compile(rf"""(?:\.[ \t]*+(?:[\w-]++|"[^"\n]*+"|'[^'\n]*+')[ \t]*+){{{5 * limits.NESTING}}}""")


@dataclass(frozen=True)
class Document:
    file: str
    text: str
    data: Mapping[str, object]

    def place(self, problems: Iterable[Problem]) -> tuple[Problem, ...]:
        """The problems, each with this file and the line of its key, or of the nearest key above it."""
        unplaced = tuple(problems)
        lines = (
            {_folded(path): line for path, line in reversed(key_lines(self.text).items())} if unplaced else {}
        )

        def line_of(problem: Problem) -> int | None:
            paths = (_folded(problem.path[:depth]) for depth in range(len(problem.path), 0, -1))
            return next((lines[path] for path in paths if path in lines), None)

        placed = (
            each if each.file else replace(each, file=self.file, line=line_of(each)) for each in unplaced
        )
        return tuple(sorted(placed, key=lambda problem: problem.line or 0))


def _folded(path: tuple[str | int, ...]) -> tuple[str | int, ...]:
    """Keys of the format have any letter case; a user's own names, one level down, keep theirs."""
    return tuple(key.casefold() if isinstance(key, str) and at != 1 else key for at, key in enumerate(path))


def read_document(path: Path) -> Document:
    try:
        with path.open("rb") as file:
            raw = file.read(limits.FILE_BYTES + 1)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    if len(raw) > limits.FILE_BYTES:
        raise InputError(
            Problem(f"the file is past the limit of {limits.FILE_BYTES:,} bytes", file=str(path))
        )
    try:
        text = _decode(raw, path)
    except UnicodeDecodeError:
        raise InputError(Problem("this is not a text file; save it as UTF-8", file=str(path))) from None
    return parse_document(text, str(path))


def _decode(raw: bytes, path: Path) -> str:
    for mark, encoding in _MARKS:
        if raw.startswith(mark):
            return raw.decode(encoding)
    if b"\0" in raw[:200]:  # UTF-16 without its mark: every other byte of plain text is zero
        return raw.decode("utf-16-le" if raw[1:200:2].count(0) > raw[0:200:2].count(0) else "utf-16-be")
    try:
        return raw.decode("utf-8")
    except UnicodeDecodeError:
        if foreign := _NOT_WESTERN.search(raw):
            line = raw.count(b"\n", 0, foreign.start()) + 1
            message = "not UTF-8, so read as Windows-1252, which seems to garble this line; save it as UTF-8"
            warnings.warn(f"{path}:{line}: {message}", ModelWarning, 2)
        return raw.decode("cp1252")


def parse_document(source: str, file: str) -> Document:
    text = unicodedata.normalize("NFC", re.sub(r"\r\n?", "\n", source).translate(_SPACES))
    try:
        if _DEEP_KEY.search(text):
            raise RecursionError
        try:
            data = tomllib.loads(text, parse_float=Decimal)
        except tomllib.TOMLDecodeError:
            data = tomllib.loads(mend(text), parse_float=Decimal)
    except tomllib.TOMLDecodeError as error:
        raise InputError(_syntax_problem(str(error), text, file)) from None
    except RecursionError:
        raise InputError(Problem("tables and lists are nested past the limit", file=file)) from None
    except (ValueError, ArithmeticError):
        raise InputError(
            Problem(f"a number is past the limit of {limits.DIGITS} digits", file=file)
        ) from None
    if not data:
        raise InputError(Problem("the file is empty", file=file))
    if problems := [Problem(message, file=file, line=line) for line, message in misreadings(text)]:
        raise InputError(*problems)
    return Document(file, text, data)


def _syntax_problem(complaint: str, text: str, file: str) -> Problem:
    lines = text.rstrip("\n").split("\n")
    found = re.search(r"\(at line (\d+)", complaint)
    number = min(int(found[1]), len(lines)) if found else len(lines)
    line = lines[number - 1].strip()
    cause = _cause(complaint.partition(" (at ")[0], line)
    return Problem(f"{cause}\n    {shorten(line, 100)}", file=file, line=number)


def _cause(complaint: str, line: str) -> str:
    outside_strings = re.sub(r""""[^"]*"|'[^']*'|#.*""", '""', line)
    if any(quote in outside_strings for quote in CURLY_QUOTES):
        return 'curly quotes, as word processors type them; use straight ones: "'
    if comma := re.search(r"=\s*([-+]?\d+),(\d+)", outside_strings):
        return comma_in_number(comma[1], comma[2])
    if re.match(r"\[+[^\]]*\w\s+\w[^=]*$|[\w.]+\s+\w[\w ]*=", outside_strings):
        return 'a name with a space in it needs quotes, as in [states."both up"]'
    if re.search(r",\s*\}", outside_strings) or outside_strings.count("{") > outside_strings.count("}"):
        return "a table in { } is written on one line, with no comma before its }"
    if re.search("twice|overwrite|Duplicate|redefine", complaint):
        return "a name is used twice; rename or remove one of the two"
    if "Unescaped" in complaint or "Invalid hex" in complaint:
        return "a backslash between double quotes must be doubled; or use single quotes: '\\mu'"
    if complaint == "Invalid value" or re.search(r"=\s*[\d.]+\s*[^\W\deE]|=[^,]*[*/+]", outside_strings):
        return 'a value is missing or not understood; put names and expressions in quotes: "2*lambda"'
    return f"not valid TOML: {complaint[:1].lower()}{shorten(complaint[1:], 100)}"
