"""Options that several commands take, and the reading of their values."""

import re
from collections.abc import Sequence
from typing import TYPE_CHECKING

import click

from reliasym.cli.console import note
from reliasym.errors import InputError, shorten

if TYPE_CHECKING:
    from reliasym.model.model import Model

_MOST_WARNINGS = 20

model_argument = click.argument("source", metavar="MODEL")
case_option = click.option(
    "--case", metavar="NAME", help="The particular case. The default is the model's first."
)
set_option = click.option(
    "--set",
    "settings",
    metavar="NAME=VALUE",
    multiple=True,
    help="Give a parameter a value. May be repeated.",
)
measures_option = click.option(
    "--measure",
    "measures",
    metavar="NAME",
    multiple=True,
    help="A measure to give. May be repeated; the default is all.",
)
seed_option = click.option(
    "--seed", metavar="N", default="0", show_default=True, help="The seed of the random numbers."
)
small_option = click.option(
    "--small",
    metavar="NAME",
    multiple=True,
    help="Give leading terms as this parameter tends to 0. May be repeated.",
)
json_option = click.option("--json", "as_json", is_flag=True, help="Print JSON.")
force_option = click.option("--force", is_flag=True, help="Replace a file that reliasym did not generate.")
# A model file is there to be edited, so even one that reliasym wrote is never replaced unasked.
force_model_option = click.option("--force", is_flag=True, help="Replace the file if it exists.")


def open_model(source: str, settings: Sequence[str] = ()) -> "Model":
    """Loads a model, at any sizes that --set gives, and shows its warnings."""
    from reliasym.model.model import load, sized_for

    model = sized_for(load(source), assignments(settings))
    for warning in model.warnings[:_MOST_WARNINGS]:
        note(f"warning: {warning}")
    if len(model.warnings) > _MOST_WARNINGS:
        note(f"warning: and {len(model.warnings) - _MOST_WARNINGS} more")
    return model


def chosen_case(model: "Model", case: str | None) -> str | None:
    """The case for a numeric command. Says so if it is the first for want of a choice."""
    from reliasym.model.settings import numeric_case

    name = numeric_case(model, case)
    if case is None and name is not None:
        message = f"using the first case, {shorten(name)}"
        if len(model.cases) > 1:
            message += f"; choose with --case ({', '.join(map(shorten, model.cases))})"
        note(message)
    return name


def assignments(settings: Sequence[str]) -> dict[str, str]:
    """The values by name, from the NAME=VALUE texts of --set."""
    values: dict[str, str] = {}
    # As in PRISM, one option may set several. Any other comma stays in its value.
    pairs = (pair for text in settings for pair in re.split(r"[,;](?=\s*[^\W\d]\w*\s*=)", text))
    for setting in pairs:
        name, equals, value = setting.partition("=")
        if not equals or not name.strip():
            raise InputError(f"--set {shorten(setting)}: expected NAME=VALUE, as in --set alpha=0.05")
        if name.strip() in values:
            raise InputError(f"--set: {shorten(name.strip())} is given twice")
        values[name.strip()] = value
    return values


def number(text: str, option: str) -> float:
    """A number as people type it, such as 1e-3 or 1/3."""
    from reliasym.model.expressions import constant

    try:
        return float(constant(text))
    except InputError as error:
        raise InputError(f"{option}: {error}") from None


def whole_number(text: str, option: str) -> int:
    from reliasym.model.expressions import constant

    if not number(text, option).is_integer():
        raise InputError(f"{option}: expected a whole number")
    return int(constant(text))  # a long seed has more digits than a float
