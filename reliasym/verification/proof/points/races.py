"""Races between bounded clocks. One that cannot fire in time takes its transitions out of the graph."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from itertools import permutations

from sympy import Add, Expr, Mul, S

from reliasym.derivation.algebra.rings import distributed
from reliasym.model.model import Model
from reliasym.model.parts import Table, kept_clocks
from reliasym.verification.algebra.curves import is_smooth
from reliasym.verification.proof.points.variants import changed_copy


@dataclass(frozen=True)
class Handicap:
    """In `state`, `clock` never fires if `gap` is above zero: by then a rival has always fired."""

    state: str
    clock: str
    gap: Expr


def handicaps(model: Model) -> Iterator[Handicap]:
    """For each clock with a least time and each rival with a greatest, unless the clock may be the older."""
    laws = model.distributions(None)
    if not any(law.is_bounded for law in laws.values()):
        return
    older = _older_clocks(model)
    for name, state in model.states.items():
        for clock, rival in permutations([clock for clock in state.clocks if clock in laws], 2):
            earliest, latest = laws[clock].support[0], laws[rival].support[1]
            if earliest == 0 or latest is S.Infinity:
                continue
            if len(state.drawn_clocks) > 1 and not state.drawn_clocks.isdisjoint((clock, rival)):
                continue
            if (name, clock, rival) in older:
                continue
            gap = distributed(model.in_free_parameters(earliest - latest))
            if gap != 0:
                yield Handicap(name, clock, gap)
            elif is_smooth(laws[clock]) or is_smooth(laws[rival]):  # the two meet at a single time
                yield Handicap(name, clock, S.One)


def _older_clocks(model: Model) -> set[tuple[str, str, str]]:
    """Each state, with a clock that may have started there before another."""
    arcs: dict[str, list[tuple[str, tuple[str, ...]]]] = {name: [] for name in model.states}
    for arc in model.transitions:
        arcs[arc.source].append((arc.target, kept_clocks(model.states, arc)))
    first = [
        (target, clock, other)
        for leaving in arcs.values()
        for target, kept in leaving
        for clock in kept
        for other in model.states[target].clocks
        if other not in kept
    ]
    found = set(first)
    for state, *pair in first:
        onward = {
            (target, pair[0], pair[1]) for target, kept in arcs[state] if set(pair) <= set(kept)
        } - found
        found |= onward
        first += onward
    return found


def is_plainly_positive(value: Expr, model: Model) -> bool:
    """Whether each term is a positive number times powers of parameters that cannot be negative."""
    if value.is_number:
        return bool(value.is_positive)
    positive = {parameter.symbol for parameter in model.parameters.values() if parameter.kind != "real"}
    factors = (factor for term in Add.make_args(value) for factor in Mul.make_args(term))
    return all(factor.is_positive or factor.as_base_exp()[0] in positive for factor in factors)


def without_losers(model: Model, lost: Collection[Handicap]) -> Model:
    """A copy with the weight 0 on the transitions of clocks that never fire."""
    silent = {(handicap.state, handicap.clock) for handicap in lost}
    states = {}
    for name, state in model.states.items():
        arcs = (
            replace(arc, weight=S.Zero) if (name, arc.clock) in silent else arc for arc in state.transitions
        )
        states[name] = replace(state, transitions=tuple(arcs))
    return changed_copy(model, states=Table(states))
