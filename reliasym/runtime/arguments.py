"""Checking the values that a caller passes, and those worked out from them."""

from typing import Any

import numpy as np

from .values import Array, Value

LARGEST = float(np.finfo(float).max)
DOMAINS = {
    "real": (-LARGEST, LARGEST, "must be a finite number"),
    "not negative": (0.0, LARGEST, "must be finite and not negative"),
    "above zero": (5e-324, LARGEST, "must be finite and above zero"),
    "probability": (0.0, 1.0, "must lie between 0 and 1"),
    "whole": (1.0, LARGEST, "must be a whole number, 1 or more"),
    "no tie": (5e-324, LARGEST, "must not be zero, or two deterministic clocks tie"),
    "between steps": (5e-324, LARGEST, "must not be a whole number, or the two clocks tie"),
    "size": (0.0, 0.0, "must be zero, since this module was generated for that size"),
    "fixed": (0.0, 0.0, "must be zero, since this module's phases were counted for that value"),
}
INTERVALS = frozenset(DOMAINS).difference(["whole", "no tie", "between steps"])


class MissingValueError(TypeError):
    """A parameter with no default was not given. Its name is the one argument."""

    def __str__(self) -> str:
        return f"{self.args[0]} has no value: pass it as a keyword argument"


def as_numbers(name: str, given: Any) -> Array:
    """An argument as an array of floats."""
    try:
        array = np.asarray(given)
        if array.dtype.kind in "biufO":
            return array.astype(float, copy=False)
    except (TypeError, ValueError, OverflowError):
        pass
    raise TypeError(f"{name} must be a real number or an array of them, not {given!r:.60}")


def require(value: Value, domain: str, what: str) -> None:
    """Raises ValueError, naming `what`, unless every element lies in the domain. NaN lies in none."""
    if hasattr(value, "record_check"):  # it stands for values to come
        value.record_check(domain)
        return
    low, high, rule = DOMAINS[domain]
    # Floats that are not negative have the order of their bits, and all others come later: one pass does.
    if (
        low == 0
        and isinstance(value, np.ndarray)
        and value.view(np.uint64).max() <= np.float64(high).view(np.uint64)
    ):
        return
    if domain == "no tie":
        value = np.abs(value)
    if domain == "between steps" and (ties := np.abs(value - np.round(value)) < 1e-12 * value).any():
        raise ValueError(f"{what} {rule}, but is {float(np.ravel(value)[np.argmax(ties)])!r}")
    least, most = (value.min(), value.max()) if isinstance(value, np.ndarray) else (value, value)
    if low <= least and most <= high and (domain != "whole" or np.all(value % 1 == 0)):
        return
    values = np.ravel(value)
    wrong = ~((low <= values) & (values <= high))
    found = values[np.argmax(wrong if wrong.any() else values % 1 != 0)]
    raise ValueError(f"{what} {rule}, but is {float(found)!r}")


def net(*terms: Any) -> Value:
    """A sum of mixed signs, without rounding error; 0 if it is within the rounding of its terms.

    So 1 - 0.7 - 0.3 is exactly 0, and not a tiny rate of either sign.
    """
    running, lost, size = np.float64(0), 0.0, 0.0
    for term in terms:
        ahead = running + term
        taken = ahead - running
        lost = lost + ((running - (ahead - taken)) + (term - taken))
        running, size = ahead, size + abs(term)
    exact = running + lost
    return exact * (abs(exact) > 2.0**-53 * size)


def total(*terms: Value) -> Value:
    """A sum too long for Python to compile as one expression."""
    return sum(terms[1:], terms[0])


def require_finite(value: Value) -> None:
    """Sends the block to the general solver unless the value is finite."""
    try:
        require(value, "real", "it")
    except ValueError:
        raise FloatingPointError from None


def no_distribution(name: str) -> Any:
    """Stands where a general clock has no default."""
    raise TypeError(f"clock {name} has no distribution: pass a frozen scipy.stats one as {name}=...")
