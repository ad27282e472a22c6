"""The command `derive`."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import click

from reliasym.cli import options
from reliasym.cli.console import note, progress
from reliasym.outputs import check_replaceable, write_outputs


@contextmanager
def _seldom_collecting() -> Iterator[None]:
    """Formulas are many small objects and few cycles; searching them for cycles takes a quarter of a run."""
    thresholds = gc.get_threshold()
    gc.set_threshold(1_000_000)
    try:
        yield
    finally:
        gc.freeze()  # or all that was made would be searched at once, and again on exit
        gc.set_threshold(*thresholds)


@click.command()
@options.model_argument
@click.option(
    "--case",
    metavar="NAME",
    help="One particular case. The default is the general derivation and every case.",
)
@click.option(
    "-o", "--output", metavar="DIR", default="output", help="The folder to write to. The default is output."
)
@click.option("--pdf", is_flag=True, help="Also write NAME.pdf, with the TeX engine that is installed.")
@click.option("--html", is_flag=True, help="Also write NAME.html, which needs only a browser.")
@click.option("--docx", is_flag=True, help="Also write NAME.docx, for Word. It needs reliasym[docx].")
@click.option("--fragment", is_flag=True, help="Make NAME.tex a body for \\input, with no preamble.")
@click.option(
    "--measure", "measures", metavar="NAME", multiple=True, help="Derive only this measure. May be repeated."
)
@click.option("--all", "all_measures", is_flag=True, help="Derive every built-in measure too.")
@options.small_option
@click.option("--templates", metavar="DIR", type=Path, help="Templates to use in place of the bundled ones.")
@options.set_option
@click.option("--no-figures", is_flag=True, help="Leave out the plots that the model declares.")
@options.force_option
def derive(
    source: str,
    case: str | None,
    output: str,
    pdf: bool,
    html: bool,
    docx: bool,
    fragment: bool,
    measures: tuple[str, ...],
    all_measures: bool,
    small: tuple[str, ...],
    templates: Path | None,
    settings: tuple[str, ...],
    no_figures: bool,
    force: bool,
) -> None:
    """Write the derivation, and print the main formulas.

    The derivation goes to DIR/NAME.tex. It has the MTSF, the availability and the model's own measures.
    --set changes the values in the table and the figures; the formulas stay symbolic.

    \b
    Example:
      reliasym derive cold_standby --html
    """
    click.get_current_context().with_resource(_seldom_collecting())
    from reliasym.report import pages
    from reliasym.report.composing import derivation
    from reliasym.report.outline import outline
    from reliasym.report.summary import summary_text

    model = options.open_model(source, settings)
    if templates:
        pages.check_templates(templates)

    if docx:
        from reliasym.report.word.docx import find_pandoc, to_docx

        pandoc = find_pandoc()

    paths = {kind: Path(output, f"{model.name}.{kind}") for kind in ("tex", "html", "docx", "pdf")}
    if pdf:  # it is written last, and must not be refused once the rest has been
        check_replaceable(paths["pdf"], force)

    with progress(f"deriving {model.name}"):
        planned = outline(
            model, case, measures, options.assignments(settings), all_measures=all_measures, small=small
        )
        document = derivation(planned, figures=not no_figures)
        latex = pages.to_latex(document, fragment, templates)
        texts: dict[Path, str | bytes] = {paths["tex"]: latex}
        if html:
            texts[paths["html"]] = pages.to_html(document, templates=templates)
        if docx:
            texts[paths["docx"]] = to_docx(document, pandoc)
        summary = summary_text(planned)
    click.echo(summary)
    write_outputs(texts, force)
    for path in texts:
        note(f"wrote {path}")
    if pdf:
        from reliasym.report.pdf import compile_pdf

        with progress("running TeX"):
            whole = pages.to_latex(document, False, templates) if fragment else latex
            write_outputs({paths["pdf"]: compile_pdf(whole, templates)}, force)
        note(f"wrote {paths['pdf']}")
