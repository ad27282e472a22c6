"""What a printed symbol, such as p_{01} or g^*, stands for. One with two meanings is refused."""

from dataclasses import dataclass, field, replace

from reliasym.derivation.process import declared_process
from reliasym.derivation.regeneration import until_regeneration
from reliasym.errors import InputError, shorten, unknown
from reliasym.text.names import Names, spelled
from reliasym.text.tree import Call, Indexed, Name, Tree
from reliasym.verification.notation import Notation
from reliasym.verification.syntax import mapped, text

_PLAIN = {"p": "p", "P": "P", "m": "m", "mu": "mu"}
_STARRED = {"q": "q", "Q": "q", "p": "q"}


@dataclass(frozen=True)
class Glyph:
    letter: str
    subscript: str = ""
    accent: str = ""
    star: bool = False
    primes: int = 0
    via: tuple[str, ...] = ()

    @property
    def is_transform(self) -> bool:
        return self.star or self.accent == "tilde"

    def __str__(self) -> str:
        letter = spelled(self.letter)
        body = f"\\{letter}" if letter != self.letter else letter
        body = f"\\{self.accent}{{{body}}}" if self.accent else body
        above = "*" * self.star + "'" * self.primes + (f"({','.join(self.via)})" if self.via else "")
        return shorten(
            body + (f"_{{{self.subscript}}}" if self.subscript else "") + f"^{{{above}}}" * bool(above)
        )


@dataclass(frozen=True)
class Glossary:
    """`chosen` is the file's [symbols], where a subscript i or ij stands for any states."""

    notation: Notation
    declared: dict[Glyph, str] = field(default_factory=dict)  # the parameters that have their own LaTeX
    chosen: dict[Glyph, Tree] = field(default_factory=dict)

    def is_word(self, letters: str) -> bool:
        if any(glyph.letter == letters for glyph in self.chosen):
            return True
        names = self.notation.names
        if not any(name.rstrip("0123456789_") == letters for name in names.declared):
            return self._measure(letters) is not None
        if all(map(names.find, letters)):
            raise InputError(
                f"{letters} is ambiguous: one name, or a product; "
                f"write \\mathrm{{{letters}}} or {' '.join(letters)}"
            )
        return True

    def _measure(self, word: str) -> str | None:
        return word.lower() if word.lower() in self.notation.model.measure_names else None

    def clock(self, glyph: Glyph) -> str | None:
        """The clock of which this is a transform: g^*, G^* and \\tilde{G} all name G."""
        if not glyph.is_transform or self._chosen(glyph):
            return None
        clocks, name = Names(self.notation.model.clocks), glyph.letter + glyph.subscript
        return clocks.find(name) or clocks.find(name[0].upper() + name[1:])

    def meanings(self, glyph: Glyph) -> list[Tree]:
        return self._chosen(glyph) or [*self._names(glyph), *self._entries(glyph)]

    def meaning(self, glyph: Glyph) -> Tree:
        found = self.meanings(glyph)
        if len(found) > 1:
            raise InputError(
                f"{glyph} is ambiguous: {' or '.join(map(text, found))}; say which under [symbols], "
                f"as in '{glyph}' = \"{text(found[0])}\""
            )
        if not found:
            name = unknown("symbol", str(glyph), self.notation.names.declared).partition("; choose")[0]
            raise InputError(
                f"{name.removesuffix('?')}{'?' if '?' in name else ';'} [symbols] can give it a meaning"
            )
        return found[0]

    def _chosen(self, glyph: Glyph) -> list[Tree]:
        if glyph in self.chosen:
            return [self.chosen[glyph]]
        return [
            _filled(self.chosen[pattern], dict(zip(pattern.subscript, states, strict=True)))
            for pattern in (replace(glyph, subscript="i"), replace(glyph, subscript="ij"))
            if pattern in self.chosen
            for states in self._splits(glyph.subscript, len(pattern.subscript))
        ]

    def _names(self, glyph: Glyph) -> list[Tree]:
        found = [self.declared.get(glyph)]
        if glyph == Glyph(glyph.letter, glyph.subscript):
            spellings = {
                glyph.letter + joint * bool(glyph.subscript) + glyph.subscript for joint in ("", "_")
            }
            named = [self.notation.names.find(each) or self._measure(each) for each in sorted(spellings)]
            found += named
        return [Name(name) for name in dict.fromkeys(found) if name]

    def _entries(self, glyph: Glyph) -> list[Tree]:
        name = (_STARRED if glyph.is_transform else _PLAIN).get(spelled(glyph.letter))
        if name is None or glyph.primes or glyph.accent not in ("", "tilde"):
            return []
        found: list[Tree] = []
        for first, *rest in self._splits(glyph.subscript, 1 if name == "mu" else 2):
            if glyph.via and name in ("p", "P", "q"):
                path = Indexed("path", (first, *glyph.via, *rest))
                found.append(Call("star", (path,)) if name == "q" else path)
            elif name == "P":  # many papers write P for the first jump
                kinds = ("p",) if self._first_jump_is_all(first, *rest) else ("p", "P")
                found += [Indexed(kind, (first, *rest)) for kind in kinds]
            elif not glyph.via:
                found.append(Indexed(name, (first, *rest)))
        return found

    def _splits(self, subscript: str, count: int) -> list[tuple[str, ...]]:
        ways = [tuple(subscript.split(","))]
        if count == 2 and "," not in subscript:
            ways = [(subscript[:at], subscript[at:]) for at in range(1, min(len(subscript), 100))]
        return [way for way in ways if len(way) == count and all(map(self.notation.states.find, way))]

    def _first_jump_is_all(self, source: str, target: str) -> bool:
        """Whether p[source,target] and P[source,target] are the same."""
        model = self.notation.model
        start, end = (list(model.states).index(self.notation.states.name(each)) for each in (source, target))
        epoch = until_regeneration(declared_process(model), start)
        if end in epoch.exits_by_target:
            return epoch.is_direct(end)
        return not any(arc.source == start and arc.target == end for arc in epoch.inner)


def _filled(tree: Tree, states: dict[str, str]) -> Tree:
    if isinstance(tree, Indexed):
        return Indexed(tree.name, tuple(states.get(index, index) for index in tree.indices))
    return mapped(tree, lambda child: _filled(child, states))
