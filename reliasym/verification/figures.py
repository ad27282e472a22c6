"""Verdicts on printed numbers. None is failed at a value, or for a distribution, that nobody gave."""

from dataclasses import dataclass, replace

from reliasym.text.parser import parse
from reliasym.verification.claims import Claim, Digits
from reliasym.verification.notation.notation import Notation
from reliasym.verification.numerics.arithmetic import fraction, is_exact
from reliasym.verification.proof.counterexamples import counterexample
from reliasym.verification.proof.deciding import decide, decide_digits
from reliasym.verification.proof.points.sampling import Points
from reliasym.verification.proof.trials import Trial
from reliasym.verification.verdict import Verdict


@dataclass(frozen=True)
class Figure:
    """A claim whose formula is a number."""

    claim: Claim
    points: Points
    notation: Notation

    def verdict(self, digits: Digits) -> Verdict:
        claim = self.claim
        decision = decide_digits(self.points, claim.quantity, claim.formula, digits, self.is_constant)
        verdict, trial = Verdict(claim, self.notation, decision.outcome, decision.reason), decision.trial
        if trial is None or decision.outcome != "fails":
            return verdict
        if not self.is_constant(trial):
            return self.left_open(trial)
        verdict = replace(verdict, counterexample=counterexample(trial, claim, self.notation))
        if trial.actual is None:
            return replace(verdict, _correct="inf")
        actual = fraction(trial.actual)
        return replace(verdict, notes=digits.notes_on(actual), _correct=digits.like(actual))

    def is_constant(self, trial: Trial) -> bool:
        """Whether the quantity has this value whatever the claim leaves open."""
        if not self._open_names(trial):
            return True
        if trial.actual is None:
            return not (self.points.setting.open_races or self.points.setting.may_lose_arcs)
        if not is_exact(trial.actual):
            return False
        value = self.notation.side(parse(str(trial.actual)))
        return decide(self.points, self.claim.quantity, value).outcome == "holds"

    def left_open(self, trial: Trial) -> Verdict:
        """The verdict where it is not constant."""
        names = self._open_names(trial)
        hints = ["name a case"] if set(names) & set(self.points.setting.general) else []
        if set(names) & set(self.notation.model.parameters):
            hints.append("give values under `at`")
        reason = f"the number may depend on {', '.join(names)}, which the claim leaves open"
        return Verdict(self.claim, self.notation, "undecided", "; ".join([reason, *hints]))

    def _open_names(self, trial: Trial) -> list[str]:
        """The parameters without a value and the clocks without a distribution that the claim involves."""
        free = {symbol.name for symbol in trial.point.values} - self.claim.at.keys()
        left_open = free.union(self.points.setting.general)
        example = counterexample(trial, self.claim, self.notation)
        named = (*example.parameters, *example.distributions)
        return [name for name in named if name in example.involved and name in left_open]
