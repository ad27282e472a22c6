"""Where a measure crosses a level as one parameter varies, such as the price at which profit is 0."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from math import isfinite, nan

import numpy as np
from sympy import Expr, Float, Symbol

from reliasym.errors import InputError
from reliasym.model.conditions import violations
from reliasym.model.expressions import constant
from reliasym.model.model import Model, require_model
from reliasym.model.parts import Table
from reliasym.model.settings import free_parameter
from reliasym.study.arguments import Bounds, Floats, read_bounds, read_float, read_measure
from reliasym.study.domains import whole_parameters
from reliasym.study.linear import solved_for
from reliasym.study.response import Response, complement_of
from reliasym.study.search.roots import COARSE, FINE, Crossings, Gap, Relation, all_crossings, is_crossing
from reliasym.study.search.scans import scan_line

_REACH = 1e6  # of a search without bounds, in multiples of the default


@dataclass(frozen=True)
class BreakEven:
    """`formula` is the solution in closed form, if there is one. `reason` says why `crossings` is empty.

    Without a closed form, `caveat` says how the crossings were sought, and that there may be others.
    At the `jumps` the measure passes the level without taking it.
    """

    case: str | None
    parameters: Mapping[str, float]  # those that were held
    measure: str
    level: float
    parameter: str
    crossings: tuple[float, ...]
    formula: Expr | None
    reason: str
    jumps: tuple[float, ...] = ()
    caveat: str = ""


def break_even(
    model: Model,
    measure: str,
    parameter: str,
    bounds: Iterable[object] | None = None,
    *,
    level: float | str = 0,
    time: float | None = None,
    case: str | None = None,
    values: Mapping[str, object] | None = None,
) -> BreakEven:
    """The values of a parameter at which a measure equals `level`.

    Without a closed form, they are sought within `bounds`, or else up to a million times the default.
    A measure along time needs a `time`, or else "t" as the parameter, with bounds.
    """
    require_model(model)
    if parameter in ("t", "time") and time is None and parameter not in model.parameters:
        return _along_time(
            Response(model, case, values, []), read_measure(model, measure, True), bounds, level
        )
    name, unknown = read_measure(model, measure, time is not None), free_parameter(model, parameter)
    if unknown in whole_parameters(model, [case]):
        role = "is a size" if unknown in model.sizes else "counts phases"
        raise InputError(f"{unknown} {role} and takes only whole values; sweep it instead")
    instant = None if time is None else read_float(time, "time")
    target = read_float(level, "level")
    asked = None if bounds is None else read_bounds(unknown, bounds)
    response = Response(model, case, values, [unknown])
    gap, gap_level = _gap(response, name, unknown, level, instant)
    resolution = COARSE if response.is_costly(instant, [name]) else FINE
    line = scan_line(asked or _default_bounds(model, unknown), resolution.line)

    with response.silenced():  # only those at the crossings matter
        gaps = gap(line)
        start = {unknown: float(line[np.argmax(np.isfinite(gaps))])}
        response.at_best(name, start, instant)  # raises if no point is admissible
        analysis = response.evaluator(start).analysis
        formula = (
            solved_for(analysis, name, unknown, constant(level)) if name in model.measure_names else None
        )
        root = nan if formula is None else _value_of(formula, response, start)
        obstacle = _obstacle(response, unknown, root, asked) if isfinite(root) else ""
        # A closed form assumes that every arc exists, so the evaluator has the last word.
        if isfinite(root) and not obstacle and is_crossing(gap, root, gap_level):
            found = Crossings([root], [], None, len(line))
        else:
            found = all_crossings(gap, line, gaps, gap_level, resolution)
            if found.zeros or not obstacle or found.relation is Relation.ALWAYS_EQUAL:
                formula, obstacle = None, ""

    span, reason, caveat = f"for {unknown} from {line[0]:g} to {line[-1]:g}", "", ""
    if found.zeros:
        response.at(name, {unknown: found.zeros}, instant)  # lets the evaluator warn of its accuracy there
    else:
        reason = obstacle or f"{name} {found.relation} {target:.15g} {span}"
    if formula is None:
        caveat = _caveat(found, span)
    held, zeros, jumps = Table(response.parameters), tuple(found.zeros), tuple(found.jumps)
    return BreakEven(response.case, held, name, target, unknown, zeros, formula, reason, jumps, caveat)


def _along_time(
    response: Response, measure: str, bounds: Iterable[object] | None, level: float | str
) -> BreakEven:
    """As for the time after which the total profit is above 0."""
    if bounds is None:
        raise InputError("give the times between which to look, as in --vary t=0:1000")
    low, high = read_bounds("t", bounds)
    response.at(measure, {}, low)  # raises for a time below 0
    gap, gap_level = _gap(response, measure, None, level, None)
    resolution, target = COARSE if response.is_costly(high) else FINE, read_float(level, "level")
    line = scan_line((low or 1e-9 * high, high), resolution.line)  # every total is 0 at time 0
    with response.silenced():
        found = all_crossings(gap, line, gap(line), gap_level, resolution)
    span = f"for t from {low:g} to {high:g}"
    reason = "" if found.zeros else f"{measure} {found.relation} {target:.15g} {span}"
    held, zeros, jumps = Table(response.parameters), tuple(found.zeros), tuple(found.jumps)
    return BreakEven(
        response.case, held, measure, target, "t", zeros, None, reason, jumps, _caveat(found, span)
    )


def _caveat(found: Crossings, span: str) -> str:
    return (
        f"a scan of {found.points} points {span} may miss crossings that lie between two of them; "
        "narrow the bounds to look closer"
    )


def _gap(
    response: Response, measure: str, unknown: str | None, level: float | str, time: float | None
) -> tuple[Gap, float]:
    """The measure less the level as a function of the unknown, and the level that sets its rounding error.

    With no unknown it is a function of time. For a probability near 1, both come from the complement.
    """

    def curve(name: str, x: Floats) -> Floats:
        return response.where_admissible(name, {unknown: x}, time) if unknown else response.at(name, {}, x)

    target = read_float(level, "level")
    if (other := complement_of(response.model, measure)) and target > 0.5:
        complement = float(1 - constant(level))
        return lambda x: complement - curve(other, x), complement
    return lambda x: curve(measure, x) - target, target


def _default_bounds(model: Model, name: str) -> Bounds:
    parameter = model.parameters[name]
    reach = _REACH * (abs(float(parameter.default or 0)) or 1)
    return {"probability": (0.0, 1.0), "positive": (0.0, reach), "real": (-reach, reach)}[parameter.kind]


def _value_of(formula: Expr, response: Response, start: Mapping[str, float]) -> float:
    """The measures in a closed form do not depend on the parameter, so any admissible start gives them."""
    measures = {symbol.name for symbol in formula.free_symbols} & set(response.model.measure_names)
    known = response.held | {name: Float(float(response.at(name, start)), 30) for name in measures}
    result = formula.xreplace({Symbol(name): value for name, value in known.items()}).evalf(20)
    return float(result) if result.is_Number else nan


def _obstacle(response: Response, unknown: str, root: float, bounds: Bounds | None) -> str:
    """Why the root of the closed form is no answer, or "" if it is one."""
    problems = violations(response.model, response.case, response.held | {unknown: constant(root)})
    solution = f"the only solution, {unknown} = {root:.10g},"
    if problems:
        return f"{solution} is outside the parameter's domain: {problems[0].message.partition(', but')[0]}"
    if bounds and not bounds[0] <= root <= bounds[1]:
        return f"{solution} is outside the bounds"
    return ""
