"""The verdict on one claim, as users see it."""

import textwrap
from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass, field

from reliasym.display import Displayable
from reliasym.errors import shorten
from reliasym.model.expressions import to_text
from reliasym.text.printing import text
from reliasym.verification.claims import Claim
from reliasym.verification.notation.notation import Notation, Side
from reliasym.verification.proof.counterexamples import Counterexample
from reliasym.verification.proof.deciding import Outcome
from reliasym.verification.repair.repairs import Repair

_WIDTH, _LONGEST = 110, 600  # characters in a line, and in one entry


@dataclass(frozen=True, repr=False)
class Verdict(Displayable):
    """True only if the claim holds. `correct` and `suggestion` can be pasted back into a claims file."""

    _claim: Claim
    _notation: Notation
    verdict: Outcome
    reason: str
    counterexample: Counterexample | None = None
    parts: Mapping[str, Outcome] = field(default_factory=dict)  # of the numerator and the denominator
    notes: tuple[str, ...] = ()
    _correct: Side | str | None = None  # a formula, or a number to the digits printed
    _repair: Repair | None = None

    @property
    def id(self) -> str:
        return self._claim.id

    @property
    def correct(self) -> str | None:
        return self._correct.text if isinstance(self._correct, Side) else self._correct

    @property
    def suggestion(self) -> str | None:
        return self._repair.formula.text if self._repair else None

    @property
    def edits(self) -> tuple[str, ...]:
        sentences = self._repair.edits if self._repair else ()
        return tuple(
            "".join(word if isinstance(word, str) else text(word) for word in words) for words in sentences
        )

    def __bool__(self) -> bool:
        return self.verdict == "holds"

    def as_dict(self) -> dict[str, object]:
        claim = self._claim
        always: dict[str, object] = {
            "id": self.id,
            "verdict": self.verdict,
            "reason": self.reason,
            "quantity": claim.quantity.text,
            "case": claim.case,
            "at": {name: to_text(value) for name, value in claim.at.items()},
        }
        always |= claim.origin.as_dict() if claim.origin else {}
        printed = {"value": claim.digits.text} if claim.digits else {"formula": claim.formula.text}
        found = {
            "latex": claim.latex,
            "small": [symbol.name for symbol in claim.small],
            "counterexample": self.counterexample and asdict(self.counterexample),
            "suggestion": self.suggestion,
            "edits": list(self.edits),
            "parts": dict(self.parts),
            "notes": list(self.notes),
            "note": claim.note,
        }
        correction = {"correct": self.correct} if self.verdict == "fails" else {}
        return {**always, **printed, **correction, **{key: value for key, value in found.items() if value}}

    @property
    def _subject(self) -> str:
        claim = self._claim
        parts = [claim.quantity.text, *([f"case {claim.case}"] if claim.case else [])]
        sizes = self._notation.model.sizes
        parts += [f"{name} = {to_text(value)}" for name, value in claim.at.items() if name in sizes]
        if claim.open_sizes:
            parts.append(f"for all {' and '.join(claim.open_sizes)}")
        return ", ".join(parts)

    @property
    def _remarks(self) -> list[str]:
        """A claim's own note explains a fault, and so is not shown for one that holds."""
        return [*self.notes, *([self._claim.note] if self._claim.note and not self else [])]

    @property
    def _parts_text(self) -> str:
        return ", ".join(f"the {part} {outcome}" for part, outcome in self.parts.items())

    @property
    def _needs_reason(self) -> bool:
        is_shown = self.verdict == "fails" and self.counterexample and self.counterexample.difference
        return not self and not is_shown

    @property
    def _needs_correction(self) -> bool:
        return self.correct not in (self.suggestion, self._claim.quantity.text)

    def _details(self) -> Iterator[tuple[str, str]]:
        claim = self._claim
        if claim.latex or not self:
            yield (
                "read as" if claim.latex else "claimed",
                claim.digits.text if claim.digits else claim.formula.text,
            )
        if self._needs_reason:
            yield "reason", self.reason
        if self.counterexample:
            yield "counterexample", str(self.counterexample)
        if self.parts:
            yield "parts", self._parts_text
        yield from (("repair", edit) for edit in self.edits)
        for name, tree in self._repair.changes.items() if self._repair else ():
            yield "repaired", f"{name} = {text(tree)}" if name else text(tree)
        if self.correct and self._needs_correction:
            yield "correct", self.correct
        yield from (("note", remark) for remark in self._remarks)

    def _lines(self, width: int) -> Iterator[str]:
        yield f"{shorten(self.id).ljust(width)}  {self.verdict:9}  {shorten(self._subject, 80)}"
        for label, content in self._details():
            start = f"    {label:15} "
            hint = " (--json has it all)" if len(content) > _LONGEST else ""
            yield from textwrap.wrap(
                shorten(content, _LONGEST) + hint,
                _WIDTH,
                initial_indent=start,
                subsequent_indent=" " * len(start),
                break_long_words=False,
                break_on_hyphens=False,
            )

    def __repr__(self) -> str:
        return "\n".join(self._lines(0))
