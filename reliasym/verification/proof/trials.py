"""Both sides of a claim, worked out at one point after another."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from reliasym.errors import NoExactSolutionError, TooLargeError
from reliasym.verification.notation.notation import Side
from reliasym.verification.numerics.arithmetic import UnknownError, Value, fraction, is_exact
from reliasym.verification.proof.identities.levels import with_fixed_rounds
from reliasym.verification.proof.points.sampling import Points
from reliasym.verification.proof.points.valuation import DivergenceError, Valuation

_MOST_EFFORT = 100_000
_FEWEST_POINTS = 3
_NO_POINTS = "no values of the parameters were found that satisfy the model's conditions"


@dataclass(frozen=True)
class Trial:
    """Both sides at one point. None is infinity."""

    point: Valuation
    actual: Value | None
    claimed: Value | None
    difference: Value | None = None
    is_defined: bool = True  # false if the formula divides by zero

    @property
    def differs(self) -> bool:
        if self.difference is None:
            return not self.is_defined or (self.actual is None) != (self.claimed is None)
        return bool(self.difference > 0 or self.difference < 0)

    @property
    def is_exact(self) -> bool:
        return all(side is None or is_exact(side) for side in (self.actual, self.claimed))


class Trials:
    """Iterates over the points at which both sides have a value, and keeps why the others have none."""

    def __init__(self, points: Points, quantity: Side, formula: Side) -> None:
        self._points = points
        self._quantity, self.formula = (in_own_terms(points, side) for side in (quantity, formula))
        self.obstacle = _NO_POINTS
        self.undefined: list[Trial] = []
        self.divergent: list[Trial] = []

    def __iter__(self) -> Iterator[tuple[int, Trial]]:
        """Where each point is costly there are fewer."""
        spent = 0
        for at, point in self._points:
            before = point.effort
            if trial := self.at(point):
                yield at, trial
            spent += point.effort - before
            if spent > _MOST_EFFORT and at + 1 >= _FEWEST_POINTS:
                return

    def at(self, point: Valuation) -> Trial | None:
        """The trial at this point. None if a side has no value there."""
        try:
            trial = self._trial(point)
        except ZeroDivisionError:
            self.obstacle = "the quantity divides by zero"
        except (ArithmeticError, NoExactSolutionError, TooLargeError) as error:
            self.obstacle = str(error)
        else:
            if trial.is_defined:
                return trial
            self.undefined.append(trial)
        return None

    def _trial(self, point: Valuation) -> Trial:
        actual = point.side(self._quantity)
        try:
            claimed = point.side(self.formula)
        except ZeroDivisionError:
            if actual is None:  # as in mu[0]/p[0,1] where p[0,1] is 0, which may well mean infinity
                raise UnknownError("the quantity is infinite, and the formula divides by zero") from None
            return Trial(point, actual, None, is_defined=False)
        except DivergenceError:
            if actual is not None:
                self.divergent.append(Trial(point, actual, None))
            raise
        for side in (actual, claimed):
            if side is not None:
                fraction(side)  # raises if it could not be shown
        return Trial(point, actual, claimed, None if actual is None or claimed is None else claimed - actual)

    @property
    def is_never_defined(self) -> bool:
        """If obstacles left only a point or two, the formula may divide by zero there by coincidence."""
        return len(self.undefined) >= _FEWEST_POINTS or (bool(self.undefined) and self.obstacle == _NO_POINTS)


def in_own_terms(points: Points, side: Side) -> Side:
    """In the terms in which the setting has its own entries."""
    setting = points.setting
    value, *guards = (
        with_fixed_rounds(setting, setting.with_phases(part)) for part in (side.value, *side.guards)
    )
    return replace(side, value=value, guards=tuple(guards))


def in_small_numbers(points: Points, quantity: Side, formula: Side, found: Trial) -> Trial:
    """A counterexample that is easier to redo by hand, or else the one that was found."""
    trials = Trials(points, quantity, formula)
    # An integral that had to be enclosed is costly, and no easier at other values.
    small = filter(None, map(trials.at, points.small())) if found.is_exact and found.is_defined else ()
    return next((trial for trial in small if trial.differs and trial.is_exact), found)
