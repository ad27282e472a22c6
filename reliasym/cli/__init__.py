"""The command line. Commands import the engine only when they run, so that help comes at once."""

import click

from reliasym.cli.commands.derive import derive
from reliasym.cli.commands.evaluate import evaluate, generate
from reliasym.cli.commands.exchange import export, import_
from reliasym.cli.commands.fit import fit
from reliasym.cli.commands.formula import formula
from reliasym.cli.commands.models import check, list_models, new
from reliasym.cli.commands.simulate import simulate
from reliasym.cli.commands.studies import break_even, optimize, sensitivity
from reliasym.cli.commands.sweep import sweep
from reliasym.cli.commands.uncertainty import uncertainty
from reliasym.cli.commands.verify import verify
from reliasym.cli.group import CommandGroup
from reliasym.version import __version__


@click.group(
    cls=CommandGroup, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100}
)
@click.version_option(__version__, prog_name="reliasym")
def main() -> None:
    """Derive MTSF, availability, busy periods and profit from a transition graph.

    MODEL is a file, or the name of a bundled model (see `reliasym list`). The exit status is 0 for success,
    1 if a claim fails or is undecided, and 2 for bad input. `reliasym COMMAND --help` explains a command.
    """


main.add_section("Start a model", list_models, new, check)
main.add_section("Derive and check formulas", derive, formula, verify)
main.add_section("Get numbers", evaluate, generate, simulate)
main.add_section("Study the parameters", sweep, sensitivity, break_even, optimize, uncertainty, fit)
main.add_section("Exchange with other tools", import_, export)
