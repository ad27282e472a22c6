"""The entries of the kernel that a report lists, and how they look as functions of time."""

from collections.abc import Iterable, Sequence
from functools import cached_property

from sympy import Add, Expr, S

from reliasym.derivation.algebra.factoring import length, mirrored, tidy, with_decays
from reliasym.derivation.analysis import Analysis
from reliasym.derivation.atoms import TIME, Atom
from reliasym.derivation.forms.leftovers import Leftovers
from reliasym.derivation.forms.regularised import regularised
from reliasym.derivation.integrals.curves import with_distribution_functions
from reliasym.derivation.kernel.chains import Chain
from reliasym.derivation.kernel.staged import NOW
from reliasym.derivation.transforms import Occupancy, weight_arguments
from reliasym.process.epochs import Epoch, Horizon
from reliasym.typeset.integrands import weight
from reliasym.typeset.symbols.symbols import reward_kinds

_MOST_POINTS, _FIRST_POINTS = 40, 8
MOST_PASSED = 12  # states under one clock


class Entries:
    """The entries from every regeneration point, or from the first few in a large model."""

    def __init__(self, analysis: Analysis, measures: Sequence[str]) -> None:
        self.measures = tuple(measures)
        self.analysis, self.kernel = analysis, analysis.kernel
        self.rewards = {
            name: analysis.rewards[name] for name in reward_kinds(analysis.model) if name in measures
        }
        self.simplified = Leftovers(self.kernel)
        self.lifetime = "mtsf" in measures
        self.all_points = list(analysis.widest.epochs)
        self.points = self.all_points[: _FIRST_POINTS if len(self.all_points) > _MOST_POINTS else None]
        self._particular: dict[tuple[Atom, Analysis], Expr] = {}

    @property
    def horizon(self) -> Horizon:
        """The furthest that the measures need."""
        return Horizon.REGENERATION if self.rewards else Horizon.FAILURE

    @cached_property
    def has_long_epochs(self) -> bool:
        return any(map(_is_long, self.analysis.widest.epochs.values()))

    @property
    def is_complete(self) -> bool:
        """Whether no entry is left out."""
        return self.points == self.all_points and not self.has_long_epochs

    @cached_property
    def epochs(self) -> list[Epoch]:
        """From each point: to the first jump, and then to each later horizon that the measures need."""
        systems = [self.analysis.renewal] if self.rewards else []
        if self.lifetime:
            systems.append(self.analysis.failure)
        found = (
            epoch
            for node in self.points
            for epoch in (
                self.kernel.epoch(node, Horizon.JUMP),
                *(system.epochs.get(node) for system in systems),
            )
        )
        return list(dict.fromkeys(epoch for epoch in found if epoch and not _is_long(epoch)))

    @property
    def staged(self) -> list[Epoch]:
        """The epochs in which clocks overlap."""
        return list(filter(self.kernel.has_stages, self.epochs))

    @cached_property
    def chances(self) -> list[Atom]:
        """The transition probabilities, and the chances of the firings that a measure counts."""
        found = (
            self.kernel.probability(epoch, to) for epoch in self.epochs for to in self.kernel.targets(epoch)
        )
        return list(dict.fromkeys([*found, *(symbol for symbol in self._earned if symbol.kind == "fire")]))

    @property
    def ruled_out(self) -> list[Atom]:
        """The transition probabilities that bounded times make 0 for all values."""
        kernel = self.kernel
        every = (kernel.probability(epoch, to) for epoch in self.epochs for to in epoch.exits_by_target)
        return [symbol for symbol in dict.fromkeys(every) if symbol not in self.chances]

    @cached_property
    def times(self) -> list[Atom]:
        """The mean times of the epochs, and of the stays that a measure counts."""
        found = map(self.kernel.duration, self.epochs)
        return list(dict.fromkeys([*found, *(symbol for symbol in self._earned if symbol.kind == "stay")]))

    @cached_property
    def _earned(self) -> list[Atom]:
        renewal = self.analysis.widest
        nodes = [node for node in self.points if not _is_long(renewal.epochs[node])]
        return self.among(
            renewal.reward(measure, node) for measure in self.rewards.values() for node in nodes
        )

    def among(self, values: Iterable[Expr]) -> list[Atom]:
        """The entries in these values, by state."""
        found = {symbol for value in values for symbol in value.free_symbols if self.kernel.defines(symbol)}
        return sorted(
            found, key=lambda symbol: [(len(part), part) for part in (*symbol.indices, symbol.kind)]
        )

    def earns(self, name: str) -> bool:
        """Whether any state or transition that can be reached counts towards a reward."""
        measure, nodes = self.analysis.rewards[name], self.analysis.process.nodes
        reached = (nodes[at] for epoch in self.analysis.renewal.epochs.values() for at in epoch.nodes)
        return any(
            measure.state_weight(node.state) != 0 or any(arc.earns(measure) != 0 for arc in node.arcs)
            for node in reached
        )

    def is_listed(self, symbol: Atom) -> bool:
        epoch = self.kernel.entry(symbol).epoch
        return epoch.start in self.points and not _is_long(epoch)

    def general(self, symbol: Atom) -> Expr:
        """The entry in rates and general transforms."""
        return self.simplified(self.kernel.general(symbol))

    def particular(self, symbol: Atom, case: Analysis) -> Expr:
        """The entry with the distributions of a case put in."""
        if (symbol, case) not in self._particular:
            value = regularised(with_decays(case.kernel.particular(symbol)))
            self._particular[symbol, case] = self.simplified(value)
        return self._particular[symbol, case]

    def in_time(self, symbol: Atom) -> Expr:
        """The function of t whose integral is the entry."""
        entry = self.kernel.entry(symbol)
        if self.kernel.has_stages(entry.epoch):
            value = self.kernel.staged_integrand(entry)
            value = min(
                map(with_distribution_functions, (value, mirrored(tidy(mirrored(value))))), key=length
            )
            return self.simplified(value.xreplace({NOW: TIME}))
        chain = self.kernel.chain(entry.epoch)
        value = Add(
            *(
                part.weight
                * _occupancy(chain, part.states)
                * weight(*weight_arguments(chain.clocks, part.fired))
                for part in entry.parts
            )
        )
        return self.simplified(value)


def _is_long(epoch: Epoch) -> bool:
    return len(epoch.nodes) > MOST_PASSED


def _occupancy(chain: Chain, states: tuple[int, ...]) -> Expr:
    terms = chain.occupancy(states)
    if terms is None:
        return Add(*(Occupancy(chain.generator, S(state), TIME) for state in states))
    return mirrored(tidy(mirrored(Add(*(term.at(TIME) for term in terms)))))
