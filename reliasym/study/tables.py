"""A sweep as rows, and as a CSV file."""

import csv
import hashlib
import io
from pathlib import Path

from reliasym.errors import shorten
from reliasym.outputs import MARK, write_outputs
from reliasym.study.sweeps import Curve, Sweep


def distinctions(sweep: Sweep, curve: Curve, family_name: str | None, digits: int = 12) -> list[str]:
    """What sets a curve apart from the others of its measure."""
    case = [shorten(str(curve.case))] * (len({each.case for each in sweep.curves}) > 1)
    return case + ([f"{family_name} = {curve.family_value:.{digits}g}"] if family_name else [])


def rows(sweep: Sweep) -> list[list[str] | list[float]]:
    """A heading, then a row for each point. Every heading starts with an identifier."""
    heading = [sweep.along or "t"]
    for curve in sweep.curves:
        details = ", ".join(distinctions(sweep, curve, sweep.family))
        heading.append(f"{curve.measure} ({details})" if details else curve.measure)
    columns = [sweep.x.tolist(), *(curve.y.tolist() for curve in sweep.curves)]
    return [heading, *map(list, zip(*columns, strict=True))]


def csv_text(sweep: Sweep) -> str:
    """No cell starts with users' free text, so none is a formula, even where ";" separates cells."""
    heading, *numbers = rows(sweep)
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(
        [[str(each).replace(";", " ") for each in heading], *numbers]
    )
    return text.getvalue()


def write_csv(sweep: Sweep, path: Path, force: bool) -> None:
    """CSV has no comments, so the mark goes in a hidden file beside it, with a checksum.

    A table is ours only while it matches the checksum: once edited, it is the user's.
    """
    text, receipt = csv_text(sweep), path.with_name(f".{path.name}.reliasym")
    content = text.encode("utf-8" if text.isascii() else "utf-8-sig")  # Excel needs the mark to show λ

    def ours(found: bytes) -> bool:
        if found == content or found.startswith(f"{MARK}: sha256 ".encode()):
            return True
        return receipt.is_file() and receipt.read_bytes() == _receipt(found)

    write_outputs({path: content, receipt: _receipt(content)}, force, ours)


def _receipt(content: bytes) -> bytes:
    return f"{MARK}: sha256 {hashlib.sha256(content).hexdigest()}\n".encode()
