"""Where the integrals and series that a claim wrote out converge. A proof says nothing of the rest."""

from collections.abc import Iterator, Sequence
from contextlib import suppress

from sympy import Dummy, Expr, Integral, Pow, S, Sum
from sympy.core.symbol import Str

from reliasym.derivation.atoms import LAPLACE, Atom
from reliasym.derivation.particular import weight_terms
from reliasym.derivation.transforms import Lst, Moment, Race
from reliasym.errors import NoExactSolutionError, TooLargeError
from reliasym.verification.algebra.matching import matched
from reliasym.verification.algebra.normal_form import NormalForm
from reliasym.verification.algebra.signs import Region
from reliasym.verification.expectations.series import is_infinite_sum
from reliasym.verification.notation.integrals import VARIABLE, Decay, Explicit, term_of
from reliasym.verification.notation.notation import Side
from reliasym.verification.notation.symbols import INFINITE
from reliasym.verification.proof.identities.levels import Level, quotients
from reliasym.verification.proof.points.sampling import Points

_CHANCES = ("p", "P", "Pf", "path", "fire", "p*", "P*", "Pf*", "path*", "share")
_TIMES = ("m", "M", "Mf", "mpath", "mu", "cycle", "cyclef", "stay")


def open_conditions(points: Points, *sides: Side) -> dict[Expr, Expr | None]:
    """What must be above zero and was not shown to be, each with its sign if that is the same everywhere."""
    found: dict[Expr, Expr | None] = {}
    for guard in (guard for side in sides for guard in side.guards):
        for rate in _rates(points, guard):
            if (
                rate not in found
                and (sign := _sign(points, rate)) != 1
                and not _reaches_decay_rate(points, rate)
            ):
                found[rate] = sign if sign.is_number else None
    return found


def has_unmatched_integral(points: Points, *sides: Side) -> bool:
    """Whether a written integral or sum is of no known kind, so that it may diverge where it was not tried.

    One that the model's own formulas hold is a mean time or a mean count, and is let through.
    """
    kernel, normal = points.setting.kernel, NormalForm(points.region, points.whole)
    guards = [guard for side in sides for guard in side.guards]
    doubtful = [
        whole
        for whole in sorted({whole for guard in guards for whole in _open_parts(guard)} - {INFINITE}, key=str)
        if whole.free_symbols - {VARIABLE} or whole.has(Str)
        if matched(whole, kernel.distributions, normal, kernel.spelled_out).has(Explicit, Integral, Sum)
    ]
    derived = [symbol for guard in guards for symbol in guard.atoms(Atom) if symbol.indices]
    for detail in ("transforms", "expectations", "laws") if doubtful else ():
        with suppress(TooLargeError, ZeroDivisionError, NoExactSolutionError):
            if not (left := _left_open(points, detail, doubtful)) or left <= _left_open(
                points, detail, derived
            ):
                return False
    return bool(doubtful)


def _open_parts(value: Expr) -> set[Expr]:
    """Its integrals that are no transforms, and its infinite sums."""
    if isinstance(value, Explicit | Integral) or is_infinite_sum(value) or value == INFINITE:
        return {value}
    return set().union(*map(_open_parts, value.args))


def _left_open(points: Points, detail: Level, values: Sequence[Expr]) -> set[Expr]:
    rings = (quotient.ring for quotient in quotients(points, detail, values)[:1])
    return {whole for ring in rings for generator in ring.generators for whole in _open_parts(generator)}


def _rates(points: Points, guard: Expr) -> Iterator[Expr]:
    if isinstance(guard, Decay):
        yield guard.args[0]
    laws = points.setting.kernel.distributions
    for transform in sorted(guard.atoms(Lst, Race), key=str):
        x = transform.args[-1]
        if (
            x.has(LAPLACE) or _sign(points, x) in (0, 1) or _reaches_decay_rate(points, x)
        ):  # s may be as large as is needed
            continue
        clocks = term_of(transform).clocks if isinstance(transform, Race) else (transform.args[0].name,)
        if not any(laws[clock].is_bounded for clock in clocks if clock in laws):
            terms = weight_terms(clocks, None, laws)
            yield from [x] if terms is None else (x + term.rate for term in terms)


def _reaches_decay_rate(points: Points, value: Expr) -> bool:
    """Whether it is at least one of the model's own decay rates, whose real parts are above zero."""
    return any(_sign(points, value - rate) in (0, 1) for rate in points.setting.decay_rates)


def _sign(points: Points, value: Expr) -> Expr:
    """A probability stands as u/(1 + u), and a mean time as u, for some positive u."""
    stand_ins, positive = {}, {*points.region.positive}
    for part in value.atoms(Atom, Lst, Moment):
        kind = part.kind if isinstance(part, Atom) else ""
        is_chance = kind in _CHANCES or (isinstance(part, Lst) and part.args[1] == 0)
        if is_chance or kind in _TIMES or isinstance(part, Moment):
            positive.add(u := Dummy())
            stand_ins[part] = u / (1 + u) if is_chance else u
    normal = NormalForm(Region(positive, points.region.signs), points.whole)
    try:
        value = points.setting.kernel.spelled_out(value.xreplace(stand_ins))
        return S.One if _outweighs_root(value, normal) else S(normal.sign(value))
    except TooLargeError:
        return Dummy()


def _outweighs_root(value: Expr, normal: NormalForm) -> bool:
    """Whether it is a + b·√c with a > 0 and a² > b²c. Then its real part is above zero, even if c < 0."""
    roots = [power for power in value.atoms(Pow) if power.exp is S.Half]
    if len(roots) != 1:
        return False
    line = value.xreplace({roots[0]: (root := Dummy())})
    a, b = line.xreplace({root: S.Zero}), line.diff(root)
    return not b.has(root) and normal.sign(a) == 1 and normal.sign(a**2 - b**2 * roots[0].base) == 1
