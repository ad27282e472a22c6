"""Numbers in which a law's formula can be evaluated as it is written, from t = 1e-280 to 1e280.

Each is factor·e^exponent. So t^k·exp(-t) does not overflow on its way to 0. A sum keeps its smaller term in
the exponent, so 1 - exp(-x) and 1 - (1 + x)^k keep their digits for a tiny x, as with expm1 and log1p.
"""

from typing import Any

import numpy as np

from ...values import Array, Value


class LogScaled:
    """Real numbers or arrays of them. The caller must silence NumPy's floating-point warnings."""

    __array_ufunc__ = None  # NumPy then leaves mixed operations to this class

    def __init__(self, factor: Value, exponent: Value = 0.0) -> None:
        self.factor: Array = np.asarray(factor, float)
        self.exponent: Array = np.asarray(exponent, float)
        size = np.abs(self.factor)
        extreme = (size > 1e100) | ((size < 1e-100) & (size > 0))
        if extreme.any():
            self.exponent = self.exponent + np.log(np.where(extreme, size, 1))
            self.factor = np.where(extreme, np.sign(self.factor), self.factor)

    def log_size(self) -> Array:
        """The logarithm of the absolute value."""
        logarithm: Array = self.exponent + np.log(np.abs(self.factor))
        return logarithm

    def as_float(self) -> Array:
        """The nearest floats, which may be zero or infinite."""
        direct = self.factor * np.exp(self.exponent)
        return np.where(np.abs(self.exponent) < 400, direct, np.sign(self.factor) * np.exp(self.log_size()))

    def where(self, chosen: Array, other: "LogScaled") -> "LogScaled":
        """This number where `chosen` holds, and the other elsewhere."""
        factor = np.where(chosen, self.factor, other.factor)
        return LogScaled(factor, np.where(chosen, self.exponent, other.exponent))

    def __add__(self, term: Any) -> "LogScaled":
        other = log_scaled(term)
        own_size, other_size = self.log_size(), other.log_size()
        leads = own_size >= other_size
        large, small = self.where(leads, other), other.where(leads, self)
        gap = small.exponent - large.exponent
        ratio = small.factor / large.factor * np.exp(gap)
        ratio = np.where(np.minimum(own_size, other_size) == -np.inf, 0, ratio)
        close = large.factor + small.factor + small.factor * np.expm1(gap)
        difference = np.where(np.abs(gap) < 1, close, large.factor * (1 + ratio))
        cancels = ratio < -0.5
        exponent = large.exponent + np.log1p(np.where(cancels, 0, ratio))
        return LogScaled(np.where(cancels, difference, large.factor), exponent)

    def __neg__(self) -> "LogScaled":
        return LogScaled(-self.factor, self.exponent)

    def __sub__(self, term: Any) -> "LogScaled":
        return self + -log_scaled(term)

    def __rsub__(self, term: Any) -> "LogScaled":
        return log_scaled(term) + -self

    def __mul__(self, multiplier: Any) -> "LogScaled":
        other = log_scaled(multiplier)
        return LogScaled(self.factor * other.factor, self.exponent + other.exponent)

    def __truediv__(self, divisor: Any) -> "LogScaled":
        other = log_scaled(divisor)
        return LogScaled(self.factor / other.factor, self.exponent - other.exponent)

    def __rtruediv__(self, dividend: Any) -> "LogScaled":
        return log_scaled(dividend) / self

    def __pow__(self, index: Any) -> "LogScaled":
        power = log_scaled(index).as_float()
        factor = self.factor**power
        in_range = (np.abs(factor) > 1e-100) & (np.abs(factor) < 1e100)
        exponent = power * np.where(in_range, self.exponent, self.log_size())
        return LogScaled(np.where(in_range, factor, np.sign(self.factor) ** power), exponent)

    def __rpow__(self, base: Any) -> "LogScaled":
        return log_scaled(base) ** self

    __radd__ = __add__
    __rmul__ = __mul__


def log_scaled(number: Any) -> LogScaled:
    """Any real number or array as a LogScaled."""
    return number if isinstance(number, LogScaled) else LogScaled(number)


def exp_of(number: Any) -> LogScaled:
    return LogScaled(1.0, log_scaled(number).as_float())


def log_of(number: Any) -> LogScaled:
    x = log_scaled(number)
    return LogScaled(x.exponent + np.log(x.factor))
