"""The semi-Markov kernel: an atom for each entry, and what each atom stands for."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import permutations

from sympy import Add, Dummy, Expr, S

from reliasym.derivation.algebra.factoring import length, tidy
from reliasym.derivation.algebra.rings import distributed
from reliasym.derivation.atoms import LAPLACE, Atom, EntryKind, Quantity, entry_atom
from reliasym.derivation.kernel.chains import Chain
from reliasym.derivation.kernel.rates import Rates
from reliasym.derivation.kernel.staged import StagedEpoch, over_all_time
from reliasym.derivation.particular import weight_terms, with_limits
from reliasym.derivation.transforms import by_firings
from reliasym.errors import NoExactSolutionError, TooLargeError
from reliasym.laws.law import Law
from reliasym.model.parts import Declarations
from reliasym.process.arcs import Arc, Process
from reliasym.process.epochs import Epoch, Horizon, find_epoch
from reliasym.process.overlaps import overlaps
from reliasym.process.stages import Stages, has_stages


@dataclass(frozen=True)
class Part:
    """weight × the time in some local states of an epoch, or the chance that clock `fired` ends it there."""

    weight: Expr
    states: tuple[int, ...]
    fired: str | None = None


@dataclass(frozen=True)
class Entry:
    """A sum of parts, each integrated against t^order e^(-xt)."""

    epoch: Epoch
    parts: tuple[Part, ...]
    order: int
    x: Expr


class Kernel:
    """The entries of a process, given the laws that are known. Each is worked out when first asked for."""

    def __init__(self, model: Declarations, process: Process, distributions: Mapping[str, Law]) -> None:
        self.model = model
        self.process = process
        self.distributions = distributions
        self.bounded = {clock: law for clock, law in distributions.items() if law.is_bounded}
        self._epochs: dict[tuple[Horizon, int], Epoch] = {}
        self._chains: dict[Hashable, Chain] = {}  # of epochs and of stages
        self._staged: dict[Epoch, StagedEpoch | None] = {}
        self._outrun: dict[tuple[str, ...], frozenset[str]] = {}
        self._general: dict[Atom, Expr] = {}
        self._particular: dict[Atom, Expr] = {}

    @cached_property
    def rates(self) -> Rates:
        return Rates(self.model, self.process)

    @cached_property
    def has_overlaps(self) -> bool:
        return any(overlaps(self.process))

    def epoch(self, start: int, horizon: Horizon = Horizon.REGENERATION) -> Epoch:
        """Horizons that come to the same epoch give the same object."""
        if (horizon, start) not in self._epochs:
            found = find_epoch(self.process, start, horizon)
            if not found.inner and horizon is not Horizon.JUMP:
                found = self.epoch(start, Horizon.JUMP)
            elif horizon is Horizon.FAILURE and found.inner == self.epoch(start).inner:
                found = self.epoch(start)
            self._epochs[horizon, start] = found
        return self._epochs[horizon, start]

    def horizon(self, epoch: Epoch) -> Horizon:
        """The nearest horizon that gives this epoch, with a regeneration taken before a failure."""
        if not epoch.inner:
            return Horizon.JUMP
        return Horizon.REGENERATION if epoch is self.epoch(epoch.start) else Horizon.FAILURE

    # The plainest atom for each quantity of an epoch.

    def probability(self, epoch: Epoch, target: int) -> Atom:
        horizon = Horizon.JUMP if epoch.is_direct(target) else self.horizon(epoch)
        return self._atom(Quantity.PROBABILITY, horizon, epoch.start, target)

    def targets(self, epoch: Epoch) -> list[int]:
        """The nodes in which an epoch can end. Bounded times can rule a way out for all values."""
        exits = epoch.exits_by_target
        if len(epoch.clocks) < 2 or self.bounded.keys().isdisjoint(epoch.clocks):
            return list(exits)
        if not self.has_stages(epoch):
            late = self.outrun(epoch.clocks)
            return [target for target, arcs in exits.items() if any(arc.clock not in late for arc in arcs)]
        chances = {
            target: self.spelled_out(self.general(self.probability(epoch, target))) for target in exits
        }
        return [target for target, chance in chances.items() if with_limits(chance, self.bounded) != 0]

    def outrun(self, clocks: tuple[str, ...]) -> frozenset[str]:
        """Of clocks that start together, those whose least time is never below another's greatest."""
        if clocks not in self._outrun:
            laws = self.distributions
            self._outrun[clocks] = frozenset(
                clock
                for clock, rival in permutations(clocks, 2)
                if clock in laws
                and rival in self.bounded
                and self._is_never_negative(laws[clock].support[0] - laws[rival].support[1])
            )
        return self._outrun[clocks]

    def _is_never_negative(self, value: Expr) -> bool:
        parameters = self.model.parameters.values()
        positive = {given.symbol: Dummy(positive=True) for given in parameters if given.kind != "real"}
        return bool(distributed(self.model.in_free_parameters(value)).xreplace(positive).is_nonnegative)

    def duration(self, epoch: Epoch) -> Atom:
        return self._atom(Quantity.DURATION, self.horizon(epoch), epoch.start)

    def stay(self, epoch: Epoch, node: int) -> Atom:
        if node == epoch.start and not epoch.returns:
            return self._atom(Quantity.DURATION, Horizon.JUMP, node)
        return self._atom(Quantity.STAY, Horizon.REGENERATION, epoch.start, node)

    def firings(self, epoch: Epoch, arc: Arc) -> Expr:
        """The expected number of times that one arc is taken in an epoch."""
        if arc.source == epoch.start and not epoch.returns:
            rivals = self.epoch(arc.source, Horizon.JUMP).exits_by_target[arc.target]
            if len(rivals) == 1:
                return self._atom(Quantity.PROBABILITY, Horizon.JUMP, arc.source, arc.target)
        if arc.clock is None:
            return arc.weight * self.stay(epoch, arc.source)
        kind = EntryKind(Quantity.FIRING, Horizon.REGENERATION)
        labels = map(self.process.label, (epoch.start, arc.source))
        return arc.weight * entry_atom(kind, *labels, str(epoch.clocks.index(arc.clock) + 1))

    def _atom(self, quantity: Quantity, horizon: Horizon, *nodes: int) -> Atom:
        return entry_atom(EntryKind(quantity, horizon), *map(self.process.label, nodes))

    # What the atoms stand for.

    def defines(self, symbol: Expr) -> bool:
        return isinstance(symbol, Atom) and symbol.entry_kind is not None

    def nodes_of(self, symbol: Atom) -> list[int]:
        """The node from which an entry starts, and then the other that it names, if any."""
        return [self.process.by_label[label] for label in symbol.indices[:2]]

    def entry(self, symbol: Atom) -> Entry:
        """The integral that one of the kernel's atoms stands for."""
        kind = symbol.entry_kind
        if kind is None:
            raise KeyError(symbol)
        start, *others = self.nodes_of(symbol)
        epoch = self.epoch(start, kind.horizon)
        if kind.quantity is Quantity.PROBABILITY:
            parts = self._parts(epoch, epoch.exits_by_target.get(others[0], ()))
        elif kind.quantity is Quantity.DURATION:
            parts = (Part(S.One, tuple(range(len(epoch.nodes)))),)
        elif others[0] in epoch.nodes:
            fired = epoch.clocks[int(symbol.indices[2]) - 1] if kind.quantity is Quantity.FIRING else None
            parts = (Part(S.One, (epoch.nodes.index(others[0]),), fired),)
        else:
            parts = ()
        return Entry(epoch, parts, kind.order, LAPLACE if kind.is_transform else S.Zero)

    def _parts(self, epoch: Epoch, arcs: Iterable[Arc]) -> tuple[Part, ...]:
        weights: dict[tuple[int, str | None], list[Expr]] = {}
        for arc in arcs:
            weights.setdefault((epoch.nodes.index(arc.source), arc.clock), []).append(arc.weight)
        alike: dict[tuple[Expr, str | None], list[int]] = {}
        for (state, clock), terms in weights.items():
            alike.setdefault((self.rates.sum(terms), clock), []).append(state)
        return tuple(Part(weight, tuple(states), clock) for (weight, clock), states in alike.items())

    def has_stages(self, epoch: Epoch) -> bool:
        """Whether clocks overlap within the epoch. It then has no one `chain`."""
        if epoch not in self._staged:
            self._staged[epoch] = self._find_stages(epoch) if has_stages(self.process, epoch) else None
        return self._staged[epoch] is not None

    def _find_stages(self, epoch: Epoch) -> StagedEpoch:
        return StagedEpoch(Stages(self.process, epoch), self._stage_chain, self.rates.sum)

    def _stage_chain(self, nodes: Sequence[int], within: Sequence[Arc]) -> Chain:
        key = tuple(nodes), tuple(within)
        if key not in self._chains:
            label = f"{self.process.label(nodes[0])}s{len(self._chains)}"
            self._chains[key] = self._find_chain(label, nodes, within)
        return self._chains[key]

    def chain(self, epoch: Epoch) -> Chain:
        """The Markov chain under the clocks of an epoch. Raises NoExactSolutionError if it has stages."""
        if epoch not in self._chains:
            if self.has_stages(epoch):
                raise NoExactSolutionError(
                    "clocks overlap in this epoch, so no one Markov chain runs under them"
                )
            label = self.process.label(epoch.start)
            if self.horizon(epoch) is Horizon.FAILURE:
                label += "f"  # this chain differs from the full one, and so may its roots
            self._chains[epoch] = self._find_chain(label, epoch.nodes, epoch.inner)
        return self._chains[epoch]

    def _find_chain(self, label: str, nodes: Sequence[int], within: Sequence[Arc]) -> Chain:
        """On these nodes. Their other arcs lead out of it."""
        local = {node: state for state, node in enumerate(nodes)}
        inner: dict[tuple[int, int], list[Expr]] = {}
        loops = {id(arc) for arc in within if arc.source == arc.target}
        for arc in within:
            if arc.source != arc.target:
                inner.setdefault((local[arc.source], local[arc.target]), []).append(arc.weight)
        leaving = {
            node: [arc for arc in self.process.leaving(node) if id(arc) not in loops] for node in nodes
        }
        totals = tuple(self.rates.total(arcs, self.process.label(node)) for node, arcs in leaving.items())
        rates = {pair: self.rates.sum(weights) for pair, weights in inner.items()}
        meanings = {}
        if rates:
            symbols = {symbol for rate in (*totals, *rates.values()) for symbol in rate.free_symbols}
            meanings = {symbol: self.rates.canonical(symbol) for symbol in symbols}
        return Chain(label, self.process.nodes[nodes[0]].clocks, totals, rates, meanings)

    def staged_integrand(self, entry: Entry) -> Expr:
        """For an epoch with stages: the function of the time NOW whose integral is the entry."""
        epoch = entry.epoch
        staged = self._staged[epoch] if self.has_stages(epoch) else None
        assert staged is not None
        return Add(
            *(
                part.weight * staged.in_time(epoch.nodes[state], part.fired)
                for part in entry.parts
                for state in part.states
            )
        )

    def exit_rates(self, epoch: Epoch) -> list[Expr]:
        """The rate at which the epoch ends in each of its local states, by other means than its clocks."""
        if not epoch.inner:
            return list(self.chain(epoch).totals)
        rates: dict[int, list[Expr]] = {node: [] for node in epoch.nodes}
        for arc in epoch.exits:
            if arc.clock is None:
                rates[arc.source].append(arc.weight)
        return [self.rates.sum(terms) for terms in rates.values()]

    def general(self, symbol: Atom) -> Expr:
        """An atom in rates, abbreviations and general transforms."""
        if symbol not in self._general:
            entry = self.entry(symbol)
            if self.has_stages(entry.epoch):
                if symbol.kind in ("P", "Pf") and len(entry.epoch.exits_by_target) == 1 and entry.parts:
                    return S.One  # the only way out
                value = over_all_time(self.staged_integrand(entry), entry.order, entry.x)
                self._general[symbol] = min(tidy(value), tidy(by_firings(value)), key=length)
                return self._general[symbol]
            chain = self.chain(entry.epoch)
            if not entry.epoch.exits and entry.x == 0 and entry.parts:
                return S.Infinity  # the time in an absorbing state
            value = Add(
                *(
                    self._weight(chain, part) * chain.integral(part.fired, part.states, entry.order, entry.x)
                    for part in entry.parts
                )
            )
            self._general[symbol] = tidy(value) if chain.inner else value
        return self._general[symbol]

    def _weight(self, chain: Chain, part: Part) -> Expr:
        """A rate that is the whole of its state's total takes that name, and so cancels against it."""
        if part.weight.is_Add and part.fired is None and not chain.inner:
            (total,) = chain.totals
            return total if self.rates.key(total) == self.rates.key(part.weight) else part.weight
        return part.weight

    def particular(self, symbol: Atom) -> Expr:
        """An atom with the distributions that are known put in. Abbreviations remain."""
        if symbol not in self._particular:
            entry = self.entry(symbol)
            if self.has_stages(entry.epoch):
                # Abbreviations could hide that a clock's rate cancels one of the chain's.
                value = with_limits(self.spelled_out(self.general(symbol)), self.distributions)
            elif not entry.epoch.inner or (value := self._rational(entry)) is None:
                value = with_limits(self.general(symbol), self.distributions)
            self._particular[symbol] = tidy(value) if entry.epoch.clocks else value
        return self._particular[symbol]

    def _rational(self, entry: Entry) -> Expr | None:
        """With phase-type clocks, an entry without eigenvalues or differences of rates."""
        chain, addends = self.chain(entry.epoch), []
        for part in entry.parts:
            terms = weight_terms(chain.clocks, part.fired, self.distributions)
            if terms is None:
                return None
            try:
                for term in terms:
                    value = chain.laplace(part.states, entry.order + int(term.power), entry.x + term.rate)
                    addends.append(part.weight * term.coefficient * value)
            except TooLargeError:
                return None
        return Add(*addends)

    def abbreviations(self, *values: Expr) -> dict[Atom, Expr]:
        """The definitions of the X[i] and root[i,n] that these values need, directly or not."""
        used = {symbol for value in values for symbol in value.free_symbols if isinstance(symbol, Atom)}
        labels = {symbol.indices[0] for symbol in used if symbol.kind == "root"}
        chains = (chain for chain in self._chains.values() if chain.label in labels)
        roots = {root: value for chain in chains for root, value in chain.roots.items() if root in used}
        used |= {symbol for value in roots.values() for symbol in value.free_symbols}
        totals = {name: value for name, value in self.rates.abbreviations.items() if name in used}
        return totals | {root: roots[root] for root in sorted(roots, key=str)}

    def spelled_out(self, value: Expr) -> Expr:
        """A value with its abbreviations and derived parameters replaced by free parameters."""
        meanings: dict[Expr, Expr] = {}
        for name, meaning in self.abbreviations(value).items():
            meanings[name] = meaning.xreplace(meanings)
        return self.model.in_free_parameters(value.xreplace(meanings))
