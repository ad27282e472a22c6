"""Series that are rewritten at random, rightly and wrongly: what is proved must be 0 when written out."""

import random

import pytest
import sympy
from sympy import Product, Rational, S, Sum, binomial, factorial, symbols

from reliasym.derivation.birth_death.inequalities import Facts
from reliasym.verification.sizes.identities import is_identity

N, K, X, Y, I, J = symbols("n k x y i j")  # noqa: E741
FACTS = Facts(frozenset([N, K])).given(K - 1, N - K)


def written_out(value, at):
    if isinstance(value, Sum | Product):
        *inner, (counter, first, last) = value.limits
        term = value.func(value.function, *inner) if inner else value.function
        places = range(first.xreplace(at), last.xreplace(at) + 1)
        join = sympy.Add if isinstance(value, Sum) else sympy.Mul
        return join(*(written_out(term, {**at, counter: S(place)}) for place in places))
    return value.func(*(written_out(part, at) for part in value.args)) if value.args else value.xreplace(at)


def pair(pick):
    """A series, and the same renumbered, with its first term set apart. Half get a slip."""
    factors = [
        X**J,
        (X + Y) ** (N - J),
        (-2) ** J,
        J + 1,
        1 / (J + 1),
        N - J + 1,
        1 / (J * X + Y),
        K,
        binomial(N, J),
    ]
    factors += [
        1 / factorial(J),
        factorial(N - J),
        Sum(Y**I / (I + 1), (I, 0, J)),
        Product(I * X + 1, (I, 1, J)),
    ]
    term, last = sympy.Mul(*pick.sample(factors, pick.randint(1, 3))), pick.choice([N, K, N - K, N - 1])
    series, first = pick.choice([Sum, Sum, Product]), pick.choice([0, 1])
    slips = [0, 0, 0]
    slips[pick.randrange(3)] = pick.choice([0, 0, 1, -1])
    if pick.random() < 0.5:
        shift = pick.choice([1, 2, K])
        moved, ends = term.xreplace({J: J - shift + slips[0]}), (first + shift, last + shift + slips[1])
    else:
        moved, ends = term.xreplace({J: last - J + slips[0]}), (0, last - first + slips[1])
    rest, apart = series(moved, (J, *ends)), term.xreplace({J: S(abs(slips[2]))})
    other = rest if not first else rest + apart if series is Sum else rest * apart
    return series(term, (J, 0, last)) - other


@pytest.mark.parametrize("seeds", [range(12), pytest.param(range(12, 400), marks=pytest.mark.slow)])
def test_only_what_is_zero_is_proved(seeds):
    true = proved = 0
    for seed in seeds:
        gap = pair(random.Random(seed))
        points = [
            {N: S(n), K: S(k), X: Rational(2, 7), Y: Rational(5, 3)}
            for n, k in ((1, 1), (3, 3), (3, 1), (9, 4))
        ]
        is_zero = all(written_out(gap, point) == 0 for point in points)
        is_proved = is_identity(gap, FACTS)
        assert is_zero or not is_proved, seed
        true, proved = true + is_zero, proved + is_proved
    assert len(seeds) > true > proved * 0.99 > true / 2
