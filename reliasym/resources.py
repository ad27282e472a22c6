"""The bundled models and templates: inside the package when installed, beside it in a checkout."""

import warnings
from pathlib import Path

from reliasym.errors import InputError, ModelWarning, unknown

CLAIMS_SUFFIX = ".claims.toml"
MODEL_SUFFIX = ".toml"

_PACKAGE = Path(__file__).parent
_ROOT = _PACKAGE / "_data" if (_PACKAGE / "_data").is_dir() else _PACKAGE.parent
MODELS = _ROOT / "models"
TEMPLATES = _ROOT / "templates"

# Scripts rely on these names for the bundled files. Any other gives way to a user's file of that name,
# so that bundling a new model never changes what an existing script reads.
_RESERVED = (
    "age_replacement", "boiler", "cold_standby", "cold_standby_general", "guarantee_period",
    "main_and_associates", "proof_test", "tippler_conveyor", "tippler_erlang", "two_out_of_three",
    "warm_standby",
)  # fmt: skip


def bundled(suffix: str = MODEL_SUFFIX) -> dict[str, Path]:
    """The bundled model files, or claims files, by name."""
    names = {path.name.removesuffix(suffix): path for path in sorted(MODELS.glob(f"*{suffix}"))}
    return {name: path for name, path in names.items() if "." not in name}


def locate(name: str | Path, suffix: str = MODEL_SUFFIX, folder: Path = Path()) -> Path:
    """The file that a user means: a path from `folder`, with or without its suffix, or a bundled name."""
    text = str(name).strip()
    path, with_suffix = folder / text, folder / f"{text}{suffix}"
    known = bundled(suffix)
    namesake = known.get(text.casefold())
    try:
        if path.is_file():
            return path
        if with_suffix.is_file():
            if namesake is None or text.casefold() not in _RESERVED:
                return with_suffix
            if with_suffix.read_bytes() != namesake.read_bytes():
                message = f"{text} is the bundled file; for your own, write {with_suffix.name}"
                warnings.warn(message, ModelWarning, 3)
        if namesake:
            return namesake
        if text and path.is_dir():
            raise InputError(f"{path} is a folder; name a file in it")
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    if Path(text).suffix or len(Path(text).parts) > 1:
        hint = f"; did you mean the bundled '{path.stem}'?" if path.stem in known else ""
        raise InputError(f"no such file: {path}{hint}")
    raise InputError(unknown("model", text, known))
