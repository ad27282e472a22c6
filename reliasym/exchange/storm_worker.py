"""Run as a program: has Storm build a CTMC. Reads a request, and writes the answer to a file, as JSON.

It is a process of its own because Storm's C++ cannot be interrupted, and writes to standard output.
"""

import json
import re
import sys
import tempfile
from contextlib import suppress
from pathlib import Path
from typing import Any

from reliasym import limits
from reliasym.errors import InputError, shorten, unknown
from reliasym.exchange.storm_workarounds import (
    constants_beyond_arithmetic,
    jani_without_extremes,
    jani_without_rewards,
    prism_without_extremes,
)

_UNSUPPORTED = (
    "Storm cannot keep a rate or a reward symbolic if it has floor, ceil, round, mod, log or a "
    "fractional power, or if it or a guard compares an open real constant, as min and max do. "
    "In the file, write such a term as a choice, "
    "like (q<3 ? 1 : 2), or give the real constants their values there"
)


def build(path: str, constants: dict[str, str], selections: dict[str, str]) -> dict[str, Any]:
    """`selections` are labels or expressions. The answer has the states that each expression selects."""
    import stormpy

    stormpy.developer.set_log_level(stormpy.developer.LogLevel.OFF)
    is_jani = path.casefold().endswith(".jani")
    source = Path(path).read_text(encoding="utf-8-sig", errors="replace")
    program = _parse(source, is_jani)
    if program.model_type.name != "CTMC":
        raise InputError(f"this is a model of type {program.model_type.name}; only a CTMC can be imported")
    parameters, definitions = _open_constants(program, constants)
    if parameters and re.search(r"\b(min|max)\b", source):
        source = (
            json.dumps(jani_without_extremes(json.loads(source)))
            if is_jani
            else prism_without_extremes(source)
        )
        program = _parse(source, is_jani)
    expressions = {
        key: text for key, text in selections.items() if not _names_a_label(program, text, is_jani)
    }
    formulas = [
        stormpy.parse_property(text if is_jani else _with_quoted_labels(program, text), program)
        for text in expressions.values()
    ]
    program, formulas = stormpy.instantiate_constants(program, definitions, formulas)
    chain = _build_chain(program, formulas, bool(parameters), with_valuations=not is_jani)
    if chain.nr_states > limits.STATES:
        raise InputError(f"the chain has {chain.nr_states:,} states, past the limit of {limits.STATES:,}")
    if parameters and chain.reward_models:
        _refuse_misread_rewards(program if is_jani else program.to_jani(), parameters)
    selected = (
        list(stormpy.model_checking(chain, formula).get_truth_values_vector()) for formula in formulas
    )
    return {
        "parameters": parameters,
        "selected": dict(zip(expressions, selected, strict=True)),
        "valuations": _jani_valuations(source, definitions, chain) if is_jani else _valuations(chain),
        **_contents(chain),
    }


def _parse(source: str, is_jani: bool) -> Any:
    import stormpy

    if is_jani:
        return stormpy.parse_jani_model_from_string(source)[0]
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "model.sm")
        path.write_text(source, encoding="ascii", errors="replace")  # only comments can have other letters
        return stormpy.parse_prism_program(str(path), prism_compatibility=True, simplify=False)


def _build_chain(program: Any, formulas: list[Any], is_parametric: bool, with_valuations: bool) -> Any:
    """Every reachable state, with exact rates. The formulas' expressions become labels."""
    import stormpy

    # Given just one formula, Storm would make the states that satisfy it absorbing.
    options = stormpy.BuilderOptions([*formulas, *stormpy.parse_properties("true; true")], build_full=True)
    options.set_build_state_valuations(with_valuations)
    options.set_exploration_checks(True)  # or a variable that leaves its range silently wraps round
    try:
        numbers = stormpy.RationalFunction if is_parametric else stormpy.Rational
        return stormpy.build_model[numbers](program, options=options)
    except Exception as error:
        # Storm has no class of its own for these.
        if re.search("bad_any_cast|rational function|Exponent of power|undefined constants", str(error)):
            raise InputError(_UNSUPPORTED) from None
        raise


def _refuse_misread_rewards(jani: Any, parameters: list[str]) -> None:
    jani.substitute_functions()
    if names := constants_beyond_arithmetic(json.loads(str(jani.substitute_constants())), parameters):
        raise InputError(
            f"a reward compares the open constant {min(names)}, as min and max also do, and Storm cannot "
            "keep that symbolic. In the file, give the constant its value, or write the branch that applies"
        )


def _valuations(chain: Any) -> list[str]:
    """Such as "busy & !tired & x=2". Storm's own text for a state leaves out the Booleans that are true."""

    def condition(name: str, value: object) -> str:
        if isinstance(value, bool):
            return name if value else f"!{name}"
        return f"{name}={value}"

    states = (json.loads(str(chain.state_valuations.to_json(state))) for state in range(chain.nr_states))
    return [" & ".join(condition(*pair) for pair in (values or {}).items()) for values in states]


