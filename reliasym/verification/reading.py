"""From the tables of a claims file to claims, noting every problem."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from reliasym import resources
from reliasym.errors import InputError, Problem
from reliasym.model.model import Model, load
from reliasym.text.document import read_document
from reliasym.text.fields import Field, check_format
from reliasym.verification.claims import Claim, Claims, Omission
from reliasym.verification.reading_claims import read_claim
from reliasym.verification.reading_formulas import FormulaReader

_KEYS = ("format", "model", "source", "note", "define", "symbols", "claims", "left_out")


def load_claims(name: str | Path) -> Claims:
    """Read a claims file, given by its path or by the name of a bundled model."""
    path = resources.locate(name, resources.CLAIMS_SUFFIX)
    document = read_document(path)
    stem = path.name.removesuffix(resources.MODEL_SUFFIX).removesuffix(".claims")
    try:
        if "states" in document.data and "claims" not in document.data:
            raise InputError("this is a model; verify takes a claims file, which names its model")
        return read_claims(document.data, stem, folder=path.parent)
    except InputError as error:
        raise InputError(*document.place(error.problems)) from None


def read_claims(
    data: Mapping[str, object], name: str, model: Model | None = None, folder: Path = Path()
) -> Claims:
    problems: list[Problem] = []
    top = Field(data, (), problems).keyed(*_KEYS)
    check_format(top["format"])
    model = model or _model(top["model"], folder)
    if model is None:
        raise InputError(*problems)
    reader = FormulaReader(model, top["define"], top["symbols"])
    entries = top["claims"].entries()
    if not entries:
        top["claims"].fail("there are no claims; add one under [[claims]], with a quantity and a formula")
    claims = [claim for at, entry in enumerate(entries, 1) for claim in _numbered(entry, at, reader)]
    left_out = tuple(map(_omission, top["left_out"].entries()))
    source, note = top["source"].text() or model.source, top["note"].text()
    if problems:
        raise InputError(*dict.fromkeys(problems))
    return Claims(name, source, note, reader.notation, tuple(claims), reader.pasted, left_out)


def _model(field: Field, folder: Path) -> Model | None:
    if not field.given:
        field.fail('the file names no model; add model = "NAME", a bundled name or a path from this file')
    if not (name := field.text()):
        if field.value == "":
            field.fail("name a bundled model, or a path from this file")
        return None
    path = field.attempt(lambda: resources.locate(name.replace("\\", "/"), folder=folder))
    try:
        return load(path) if path else None
    except InputError as error:  # these have their own file and line
        field.problems.extend(error.problems)
        return None


def _numbered(entry: Field, number: int, reader: FormulaReader) -> list[Claim]:
    """A claim without an id is known by its place."""
    claims = read_claim(entry, reader)
    rows = [f" [{row + 1}]" for row in range(len(claims))] if len(claims) > 1 else [""] * len(claims)
    return [replace(each, id=f"{each.id or number}{row}") for each, row in zip(claims, rows, strict=True)]


def _omission(entry: Field) -> Omission:
    keys = entry.keyed("id", "reason")
    if entry.is_table and not (keys["id"].given and keys["reason"].given):
        entry.fail("a formula that is left out needs an id and a reason")
    return Omission(keys["id"].text(), keys["reason"].text())
