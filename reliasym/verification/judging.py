"""From claims to verdicts: decide each, and for one that fails say what is right and what went wrong."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cache, cached_property, partial
from pathlib import Path

from reliasym.derivation.atoms import Atom
from reliasym.errors import InputError
from reliasym.model.model import Model, load
from reliasym.precision import working_precision
from reliasym.text.parser import parse
from reliasym.text.printing import text
from reliasym.verification.along_time import AlongTime
from reliasym.verification.approximate import leading_order_notes, leading_verdict
from reliasym.verification.claims import Claim, Digits
from reliasym.verification.loading import load_source, read_claims
from reliasym.verification.notation.syntax import names_in
from reliasym.verification.notation.writing import tree_of
from reliasym.verification.numerics.arithmetic import BITS, fraction, is_exact
from reliasym.verification.proof.counterexamples import Counterexample, counterexample
from reliasym.verification.proof.decider import Decider
from reliasym.verification.proof.deciding import Decision, Trial, decide, decide_digits, in_small_numbers
from reliasym.verification.proof.paths import is_path, is_possible
from reliasym.verification.proof.points import Points
from reliasym.verification.proof.setting import Setting, with_exponentials
from reliasym.verification.reading.claim_sets import Claims
from reliasym.verification.reading.definitions import FormulaReader
from reliasym.verification.repair.corrections import Corrector
from reliasym.verification.repair.fraction_parts import part_verdicts
from reliasym.verification.repair.repairs import find_repair
from reliasym.verification.verdict import Verdict
from reliasym.verification.verdicts import Verdicts
from reliasym.verification.work import OutOfWorkError, new_budget


def verify(
    source: str | Path | Model,
    claims: Sequence[Mapping[str, object]] | Mapping[str, object] | None = None,
    *,
    define: Mapping[str, object] | None = None,
    symbols: Mapping[str, str] | None = None,
    model: str | Path | Model | None = None,
) -> Verdicts:
    """Judge the claims in a file or of a bundled paper, or else those given here about the model `source`.

    With `model`, `source` is a manuscript in LaTeX or Markdown, and its equations are the claims.
    `claims`, `define` and `symbols` are the tables of a claims file, as dictionaries and lists. The result is
    true only if every claim holds, so it fits in an assertion. Raises InputError, which lists every problem.
    """
    tables = {"claims": claims, "define": define, "symbols": symbols}
    if not isinstance(source, Model) and (model is not None or not (claims is not None or define or symbols)):
        return _complete(judge(load_source(source, model, **tables)))
    if claims is None:
        raise InputError('give the claims too, as in [{"quantity": "mtsf", "formula": "1/lambda"}]')
    system = source if isinstance(source, Model) else load(source)
    return _complete(judge(read_claims(tables, system.name, system)))


class _PartlyReadError(InputError):
    """Some claims could not be read. `verdicts` has those on the others."""

    verdicts: Verdicts


def _complete(verdicts: Verdicts) -> Verdicts:
    if verdicts._claims.problems:
        error = _PartlyReadError(*verdicts._claims.problems)
        error.verdicts = verdicts
        raise error
    return verdicts


def judge(claims: Claims) -> Verdicts:
    readers = claims.readers

    @cache
    def judge_with(reader: FormulaReader) -> _Judge:
        return _Judge(reader.decider, [claim for claim in claims.claims if readers.at(claim.at) is reader])

    def at_its_sizes(claim: Claim) -> Verdict:
        return judge_with(readers.at(claim.at)).verdict(claim)

    @new_budget()
    def verdict(claim: Claim) -> Verdict:
        if claim.generality is None:
            return at_its_sizes(claim)
        from reliasym.verification.sizes.every_size import EverySize

        return EverySize(claim, readers, at_its_sizes).verdict()

    with working_precision(BITS):
        return Verdicts(claims, tuple(map(verdict, claims.claims)))


class _Judge:
    """For the claims about one graph."""

    def __init__(self, decider: Decider, claims: Sequence[Claim]) -> None:
        self._decider, self._notation, self._model = decider, decider.notation, decider.notation.model
        self._along_time = AlongTime(self._notation)
        self._correctors: dict[Points, Corrector] = {}
        self._formulas = [
            link
            for claim in claims
            for link in (*claim.earlier, claim)
            if not link.digits and link.instant is None
        ]

    def _points_of(self, claim: Claim, case: str | None) -> Points:
        return self._decider.points(case, claim.at, *claim.guards)

    def _decision(self, claim: Claim) -> Decision:
        return self._decider.decision(claim.case, claim.at, claim.quantity, claim.formula)

    @cached_property
    def _settled(self) -> set[str]:
        """The definitions that some claim which holds rests on."""
        definitions = self._notation.definitions
        found: set[str] = set()
        waiting = []
        for claim in self._formulas:
            if not definitions.keys().isdisjoint(names_in(claim.formula.tree)):
                with new_budget():  # this is the work of that claim, done early
                    if self._decision(claim).outcome == "holds":
                        waiting.append(claim.formula.tree)
        while waiting:
            new = definitions.keys() & {*names_in(waiting.pop())} - found
            found |= new
            waiting += (definitions[name] for name in new)
        return found

    def verdict(self, claim: Claim) -> Verdict:
        """On a chain it is that on the first link that fails, or else on the first that is undecided."""
        links = [*claim.earlier, claim]
        found = []
        for link in links:
            found.append(
                self._fairest(
                    replace(link, id=claim.id, latex=claim.latex, note=claim.note, origin=claim.origin)
                )
            )
            if found[-1].verdict == "fails":
                break
        at = len(found) - 1
        if found[at].verdict != "fails":
            at = next((place for place, verdict in enumerate(found) if not verdict), at)
        if not claim.earlier:
            return found[at]
        if found[at]:
            note = f"This is the last of {len(links)} links, and each holds."
        else:
            note = f"This is link {at + 1} of {len(links)}."
        return replace(found[at], notes=(*found[at].notes, note))

    def _fairest(self, claim: Claim) -> Verdict:
        """An equation that can be read in several ways is failed only if it holds in none."""
        doubt = claim.doubt
        for reading in claim.alternatives:
            decision = self._in_one_reading(reading)
            if decision.outcome == "holds":
                claim = replace(reading, id=claim.id, latex=claim.latex, origin=claim.origin)
                break
            if decision.outcome == "undecided":
                doubt = doubt or f"it fails as it is read here, but in another reading {decision.reason}"
        verdict = self._single(claim)
        notes = [*claim.remarks, *verdict.notes]
        if verdict.counterexample is None:
            return replace(verdict, notes=tuple(notes))
        if guessed := [name for name in verdict.counterexample.involved if name in claim.assumed]:
            doubt = (
                f"the manuscript gives no value for {', '.join(guessed)}, and at the model's it does not hold"
            )
        if doubt:
            kept = tuple(notes) if claim.doubt and not claim.digits else claim.remarks
            return Verdict(claim, self._notation, "undecided", doubt, verdict.counterexample, notes=kept)
        if claim.definitions:
            notes.append(f"It uses {', '.join(claim.definitions)}.")
        return replace(verdict, notes=tuple(notes))

    def _in_one_reading(self, claim: Claim) -> Decision:
        if not claim.digits:
            return self._decision(claim)
        verdict = self._single(claim)
        return Decision(verdict.verdict, verdict.reason)

    def _single(self, claim: Claim) -> Verdict:
        try:
            return self._by_kind(claim)
        except OutOfWorkError as error:
            return Verdict(claim, self._notation, "undecided", str(error))

    def _by_kind(self, claim: Claim) -> Verdict:
        if claim.instant is not None:
            return self._along_time.verdict(claim)
        points = self._points_of(claim, claim.case)
        if claim.digits:
            return self._of_number(points, claim, claim.digits)
        if claim.small:
            return leading_verdict(points, claim, self._notation)
        decision = self._decision(claim)
        verdict = Verdict(claim, self._notation, decision.outcome, decision.reason)
        if decision.trial is None:
            return verdict
        if (
            claim.formula.is_figure
            and not claim.is_timed
            and not self._is_constant(points, claim, decision.trial)
        ):
            return self._left_open(points, claim, decision.trial)
        verdict = replace(verdict, counterexample=counterexample(decision.trial, claim, self._notation))
        try:
            return self._explained(points, verdict, decision.trial)
        except OutOfWorkError as error:
            return replace(verdict, notes=(f"The search for a correction was stopped: {error}.",))

    def _explained(self, points: Points, verdict: Verdict, trial: Trial) -> Verdict:
        """A formula's failure, with a plainer counterexample, the right formula and a repair."""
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

    def _narrower(self, points: Points, claim: Claim, example: Counterexample) -> Iterator[str]:
        """Whether the claim does hold for exponential clocks."""
        general, case = points.setting.general, points.exponential_case
        if set(general).isdisjoint(example.involved):
            return
        if case:
            narrower, where = self._points_of(claim, case), f" (case {case})"
        else:
            narrower, where = Points(Setting(with_exponentials(self._model, general), claim.at, {})), ""
        if decide(narrower, claim.quantity, claim.formula).outcome == "holds":
            yield f"It does hold when the clocks are exponential{where}."

    def _missing_paths(self, points: Points, claim: Claim) -> Iterator[str]:
        for each in sorted({each for value in claim.guards for each in value.atoms(Atom)}, key=str):
            if is_path(each) and not is_possible(points.setting, each):
                yield f"{text(tree_of(each, self._notation))} is 0: the graph has no such path."

    def _of_number(self, points: Points, claim: Claim, digits: Digits) -> Verdict:
        decision = decide_digits(
            points, claim.quantity, claim.formula, digits, partial(self._is_constant, points, claim)
        )
        trial = decision.trial
        if trial is None or decision.outcome != "fails":
            return Verdict(claim, self._notation, decision.outcome, decision.reason)
        if not self._is_constant(points, claim, trial):
            return self._left_open(points, claim, trial)
        example, notes = counterexample(trial, claim, self._notation), []
        if trial.actual is not None and 0 < (abs(fraction(trial.actual)) - abs(digits.value)) < digits.unit:
            notes.append("The printed number is the true one cut off, and not rounded.")
        correct = "inf" if trial.actual is None else digits.like(fraction(trial.actual))
        return Verdict(
            claim, self._notation, "fails", decision.reason, example, notes=tuple(notes), _correct=correct
        )

    def _left_open(self, points: Points, claim: Claim, trial: Trial) -> Verdict:
        """A number is not failed at a value, or for a distribution, that nobody gave."""
        names = self._open_names(points, claim, trial)
        hints = ["name a case"] if set(names) & set(points.setting.general) else []
        if set(names) & set(self._model.parameters):
            hints.append("give values under `at`")
        reason = f"the number may depend on {', '.join(names)}, which the claim leaves open"
        return Verdict(claim, self._notation, "undecided", "; ".join([reason, *hints]))

    def _open_names(self, points: Points, claim: Claim, trial: Trial) -> list[str]:
        """The parameters without a value and the clocks without a distribution that the claim involves."""
        left_open = {
            *points.setting.general,
            *(each.name for each in trial.point.values if each.name not in claim.at),
        }
        example = counterexample(trial, claim, self._notation)
        named = (*example.parameters, *example.distributions)
        return [name for name in named if name in example.involved and name in left_open]

    def _is_constant(self, points: Points, claim: Claim, trial: Trial) -> bool:
        """Whether the quantity has this value whatever the claim leaves open."""
        if not self._open_names(points, claim, trial):
            return True
        if trial.actual is None:
            return not (points.setting.open_races or points.setting.may_lose_arcs)
        if not is_exact(trial.actual):
            return False
        return (
            decide(points, claim.quantity, self._notation.side(parse(str(trial.actual)))).outcome == "holds"
        )
