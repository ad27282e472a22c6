"""What a report is made of, with nothing of LaTeX or HTML in it. The templates lay these blocks out."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, ClassVar, Literal, TypeAlias

from reliasym.report.maths.boxes import Box
from reliasym.report.maths.breaking import Equation

if TYPE_CHECKING:
    from reliasym.report.pictures.drawing import Drawing


@dataclass(frozen=True, eq=False)
class Reference:
    """Points to a numbered block. The numbers are given out when the document is complete."""

    kind: Literal["equation", "table", "figure"]


Text: TypeAlias = tuple[str | Box | Reference, ...]  # a string is always plain text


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


@dataclass(frozen=True)
class Figure:
    kind: ClassVar = "figure"
    reference: Reference
    caption: Text
    drawing: "Drawing"


Block: TypeAlias = Heading | Paragraph | Display | Table | Figure


@dataclass(frozen=True)
class Document:
    name: str
    title: str
    blocks: tuple[Block, ...]

    @cached_property
    def numbers(self) -> Mapping[Reference, int]:
        counts: Counter[str] = Counter()
        numbers = {}
        for block in self.blocks:
            if isinstance(block, Display | Table | Figure):
                counts[block.kind] += 1
                numbers[block.reference] = counts[block.kind]
        return numbers
