"""Python names for parameters, measures and atoms, none of which can capture another."""

import builtins
import keyword
import re
import unicodedata
from collections.abc import Hashable, Iterable

from sympy import Expr

from reliasym.derivation.atoms import Atom

_PAIRS = ("p", "m", "P", "M", "Pf", "Mf")
BUILTINS = frozenset(
    name
    for name in vars(builtins)
    if name not in ("copyright", "credits", "license", "exit", "help", "quit", "_")
)


class Scope:
    """Hands out each name once. One that is a keyword, or is taken, gets an underscore after it."""

    def __init__(self, reserved: Iterable[str]) -> None:
        self._taken = {*reserved, *keyword.kwlist, "__debug__"}
        self._names: dict[Hashable, str] = {}

    def claim(self, key: Hashable, wish: str) -> str:
        if key not in self._names:
            name = unicodedata.normalize("NFKC", wish)  # as Python itself reads identifiers
            while name in self._taken:
                name += "_"
            self._taken.add(name)
            self._names[key] = name
        return self._names[key]

    def __call__(self, symbol: Expr) -> str:
        return self._names.get(symbol) or self.claim(symbol, _spelling(symbol))

    def __contains__(self, name: str) -> bool:
        return name in self._taken


def _spelling(symbol: Expr) -> str:
    """p01 and mu3, as in the report; p4_10 and N_busy where the parts would run together."""
    if not isinstance(symbol, Atom):
        return str(symbol.name)
    kind, indices = symbol.kind, [index.replace(".", "_") for index in symbol.indices]
    if kind in _PAIRS and all(re.fullmatch(r"\d", index) for index in indices):
        return kind + "".join(indices)
    joined = bool(indices) and indices[0][0].isdigit() and not kind[-1].isdigit()
    return kind + "_".join(indices) if joined else "_".join([kind, *indices])
