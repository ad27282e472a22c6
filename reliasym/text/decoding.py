"""From bytes to text: Unicode in any form, or Windows-1252. Other code pages are noticed."""

import codecs
import re
import warnings
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from reliasym import limits
from reliasym.errors import InputError, ModelWarning, Problem

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_MULTI_BYTE = ("cp932", "gbk", "cp950", "cp949", "euc_jp")
_NOT_WESTERN = re.compile(
    rb"""
    [\xa1-\xff]{4}                         # Western text has few accented letters in a row
    | [\xc3\xce\xcf][\x80-\xbf]            # UTF-8
    | \x82[\x9f-\xf1] | \x83[\x40-\xd6]    # kana and Greek letters in Shift-JIS
    | (?:[\x88-\x9f][\x40-\xfc]){3}        # its kanji
    | [\xa5\xa6][\xc1-\xf8]                # Greek letters in Chinese and Korean code pages
    | [\x81\x8d\x8f\x90\x9d]               # not in Windows-1252 at all
    """,
    re.VERBOSE,
)
_COMMENT_LINE = re.compile(rb"^[ \t]*#.*", re.MULTILINE)


def read_bytes(path: Path, most: int = limits.FILE_BYTES) -> bytes:
    """Raises InputError if the file cannot be read, or is too large."""
    try:
        with path.open("rb") as file:
            raw = file.read(most + 1)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    if len(raw) > most:
        raise InputError(Problem(f"the file is past the limit of {most:,} bytes", file=str(path)))
    return raw


def decode(raw: bytes, file: str, parses: Callable[[str], bool]) -> str:
    """The text. Raises InputError, or warns, if the encoding is not one that is read.

    `parses` says whether a text has the right syntax, which helps to tell code pages apart.
    """
    try:
        for mark, encoding in _MARKS:
            if raw.startswith(mark):
                return raw.decode(encoding)
        if b"\0" in raw[:200]:
            return raw.decode(_encoding_with_zeros(raw))
    except UnicodeDecodeError:
        raise InputError(Problem("this is not a text file; save it as UTF-8", file=file)) from None
    try:
        return raw.decode("utf-8")
    except UnicodeDecodeError as error:
        return _decode_code_page(raw, file, _line_at(raw, error.start), parses)


def _encoding_with_zeros(raw: bytes) -> str:
    """In UTF-16 without its mark, every other byte of plain text is zero. Other zeros are only padding."""
    even, odd = raw[0::2].count(0), raw[1::2].count(0)
    if abs(odd - even) <= len(raw) // 8:
        return "utf-8"
    return "utf-16-le" if odd > even else "utf-16-be"


def _decode_code_page(raw: bytes, file: str, line: int, parses: Callable[[str], bool]) -> str:
    """As Windows-1252, unless another code page fits better. `line` is the first that is not UTF-8."""
    text = raw.decode("cp1252", "replace")
    foreign = _NOT_WESTERN.search(raw)
    other_readings = []
    for encoding in _MULTI_BYTE:
        with suppress(UnicodeDecodeError):
            other_readings.append(raw.decode(encoding))
    # The second byte of a character can be a backslash or a bracket, so such a file may not even parse.
    is_garbled = bool(other_readings and _NOT_WESTERN.search(_COMMENT_LINE.sub(b"", raw)))
    if "\ufffd" in text or is_garbled or (any(map(parses, other_readings)) and not parses(text)):
        message = "the encoding seems to be a code page such as Shift-JIS or GBK; save the file as UTF-8"
        raise InputError(Problem(message, file=file, line=line))
    if foreign:
        message = "not UTF-8, so read as Windows-1252, which seems to garble this line; save it as UTF-8"
        warnings.warn(f"{file}:{_line_at(raw, foreign.start())}: {message}", ModelWarning, 2)
    return text


def _line_at(raw: bytes, offset: int) -> int:
    return raw.count(b"\n", 0, offset) + 1
