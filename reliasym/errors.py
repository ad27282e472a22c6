"""The errors and warnings that reliasym raises."""

import difflib
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

KeyPath = tuple[str | int, ...]


@dataclass(frozen=True)
class Problem:
    """One fault in the input: what is wrong, under which key, and on which line of which file."""

    message: str
    path: KeyPath = ()
    file: str | None = None
    line: int | None = None

    def __str__(self) -> str:
        place = f"{self.file}:{self.line}" if self.file and self.line else self.file
        # People count the entries of a list from 1.
        keys = "".join(f"[{key + 1}]" if isinstance(key, int) else f".{shorten(key)}" for key in self.path)
        return ": ".join(part for part in (place, keys.removeprefix("."), self.message) if part)


class ReliasymError(Exception):
    """The base of every error that reliasym raises on purpose."""


class InputError(ReliasymError, ValueError):
    """A model, a claims file or an option is wrong. `problems` lists every fault that was found."""

    def __init__(self, *problems: Problem | str) -> None:
        super().__init__(*problems)
        self.problems = tuple(Problem(given) if isinstance(given, str) else given for given in problems)

    def __str__(self) -> str:
        return "\n".join(map(str, self.problems))


class NoExactSolutionError(ReliasymError):
    """Clocks overlap in a way that leaves the model without a regenerative solution."""


class TooLargeError(ReliasymError):
    """The work asked for is past one of the stated limits."""


class InternalError(ReliasymError):
    """One of reliasym's checks of its own work failed, so no result is given."""

    def __str__(self) -> str:
        return f"{self.args[0]}. This is a fault in reliasym; please report it with the input"


class ModelWarning(UserWarning):
    """A result rests on something that the user may not expect."""


def shorten(text: str, width: int = 60) -> str:
    """Users' text, cut and stripped of control characters so that it is safe to echo in a message."""
    shown = text[:width]
    if not shown.isprintable():
        shown = "".join(letter if letter.isprintable() else " " for letter in shown)
    return shown + "…" if len(text) > width else shown


def unknown(kind: str, name: str, known: Iterable[str]) -> str:
    """The message for a name that is not among the known ones, with the nearest of them."""
    names = list(known)
    message = f"unknown {kind} '{shorten(name)}'"
    if (close := nearest(name, names)) is not None:
        return f"{message}; did you mean '{shorten(close)}'?"
    if not names:
        return f"{message}; none is declared"
    listed = ", ".join(map(shorten, names[:12]))
    return f"{message}; choose from {listed}{', …' if len(names) > 12 else ''}"


def nearest(name: str, known: Sequence[str], cutoff: float = 0.65) -> str | None:
    """The known name that is most like this one in any letter case, if their likeness reaches `cutoff`."""
    by_folded = {_folded(choice): choice for choice in reversed(known)}
    close = difflib.get_close_matches(_folded(name)[:100], by_folded, n=1, cutoff=cutoff)
    return by_folded[close[0]] if close else None


def _folded(name: str) -> str:
    return unicodedata.normalize("NFKC", name).casefold()
