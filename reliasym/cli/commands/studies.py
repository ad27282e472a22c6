"""The commands `sensitivity`, `optimize` and `break-even`."""

from typing import TYPE_CHECKING

import click
from click.core import ParameterSource

import reliasym
from reliasym.cli import options, ranges
from reliasym.cli.console import print_json, print_table, progress
from reliasym.errors import InputError

if TYPE_CHECKING:
    from sympy import Expr

_LIMITS = {
    "lower": "on its lower bound",
    "upper": "on its upper bound",
    "edge": "at the edge of the values that the model admits",
    "flat": "has no effect between its bounds",
}


def _formula_text(formula: "Expr | None") -> str | None:
    return None if formula is None else str(formula).replace("**", "^")


def _is_default(option: str) -> bool:
    return click.get_current_context().get_parameter_source(option) is ParameterSource.DEFAULT


def _print_caveat(caveat: str) -> None:
    """On standard output, so that it stays with the result."""
    if caveat:
        click.echo(f"caveat: {caveat}")


@click.command()
@options.model_argument
@click.option(
    "--measure",
    metavar="NAME",
    default="availability",
    show_default=True,
    help="The measure. With --time the default is point_availability.",
)
@click.option("--formulas", is_flag=True, help="Also give each derivative as a formula.")
@ranges.time_option
@options.case_option
@options.set_option
@options.json_option
def sensitivity(
    source: str,
    measure: str,
    formulas: bool,
    time: str | None,
    case: str | None,
    settings: tuple[str, ...],
    as_json: bool,
) -> None:
    """Rank the parameters by their effect on a measure.

    An elasticity is the percentage change in the measure for each per cent of change in the parameter.

    \b
    Example:
      reliasym sensitivity cold_standby --measure mtsf
    """
    model = options.open_model(source)
    case, values = options.chosen_case(model, case), options.assignments(settings)
    if time is not None and _is_default("measure"):
        measure = "point_availability"
    with progress(f"differentiating {model.name}"):
        result = reliasym.sensitivity(
            model, measure, formulas=formulas, time=ranges.optional_time(time), case=case, values=values
        )
    if as_json:
        effects = [{**vars(effect), "formula": _formula_text(effect.formula)} for effect in result.effects]
        print_json({"model": model.name, **vars(result), "effects": effects})
        return
    click.echo(f"{result.measure} = {result.value:.10g}\n")
    rows = [
        (effect.parameter, result.parameters[effect.parameter], effect.derivative, effect.elasticity)
        for effect in result.effects
    ]
    print_table([("parameter", "value", "derivative", "elasticity"), *rows])
    if reasons := [f"no derivative for {e.parameter}: {e.reason}" for e in result.effects if e.reason]:
        click.echo("\n" + "\n".join(reasons))
    for effect in result.effects:
        if effect.formula is not None:
            click.echo(f"\nd {result.measure} / d {effect.parameter} = {_formula_text(effect.formula)}")


@click.command()
@options.model_argument
@click.option("--minimize", metavar="MEASURE", help="The measure to make least.")
@click.option("--maximize", metavar="MEASURE", help="The measure to make greatest.")
@click.option(
    "--vary",
    metavar="NAME=LOW:HIGH",
    multiple=True,
    required=True,
    help="A parameter and its bounds. May be repeated.",
)
@click.option(
    "--whole", metavar="NAME", multiple=True, help="A parameter that takes whole values. May be repeated."
)
@ranges.time_option
@options.case_option
@options.set_option
@options.json_option
def optimize(
    source: str,
    minimize: str | None,
    maximize: str | None,
    vary: tuple[str, ...],
    whole: tuple[str, ...],
    time: str | None,
    case: str | None,
    settings: tuple[str, ...],
    as_json: bool,
) -> None:
    """Find the best values of parameters within bounds.

    \b
    Example:
      reliasym optimize age_replacement --minimize cost_rate --vary T=10:5000
    """
    if (minimize is None) == (maximize is None):
        raise InputError("give one of --minimize MEASURE and --maximize MEASURE")
    box = {
        name: ranges.bounds(text, "--vary")
        for name, text in ranges.by_name(vary, "--vary", "T=10:1000").items()
    }
    model = options.open_model(source)
    case = options.chosen_case(model, case)
    with progress(f"optimizing {model.name}"):
        result = reliasym.optimize(
            model,
            minimize or maximize or "",
            box,
            maximize=minimize is None,
            whole=whole,
            time=ranges.optional_time(time),
            case=case,
            values=options.assignments(settings),
        )
    if as_json:
        print_json({"model": model.name, **vars(result)})
        return
    click.echo(f"{'greatest' if minimize is None else 'least'} {result.measure} = {result.value:.10g}")
    _print_caveat(result.caveat)
    click.echo()
    rows = [(name, at, _LIMITS.get(result.limits.get(name, ""), "")) for name, at in result.point.items()]
    print_table([("parameter", "best value", ""), *rows])


@click.command("break-even")
@options.model_argument
@click.option(
    "--vary", metavar="NAME[=LOW:HIGH]", required=True, help="The parameter to solve for, and where to look."
)
@click.option(
    "--measure",
    metavar="NAME",
    default="profit",
    show_default=True,
    help="The measure. Along time the default is total_profit.",
)
@click.option(
    "--level", metavar="VALUE", default="0", show_default=True, help="The value that it should take."
)
@ranges.time_option
@options.case_option
@options.set_option
@options.json_option
def break_even(
    source: str,
    vary: str,
    measure: str,
    level: str,
    time: str | None,
    case: str | None,
    settings: tuple[str, ...],
    as_json: bool,
) -> None:
    """Find where a measure crosses a level: by default, where profit is 0.

    \b
    Examples:
      reliasym break-even tippler_conveyor --vary C1
      reliasym break-even cold_standby --measure availability --level 0.99 --vary alpha=0.001:1
    """
    name, equals, rest = vary.partition("=")
    bounds = ranges.bounds(rest, "--vary") if equals else None
    instant = ranges.optional_time(time)
    model = options.open_model(source)
    case, values = options.chosen_case(model, case), options.assignments(settings)
    if _is_default("measure"):
        if measure not in model.measures:
            raise InputError("the model has no measure called profit; name another with --measure")
        if time is not None or (name in ("t", "time") and name not in model.parameters):
            measure = "total_profit"
    with progress(f"solving {model.name}"):
        result = reliasym.break_even(
            model, measure, name, bounds, level=level, time=instant, case=case, values=values
        )
    if as_json:
        print_json({"model": model.name, **vars(result), "formula": _formula_text(result.formula)})
        return
    if result.formula is not None:
        click.echo(f"{result.parameter} = {_formula_text(result.formula)}")
    for crossing in result.crossings:
        click.echo(f"{result.measure} = {result.level:.15g} at {result.parameter} = {crossing:.10g}")
    if not result.crossings:
        click.echo(f"no break-even point: {result.reason}")
    for place in result.jumps:
        click.echo(
            f"{result.measure} jumps across {result.level:.15g} where {result.parameter} is {place:.7g}"
        )
    _print_caveat(result.caveat)