def _jani_valuations(source: str, definitions: str, chain: Any) -> list[str]:
    """From the same chain without its rewards. They only describe, so are left out if that fails."""
    import stormpy

    def targets(built: Any) -> list[list[int]]:
        return [[arc.column for arc in built.transition_matrix.get_row(i)] for i in range(built.nr_states)]

    with suppress(Exception):
        program = _parse(json.dumps(jani_without_rewards(json.loads(source))), is_jani=True)
        program, _ = stormpy.instantiate_constants(program, definitions, [])
        twin = _build_chain(program, [], program.has_undefined_constants, with_valuations=True)
        if targets(twin) == targets(chain):
            return _valuations(twin)
    return [""] * int(chain.nr_states)


def _contents(chain: Any) -> dict[str, Any]:
    """The chain as plain lists, with states as numbers and rates as text."""
    states, matrix = range(chain.nr_states), chain.transition_matrix
    return {
        "initial": list(chain.initial_states),
        "labels": {
            name: list(chain.labeling.get_states(name)) for name in sorted(chain.labeling.get_labels())
        },
        "rates": [[(arc.column, str(arc.value)) for arc in matrix.get_row(i)] for i in states],
        "rewards": {
            name: _reward_rates(chain, reward) for name, reward in sorted(chain.reward_models.items())
        },
    }


def _names_a_label(program: Any, text: str, is_jani: bool) -> bool:
    """A bare name is a label, known or misspelt, unless it is only a variable's."""
    if is_jani:
        return text.isidentifier() and all(
            variable.is_transient for variable in program.global_variables if variable.name == text
        )
    return text.isidentifier() and bool(
        program.has_label(text) or not program.expression_manager.has_variable(text)
    )


def _with_quoted_labels(program: Any, text: str) -> str:
    """Storm wants a label in quotes, which a shell takes away. A variable of that name comes first."""

    def quoted(word: re.Match[str]) -> str:
        is_label = program.has_label(word[0]) or word[0] in ("init", "deadlock")
        return (
            f'"{word[0]}"' if is_label and not program.expression_manager.has_variable(word[0]) else word[0]
        )

    return re.sub(r'"[^"]*"|\w+', quoted, text)


def _open_constants(program: Any, given: dict[str, str]) -> tuple[list[str], str]:
    """Of the constants that the file leaves open: the real ones' names, and the others' values as A=1,B=2."""
    undefined = {
        constant.name: constant.type.is_rational for constant in program.constants if not constant.defined
    }
    problems = [unknown("open constant", name, undefined) for name in given if name not in undefined]
    whole = [name for name, is_real in undefined.items() if not is_real]
    problems += (
        f"constant {name} shapes the chain; give it a value: --set {name}=..."
        for name in whole
        if name not in given
    )
    problems += (
        f"constant {name} takes a whole number, true or false, not '{shorten(given[name])}'"
        for name in whole
        if name in given and not re.fullmatch(r"[-+]?\d+|true|false", given[name].strip())
    )
    if problems:
        raise InputError(*problems)
    real = [name for name, is_real in undefined.items() if is_real]
    return real, ",".join(f"{name}={given[name].strip()}" for name in whole)


def _reward_rates(chain: Any, reward: Any) -> list[str]:
    """Per unit time in each state. Storm averages the rewards of a state's actions by their rates."""
    if reward.has_transition_rewards:
        raise InputError("rewards on the destinations of an edge are not supported; put them on the edge")
    rates = []
    for state, exit_rate in enumerate(chain.exit_rates):
        terms = [f"({reward.get_state_reward(state)})"] if reward.has_state_rewards else []
        if reward.has_state_action_rewards:
            terms.append(f"({reward.get_state_action_reward(state) * exit_rate})")
        rates.append(" + ".join(terms) or "0")
    return rates


def _limit_memory() -> None:
    """Where the system allows it, and never above a limit in force. The limit on time holds anyway."""
    with suppress(ImportError, ValueError, OSError):
        import resource

        soft, hard = resource.getrlimit(resource.RLIMIT_DATA)
        if soft == resource.RLIM_INFINITY or soft > limits.IMPORT_BYTES:
            resource.setrlimit(resource.RLIMIT_DATA, (limits.IMPORT_BYTES, hard))


def main() -> None:
    _limit_memory()
    try:
        answer = build(**json.load(sys.stdin))
    except InputError as error:
        answer = {"errors": [str(problem) for problem in error.problems]}
    except MemoryError:
        answer = {"errors": [f"the chain is past the limit of {limits.STATES:,} states"]}
    except Exception as error:  # Storm's own errors have many types
        answer = {"errors": [f"Storm says: {str(error).strip()}"]}
    Path(sys.argv[1]).write_text(json.dumps(answer), encoding="utf-8")


if __name__ == "__main__":
    main()
