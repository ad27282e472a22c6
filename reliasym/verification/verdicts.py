"""The verdicts on a set of claims, as users see them."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

from reliasym.errors import shorten
from reliasym.text.printing import text
from reliasym.verification.claims import Omission
from reliasym.verification.proof.deciding import Outcome
from reliasym.verification.reading.claim_sets import Claims
from reliasym.verification.verdict import Verdict

OUTCOMES: tuple[Outcome, ...] = ("holds", "fails", "undecided")


@dataclass(frozen=True, repr=False)
class Verdicts:
    """The verdicts in the order of the claims; index by place or by id. True only if every claim holds."""

    _claims: Claims
    claims: tuple[Verdict, ...]

    def __bool__(self) -> bool:
        return bool(self.claims) and all(self.claims) and self._is_complete

    def __len__(self) -> int:
        return len(self.claims)

    def __iter__(self) -> Iterator[Verdict]:
        return iter(self.claims)

    def __getitem__(self, key: int | str) -> Verdict:
        return (
            self.claims[key]
            if isinstance(key, int)
            else {verdict.id: verdict for verdict in self.claims[::-1]}[key]
        )

    @property
    def _is_complete(self) -> bool:
        return not (self._claims.unread or self._claims.problems)

    @property
    def _unchecked(self) -> dict[str, tuple[Omission, ...]]:
        return {"unread": self._claims.unread, "unused": self._claims.unused}

    @property
    def _omissions(self) -> list[tuple[str, Omission]]:
        """All that has no verdict, each with the word for why."""
        kinds = {**self._unchecked, "left out": self._claims.left_out}
        return [(kind, omission) for kind, listed in kinds.items() for omission in listed]

    @property
    def _counts(self) -> dict[str, int]:
        counts = Counter(verdict.verdict for verdict in self.claims)
        return {outcome: counts[outcome] for outcome in OUTCOMES}

    @property
    def _summary(self) -> str:
        holds, fails, undecided = self._counts.values()
        counts = [
            f"{holds} hold{'s' * (holds == 1)}",
            f"{fails} fail{'s' * (fails == 1)}",
            f"{undecided} undecided",
        ]
        return ", ".join(
            [*counts, *(f"{len(listed)} {kind}" for kind, listed in self._unchecked.items() if listed)]
        )

    @property
    def _readings(self) -> dict[str, str]:
        return {name: text(self._claims.notation.definitions[name]) for name in self._claims.pasted}

    def as_dict(self) -> dict[str, object]:
        """What `reliasym verify --json` prints."""
        return {
            "model": self._claims.notation.model.name,
            "source": self._claims.source,
            "counts": {
                **self._counts,
                **{kind: len(listed) for kind, listed in self._unchecked.items() if listed},
            },
            "read_as": self._readings,
            "claims": [verdict.as_dict() for verdict in self.claims],
            "left_out": [omission.as_dict() for omission in self._claims.left_out],
            **{kind: [omission.as_dict() for omission in listed] for kind, listed in self._unchecked.items()},
        }

    def errata(self) -> str:
        """The LaTeX source of a report: each formula as printed, its verdict, and what is right."""
        from reliasym.verification.errata import latex_report

        return latex_report(self.claims, self._claims, self._summary)

    def _repr_html_(self) -> str:
        from reliasym.verification.errata import html_table

        heading = f"{self._claims.name}: {self._summary}"
        return html_table(self.claims, self._claims.notation, heading, self._omissions)

    def __str__(self) -> str:
        widest = 60 if any(verdict._claim.origin for verdict in self.claims) else 28
        width = min(widest, max((len(verdict.id) for verdict in self.claims), default=0))
        lines = [f"{name} is read as {reading}" for name, reading in self._readings.items()]
        if lines:
            lines.append("")
        lines.append(f"{'claim'.ljust(width)}  {'verdict':9}  quantity")
        lines += [line for verdict in self.claims for line in verdict._lines(width)]
        lines += [_line(kind, omission, width) for kind, omission in self._omissions]
        return "\n".join([*lines, "", f"{shorten(self._claims.name)}: {self._summary}"])

    def __repr__(self) -> str:
        """Only what does not hold, which is what a failed assertion should show."""
        return "\n".join(
            [
                f"{shorten(self._claims.name)}: {self._summary}",
                *(repr(verdict) for verdict in self.claims if not verdict),
                *(_line("unread", omission, 0) for omission in self._claims.unread),
            ]
        )


def _line(kind: str, omission: Omission, width: int) -> str:
    return f"{shorten(omission.id).ljust(width)}  {kind:9}  {shorten(omission.reason, 300)}"
