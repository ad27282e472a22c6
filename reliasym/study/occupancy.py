"""Row 0 of e^(Qt) with its derivatives, for many t. No eigenvalue is needed, so rates may coincide."""

from collections.abc import Sequence
from typing import Any

from flint import arb, arb_mat

from reliasym.study.duals import Ball, Dual, chained, product

_SPARE_TERMS = 36  # of a series in Qt, beyond the first that is not zero, when the norm of Qt is at most 1


class _Flow:
    """Row 0 of e^(Gt): a Taylor series for the fraction of t/step, and squared matrices for its bits."""

    def __init__(self, generator: Any, step: Ball, terms: int) -> None:
        self._step, self._scaled = step, generator * step
        self._squares: list[Any] = []
        rows = [arb_mat([[1] + [0] * (generator.ncols() - 1)])]
        for power in range(1, terms):
            rows.append(rows[-1] * self._scaled / power)
        self._series = arb_mat([row.entries() for row in rows])

    def at(self, t: Ball) -> list[Ball]:
        whole = int((t / self._step).mid().floor().unique_fmpz())
        powers, fraction = [arb(1)], t / self._step - whole
        while len(powers) < self._series.nrows():
            powers.append(powers[-1] * fraction)
        row = arb_mat([powers]) * self._series
        for bit in range(whole.bit_length()):
            if bit == len(self._squares):
                self._squares.append(self._squares[-1] * self._squares[-1] if bit else self._scaled.exp())
            if whole >> bit & 1:
                row *= self._squares[bit]
        return list(row.entries())


class Occupancy:
    """The chances of being in each state of a chain that starts in state 0, and that may be left."""

    def __init__(self, generator: Sequence[Sequence[Dual]]) -> None:
        self._generator, size = generator, len(generator)
        self.fastest = max(abs(generator[j][j].value).upper() for j in range(size))
        rates = [[each.value for each in row] for row in generator]
        step, terms = (1 / (2 * self.fastest)).mid() if self.fastest else arb(1), size + _SPARE_TERMS
        # The upper right block of exp([[Q, Q'], [0, Q]] t) is the derivative of e^(Qt) (Van Loan).
        self._flows: dict[str | None, _Flow] = {}
        for name in sorted({name for row in generator for each in row for name in each.slopes}):
            upper = [rates[j] + [each.slope(name) for each in row] for j, row in enumerate(generator)]
            self._flows[name] = _Flow(arb_mat(upper + [[0] * size + row for row in rates]), step, terms)
        self._flows = self._flows or {None: _Flow(arb_mat(rates), step, terms)}

    def at(self, t: Dual) -> list[Dual]:
        size = len(self._generator)
        if size == 1:
            exponent = product(self._generator[0][0], t)
            return [chained(chance := exponent.value.exp(), (chance, exponent))]
        rows = {name: flow.at(t.value) for name, flow in self._flows.items()}
        chances = next(iter(rows.values()))[:size]
        found = [
            Dual(chance, {name: row[size + j] for name, row in rows.items() if name})
            for j, chance in enumerate(chances)
        ]
        if not t.slopes:
            return found
        speeds = (
            sum(p * row[j].value for p, row in zip(chances, self._generator, strict=True))
            for j in range(size)
        )
        return [chained(each.value, (1, each), (speed, t)) for each, speed in zip(found, speeds, strict=True)]
