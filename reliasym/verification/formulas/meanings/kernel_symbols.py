"""The field's symbols for the kernel, such as p_{01}, q_{01}^*(s) and \\mu_1, on one model's states."""

import re
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from itertools import pairwise

from reliasym.errors import InputError
from reliasym.model.parts import kept_clocks
from reliasym.process.arcs import declared_process
from reliasym.process.epochs import find_epoch
from reliasym.text.names import spelled
from reliasym.text.tree import Call, Indexed, Tree
from reliasym.verification.formulas.calculus.variables import Variables, inverse
from reliasym.verification.formulas.meanings.glyphs import Glyph
from reliasym.verification.notation.notation import Notation
from reliasym.verification.notation.symbols import SHORT_STARRED
from reliasym.verification.notation.syntax import over

LETTERS = ("p", "P", "q", "Q", "m", "μ", "mu")


class KernelSymbols:
    def __init__(self, notation: Notation, variables: Variables) -> None:
        self._model, self._states, self._s = notation.model, notation.states, variables.s
        self.reads_phases = False  # elsewhere than in a report, p_{1,4.7} is a path

    def meanings(self, glyph: Glyph) -> list[Tree]:
        letter = spelled(glyph.letter)
        if glyph.font or glyph.label or not glyph.subscript:
            return []
        if letter == "mu":
            return [] if glyph.argument else self._mean_times(glyph)
        if glyph.primes:
            return []
        if glyph.is_transform and letter in ("q", "Q", "p") and glyph.argument in ("", "s"):
            return [transformed(entry) for entry in self._transitions(glyph, "p")]
        if glyph.is_transform:
            return []
        if glyph.argument == "t" and letter in ("q", "Q"):
            transforms = map(transformed, self._transitions(glyph, "p"))
            return [inverse(density if letter == "q" else over(density, self._s)) for density in transforms]
        return list(self._transitions(glyph, letter)) if letter in "pPm" and not glyph.argument else []

    def _mean_times(self, glyph: Glyph) -> list[Tree]:
        """As in the reports: a prime or a hat marks the time to the next regeneration, and [2] a square."""
        if glyph.is_transform or glyph.via or glyph.primes > 1 or glyph.routes not in ("", "2"):
            return []
        kind = {"": "cycle" if glyph.primes else "mu", "hat": "cyclef"}.get(glyph.accent)
        if kind == "cycle" and "," in glyph.subscript and not glyph.routes:
            return [Indexed("stay", way) for way in self.splits(glyph.subscript, 2)]
        return [Indexed(kind + glyph.routes, way) for way in self.splits(glyph.subscript, 1)] if kind else []

    def _transitions(self, glyph: Glyph, letter: str) -> Iterator[Indexed]:
        """The states passed stand in a superscript, or after a full stop as in p_{14.7}."""
        if glyph.accent not in ("", "tilde", "hat") or (glyph.via and glyph.routes):
            return
        if glyph.has_one_index:
            return
        readings = [(glyph.subscript, glyph.via)]
        ends, _, passed = glyph.subscript.partition(".")
        if passed and not glyph.via and not glyph.routes:
            readings.append((ends, passed))
        for subscript, via in readings:
            for first, last in self.splits(subscript, 2):
                if via and not self._is_route_list(first, via, last):
                    kind = "mpath" if letter == "m" else "path"
                    yield from (Indexed(kind, (first, *way, last)) for way in self._passed(first, via, last))
                elif via or glyph.routes:
                    for label in (via or glyph.routes).split(","):
                        if label not in ("∅", "…", "•") and not self._state(label):
                            self._states.name(label)  # raises
                    yield Indexed(letter.upper() + ("f" if glyph.accent == "hat" else ""), (first, last))
                elif glyph.accent != "hat":
                    yield Indexed(letter.lower(), (first, last))
                    # Many papers write P for the first jump.
                    if letter == "P" and not self._first_jump_is_all(first, last):
                        yield Indexed("P", (first, last))

    def _is_route_list(self, first: str, via: str, last: str) -> bool:
        """Reports shorten a long path with dots, and a path through phases has no name of its own."""
        labels = [self._state(label) or "" for label in via.split(",")]
        return "…" in via.split(",") or any(map(self._states.is_phase, (first, *labels, last)))

    def _passed(self, first: str, via: str, last: str) -> list[tuple[str, ...]]:
        """Without commas, 23 may be one state or two. The graph may have only one of those paths."""
        ways = [tuple(via.split(","))]
        if "," not in via and len(via) > 1:
            ways.append(tuple(via))
        known = [way for way in ways if all(map(self._states.find, way))]
        if len(known) < 2:
            return known or ways[:1]
        return [way for way in known if self._is_path((first, *way, last))] or known

    def splits(self, subscript: str, count: int) -> list[tuple[str, ...]]:
        """The ways in which a subscript names so many states."""
        ways = [subscript.split(",")]
        if count == 2 and "," not in subscript:
            ways = [[subscript[:at], subscript[at:]] for at in range(1, min(len(subscript), 100))]
        named = [tuple(filter(None, map(self._state, way))) for way in ways if len(way) == count]
        return [way for way in named if len(way) == count]

    def _state(self, label: str) -> str | None:
        """The index of a state or of a phase. Reports print the second phase of state 3 as 3b."""
        if self._states.find(label):
            return label
        phase = re.fullmatch(r"(\d+)([a-z])", label)
        index = f"{phase[1]}.{ord(phase[2]) - ord('a') + 1}" if phase else label
        return index if self.reads_phases and self._states.is_phase(index) else None

    def path_in_exponent(self, glyph: Glyph, exponent: str) -> Glyph | None:
        """Some papers print the path p_{11}^{(2)} as p_{11}^2. Raises if that could also be a power."""
        ends = self.splits(glyph.subscript, 2)
        if glyph.letter not in "pPqQm" or glyph.via or glyph.routes or len(ends) != 1:
            return None
        first, last = ends[0]
        paths = [(first, *way, last) for way in self._passed(first, exponent, last)]
        paths = [path for path in paths if all(map(self._states.find, path)) and self._is_path(path)]
        if not paths:
            return None
        if not self._is_path((first, last)) or "," in exponent:
            return replace(glyph, via=exponent)
        keeps_age = any(self._arcs[self._states.name(first), self._states.name(path[1])] for path in paths)
        if keeps_age or len(exponent) > 1:
            raise InputError(
                f"{glyph}^{{{exponent}}} is ambiguous: a power, or the path through {exponent}; "
                f"write ({glyph})^{{{exponent}}} or {replace(glyph, via=exponent)}"
            )
        return None

    @cached_property
    def _arcs(self) -> dict[tuple[str, str], bool]:
        """For each pair of states that an arc joins, whether a clock keeps its age across it."""
        arcs: dict[tuple[str, str], bool] = {}
        for arc in self._model.transitions:
            keeps = bool(kept_clocks(self._model.states, arc))
            arcs[arc.source, arc.target] = keeps or arcs.get((arc.source, arc.target), False)
        return arcs

    def _is_path(self, indices: tuple[str, ...]) -> bool:
        return all(pair in self._arcs for pair in pairwise(map(self._states.name, indices)))

    def _first_jump_is_all(self, source: str, target: str) -> bool:
        """Whether p[source,target] and P[source,target] are the same."""
        process = declared_process(self._model)
        starts, ends = (
            [place for place, node in enumerate(process.nodes) if node.state.name == self._states.name(index)]
            for index in (source, target)
        )

        def is_all(start: int, end: int) -> bool:
            epoch = find_epoch(process, start)
            if end in epoch.exits_by_target:
                return epoch.is_direct(end)
            return not any(arc.source == start and arc.target == end for arc in epoch.inner)

        return all(is_all(start, end) for start in starts for end in ends)


def transformed(entry: Indexed) -> Tree:
    short = SHORT_STARRED.get(f"{entry.name}*")
    return Indexed(short, entry.indices) if short else Call("star", (entry,))
