"""What a report is made of, with nothing of LaTeX or HTML in it. The templates lay these blocks out."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar, TypeAlias

from reliasym.report.pictures.drawing import Drawing
from reliasym.report.prose import Reference, Text, text_width
from reliasym.typeset.breaking import Equation

_GUTTER = 1.2  # ems between two columns


@dataclass(frozen=True)
class Heading:
    kind: ClassVar = "heading"
    text: Text
    level: int  # from 1


@dataclass(frozen=True)
class Paragraph:
    kind: ClassVar = "paragraph"
    text: Text


@dataclass(frozen=True)
class Display:
    """Equations under one number. With `packed`, short ones share a line. `end` is their punctuation."""

    kind: ClassVar = "display"
    reference: Reference
    equations: tuple[Equation, ...]
    packed: bool
    end: str


@dataclass(frozen=True)
class Table:
    kind: ClassVar = "table"
    reference: Reference
    caption: Text
    head: tuple[Text, ...]
    rows: tuple[tuple[Text, ...], ...]

    def column_widths(self, measure: float) -> list[float | None]:
        """None for a column that keeps its natural width. The widest wrap, and share what is left."""
        natural = [max(map(text_width, column)) for column in zip(self.head, *self.rows, strict=True)]
        room = measure - _GUTTER * (len(natural) - 1)
        for at, size in enumerate(sorted(natural)):
            if size > (share := room / (len(natural) - at)):
                return [share if own >= size else None for own in natural]
            room -= size
        return [None] * len(natural)


@dataclass(frozen=True)
class Figure:
    kind: ClassVar = "figure"
    reference: Reference
    caption: Text
    drawing: Drawing


Block: TypeAlias = Heading | Paragraph | Display | Table | Figure


@dataclass(frozen=True)
class Document:
    name: str
    title: str
    blocks: tuple[Block, ...]

    @cached_property
    def numbers(self) -> Mapping[Reference, int]:
        """The number of each display, table and figure among those of its kind."""
        counts: Counter[str] = Counter()
        numbers = {}
        for block in self.blocks:
            if isinstance(block, Display | Table | Figure):
                counts[block.kind] += 1
                numbers[block.reference] = counts[block.kind]
        return numbers
