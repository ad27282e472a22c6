"""The symbols that a repair may bring into a formula."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice

from reliasym.derivation.atoms import LAPLACE, Atom
from reliasym.text.tree import Call, Indexed, Name, Number, Tree
from reliasym.verification.claims import Claim
from reliasym.verification.notation import Notation
from reliasym.verification.symbols import is_transform
from reliasym.verification.syntax import walk

_MOST_SYMBOLS = 300
_MOST_STATES = 14  # for trying other indices within a call, where each may cost a solution of the model


@dataclass(frozen=True)
class Stock:
    """What a slip inside a call may have been made for."""

    parameters: Sequence[Tree]
    clocks: Sequence[str]
    states: Sequence[str]  # as indices

    @classmethod
    def of(cls, notation: Notation, claim: Claim) -> "Stock":
        model = notation.model
        states = notation.states.indexed(
            "", list(model.states) if len(model.states) <= _MOST_STATES else []
        ).indices
        names = list(model.parameters)
        if not claim.is_timed and any(map(is_transform, claim.quantity.value.atoms(Atom))):
            names[:0] = (name for name, each in notation.variables.items() if each == LAPLACE)
        return cls([Name(each) for each in names], list(model.clocks), states)


def candidate_symbols(notation: Notation, claim: Claim, leaves: Sequence[Tree]) -> list[Tree]:
    """The formula's own symbols, and others of their kinds. The quantity itself would be no repair."""
    own = [each for each in leaves if not isinstance(each, Number)]
    barred = set(walk(claim.quantity.tree)) - set(own)
    found = (each for each in dict.fromkeys([*own, *_others(notation, claim, own)]) if each not in barred)
    return list(islice(found, _MOST_SYMBOLS))


def _others(notation: Notation, claim: Claim, own: Sequence[Tree]) -> Iterator[Tree]:
    model, stock = notation.model, Stock.of(notation, claim)
    written = [each for tree in own for each in walk(tree)]
    names = {each.name for each in written if isinstance(each, Name)}
    kinds = {each.name for each in written if isinstance(each, Indexed)}
    if not kinds or not names.isdisjoint(model.parameters):
        yield from stock.parameters
    if not names.isdisjoint(model.measure_names):
        yield from map(Name, model.measure_names)
    for kind in sorted(kinds | {"p", "mu"} if kinds - {"q", "Q"} else kinds):
        yield from islice(_entries(notation, kind), _MOST_SYMBOLS)
    for each in own:
        match each:
            case Call("star", (Indexed(name, (_,)),)):
                yield from (Call("star", (Indexed(name, (state,)),)) for state in stock.states)
    stems = {_stem(name) for name in names & notation.definitions.keys()}
    yield from (Name(each) for each in notation.definitions if _stem(each) in stems)


def _entries(notation: Notation, kind: str) -> Iterator[Tree]:
    model, states = notation.model, notation.states
    if kind in ("mu", "cycle", "cyclef", "share", "b", "bf"):
        yield from (states.indexed(kind, [state]) for state in model.states)
    if kind in ("p", "m", "q", "P", "Pf", "M", "Q", "stay"):
        yield from (states.indexed(kind, (arc.source, arc.target)) for arc in model.transitions)
    if kind in ("P", "Pf", "M", "Q", "stay"):
        clocked = (name for name, state in model.states.items() if state.clocks)
        yield from (states.indexed(kind, (source, target)) for source in clocked for target in model.states)


def _stem(name: str) -> str:
    """X1 and X2 have one stem, and so have all single letters."""
    return name.rstrip("0123456789") if name[1:] else ""
