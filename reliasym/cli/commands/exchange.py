"""The commands `export` and `import`."""

import re
from pathlib import Path

import click

from reliasym.cli import options
from reliasym.cli.console import note, progress
from reliasym.errors import InputError
from reliasym.outputs import write_outputs

_LANGUAGES = {".sm": "prism", ".prism": "prism", ".pm": "prism", ".dot": "dot", ".gv": "dot"}
_USUAL_SUFFIXES = {"prism": ".sm", "dot": ".dot"}


@click.command()
@options.model_argument
@options.case_option
@options.set_option
@click.option(
    "--format",
    "language",
    type=click.Choice(list(_USUAL_SUFFIXES), case_sensitive=False),
    help="The default goes by FILE's suffix, and is prism without one.",
)
@click.option("-o", "--output", metavar="FILE", help="The default is output/NAME.sm or output/NAME.dot.")
@options.force_option
def export(
    source: str,
    case: str | None,
    settings: tuple[str, ...],
    language: str | None,
    output: str | None,
    force: bool,
) -> None:
    """Write a model as a PRISM-language CTMC with a .props file beside it, or as a Graphviz graph."""
    from reliasym.exchange.dot import to_dot
    from reliasym.exchange.prism import to_prism
    from reliasym.model.settings import parameter_values

    model = options.open_model(source, settings)
    language = language or _LANGUAGES.get(Path(output or "").suffix.casefold() or ".sm")
    if language is None:
        raise InputError(
            f"{output}: name a file that ends in one of {', '.join(_LANGUAGES)}, or give --format"
        )
    path = Path(output or f"output/{model.name}{_USUAL_SUFFIXES[language]}")
    if language == "dot":
        files = {path: to_dot(model)}
    elif path.suffix == ".props" or not path.name:
        raise InputError(f"{path}: name the model's file, such as model.sm; the .props file goes beside it")
    else:
        case = options.chosen_case(model, case)
        with progress(f"expanding {model.name}"):
            written = to_prism(model, case, parameter_values(model, case, options.assignments(settings)))
        files = {path: written.model, path.with_suffix(".props"): written.properties}
    write_outputs(files, force)
    note(f"wrote {' and '.join(map(str, files))}")


@click.command("import")
@click.argument("file", type=click.Path(path_type=Path))
@click.option(
    "--failed",
    metavar="LABEL|EXPRESSION",
    help='The failed states. The default is the label "failed", or none.',
)
@click.option("--down", metavar="LABEL|EXPRESSION", help="States that are stopped but not failed.")
@click.option(
    "--initial", metavar="LABEL|EXPRESSION", help="The state to start in. The default is the file's."
)
@click.option(
    "--set",
    "--const",
    "settings",
    metavar="NAME=VALUE",
    multiple=True,
    help="An integer or Boolean constant's value, or a real one's default. Repeats, or takes A=1,B=2.",
)
@click.option("-o", "--output", metavar="FILE.toml", help="The default is NAME.toml.")
@click.option("--force", is_flag=True, help="Replace the file if it exists.")
def import_(
    file: Path,
    failed: str | None,
    down: str | None,
    initial: str | None,
    settings: tuple[str, ...],
    output: str | None,
    force: bool,
) -> None:
    """Turn a PRISM or JANI (.jani) CTMC into a model file. Needs stormpy."""
    from reliasym.exchange.importing import import_model

    # As in PRISM, one option may set several constants. Any other comma stays in its value.
    pairs = [pair for setting in settings for pair in re.split(r"[,;](?=\s*[^\W\d]\w*\s*=)", setting)]
    with progress(f"building {file.name}"):
        model = import_model(file, failed, down, options.assignments(pairs), initial)
    path = Path(output or f"{model.name}.toml")
    write_outputs({path: model.to_toml()}, force, ours=lambda _: False)
    note(f"wrote {path}: {len(model.states)} states")
    if unvalued := [name for name, parameter in model.parameters.items() if parameter.default is None]:
        note(f"no value yet for {', '.join(unvalued)}; numbers need one, in the file or by --set")
