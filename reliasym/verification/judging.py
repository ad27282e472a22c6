"""From claims to verdicts: each is sent to the method for its kind, within its budget of work."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cache
from pathlib import Path

from reliasym.errors import InputError
from reliasym.model.model import Model, load
from reliasym.precision import working_precision
from reliasym.verification.along_time import AlongTime
from reliasym.verification.approximate import leading_verdict
from reliasym.verification.claims import Claim
from reliasym.verification.explaining import Explainer
from reliasym.verification.figures import Figure
from reliasym.verification.loading import load_source, read_claims
from reliasym.verification.numerics.arithmetic import BITS
from reliasym.verification.proof.decider import Decider
from reliasym.verification.proof.deciding import Decision
from reliasym.verification.reading.claim_sets import Claims
from reliasym.verification.reading.definitions import FormulaReader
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
        self._decider, self._notation = decider, decider.notation
        self._along_time = AlongTime(self._notation)
        self._explainer = Explainer(decider, claims)

    def verdict(self, claim: Claim) -> Verdict:
        """On a chain it is that on the first link that fails, or else on the first that is undecided."""
        links = [*claim.earlier, claim]
        found = []
        for link in links:
            link = replace(link, id=claim.id, latex=claim.latex, note=claim.note, origin=claim.origin)
            found.append(self._fairest(link))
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
        """An equation that can be read in several ways is failed only if it fails in all."""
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
        points = self._decider.points(claim.case, claim.at, *claim.guards)
        figure = Figure(claim, points, self._notation)
        if claim.digits:
            return figure.verdict(claim.digits)
        if claim.small:
            return leading_verdict(points, claim, self._notation)
        decision = self._decision(claim)
        verdict = Verdict(claim, self._notation, decision.outcome, decision.reason)
        if decision.trial is None:
            return verdict
        if claim.formula.is_figure and not claim.is_timed and not figure.is_constant(decision.trial):
            return figure.left_open(decision.trial)
        return self._explainer.explained(verdict, points, decision.trial)

    def _decision(self, claim: Claim) -> Decision:
        return self._decider.decision(claim.case, claim.at, claim.quantity, claim.formula)
