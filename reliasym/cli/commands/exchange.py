"""The commands `export` and `import`."""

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
    help="The language. By default FILE's suffix decides, or else it is prism.",
)
@click.option(
    "-o", "--output", metavar="FILE", help="Where to write. The default is output/NAME.sm or output/NAME.dot."
)
@options.force_option
def export(
    source: str,
    case: str | None,
    settings: tuple[str, ...],
    language: str | None,
    output: str | None,
    force: bool,
) -> None:
    """Write a model for PRISM, Storm or Graphviz.

    For PRISM and Storm it is a CTMC, with a .props file beside it, so every clock must be phase-type.
    """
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
    help="An integer or Boolean constant's value, or a real one's default. May be repeated.",
)
@click.option("-o", "--output", metavar="FILE.toml", help="Where to write. The default is NAME.toml.")
@options.force_model_option
def import_(
    file: Path,
    failed: str | None,
    down: str | None,
    initial: str | None,
    settings: tuple[str, ...],
    output: str | None,
    force: bool,
) -> None:
    """Turn a PRISM or JANI (.jani) CTMC into a model file.

    It needs stormpy: pip install stormpy.
    """
    from reliasym.exchange.importing import import_model

    with progress(f"building {file.name}"):
        model = import_model(file, failed, down, options.assignments(settings), initial)
    path = Path(output or f"{model.name}.toml")
    write_outputs({path: model.to_toml()}, force, ours=lambda _: False)
    note(f"wrote {path}: {len(model.states)} states")
    if unvalued := [name for name, parameter in model.parameters.items() if parameter.default is None]:
        note(f"no value yet for {', '.join(unvalued)}; numbers need one, in the file or by --set")
