"""The values of parameters that a claim gives under `at`."""

from collections.abc import Mapping
from functools import partial

from sympy import Expr, S, Symbol

from reliasym.derivation.algebra.rings import is_zero
from reliasym.errors import InputError, shorten
from reliasym.model.conditions import require_admissible
from reliasym.model.expressions import constant, resolver, source_of, to_sympy, to_text
from reliasym.model.model import Model
from reliasym.model.settings import defaults, free_parameter
from reliasym.text.fields import Field
from reliasym.text.names import Names
from reliasym.text.parser import parse


def read_points(
    at: Field,
    model: Model,
    case: str | None,
    rows: int = 1,
    with_defaults: bool = False,
    time: str | None = None,
) -> list[dict[str, Expr]]:
    """A list of values gives one to each row of a table, and a single value is for every row.

    `time` is the name of the time, which may then have values too.
    """
    before = len(at.problems)
    points: list[dict[str, Expr]] = [{} for _ in range(rows)]
    for name, field in at.named().items():
        declared = time if name.strip() == time else field.attempt(partial(_parameter, model, name))
        values = [entry.attempt(partial(_setting, model, entry)) for entry in field.entries()]
        if len(values) not in (1, rows):
            where = "for a size" if rows > 1 and not with_defaults else "under the claim's value"
            field.fail(f"{len(values)} values here, but {rows} {where}")
        elif declared in points[0]:
            field.fail("the parameter is given twice")
        elif declared and None not in values:
            for row, point in enumerate(points):
                point[declared] = values[row % len(values)]
    for point in points:
        listed = {
            Symbol(name): point[name] for name in model.sizes if name in point and point[name].is_number
        }
        point |= {name: value.xreplace(listed) for name, value in point.items()}  # as in n = 3, k = n - 1
        derived = {
            name: point.pop(name)
            for name in list(point)
            if name != time and model.parameters[name].definition is not None
        }
        for name, value in derived.items():
            known = completed(model, point) if with_defaults else point
            at.attempt(partial(_require_consistent, model, name, value, known))
        if both := sorted(
            symbol.name for value in point.values() for symbol in value.free_symbols if symbol.name in point
        ):
            at.fail(f"{both[0]} is given a value, so no value here can be in terms of it")
            break
    for point in points if at.given and len(at.problems) == before else ():
        known = completed(model, point) if with_defaults else point
        if not model.sizes:  # otherwise the conditions are those of another graph
            at.attempt(partial(require_admissible, model, case, numbers_in(known)))
    return points


def numbers_in(point: Mapping[str, Expr]) -> dict[str, Expr]:
    """The values that are not in terms of other parameters."""
    return {name: value for name, value in point.items() if not value.free_symbols}


def listed_rows(at: Field, model: Model) -> int:
    """How many values are listed for a size. A formula is claimed at each."""
    listed = at.value.items() if isinstance(at.value, Mapping) else ()
    sizes = Names(model.sizes)
    counts = [len(at.child(name, value).entries()) for name, value in listed if sizes.find(str(name).strip())]
    return max([1, *counts])


def _parameter(model: Model, name: str) -> str:
    """The declared name. One that is defined in terms of others may be given too, to be checked."""
    return Names(model.parameters).find(name.strip()) or free_parameter(model, name)


def _require_consistent(model: Model, name: str, given: Expr, point: Mapping[str, Expr]) -> None:
    """Raises unless the definition of the parameter `name` comes to the `given` value at this point."""
    values = {Symbol(other): value for other, value in point.items()}
    defined = model.in_free_parameters(Symbol(name)).xreplace(values)
    if not defined.has(S.ComplexInfinity, S.NaN) and is_zero(defined - given.xreplace(values)):
        return
    definition = f"{name} is defined as {shorten(to_text(model.parameters[name].definition))}"
    if unset := sorted(symbol.name for symbol in defined.free_symbols - given.free_symbols):
        raise InputError(f"{definition}; give {', '.join(unset)} too, or instead")
    raise InputError(
        f"{definition}, which is {shorten(to_text(defined))} here, not {shorten(to_text(given))}"
    )


def _setting(model: Model, field: Field) -> Expr:
    """A number, or an expression in other parameters, as where two rates coincide."""
    tree = parse(source_of(field))
    value = model.written.in_free_parameters(to_sympy(tree, resolver(Names(model.parameters))))
    return value if value.free_symbols else constant(value)


def completed(model: Model, point: Mapping[str, Expr]) -> dict[str, Expr]:
    """With the model's defaults for the other parameters."""
    known = defaults(model)
    values = {Symbol(name): value for name, value in known.items()}
    return known | {name: value.xreplace(values) for name, value in point.items()}
