"""The command `verify`."""

from pathlib import Path

import click

from reliasym.cli import options
from reliasym.cli.console import note, print_json, progress
from reliasym.errors import InputError
from reliasym.outputs import write_outputs


@click.command()
@click.argument("source", metavar="CLAIMS")
@click.option("--model", metavar="MODEL", help="The model that a manuscript is about.")
@options.json_option
@click.option("-o", "--output", metavar="DIR", help="Also write the errata report, DIR/NAME.errata.tex.")
@options.force_option
def verify(source: str, model: str | None, as_json: bool, output: str | None, force: bool) -> None:
    """Give a verdict on each published formula.

    CLAIMS is a claims file, the name of a bundled paper, or with --model a manuscript in LaTeX or Markdown.
    The exit status is 2 if something cannot be read, and otherwise 1 unless every claim holds.

    \b
    Examples:
      reliasym verify boiler
      reliasym verify paper.tex --model pumps.toml
    """
    from reliasym.verification.judging import judge
    from reliasym.verification.loading import load_source

    with progress(f"verifying {Path(source).name}"):
        claims = load_source(source, model)
        verdicts = judge(claims)
        if output is not None:
            path = Path(output) / f"{claims.name}.errata.tex"
            write_outputs({path: verdicts.errata()}, force)
            note(f"wrote {path}")
    if as_json:
        print_json(verdicts.as_dict())
    else:
        click.echo(str(verdicts))
    if claims.problems:
        raise InputError(*claims.problems)
    if claims.unread:
        raise InputError(
            f"{len(claims.unread)} of the manuscript's equations could not be read; they are listed as unread"
        )
    if not claims.claims:
        raise InputError("the manuscript has no equation for a quantity of the model; [symbols] can name one")
    click.get_current_context().exit(0 if verdicts else 1)
