"""Symbolic derivation of MTSF, availability, busy periods and profit for repairable systems."""

from importlib import import_module
from typing import TYPE_CHECKING

from reliasym.errors import InputError, ModelWarning, NoExactSolutionError, ReliasymError, TooLargeError
from reliasym.version import __version__

if TYPE_CHECKING:
    from reliasym.codegen.evaluators import evaluator, generate
    from reliasym.derivation.derivation import Derivation, derive
    from reliasym.model.model import Model, load

__all__ = [
    "Derivation",
    "InputError",
    "Model",
    "ModelWarning",
    "NoExactSolutionError",
    "ReliasymError",
    "TooLargeError",
    "__version__",
    "derive",
    "evaluator",
    "generate",
    "load",
]

# Imported on first use, so that the command line starts without SymPy.
_HOMES = {
    "Derivation": "derivation.derivation",
    "derive": "derivation.derivation",
    "evaluator": "codegen.evaluators",
    "generate": "codegen.evaluators",
    "Model": "model.model",
    "load": "model.model",
}


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module 'reliasym' has no attribute '{name}'")
    return getattr(import_module(f"reliasym.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return list(__all__)
