"""The commands `list`, `new` and `check`."""

from collections import Counter
from pathlib import Path
from typing import TYPE_CHECKING

import click

import reliasym
from reliasym import resources
from reliasym.cli import options
from reliasym.cli.console import note, print_json, print_table
from reliasym.errors import NoExactSolutionError, shorten
from reliasym.outputs import write_outputs

if TYPE_CHECKING:
    from reliasym.model.model import Model

_MOST_LISTED = 200  # states that come from rules


@click.command("list")
@options.json_option
def list_models(as_json: bool) -> None:
    """Show the bundled models."""
    import tomllib

    with_claims = resources.bundled(resources.CLAIMS_SUFFIX)
    models = []
    for name, path in resources.bundled().items():
        data = tomllib.loads(path.read_text(encoding="utf-8"))
        models.append(
            {
                "name": name,
                "title": data["title"],
                "states": len(data.get("states", ())),
                "cases": list(data.get("cases", ())),
                "claims": name in with_claims,
                "path": str(path),
            }
        )
    if as_json:
        for model in models:  # unfolding rules needs SymPy, which the table does not wait for
            model["states"] = model["states"] or len(reliasym.load(model["name"]).states)
        print_json({"models": models})
        return
    rows = [
        (model["name"], model["states"] or "by size", "yes" if model["claims"] else "", model["title"])
        for model in models
    ]
    print_table([("model", "states", "claims", "title"), *rows])


@click.command()
@click.argument("file", default="model.toml")
@click.option("--from", "original", metavar="MODEL", help="Start from a copy of this bundled model.")
@options.force_model_option
def new(file: str, original: str | None, force: bool) -> None:
    """Write a short commented model to start from.

    The default FILE is model.toml.
    """
    path = Path(file if file.casefold().endswith(".toml") else f"{file}.toml")
    starter = resources.locate(original) if original else resources.TEMPLATES / "new_model.toml"
    write_outputs({path: starter.read_bytes()}, force, ours=lambda _: False)
    typed = f'"{path}"' if " " in str(path) else path
    note(f"wrote {path}; next: reliasym check {typed}")


@click.command()
@options.model_argument
@click.option("--case", metavar="NAME", help="Check only this case.")
@options.set_option
@click.option("--unfold", metavar="FILE.toml", help="Write the model with its states in place of its rules.")
@options.force_model_option
def check(source: str, case: str | None, settings: tuple[str, ...], unfold: str | None, force: bool) -> None:
    """Validate a model, and show its regeneration points.

    It also counts the states, and says how each case is solved, or why it cannot be.
    """
    from reliasym.model.parts import sizes_text
    from reliasym.model.settings import find_name, parameter_values

    model = options.open_model(source, settings)
    cases = [find_name("case", case, model.cases)] if case else [None, *model.cases]
    for name in cases if settings else ():  # loading has checked the defaults
        parameter_values(model, name, options.assignments(settings))
    transitions = sum(len(state.transitions) for state in model.states.values())
    sizes = f", for {sizes_text(model)}" if model.sizes else ""
    click.echo(
        f"{shorten(model.name)}: valid; {len(model.states)} states, {transitions} transitions{sizes}\n"
    )
    if unfold is not None:
        write_outputs({Path(unfold): model.to_toml(unfolded=True)}, force, ours=lambda _: False)
        note(f"wrote {unfold}")
    _print_structure(model)
    click.echo()
    for name in cases:
        heading = "In general" if name is None else f"Case {shorten(name)}"
        click.echo(f"{heading}: {_method(model, name)}")


def _print_structure(model: "Model") -> None:
    from reliasym.model.parts import kept_clocks
    from reliasym.process.epochs import entry_kinds

    if model.rules and len(model.states) > _MOST_LISTED:
        statuses = Counter(state.status for state in model.states.values())
        print_table([("status", "states"), *statuses.items()])
        return
    kinds = entry_kinds(model)
    rows = [
        (name, state.status, ", ".join(state.clocks), kinds[name]) for name, state in model.states.items()
    ]
    print_table([("state", "status", "clocks", "entered as"), *rows])
    lines = (
        f"{clock} keeps its age on {shorten(arc.source)} -> {shorten(arc.target)}"
        for arc in model.transitions
        for clock in kept_clocks(model.states, arc)
    )
    if kept := "\n".join(dict.fromkeys(lines)):
        click.echo(f"\n{kept}")


def _method(model: "Model", case: str | None) -> str:
    """How the case is solved, or why it cannot be."""
    from reliasym.derivation.analysis import plan_for

    try:
        return plan_for(model, case).summary
    except NoExactSolutionError as error:
        return str(error)
