"""Claims that restate the kernel's nested integrals, term by term.

Such an entry is a probability or a mean time, so it has a value even where none can be enclosed.
"""

from contextlib import suppress

from sympy import Add, Dummy, Expr, Integral, Lambda, S, expand

from reliasym.derivation.atoms import Atom
from reliasym.derivation.integrals.curves import ClockIntegral, RenewalDensity
from reliasym.derivation.transforms import by_firings
from reliasym.errors import InputError, NoExactSolutionError, TooLargeError
from reliasym.verification.notation.functions import Timed, outermost
from reliasym.verification.notation.integrals import VARIABLE, Explicit, Truncated, as_claimed, term_of
from reliasym.verification.notation.notation import Side
from reliasym.verification.notation.symbols import INFINITE
from reliasym.verification.proof.points.setting import Setting
from reliasym.verification.work import PER_EXPANSION, spend

_LONGEST = 4000  # operations
_FIRST_INDEX = 7000  # of the dummies that are named by depth


def is_restatement(setting: Setting, quantity: Side, formula: Side) -> bool:
    kernel, entry = setting.kernel, quantity.value
    if not kernel.defines(entry) or not kernel.has_stages(kernel.entry(entry).epoch):
        return False
    if any(
        atom.indices and not isinstance(atom, Timed) for guard in formula.guards for atom in guard.atoms(Atom)
    ):
        return False
    with suppress(InputError, NoExactSolutionError, TooLargeError):
        if setting.plainest(entry) == 0 or not kernel.entry(entry).epoch.exits:
            return False
        own = kernel.spelled_out(kernel.general(entry))
        claimed = kernel.spelled_out(formula.value)
        is_nested = own.has(RenewalDensity) or any(one.function.has(Integral) for one in own.atoms(Integral))
        if is_nested and max(own.count_ops(), claimed.count_ops()) < _LONGEST:
            gap = expand(_in_terms(claimed) - _in_terms(own))
            return bool(gap == 0 or expand(by_firings(as_claimed(gap))).together() == 0)
    return False


def _in_terms(value: Expr) -> Expr:
    """With one product under each integral, its constants outside, and its variable named by its depth."""
    if isinstance(value, Explicit):
        body, low, high = value.args
        return _integral(body, VARIABLE, low, S.Infinity if high == INFINITE else high)
    if isinstance(value, Integral):
        return _integral(*outermost(value))
    if isinstance(value, Truncated):
        time = Dummy()
        return _integral(term_of(value).at(time), time, S.Zero, value.args[-1])
    if isinstance(value, Lambda):
        return Lambda(value.variables, expand(_in_terms(value.expr)))
    if not value.has(Explicit, Integral, Lambda, Truncated):
        return value
    return value.func(*(_in_terms(part) if isinstance(part, Expr) else part for part in value.args))


def _integral(body: Expr, variable: Expr, low: Expr, high: Expr) -> Expr:
    terms = []
    for term in Add.make_args(expand(_in_terms(body))):
        spend(PER_EXPANSION)
        constant, rest = term.as_independent(variable, as_Add=False)
        depths = (inner.dummy_index - _FIRST_INDEX for one in rest.atoms(Integral) for inner in one.variables)
        name = Dummy("u", dummy_index=_FIRST_INDEX + 1 + max(depths, default=0))
        terms.append(constant * ClockIntegral(rest.xreplace({variable: name}), (name, low, high)))
    return Add(*terms)
