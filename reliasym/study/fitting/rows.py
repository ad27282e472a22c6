"""What the headings and the cells of a table of observed times mean."""

import math
import re
import unicodedata
import warnings
from collections.abc import Sequence

from reliasym.errors import InputError, ModelWarning, Problem, nearest, shorten, unknown
from reliasym.model.model import Model
from reliasym.text.columns import MARKS, DecimalMark, decimal_mark, number_in
from reliasym.text.names import Names, spelled
from reliasym.text.sheets import Row, Sheet

COLUMNS = {
    "of": ("of", "clock", "parameter"),
    "time": ("time", "times", "duration", "t"),
    "censored": ("censored", "censor", "censoring", "is censored", "right censored", "suspended"),
}
_YES = {"yes", "y", "true", "t", "1", "x", "✓", "✔", "censored", "suspended", "ja", "oui", "si", "sí", "sim"}
_YES |= {"wahr", "vrai", "verdadero"}  # as a spreadsheet writes TRUE in other languages
_NO = {"no", "n", "false", "f", "0", "", "observed", "uncensored", "failed", "nein", "non", "não"}
_NO |= {"falsch", "faux", "falso"}
_UNIT = "h|hrs?|hours?|d|days?|mins?|minutes?|s|secs?|seconds?|weeks?|months?|years?"
_TOTALS = {"total", "totals", "sum", "grand total"}
_LONGEST, _SHORTEST = 1e50, 1e-50


def _folded(cell: str | float) -> str:
    return unicodedata.normalize("NFKC", f"{cell:.15g}" if isinstance(cell, float) else cell).casefold()


def _column(cell: str | float) -> str | None:
    """The column that a heading names. A unit in brackets may follow."""
    heading = re.sub(r"[\W_]+", " ", re.split(r"[(\[]", _folded(cell))[0]).strip()
    heading = re.sub(rf"^(time|duration) (in )?({_UNIT})$", "time", heading)
    return next((column for column, headings in COLUMNS.items() if heading in headings), None)


def is_header(cells: Sequence[str | float]) -> bool:
    return len(cells) > 1 and {"of", "time"} <= set(map(_column, cells))


