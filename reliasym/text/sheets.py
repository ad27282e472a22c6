"""A table as people save it, as delimited text or an Excel workbook, found by its header."""

import csv
import html
import io
import re
import unicodedata
import warnings
import zipfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from reliasym import limits
from reliasym.errors import InputError, Problem, shorten, unknown
from reliasym.text.decoding import decode, read_bytes

_DELIMITERS = (",", ";", "\t", "|", ":", " ")
_RULE = re.compile(r":?-{3,}:?|```\w*|")  # of Markdown
# HTML's inline tags, a terminal's colours, and the padding of fixed-width exports.
_MARKUP = re.compile(r"</?(?:b|i|u|em|strong|code)>|\x1b\[[\d;]*m|\x00")
# A spreadsheet's marks of a text, and Markdown's of emphasis and of code.
_WRAPPED = re.compile(r"""="(.*)"|'(.*?)'?|\*\*(.+)\*\*|`([^`]+)`""")
_MOST_COLUMNS = 200
_MOST_ROWS = 1_100_000  # a worksheet has fewer
_UNPACKED_BYTES = 20 * limits.FILE_BYTES


class Row(NamedTuple):
    line: int
    cells: Sequence[str | float]  # only a workbook has numbers


@dataclass(frozen=True)
class Sheet:
    """The rows below the header, without the empty ones. A workbook has no delimiter."""

    header: Row
    rows: Sequence[Row]
    delimiter: str | None = None


IsHeader = Callable[[Sequence[str | float]], bool]


def read_sheet(path: Path, is_header: IsHeader, name: str | None = None) -> Sheet | None:
    """None if no row is a header. `name` chooses among the sheets of a workbook."""
    raw = read_bytes(path)
    if raw.startswith(b"\xd0\xcf\x11\xe0"):
        message = "this is an old or an encrypted Excel file; save it as .xlsx or CSV, with no password"
        raise InputError(Problem(message, file=str(path)))
    if raw.startswith(b"PK\x03\x04"):
        return _from_workbook(raw, str(path), is_header, name)
    if name is not None:
        raise InputError(Problem("--sheet is for .xlsx files, and this is none", file=str(path)))
    text = decode(raw, str(path), lambda _: True).removesuffix("\x1a")
    for delimiter in _DELIMITERS:
        if sheet := _below_header(_split(text, delimiter), is_header, delimiter):
            return sheet
    return None


def _below_header(rows: Iterator[Row], is_header: IsHeader, delimiter: str | None = None) -> Sheet | None:
    # Split at its spaces, a title could pass for a header. It has more words.
    widest = 4 if delimiter == " " else _MOST_COLUMNS
    header = next((row for row in rows if len(row.cells) <= widest and is_header(row.cells)), None)
    if header is None:
        return None
    filled = [row for row in rows if not all(_RULE.fullmatch(str(cell)) for cell in row.cells)]
    return Sheet(header, filled, delimiter)


def _split(text: str, delimiter: str) -> Iterator[Row]:
    """A row whose quotes do not pair comes as one cell, so that it cannot swallow the rows after it."""
    lines = re.split(r"\r\n|\r|\n", text.replace("\ufeff", ""))
    if delimiter == " ":
        lines = [" ".join(line.split()) for line in lines]
    start = 0
    while start < len(lines):
        following = (lines[at] + "\n" for at in range(start, min(start + 50, len(lines))))
        padless = (re.sub(rf'" +(?={re.escape(delimiter)}|$)', '"', line) for line in following)
        reader = csv.reader(padless, delimiter=delimiter, skipinitialspace=True, strict=True)
        try:
            cells, count = next(reader), reader.line_num
        except csv.Error:
            cells, count = [lines[start]], 1
        yield Row(start + 1, [_tidied(cell) for cell in cells])
        start += count


def _tidied(text: str) -> str:
    """Without invisible characters, and without marks that only say how the cell is shown."""
    text = html.unescape(_MARKUP.sub("", text))
    if not text.isascii():
        text = "".join(letter for letter in text if unicodedata.category(letter) != "Cf")
    text = text.strip()
    wrapped = _WRAPPED.fullmatch(text)
    return "".join(wrapped.groups("")) if wrapped else text


def _from_workbook(raw: bytes, file: str, is_header: IsHeader, name: str | None) -> Sheet | None:
    import openpyxl  # slow to load

    try:
        if sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(raw)).infolist()) > _UNPACKED_BYTES:
            raise InputError(
                Problem(f"unpacked, it is past the limit of {_UNPACKED_BYTES:,} bytes", file=file)
            )
        with (
            warnings.catch_warnings(action="ignore"),  # about styles and extensions, which are not read
            closing(openpyxl.load_workbook(io.BytesIO(raw), read_only=True, data_only=True)) as values,
            closing(openpyxl.load_workbook(io.BytesIO(raw), read_only=True)) as formulas,
        ):
            titles = [sheet.title for sheet in values.worksheets]
            if name is not None and name not in titles:
                raise InputError(Problem(unknown("sheet", name, titles), file=file))
            found = {
                title: sheet
                for title in (titles if name is None else [name])
                if (sheet := _below_header(_worksheet_rows(values[title], formulas[title]), is_header))
            }
    except InputError:
        raise
    except Exception:  # openpyxl raises whatever its parsers do
        raise InputError(
            Problem("this is no readable .xlsx file; save it as .xlsx or CSV", file=file)
        ) from None
    if len(found) > 1:
        listed = ", ".join(map(shorten, found))
        raise InputError(Problem(f"several sheets have data ({listed}); choose one with --sheet", file=file))
    return next(iter(found.values()), None)


def _worksheet_rows(values: Any, formulas: Any) -> Iterator[Row]:
    """A formula that was saved without its result comes as its text, and not as an empty cell."""
    for sheet in (values, formulas):
        sheet.reset_dimensions()  # some programs write wrong ones
    pairs = zip(values.iter_rows(), formulas.iter_rows(values_only=True), strict=True)
    for line, (cells, written) in zip(range(1, _MOST_ROWS), pairs, strict=False):
        found = (
            formula if cell.value is None and cell.data_type == "n" else cell.value
            for cell, formula in zip(cells[:_MOST_COLUMNS], written, strict=False)
        )
        yield Row(line, [cell_of(value) for value in found])


def cell_of(value: object) -> str | float:
    """A number as it is, and anything else as text."""
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value)
    return "" if value is None else _tidied(str(value))
