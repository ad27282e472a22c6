"""What a user chooses when running a model: a case, measures, and values for its parameters."""

from collections.abc import Iterable, Mapping

from sympy import Expr

from reliasym.errors import InputError, Problem, shorten, unknown
from reliasym.model.conditions import require_admissible
from reliasym.model.expressions import constant, to_text
from reliasym.model.parts import Declarations
from reliasym.text.names import Names


def find_name(kind: str, name: str, known: Iterable[str]) -> str:
    """The known name that `name` means: itself, or the only one that differs by spelling or letter case."""
    names = Names(known)
    alike = [known for known in names.declared if known.casefold() == name.strip().casefold()]
    found = names.find(name.strip()) or (alike[0] if len(alike) == 1 else None)
    if found is None:
        raise InputError(unknown(kind, name, names.declared))
    return found


def numeric_case(model: Declarations, case: str | None) -> str | None:
    """The case to compute numbers for: the one named, or else the first, or None if there are none."""
    return next(iter(model.cases), None) if case is None else find_name("case", case, model.cases)


def general_clocks(model: Declarations, case: str | None) -> list[str]:
    """The clocks that run somewhere and have no distribution under this case."""
    known = model.distributions(case)
    return [name for name in model.clocks if name in model.running_clocks and name not in known]


def require_distributions(model: Declarations, case: str | None) -> None:
    if missing := general_clocks(model, case):
        raise InputError(
            f"numbers need a distribution for clock {', '.join(missing)}; add a case, "
            f'as in [cases.exponential] with {missing[0]} = "exponential(1)"'
        )


def missing_value(parameter: str, *others: str) -> InputError:
    """The error for parameters that are needed, and have neither a default nor a given value."""
    more = (
        f", and neither {'has' if len(others) == 1 else 'have'} {shorten(', '.join(others))}"
        if others
        else ""
    )
    return InputError(
        f"{parameter} has no value{more}: give {'each' if others else 'it'} one, as in --set NAME=VALUE"
    )


def free_parameter(model: Declarations, name: str) -> str:
    """The declared name of a parameter that can be set. `lambda_` and `lambda1` reach lambda and λ₁."""
    names = Names(model.parameters)
    found = names.find(name.strip()) or names.find(name.strip().removesuffix("_"))
    if found is None:
        raise InputError(unknown("parameter", name, model.parameters))
    if (definition := model.parameters[found].definition) is not None:
        raise InputError(f"{found} is defined as {to_text(definition)}; set the parameters in that instead")
    return found


def given_values(model: Declarations, values: Mapping[str, object]) -> dict[str, Expr]:
    """Exact values by declared name, from numbers or text such as "1/3"."""
    given: dict[str, Expr] = {}
    problems: list[Problem | str] = []
    for name, value in values.items():
        try:
            declared = free_parameter(model, name)
        except InputError as error:
            problems += error.problems
            continue
        try:
            if declared in given:
                raise InputError("the parameter is given twice")
            given[declared] = constant(value)
        except InputError as error:
            problems.append(f"{declared}: {error}")
    if problems:
        raise InputError(*problems)
    return given


def defaults(model: Declarations) -> dict[str, Expr]:
    return {
        name: parameter.default
        for name, parameter in model.parameters.items()
        if parameter.default is not None
    }


def parameter_values(model: Declarations, case: str | None, values: Mapping[str, object]) -> dict[str, Expr]:
    """Checked exact values of the free parameters: those given, and defaults for the rest that have one."""
    point = defaults(model) | given_values(model, values)
    require_admissible(model, case, point)
    return {name: point[name] for name in model.parameters if name in point}
