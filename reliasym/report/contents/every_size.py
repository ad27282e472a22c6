"""Which formulas for every size a report and its summary show."""

from collections.abc import Sequence
from dataclasses import dataclass

from sympy import Expr, Symbol

from reliasym.derivation.birth_death.chain import NoBirthDeathError
from reliasym.derivation.birth_death.formulas import GeneralSizes, general_sizes
from reliasym.derivation.forms.variables import unused_symbol
from reliasym.model.model import Model


@dataclass(frozen=True)
class EverySize:
    """`case` is None if the formulas need none. `shares` has that of any state, and then that of state 0."""

    case: str | None
    general: GeneralSizes
    mtsf: Expr | None
    shares: Sequence[tuple[Expr, Expr]]
    measures: Sequence[tuple[Expr, Expr]]


def every_size(model: Model, case: str | None, measures: Sequence[str]) -> EverySize | str:
    """For the case named, or the first in which the clocks are exponential. Otherwise why there are none."""
    reason = ""
    for name in (None, case) if case else (None, *model.cases):
        try:
            general = general_sizes(model.written, name)
        except NoBirthDeathError as error:
            reason = str(error)
            continue
        mtsf, run = general.mtsf if "mtsf" in measures else None, general.long_run
        chosen = (
            [(Symbol(key), value) for key, value in run.measures.items() if key in measures] if run else []
        )
        if not run or not chosen:
            return EverySize(name, general, mtsf, (), ())
        share = unused_symbol("P_j", [*model.parameters, *model.measures])
        shares = (share, run.empty * run.weight), (run.empty, 1 / run.total_weight)
        return EverySize(name, general, mtsf, shares, chosen)
    return reason
