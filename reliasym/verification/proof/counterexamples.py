"""A trial as a reader sees it: the values to put in, and the two numbers that come out."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from decimal import Context, Decimal
from fractions import Fraction

from sympy import Expr, Rational, Symbol
from sympy.core.symbol import Str

from reliasym.derivation.atoms import LAPLACE, Atom
from reliasym.errors import NoExactSolutionError
from reliasym.laws.law import Law
from reliasym.model.distributions import distribution_text
from reliasym.model.expressions import to_text
from reliasym.model.parts import Transition
from reliasym.verification.claims import Claim
from reliasym.verification.notation.functions import substituted
from reliasym.verification.notation.notation import Notation
from reliasym.verification.notation.symbols import is_transform
from reliasym.verification.numerics.arithmetic import Value, fraction, is_exact
from reliasym.verification.proof.identities.levels import results_in
from reliasym.verification.proof.points.paths import is_path
from reliasym.verification.proof.points.setting import Setting
from reliasym.verification.proof.points.valuation import Valuation
from reliasym.verification.proof.trials import Trial

_LONGEST_FRACTION = 10**60


@dataclass(frozen=True)
class Counterexample:
    """Values are text: exact fractions if `exact`, and else decimals to enough digits to differ."""

    parameters: Mapping[str, str]
    distributions: Mapping[str, str]
    claimed: str
    actual: str
    difference: str
    exact: bool
    involved: tuple[str, ...]  # the parameters and clocks that the claim can depend on

    @property
    def conditions(self) -> list[str]:
        given = [f"{name} = {value}" for name, value in self.parameters.items() if name in self.involved]
        return given + [
            f"{name} ~ {law}" for name, law in self.distributions.items() if name in self.involved
        ]

    def __str__(self) -> str:
        where = f"at {', '.join(self.conditions)}: " if self.conditions else ""
        values = f"claimed {approximately(self.claimed)}, actual {approximately(self.actual)}"
        difference = f", difference {self.difference}" if self.is_close else ""
        return where + values + difference

    @property
    def is_close(self) -> bool:
        """Whether the two values look alike at a glance."""
        return bool(self.difference) and _decimal(self.claimed, 5) == _decimal(self.actual, 5)


def approximately(number: str) -> str:
    """A fraction with its decimal beside it."""
    if "/" not in number:
        return number
    decimal = _decimal(number, 6)
    return f"{number} {'=' if Fraction(decimal) == Fraction(number) else '≈'} {decimal}"


def _decimal(number: str | Fraction, digits: int) -> str:
    value = Fraction(number)
    rounded = Context(prec=digits).divide(Decimal(value.numerator), Decimal(value.denominator))
    return f"{rounded:f}" if -5 < rounded.adjusted() < digits else f"{rounded:e}"


def counterexample(trial: Trial, claim: Claim, notation: Notation) -> Counterexample:
    """The trial as text, in the claim's own names."""
    point = trial.point
    variable = next(name for name, symbol in notation.variables.items() if symbol == LAPLACE)
    values = {**{Symbol(name): value for name, value in claim.at.items()}, **point.values}
    parameters = {
        name: values[parameter.symbol]
        for name, parameter in notation.model.parameters.items()
        if parameter.symbol in values
    }
    written = claim.guards
    if any(is_transform(symbol) for value in written for symbol in value.atoms(Atom)):
        parameters[variable] = values[LAPLACE]
    sides = [side for side in (trial.claimed, trial.actual) if side is not None]
    exact = all(is_exact(side) and max(abs(side.p), side.q) < _LONGEST_FRACTION for side in sides)
    digits = _digits(trial)

    def shown(value: Value | None) -> str:
        return "inf" if value is None else str(value) if exact else _decimal(fraction(value), digits)

    claimed = shown(trial.claimed) if trial.is_defined else "undefined"
    return Counterexample(
        {name: _value_text(value, point, name in claim.at) for name, value in parameters.items()},
        {name: _law_text(law) for name, law in point.laws.items()},
        claim.digits.plain if claim.digits else claimed,
        shown(trial.actual),
        "" if trial.difference is None else _decimal(fraction(trial.difference), 3),
        exact,
        tuple(sorted({variable, *notation.model.sizes, *_involved(point.setting, notation, claim, written)})),
    )


def _value_text(value: Expr, point: Valuation, is_given: bool) -> str:
    """A number that the claim gave keeps its decimal form."""
    return to_text(value) if is_given and value.is_number else str(substituted(value, point.values))


def _law_text(law: Law) -> str:
    if all(isinstance(argument, Rational) for argument in law.written_arguments):
        return f"{law.name}({', '.join(map(str, law.written_arguments))})"
    return distribution_text(law)


def _digits(trial: Trial) -> int:
    """Enough to show the difference, and no more than are known."""
    if trial.difference is None or trial.actual is None or not trial.differs:
        return 12
    needed = len(str(int(abs(fraction(trial.actual) / fraction(trial.difference))) % 10**400)) + 3
    known = (
        side.rel_accuracy_bits() * 3 // 10
        for side in (trial.actual, trial.claimed)
        if not is_exact(side) and side is not None
    )
    return max(6, min(max(12, needed), 60, *known))


def _involved(setting: Setting, notation: Notation, claim: Claim, written: tuple[Expr, ...]) -> set[str]:
    """The parameters and clocks that the `written` values can depend on."""
    model = notation.model
    arcs = list(model.transitions if results_in(*written) else _arcs(setting, written))
    clocks = {arc.clock for arc in arcs if arc.clock} | {
        clock.name for value in written for clock in value.atoms(Str)
    }
    values = [*written, *(arc.weight for arc in arcs)]
    for result in results_in(*written):
        if result.kind == "measure":
            with suppress(NoExactSolutionError):
                steps, value = setting.solution(result)
                values += [*steps.values(), value]
    laws = model.distributions(claim.case)
    values += [argument for clock in clocks if clock in laws for argument in laws[clock].arguments]
    symbols = (symbol for value in values for symbol in model.in_free_parameters(value).free_symbols)
    names = {symbol.name for symbol in symbols if not isinstance(symbol, Atom)}
    return (
        clocks
        | names
        | {symbol.name for name in names & claim.at.keys() for symbol in claim.at[name].free_symbols}
    )


def _arcs(setting: Setting, written: tuple[Expr, ...]) -> Iterator[Transition]:
    """Those out of the states that these atoms speak of."""
    kernel = setting.kernel
    for symbol in {symbol for value in written for symbol in value.atoms(Atom)}:
        nodes: list[int] = []
        if is_path(symbol):
            nodes = [kernel.process.by_label[label] for label in symbol.indices[:-1]]
        elif kernel.defines(symbol):
            nodes = list(kernel.entry(symbol).epoch.nodes)
        yield from (arc for node in nodes for arc in kernel.process.nodes[node].state.transitions)
