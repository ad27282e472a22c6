"""The command `uncertainty`."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

import click

import reliasym
from reliasym.cli import options, ranges
from reliasym.cli.console import note, print_json, print_table, progress, rounded

if TYPE_CHECKING:
    from reliasym.study.uncertain.results import Spread, Spreads


@click.command()
@options.model_argument
@click.option("--between", metavar="NAME=LOW:HIGH", multiple=True, help="An interval. May be repeated.")
@click.option(
    "--fuzzy",
    metavar="NAME=A,B,C[,D]",
    multiple=True,
    help="A triangular or trapezoidal number. May be repeated.",
)
@click.option("--draw", metavar="NAME=LAW", multiple=True, help="A distribution. May be repeated.")
@options.measures_option
@ranges.time_option
@click.option(
    "--cuts",
    metavar="N",
    default="11",
    show_default=True,
    help="The number of membership levels, from 0 to 1.",
)
@click.option(
    "--confidence",
    metavar="P",
    default="0.95",
    show_default=True,
    help="The share of draws within the interval.",
)
@click.option("--samples", metavar="N", help="The number of draws. By default a cheap model gets more.")
@options.seed_option
@options.case_option
@options.set_option
@click.option("-o", "--output", metavar="FILE", help="Also draw the result, as a .png, .pdf or .svg file.")
@options.force_option
@options.json_option
def uncertainty(
    source: str,
    between: tuple[str, ...],
    fuzzy: tuple[str, ...],
    draw: tuple[str, ...],
    measures: tuple[str, ...],
    time: str | None,
    cuts: str,
    confidence: str,
    samples: str | None,
    seed: str,
    case: str | None,
    settings: tuple[str, ...],
    output: str | None,
    force: bool,
    as_json: bool,
) -> None:
    """Carry intervals, fuzzy numbers or distributions to the measures.

    \b
    Examples:
      reliasym uncertainty warm_standby --between mu=0.2:1
      reliasym uncertainty warm_standby --fuzzy mu=0.2,0.5,1 --measure mtsf -o mtsf.png
      reliasym uncertainty warm_standby --draw "mu=gamma(3, 6)"
    """
    from reliasym.study.arguments import file_kind

    if output is not None:
        file_kind(output)
    intervals = ranges.by_name(between, "--between", "lambda=0.01:0.02")
    shapes = ranges.by_name(fuzzy, "--fuzzy", "lambda=0.01,0.02,0.04")
    model = options.open_model(source)
    case = options.chosen_case(model, case)
    with progress(f"solving {model.name}"):
        result = reliasym.uncertainty(
            model,
            measures,
            between={name: ranges.bounds(text, "--between") for name, text in intervals.items()},
            fuzzy={name: ranges.listed(text, "--fuzzy") for name, text in shapes.items()},
            draw=ranges.by_name(draw, "--draw", '"lambda=gamma(3, 100)"'),
            cuts=options.whole_number(cuts, "--cuts"),
            confidence=options.number(confidence, "--confidence"),
            samples=None if samples is None else options.whole_number(samples, "--samples"),
            seed=options.whole_number(seed, "--seed"),
            time=ranges.optional_time(time),
            case=case,
            values=options.assignments(settings),
        )
    if output is not None:
        result.save(output, title=model.title or model.name, force=force)
        note(f"wrote {output}")
    if as_json:
        print_json({"model": model.name, **vars(result)})
        return
    if result.samples is None:
        _print_ranges(result.measures)
    else:
        _print_distributions(result)
    _print_cuts(result.measures)
    _print_notes(result)


def _print_ranges(measures: Mapping[str, "Spread"]) -> None:
    rows = [
        (
            name,
            *rounded(spread.low, spread.high),
            _how(spread.proved),
            _at(spread.low_at),
            _at(spread.high_at),
        )
        for name, spread in measures.items()
    ]
    print_table([("measure", "low", "high", "range", "low at", "high at"), *rows])


def _how(is_proved: bool | None) -> str:
    return "proved" if is_proved else "searched"


def _at(point: Mapping[str, float] | None) -> str:
    return ", ".join(f"{name}={value:.6g}" for name, value in (point or {}).items())


def _print_distributions(result: "Spreads") -> None:
    click.echo(f"{result.samples} draws, seed {result.seed}, central {100 * (result.confidence or 0):g}%\n")
    rows = [
        (
            name,
            *rounded(spread.low, spread.high, spread.median, spread.mean),
            *(
                f"{size:.{digits}g}".replace("nan", "-")
                for size, digits in ((spread.mean_error, 2), (spread.deviation, 3))
            ),
        )
        for name, spread in result.measures.items()
    ]
    print_table([("measure", "low", "high", "median", "mean", "error of mean", "deviation"), *rows])
    first = next(iter(result.measures.values()))
    if first.mean_low is not None:
        click.echo()
        means = [
            (name, *rounded(spread.mean_low, spread.mean_high)) for name, spread in result.measures.items()
        ]
        print_table([("measure", "least mean", "greatest mean"), *means])
    if len(first.shares or ()) > 1:
        click.echo("\nshares of the variance: alone, and in brackets with interactions")
        shares = [(name, *_shares(spread)) for name, spread in result.measures.items()]
        print_table([("measure", *(first.shares or ()), "error"), *shares])


def _shares(spread: "Spread") -> list[str]:
    pairs = zip((spread.shares or {}).values(), (spread.total_shares or {}).values(), strict=True)
    cells = [f"{alone:.0%} ({total:.0%})" if total >= 0 else "-" for alone, total in pairs]
    return [*cells, f"{spread.shares_error:.0%}".replace("nan%", "-")]


def _print_cuts(measures: Mapping[str, "Spread"]) -> None:
    for name, spread in measures.items():
        if spread.cuts:
            click.echo()
            rows = [
                (f"{cut.alpha:.4g}", *rounded(cut.low, cut.high), _how(cut.proved)) for cut in spread.cuts
            ]
            print_table([("membership", f"{name} low", "high", "range"), *rows])


def _print_notes(result: "Spreads") -> None:
    """On standard output, so that they stay with the result."""
    notes = [
        *result.notes,
        *(f"{name}: {found.note}" for name, found in result.measures.items() if found.note),
    ]
    if any(spread.mean_low is not None for spread in result.measures.values()):
        notes.append("the median, mean and deviation are for the middle of the intervals")
    if result.timed:
        count = result.measures[result.timed[0]].samples
        fewer = "" if count == result.samples else f", from {count} draws"
        notes.append(f"at t = {result.time:g}{fewer}: {', '.join(result.timed)}")
    if any(spread.proved is False for spread in result.measures.values()):
        notes.append("a range that was searched for is reached, but may miss a narrow extreme elsewhere")
    if notes:
        click.echo("\n" + "\n".join(f"note: {text}" for text in notes))
