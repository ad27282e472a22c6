"""The command `sweep`."""

from typing import TYPE_CHECKING

import click

import reliasym
from reliasym.cli import options, ranges
from reliasym.cli.console import note, print_json, print_table, progress
from reliasym.errors import InputError

if TYPE_CHECKING:
    from reliasym.study.sweeps.sweep import Sweep

_FAMILY_SIZE = 5
_SMOOTH = 201  # points of a drawn curve; time-dependent values cost too much for so many


@click.command()
@options.model_argument
@click.option("--vary", metavar="NAME=RANGE", help="The parameter along the axis.")
@click.option(
    "--measure",
    "measures",
    metavar="NAME",
    multiple=True,
    help="A measure. May be repeated. The default is mtsf and availability, "
    "or with --time, reliability and point_availability.",
)
@click.option("--family", metavar="NAME=RANGE", help="A second parameter, with a curve for each value.")
@click.option("--time", metavar="RANGE", help="The times along the axis; with --vary, one time.")
@click.option(
    "--case",
    "cases",
    metavar="NAME",
    multiple=True,
    help="The case; the default is the first. May be repeated.",
)
@options.set_option
@click.option("-o", "--output", metavar="FILE", help="A .csv, .png, .pdf or .svg file; - prints CSV.")
@click.option("--log-y", is_flag=True, help="Draw the measures on a log scale.")
@options.force_option
@options.json_option
def sweep(
    source: str,
    vary: str | None,
    measures: tuple[str, ...],
    family: str | None,
    time: str | None,
    cases: tuple[str, ...],
    settings: tuple[str, ...],
    output: str | None,
    log_y: bool,
    force: bool,
    as_json: bool,
) -> None:
    """Tabulate or plot measures along a parameter, or along time.

    A RANGE is LOW:HIGH[:COUNT][:log], or a list such as 0.1,0.2,0.5.

    \b
    Examples:
      reliasym sweep tippler_conveyor --vary lambda1=0.01:0.1 --family lambda2=0.01,0.04 -o a.png
      reliasym sweep cold_standby --time 0:500:11 --measure reliability
    """
    from reliasym.model.settings import free_parameter
    from reliasym.study.arguments import PICTURES, file_kind
    from reliasym.study.domains import whole_parameters
    from reliasym.study.sweeps.sweep import POINTS

    path = None if output in (None, "-") else str(output)
    drawn = path is not None and file_kind(path, ("csv", *PICTURES)) != "csv"
    if output == "-" and as_json:
        raise InputError("-o - and --json both print; choose one")
    if log_y and not drawn:
        raise InputError("--log-y is for a figure; add one, as in -o figure.png")
    model = options.open_model(source)
    chosen = [name for case in cases or [None] if (name := options.chosen_case(model, case))]

    def varied(text: str, option: str, count: int) -> tuple[str, ranges.Axis]:
        given, rest = ranges.split_name(text, option, "alpha=0.01:0.1")
        name = free_parameter(model, given)
        whole = name in whole_parameters(model, chosen or [None])
        return name, ranges.axis(rest, option, count, name if whole else None)

    along: str | None = None
    if vary is not None:
        along, axis = varied(vary, "--vary", _SMOOTH if drawn and time is None else POINTS)
    elif time is not None:
        axis = ranges.axis(time, "--time", POINTS)
    else:
        raise InputError("say what runs along the axis: --vary NAME=LOW:HIGH, or --time LOW:HIGH")
    family_values = None
    if family is not None:
        family_name, family_axis = varied(family, "--family", _FAMILY_SIZE)
        family_values = family_name, family_axis.points
    if not measures:
        measures = ("mtsf", "availability") if time is None else ("reliability", "point_availability")
    with progress(f"sweeping {model.name}"):
        result = reliasym.sweep(
            model,
            measures,
            along,
            axis.points,
            family=family_values,
            time=ranges.optional_time(time if along else None),
            case=chosen,
            values=options.assignments(settings),
        )
    if path:
        result.save(path, title=model.title or model.name, log_x=axis.is_log, log_y=log_y, force=force)
        note(f"wrote {path}")
    _print_sweep(result, model.name, output, as_json)


def _print_sweep(result: "Sweep", model: str, output: str | None, as_json: bool) -> None:
    from reliasym.study.sweeps import tables

    if as_json:
        curves = [{**vars(curve), "y": curve.y.tolist()} for curve in result.curves]
        print_json({"model": model, **vars(result), "x": result.x.tolist(), "curves": curves})
    elif output == "-":
        click.echo(tables.csv_text(result).encode(), nl=False)
    elif output is None:
        print_table(tables.rows(result))
