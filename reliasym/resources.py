"""The bundled models and templates: inside the package when installed, beside it in a checkout."""

from pathlib import Path

from reliasym.errors import InputError, unknown

CLAIMS_SUFFIX = ".claims.toml"
MODEL_SUFFIX = ".toml"

_PACKAGE = Path(__file__).parent
_ROOT = _PACKAGE / "_data" if (_PACKAGE / "_data").is_dir() else _PACKAGE.parent
MODELS = _ROOT / "models"
TEMPLATES = _ROOT / "templates"


def bundled(suffix: str = MODEL_SUFFIX) -> dict[str, Path]:
    """The bundled model files, or claims files, by name."""
    names = {path.name.removesuffix(suffix): path for path in sorted(MODELS.glob(f"*{suffix}"))}
    return {name: path for name, path in names.items() if "." not in name}


def locate(name: str | Path, suffix: str = MODEL_SUFFIX, folder: Path = Path()) -> Path:
    """The file that a user means: a path from `folder`, a bundled name, or a path less its suffix."""
    text = str(name).strip()
    path = folder / text
    known = bundled(suffix)
    try:
        for candidate in (path, known.get(text.casefold()), folder / f"{text}{suffix}"):
            if candidate is not None and candidate.is_file():
                return candidate
        if text and path.is_dir():
            raise InputError(f"{path} is a folder; name a file in it")
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    if Path(text).suffix or len(Path(text).parts) > 1:
        hint = f"; did you mean the bundled '{path.stem}'?" if path.stem in known else ""
        raise InputError(f"no such file: {path}{hint}")
    raise InputError(unknown("model", text, known))
