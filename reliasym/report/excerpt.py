"""One formula with its definitions, to be pasted into a paper or another program."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from sympy import Expr, Symbol

from reliasym.derivation.algebra.factoring import length
from reliasym.derivation.analysis import Analysis
from reliasym.derivation.forms.repeats import name_repeats
from reliasym.errors import InputError, shorten
from reliasym.model.parts import TIME_MEASURES
from reliasym.report.contents.approximations import approximations
from reliasym.report.sections.solutions import measure_symbol
from reliasym.report.writer import Writer
from reliasym.typeset import boxes
from reliasym.typeset.breaking import FRAGMENT_MEASURE, Equation, arrange
from reliasym.typeset.code.scripts import script
from reliasym.typeset.latex import latex_display
from reliasym.typeset.trees import SyntaxTrees

_IN_ONE_PIECE = 60  # symbols; in a longer formula, what repeats is named
_MOST_TYPESET = 20_000


@dataclass(frozen=True)
class Excerpt:
    """Each definition uses only earlier ones, and the last is the measure."""

    analysis: Analysis
    definitions: tuple[tuple[Expr, Expr], ...]
    remarks: tuple[str, ...] = ()
    is_approximate: bool = False

    def written(self, language: str) -> str:
        """As "text", as "latex", or in one of the languages of `script`."""
        if language == "latex":
            return self._latex()
        if language != "text":
            return script(self.definitions, language, self.remarks)
        trees = SyntaxTrees(self.analysis.model)
        return "\n".join(f"{name} = {trees.as_text(value)}" for name, value in self.definitions)

    def _latex(self) -> str:
        """The measure comes first, as in a paper."""
        *others, (measure, value) = self.definitions
        if sum(length(part) for _, part in self.definitions) > _MOST_TYPESET:
            raise InputError("the formula would fill hundreds of pages; take it as text or as code")
        out = Writer(self.analysis.model)
        out.use(self.analysis.kernel)
        left = measure_symbol(out, measure.name) if measure.name in TIME_MEASURES else out.box(measure)
        relation = boxes.APPROXIMATELY if self.is_approximate else boxes.EQUALS
        shown = _display([Equation(left, out.box(value), relation)], "," if others else "")
        if others:
            shown += "\nwhere\n" + _display(
                [Equation(out.box(name), out.box(part)) for name, part in others], "."
            )
        return shown


def _display(equations: Sequence[Equation], end: str) -> str:
    return latex_display(arrange(equations, FRAGMENT_MEASURE, True, end))


def of_formula(analysis: Analysis, measure: str, value: Expr) -> Excerpt:
    """A long one has names for what repeats."""
    repeats, (short,) = name_repeats([value]) if length(value) > _IN_ONE_PIECE else ({}, [value])
    return of_steps(analysis, [*repeats.items(), (Symbol(measure), short)])


def of_steps(analysis: Analysis, steps: Sequence[tuple[Expr, Expr]]) -> Excerpt:
    """The steps, after the definitions of the entries, abbreviations and derived parameters that they use."""
    definitions, kernel, model = list(steps), analysis.kernel, analysis.model

    def undefined() -> set[Expr]:
        used = {symbol for _, value in definitions for symbol in value.free_symbols}
        return used - {name for name, _ in definitions}

    entries = sorted(filter(kernel.defines, undefined()), key=str)
    definitions[:0] = [(entry, analysis.particular(entry)) for entry in entries]
    definitions[:0] = kernel.abbreviations(*undefined()).items()
    used = undefined()
    derived = [symbol for symbol in (*model.definitions, *map(Symbol, analysis.fixed)) if symbol in used]
    definitions[:0] = [(symbol, analysis.in_parameters(symbol)) for symbol in derived]
    return Excerpt(analysis, tuple(definitions))


def of_leading_term(
    analysis: Analysis, measure: str, small: Sequence[Symbol], with_laws: bool, point: Mapping[str, Expr]
) -> Excerpt:
    """Its remarks say what it rests on, and how far it is off at the point."""
    result = approximations(analysis, [measure], small, point, with_laws)
    if result.refusals:
        raise InputError(*result.refusals)
    (found,) = result.found
    opening = f"the leading term for small {', '.join(shorten(symbol.name) for symbol in small)}"
    remarks = [", ".join(filter(None, (opening, result.proviso)))]
    if found.error_text:
        remarks.append(f"at the model's values it is {found.error_text}")
    return replace(
        of_formula(analysis, measure, found.term.value), remarks=tuple(remarks), is_approximate=True
    )
