"""Naming what repeats: a sum that is written several times, or a long integral, becomes Y[n]."""

from collections import Counter
from collections.abc import Mapping, Sequence
from functools import cache
from typing import Any

from sympy import Add, Expr, Integral

from reliasym.derivation.algebra.factoring import length
from reliasym.derivation.atoms import Atom, atom
from reliasym.derivation.transforms import Race

_LEAST_SAVING = 8
_RACE_LENGTH = 12  # symbols, once it is written as an integral
_LONG_INTEGRAL = 12


def name_repeats(
    values: Sequence[Expr], first: int = 1, shortest: int = 4
) -> tuple[dict[Atom, Expr], list[Expr]]:
    """Definitions numbered from `first`, each using only earlier ones, and the values in terms of them.

    A sum of fewer than `shortest` symbols is not named.
    """
    uses: Counter[Expr] = Counter()
    chosen: list[Expr] = []
    while True:
        uses.clear()
        for value in values:
            _count(value, uses, set(chosen))
        savings = {
            part: (count - 1) * _written_length(part) - count
            for part, count in uses.items()
            if part not in chosen
        }
        worthwhile = [
            part
            for part, saved in savings.items()
            if saved >= _LEAST_SAVING and _written_length(part) >= shortest
        ]
        worthwhile += [part for part in savings if type(part) is Integral and length(part) >= _LONG_INTEGRAL]
        if not worthwhile:
            break
        # The outermost comes first, since it takes its parts with it.
        chosen.append(max(reversed(worthwhile), key=length))
    names = {part: atom("Y", str(at)) for at, part in enumerate(reversed(chosen), first)}
    definitions = {
        name: part.func(*(term.xreplace(names) for term in part.args)) for part, name in names.items()
    }
    earlier: dict[Atom, Expr] = {}
    for name, meaning in definitions.items():
        earlier[name] = with_names(meaning, earlier)
    return earlier, [with_names(value.xreplace(names), earlier) for value in values]


def with_names(value: Expr, meanings: Mapping[Any, Expr]) -> Expr:
    """Each sum that has a name goes by it, also where it is among other terms: αp + αq + β as αY + β."""
    sums = sorted((pair for pair in meanings.items() if pair[1].is_Add), key=lambda pair: -len(pair[1].args))

    needs = {meaning: meaning.free_symbols for _, meaning in sums}

    def named(total: Expr) -> Expr:
        symbols = total.free_symbols if total.is_Add else set()
        for name, meaning in sums:
            if total.is_Add and len(total.args) >= len(meaning.args) and symbols >= needs[meaning]:
                total = _with_name(total, name, meaning)
        return total

    @cache
    def rewritten(part: Expr) -> Expr:
        if not (part.is_Add or part.is_Mul or part.is_Pow):
            return part
        inside = tuple(map(rewritten, part.args))
        return named(part if inside == part.args else part.func(*inside))

    return rewritten(value) if sums else value


def _with_name(total: Expr, name: Expr, meaning: Expr) -> Expr:
    longest, terms = max(meaning.args, key=length), set(total.args)
    for term in total.args:
        if term.free_symbols >= longest.free_symbols and length(factor := term / longest) <= length(term):
            multiples = {factor * own for own in meaning.args}
            if multiples <= terms and factor.as_coeff_Mul(rational=True)[0].is_Integer:
                return Add(*(terms - multiples), factor * name)
    return total


def _written_length(value: Expr) -> int:
    return _RACE_LENGTH if isinstance(value, Race) else length(value)


def _count(value: Expr, uses: Counter[Expr], named: set[Expr]) -> None:
    if value.is_Add or isinstance(value, Integral | Race):
        uses[value] += 1
    if (value.is_Add or value.is_Mul or value.is_Pow) and (value not in named or uses[value] == 1):
        for part in value.args:
            _count(part, uses, named)
