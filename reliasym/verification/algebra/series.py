"""One spelling for a sum or a product whose number of terms is a parameter, as with Erlang's k phases."""

from collections.abc import Callable

from sympy import Add, Dummy, Expr, Mul, S, Sum, gamma, together

from reliasym.verification.notation.functions import outermost

LONGEST_SHIFT = 50
_LONGEST_NESTED = 20  # terms that are written out although they may hold sums
INDICES = [Dummy("j", dummy_index=100 + depth) for depth in range(8)]


class FiniteSeries:
    """`lowest` gives a value's normal form in lowest terms, and `normal` its normal form."""

    def __init__(self, normal: Callable[[Expr], Expr], lowest: Callable[[Expr], Expr]) -> None:
        self._normal, self._lowest = normal, lowest
        self._known: dict[tuple[Expr, Expr], Expr] = {}
        self._depth = 0

    def __call__(self, value: Expr) -> Expr:
        if self._depth == len(INDICES):
            return value
        term, index, first, last = outermost(value)
        length = self._lowest(last - first + 1)
        if length.is_Integer and 0 <= length <= _LONGEST_NESTED and not self._depth:
            return Add(*(self._normal(term.xreplace({index: first + at})) for at in range(length)))
        # A sum to k + 2 is the sum to k and two more terms.
        extra = length.as_coeff_Add()[0]
        peeled = extra.is_Integer and 0 < extra <= LONGEST_SHIFT and not (self._depth or term.has(Sum))
        length, ends = (length - extra, range(extra)) if peeled else (length, range(0))
        total = Add(*(self._normal(term.xreplace({index: first + length + at})) for at in ends))
        if length == 0:
            return total
        j = INDICES[self._depth]
        self._depth += 1
        try:
            terms = (part.xreplace({index: first + j}) for part in Add.make_args(term))
            return total + Add(*(self._from_zero(part, j, length) for part in terms))
        finally:
            self._depth -= 1

    def product(self, value: Expr) -> Expr:
        """Factor by factor if there are few. Otherwise those that are linear in the index give gammas."""
        term, index, first, last = value.args
        length = self._lowest(last - first + 1)
        if length.is_Integer and 0 <= length <= LONGEST_SHIFT:
            return Mul(*(self._normal(term.xreplace({index: first + at})) for at in range(length)))
        total = S.One
        for factor in Mul.make_args(together(term)):
            base, times = factor.as_base_exp()
            if not factor.has(index):
                total *= factor**length
            elif not base.has(index) and times.is_polynomial(index) and not times.diff(index).has(index):
                total *= base ** (length * times.xreplace({index: (first + last) / 2}))
            elif (
                times.is_Integer and base.is_polynomial(index) and not (slope := base.diff(index)).has(index)
            ):
                start, slope = (last, -slope) if slope.could_extract_minus_sign() else (first, slope)
                z = base.xreplace({index: start}) / slope
                total *= (
                    slope**length * gamma(z + length, evaluate=False) / gamma(z, evaluate=False)
                ) ** times
            else:
                return value
        return self._normal(total)

    def _from_zero(self, term: Expr, j: Expr, length: Expr) -> Expr:
        """The sum for 0 <= j < length is fixed by its first term and by the ratio of successive terms."""
        whole = Sum(self._normal(term), (j, 0, length - 1))
        start = term.xreplace({j: S.Zero})
        if start.has(S.ComplexInfinity, S.NaN) or (start := self._lowest(start)) == 0:
            return whole
        ratio = self._lowest(self._normal(term.xreplace({j: j + 1})) / self._normal(term))
        if not ratio.has(j):
            return start * (length if ratio == 1 else (self._normal(ratio**length) - 1) / (ratio - 1))
        return start * self._known.setdefault((ratio, length), whole / start)
