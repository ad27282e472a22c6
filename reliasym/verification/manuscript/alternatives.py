"""The fair readings of one link of an equation: in general, for a case, or at values that the text gives."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

from sympy import Expr

from reliasym.derivation.atoms import Atom
from reliasym.model.expressions import to_text
from reliasym.model.model import Model
from reliasym.verification.claims import Claim
from reliasym.verification.manuscript.cases import CaseFinder, Circumstances
from reliasym.verification.proof.identities.levels import results_in
from reliasym.verification.reading.values import completed

_UNKNOWN_CASE = (
    "it stands under a particular case, and holds in none of the model's; "
    "add that case to the model, or name it in a claims file"
)


def in_circumstances(claim: Claim, known: Circumstances, finder: CaseFinder, model: Model) -> Claim:
    """`claim` is the general one. The result is that to fail, with all that may hold as its alternatives."""
    if known.is_directed:
        at = completed(model, known.at) if claim.formula.is_figure else known.at
        return replace(claim, case=next(iter(known.cases), None), at=at)
    doubt = known.doubt_of_measures if results_in(claim.quantity.value) else ""
    claim = replace(claim, doubt=claim.doubt or doubt or known.doubt)
    if claim.formula.is_figure:
        return _number(claim, known, finder, model)
    if not finder.admits(next(iter(known.cases), None), known.at):
        reason = f"it does not hold in general, and the model does not admit {listed_values(known.at)}"
        claim = replace(claim, doubt=claim.doubt or reason)
    needed = _cases_needed(claim, finder, model)
    preferred = tuple(case for case in known.mentioned if case in needed) or needed
    cases: tuple[str | None, ...] = known.cases or (None, *dict.fromkeys((*known.mentioned, *preferred)))
    if known.is_particular and not known.cases:
        cases = (None, *dict.fromkeys((*known.mentioned, *model.cases)))
    readings = tuple(_readings(claim, cases, known, finder))
    # A formula in a case's own parameters is failed in that case, if there is only one that it can be.
    is_clear = preferred and (not preferred[1:] or preferred[0] in known.mentioned)
    first = replace(claim, case=known.cases[0] if known.cases else preferred[0] if is_clear else None)
    is_open = known.is_particular and not known.cases and not (is_clear and preferred[0] in known.mentioned)
    doubt = claim.doubt or (_UNKNOWN_CASE if is_open else "")
    return replace(first, alternatives=readings if readings[1:] else (), doubt=doubt)


def _cases_needed(claim: Claim, finder: CaseFinder, model: Model) -> tuple[str, ...]:
    """For a formula in nothing but parameters, s and t."""
    written = [
        symbol for value in (claim.formula.value, *claim.formula.guards) for symbol in value.free_symbols
    ]
    if any(isinstance(symbol, Atom) and symbol.indices for symbol in written):
        return ()
    values = (model.in_free_parameters(symbol) for symbol in written if symbol.name in model.parameters)
    return finder.needing({symbol.name for value in values for symbol in value.free_symbols})


def _readings(
    claim: Claim, cases: tuple[str | None, ...], known: Circumstances, finder: CaseFinder
) -> Iterator[Claim]:
    for case in cases:
        is_chosen = case is None or known.cases == (case,)
        remarks = () if is_chosen else (f"It is taken as a claim for the case {case}.",)
        yield replace(claim, case=case, remarks=(*claim.remarks, *remarks))
    for case in cases if known.at else ():
        if finder.admits(case, known.at):
            remark = f"It is taken as a claim for {listed_values(known.at)}, as the text before it has."
            yield replace(claim, case=case, at=known.at, remarks=(*claim.remarks, remark))


def _number(claim: Claim, known: Circumstances, finder: CaseFinder, model: Model) -> Claim:
    """At the latest values in the text. The model's defaults may confirm it, and never fail it."""
    cases: tuple[str | None, ...] = known.cases or tuple(
        dict.fromkeys((*known.mentioned, *finder.last_assumed))
    )
    given = finder.values if finder.admits(next(iter(cases), None), finder.values) else {}
    at = completed(model, given)
    remark = f"It is taken at {listed_values(given)}, and otherwise" if given else "It is taken"
    claim = replace(
        claim,
        at=at,
        remarks=(*claim.remarks, f"{remark} at the model's defaults."),
        assumed=tuple(at.keys() - given),
    )
    tried = cases or (None, *model.cases)
    readings = tuple(replace(claim, case=case) for case in tried if finder.admits(case, at))
    is_open = known.is_particular and not known.cases
    doubt = claim.doubt or known.doubt_of_numbers or (_UNKNOWN_CASE if is_open else "")
    return replace(claim, case=tried[0], alternatives=readings if tried[1:] else (), doubt=doubt)


def listed_values(values: Mapping[str, Expr]) -> str:
    return ", ".join(f"{name} = {to_text(value)}" for name, value in values.items())
