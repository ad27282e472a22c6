"""The points at which claims are tried: small and plain first, so that a reader can redo them by hand."""

import itertools
import random
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

from sympy import Expr, Rational, S, Symbol

from reliasym.derivation.algebra.factoring import length, tidy
from reliasym.derivation.algebra.rings import distributed
from reliasym.derivation.atoms import LAPLACE
from reliasym.derivation.integrals.substitution import has_point_masses
from reliasym.laws.families.deterministic import Deterministic
from reliasym.laws.families.erlang import Erlang
from reliasym.laws.families.exponential import Exponential
from reliasym.laws.families.hyperexponential import Hyperexponential
from reliasym.laws.families.hypoexponential import Hypoexponential
from reliasym.laws.families.uniform import Uniform
from reliasym.laws.law import Law
from reliasym.model.conditions import conditions
from reliasym.model.model import Model
from reliasym.verification.algebra.signs import Region, Signs
from reliasym.verification.numerics.arithmetic import Numbers, Value, is_exact
from reliasym.verification.proof.points.setting import Setting
from reliasym.verification.proof.points.valuation import Valuation
from reliasym.verification.proof.points.variants import precedes_failure

# Stricter than the model's own tests: at the edge of its range a parameter would remove an arc.
_INSIDE: dict[str, Callable[[Value], bool]] = {
    "real": lambda x: True,
    "not negative": lambda x: x > 0,
    "above zero": lambda x: x > 0,
    "probability": lambda x: 0 < x < 1,
    "whole": lambda x: is_exact(x) and x.q == 1 and 0 < x <= 1000,
    "no tie": lambda x: x > 0 or x < 0,
    "between steps": lambda x: x > x.floor(),
}
# Each has the mean 1/rate.
_LAWS: dict[str, Callable[[Expr], Law]] = {
    "exponential": Exponential,
    "erlang": lambda rate: Erlang(S(2), 2 * rate),
    "hyper": lambda rate: Hyperexponential(Rational(1, 3), rate / 2, Rational(2, 3), 2 * rate),
    "hypo": lambda rate: Hypoexponential(3 * rate / 2, 3 * rate),
    "deterministic": lambda rate: Deterministic(1 / rate),
    "uniform": lambda rate: Uniform(1 / (2 * rate), 3 / (2 * rate)),
}
_ATTEMPTS = 120
_MOST_RACES = 4  # that are tried in every combination


@dataclass(frozen=True)
class Round:
    """Values are small whole numbers, or have this many digits and lie within a factor `spread` of 1."""

    laws: tuple[str, ...]
    digits: int = 0
    spread: int = 2
    phases: tuple[int, int] = (2, 3)
    own_rates: bool = False  # the clocks' means are unrelated to the parameters
    most: int = 0  # the largest whole number; without it there are enough for all values to differ


ROUNDS = (
    Round(("exponential",)),
    Round(("exponential",), phases=(3, 4)),
    Round(("erlang",), phases=(1, 1)),
    Round(("erlang",)),
    Round(("hyper", "hypo"), digits=4),
    Round(("hypo", "hyper"), digits=4, phases=(3, 4)),
    Round(("exponential",), own_rates=True),
    Round(("hyper", "exponential", "erlang"), own_rates=True, phases=(4, 6)),
    Round(("deterministic",), own_rates=True),
    Round(("uniform", "erlang"), own_rates=True),
    Round(("hypo", "erlang", "hyper"), digits=9, spread=50, own_rates=True, phases=(7, 12)),
    Round(("exponential",), digits=9, spread=10_000, own_rates=True, phases=(13, 17)),
    Round(("erlang", "hyper"), digits=9, spread=10_000, own_rates=True),
)
FIRST_ROUNDS = 5  # tried before any algebra
GENERIC_ROUNDS = ROUNDS[4:6]  # no coincidences, and no value far from 1
# Equal values hide many faults, so these serve only to restate a counterexample in smaller numbers.
_SMALL_ROUNDS = tuple(
    Round((law,), phases=(2, 2), most=most) for law in ("exponential", "erlang") for most in (3, 4, 6)
)


