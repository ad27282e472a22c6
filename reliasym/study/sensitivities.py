"""How a measure responds to each parameter: derivatives and elasticities, ranked."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from math import inf, isfinite, isnan, nan

from sympy import Dummy, Expr, S, Symbol, floor

from reliasym.codegen.evaluators import Numbers
from reliasym.codegen.sizes import is_large
from reliasym.derivation.algebra.factoring import length, tidy
from reliasym.derivation.analysis import Analysis
from reliasym.derivation.forms.formulas import formula_in_parameters
from reliasym.derivation.transforms import Occupancy
from reliasym.errors import InputError, TooLargeError
from reliasym.model.model import Model, sized_for
from reliasym.model.parts import Table
from reliasym.study.arguments import read_float, read_measure
from reliasym.study.derivatives.differences import differenced
from reliasym.study.derivatives.slopes import partial_derivatives
from reliasym.study.domains import whole_parameters

_LONGEST_TIDIED, _LONGEST = 600, 5_000  # symbols in a formula


@dataclass(frozen=True)
class Effect:
    """The elasticity is the derivative × parameter / measure.

    Where there is no derivative both are NaN, and `reason` says why.
    """

    parameter: str
    derivative: float
    elasticity: float
    formula: Expr | None = None  # of the derivative
    reason: str = ""


@dataclass(frozen=True)
class Sensitivity:
    case: str | None
    parameters: Mapping[str, float]
    measure: str
    value: float
    effects: tuple[Effect, ...]  # the largest elasticity first


def sensitivity(
    model: Model,
    measure: str,
    *,
    formulas: bool = False,
    time: float | None = None,
    case: str | None = None,
    values: Mapping[str, object] | None = None,
) -> Sensitivity:
    """The derivative and elasticity of a measure with respect to each free parameter, ranked.

    At the edge of a parameter's domain the derivative is one-sided. There is none for a parameter that
    counts phases, or at which the measure jumps or has a corner or an infinite slope. A measure along time
    needs a `time`.
    """
    model = sized_for(model, values)
    name = read_measure(model, measure, time is not None)
    instant, is_view = None if time is None else read_float(time, "time"), name not in model.measure_names
    if is_view and formulas:
        raise InputError(f"the derivatives of {name} are worked out in numbers, and have no formulas")
    numbers = Numbers.of(model, case, values or {})
    analysis, value = numbers.analysis, float(numbers.measures([name], instant, changes={})[0])
    if not isfinite(value):
        raise InputError(
            f"{name} is {'undefined' if isnan(value) else 'infinite'} here, and has no derivative"
        )
    discrete = whole_parameters(model, [analysis.case]) | analysis.fixed.keys()
    varied = numbers.point.keys() - discrete
    laws = (part for law in analysis.distributions.values() for _, part in law.components)
    if is_view or analysis.has_overlaps or is_large(analysis) or any(law.is_tabulated for law in laws):
        found = differenced(numbers, name, varied, instant)
    else:
        found = _exact_if_possible(numbers, name, value, varied)
    found |= dict.fromkeys(discrete, "it counts phases, and takes only whole values")
    found |= dict.fromkeys(model.sizes, "it is a size, and takes only whole values")
    slopes = {parameter: slope for parameter, slope in found.items() if isinstance(slope, float)}
    reasons = {parameter: slope for parameter, slope in found.items() if isinstance(slope, str)}
    written = _formulas(analysis, name, slopes) if formulas else {}
    point = {parameter: float(exact) for parameter, exact in numbers.point.items()}
    effects = []
    for parameter, setting in point.items():
        slope = slopes.get(parameter, nan)
        elasticity = slope * setting / value + 0.0 if value else nan  # adding 0.0 turns -0.0 into 0.0
        effects.append(
            Effect(parameter, slope, elasticity, written.get(parameter), reasons.get(parameter, ""))
        )
    return Sensitivity(analysis.case, Table(point), name, value, tuple(sorted(effects, key=_rank)))


def _exact_if_possible(
    numbers: Numbers, measure: str, value: float, varied: Collection[str]
) -> dict[str, float | str]:
    """A tail like a power of t can be too slow for the exact integrals, and then differences serve."""
    try:
        return partial_derivatives(numbers.analysis, measure, value, numbers.point, varied)
    except InputError:
        if all(law.tail_index is S.Infinity for law in numbers.analysis.distributions.values()):
            raise
        return differenced(numbers, measure, varied)


def _rank(effect: Effect) -> tuple[float, ...]:
    """Rounded, so that equal elasticities tie."""
    return tuple(
        inf if isnan(x) else -float(f"{abs(x):.12g}") for x in (effect.elasticity, effect.derivative)
    )


def _formulas(analysis: Analysis, measure: str, parameters: Collection[str]) -> dict[str, Expr]:
    formula = formula_in_parameters(analysis, measure)
    if formula.has(Occupancy) or length(formula) > _LONGEST:
        raise TooLargeError(
            f"{measure} has no formula short enough to differentiate; ask for the values alone"
        )
    counts = {steps: Dummy() for steps in formula.atoms(floor)}  # constant wherever there is a derivative
    smooth, restored = formula.xreplace(counts), {symbol: steps for steps, symbol in counts.items()}
    slopes = {name: smooth.diff(Symbol(name)).xreplace(restored) for name in parameters}
    return {
        name: tidy(slope) if length(slope) <= _LONGEST_TIDIED else slope for name, slope in slopes.items()
    }
