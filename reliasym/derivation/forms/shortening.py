"""N/D for reading: as short as it can be made, or not at all."""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from math import inf

from sympy import Add, Expr, Integer, Mul, S, factorrat

from reliasym.derivation.algebra.factoring import (
    compact,
    grouped,
    length,
    mirrored,
    places_of_sums,
    tidy,
    with_row_sums,
)
from reliasym.derivation.algebra.rings import Polynomial
from reliasym.derivation.atoms import Atom, Quantity
from reliasym.derivation.elimination import needed_steps
from reliasym.derivation.forms.quotients import Level, Polynomials
from reliasym.errors import TooLargeError

_MOST_TERMS, _MOST_BULK = 260, 300_000
_SHORT_SUM = 16  # symbols in a sum that is worth multiplying out, to see what cancels
_Powers = Counter[Expr]


@dataclass(frozen=True)
class Form:
    """Numerators by measure, over one denominator. Each of the `parts` names a value in earlier ones."""

    numerators: Mapping[str, Expr]
    denominator: Expr
    parts: Mapping[Atom, Expr] = field(default_factory=dict)

    def rewritten(self, level: Level) -> "Form":
        numerators = {name: level(top) for name, top in self.numerators.items()}
        return Form(
            numerators, level(self.denominator), {name: level(part) for name, part in self.parts.items()}
        )

    def only(self, measures: Sequence[str]) -> "Form":
        """For these measures, with the parts that they need."""
        tops = {name: self.numerators[name] for name in measures}
        return Form(tops, self.denominator, needed_steps(self.parts, *tops.values(), self.denominator))

    def with_kinds(self, kinds: Mapping[str, str]) -> "Form":
        """With other letters for its parts."""
        names = {name: name.of_kind(kinds.get(name.kind, name.kind)) for name in self.parts}
        renamed = self.rewritten(lambda value: value.xreplace(names))
        return replace(renamed, parts={names[name]: part for name, part in renamed.parts.items()})

    @property
    def length(self) -> int:
        values = (*self.numerators.values(), self.denominator, *self.parts.values())
        return sum(map(length, values)) + 2 * len(self.parts)


def shortest(attempts: Iterable[Callable[[], Form | None]]) -> Form | None:
    """The shortest form among the attempts that stay within their budgets. The first wins a tie."""
    forms = []
    for attempt in attempts:
        try:
            forms.append(attempt())
        except TooLargeError:
            continue
    return min((form for form in forms if form), key=lambda form: form.length, default=None)


def check_size(solved: Polynomials, most_terms: float = inf) -> None:
    """Factoring takes long where terms, degrees and generators are all many, and gives nothing readable."""
    parts = (*solved.numerators.values(), solved.denominator)
    bulk = len(solved.ring.generators) * sum(len(part) * int(part.total_degree()) for part in parts)
    if bulk > _MOST_BULK or sum(map(len, parts)) > most_terms:
        raise TooLargeError("the formula is too large to factor")


def factored_form(solved: Polynomials) -> Form:
    """Each polynomial factored and nested."""
    check_size(solved, _MOST_TERMS)
    solved = solved.with_positive_denominator()
    numerators = {name: compact(solved.ring, part) for name, part in solved.numerators.items()}
    return Form(numerators, compact(solved.ring, solved.denominator))


def cleared_form(form: Form) -> Form:
    """With no fraction inside a numerator or the denominator. Nothing is multiplied out."""
    known: dict[Expr, _Powers] = {}
    parts = [_powers(part, known) for part in (form.denominator, *form.numerators.values())]
    bottom, *tops = _without(parts, _common([part for part in parts if S.Zero not in part]))
    return Form(dict(zip(form.numerators, tops, strict=True)), bottom)


def _powers(value: Expr, known: dict[Expr, _Powers]) -> _Powers:
    """The value as a product of whole powers of things that hold no fraction."""
    if value not in known:
        if not value.is_Add:
            known[value] = _split(value, lambda part: _powers(part, known))
        else:
            terms = [_powers(part, known) for part in value.args]
            known[value] = common = _common(terms)
            rest = Add(*_without(terms, common))
            rest = mirrored(tidy(mirrored(rest))) if length(rest) <= _SHORT_SUM else rest
            common.update(_split(rest, lambda part: Counter([part])))
    return known[value]


def _split(product: Expr, of_sum: Callable[[Expr], _Powers]) -> _Powers:
    found: _Powers = Counter()
    for factor in Mul.make_args(product):
        base, power = factor.args if factor.is_Pow and factor.exp.is_Integer else (factor, 1)
        if base.is_Rational:
            parts = Counter({Integer(prime): int(n) for prime, n in factorrat(base, limit=100).items()})
        else:
            parts = of_sum(base) if base.is_Add else Counter([base])
        found.update({factor: n * int(power) for factor, n in parts.items()})
    return found


def _common(products: Sequence[_Powers]) -> _Powers:
    bases = dict.fromkeys(base for powers in products for base in powers if base is not S.NegativeOne)
    return Counter({base: min(powers[base] for powers in products) for base in bases})


def _without(products: Sequence[_Powers], common: _Powers) -> list[Expr]:
    def quotient(powers: _Powers) -> Expr:
        left = ((base, powers[base] - common[base]) for base in {**powers, **common})
        return Mul(*(base**power for base, power in left if power))

    return list(map(quotient, products))


def _is_time(symbol: Expr) -> bool:
    """Whether it is a mean time of the kernel, or the transform of one."""
    kind = symbol.entry_kind if isinstance(symbol, Atom) else None
    return kind is not None and kind.order == 0 and kind.quantity in (Quantity.DURATION, Quantity.STAY)


def paper_form(solved: Polynomials, unit_sums: Sequence[Expr] = ()) -> Form:
    """Polynomials in atoms, grouped by the mean times. Each of `unit_sums` is 1, as at s = 0."""
    check_size(solved)
    solved = solved.with_positive_denominator()
    ring = solved.ring
    rows = places_of_sums(ring, unit_sums)
    times = [generator for generator in ring.generators if _is_time(generator)]

    def written(polynomial: Polynomial) -> Expr:
        coefficients = {}
        for time in times:
            coefficients[time], polynomial = divmod(polynomial, ring.ratio(time)[0])
        coefficients[S.One] = polynomial
        return grouped(ring, {key: with_row_sums(ring, part, rows) for key, part in coefficients.items()})

    return Form(
        {name: written(part) for name, part in solved.numerators.items()}, written(solved.denominator)
    )
