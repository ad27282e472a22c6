"""A document as LaTeX or as HTML, through the templates."""

import re
import traceback
import warnings
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import jinja2

from reliasym import rendering, resources
from reliasym.errors import InputError, ModelWarning, Problem
from reliasym.outputs import MARK
from reliasym.report.document import Display, Document
from reliasym.report.prose import Reference, Text
from reliasym.typeset.breaking import FRAGMENT_MEASURE, PAGE_MEASURE, Cell, arrange
from reliasym.typeset.escaping import html_text, latex_text
from reliasym.typeset.latex import latex, latex_display
from reliasym.typeset.mathml import mathml, mathml_display
from reliasym.version import __version__

_NUMBER_ROOM = 3.0  # ems that a table has beyond a display, which leaves room for its number
_STAMP = f"{MARK} {__version__}."


def to_latex(document: Document, fragment: bool = False, templates: Path | None = None) -> str:
    """A whole document, or with `fragment` a body for \\input that fits LaTeX's default page."""
    measure = FRAGMENT_MEASURE if fragment else PAGE_MEASURE
    prefix = re.sub("[^A-Za-z0-9]+", "-", document.name)  # so that two fragments can stand in one paper

    def label(reference: Reference) -> str:
        return f"{prefix}:{reference.kind}{document.numbers[reference]}"

    def markup(piece: Any) -> str:
        if not isinstance(piece, Reference):
            return latex_text(piece) if isinstance(piece, str) else f"${latex(piece)}$"
        command = "\\eqref" if piece.kind == "equation" else f"{piece.kind.title()}~\\ref"
        return f"{command}{{{label(piece)}}}"

    filters = {
        "text": _joiner(markup),
        "label": label,
        "display": lambda block: latex_display(_lines(block, measure), label(block.reference)),
        "columns": lambda table: table.column_widths(measure + _NUMBER_ROOM),
    }
    name = f"latex/{'fragment' if fragment else 'derivation'}.tex.jinja"
    text = _render(name, document, filters, templates)
    if lacking := re.search(r"\{\[\}U\+([0-9A-F]+)\{\]\}", text):
        message = f"TeX's standard fonts lack '{chr(int(lacking[1], 16))}', so the LaTeX gives its code point"
        warnings.warn(f"{message}; the HTML report shows any script", ModelWarning, 2)
    return f"% {_STAMP}\n{text}"


def to_html(document: Document, fragment: bool = False, templates: Path | None = None) -> str:
    """A page that needs no other file, or with `fragment` a part of one for a notebook."""

    def label(reference: Reference) -> str:
        return f"{reference.kind}{document.numbers[reference]}"

    def markup(piece: Any) -> str:
        if not isinstance(piece, Reference):
            return html_text(piece) if isinstance(piece, str) else mathml(piece)
        number = document.numbers[piece]
        shown = f"({number})" if piece.kind == "equation" else f"{piece.kind.title()}&#160;{number}"
        return shown if fragment else f'<a href="#{label(piece)}">{shown}</a>'

    filters = {
        "text": _joiner(markup),
        "label": label,
        "display": lambda block: mathml_display(_lines(block, PAGE_MEASURE)),
    }
    page = _render(
        f"html/{'fragment' if fragment else 'derivation'}.html.jinja", document, filters, templates
    )
    return page if fragment else f"<!-- {_STAMP} -->\n{page}"


def _joiner(markup: Callable[[Any], str]) -> Callable[[Text | str], str]:
    return lambda text: "".join(map(markup, (text,) if isinstance(text, str) else text))


def _lines(block: Display, measure: float) -> list[list[Cell]]:
    return arrange(block.equations, measure, block.packed, block.end)


def _decimal(value: float) -> str:
    # The nudge keeps a value that is exactly half way, as many are on a grid, from hanging on its last bit.
    return f"{round(value + 1e-7, 2) + 0.0:g}"


def check_templates(folder: Path) -> None:
    """Raises unless the folder holds a file that takes the place of a bundled template."""
    bundled = [path for kind in ("latex", "html") for path in sorted((resources.TEMPLATES / kind).iterdir())]
    if not folder.is_dir():
        raise InputError(f"--templates: no such folder: {folder}")
    if not any((folder / path.parent.name / path.name).is_file() for path in bundled):
        raise InputError(
            f"--templates: {folder} overrides nothing; name its files as in {resources.TEMPLATES}, "
            "such as latex/preamble.tex.jinja"
        )


def _render(name: str, document: Document, filters: Mapping[str, Any], templates: Path | None) -> str:
    environment = rendering.environment({**filters, "decimal": _decimal}, {}, templates)
    try:
        return environment.get_template(name).render(document=document)
    except (jinja2.TemplateError, TypeError, ValueError, ArithmeticError, RecursionError, OSError) as error:
        if templates is None:
            raise
        frames = [
            frame for frame in traceback.extract_tb(error.__traceback__) if frame.filename.endswith(".jinja")
        ]
        file, line = (frames[-1].filename, frames[-1].lineno) if frames else (str(templates), None)
        cause = f"no template {error}" if isinstance(error, jinja2.TemplateNotFound) else str(error)
        raise InputError(Problem(f"the template fails: {cause}", file=file, line=line)) from None
