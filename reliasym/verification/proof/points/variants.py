"""Copies of a model that differ from it in one way. They are not validated again."""

from collections.abc import Iterable, Mapping
from dataclasses import fields, replace

from sympy import Expr, S, Symbol

from reliasym.derivation.algebra.rings import distributed
from reliasym.derivation.atoms import Atom
from reliasym.laws.families.exponential import Exponential
from reliasym.laws.law import Law
from reliasym.model.model import Model
from reliasym.model.parts import Declarations, Parameter, Table, Transition
from reliasym.process.epochs import Horizon
from reliasym.process.labels import state_labels
from reliasym.verification.notation.symbols import Result

_OF_LIFETIME = ("mtsf", "ttf_variance", "reliability", "unreliability")


def with_exponentials(model: Model, clocks: Iterable[str]) -> Model:
    """A copy in which each of these clocks is exponential, with a rate of its own."""
    rates = {clock: Parameter(f"rate of {clock}") for clock in clocks}
    laws = {clock: Exponential(rate.symbol) for clock, rate in rates.items()}
    parameters = Table({**model.parameters, **{rate.name: rate for rate in rates.values()}})
    return restricted_copy(changed_copy(model, parameters=parameters), {}, laws)


def until_failure(model: Model) -> Model:
    """A copy in which failed states absorb."""
    states = {
        name: replace(state, transitions=()) if state.status == "failed" else state
        for name, state in model.states.items()
    }
    return changed_copy(model, states=Table(states))


def precedes_failure(model: Model, *values: Expr) -> bool:
    """Whether these values are the same whatever follows a failure."""
    labels = state_labels(model)
    failed = {labels[name] for name, state in model.states.items() if state.status == "failed"}

    def is_earlier(symbol: Atom) -> bool:
        if isinstance(symbol, Result):
            return symbol.kind in ("measure", "star") and symbol.indices[0] in _OF_LIFETIME
        if (kind := symbol.entry_kind) is None:
            return not symbol.indices
        return kind.horizon is not Horizon.REGENERATION and symbol.indices[0].partition(".")[0] not in failed

    return all(is_earlier(symbol) for value in values for symbol in value.atoms(Atom))


def restricted_copy(model: Model, at: Mapping[str, Expr], laws: Mapping[str, Law]) -> Model:
    """A copy in which these parameters are defined, these clocks are fixed, and arcs of weight 0 are gone."""
    values = {Symbol(name): value for name, value in at.items()}

    def pruned(arc: Transition) -> Transition:
        vanishes = distributed(model.in_free_parameters(arc.weight).xreplace(values)) == 0
        return replace(arc, weight=S.Zero) if vanishes else arc

    pinned = {name: replace(model.parameters[name], default=None, definition=at[name]) for name in at}
    fixed = {name: replace(model.clocks[name], distribution=law) for name, law in laws.items()}
    states = {
        name: replace(state, transitions=tuple(map(pruned, state.transitions)))
        for name, state in model.states.items()
    }
    return changed_copy(
        model,
        parameters=Table({**model.parameters, **pinned}),
        clocks=Table({**model.clocks, **fixed}),
        states=Table(states),
    )


def changed_copy(model: Model, **changes: object) -> Model:
    copy = object.__new__(Model)
    parts = {field.name: getattr(model, field.name) for field in fields(Declarations)}
    vars(copy).update(parts | changes, name=model.name, warnings=())
    return copy
