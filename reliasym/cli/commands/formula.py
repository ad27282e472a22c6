"""The command `formula`."""

import click

from reliasym.cli import options
from reliasym.cli.console import note, progress

_LANGUAGES = ("text", "latex", "python", "mathematica", "maple", "matlab")


@click.command()
@options.model_argument
@click.argument("measure")
@click.option("--case", metavar="NAME", help="A particular case. The default is the general model.")
@click.option(
    "--level",
    default="parameters",
    metavar="LEVEL",
    help="What the formula is written in: kernel (p_ij and mu_i), transforms (rates and g*), "
    "parameters (the default) or sizes (for every size of a model from rules).",
)
@options.small_option
@click.option(
    "--as",
    "language",
    type=click.Choice(_LANGUAGES, case_sensitive=False),
    default="text",
    help="The language. The default is text, which can be pasted into a claim.",
)
@options.set_option
def formula(
    source: str,
    measure: str,
    case: str | None,
    level: str,
    small: tuple[str, ...],
    language: str,
    settings: tuple[str, ...],
) -> None:
    """Print one formula, for a paper or for another program.

    --set changes a size, or the values at which the error of a leading term is given.

    \b
    Examples:
      reliasym formula cold_standby_general mtsf --as latex
      reliasym formula cold_standby_general unavailability --small lambda
    """
    from reliasym.derivation_api import derive

    model = options.open_model(source, settings)
    with progress(f"deriving {measure}"):
        derivation = derive(model, case, values=options.assignments(settings))
        excerpt = derivation._excerpt(measure, level, small)
        written = excerpt.written(language)
    if language in ("text", "latex"):  # the others have them as comments
        for remark in excerpt.remarks:
            note(remark)
    click.echo(written)
