"""The recursive relations: x_i = (reward in the epoch from i) + Σ_j p_ij x_j over the regeneration points."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

from sympy import Add, Expr, S

from reliasym.derivation.atoms import Atom
from reliasym.derivation.kernel.entries import Kernel
from reliasym.model.parts import Measure
from reliasym.process.arcs import FAILURE, START
from reliasym.process.epochs import Epoch, Horizon
from reliasym.process.graphs import closed_classes, predecessors
from reliasym.runtime.reachability import reachable


@dataclass(frozen=True, eq=False)
class Equations:
    """The embedded chain, in atoms. If the first phase is random, `start` is the extra node START."""

    kernel: Kernel
    start: int
    epochs: Mapping[int, Epoch]
    arcs: Mapping[int, Mapping[int, Expr]]

    @cached_property
    def probabilities(self) -> Mapping[int, Mapping[int, Expr]]:
        """The arcs, with 1 for the only way out of a node."""
        return {node: dict.fromkeys(row, S.One) if len(row) == 1 else row for node, row in self.arcs.items()}

    @cached_property
    def classes(self) -> list[list[int]]:
        """The closed classes. The nodes outside them are transient."""
        return closed_classes({**self.arcs, **({FAILURE: ()} if self.can_fail else {})})

    @cached_property
    def can_fail(self) -> bool:
        return FAILURE in predecessors(self.arcs)

    @property
    def is_certain(self) -> bool:
        """Whether every path ends in FAILURE."""
        return self.classes == [[FAILURE]]

    @cached_property
    def unit_sums(self) -> tuple[Expr, ...]:
        """The sum of the probabilities out of each node that has several ways out. Each is 1."""
        sums = (Add(*row.values()) for row in self.arcs.values())
        return tuple(total for total in sums if total.is_Add)

    def is_absorbing(self, node: int) -> bool:
        return not self.arcs[node]

    def duration(self, node: int) -> Expr:
        return S.Zero if node == START else self.kernel.duration(self.epochs[node])

    def reward(self, measure: Measure, node: int) -> Expr:
        """What a measure earns in the epoch from a node. Starring its atoms gives the transform at s."""
        if node == START:
            return S.Zero
        return self._time_reward(measure, node) + self._count_reward(measure, node)

    def mean_reward(self, measure: Measure, node: int) -> Expr:
        """The reward at s = 0, where the probabilities of all the ways out sum to 1."""
        weights = {arc.earns(measure) for arc in self.epochs[node].exits}
        if len(weights) != 1 or weights == {S.Zero}:
            return self.reward(measure, node)
        return self._time_reward(measure, node) + self._inner_reward(measure, node) + weights.pop()

    def _time_reward(self, measure: Measure, node: int) -> Expr:
        epoch = self.epochs[node]
        weights = {
            passed: measure.state_weight(self.kernel.process.nodes[passed].state) for passed in epoch.nodes
        }
        if len(set(weights.values())) == 1:
            return weights[node] * self.duration(node)
        return Add(
            *(weight * self.kernel.stay(epoch, passed) for passed, weight in weights.items() if weight != 0)
        )

    def _count_reward(self, measure: Measure, node: int) -> Expr:
        epoch = self.epochs[node]
        terms: list[Expr] = []
        for target in self.arcs[node]:
            arcs = epoch.exits_by_target[target]
            weights = [arc.earns(measure) for arc in arcs]
            if len(set(weights)) > 1:
                terms += (w * self.kernel.firings(epoch, arc) for w, arc in zip(weights, arcs, strict=True))
            elif weights[0] != 0:
                terms.append(weights[0] * self.arcs[node][target])
        return Add(*terms, self._inner_reward(measure, node))

    def _inner_reward(self, measure: Measure, node: int) -> Expr:
        epoch = self.epochs[node]
        weights = ((arc, arc.earns(measure)) for arc in epoch.inner)
        return Add(*(weight * self.kernel.firings(epoch, arc) for arc, weight in weights if weight != 0))


def starred(value: Expr) -> Expr:
    """The transform at s of a sum of kernel atoms."""
    atoms = (symbol for symbol in value.free_symbols if isinstance(symbol, Atom))
    return value.xreplace({symbol: symbol.starred for symbol in atoms})


def renewal_equations(kernel: Kernel) -> Equations:
    """For availability, busy periods and counts: the system goes on after a failure."""
    return _equations(kernel, Horizon.REGENERATION)


def failure_equations(kernel: Kernel) -> Equations:
    """For the time to failure: every arc into a failed state goes to FAILURE."""
    return _equations(kernel, Horizon.FAILURE)


def _equations(kernel: Kernel, horizon: Horizon) -> Equations:
    initial, nodes = kernel.process.initial, kernel.process.nodes
    rows: dict[int, dict[int, Expr]] = {}

    def onward(node: int) -> list[int]:
        epoch, row = kernel.epoch(node, horizon), rows.setdefault(node, {})
        for target in kernel.targets(epoch):
            end = FAILURE if horizon is Horizon.FAILURE and nodes[target].failed else target
            probability = kernel.probability(epoch, target)
            row[end] = row[end] + probability if end in row else probability
        return [end for end in row if end != FAILURE]

    epochs = {node: kernel.epoch(node, horizon) for node in sorted(reachable(initial, onward))}
    arcs: dict[int, Mapping[int, Expr]] = {START: initial} if len(initial) > 1 else {}
    arcs |= {node: rows[node] for node in epochs}
    return Equations(kernel, START if START in arcs else next(iter(initial)), epochs, arcs)
