"""Equations about an index or a variable, which neither claim nor define anything."""

from reliasym.verification.formulas.meanings.glyphs import Glyph
from reliasym.verification.latex.row import visible
from reliasym.verification.manuscript.symbols.glossaries import ManuscriptGlossary
from reliasym.verification.manuscript.symbols.indices import is_generic, listed_states
from reliasym.verification.manuscript.text.equations import Equation


def is_remark(equation: Equation, first: Glyph | None, glossary: ManuscriptGlossary) -> bool:
    """Such as t = 0, or i = 1, 2."""
    if first and first == Glyph(first.letter) and glossary.arguments.get(first.letter) in ("s", "t"):
        return glossary.meanings(first) in ([glossary.variables.s], [glossary.variables.t])
    return listed_states(equation, glossary) is not None and not (
        first and glossary.knows(first) and first not in glossary.defined
    )


def may_define(equation: Equation, first: Glyph | None, glossary: ManuscriptGlossary) -> bool:
    is_about_states = is_generic(first, glossary) or is_remark(equation, first, glossary)
    return (
        equation.statement.is_equation and all(map(visible, equation.statement.sides)) and not is_about_states
    )
