"""The commands `eval` and `generate`."""

import re
from pathlib import Path
from typing import Any

import click

import reliasym
from reliasym.cli import options
from reliasym.cli.console import note, print_json, print_table, progress
from reliasym.errors import InputError
from reliasym.outputs import write_outputs


@click.command("eval")
@options.model_argument
@options.case_option
@options.set_option
@click.option(
    "--time", "times", metavar="T", multiple=True, help="Also give the measures at time T. May be repeated."
)
@click.option(
    "--measure",
    "extra",
    metavar="NAME",
    multiple=True,
    help="Also give a result that is not printed by default, such as life_90. May be repeated.",
)
@click.option(
    "--until-failure",
    is_flag=True,
    help="Also give totals up to the first failure, and the chance of each failed state.",
)
@options.json_option
def evaluate(
    source: str,
    case: str | None,
    settings: tuple[str, ...],
    times: tuple[str, ...],
    extra: tuple[str, ...],
    until_failure: bool,
    as_json: bool,
) -> None:
    """Print the values of the measures.

    \b
    Example:
      reliasym eval cold_standby_general --case fixed --set lambda=0.02 --time 100
    """
    from reliasym.codegen.evaluators import Numbers
    from reliasym.study.outcomes import named_measures
    from reliasym.study.snapshots import passage_measures, snapshots

    model = options.open_model(source, settings)
    case = options.chosen_case(model, case)
    instants = [_instant(time) for time in times]
    names = named_measures(model, extra, bool(times))
    with progress(f"solving {model.name}"):
        numbers = Numbers.of(model, case, options.assignments(settings))
        measures, shares = numbers.measures_and_shares()
        result: dict[str, Any] = {
            "model": model.name,
            "case": case,
            "parameters": {name: float(value) for name, value in numbers.point.items()},
            "measures": measures,
            "states": shares,
        }
        if as_json and numbers.analysis.has_overlaps:
            result["error"] = numbers.call("estimated_errors")
        result["measures"] |= passage_measures(numbers, names, until_failure)
        transient = snapshots(numbers, instants, names)
    if as_json:
        print_json({**result, "transient": transient})
    else:
        _print_values(result, transient)


def _instant(text: str) -> float:
    try:
        return options.number(text, "--time")
    except InputError as error:
        if "," not in text and ":" not in text:
            raise
        raise InputError(f"{error}. For several times, repeat --time or use `reliasym sweep`") from None


def _print_values(result: dict[str, Any], transient: list[dict[str, Any]]) -> None:
    print_table([("measure", "value"), *result["measures"].items()])
    click.echo()
    print_table([("state", "share of time"), *result["states"].items()])
    if not transient:
        return
    labels = {"point": "{} at t", "cumulative": "{} over (0, t]", "states": "P({}) at t"}
    rows = [
        (name, *(at[name] for at in transient)) for name in transient[0] if name not in (*labels, "error")
    ]
    for group, label in labels.items():
        names = (name for name in transient[0][group] if (group, name) != ("point", "availability"))
        rows += [(label.format(name), *(at[group][name] for at in transient)) for name in names]
    click.echo()
    print_table(rows)


@click.command()
@options.model_argument
@options.case_option
@options.set_option
@click.option(
    "-o",
    "--output",
    metavar="FILE.py",
    help="Where to write. The default is output/NAME.py; - is standard output.",
)
@click.option(
    "--measure",
    "measures",
    metavar="NAME",
    multiple=True,
    help="Write only what this measure needs, for a shorter module. May be repeated.",
)
@click.option(
    "--backend",
    type=click.Choice(["numpy", "numba"]),
    default="numpy",
    help="With numba the module compiles its formulas. The default is numpy.",
)
@options.force_option
def generate(
    source: str,
    case: str | None,
    settings: tuple[str, ...],
    output: str | None,
    measures: tuple[str, ...],
    backend: str,
    force: bool,
) -> None:
    """Write a Python module that evaluates the measures.

    The module takes arrays, and does not need reliasym. --set changes its defaults.

    \b
    Example:
      reliasym generate cold_standby_general --measure mtsf -o pair.py
    """
    from reliasym.codegen.evaluators import has_numba

    model = options.open_model(source, settings)
    case = options.chosen_case(model, case)
    with progress(f"solving {model.name}"):
        values = options.assignments(settings)
        text = reliasym.generate(model, case, values=values, measures=measures, backend=backend)
    if backend == "numba" and not has_numba():
        note("warning: the module needs Numba, which is not installed here: pip install numba")
    if output == "-":
        click.echo(text.encode(), nl=False)
        return
    importable = re.sub(r"\W|^(?=\d)", "_", model.name)
    path = Path(output or f"output/{importable}.py")
    write_outputs({path: text}, force)
    note(f"wrote {path}")
