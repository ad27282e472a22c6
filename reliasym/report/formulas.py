"""Single formulas in a model's notation, for documents other than the derivation."""

from sympy import Expr

from reliasym.derivation.kernel import Kernel
from reliasym.model.parts import Declarations
from reliasym.report.maths.boxes import Box, Glyph
from reliasym.report.maths.breaking import Cell, Equation, arrange
from reliasym.report.maths.latex import latex, latex_display
from reliasym.report.maths.mathml import mathml, mathml_display
from reliasym.report.maths.notation import Notation
from reliasym.report.maths.typesetting import Typesetter

# The ems that a display may fill beside its number: in our own page, and in LaTeX's default one.
PAGE_MEASURE, FRAGMENT_MEASURE = 38.0, 31.0


class Formulas:
    """The left side of an equation is an expression, or a few words of the program's own."""

    def __init__(self, model: Declarations, kernel: Kernel | None = None) -> None:
        self._typeset = Typesetter(Notation(model, kernel))

    def latex(self, value: Expr) -> str:
        """For a short formula within a sentence, with its dollar signs."""
        return f"${latex(self._typeset(value, flat=True))}$"

    def mathml(self, value: Expr) -> str:
        return mathml(self._typeset(value, flat=True))

    def latex_display(self, *equations: tuple[Expr | str, Expr], end: str = "") -> str:
        """An unnumbered display, broken into lines that fit the page."""
        return latex_display(self._lines(equations, end))

    def mathml_display(self, *equations: tuple[Expr | str, Expr], end: str = "") -> str:
        return mathml_display(self._lines(equations, end))

    def _lines(self, equations: tuple[tuple[Expr | str, Expr], ...], end: str) -> list[list[Cell]]:
        sides = [Equation(self._left(left), self._typeset(right)) for left, right in equations]
        return arrange(sides, PAGE_MEASURE, False, end)

    def _left(self, side: Expr | str) -> Box:
        return Glyph(side, "words") if isinstance(side, str) else self._typeset(side)
