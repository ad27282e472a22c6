"""Known distributions put into transforms. One that would become an integral stays a transform."""

from collections.abc import Mapping

from sympy import Add, Expr, Integral, S, gamma, sqrt
from sympy.core.symbol import Str

from reliasym.derivation.families import exponomial
from reliasym.derivation.particular import specialised
from reliasym.derivation.transforms import Lst, Moment, Occupancy, Race, Under, integral
from reliasym.model.parts import Distribution


def in_closed_form(value: Expr, known: Mapping[str, Distribution]) -> Expr:
    laws = {name: _plainest(law) for name, law in known.items()}
    value = specialised(value, {name: law for name, law in laws.items() if exponomial(law)})
    return value.xreplace({each: _closed(each, laws) for each in value.atoms(Lst, Moment, Race, Under)})


def _plainest(law: Distribution) -> Distribution:
    if law.family == "weibull" and law.arguments[0] == 1:
        return Distribution("exponential", (1 / law.arguments[1],))
    return law


def _closed(transform: Expr, laws: Mapping[str, Distribution]) -> Expr:
    if not (form := specialised(transform, laws)).has(Integral, Occupancy):
        return form
    match transform:
        case Lst(args=(clock, order, x)):  # clocks with one distribution have one transform
            return Lst(Str(next(name for name in laws if laws[name] == laws[clock.name])), order, x)
        case Race(args=(fired, others, order, S.Zero)) if fired.name:
            rivals = [each.name for each in others]
            if race := _weibull_race([laws[name] for name in (fired.name, *rivals)], order):
                return race
            lost = Add(*(integral([fired.name, *rivals], name, 0, S.Zero) for name in rivals))
            if order == 0 and not (lost := specialised(lost, laws)).has(Integral):
                return 1 - lost
    return transform


def _weibull_race(laws: list[Distribution], order: Expr) -> Expr | None:
    """With one shape, the first to fire is Weibull too, and which one it is does not depend on when."""
    pairs = [
        (S(2), sqrt(2) * law.arguments[0]) if law.family == "rayleigh" else law.arguments
        for law in laws
        if law.family in ("weibull", "rayleigh")
    ]
    if len(pairs) < len(laws) or len({shape for shape, _ in pairs}) > 1:
        return None
    hazards = [scale**-shape for shape, scale in pairs]
    power = order / pairs[0][0]
    return hazards[0] / Add(*hazards) * gamma(1 + power) * Add(*hazards) ** -power
