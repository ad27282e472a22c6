"""Deciding equations about one model. Those with the same case and fixed values share their work."""

from collections.abc import Mapping

from sympy import Expr

from reliasym.precision import working_precision
from reliasym.text.tree import Tree
from reliasym.verification.notation.notation import Notation, Side
from reliasym.verification.numerics.arithmetic import BITS
from reliasym.verification.proof.deciding import Decision, decide
from reliasym.verification.proof.identities.levels import results_in
from reliasym.verification.proof.points.sampling import Points
from reliasym.verification.proof.points.setting import Setting
from reliasym.verification.proof.points.variants import until_failure
from reliasym.verification.work import OutOfWorkError, within_budget


class Decider:
    def __init__(self, notation: Notation) -> None:
        self.notation, self._model = notation, notation.model
        self._points: dict[object, Points] = {}
        self._decisions: dict[tuple[Points, Side, Side], Decision] = {}

    def points(self, case: str | None, at: Mapping[str, Expr], *guards: Expr) -> Points:
        """Clocks that overlap only once the system has failed are no obstacle to a claim about its life."""
        key, laws = (case, tuple(at.items())), self._model.distributions(case)
        if key not in self._points:
            self._points[key] = Points(Setting(self._model, at, laws))
        whole = self._points[key]
        if not results_in(*guards) or not whole.setting.has_overlaps:
            return whole
        if (key, "until failure") not in self._points:
            setting = Setting(until_failure(self._model), at, laws)
            self._points[key, "until failure"] = Points(setting, whole.setting.model)
        shorter = self._points[key, "until failure"]
        return shorter if not shorter.setting.has_overlaps and shorter.covers(*guards) else whole

    def decision(self, case: str | None, at: Mapping[str, Expr], left: Side, right: Side) -> Decision:
        try:
            with within_budget():
                key = self.points(case, at, *left.guards, *right.guards), left, right
                if key not in self._decisions:
                    self._decisions[key] = decide(*key)
        except OutOfWorkError as error:  # it is not kept, since another claim may have more work left
            return Decision("undecided", str(error))
        return self._decisions[key]

    def are_equal(self, case: str | None, at: Mapping[str, Expr], left: Tree, right: Tree) -> bool | None:
        """None if that is undecided."""
        with working_precision(BITS):
            sides = (self.notation.side(self.notation.checked(tree)) for tree in (left, right))
            return {"holds": True, "fails": False}.get(self.decision(case, at, *sides).outcome)
