"""The model as one claim sees it: under its case, and with the parameters that it fixes."""

from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import fields, replace
from functools import cached_property, partial

from sympy import Add, Expr, S, Symbol

from reliasym.derivation.algebra.rings import distributed
from reliasym.derivation.analysis import Analysis, analyse
from reliasym.derivation.atoms import LAPLACE, Atom, Quantity, atom
from reliasym.derivation.elimination import Elimination, Steps, StepWriter, needed_steps
from reliasym.derivation.equations import Equations, starred
from reliasym.derivation.kernel.entries import Kernel
from reliasym.errors import NoExactSolutionError, TooLargeError
from reliasym.laws.families.exponential import Exponential
from reliasym.laws.law import Law
from reliasym.model.measures import TimeInState
from reliasym.model.model import Model
from reliasym.model.parts import Declarations, Parameter, State, Table, Transition
from reliasym.model.settings import general_clocks
from reliasym.process.arcs import FAILURE, Process, declared_process
from reliasym.process.epochs import Epoch, Horizon
from reliasym.process.labels import state_labels
from reliasym.process.overlaps import overlap_on
from reliasym.process.stages import Stages
from reliasym.verification.algebra.insensitivity import ProductForm, product_form
from reliasym.verification.notation.symbols import Result, in_phases, result_of
from reliasym.verification.proof.races import Handicap, handicaps, is_plainly_positive, without_losers
from reliasym.verification.work import PER_SYMBOL, spend

Solution = tuple[Steps, Expr]
_AFTER_FAILURE = {
    "measure": {"mtsf": S.Zero, "ttf_variance": S.Zero},
    "star": {"mtsf": S.One, "reliability": S.Zero, "unreliability": 1 / LAPLACE},
}
_NO_FORMULA = "the quantity has no formula for clocks that overlap like this"
_OF_LIFETIME = ("mtsf", "ttf_variance", "reliability", "unreliability")


class Setting:
    """The claim's atoms are those of `kernel`, on the states as declared. Results come from `analysis`.

    The two have different kernels only where overlapping clocks were split into phases.
    """

    def __init__(self, model: Model, at: Mapping[str, Expr], laws: Mapping[str, Law]) -> None:
        restricted = _restricted(model, at, laws)
        races = list(handicaps(restricted))
        lost = [race for race in races if is_plainly_positive(race.gap, restricted)]
        self.model = _copy(restricted, states=without_losers(restricted, lost)) if lost else restricted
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
            self._narrower[lost] = Setting(_copy(self.model, states=without_losers(self.model, lost)), {}, {})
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
            return _transform(analysis, index)
        if kind == "share":
            return dict(analysis.long_run.steps), analysis.long_run.shares[self._state(index).name]
        node = self.kernel.process.by_label[index]
        if analysis.process.expanded:
            raise NoExactSolutionError("clocks overlap, so the states are not the regeneration points")
        return _visits_until_failure(analysis.failure, node) if kind == "bf" else _visit_rate(analysis, node)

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
        equations, free = _relations(analysis, "reliability" if is_mean else name)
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
            analysis = _analysed(_copy(self.model, initial=state))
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


def _relations(analysis: Analysis, name: str) -> tuple[Equations, Callable[[int], Expr]]:
    """The equations that a measure satisfies, and the free term in that of each node."""
    if name == "mtsf":
        return analysis.failure, lambda node: analysis.failure.arcs[node].get(FAILURE, S.Zero)
    if name == "reliability":
        return analysis.failure, analysis.failure.duration
    if (subject := name.removeprefix("point_")) in analysis.rewards and name not in analysis.rewards:
        name = subject
    if name == "hazard" and name not in analysis.rewards:
        raise NoExactSolutionError(
            "the hazard rate has no transform in the kernel; check its values at times"
        )
    measure = analysis.rewards.get(name) or TimeInState(name, state=subject)
    return analysis.renewal, partial(analysis.renewal.reward, measure)


def _transform(analysis: Analysis, name: str) -> Solution:
    """The recursive relations at s. Discounting at rate s acts as one more way out of each epoch."""
    if name == "unreliability":
        steps, value = _transform(analysis, "reliability")
        return steps, 1 / LAPLACE - value
    if (subject := name.removeprefix("total_")) in analysis.rewards and name not in analysis.rewards:
        steps, value = _transform(analysis, subject)
        return steps, value / LAPLACE
    if name == "reliability" and not analysis.failure.can_fail:
        return {}, 1 / LAPLACE
    equations, free = _relations(analysis, name)
    rows = {}
    for node, row in equations.arcs.items():
        onward = {target: starred(chance) for target, chance in row.items() if target != FAILURE}
        rows[node] = {**onward, FAILURE: 1 - Add(*onward.values())}
    writer = StepWriter(analysis.process.label)
    totals = Elimination(rows, equations.start, writer).totals({node: starred(free(node)) for node in rows})
    return writer.steps, totals[equations.start]


def _visits_until_failure(equations: Equations, node: int) -> Solution:
    if not equations.is_certain:
        raise NoExactSolutionError("failure is not certain, so the visits before it are not counted")
    writer = StepWriter(equations.kernel.process.label)
    solved = Elimination(equations.probabilities, equations.start, writer)
    return writer.steps, solved.visits().get(node, S.Zero) / solved.leaving


def _visit_rate(analysis: Analysis, node: int) -> Solution:
    solved = analysis.long_run
    if atom("D") not in solved.steps:
        raise NoExactSolutionError("b[i] needs a model that has one closed class and no absorbing state")
    return dict(solved.steps), solved.visits.get(node, S.Zero) / atom("D")


def with_exponentials(model: Model, clocks: Iterable[str]) -> Model:
    """A copy in which each of these clocks is exponential, with a rate of its own."""
    rates = {clock: Parameter(f"rate of {clock}") for clock in clocks}
    laws = {clock: Exponential(rate.symbol) for clock, rate in rates.items()}
    parameters = Table({**model.parameters, **{rate.name: rate for rate in rates.values()}})
    return _restricted(_copy(model, parameters=parameters), {}, laws)


def until_failure(model: Model) -> Model:
    """A copy in which failed states absorb."""
    states = {
        name: replace(state, transitions=()) if state.status == "failed" else state
        for name, state in model.states.items()
    }
    return _copy(model, states=Table(states))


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


def _restricted(model: Model, at: Mapping[str, Expr], laws: Mapping[str, Law]) -> Model:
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
    return _copy(
        model,
        parameters=Table({**model.parameters, **pinned}),
        clocks=Table({**model.clocks, **fixed}),
        states=Table(states),
    )


def _copy(model: Model, **changes: object) -> Model:
    copy = object.__new__(Model)
    parts = {field.name: getattr(model, field.name) for field in fields(Declarations)}
    vars(copy).update(parts | changes, name=model.name, warnings=())
    return copy
