"""A light scan of TOML text for what tomllib does not give: each key's line, and near misses to mend."""

import json
import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from reliasym.errors import InputError, KeyPath
from reliasym.text.tokens import refuse_decimal_commas

_DEEPEST = 8  # keys in a path that are kept, so that deep nesting stays cheap
_COMMENT = r"\#[^\n]*"
_STRING = r'''"""(?:[^\\]|\\.)*?"{3,5} | \'\'\'.*?\'{3,5} | "(?:[^"\\\n]|\\.)*+" | \'[^\'\n]*+\' '''
_PIECE = re.compile(
    rf"(?P<comment>{_COMMENT}) | (?P<string>{_STRING})"
    + r"""
      | (?P<mark>[\n=,\[\]{}])
      | (?P<bare>[^\s=,\[\]{}\#"\'](?:[^\n=,\[\]{}\#"\']*[^\s=,\[\]{}\#"\'])?)""",
    re.VERBOSE | re.DOTALL,
)
# LaTeX commands that begin with one of TOML's escapes.
_LOST_BACKSLASH = re.compile(r"\\(?:beta|bar|frac|nu|rho|right|tau|text|theta|tilde|times)(?![A-Za-z])")
_MAY_MISLEAD = re.compile(r"\\|\d,\d")
_SUSPECT = re.compile(rf"{_COMMENT} | {_STRING} | \[[-+\d\s.,eE]*+\]", re.VERBOSE | re.DOTALL)
_TOML_NUMBER = re.compile(r"[-+]?(0|[1-9][0-9_]*)(\.[0-9_]+)?([eE][-+]?[0-9]+)?")
_ARITHMETIC = re.compile(r"[-+−–.0-9][-+−–.0-9eE/*×·^ ⁻⁰¹²³⁴⁵⁶⁷⁸⁹]*")


@dataclass(frozen=True)
class _Word:
    """A key, or a part of one, or a value."""

    match: re.Match[str]
    line: int
    path: KeyPath
    is_key: bool


@dataclass
class _Position:
    """Where the scan is in the tree of tables and lists."""

    table: KeyPath = ()
    key: list[str | int] = field(default_factory=list)
    open: list[tuple[KeyPath, int | None]] = field(default_factory=list)  # a list has its current index
    entries: dict[KeyPath, int] = field(default_factory=dict)  # of each [[array of tables]]
    in_key: bool = True
    header_brackets: int = 0

    @property
    def path(self) -> KeyPath:
        if self.header_brackets:
            return tuple(self.key)
        outer, index = self.open[-1] if self.open else (self.table, None)
        return (*outer, *self.key) if index is None else (*outer, index)

    def pass_mark(self, mark: str) -> None:
        if mark == "[" and self.in_key and not self.open:
            self.header_brackets += 1
        elif mark == "]" and self.header_brackets:
            self.enter_table()
        elif mark in "[{":
            self.open.append((self.path[:_DEEPEST], 0 if mark == "[" else None))
            self.key, self.in_key = [], mark == "{"
        elif mark in "]}" and self.open:
            self.open.pop()
            self.in_key = False
        elif mark == "=":
            self.in_key = False
        elif mark == "," and self.open:
            outer, index = self.open.pop()
            self.open.append((outer, None if index is None else index + 1))
            self.key, self.in_key = [], index is None
        elif mark == "\n" and not self.open:
            self.key, self.in_key = [], True

    def enter_table(self) -> None:
        table: KeyPath = ()
        for depth, part in enumerate(self.key, 1):
            table = (*table, part)
            if depth == len(self.key) and self.header_brackets == 2:
                self.entries[table] = self.entries.get(table, -1) + 1
            if table in self.entries:
                table = (*table, self.entries[table])
        self.table, self.key, self.header_brackets = table, [], 0


def _words(text: str) -> Iterator[_Word]:
    position, line = _Position(), 1
    for match in _PIECE.finditer(text):
        piece = match.group()
        if match.lastgroup == "mark":
            closes_header = piece == "]" and position.header_brackets
            position.pass_mark(piece)
            if closes_header or piece == "{":
                yield _Word(match, line, position.path, is_key=False)
        elif match.lastgroup != "comment":
            if position.in_key:
                parts = [piece[1:-1]] if match.lastgroup == "string" else piece.split(".")
                position.key = [*position.key, *(part.strip() for part in parts if part.strip())][:_DEEPEST]
            yield _Word(match, line, position.path, position.in_key)
        line += piece.count("\n")


def key_lines(text: str) -> dict[KeyPath, int]:
    """The line on which each key, table and list entry first appears."""
    lines: dict[KeyPath, int] = {}
    for word in _words(text):
        for depth in range(1, len(word.path) + 1):
            lines.setdefault(word.path[:depth], word.line)
    return lines


def misreadings(text: str) -> Iterator[tuple[int, str]]:
    """The lines on which valid TOML does not say what was meant, and why."""
    line, done = 1, 0
    for match in _SUSPECT.finditer(text) if _MAY_MISLEAD.search(text) else ():
        line, done = line + text.count("\n", done, match.start()), match.start()
        if match[0][0] == '"' and (lost := _LOST_BACKSLASH.search(match[0].replace("\\\\", ""))):
            yield (
                line,
                f"between double quotes, {lost[0]} loses its backslash; use single quotes: '{lost[0]}'",
            )
        elif match[0][0] == "[":
            try:
                refuse_decimal_commas(match[0][1:-1])
            except InputError as error:
                yield line, str(error)


def mend(text: str) -> str:
    """Add the quotes that TOML wants round keys such as λ₁ and numbers such as 1/3 or .5."""
    pieces, done = [], 0
    for word in _words(text):
        if word.match.lastgroup == "bare":
            pieces += [text[done : word.match.start()], _quoted(word.match.group(), word.is_key)]
            done = word.match.end()
    return "".join(pieces) + text[done:]


def _quoted(bare: str, is_key: bool) -> str:
    if is_key:
        return re.sub(r"[\w-]+", lambda part: part[0] if part[0].isascii() else f'"{part[0]}"', bare)
    if _ARITHMETIC.fullmatch(bare) and not _TOML_NUMBER.fullmatch(bare):
        return json.dumps(bare, ensure_ascii=False)
    return bare
