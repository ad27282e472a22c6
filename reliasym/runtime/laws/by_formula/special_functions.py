"""SciPy's special functions, for the LogScaled numbers of a law's formula."""

from typing import Any

import numpy as np
from scipy import special

from .log_scaled import LogScaled, log_scaled


def erfc_of(number: Any) -> LogScaled:
    x = log_scaled(number).as_float()
    tail = LogScaled(special.erfcx(np.abs(x)), -x * x)
    return tail.where(x > 0, 2 - tail).where(np.abs(x) > 0.5, 1 + LogScaled(special.erf(-x)))


def erf_of(number: Any) -> LogScaled:
    x = log_scaled(number).as_float()
    return LogScaled(special.erf(x)).where(np.abs(x) < 0.5, np.sign(x) * (1 - erfc_of(np.abs(x))))


def gamma_of(number: Any) -> LogScaled:
    x = log_scaled(number).as_float()
    return LogScaled(special.gamma(x)).where(x < 170, LogScaled(1.0, special.gammaln(x)))


def uppergamma_of(shape: Any, number: Any) -> LogScaled:
    """The upper incomplete gamma function, for a shape above zero."""
    a, x = log_scaled(shape).as_float(), log_scaled(number).as_float()
    share = special.gammaincc(a, x)
    # Where that underflows, x is far above a, and Legendre's continued fraction converges at once.
    fraction = x + 41 - a
    for k in range(20, 0, -1):
        fraction = x + 2 * k - 1 - a - k * (k - a) / fraction
    return (gamma_of(shape) * share).where(share > 1e-280, LogScaled(1 / fraction, a * np.log(x) - x))
