"""Verdicts on claims to leading order, and the hint that a formula which fails is such an approximation."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import combinations, islice, pairwise

from sympy import Expr, Symbol
from sympy.core.symbol import Str

from reliasym.derivation.algebra.factoring import length, tidy
from reliasym.derivation.atoms import LAPLACE, Atom
from reliasym.errors import ReliasymError, shorten
from reliasym.model.model import Model
from reliasym.text.printing import text
from reliasym.verification.claims import Claim
from reliasym.verification.notation.notation import Notation, Side
from reliasym.verification.notation.writing import tree_of
from reliasym.verification.numerics.arithmetic import fraction
from reliasym.verification.proof.counterexamples import counterexample
from reliasym.verification.proof.identities.levels import results_in
from reliasym.verification.proof.leading import decide_leading
from reliasym.verification.proof.points.sampling import GENERIC_ROUNDS, Points
from reliasym.verification.proof.points.valuation import Valuation
from reliasym.verification.verdict import Verdict

_LONGEST_APPROXIMATION, _LONGEST_CORRECTION = 120, 2_000  # symbols
_SHORT, _MOST_CANDIDATES = 20, 24
_SHRUNK, _CLOSE = 10**9, 1e-5  # a ratio that is not this close to 1 after shrinking is not worth a proof


def leading_verdict(points: Points, claim: Claim, notation: Notation) -> Verdict:
    """On a claim that has `small`."""
    found = decide_leading(points, claim.quantity, claim.formula, claim.small)
    decision, names = found.decision, _names(claim.small)
    verdict = Verdict(claim, notation, decision.outcome, decision.reason)
    if not found.sides or decision.outcome == "undecided":
        return verdict
    actual = found.sides[0].value
    if decision.trial is None:
        notes = [
            f"It is for a clock {shorten(clock)} whose moment of order {order} is finite."
            for clock, order in found.moments.items()
        ]
        if actual.is_number and actual != 0 and claim.formula.value != actual:
            notes.append(f"Both sides tend to {actual}, so this says nothing of how far they are from that.")
        return replace(verdict, reason=f"the leading terms for small {names} are equal", notes=tuple(notes))
    return replace(
        verdict,
        reason=f"the leading terms for small {names} differ",
        counterexample=counterexample(decision.trial, claim, notation),
        notes=(f"The counterexample gives the leading terms of the two sides, for small {names}.",),
        _correct=_as_side(actual, notation),
    )


def _as_side(value: Expr, notation: Notation) -> Side | None:
    if length(value) <= _LONGEST_CORRECTION:
        with suppress(ReliasymError):
            return notation.side(notation.parse(text(tree_of(value, notation))))
    return None


def leading_order_notes(points: Points, claim: Claim, has_repair: bool = False) -> Iterator[str]:
    """For a claim that fails: the first set of parameters, if any, for which it is right to leading order.

    A slip often sits in a term that vanishes with some rate. So the formula must look like an approximation
    too: a power of those rates, or 1 less a power. With no repair, or in a short formula for a measure, it
    is enough that they are the smallest.
    """
    formula = points.setting.kernel.spelled_out(claim.formula.value)
    has_entries = any(symbol.indices for symbol in formula.atoms(Atom))
    if claim.is_timed or formula.has(LAPLACE) or has_entries or length(formula) > _LONGEST_APPROXIMATION:
        return
    is_plausible = not has_repair or (length(formula) <= _SHORT and bool(results_in(claim.quantity.value)))
    model, point = points.setting.model, points.point(GENERIC_ROUNDS[0])
    for small in islice(_candidates(model, formula), _MOST_CANDIDATES) if point else ():
        # An availability is close to any formula that tends to 1, so what counts is the distance from 1.
        for limit in (0, 1):
            sides = [replace(side, value=side.value - limit) for side in (claim.quantity, claim.formula)]
            if not (
                _is_power(formula - limit, small) or (is_plausible and _are_smallest(model, formula, small))
            ):
                continue
            if point and _are_close(point, sides, small) and _agree(points, sides, small):
                key = "small = [" + ", ".join(f'"{symbol.name}"' for symbol in small) + "]"
                yield f"It is right to leading order for small {_names(small)}; {key} claims that."
                return


def _agree(points: Points, sides: Sequence[Side], small: Sequence[Symbol]) -> bool:
    found = decide_leading(points, sides[0], sides[1], small)
    return found.decision.outcome == "holds" and bool(found.sides) and not found.sides[0].value.is_number


def _candidates(model: Model, formula: Expr) -> Iterator[tuple[Symbol, ...]]:
    """Those whose values lie below the widest gaps, then each of the formula's own, then pairs of them."""
    free = [
        parameter
        for parameter in model.parameters.values()
        if parameter.definition is None and parameter.kind not in ("probability", "real", "size")
    ]
    values = {p.symbol: p.default for p in free if p.default is not None and p.default > 0}
    rising = sorted(values, key=values.__getitem__)
    gaps = [(values[high] / values[low], at) for at, (low, high) in enumerate(pairwise(rising), 1)]
    groups = [rising[:at] for gap, at in sorted(gaps, reverse=True)[:4] if gap > 1]
    stems: dict[str, list[Symbol]] = {}
    for parameter in free:
        stems.setdefault(parameter.name.partition("_")[0].rstrip("0123456789₀₁₂₃₄₅₆₇₈₉"), []).append(
            parameter.symbol
        )
    own = [parameter.symbol for parameter in free if parameter.symbol in formula.free_symbols]
    subsets = (subset for size in (1, 2, 3) for subset in combinations(own, size))
    seen = set()
    for group in (*groups, *stems.values(), *islice(subsets, _MOST_CANDIDATES)):
        small = tuple(parameter.symbol for parameter in free if parameter.symbol in group)
        if small not in seen and not formula.free_symbols.isdisjoint(small):
            seen.add(small)
            yield small


def _are_smallest(model: Model, formula: Expr, small: Sequence[Symbol]) -> bool:
    """Whether the model gives them less than the formula's other rates. A clock will do for those."""
    own = (
        p for p in model.parameters.values() if p.symbol in formula.free_symbols and p.kind != "probability"
    )
    values = {p.symbol: p.default for p in own if p.default is not None}
    least, others = (
        [value for symbol, value in values.items() if (symbol in small) == side] for side in (True, False)
    )
    return bool(least and (max(least) < min(others) if others else formula.has(Str)))


def _is_power(value: Expr, small: Sequence[Symbol]) -> bool:
    """Whether doubling them all multiplies the value by a number other than 1."""
    ratio = tidy(value.xreplace({symbol: 2 * symbol for symbol in small}) / value)
    return bool(ratio.is_Rational and ratio != 1)


def _are_close(point: Valuation, sides: Sequence[Side], small: Sequence[Symbol]) -> bool:
    values = {symbol: value / _SHRUNK if symbol in small else value for symbol, value in point.values.items()}
    shrunk = Valuation(point.setting, values, {clock: point.laws[clock] for clock in point.setting.general})
    try:
        actual, claimed = (fraction(shrunk.of(side.value)) for side in sides)
        return bool(abs(claimed / actual - 1) < _CLOSE)
    except (ArithmeticError, ReliasymError):
        return False


def _names(small: Sequence[Symbol]) -> str:
    return ", ".join(shorten(symbol.name) for symbol in small)
