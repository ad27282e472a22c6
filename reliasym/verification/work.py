"""The limit on the work for one claim. Work is counted and not timed, so no verdict turns on the machine.

Each method has a limit of its own, but a claim may call for many methods, at many points. The costly steps
report here. A unit is about the work of evaluating one short expression.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

MOST_WORK = 600_000  # about half a minute
# The work of one step of each kind, fitted to the time that claims take.
PER_SYMBOL = 8  # of a formula that is rewritten, and also for a state of a model that is analysed
PER_TERM = 40  # that SymPy multiplies out or takes apart
PER_EXPANSION = 200  # of a nested integral, and also for a null space
PRODUCTS_PER_UNIT = 600  # of two terms, in FLINT

_left: ContextVar[int | None] = ContextVar("work left", default=None)


class OutOfWorkError(Exception):
    """It is no TooLargeError, since that only sends a search on to its next method."""

    def __str__(self) -> str:
        return "it is past the limit on the work for one claim"


@contextmanager
def new_budget() -> Iterator[None]:
    """What is spent within it does not count towards a budget that is already open."""
    token = _left.set(MOST_WORK)
    try:
        yield
    finally:
        _left.reset(token)


@contextmanager
def within_budget() -> Iterator[None]:
    """Within that of the claim which is being judged. While a claim is being read, within a new one."""
    if _left.get() is None:
        with new_budget():
            yield
    else:
        yield


def spend(work: int) -> None:
    """Raises OutOfWorkError if the budget is used up."""
    if (left := _left.get()) is not None:
        _left.set(left - work)
        if left < work:
            raise OutOfWorkError
