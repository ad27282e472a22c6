"""A PRISM or JANI CTMC as a model. Storm reads the file and builds the chain."""

import json
import subprocess
import sys
import tempfile
import warnings
from collections.abc import Mapping
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from sympy import Expr, Symbol

from reliasym import limits
from reliasym.errors import InputError, ModelWarning, Problem, TooLargeError, shorten, unknown
from reliasym.model.expressions import constant, resolver, to_sympy
from reliasym.model.model import Model
from reliasym.model.parts import BUILT_IN_MEASURES, STATUSES, TIME_MEASURES
from reliasym.text.names import Names, UniqueNames, is_name
from reliasym.text.parser import parse


def import_model(
    path: Path, failed: str | None, down: str | None, constants: Mapping[str, str], initial: str | None = None
) -> Model:
    """The model of the CTMC in a file, with `constants` for those that it leaves open. Raises InputError.

    `failed`, `down` and `initial` are labels or expressions.
    Without `failed`, the labels "failed" and "down" are used if the file has them.
    """
    given = {"down": down, "failed": failed, "initial": initial}
    selections = {role: text.strip() for role, text in given.items() if text}
    chain = _ask_storm(path, {"path": str(path), "constants": dict(constants), "selections": selections})
    labels = {
        name: set(states) for name, states in chain["labels"].items() if is_name(name) and name != "init"
    }
    start = _initial_state(chain, selections.get("initial"))
    statuses = _statuses(chain, selections)
    names = UniqueNames([*BUILT_IN_MEASURES, *TIME_MEASURES])
    renamed = {name: names.claim(name, name) for name in chain["parameters"]}
    resolve = resolver(Names(renamed))
    symbols = {Symbol(name): Symbol(new) for name, new in renamed.items()}

    @cache  # a large chain has few distinct rates
    def value(text: str) -> Expr:
        return to_sympy(parse(text, functions=()), resolve).xreplace(symbols)

    states = {
        f"S{state}": {
            "status": statuses.get(state, "up"),
            "about": chain["valuations"][state],
            "tags": [name for name, members in labels.items() if state in members and name not in STATUSES],
            "transitions": [{"to": f"S{to}", "rate": value(rate)} for to, rate in row if to != state],
        }
        for state, row in enumerate(chain["rates"])
    }
    # An action's reward times its rate is a reward per unit time, with the same expected totals.
    measures = {}
    for name, rates in chain["rewards"].items():
        weights = {f"S{state}": weight for state, rate in enumerate(rates) if (weight := value(rate)) != 0}
        measures[names.claim(("reward", name), name or "reward")] = {"time_in": weights} if weights else 0
    parameters = {new: _parameter(constants.get(name)) for name, new in renamed.items()}
    return Model(
        path.stem,
        title=f"Imported from {path.name}",
        parameters=parameters,
        states=states,
        initial=f"S{start}",
        measures=measures,
    )


def _parameter(default: str | None) -> dict[str, object]:
    """The table that declares a real constant as a parameter."""
    if default is None:
        return {}
    number = constant(default)
    return {"value": number, "kind": "real" if number < 0 else "positive"}


def _selected(chain: Mapping[str, Any], role: str, text: str) -> list[int]:
    """The states that a label or an expression stands for."""
    if role in chain["selected"]:
        return list(chain["selected"][role])
    if text not in chain["labels"]:
        raise InputError(unknown("label", text, chain["labels"]))
    return list(chain["labels"][text])


def _statuses(chain: Mapping[str, Any], selections: Mapping[str, str]) -> dict[int, str]:
    """The status of each state that is not up, by its number. Failed wins over down."""
    if "failed" not in selections:
        selections = {name: name for name in ("down", "failed") if name in chain["labels"]} | dict(selections)
    statuses: dict[int, str] = {}
    for status in ("down", "failed"):
        if status in selections:
            statuses |= dict.fromkeys(_selected(chain, status, selections[status]), status)
    if "failed" not in statuses.values():
        declared = (name for name in chain["labels"] if is_name(name) and name not in ("init", "deadlock"))
        known = ", ".join(declared) or "none"
        advice = f"if some should be, name them with --failed LABEL or --failed EXPRESSION (labels: {known})"
        warnings.warn(f"no state is failed; {advice}", ModelWarning, 2)
    return statuses


def _initial_state(chain: Mapping[str, Any], text: str | None) -> int:
    """The state that --initial chooses. Where it fits several, the one that the file starts in."""
    if text is None:
        if len(chain["initial"]) != 1:
            raise InputError(
                f"the chain has {len(chain['initial'])} initial states; choose one with --initial EXPRESSION"
            )
        return int(chain["initial"][0])
    fitting = _selected(chain, "initial", text)
    chosen = fitting if len(fitting) == 1 else sorted(set(fitting) & set(chain["initial"]))
    if len(chosen) != 1:
        raise InputError(f"--initial {shorten(text)} fits {len(fitting)} reachable states; it must fit one")
    return chosen[0]


def _ask_storm(path: Path, request: Mapping[str, object]) -> dict[str, Any]:
    """Runs `storm_worker.build` on the request in a process of its own, and gives its answer."""
    if find_spec("stormpy") is None:
        if sys.platform == "win32":
            raise InputError(
                "importing needs stormpy, which has no build for Windows; import the file under WSL, "
                "Linux or macOS, and use the model file that it writes here"
            )
        raise InputError("importing needs stormpy, which is optional (GPL); install it: pip install stormpy")
    if not path.is_file():
        raise InputError(f"no such file: {path}")
    with tempfile.TemporaryDirectory() as folder:
        reply = Path(folder) / "reply.json"
        # -P keeps the working folder off the module path, so that no file there is run.
        command = [sys.executable, "-P", "-m", "reliasym.exchange.storm_worker", str(reply)]
        try:
            done = subprocess.run(
                command,
                input=json.dumps(request),
                capture_output=True,
                text=True,
                errors="replace",
                timeout=limits.IMPORT_SECONDS,
                check=False,
            )
        except subprocess.TimeoutExpired:
            raise TooLargeError(
                f"building {path} is past the limit of {limits.IMPORT_SECONDS} s; use smaller constants"
            ) from None
        stopped = {"errors": [f"Storm stopped without an answer: {done.stderr.strip()[-300:]}"]}
        answer: dict[str, Any] = json.loads(reply.read_text(encoding="utf-8")) if reply.exists() else stopped
    if "errors" in answer:
        raise InputError(*(Problem(message, file=str(path)) for message in answer["errors"]))
    return answer
