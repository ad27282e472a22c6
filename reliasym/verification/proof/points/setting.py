"""The model as one claim sees it: under its case, and with the parameters that it fixes."""

from collections.abc import Mapping
from contextlib import suppress
from functools import cached_property

from sympy import Add, Expr, S, Symbol

from reliasym.derivation.analysis import Analysis, analyse
from reliasym.derivation.atoms import LAPLACE, Atom, Quantity, atom
from reliasym.derivation.elimination import needed_steps
from reliasym.derivation.equations import starred
from reliasym.derivation.kernel.entries import Kernel
from reliasym.errors import NoExactSolutionError, TooLargeError
from reliasym.laws.law import Law
from reliasym.model.model import Model
from reliasym.model.parts import State
from reliasym.model.settings import general_clocks
from reliasym.process.arcs import FAILURE, Process, declared_process
from reliasym.process.epochs import Epoch, Horizon
from reliasym.process.labels import state_labels
from reliasym.process.overlaps import overlap_on
from reliasym.process.stages import Stages
from reliasym.verification.algebra.insensitivity import ProductForm, product_form
from reliasym.verification.notation.symbols import Result, in_phases, result_of
from reliasym.verification.proof.points.races import Handicap, handicaps, is_plainly_positive, without_losers
from reliasym.verification.proof.points.solutions import (
    Solution,
    laplace_transform,
    recursive_relations,
    visit_rate,
    visits_until_failure,
)
from reliasym.verification.proof.points.variants import changed_copy, restricted_copy
from reliasym.verification.work import PER_SYMBOL, spend

_AFTER_FAILURE = {
    "measure": {"mtsf": S.Zero, "ttf_variance": S.Zero},
    "star": {"mtsf": S.One, "reliability": S.Zero, "unreliability": 1 / LAPLACE},
}
_NO_FORMULA = "the quantity has no formula for clocks that overlap like this"


