"""Choosing the form in which a result is printed."""

from collections.abc import Sequence

from sympy import Expr, Symbol

from reliasym.derivation.analysis import Analysis
from reliasym.derivation.atoms import Atom, atom
from reliasym.derivation.forms import Form
from reliasym.derivation.readable import Detail, Readable
from reliasym.report.entries import Entries

# In symbols as written, before repeats are named.
_LONGEST: dict[Detail, int] = {"kernel": 1500, "transforms": 700, "parameters": 700}


def fitting(form: Form | None, names: Sequence[str], detail: Detail = "kernel") -> Form | None:
    """The form for these measures; below the kernel's level, for the first alone if all are too long."""
    if form is None or not names:
        return None
    choices = [names] if detail == "kernel" else [names, names[:1]]
    forms = (Form({name: form.numerators[name] for name in each}, form.denominator) for each in choices)
    return next((each for each in forms if each.length <= _LONGEST[detail]), None)


def mtsf_form(readable: Readable, entries: Entries, detail: Detail) -> Form | None:
    if not entries.lifetime or (detail != "kernel" and not entries.is_complete):
        return None
    return fitting(readable.mtsf(detail), ["mtsf"], detail)


def long_run_form(readable: Readable, entries: Entries, detail: Detail) -> Form | None:
    names = [name for name in entries.rewards if entries.earns(name)]
    if not names or (detail != "kernel" and not entries.is_complete):
        return None
    return fitting(readable.long_run(detail), names, detail)


def quotient_names(measure: str, cleared: bool = False) -> tuple[Atom, Atom]:
    mark = "c" * cleared
    return atom(f"N{mark}", measure), atom(f"Df{mark}" if measure == "mtsf" else f"D{mark}")


def known_clocks(analysis: Analysis) -> list[str]:
    """The clocks in the kernel whose distributions are known."""
    running = {clock for epoch in analysis.renewal.epochs.values() for clock in epoch.clocks}
    return [name for name in analysis.model.clocks if name in running and name in analysis.distributions]


def combined_measures(analysis: Analysis, measures: Sequence[str]) -> dict[Expr, Expr]:
    """The measures that are formulas in others: as declared, if every measure in that is printed too."""
    model, found = analysis.model, {}
    for name in sorted(
        set(measures) & set(analysis.formulas), key=lambda e: (e not in model.measures, measures.index(e))
    ):
        declared = model.measures[name].formula if name in model.measures else None
        printed = declared is not None and all(
            each.name in model.parameters or each.name in measures for each in declared.free_symbols
        )
        found[Symbol(name)] = declared if printed else analysis.formulas[name]
    return found