class RowReader:
    """Finds the columns and the decimal mark of a table, and then reads its rows."""

    def __init__(self, model: Model, table: Sheet, file: str, decimal: str | None) -> None:
        self._model, self._table, self._file = model, table, file
        self._places = self._find_columns()
        self._names: dict[str | float, str] = {}
        self._is_certain = decimal is not None
        cells = (self._cell(row, "time") for row in table.rows)
        texts = [cell.removesuffix("+") for cell in cells if isinstance(cell, str)]
        self._mark, doubt = DecimalMark(MARKS[decimal]) if decimal else decimal_mark(texts, table.delimiter)
        if doubt:
            warnings.warn(f"{file}: {doubt}", ModelWarning, 4)

    def _find_columns(self) -> dict[str, int]:
        places: dict[str, int] = {}
        others = {}
        for place, heading in enumerate(self._table.header.cells):
            if (column := _column(heading)) in places:
                raise self._header_error(f"two columns could be `{column}`; rename one")
            if column:
                places[column] = place
            elif heading != "":
                others[place] = shorten(str(heading))
        for place, heading in others.items():
            values = {_folded(row.cells[place]) for row in self._table.rows if place < len(row.cells)}
            if _has_several_units(heading, values):
                raise self._header_error(
                    f"the column '{heading}' has several units; give every time in the model's own"
                )
            if "censored" not in places and _may_mark_censoring(heading, values):
                raise self._header_error(
                    f"the column '{heading}' may say which times are censored, but not which way round; "
                    "add a column `censored`, with yes where the event had not yet happened"
                )
        if others:
            warnings.warn(f"{self._file}: columns not used: {', '.join(others.values())}", ModelWarning, 5)
        return places

    def _header_error(self, message: str) -> InputError:
        return InputError(Problem(message, file=self._file, line=self._table.header.line))

    def _cell(self, row: Row, column: str) -> str | float:
        place = self._places.get(column, len(row.cells))
        return row.cells[place] if place < len(row.cells) else ""

    def observation_rows(self) -> Sequence[Row]:
        """All but a row of units below the header and a total at the foot, which a warning names."""
        rows = self._table.rows
        if rows and self._has_units(rows[0]):
            warnings.warn(f"{self._file}:{rows[0].line}: taken for a row of units", ModelWarning, 4)
            rows = rows[1:]
        if rows and self._is_total(rows[-1], rows[:-1]):
            warnings.warn(f"{self._file}:{rows[-1].line}: taken for the total of the times", ModelWarning, 4)
            rows = rows[:-1]
        return rows

    def _has_units(self, row: Row) -> bool:
        of, time = (_folded(self._cell(row, column)).strip("()[]") for column in ("of", "time"))
        return of in ("", "-", "unit", "units") and bool(re.fullmatch(f"{_UNIT}|-", time))

    def _is_total(self, row: Row, above: Sequence[Row]) -> bool:
        """Its label is no name in the model, and its time is the sum of the others, to within rounding."""
        label = _folded(self._cell(row, "of")).rstrip(":")
        if label not in _TOTALS or label in map(_folded, (*self._model.clocks, *self._model.parameters)):
            return False
        try:
            return math.isclose(self._time(row), sum(map(self._time, above)), rel_tol=1e-3)
        except InputError:  # reading that row says why
            return False

    def _time(self, row: Row) -> float:
        time = self._cell(row, "time")
        if isinstance(time, str):
            time = number_in(time.removesuffix("+"), self._mark, self._is_certain)
        if not (time == 0 or _SHORTEST < time < _LONGEST):
            raise InputError(f"a time must be finite and not negative, and within 1e±50, but is {time:g}")
        return time

    def read(self, row: Row) -> tuple[str, float, bool]:
        """The clock or rate, the time, and whether it is censored."""
        headings = self._table.header.cells
        first = next(place for place, heading in enumerate(headings) if heading != "")
        for place, cell in enumerate(row.cells[first:], start=first):  # a table's index has no heading
            if cell != "" and (place >= len(headings) or headings[place] == ""):
                hint = "; a decimal comma needs quotes here" if self._table.delimiter == "," else ""
                raise InputError(f"'{shorten(_folded(cell))}' stands under no heading{hint}")
        of, time, flag = (self._cell(row, column) for column in COLUMNS)
        if of == "" or time == "":
            shown = shorten(" ".join(map(str, row.cells)).strip())
            raise InputError(f"`{'of' if of == '' else 'time'}` is empty in the row '{shown}'")
        if of not in self._names:
            self._names[of] = _subject(self._model, str(of).removesuffix("."))
        answer = re.sub(r"(?<=^[01])[.,]0*$|(?<=\w)\.$", "", _folded(flag))
        if answer not in _YES | _NO:
            raise InputError(f"censored: expected yes or no, not '{shorten(str(flag))}'")
        has_plus = isinstance(time, str) and time.endswith("+")  # as in 120+, for a censored time
        if has_plus and answer in _NO - {""}:
            raise InputError(f"the + of {shorten(str(time))} marks a censored time, but censored is no")
        return self._names[of], self._time(row), has_plus or answer in _YES


def _has_several_units(heading: str, values: set[str]) -> bool:
    """By their initials, so that h and hours are one."""
    units = {value[:2] if value[0] == "m" else value[0] for value in values if re.fullmatch(_UNIT, value)}
    return len(units) > 1 and "unit" in heading.casefold()


def _may_mark_censoring(heading: str, values: set[str]) -> bool:
    is_flag = values <= _YES | _NO | {"s", "c", "failure", "suspension", "running"} and len(values) > 1
    return is_flag or nearest(heading, COLUMNS["censored"], 0.7) is not None


def _subject(model: Model, text: str) -> str:
    """The clock or parameter that is meant. Letter case counts only where it tells two apart."""
    known = [*model.clocks, *model.parameters]
    name = Names(known).find(text)
    if name is None:
        alike = [other for other in known if spelled(other).casefold() == spelled(text).casefold()]
        if len(alike) > 1:
            raise InputError(f"'{shorten(text)}' may be {' or '.join(alike)}; write it as the model does")
        if not alike:
            raise InputError(unknown("clock or parameter", text, known))
        name = alike[0]
    return name
