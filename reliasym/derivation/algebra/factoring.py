"""Writing a polynomial briefly, as the papers do: factors kept, and shared ones taken out of sums."""

from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache
from weakref import WeakKeyDictionary

from sympy import Add, Expr, Integer, Mul, S, exp

from reliasym.derivation.algebra.rings import READABLE, Factorization, Polynomial, Ring, irreducibles
from reliasym.errors import TooLargeError

# For each ring, the factors met so far: whether each reads better negated, and how it is then written.
_WRITTEN: WeakKeyDictionary[Ring, dict[str, tuple[bool, Expr]]] = WeakKeyDictionary()
_FEW_TERMS, _SIGNED_TERMS, _FLAT_TERMS = 30, 12, 6
_LOW_DEGREE = 12


def length(value: Expr, known: dict[Expr, int] | None = None) -> int:
    """Symbols and numbers in an expression as written. Shared parts count each time but are visited once."""
    parts = value.args
    if not parts:
        return 0 if value is S.NegativeOne else 1
    known = {} if known is None else known
    total = known.get(value)
    if total is None:
        total = 0
        for part in parts:
            total += 1 if part.is_Symbol else length(part, known)
        known[value] = total
    return total


@lru_cache(maxsize=1000)  # the cases of a report have many sums in common
def tidy(value: Expr) -> Expr:
    """The shorter of an expression and its factored lowest terms."""
    if length(value) < 3:
        return value
    try:
        ring = Ring([value], READABLE)
        top, bottom = ring.ratio(value)
    except TooLargeError:
        return value
    if _is_hopeless((top, bottom), length(value)):
        return value
    return min(quotient(ring, top, bottom), value, key=length)


def _is_hopeless(polynomials: Sequence[Polynomial], symbols: int) -> bool:
    """Whether their factors have more terms than that. Nesting is slow, and seldom makes up for it."""
    if sum(map(len, polynomials)) <= max(symbols, _FEW_TERMS):
        return False
    factors = (factor for polynomial in polynomials for factor, _ in _plain_factors(polynomial)[1])
    return sum(map(len, factors)) > max(symbols, _FEW_TERMS)


def mirrored(value: Expr) -> Expr:
    """With e^(-x) for each e^x. A ring puts e^(-x) below the line; between two mirrorings it stays above."""
    if isinstance(value, exp) and not value.is_number:
        return exp(-value.exp)
    if value.is_Add or value.is_Mul or (value.is_Pow and value.exp.is_Integer):
        parts = tuple(map(mirrored, value.args))
        return value if parts == value.args else value.func(*parts)
    return value


def with_decays(value: Expr) -> Expr:
    """1 - e^(-x), where `tidy` may give (e^x - 1)e^(-x)."""
    grows = any(not part.exp.could_extract_minus_sign() for part in value.atoms(exp))
    if not grows:
        return value
    try:
        ring = Ring([mirrored(value)], READABLE)
        decaying = mirrored(quotient(ring, *ring.ratio(mirrored(value))))
    except TooLargeError:
        return value
    return decaying if length(decaying) <= 1.25 * length(value) + 2 else value


def quotient(ring: Ring, top: Polynomial, bottom: Polynomial) -> Expr:
    return _product([*_factors(ring, top, 1), *_factors(ring, bottom, -1)])


def compact(ring: Ring, polynomial: Polynomial) -> Expr:
    return _product(_factors(ring, polynomial, 1))


def _is_lacunary(polynomial: Polynomial) -> bool:
    """Whether its degree far exceeds its number of terms, as in 1 - x^249 for x = e^(1/250).

    Such a one takes minutes to factor, and its factors are longer than itself.
    """
    most = max(len(polynomial), _LOW_DEGREE)
    if polynomial.total_degree() <= most:
        return False
    return bool(max((polynomial / polynomial.term_content()).degrees()) > most)


def _plain_factors(polynomial: Polynomial) -> Factorization:
    """The irreducible factors, except that a lacunary polynomial only gives up what divides every term."""
    if not _is_lacunary(polynomial):
        return irreducibles(polynomial)
    shared = polynomial.term_content()
    number, factors = irreducibles(shared)
    return number, (*factors, (polynomial / shared, 1))


def _factors(ring: Ring, polynomial: Polynomial, sign: int) -> list[tuple[Expr, int]]:
    if len(polynomial) > READABLE.terms or polynomial.is_constant():
        return [(ring.expanded(polynomial), sign)]
    number, factors = _plain_factors(polynomial)
    found = [(Integer(number), sign)]
    written = _WRITTEN.setdefault(ring, {})
    for factor, power in factors:
        if (key := str(factor)) not in written:
            negative = len(factor) > 1 and ring.looks_negative(factor)
            written[key] = negative, _collected(ring, -factor if negative else factor)
        negative, value = written[key]
        if negative:
            found.append((S.NegativeOne, power))
        found.append((value, sign * power))
    return found


def _product(factors: Sequence[tuple[Expr, int]]) -> Expr:
    return Mul(*(base**power for base, power in factors))


