"""The verdict on a claim for all sizes: its smallest counterexample, a proof, or where it is proved."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

from reliasym.derivation.birth_death.formulas import provisos_text
from reliasym.errors import InputError
from reliasym.model.parts import least_size
from reliasym.verification.claims import Claim
from reliasym.verification.proof.deciding import Outcome
from reliasym.verification.reading.sizes import Point, Readers, all_sizes, trials
from reliasym.verification.sizes.proving import SizeProver
from reliasym.verification.verdict import Verdict

_MOST_STATES = 600  # of a graph that is tried
_UNREAD = "it has no meaning there"


class EverySize:
    """`judge` gives the verdict on a claim at the sizes in its own `at`."""

    def __init__(self, claim: Claim, readers: Readers, judge: Callable[[Claim], Verdict]) -> None:
        assert claim.generality is not None
        self._claim, self._generality, self._readers, self._judge = claim, claim.generality, readers, judge
        self._model = readers.own.notation.model
        self._general = replace(claim, at=claim.generality.given)  # as the author made it
        self._notation = readers.at(claim.at).notation

    def verdict(self) -> Verdict:
        proved: list[Claim] = []
        unsettled: list[tuple[Point, str]] = []
        for sizes, instance in self._instances():
            if isinstance(instance, str):
                unsettled.append((sizes, instance))
            elif (verdict := self._judge(instance)).verdict == "fails":
                return self._failure(verdict, proved)
            elif verdict:
                proved.append(instance)
            else:
                unsettled.append((sizes, verdict.reason))
        outcome, reason = self._conclusion(proved, unsettled)
        return Verdict(self._general, self._notation, outcome, reason, notes=self._claim.remarks)

    def _instances(self) -> Iterator[tuple[Point, Claim | str]]:
        """The claim at each valid choice of sizes that is tried, or why it is not."""
        given, too_large = self._generality.given, list[Point]()
        for chosen in trials(self._model, self._generality.open_sizes):
            sizes = all_sizes(self._model, given, chosen)
            derived = (name for name in sizes if name in given and given[name].free_symbols)
            if any(sizes[name] < least_size(self._model.sizes[name]) for name in derived):
                continue
            if any(all(chosen[name] >= large[name] for name in chosen) for large in too_large):
                yield sizes, "the graph may be too large to try"
                continue
            try:
                model = self._readers.at(sizes).notation.model
            except InputError:
                continue
            if len(model.states) > _MOST_STATES:
                too_large.append(chosen)
                yield sizes, "the graph is too large to try"
            elif (instance := self._generality.read_at(sizes)) is None:
                yield sizes, _UNREAD
            else:
                own = self._claim
                yield sizes, replace(instance, id=own.id, latex=own.latex, note=own.note)

    def _conclusion(
        self, proved: Sequence[Claim], unsettled: Sequence[tuple[Point, str]]
    ) -> tuple[Outcome, str]:
        prover = SizeProver(self._claim, self._generality, self._notation, self._model.sizes)
        if proved and not unsettled and prover.are_all(trials(self._model, self._generality.open_sizes)):
            return "holds", f"an identity for {self._listed(proved)}, and no other sizes give a valid model"
        # A sum over states is written out in reading it, so that no one formula stands for all sizes.
        is_one_formula = len(set(map(self._readers.written_out, (self._claim, *proved)))) == 1
        provisos = prover.provisos() if proved and is_one_formula else None
        if provisos == [] and not any(reason == _UNREAD for _, reason in unsettled):
            return "holds", "an identity in the sizes"
        if provisos:
            return (
                "undecided",
                f"it is proved only for the sizes with {provisos_text(provisos)}",
            )
        reasons = [f"it is proved for {self._listed(proved)}, but not for all sizes"] if proved else []
        reasons += [f"with {self._text(sizes)}, {reason}" for sizes, reason in unsettled[:1]]
        return "undecided", "; ".join(reasons)

    def _failure(self, verdict: Verdict, proved: Sequence[Claim]) -> Verdict:
        """A repair is offered only if it serves every size that is tried."""
        sizes = verdict._claim.at
        notes = [f"The smallest sizes at which it fails are {self._text(sizes)}."]
        if proved:
            notes.append(f"It holds for {self._listed(proved)}.")
        if own := self._own_instance(sizes, proved):
            notes.append(
                f"It holds for the model's own {self._text(own.at)}; list sizes under `at` to claim that."
            )
        repair = verdict._repair if verdict._repair and self._is_repaired(verdict) else None
        correct = verdict._correct
        if repair:
            notes.append("The repair is proved for each size that was tried.")
            correct = repair.formula
        elif correct:
            notes.append("The correct formula is for those sizes alone.")
        claim = replace(verdict._claim, at=self._generality.given, generality=self._generality)
        notes += verdict.notes
        return replace(
            verdict,
            _claim=claim,
            notes=tuple(notes),
            _repair=repair,
            _correct=correct,
        )

    def _own_instance(self, failing: Point, proved: Sequence[Claim]) -> Claim | None:
        """The claim at the sizes that the model's file has, if it holds there and that has not been said."""
        own = self._claim
        if any(own.at[name] != self._model.sizes[name] for name in own.open_sizes):
            return None
        if own.at == failing or any(own.at == claim.at for claim in proved):
            return None
        decider = self._readers.at(own.at).decider
        return (
            own if decider.decision(own.case, own.at, own.quantity, own.formula).outcome == "holds" else None
        )

    def _is_repaired(self, verdict: Verdict) -> bool:
        assert verdict._repair is not None
        quantity, formula = verdict._claim.quantity.tree, verdict._repair.formula.tree
        for sizes, instance in self._instances():
            if isinstance(instance, Claim):
                try:
                    if not self._readers.at(sizes).decider.are_equal(
                        instance.case, instance.at, quantity, formula
                    ):
                        return False
                except InputError:
                    return False
        return True

    def _text(self, sizes: Point) -> str:
        return ", ".join(f"{name} = {sizes[name]}" for name in self._generality.open_sizes)

    def _listed(self, claims: Sequence[Claim]) -> str:
        """Such as "n = 1 to 8", or "k = 1 with n = 1 to 8; k = 2 with n = 2 to 8"."""
        first, *others = self._generality.open_sizes
        groups: dict[tuple[int, ...], list[int]] = {}
        for claim in claims:
            groups.setdefault(tuple(int(claim.at[name]) for name in others), []).append(int(claim.at[first]))
        alike: dict[str, list[tuple[int, ...]]] = {}
        for values, own in sorted(groups.items()):
            alike.setdefault(f"{first} = {_runs(sorted(own))}", []).append(values)
        if not others:
            return next(iter(alike))
        if len(others) == 1:
            rows = ((text, _runs([value for (value,) in fixed])) for text, fixed in alike.items())
        else:
            rows = ((text, ", ".join(map(str, fixed))) for text, fixed in alike.items())
        names = others[0] if len(others) == 1 else f"({', '.join(others)})"
        return "; ".join(f"{text} with {names} = {values}" for text, values in rows)


def _runs(numbers: Sequence[int]) -> str:
    runs: list[list[int]] = []
    for number in numbers:
        if runs and runs[-1][-1] == number - 1:
            runs[-1].append(number)
        else:
            runs.append([number])
    return ", ".join(f"{run[0]} to {run[-1]}" if len(run) > 2 else ", ".join(map(str, run)) for run in runs)
