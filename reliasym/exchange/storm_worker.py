"""Run as a program: has Storm build a CTMC. Reads a request, and writes the answer to a file, as JSON.

It is a process of its own because Storm's C++ cannot be interrupted, and writes to standard output.
"""

import json
import sys
from pathlib import Path
from typing import Any

from reliasym import limits
from reliasym.errors import InputError, unknown


def build(path: str, constants: dict[str, str], selections: dict[str, str]) -> dict[str, Any]:
    """`selections` are labels or expressions. The answer has the states that each expression selects."""
    import stormpy

    stormpy.developer.set_log_level(stormpy.developer.LogLevel.OFF)
    is_jani = path.casefold().endswith(".jani")
    program = (
        stormpy.parse_jani_model(path)[0]
        if is_jani
        else stormpy.parse_prism_program(path, prism_compatibility=True, simplify=False)
    )
    if program.model_type.name != "CTMC":
        raise InputError(f"this is a model of type {program.model_type.name}; only a CTMC can be imported")
    parameters, whole = _open_constants(program, constants)
    expressions = {
        key: text for key, text in selections.items() if not _names_a_label(program, text, is_jani)
    }
    formulas = [stormpy.parse_property(text, program) for text in expressions.values()]
    program, formulas = stormpy.instantiate_constants(program, ",".join(whole), formulas)
    # Given just one formula, Storm would make the states that satisfy it absorbing.
    options = stormpy.BuilderOptions([*formulas, *stormpy.parse_properties("true; true")], build_full=True)
    options.set_build_state_valuations(not is_jani)  # Storm has none for JANI's parametric rewards
    chain = stormpy.build_model[stormpy.RationalFunction](program, options=options)
    if chain.nr_states > limits.STATES:
        raise InputError(f"the chain has {chain.nr_states:,} states, past the limit of {limits.STATES:,}")
    if len(chain.initial_states) != 1:
        raise InputError(f"the chain has {len(chain.initial_states)} initial states; it must have one")
    selected = (list(stormpy.model_checking(chain, each).get_truth_values_vector()) for each in formulas)
    return {
        "parameters": parameters,
        "selected": dict(zip(expressions, selected, strict=True)),
        **_contents(chain),
    }


def _contents(chain: Any) -> dict[str, Any]:
    states, matrix = range(chain.nr_states), chain.transition_matrix
    return {
        "initial": chain.initial_states[0],
        "valuations": [
            chain.state_valuations.to_string(i) if chain.has_state_valuations() else "" for i in states
        ],
        "labels": {
            name: list(chain.labeling.get_states(name)) for name in sorted(chain.labeling.get_labels())
        },
        "rates": [[(arc.column, str(arc.value)) for arc in matrix.get_row(i)] for i in states],
        "rewards": {name: _reward_rates(chain, each) for name, each in sorted(chain.reward_models.items())},
    }


def _names_a_label(program: Any, text: str, is_jani: bool) -> bool:
    """A bare name is a label, known or misspelt, unless it is only a variable's."""
    if is_jani:
        return text.isidentifier() and all(
            each.is_transient for each in program.global_variables if each.name == text
        )
    return text.isidentifier() and bool(
        program.has_label(text) or not program.expression_manager.has_variable(text)
    )


def _open_constants(program: Any, given: dict[str, str]) -> tuple[list[str], list[str]]:
    """The names of the real ones, and the definitions of the others."""
    undefined = {each.name: each.type.is_rational for each in program.constants if not each.defined}
    problems = [unknown("open constant", name, undefined) for name in given if name not in undefined]
    whole = [name for name, is_real in undefined.items() if not is_real]
    problems += (
        f"constant {name} shapes the chain; give it a value: --set {name}=..."
        for name in whole
        if name not in given
    )
    if problems:
        raise InputError(*problems)
    return [name for name, is_real in undefined.items() if is_real], [
        f"{name}={given[name].strip()}" for name in whole
    ]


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


def main() -> None:
    import resource  # stormpy exists only where this module does

    resource.setrlimit(
        resource.RLIMIT_DATA, (limits.IMPORT_BYTES, resource.getrlimit(resource.RLIMIT_DATA)[1])
    )
    try:
        answer = build(**json.load(sys.stdin))
    except InputError as error:
        answer = {"errors": [str(each) for each in error.problems]}
    except MemoryError:
        answer = {"errors": [f"the chain is past the limit of {limits.STATES:,} states"]}
    except Exception as error:  # Storm's own errors have many types
        answer = {"errors": [f"Storm says: {str(error).strip()}"]}
    Path(sys.argv[1]).write_text(json.dumps(answer), encoding="utf-8")


if __name__ == "__main__":
    main()