class Points:
    """The same points for every claim in a setting, each drawn when it is first needed.

    `uncut` is the whole model, if the setting's stops at the first failure. `assumed` has the signs of
    the gaps in those open races whose outcome is taken as given.
    """

    def __init__(self, setting: Setting, uncut: Model | None = None, assumed: Signs | None = None) -> None:
        self.setting, self._uncut, self._assumed = setting, uncut, assumed or {}
        model = setting.model
        self._free = [parameter for parameter in model.parameters.values() if parameter.definition is None]
        self._drawn: dict[Round, Valuation | None] = {}

    def covers(self, *values: Expr) -> bool:
        return self._uncut is None or precedes_failure(self._uncut, *values)

    @cached_property
    def exponential_case(self) -> str | None:
        """The model's own case in which every general clock is exponential."""
        cases = self.setting.model.cases.items()
        alike = (
            name
            for name, laws in cases
            if all(laws[clock].phase_count == 1 for clock in self.setting.general)
        )
        return next(alike, None) if self.setting.general else None

    def _conditions_in(self, case: str | None) -> list[tuple[Expr, str]]:
        model = self._uncut or self.setting.model
        pairs = dict.fromkeys((condition.value, condition.domain) for condition in conditions(model, case))
        free = ((distributed(model.in_free_parameters(value)), domain) for value, domain in pairs)
        stated = [(value, domain) for value, domain in dict.fromkeys(free) if tidy(value).free_symbols]
        return stated + [(sign * gap, "above zero") for gap, sign in self._assumed.items()]

    @cached_property
    def _conditions(self) -> list[tuple[Expr, str]]:
        """With those of the exponential case, whose rates the clocks borrow."""
        return self._conditions_in(self.exponential_case)

    @cached_property
    def region(self) -> Region:
        """What a proof may take for granted of signs."""
        stated = self._conditions_in(None)
        positive = [value for value, domain in stated if domain not in ("real", "no tie")]
        positive += [1 - value for value, domain in stated if domain == "probability"]
        plain = Region({LAPLACE, *(value for value in positive if value.is_Symbol)})
        return plain.given_positive(
            value for value in positive if not value.is_Symbol and length(value) < 100
        )

    @cached_property
    def whole(self) -> frozenset[Expr]:
        """The parameters that must be whole numbers."""
        return frozenset(value for value, domain in self._conditions if domain == "whole" and value.is_Symbol)

    def admits(self, values: Mapping[Expr, Expr]) -> bool:
        """Whether the values lie strictly inside the model's conditions."""
        return all(_is_inside(value, domain, values) for value, domain in self._conditions)

    @cached_property
    def _gaps(self) -> list[Expr]:
        """The differences whose signs decide the open races of bounded clocks."""
        gaps = (race.gap for race in self.setting.open_races)
        unsigned = dict.fromkeys(-gap if gap.could_extract_minus_sign() else gap for gap in gaps)
        return [gap for gap in unsigned if gap not in self._assumed]

    @property
    def _race_outcomes(self) -> list[Signs]:
        """Each way that the open races can go. Empty if there are none, or too many."""
        if not 0 < len(self._gaps) <= _MOST_RACES:
            return []
        ways = itertools.product((1, -1), repeat=len(self._gaps))
        return [dict(zip(self._gaps, signs, strict=True)) for signs in ways]

    @cached_property
    def by_race(self) -> list[Valuation | None]:
        """A point for each way that the open races can go, or None where none was found."""
        if len(self._gaps) > _MOST_RACES:
            singly = ({gap: sign} for gap in self._gaps for sign in (1, -1))
            return [None, *(next(self.within(signs), None) for signs in singly)]
        return [next(self.within(signs), None) for signs in self._race_outcomes]

    def split_by_race(self) -> list["Points"]:
        """These points, in a set for each way that the open races can go."""
        return [Points(self.setting, self._uncut, signs) for signs in self._race_outcomes]

    def __iter__(self) -> Iterator[tuple[int, Valuation]]:
        return ((at, point) for at, plan in enumerate(ROUNDS) if (point := self.point(plan)))

    def small(self) -> Iterator[Valuation]:
        """Points with the smallest values, at which to restate a counterexample."""
        return filter(None, map(self.point, _SMALL_ROUNDS))

    def point(self, plan: Round) -> Valuation | None:
        """The point of this round. None if no values were found that meet the conditions."""
        if plan not in self._drawn:
            generator = random.Random((*ROUNDS, *_SMALL_ROUNDS).index(plan))
            drawn = replace(plan, digits=plan.digits or 4) if self._may_tie(plan) else plan
            values = self._values(drawn, generator)
            laws = self._laws(drawn, generator)
            self._drawn[plan] = Valuation(self.setting, values, laws) if values else None
        return self._drawn[plan]

    def _may_tie(self, plan: Round) -> bool:
        """Whether small numbers would make fixed times of different ages run out together."""
        sudden = sum(map(has_point_masses, self.setting.kernel.distributions.values()))
        return self.setting.has_overlaps and (sudden > 1 or "deterministic" in plan.laws)

    def within(self, signs: Signs) -> Iterator[Valuation]:
        """Points at which these polynomials have these signs, however far off that is."""
        wanted = [*((sign * value, "above zero") for value, sign in signs.items()), *self._conditions]
        for at, point in itertools.islice(self, 4):
            generator, values = random.Random(at), dict(point.values)
            for attempt in range(_ATTEMPTS):
                broken = next(
                    (value for value, domain in wanted if not _is_inside(value, domain, values)), None
                )
                if broken is None:
                    yield Valuation(self.setting, values, self._laws(ROUNDS[at], generator))
                    break
                step = Rational(generator.choice((1, -1)), 2 * 10 ** generator.randint(0, attempt // 8))
                moved = values | _across_root(broken, values, generator, step)
                if self.admits(moved):
                    values = moved

    def _laws(self, plan: Round, generator: random.Random) -> dict[str, Law]:
        """A distribution for each general clock."""
        model, case, laws = self.setting.model, self.exponential_case, {}
        known = model.distributions(None)
        for at, clock in enumerate(name for name in model.clocks if name not in known):
            if (
                case
                and not plan.own_rates
                and clock in model.cases[case]
                and model.cases[case][clock].phase_count
            ):
                rate = model.cases[case][clock].phases().rates[0]
            else:
                rate = _positive(plan, generator, plan.most or 6) + (0 if plan.digits or plan.most else at)
            laws[clock] = _LAWS[plan.laws[at % len(plan.laws)]](rate)
        return laws

    def _values(self, plan: Round, generator: random.Random) -> dict[Expr, Expr] | None:
        """Draws again the parameters of each broken condition, and in the end nearer to their defaults."""
        values: dict[Expr, Expr] = {LAPLACE: _positive(plan, generator, 2)}
        stale = {parameter.symbol for parameter in self._free}
        for attempt in range(_ATTEMPTS):
            for parameter in self._free:
                if parameter.symbol in stale:
                    values[parameter.symbol] = self._draw(parameter.name, plan, generator, attempt, values)
            broken = [value for value, domain in self._conditions if not _is_inside(value, domain, values)]
            if not broken:
                return values
            stale = {symbol for value in broken for symbol in value.free_symbols}
        return None

    def _draw(
        self, name: str, plan: Round, generator: random.Random, attempt: int, values: Mapping[Expr, Expr]
    ) -> Expr:
        parameter = self.setting.model.parameters[name]
        if parameter.symbol in self.whole:
            return S(generator.randint(*plan.phases) + attempt // 10)
        if parameter.default is not None and attempt > _ATTEMPTS // 2:
            nudge = Rational(generator.randint(-99, 99), 2 ** (attempt // 6)) * (attempt % 2)
            return parameter.default * (1 + nudge) if parameter.default != 0 else nudge
        if parameter.kind == "probability" or (attempt > 3 and generator.random() < 0.5):
            bottom = generator.randint(3, 5 + 2 * attempt) if not plan.digits else 10**plan.digits + 7
            return Rational(generator.randint(1, max(1, (bottom - 1) // (1 + attempt // 3))), bottom)
        most = (plan.most or min(len(self._free) + 2, 30)) + attempt
        drawn = [_positive(plan, generator, most) for _ in range(20)]
        value = next((candidate for candidate in drawn if candidate not in values.values()), drawn[0])
        return -value if parameter.kind == "real" and generator.random() < 0.4 else value


def _positive(plan: Round, generator: random.Random, most: int) -> Expr:
    if not plan.digits:
        return S(generator.randint(1, most))
    scale = 10**plan.digits
    size = Rational(generator.randint(scale, 2 * scale), scale + 3)
    factor = generator.randint(1, plan.spread)
    return size * factor if generator.random() < 0.5 and plan.spread > 2 else size / factor


def _across_root(
    value: Expr, values: Mapping[Expr, Expr], generator: random.Random, step: Expr
) -> dict[Expr, Expr]:
    """One parameter moved to a little beside a zero of a value that is linear in it."""
    symbol = generator.choice(sorted(value.free_symbols, key=str) or [LAPLACE])
    if symbol not in values or not value.is_polynomial():
        return {}
    constant, line = value.xreplace(
        {other: values[other] for other in values if other != symbol}
    ).as_coeff_Add()
    slope, rest = line.as_coeff_Mul()
    return {symbol: -constant / slope * (1 + step) if constant else step} if rest == symbol else {}


def _is_inside(value: Expr, domain: str, values: Mapping[Symbol, Expr]) -> bool:
    try:
        return bool(_INSIDE[domain](Numbers(lambda symbol, numbers: numbers(values[symbol]))(value)))
    except (ArithmeticError, KeyError):  # the latter if it holds more than parameters
        return False