class Setting:
    """The claim's atoms are those of `kernel`, on the states as declared. Results come from `analysis`.

    The two have different kernels only where overlapping clocks were split into phases.
    """

    def __init__(self, model: Model, at: Mapping[str, Expr], laws: Mapping[str, Law]) -> None:
        restricted = restricted_copy(model, at, laws)
        races = list(handicaps(restricted))
        lost = [race for race in races if is_plainly_positive(race.gap, restricted)]
        self.model = without_losers(restricted, lost) if lost else restricted
        # Where one of these is lost too, the graph has fewer arcs than it shows.
        self.open_races = [
            race for race in races if race not in lost and not is_plainly_positive(-race.gap, restricted)
        ]
        self._narrower: dict[tuple[Handicap, ...], Setting] = {}
        self.general = general_clocks(self.model, None)
        self._starts: dict[str, Analysis] = {}
        self._solutions: dict[Result, Solution] = {}

    def losing(self, lost: tuple[Handicap, ...]) -> "Setting":
        """The setting in which these of the open races are lost."""
        if lost and lost not in self._narrower:
            self._narrower[lost] = Setting(without_losers(self.model, lost), {}, {})
        return self._narrower[lost] if lost else self

    @cached_property
    def analysis(self) -> Analysis:
        """Where clocks overlap, it may have no formulas."""
        return _analysed(self.model)

    @property
    def has_overlaps(self) -> bool:
        """Whether clocks overlap, and no phases can remove that."""
        return self.analysis.has_overlaps

    @property
    def may_lose_arcs(self) -> bool:
        """Whether bounded clocks that overlap may rule a transition out at some values of the parameters."""
        bounded = (law for law in self.kernel.distributions.values() if law.is_bounded)
        arguments = (self.model.in_free_parameters(value) for law in bounded for value in law.arguments)
        return self.has_overlaps and any(value.free_symbols for value in arguments)

    @cached_property
    def kernel(self) -> Kernel:
        if not self.analysis.process.expanded:
            return self.analysis.kernel
        declared = Analysis(self.model, None, declared_process(self.model), {})
        return declared.kernel

    @cached_property
    def decay_rates(self) -> list[Expr]:
        """The rates of arcs, their totals out of each state, and the irrational rates under a clock."""
        kernel = self.kernel
        rates = [arc.weight for node in kernel.process.nodes for arc in node.arcs if arc.clock is None]
        for start, node in enumerate(kernel.process.nodes):
            rates.append(Add(*(arc.weight for arc in node.arcs if arc.clock is None)))
            for horizon in (Horizon.REGENERATION, Horizon.FAILURE):
                epoch = kernel.epoch(start, horizon)
                if epoch.inner and not any(overlap_on(kernel.process, arc) for arc in epoch.inner):
                    rates += kernel.chain(epoch).roots.values()
        return [rate for rate in dict.fromkeys(map(kernel.spelled_out, rates)) if rate != 0]

    def plainest(self, symbol: Atom) -> Expr:
        """The one spelling of a kernel entry: 0 where there is no arc, and p[i,j] if P[i,j] is that."""
        if (kind := symbol.entry_kind) is None:
            return symbol
        entry = self.kernel.entry(symbol)
        epoch, quantity = entry.epoch, kind.quantity
        self._require_formula(epoch)
        if not entry.parts or quantity is Quantity.FIRING:
            return symbol if entry.parts else S.Zero
        last = self.kernel.nodes_of(symbol)[-1]
        if quantity is Quantity.STAY:
            plain = self.kernel.stay(epoch, last)
        elif quantity is Quantity.PROBABILITY:
            plain = self.kernel.probability(epoch, last)
        else:
            plain = self.kernel.duration(epoch)
        if kind.order:
            return plain.weighted
        return plain.starred if kind.is_transform else plain

    def _require_formula(self, epoch: Epoch) -> None:
        if self.kernel.has_stages(epoch) and (obstacle := Stages(self.kernel.process, epoch).obstacle):
            raise NoExactSolutionError(f"the kernel has no formula: {obstacle}")

    def solution(self, result: Result) -> Solution:
        """Named steps from the atoms of the analysis, and the result in terms of them."""
        if result not in self._solutions:
            if result.kind == "phase":
                steps, value = self._phase_entry(atom(*result.indices))
            else:
                steps, value = self._solve(result.kind, *result.indices)
            spend(len(steps))
            self._solutions[result] = needed_steps(steps, value), value
        return self._solutions[result]

    def _phase_entry(self, symbol: Atom) -> Solution:
        if not self.analysis.process.is_split:
            raise NoExactSolutionError("no clock is split into phases here; name the case in which one is")
        kernel = self.analysis.kernel
        for label in symbol.indices[:2]:
            if label not in kernel.process.by_label:
                raise NoExactSolutionError(f"with the clocks split into phases, there is no state {label}")
        clocks = kernel.process.nodes[kernel.process.by_label[symbol.indices[0]]].clocks
        if symbol.indices[2:] and int(symbol.indices[2]) > len(clocks):
            raise NoExactSolutionError(f"with the clocks split into phases, {symbol} names no clock")
        return {}, symbol if kernel.entry(symbol).parts else S.Zero

    def with_phases(self, value: Expr) -> Expr:
        """Past an overlap of clocks, an entry is that of the kernel in phases, as in the derivation."""
        changes = {}
        for symbol in filter(self.kernel.defines, value.atoms(Atom)):
            if not self.kernel.has_stages(self.kernel.entry(symbol).epoch):
                continue
            process = self.analysis.process
            if process.expanded and process.by_label.keys() >= {*symbol.indices[:2]}:
                changes[symbol] = in_phases(symbol)
        return value.xreplace(changes) if changes else value

    def _solve(self, kind: str, index: str, start: str | None = None) -> Solution:
        analysis = self.analysis
        if start is not None:
            state = self._state(start)
            if state.status == "failed" and index in _AFTER_FAILURE.get(kind, ()):
                return {}, _AFTER_FAILURE[kind][index]
            analysis = self._from(state.name)
        horizon = Horizon.FAILURE if kind == "bf" else Horizon.REGENERATION
        if not analysis.has_formulas(analysis.horizon_of(index) if kind in ("measure", "star") else horizon):
            return {}, self._by_insensitivity(analysis, kind, index)
        if kind == "measure":
            steps, value = analysis.steps(index)
            never = value.has(S.ComplexInfinity) and index not in self.model.measures
            return steps, S.Infinity if never else value
        if kind == "star":
            return laplace_transform(analysis, index)
        if kind == "share":
            return dict(analysis.long_run.steps), analysis.long_run.shares[self._state(index).name]
        node = self.kernel.process.by_label[index]
        if analysis.process.expanded:
            raise NoExactSolutionError("clocks overlap, so the states are not the regeneration points")
        return visits_until_failure(analysis.failure, node) if kind == "bf" else visit_rate(analysis, node)

    def _by_insensitivity(self, analysis: Analysis, kind: str, index: str) -> Expr:
        written = analysis.formulas.get(index, Symbol(index))
        names = {symbol.name for symbol in written.free_symbols} - self.model.parameters.keys()
        is_long_run = kind == "share" or (kind == "measure" and names <= analysis.rewards.keys())
        if not is_long_run or analysis is not self.analysis or (form := self._product_form) is None:
            raise NoExactSolutionError(_NO_FORMULA)
        if kind == "share":
            return form.share(self._state(index).name)
        return written.xreplace({Symbol(name): form.rate(analysis.rewards[name]) for name in names})

    def rests_on_insensitivity(self, result: Result) -> bool:
        """For a result that has a solution."""
        horizon = self.analysis.horizon_of(result.indices[0])
        return result.kind in ("measure", "share") and not self.analysis.has_formulas(horizon)

    @cached_property
    def _product_form(self) -> ProductForm | None:
        return product_form(self.kernel)

    def relation(self, result: Result) -> Expr | None:
        """The right side of the recursive relation for a transform or for the MTSF, if it has one."""
        name, *start = result.indices
        is_mean = (result.kind, name) == ("measure", "mtsf")
        is_transform = result.kind == "star" and name != "unreliability" and not name.startswith("total_")
        if self.analysis.process.is_split or not (is_mean or is_transform):
            return None
        state = self._state(*start) if start else self.model.states[self.model.initial]
        if state.status == "failed" and name in _AFTER_FAILURE[result.kind]:
            return _AFTER_FAILURE[result.kind][name]
        analysis = self._from(state.name)
        if not analysis.has_formulas(analysis.horizon_of(name)):
            return None
        equations, free = recursive_relations(analysis, "reliability" if is_mean else name)
        row = {target: arc for target, arc in equations.arcs[equations.start].items() if target != FAILURE}
        unknowns = (result_of(result.kind, name, self.kernel.process.label(target)) for target in row)
        own, *arcs = (
            value if is_mean else starred(value) for value in (free(equations.start), *row.values())
        )
        return Add(own, *(arc * unknown for arc, unknown in zip(arcs, unknowns, strict=True)))

    def is_initial(self, label: str) -> bool:
        return self._state(label).name == self.model.initial

    def _state(self, label: str) -> State:
        return next(self.model.states[name] for name, own in state_labels(self.model).items() if own == label)

    def _from(self, state: str) -> Analysis:
        """The analysis from a fresh start in another state. Its atoms mean what the kernel's do."""
        if state not in self._starts:
            analysis = _analysed(changed_copy(self.model, initial=state))
            if not _has_same_phases(analysis.process, self.analysis.process):
                raise NoExactSolutionError(
                    "clocks overlap, so the measures are only found from the initial state"
                )
            self._starts[state] = analysis
        return self._starts[state]


def _analysed(model: Model) -> Analysis:
    """In phases however many they are, if that leaves no overlap: its results are then exact fractions."""
    for allow_overlaps in (False, True):
        with suppress(NoExactSolutionError, TooLargeError):
            analysis = analyse(model, allow_overlaps=allow_overlaps)
            spend(PER_SYMBOL * len(analysis.process.nodes))
            return analysis
    return Analysis(model, None, declared_process(model), {})


def _has_same_phases(other: Process, own: Process) -> bool:
    """Whether each label in the other process means what it does in our own."""
    meanings = {(node.label, node.state.name, node.phases) for node in own.nodes}
    is_known = all((node.label, node.state.name, node.phases) in meanings for node in other.nodes)
    return other.expanded == own.expanded and (is_known or not own.expanded)
