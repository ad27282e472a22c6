"""A difference with the model left unsolved. If that is zero, the size of the model is no obstacle."""

from sympy import Dummy, Expr

from reliasym.derivation.atoms import Atom
from reliasym.verification.notation.symbols import Result, result_of
from reliasym.verification.proof.identities.levels import results_in
from reliasym.verification.proof.points.setting import Setting

_SUMS = ("N", "D")  # the last steps towards a long-run measure, which only weight the visits


def unsolved_difference(setting: Setting, actual: Expr, claimed: Expr) -> Expr | None:
    """claimed - actual, in the kernel and in unknowns. None unless the claim relates several results.

    A side that is one result gives way to its recursive relation, and the rest become unknowns.
    """
    if len(results_in(actual, claimed)) < 2 or setting.analysis.process.is_split:
        return None
    if isinstance(actual, Result) and (relation := setting.relation(actual)) is not None:
        actual = relation
    elif isinstance(claimed, Result) and (relation := setting.relation(claimed)) is not None:
        claimed = relation
    unknowns: dict[Expr, Expr] = {}

    def unknown(name: Expr) -> Expr:
        return unknowns.setdefault(name, Dummy(f"u{len(unknowns)}"))

    def written(result: Result) -> Expr:
        name, *start = result.indices
        if start and setting.is_initial(*start):
            return written(result_of(result.kind, name))
        if start or result.kind in ("star", "bf"):
            return unknown(result)
        steps, value = setting.solution(result)

        def opened(value: Expr) -> Expr:
            used = sorted((symbol for symbol in value.atoms(Atom) if symbol in steps), key=str)
            return value.xreplace(
                {name: opened(steps[name]) if name.kind in _SUMS else unknown(name) for name in used}
            )

        return opened(value)

    return (claimed - actual).xreplace({result: written(result) for result in results_in(actual, claimed)})
