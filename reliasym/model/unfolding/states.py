"""From the states that a search has found to the states and measures of an ordinary model."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cache

from sympy import Add, Expr, Mul, S

from reliasym.errors import InputError, shorten
from reliasym.model.expressions import to_text
from reliasym.model.parts import Declarations, Measure, Selection, State, Table, Transition, always_restarting
from reliasym.model.rules import Event, Rule, Rules
from reliasym.model.unfolding.conditions import Evaluators, Function, Values
from reliasym.model.unfolding.search import Firing, Search, compiled, state_name
from reliasym.model.unfolding.weights import CERTAIN, Weight, expression, weigher
from reliasym.model.validation import branching_fault
from reliasym.text.tree import Tree

_LONGEST_LINE = 8  # states in one row of the diagram


def unfolded(model: Declarations, rules: Rules, evaluators: Evaluators) -> Declarations:
    """The model with the states that its rules reach, in the order of their values."""
    search = Search(rules, evaluators)
    builder = _Builder(model, rules, evaluators, search)
    ranks = [_ranks(domain) for domain in search.domains]
    keys = [tuple([rank(value) for rank, value in zip(ranks, state, strict=True)]) for state in search.states]
    places = _positions(keys)
    states = (
        builder.state(number, places[number]) for number in sorted(range(len(keys)), key=keys.__getitem__)
    )
    by_name = {state.name: state for state in states}
    return replace(
        model,
        initial=builder.names[0],
        states=Table(always_restarting(by_name) if rules.always_restarts else by_name),
        measures=Table({name: builder.measure(measure) for name, measure in model.measures.items()}),
    )


class _Builder:
    def __init__(self, model: Declarations, rules: Rules, evaluators: Evaluators, search: Search) -> None:
        self._model, self._evaluators, self._search = model, evaluators, search
        self.names = [state_name(rules.variables, state) for state in search.states]
        statuses = (("failed", rules.failed), ("down", rules.down))
        self._statuses = [
            (status, self._test(rule, evaluators.condition)) for status, rule in statuses if rule
        ]
        self._tags = [(tag, self._test(rule, evaluators.condition)) for tag, rule in rules.tags]
        self._expression = cache(expression)
        self._weights = cache(self._checked_weights)
        self._labels: dict[tuple[str, ...], tuple[str, ...]] = {}  # so that arcs share them

    def _test(self, rule: Rule, build: Callable[[Tree], Function]) -> Function:
        function = compiled(rule, build)

        def test(state: Values) -> object:
            try:
                return function(state)
            except InputError as error:
                raise self._search.fault(rule.path, state, str(error)) from None

        return test

    def state(self, number: int, position: tuple[float, float] | None) -> State:
        values = self._search.states[number]
        return State(
            self.names[number],
            next((status for status, holds in self._statuses if holds(values)), "up"),
            tuple(self._transitions(number)),
            tuple([tag for tag, holds in self._tags if holds(values)]),
            position=position,
            values=values,
        )

    def _transitions(self, number: int) -> Iterator[Transition]:
        users: dict[str, Event] = {}
        for firing in self._search.firings[number]:
            event = firing.event
            if event.clock and users.setdefault(event.clock, event) is not event:
                raise self._fault(
                    firing,
                    number,
                    f"{shorten(users[event.clock].name)} and {shorten(event.name)} are both enabled on clock "
                    f"{event.clock}; part them with `when`, make them outcomes of one event, "
                    "or use two clocks",
                )
            try:
                weights = self._weights(firing.rate, *[branch[1] for branch in firing.branches])
            except InputError as error:
                raise self._fault(firing, number, str(error)) from None
            for (outcome, _, target), weight in zip(firing.branches, weights, strict=True):
                labels = (event.name, *[label for label in outcome.counts if label != event.name])
                yield Transition(
                    self.names[number],
                    self.names[target],
                    weight,
                    event.clock,
                    self._labels.setdefault(labels, labels),
                    outcome.restart,
                    keep_age=outcome.keep_age,
                )

    def _fault(self, firing: Firing, number: int, message: str) -> InputError:
        return self._search.fault(("events", firing.event.name), self._search.states[number], message)

    def _checked_weights(self, rate: Weight, *probabilities: Weight) -> list[Expr]:
        """The rate times each probability. Values of the parameters are checked later, with the graph."""
        for role, weight in (("rate", rate), *(("probability", weight) for weight in probabilities)):
            if all(count < 0 and self._is_plainly_positive(unit) for count, unit in weight):
                raise InputError(f"the {role} is negative: {shorten(to_text(expression(weight)))}")
        if probabilities == (CERTAIN,):
            return [expression(rate)]
        shares = list(map(self._expression, probabilities))
        if fault := branching_fault(self._model, Add(*shares)):
            raise InputError(f"the probabilities of the outcomes {fault}")
        return [expression(rate) * share for share in shares]

    def _is_plainly_positive(self, unit: Expr) -> bool:
        factors = (factor for factor in Mul.make_args(unit) if factor != 1)
        return all(
            factor.is_Symbol and self._model.parameters[factor.name].kind != "real" for factor in factors
        )

    def measure(self, measure: Measure) -> Measure:
        """An average is a reward for time in each state."""
        if measure.average is None:
            return measure
        reward = self._test(measure.average, lambda tree: weigher(tree, self._evaluators))
        groups: dict[Weight, list[str]] = {}
        for name, state in zip(self.names, self._search.states, strict=True):
            groups.setdefault(reward(state), []).append(name)
        rewards = [Selection(tuple(names), expression(weight)) for weight, names in groups.items() if weight]
        return replace(measure, time_in=tuple(rewards or [Selection((self.names[0],), S.Zero)]))


def _ranks(domain: Sequence[int | str]) -> Callable[..., int]:
    """The function that gives a value's place in the domain."""
    if isinstance(domain, range):
        return domain.index
    return {value: at for at, value in enumerate(domain)}.__getitem__


def _positions(keys: Sequence[tuple[int, ...]]) -> Sequence[tuple[float, float] | None]:
    """A line if one variable changes, which winds if it is long, and a grid if two do."""
    changing = [column for column in zip(*keys, strict=True) if len(set(column)) > 1]
    if len(changing) not in (1, 2):
        return [None] * len(keys)
    changing.sort(key=lambda column: len(set(column)), reverse=True)  # the longer side runs across
    steps = [list(map(_ranks(sorted(set(column))), column)) for column in changing]
    if len(steps) == 2:
        return [(float(across), -float(down)) for across, down in zip(*steps, strict=True)]
    rows = (divmod(step, _LONGEST_LINE) for step in steps[0])
    return [(float(_LONGEST_LINE - 1 - along if row % 2 else along), -float(row)) for row, along in rows]
