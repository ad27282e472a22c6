"""Integrals whose integrand a claim wrote out, matched with the clocks' own curves where they are those."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import combinations, islice

from sympy import Add, Expr, Mul, S, exp, gamma, uppergamma

from reliasym.derivation.algebra.rings import distributed
from reliasym.derivation.atoms import TIME
from reliasym.derivation.integrals.curves import DensityAt, SurvivalAt
from reliasym.derivation.transforms import Lst, Moment
from reliasym.errors import InputError, TooLargeError
from reliasym.verification.algebra.curves import Laws, density_function, is_analytic, survival_function
from reliasym.verification.algebra.deadlines import with_laws
from reliasym.verification.algebra.normal_form import NormalForm
from reliasym.verification.notation.functions import Unit, curve_at
from reliasym.verification.notation.integrals import VARIABLE, Explicit, Term, as_term, multiplied_out
from reliasym.verification.notation.symbols import INFINITE

_MOST_WEIGHTS = 40


def matched(value: Expr, laws: Laws, normal: NormalForm, spelled: Callable[[Expr], Expr]) -> Expr:
    """The value with its Explicit integrals as transforms or gamma functions, where they are such.

    `spelled` puts an expression in the free parameters.
    """
    changes = {}
    for whole in value.atoms(Explicit):
        integrand, low, high = whole.args
        if normal.sign(spelled(low)) in (0, 1) and (high == INFINITE or normal.sign(spelled(high)) == 1):
            with suppress(InputError, TooLargeError):
                changes[whole] = _Matcher(laws, normal, spelled, low, high).integral(integrand)
    return value.xreplace(changes) if changes else value


def from_definitions(value: Expr, laws: Laws, normal: NormalForm, spelled: Callable[[Expr], Expr]) -> Expr:
    """The value with the transforms and moments of users' own laws integrated, where that can be done."""
    changes = {}
    for transform in value.atoms(Lst, Moment):
        clock, order, x = (*transform.args, S.Zero)[:3]
        if (law := laws.get(clock.name)) and law.definition(VARIABLE) and not law.is_tabulated:
            low, high = law.support
            weight = (-VARIABLE if isinstance(transform, Lst) else VARIABLE) ** order * exp(-x * VARIABLE)
            whole = Explicit(weight * law.density(VARIABLE), low, high if law.is_bounded else INFINITE)
            if not (closed := matched(whole, {}, normal, spelled)).has(Explicit):
                changes[transform] = with_laws(closed, {})
    return value.xreplace(changes) if changes else value


def _with_curves(integrand: Expr, laws: Laws) -> Expr:
    """With the density and the survival function of each clock for which one formula gives them."""
    formulas = {}
    for curve in integrand.atoms(SurvivalAt, DensityAt):
        clock, time = curve.args
        if time == VARIABLE and (law := laws.get(clock.name)) and is_analytic(law):
            function = survival_function if isinstance(curve, SurvivalAt) else density_function
            formulas[curve] = function(law, VARIABLE)
    return integrand.xreplace(formulas)


def _in_powers(value: Expr) -> Expr:
    return value.replace(Unit, lambda base, exponent: base**exponent)


class _Matcher:
    """Recognises integrals from `low` to `high`."""

    def __init__(
        self, laws: Laws, normal: NormalForm, spelled: Callable[[Expr], Expr], low: Expr, high: Expr
    ) -> None:
        self._laws, self._normal, self._spelled, self._low, self._high = laws, normal, spelled, low, high

    def integral(self, integrand: Expr) -> Expr:
        integrand = self._spelled(_with_curves(integrand, self._laws))
        if (whole := self._as_transforms(integrand)) is not None:
            return whole
        return Add(*map(self._of_product, multiplied_out(integrand, VARIABLE)))

    def _of_product(self, product: Expr) -> Expr:
        if (found := self._as_transforms(product)) is not None:
            return found
        constant, rest = self._normal.lowest(product).as_independent(VARIABLE, as_Add=False)
        closed = self._in_gammas(rest)
        return constant * (Explicit(rest, self._low, self._high) if closed is None else closed)

    def _weights(self) -> Iterator[tuple[tuple[str, ...], str | None]]:
        """The clocks whose curves are not sums of exponentials, some running and one perhaps firing."""
        clocks = sorted(name for name, law in self._laws.items() if is_analytic(law) and not law.exponomial)
        for count in range(len(clocks) + 1):
            for running in combinations(clocks, count):
                # A Weibull density may be a power of t times its survival. In a race, it is taken as firing.
                yield from (
                    (running, fired) for fired in ((*running, None) if count > 1 else (None, *running))
                )

    def _as_transforms(self, integrand: Expr) -> Expr | None:
        for running, fired in islice(self._weights(), _MOST_WEIGHTS):
            curves = Term(S.One, 0, S.Zero, running, fired).at(VARIABLE)
            weight = self._spelled(_with_curves(curves, self._laws))
            terms = self._terms(self._normal.lowest(self._normal(integrand) / self._normal(weight)))
            if terms is None or any(set(running) & set(term.clocks) for term in terms):
                continue
            if fired and any(term.fired for term in terms):
                continue
            terms = [
                replace(term, clocks=tuple(sorted(running + term.clocks)), fired=fired or term.fired)
                for term in terms
            ]
            if self._high != INFINITE or all(map(self._converges, terms)):
                return Add(*(term.between(self._low, self._high) for term in terms))
        return None

    def _converges(self, term: Term) -> bool:
        return self._normal.sign(term.rate) in ((0, 1) if term.clocks else (1,))

    def _terms(self, value: Expr) -> list[Term] | None:
        """The value as a sum of powers of t times exponentials and general clocks' curves."""
        curves = {
            curve: curve_at("survival" if isinstance(curve, SurvivalAt) else "density", clock.name, TIME)
            for curve in value.atoms(SurvivalAt, DensityAt)
            for clock, time in [curve.args]
            if time == VARIABLE
        }
        products = multiplied_out(_in_powers(value).xreplace({**curves, VARIABLE: TIME}))
        terms = [term for product in products if (term := as_term(product, S.Zero, is_whole=False))]
        return terms if len(terms) == len(products) else None

    def _in_gammas(self, integrand: Expr) -> Expr | None:
        """Of t^a·e^(-c·t^k), where a + 1, c and k are positive. The integrand is in normal form."""
        a, exponents = S.Zero, []
        for factor in Mul.make_args(integrand):
            base, times = factor.as_base_exp()
            base, unit = base.args if isinstance(base, Unit) else (base, S.One)
            if base is S.Exp1:
                exponents.append(_in_powers(unit * times))
            elif base == VARIABLE and not unit.has(VARIABLE):
                a += unit * times
            else:
                return None
        exponent = Add(*exponents)
        if exponent == 0 or exponent.has(exp):
            return None
        k = _in_powers(self._normal.lowest(distributed(VARIABLE * exponent.diff(VARIABLE)) / exponent))
        c = -exponent.xreplace({VARIABLE: S.One})
        if k.has(VARIABLE) or any(self._normal.sign(constant) != 1 for constant in (a + 1, c, k)):
            return None
        shape = (a + 1) / k

        def beyond(time: Expr) -> Expr:
            if time in (0, INFINITE):
                return gamma(shape, evaluate=False) if time == 0 else S.Zero
            return uppergamma(shape, c * time**k, evaluate=False)

        return (beyond(self._low) - beyond(self._high)) / (k * c**shape)
