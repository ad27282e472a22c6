"""A chain of definitions as a script, in which no name of the user's takes on another meaning."""

import re
from collections.abc import Collection, Hashable, Sequence
from typing import Any

from sympy import Expr, Function, S, Symbol

from reliasym.derivation.atoms import Atom
from reliasym.derivation.integrals.curves import DensityAt, DistributionAt, SurvivalAt
from reliasym.derivation.transforms import Lst, Moment, Race, Under
from reliasym.errors import shorten
from reliasym.typeset.code.languages import LANGUAGES
from reliasym.typeset.integrands import as_integral

Definitions = Sequence[tuple[Expr, Expr]]
_WORD = re.compile(r"[A-Za-z][\w$]*")
_CURVES = {
    DensityAt: ("density", "the density"),
    SurvivalAt: ("survival", "the survival function"),
    DistributionAt: ("cdf", "the distribution function"),
}


def script(definitions: Definitions, language: str, remarks: Sequence[str] = ()) -> str:
    """An assignment for each definition, after comments that say what is renamed or left to the reader."""
    # Printed once with stand-ins for names, it shows which words of the language the formulas need.
    trial = _Script(LANGUAGES[language](), None)
    needed = set(_WORD.findall("\n".join(trial.assignments(definitions))))
    written = _Script(printer := LANGUAGES[language](), needed if language in ("matlab", "maple") else ())
    assignments = written.assignments(definitions)
    comments = (
        shorten(remark, 400).replace("*)", "* )").replace("(*", "( *")
        for remark in [*remarks, *written.notes]
    )
    return "\n".join([*map(printer.comment.format, comments), *printer.opening(), *assignments])


class _Script:
    def __init__(self, printer: Any, avoided: Collection[str] | None) -> None:
        self._printer, self._is_trial = printer, avoided is None
        self._taken = set(avoided or ())
        self._names: dict[Hashable, str] = {}
        self.notes: list[str] = []

    def assignments(self, definitions: Definitions) -> list[str]:
        whole = [(name, _with_integrals(value)) for name, value in definitions]
        symbols = {symbol for pair in whole for part in pair for symbol in part.atoms(Symbol)}
        users = sorted((symbol for symbol in symbols if type(symbol) is Symbol), key=str)
        # Those that can keep their names come first, so that no other takes one of them.
        for symbol in sorted(users, key=lambda symbol: not self._is_free(symbol.name)):
            if (name := self._name(symbol, symbol.name)) != symbol.name:
                self.notes.append(f"{name} is the model's {symbol.name}")
        for symbol in sorted(symbols - {*users}, key=lambda symbol: (symbol.name, symbol.sort_key())):
            self._name(
                symbol,
                re.sub(r"\W+", "_", symbol.name).strip("_") if isinstance(symbol, Atom) else symbol.name,
            )
        renamed = {symbol: Symbol(self._names[symbol]) for symbol in symbols}
        lines = []
        for name, value in whole:
            named = value.replace(_is_of_clock, self._of_clock).xreplace(renamed)
            lines.append(self._printer.assignment.format(self._names[name], self._printer._print(named)))
        return lines

    def _is_free(self, name: str) -> bool:
        is_allowed = self._printer.spelling(name) == name and not self._printer.is_reserved(name)
        return is_allowed and name not in self._taken

    def _name(self, key: Hashable, wish: str) -> str:
        if key not in self._names:
            name = f"stand_in_{len(self._names)}" if self._is_trial else self._printer.spelling(wish)
            while name in self._taken or self._printer.is_reserved(name):
                name = self._printer.another(name)
            self._taken.add(name)
            self._names[key] = name
        return self._names[key]

    def _of_clock(self, value: Expr) -> Expr:
        """What a general clock leaves open becomes a number or a function that the reader supplies."""
        clock, *arguments = value.args
        if isinstance(value, Moment):
            order, arguments = arguments[0], []
            kind, meaning = (
                ("mean", "the mean") if order == 1 else (f"moment{order}", f"the moment of order {order}")
            )
        elif isinstance(value, Lst):
            order, *arguments = arguments
            kind, meaning = "lst", "the Laplace-Stieltjes transform"
            if order:
                kind, meaning = f"lst{order}", f"derivative {order} of {meaning}"
        else:
            kind, meaning = _CURVES[type(value)]
        is_new, name = (kind, clock) not in self._names, self._name((kind, clock), f"{kind}_{clock.name}")
        if is_new:
            self.notes.append(
                f"define {self._printer.call(name, 'x') if arguments else name} as {meaning} of {clock.name}"
            )
        return Function(name)(*arguments) if arguments else Symbol(name)


def _is_of_clock(value: Expr) -> bool:
    return isinstance(value, (Lst, Moment, *_CURVES))


def _with_integrals(value: Expr) -> Expr:
    value = value.xreplace({race: as_integral(race) for race in value.atoms(Race, Under)})
    return value.xreplace({S.ComplexInfinity: S.Infinity})
