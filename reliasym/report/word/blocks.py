"""A document as pandoc's syntax tree. Users' text goes in as strings, so none of it is read as markup.

Numbers are Word's own fields, so that they follow when an author adds or removes an equation.
"""

import base64
import re
from collections.abc import Iterator, Sequence
from typing import Any, TypeAlias

from reliasym.report.document import Block, Display, Document, Figure, Heading, Paragraph, Table
from reliasym.report.prose import Reference, Text, text_width
from reliasym.report.word.pictures import POINTS, png
from reliasym.typeset.boxes import Box, Glyph, Row
from reliasym.typeset.breaking import Cell, arrange
from reliasym.typeset.escaping import printable
from reliasym.typeset.office import equation_source

Node: TypeAlias = dict[str, Any]
_LINE, _MEASURE, _TALLEST = 41.0, 33.0, 50.0  # ems: the page, a display beside its number, and a picture
_GAP = Glyph("\u2003\u2003", "words")


def syntax_tree(document: Document) -> Node:
    blocks = [node for block in document.blocks for node in _Converter(document).block(block)]
    title = _node("MetaInlines", _words(document.title))
    return {"pandoc-api-version": [1, 23], "meta": {"title": title}, "blocks": blocks}


def _node(kind: str, content: object = None) -> Node:
    return {"t": kind} if content is None else {"t": kind, "c": content}


def _attributes(name: str = "", **pairs: str) -> list[object]:
    return [name, [], [[key.replace("_", "-"), value] for key, value in pairs.items()]]


def _words(text: str) -> list[Node]:
    return [_node("Str", printable(text))]


def _styled(style: str, inlines: Sequence[Node]) -> Node:
    return _node("Div", [_attributes(custom_style=style), [_node("Para", inlines)]])


def _field(code: str, shown: int) -> Node:
    runs = (
        '<w:fldChar w:fldCharType="begin"/>',
        f'<w:instrText xml:space="preserve"> {code} </w:instrText>',
        '<w:fldChar w:fldCharType="separate"/>',
        f"<w:t>{shown}</w:t>",
        '<w:fldChar w:fldCharType="end"/>',
    )
    return _node("RawInline", ["openxml", "".join(f"<w:r>{run}</w:r>" for run in runs)])


def _grid(style: str, shares: Sequence[float], head: Sequence[Any], body: Sequence[Any]) -> Node:
    """A table, from rows of cells that are each a list of blocks."""
    default = _node("AlignDefault")

    def rows(lines: Sequence[Any]) -> list[object]:
        return [[_attributes(), [[_attributes(), default, 1, 1, cell] for cell in line]] for line in lines]

    columns = [[default, _node("ColWidth", share)] for share in shares]
    parts = [_attributes(), rows(head)], [[_attributes(), 0, [], rows(body)]], [_attributes(), []]
    return _node("Table", [_attributes(custom_style=style), [None, []], columns, *parts])


class _Converter:
    def __init__(self, document: Document) -> None:
        self._numbers = document.numbers

    def block(self, block: Block) -> Iterator[Node]:
        match block:
            case Heading():
                yield _node("Header", [block.level, _attributes(), self._text(block.text)])
            case Paragraph():
                yield _styled("Body Text", self._text(block.text))
            case Display():
                yield self._display(block)
            case Table():
                yield _styled("Table Caption", self._caption(block))
                yield self._table(block)
            case Figure():
                yield _styled("Captioned Figure", [self._picture(block)])
                yield _styled("Image Caption", self._caption(block))

    def _text(self, text: Text) -> list[Node]:
        return [node for piece in text for node in self._inline(piece)]

    def _inline(self, piece: str | Box | Reference) -> list[Node]:
        if isinstance(piece, str):
            return _words(piece)
        if isinstance(piece, Glyph) and re.fullmatch(r"[\d.]+", piece.text):  # such as a value in a table
            return _words(piece.text)
        if not isinstance(piece, Reference):
            return [_node("Math", [_node("InlineMath"), equation_source(piece)])]
        number = self._numbers[piece]
        return _named(piece, _field(f"REF {piece.kind}{number} \\h", number))

    def _number(self, reference: Reference) -> list[Node]:
        number = self._numbers[reference]
        counter = _field(f"SEQ {reference.kind.title()} \\* ARABIC", number)
        return _named(reference, _node("Span", [_attributes(f"{reference.kind}{number}"), [counter]]))

    def _caption(self, block: Table | Figure) -> list[Node]:
        return [*self._number(block.reference), *_words(": "), *self._text(block.caption)]

    def _display(self, block: Display) -> Node:
        """Each line is an equation of its own, so that a page can end between two."""
        lines = [
            _styled(
                "Equation Continued" if line[0].continued else "Equation",
                [_node("Math", [_node("DisplayMath"), equation_source(_joined(line))])],
            )
            for line in arrange(block.equations, _MEASURE, block.packed, block.end)
        ]
        number = _styled("Equation Number", self._number(block.reference))
        return _grid("Equations", (0.92, 0.08), [], [[lines, [number]]])

    def _table(self, table: Table) -> Node:
        columns = zip(table.column_widths(_LINE - 2), zip(table.head, *table.rows, strict=True), strict=True)
        widths = [(given or 1.2 * max(map(text_width, cells))) + 1.4 for given, cells in columns]
        head, *body = (
            [[_styled("Compact", self._text(cell))] for cell in row] for row in (table.head, *table.rows)
        )
        return _grid("Ruled", [width / max(_LINE, sum(widths)) for width in widths], [head], body)

    def _picture(self, figure: Figure) -> Node:
        size = figure.drawing.size
        width = size.real * min(1, 1.1 * _LINE / size.real, _TALLEST / size.imag) * POINTS / 72
        source = f"data:image/png;base64,{base64.b64encode(png(figure.drawing)).decode()}"
        description = _words(" ".join(piece for piece in figure.caption if isinstance(piece, str)))
        return _node("Image", [_attributes(width=f"{width:.3f}in"), description, [source, ""]])


def _named(reference: Reference, number: Node) -> list[Node]:
    if reference.kind == "equation":
        return [*_words("("), number, *_words(")")]
    return [_node("Str", f"{reference.kind.title()}\u00a0"), number]


def _joined(line: Sequence[Cell]) -> Box:
    items: list[Box] = []
    for cell in line:
        items.append(cell.left)
        for part in cell.right:
            items += (part, _GAP)
    return Row(tuple(items[:-1]))