def _collected(ring: Ring, polynomial: Polynomial) -> Expr:
    """By the powers of the generator that is in the most terms, and so on, where that is clearly shorter.

    Horner's nesting would save more, but λ(λ + μ) + μ² hides the shape of λ² + λμ + μ².
    """
    degrees = {sum(powers) for powers in polynomial.monoms()}
    if sum(degree > 0 for degree in polynomial.degrees()) <= 1 + (len(degrees) == 1):
        return ring.expanded(polynomial)  # it is in one variable, or in the ratio of two
    if _is_lacunary(polynomial):
        return ring.expanded(polynomial)
    parts: list[Expr] = []
    rest = polynomial
    while len(rest) > 1:
        counts = [sum(map(bool, column)) for column in zip(*rest.monoms(), strict=True)]
        if max(counts) < 2:
            break
        generator = ring.context.gen(counts.index(max(counts)))
        inside, rest = divmod(rest, generator)
        parts += (compact(ring, part) for part in _by_powers(inside * generator, generator))
        if len(rest) > 2 and sum(power for _, power in _plain_factors(rest)[1]) > 1:
            parts, rest = [*parts, compact(ring, rest)], ring.zero
    collected = Add(*parts, ring.expanded(rest))
    if parts and len(polynomial) <= _SIGNED_TERMS:  # a determinant, such as (s + a)(s + b) - cd
        gains = ring.context.from_dict(
            {powers: number for powers, number in polynomial.terms() if number > 0}
        )
        if gains != polynomial and _is_product_of_sums(gains):
            collected = min(collected, compact(ring, gains) - compact(ring, gains - polynomial), key=length)
    if parts and len(polynomial) <= _FLAT_TERMS and max(polynomial.degrees()) > 1:
        flat = ring.expanded(polynomial)
        return flat if length(flat) <= length(collected) + 2 else collected
    return collected


def _by_powers(multiple: Polynomial, generator: Polynomial) -> Iterator[Polynomial]:
    """The terms with each power of the generator, up to any that make a product such as λ(λ + μ)²."""
    power = generator
    while not multiple.is_zero():
        higher, lowest = divmod(multiple, power * generator)
        if higher.is_zero() or _is_product_of_sums(multiple):
            yield multiple
            return
        yield lowest
        multiple, power = multiple - lowest, power * generator


def _is_product_of_sums(polynomial: Polynomial) -> bool:
    return (
        len(polynomial) > 2 and sum(n for factor, n in _plain_factors(polynomial)[1] if len(factor) > 1) > 1
    )


def grouped(ring: Ring, coefficients: Mapping[Expr, Polynomial]) -> Expr:
    """Σ coefficient·key, with each key written once and factors that coefficients share taken out."""
    left = {key: part for key, part in coefficients.items() if not part.is_zero()}
    parts = []
    while factor := _most_shared(ring, list(left.values())):
        sharing = {key: part / factor for key, part in left.items() if (part % factor).is_zero()}
        parts.append(compact(ring, factor) * grouped(ring, sharing))
        left = {key: part for key, part in left.items() if key not in sharing}
    return Add(*parts, *(key * compact(ring, part) for key, part in left.items()))


def _most_shared(ring: Ring, polynomials: Sequence[Polynomial]) -> Polynomial | None:
    """The factor whose removal saves the most writing, if any is in two of the polynomials."""
    holders: dict[str, list[Polynomial]] = {}
    for polynomial in polynomials if polynomials[1:] else ():
        for factor, _ in _plain_factors(polynomial)[1]:
            holders.setdefault(str(factor), []).append(factor)
    best = max(holders.values(), key=lambda held: (len(held) - 1) * len(held[0]), default=[])
    if len(best) < 2:
        return None
    return -best[0] if ring.looks_negative(best[0]) else best[0]


def places_of_sums(ring: Ring, sums: Sequence[Expr]) -> list[list[int]]:
    """Where the terms of each sum stand among the ring's generators, if they are all there."""
    place = {symbol: at for at, symbol in enumerate(ring.generators)}
    return [[place[term] for term in total.args] for total in sums if place.keys() >= set(total.args)]


def with_row_sums(ring: Ring, polynomial: Polynomial, rows: Sequence[Sequence[int]]) -> Polynomial:
    """An equal polynomial with fewer terms, given that the generators in each row sum to 1."""
    while True:
        options = [polynomial, *(option for row in rows for option in _shifts(ring, polynomial, row))]
        fewest = min(map(len, options))
        best, *rivals = (option for option in options if len(option) == fewest)
        best = min(best, *rivals, key=lambda option: sum(map(sum, option.monoms()))) if rivals else best
        if best is polynomial:
            return best
        polynomial = best


def _shifts(ring: Ring, polynomial: Polynomial, row: Sequence[int]) -> list[Polynomial]:
    """The polynomial plus k·(1 - Σ row), for each k that cancels the part in one generator, or in none."""
    degrees = polynomial.degrees()
    if not any(degrees[at] > 0 for at in row):
        return []
    zero = ring.one - sum(ring.context.gen(at) for at in row)
    slopes = [divmod(polynomial, ring.context.gen(at))[0] for at in row if degrees[at] > 0]
    constant = polynomial.subs(dict.fromkeys(row, 0))
    return [polynomial + zero * shift for shift in (*slopes, -constant)]
