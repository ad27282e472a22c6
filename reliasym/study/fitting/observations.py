"""Observed times, from a file or from Python. Every row is either used or named."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from reliasym import limits
from reliasym.errors import InputError, Problem, TooLargeError
from reliasym.model.model import Model
from reliasym.study.arguments import Floats
from reliasym.study.fitting.rows import COLUMNS, RowReader, is_header
from reliasym.text.columns import MARKS
from reliasym.text.sheets import Row, Sheet, cell_of, read_sheet

Data = str | PathLike[str] | Iterable[Sequence[object] | Mapping[str, object]]

_MOST_PROBLEMS = 20


@dataclass(frozen=True, eq=False)
class Times:
    """Distinct times in rising order, and how often each was seen."""

    values: Floats
    counts: Floats

    @classmethod
    def of(cls, times: Sequence[float]) -> "Times":
        values, counts = np.unique(np.array(times, float), return_counts=True)
        return cls(values, counts.astype(float))

    @property
    def count(self) -> int:
        return int(self.counts.sum())

    def thinned(self, most: int) -> "Times":
        """A likeness with fewer times, which keeps the least and the greatest."""
        if len(self.values) <= most:
            return self
        starts = np.unique([0, *np.linspace(1, len(self.values) - 1, most - 1).astype(int)])
        counts = np.add.reduceat(self.counts, starts)
        middles = (starts + np.append(starts[1:], len(self.values)) - 1) // 2
        return Times(self.values[middles], counts)


@dataclass(frozen=True, eq=False)
class Observations:
    """Of one clock or rate: the times at which it fired, and those up to which it had not."""

    name: str
    is_clock: bool
    ended: Times
    censored: Times


def read_observations(model: Model, data: Data, decimal: str | None, sheet: str | None) -> list[Observations]:
    """In the model's order. Raises InputError, which lists the bad rows."""
    if decimal not in (None, *MARKS):
        raise InputError("the decimal mark is 'point' or 'comma'")
    if isinstance(data, str | PathLike):
        file, table = str(data), read_sheet(Path(data), is_header, sheet)
    else:
        file, table = "data", _from_python(data)
    if table is None:
        raise InputError(Problem("no row is a header with the columns `of` and `time`", file=file))
    if len(table.rows) > limits.OBSERVATIONS:
        raise TooLargeError(f"{file}: at most {limits.OBSERVATIONS:,} observations can be fitted")
    reader = RowReader(model, table, file, decimal)
    if not (rows := reader.observation_rows()):
        raise InputError(Problem("there are no observations below the header", file=file))
    found: dict[str, tuple[list[float], list[float]]] = {}
    problems = []
    for row in rows:
        try:
            name, time, is_censored = reader.read(row)
            found.setdefault(name, ([], []))[is_censored].append(time)
        except InputError as error:
            problems.append(Problem(str(error), file=file, line=row.line))
        if len(problems) > _MOST_PROBLEMS:
            raise InputError(*problems[:-1], Problem("and there are more bad rows", file=file))
    if problems:
        raise InputError(*problems)
    return [
        Observations(name, name in model.clocks, Times.of(found[name][0]), Times.of(found[name][1]))
        for name in dict.fromkeys([*model.parameters, *model.clocks])
        if name in found
    ]


def _from_python(data: Iterable[Sequence[object] | Mapping[str, object]]) -> Sheet:
    expected = InputError('the data is a path, or rows such as ("G", 2.5) and ("G", 4, True)')
    rows: list[Any] = list(data) if isinstance(data, Iterable) else [data]
    if rows and all(isinstance(row, Mapping) for row in rows):
        header = list(dict.fromkeys(key for row in rows for key in row))
        cells = [[row.get(key) for key in header] for row in rows]
    elif all(isinstance(row, Iterable) and not isinstance(row, str) for row in rows):
        header, cells = list(COLUMNS), [list(row) for row in rows]
    else:
        raise expected
    table = [Row(line, [cell_of(value) for value in row]) for line, row in enumerate([header, *cells])]
    if not is_header(table[0].cells):
        raise expected
    return Sheet(table[0], table[1:])
