"""The command `fit`."""

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING

import click

import reliasym
from reliasym.cli import options, ranges
from reliasym.cli.console import note, print_json, print_table, progress, rounded
from reliasym.errors import shorten
from reliasym.outputs import check_replaceable

if TYPE_CHECKING:
    from reliasym.study.fitting.results import Estimated, Estimates


@click.command()
@options.model_argument
@click.argument("data", metavar="DATA")
@options.measures_option
@ranges.time_option
@click.option(
    "--confidence",
    metavar="P",
    default="0.95",
    show_default=True,
    help="The confidence level of each interval.",
)
@click.option("--draw", metavar="NAME=LAW", multiple=True, help="A prior distribution. May be repeated.")
@options.seed_option
@click.option(
    "--decimal", type=click.Choice(["point", "comma"]), help="The decimal mark, if the data leaves it open."
)
@click.option("--sheet", metavar="NAME", help="The sheet to read, if several have data.")
@options.case_option
@options.set_option
@click.option("-o", "--output", metavar="FILE.toml", help="Write the model with the estimates as defaults.")
@options.force_option
@options.json_option
def fit(
    source: str,
    data: str,
    measures: tuple[str, ...],
    time: str | None,
    confidence: str,
    draw: tuple[str, ...],
    seed: str,
    decimal: str | None,
    sheet: str | None,
    case: str | None,
    settings: tuple[str, ...],
    output: str | None,
    force: bool,
    as_json: bool,
) -> None:
    """Estimate the parameters and measures from observed times.

    DATA is a CSV or .xlsx file with the columns `of` (a clock, or a parameter that is a rate), `time` and,
    optionally, `censored`.

    \b
    Examples:
      reliasym fit cold_standby_general log.csv -o fitted.toml
      reliasym fit cold_standby_general log.csv --draw "lambda=gamma(2, 100)"
    """
    if output is not None:
        check_replaceable(Path(output), force, ours=lambda _: False)
    model = options.open_model(source, settings)
    case = options.chosen_case(model, case)
    with progress(f"fitting {model.name}"):
        result = reliasym.fit(
            model,
            data,
            measures,
            draw=ranges.by_name(draw, "--draw", '"lambda=gamma(3, 100)"'),
            confidence=options.number(confidence, "--confidence"),
            time=ranges.optional_time(time),
            seed=options.whole_number(seed, "--seed"),
            decimal=decimal,
            sheet=sheet,
            case=case,
            values=options.assignments(settings),
        )
    if as_json:
        print_json(
            {"model": model.name, **{key: value for key, value in vars(result).items() if key != "original"}}
        )
    else:
        _print_fit(result)
    if output is not None:
        result.save(output, force=force)
        note(f"wrote {output}")


def _print_fit(result: "Estimates") -> None:
    print_table(
        [("of", "observed", "censored"), *((name, n.ended, n.censored) for name, n in result.data.items())]
    )
    is_posterior = result.method == "posterior"
    kind = "posterior means, with central" if is_posterior else "maximum likelihood, with profile"
    click.echo(f"\n{kind} {100 * result.confidence:g}% intervals")
    _print_estimates("parameter", result.parameters, is_posterior)
    if result.measures:
        click.echo()
        _print_estimates("measure", result.measures, is_posterior)
    if len(result.cases) > 1:
        click.echo()
        rows = [
            (
                fit.case,
                *("-" if x is None else f"{x:.7g}" for x in (fit.fitted, fit.log_likelihood, fit.aic)),
                fit.note,
            )
            for fit in result.cases
        ]
        print_table([("case", "fitted", "log-likelihood", "AIC", ""), *rows])
    notes = list(result.notes)
    if result.held:
        held = ", ".join(f"{shorten(name)} = {value:.10g}" for name, value in result.held.items())
        notes.append(f"not fitted, and taken as exact: {held}")
    if notes:
        click.echo("\n" + "\n".join(f"note: {text}" for text in notes))


def _print_estimates(heading: str, estimates: Mapping[str, "Estimated"], has_median: bool) -> None:
    rows = [(heading, "estimate", "low", "high", "median", "")]
    for name, found in estimates.items():
        low, high, estimate, median = rounded(found.low, found.high, found.estimate, found.median)
        rows.append((name, estimate, low, high, median, found.note))
    print_table(rows if has_median else [(*row[:4], row[5]) for row in rows])
