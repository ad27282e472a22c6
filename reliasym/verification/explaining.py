"""For a formula that fails: a plain counterexample, the right formula, a repair and some hints."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property

from reliasym.derivation.atoms import Atom
from reliasym.text.printing import text
from reliasym.verification.approximate import leading_order_notes
from reliasym.verification.claims import Claim
from reliasym.verification.notation.syntax import names_in
from reliasym.verification.notation.writing import tree_of
from reliasym.verification.proof.counterexamples import Counterexample, counterexample
from reliasym.verification.proof.decider import Decider
from reliasym.verification.proof.deciding import decide
from reliasym.verification.proof.points.paths import is_path, is_possible
from reliasym.verification.proof.points.sampling import Points
from reliasym.verification.proof.points.setting import Setting
from reliasym.verification.proof.points.variants import with_exponentials
from reliasym.verification.proof.trials import Trial, in_small_numbers
from reliasym.verification.repair.corrections import Corrector
from reliasym.verification.repair.fraction_parts import part_verdicts
from reliasym.verification.repair.repairs import find_repair
from reliasym.verification.verdict import Verdict
from reliasym.verification.work import OutOfWorkError, new_budget


class Explainer:
    """For the claims about one graph."""

    def __init__(self, decider: Decider, claims: Sequence[Claim]) -> None:
        self._decider, self._notation = decider, decider.notation
        self._links = [link for claim in claims for link in (*claim.earlier, claim)]
        self._correctors: dict[Points, Corrector] = {}

    def explained(self, verdict: Verdict, points: Points, trial: Trial) -> Verdict:
        """The failure stands even if the work runs out."""
        try:
            return self._in_full(verdict, points, trial)
        except OutOfWorkError as error:
            example = counterexample(trial, verdict._claim, self._notation)
            note = f"The search for a correction was stopped: {error}."
            return replace(verdict, counterexample=example, notes=(note,))

    def _in_full(self, verdict: Verdict, points: Points, trial: Trial) -> Verdict:
        claim = verdict._claim
        trial = in_small_numbers(points, claim.quantity, claim.formula, trial)
        example = counterexample(trial, claim, self._notation)
        if claim.doubt:
            return replace(verdict, counterexample=example, notes=tuple(leading_order_notes(points, claim)))
        if points not in self._correctors:
            self._correctors[points] = Corrector(points, self._notation)
        correct = self._correctors[points].correction(claim)
        repair = find_repair(points, self._notation, claim, self._settled)
        notes = [*self._narrower(points, claim, example), *self._missing_paths(points, claim)]
        notes += leading_order_notes(points, claim, has_repair=repair is not None)
        if claim.is_timed:
            notes.append("The counterexample gives the Laplace transforms of the two sides.")
        if claim.is_timed and correct and not correct.in_time:
            notes.append(f"The quantity's transform is {correct.text}.")
            correct = None
        if not (correct or repair):
            notes.append("No closed form of the quantity was found that is short enough to print and prove.")
        return replace(
            verdict,
            counterexample=example,
            _correct=correct or (repair.formula if repair else None),
            _repair=repair,
            parts=part_verdicts(points, self._notation, claim.quantity.value, claim.formula.tree),
            notes=tuple(notes),
        )

    @cached_property
    def _settled(self) -> set[str]:
        """The definitions that some claim which holds rests on."""
        definitions = self._notation.definitions
        users = (link for link in self._links if definitions.keys() & names_in(link.formula.tree))
        waiting = [link.formula.tree for link in users if self._is_identity(link)]
        found: set[str] = set()
        while waiting:
            new = definitions.keys() & {*names_in(waiting.pop())} - found
            found |= new
            waiting += (definitions[name] for name in new)
        return found

    @new_budget()  # this is the work of another claim, done early
    def _is_identity(self, claim: Claim) -> bool:
        return self._decider.decision(claim.case, claim.at, claim.quantity, claim.formula).outcome == "holds"

    def _narrower(self, points: Points, claim: Claim, example: Counterexample) -> Iterator[str]:
        """Whether the claim does hold for exponential clocks."""
        general, case = points.setting.general, points.exponential_case
        if set(general).isdisjoint(example.involved):
            return
        if case:
            narrower, where = self._decider.points(case, claim.at, *claim.guards), f" (case {case})"
        else:
            model = with_exponentials(self._notation.model, general)
            narrower, where = Points(Setting(model, claim.at, {})), ""
        if decide(narrower, claim.quantity, claim.formula).outcome == "holds":
            yield f"It does hold when the clocks are exponential{where}."

    def _missing_paths(self, points: Points, claim: Claim) -> Iterator[str]:
        for symbol in sorted({symbol for value in claim.guards for symbol in value.atoms(Atom)}, key=str):
            if is_path(symbol) and not is_possible(points.setting, symbol):
                yield f"{text(tree_of(symbol, self._notation))} is 0: the graph has no such path."
