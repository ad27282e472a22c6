"""The command `simulate`."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import click

import reliasym
from reliasym.cli import options
from reliasym.cli.console import note, print_json, print_table, progress, rounded
from reliasym.cli.deadline import OutOfTime, deadline
from reliasym.errors import InputError, NoExactSolutionError, TooLargeError

if TYPE_CHECKING:
    from reliasym.model.model import Model
    from reliasym.simulation.intervals import Estimate
    from reliasym.simulation.simulator import Simulation

_LETTERS = {"reliability": "R", "availability": "A"}  # of the curves
_CurveValues = Mapping[tuple[str, float], float]  # by the curve's name and the time


@click.command()
@options.model_argument
@options.case_option
@options.set_option
@options.seed_option
@click.option(
    "--replications", metavar="N", default="1000", show_default=True, help="The number of independent runs."
)
@click.option(
    "--horizon", metavar="T", help="The time that a run averages over. By default pilot runs choose it."
)
@click.option(
    "--confidence",
    metavar="P",
    default="0.99",
    show_default=True,
    help="The confidence level of each interval.",
)
@click.option(
    "--time", "times", metavar="T", multiple=True, help="Also estimate R(T) and A(T). May be repeated."
)
@click.option(
    "--wait",
    metavar="SECONDS",
    default="10",
    show_default=True,
    help="How long to wait for the derived values; 0 skips them.",
)
@options.json_option
def simulate(
    source: str,
    case: str | None,
    settings: tuple[str, ...],
    seed: str,
    replications: str,
    horizon: str | None,
    confidence: str,
    times: tuple[str, ...],
    wait: str,
    as_json: bool,
) -> None:
    """Estimate the measures by simulation, beside the derived values if there are any.

    \b
    Example:
      reliasym simulate boiler --case fixed_patience --time 10
    """
    model = options.open_model(source, settings)
    case, values = options.chosen_case(model, case), options.assignments(settings)
    seconds = options.number(wait, "--wait")
    if seconds < 0:
        raise InputError("--wait: expected a number of seconds, 0 or more")
    result = reliasym.simulate(
        model,
        case=case,
        values=values,
        seed=options.whole_number(seed, "--seed"),
        replications=options.whole_number(replications, "--replications"),
        horizon=None if horizon is None else options.number(horizon, "--horizon"),
        confidence=options.number(confidence, "--confidence"),
        times=[options.number(time, "--time") for time in times],
        progress=True,
    )
    exact, curves = _derived(model, case, values, [instant.t for instant in result.transient], seconds)
    for warning in result.warnings:
        note(f"warning: {warning}")
    if as_json:
        print_json({"model": model.name, **_as_json(result, exact, curves)})
    else:
        _print_estimates(result, exact, curves)


def _derived(
    model: "Model", case: str | None, values: Mapping[str, str], times: Sequence[float], seconds: float
) -> tuple[Mapping[str, float], _CurveValues]:
    """The derived measures and curves, as far as they can be had within the seconds."""
    from reliasym.codegen.evaluators import Numbers

    exact: dict[str, float] = {}
    curves: dict[tuple[str, float], float] = {}
    if not seconds:
        return exact, curves
    try:
        with progress(f"solving {model.name}"), deadline(seconds):
            numbers = Numbers.of(model, case, values)
            exact = numbers.call("evaluate")
            for name, function in (("reliability", "reliability"), ("availability", "point_availability")):
                found = numbers.curves([function], times)[0].value if times else []
                curves |= {(name, t): value for t, value in zip(times, found, strict=True)}
    except (NoExactSolutionError, TooLargeError) as error:
        note(f"no derived values: {str(error).splitlines()[0].removesuffix(':')}")
    except OutOfTime:
        missing = "curves" if exact else "values"
        note(f"no derived {missing}: they take more than {seconds:g} s; --wait allows longer")
    return exact, curves


def _as_json(result: "Simulation", exact: Mapping[str, float], curves: _CurveValues) -> dict[str, Any]:
    measures = {name: {**vars(found), "exact": exact.get(name)} for name, found in result.measures.items()}
    transient = []
    for instant in result.transient:
        row: dict[str, Any] = {"t": instant.t}
        for name in _LETTERS:
            row[name] = {**vars(getattr(instant, name)), "exact": curves.get((name, instant.t))}
        transient.append(row)
    return {**vars(result), "measures": measures, "transient": transient}


def _print_estimates(result: "Simulation", exact: Mapping[str, float], curves: _CurveValues) -> None:
    rows = [_row(name, found, exact.get(name)) for name, found in result.measures.items()]
    rows += [
        _row(f"{letter}({instant.t:g})", getattr(instant, name), curves.get((name, instant.t)))
        for instant in result.transient
        for name, letter in _LETTERS.items()
    ]
    click.echo(
        f"{result.replications} replications, horizon {result.horizon:.4g}, seed {result.seed}, "
        f"{100 * result.confidence:g}% confidence\n"
    )
    table = [("measure", "estimate", "low", "high", "exact", ""), *rows]
    print_table(table if exact else [row[:4] for row in table])
    if any(remark for *_, remark in rows):
        note(f"by chance, up to {100 * (1 - result.confidence):.3g}% of intervals miss; try another --seed")


def _row(name: str, found: "Estimate", exact: float | None) -> tuple[str, ...]:
    low, high, estimate, derived = rounded(found.low, found.high, found.estimate, exact)
    return (
        name,
        estimate,
        low,
        high,
        derived,
        "" if exact is None or exact in found else "outside the interval",
    )
