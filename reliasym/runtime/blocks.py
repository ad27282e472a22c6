"""Running a model's formulas over arrays of parameters, a block at a time."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from math import prod
from typing import Any, NamedTuple

import numpy as np

from .arguments import DOMAINS, MissingValueError, as_numbers, require
from .distribution import Distribution
from .process import Process, Reward
from .steady.solver import failure_variance, long_run, time_to_failure
from .values import Array, Value

Found = dict[Any, Value]
STAY = 0  # the place, in an epoch's result, of the mean times in its states
FIRE = 1  # and of the chances that each clock ends it there
ANY_SHARE = "the share of any state"


class Steps(NamedTuple):
    """The functions that hold the formulas. Either is None where the solver must serve."""

    lifetime: Callable[..., Found] | None
    steady: Callable[..., Found] | None


class System(NamedTuple):
    """A generated model. Its functions take the parameters, derived ones and clocks included, by keyword."""

    domains: Mapping[str, str]  # of each parameter
    uses: Mapping[str, Sequence[str]]  # the measures that each measure is made of, or itself
    needs: Mapping[str, Sequence[str]]  # for a parameter with no default, the measures that need it
    linear: Sequence[str]  # the measures that add up over time
    states: Mapping[str, Sequence[int]]  # the nodes of each state
    clocks: Mapping[str, Callable[[str, Any], Any]]  # wraps a caller's distribution, for each general clock
    block: int
    derive: Callable[..., dict[str, Any]]
    laws: Callable[..., dict[str, Any]]
    process: Callable[..., Process]
    rewards: Callable[..., dict[str, Reward]]
    combine: Callable[..., Found]
    steps: Steps  # for the case's own clocks
    counts: Mapping[str, float]  # the numbers of phases for which those are written
    closed: Collection[str]  # the measures for which they need no clock's routines
    general: Steps  # for any clocks
    solver: Callable[["System", Sequence[Any], Mapping[str, Any]], Found]  # for what the steps do not give
    engine: Callable[..., list[slice]] | None  # runs closed forms over long arrays
    plans: dict[Any, Any]  # what the engine has prepared


Solver = Callable[[System, Sequence[Any], Mapping[str, Any]], Found]


def read_arguments(
    system: System, wanted: Collection[str], given: Mapping[str, Any]
) -> tuple[dict[str, Any], dict[str, Array]]:
    """The checked scalars and the clocks, and the arrays, which are checked block by block."""
    fixed: dict[str, Any] = {}
    arrays = {}
    for name, domain in system.domains.items():
        value, (low, high, _) = given[name], DOMAINS[domain]
        if type(value) in (float, int) and low <= value <= high:
            fixed[name] = np.float64(value)
        elif value is None:
            if name not in system.needs or any(user in wanted or user == "*" for user in system.needs[name]):
                raise MissingValueError(name)
            fixed[name] = np.float64(np.nan)
        elif (value := as_numbers(name, value)).ndim == 0:
            fixed[name] = np.float64(value)
            require(fixed[name], domain, name)
        else:
            arrays[name] = value
    for name, wrap in system.clocks.items():
        fixed[name] = None if given[name] is None else wrap(name, given[name])
        if fixed[name] is not None and fixed[name].shape:
            arrays[name] = fixed[name].parameters[0].astype(int)
    return fixed, arrays


def with_block(system: System, fixed: Mapping[str, Any], block: Mapping[str, Any]) -> dict[str, Any]:
    """All the arguments of one block. For an array of distributions, the block holds places in it."""
    clocks = {name: fixed[name].at(block[name]) for name in system.clocks if name in block}
    return {**fixed, **block, **clocks}


def common_shape(arrays: Mapping[str, Array]) -> tuple[int, ...]:
    """The shape to which the arrays broadcast."""
    try:
        return np.broadcast_shapes(*(array.shape for array in arrays.values()))
    except ValueError:
        shapes = ", ".join(f"{name} {array.shape}" for name, array in arrays.items())
        raise ValueError(f"these shapes do not broadcast together: {shapes}") from None


def stretches(
    arrays: Mapping[str, Array], length: int, *spans: slice
) -> Iterator[tuple[slice, dict[str, Array]]]:
    """The flattened broadcast arrays, or some spans of them, in contiguous pieces of at most this length."""
    shape = common_shape(arrays)
    spread = {
        name: array if array.shape == shape else np.broadcast_to(array, shape)
        for name, array in arrays.items()
    }
    flat = {name: array.ravel() if array.flags.c_contiguous else array.flat for name, array in spread.items()}
    for span in spans or [slice(0, prod(shape))]:
        for start in range(span.start, span.stop, length):
            part = slice(start, min(start + length, span.stop))
            yield part, {name: array[part] for name, array in flat.items()}


def blocks_of(
    system: System, arrays: Mapping[str, Array], length: int, *spans: slice
) -> Iterator[tuple[slice, dict[str, Array]]]:
    """`stretches`, checked."""
    for part, block in stretches(arrays, length, *spans):
        for name, values in block.items():
            if name in system.domains:
                require(values, system.domains[name], name)
        yield part, block


@np.errstate(all="ignore")
def with_derived(system: System, given: Mapping[str, Any], with_laws: bool = True) -> dict[str, Any]:
    """The parameters, with the derived ones and the distributions of the clocks."""
    values = {**given, **system.derive(**given)}
    return values | system.laws(**values) if with_laws else values


def basic_measures(system: System, wanted: Collection[Any]) -> set[Any]:
    """Those of which the wanted ones are made. A state's share of time goes by the key ("state", name)."""
    return {part for name in wanted for part in system.uses.get(name, (name,))}


def is_own_case(system: System, given: Mapping[str, Any]) -> bool:
    """Whether the clocks are those for which the steps are written."""
    return all(given[clock] is None for clock in system.clocks) and all(
        np.all(given[name] == count) for name, count in system.counts.items()
    )


def is_in_closed_form(system: System, wanted: Collection[Any], given: Mapping[str, Any]) -> bool:
    """Whether plain arithmetic gives all the wanted measures."""
    kinds = {name if isinstance(name, str) else ANY_SHARE for name in basic_measures(system, wanted)}
    return kinds.issubset(system.closed) and is_own_case(system, given)


@np.errstate(all="raise")
def by_formulas(steps: Steps, wanted: set[Any], values: Mapping[str, Any]) -> Found:
    """Leaves out the measures with a step that divides by zero or leaves the range of floats."""
    found: Found = {}
    timed = wanted & {"mtsf", "ttf_variance"}
    for formulas, names in ((steps.lifetime, timed), (steps.steady, wanted - timed)):
        if formulas and names:
            with suppress(ArithmeticError):
                found |= formulas(names, **values)
    return found


def block_values(system: System, wanted: Collection[Any], given: Mapping[str, Any], is_closed: bool) -> Found:
    """The wanted measures of one block, each by the first way that holds there."""
    basic, values = basic_measures(system, wanted), with_derived(system, given, not is_closed)
    is_own = is_closed or is_own_case(system, given)
    found = by_formulas(system.steps, basic, values) if is_own else {}
    if not basic.issubset(found):
        values = with_derived(system, given) if is_closed else values
        if not is_own or system.general != system.steps:
            found |= by_formulas(system.general, basic.difference(found), values)
        if missing := [name for name in basic if name not in found]:
            found |= system.solver(system, missing, values)
    if "ttf_variance" in found:  # a difference, which rounding can take below zero
        found["ttf_variance"] = np.maximum(found["ttf_variance"], 0)
    if not basic.issuperset(wanted):
        with np.errstate(all="ignore"):
            # A constant measure is a Python number, which could not be divided by if it is 0.
            numbers = {
                name: np.float64(value) if isinstance(value, int | float) else value
                for name, value in found.items()
            }
            found |= system.combine(wanted, numbers, **values)
    return found


def combined_with_errors(
    system: System, wanted: Sequence[str], parts: Mapping[str, Any], values: Mapping[str, Any]
) -> dict[str, tuple[Value, Value]]:
    """The value and error of measures that are formulas, from those of their parts, whose effects add up."""
    centre = {name: value for name, (value, _) in parts.items()}
    plain = system.combine(wanted, centre, **values)
    errors: Found = dict.fromkeys(wanted, 0.0)
    for part, (value, error) in parts.items():
        moved = system.combine(wanted, centre | {part: value + error}, **values)
        for name in wanted:  # an infinite value that does not move has no error
            errors[name] = errors[name] + np.where(
                moved[name] == plain[name], 0, np.abs(moved[name] - plain[name])
            )
    return {name: (plain[name], errors[name]) for name in wanted}


def rewards_for(system: System, wanted: Sequence[Any], values: Mapping[str, Any]) -> dict[Any, Reward]:
    """The reward behind each wanted measure or share of time. The time to failure has none."""
    rewards = system.rewards(**values)
    return {
        name: rewards[name] if name in rewards else Reward(dict.fromkeys(system.states[name[1]], 1.0), {})
        for name in wanted
        if name not in ("mtsf", "ttf_variance")
    }


@np.errstate(all="ignore")
def by_solver(system: System, wanted: Sequence[Any], values: Mapping[str, Any]) -> Found:
    """The slower way, which holds whichever arcs vanish."""
    process, chosen = system.process(**values), rewards_for(system, wanted, values)
    solvers = {"mtsf": time_to_failure, "ttf_variance": failure_variance}
    found: Found = {name: solvers[name](process) for name in wanted if name in solvers}
    return found | dict(zip(chosen, long_run(process, list(chosen.values())) if chosen else (), strict=True))


def point_by_point(system: System, solve: Solver, wanted: Sequence[Any], values: Mapping[str, Any]) -> Found:
    """What a solver of single points gives in a block, whose axis comes last in each result."""
    arrays = [part for value in values.values() for part in getattr(value, "parameters", [value])]
    shape = np.broadcast_shapes(*map(np.shape, arrays))
    found = []
    for point in range(prod(shape)):
        single = {
            name: value.at(np.array(point))
            if isinstance(value, Distribution)
            else np.take(value, point, mode="clip")
            for name, value in values.items()
        }
        found.append(solve(system, wanted, single))
    table = np.array([[point[name] for name in wanted] for point in found], float)
    return dict(zip(wanted, np.moveaxis(table, 0, -1) if shape else table[0], strict=True))


def block_by_block(
    system: System, solve: Solver, wanted: Sequence[Any], given: Mapping[str, Any]
) -> dict[Any, Any]:
    """What a solver of blocks gives, in the shape to which the parameters broadcast."""
    fixed, arrays = read_arguments(system, wanted, given)
    shape = common_shape(arrays)
    results = {name: np.empty(prod(shape)) for name in wanted}
    for part, block in blocks_of(system, arrays, system.block):
        found = solve(system, wanted, with_derived(system, with_block(system, fixed, block)))
        for name, result in results.items():
            result[part] = found[name]
    return {name: result.reshape(shape)[()] for name, result in results.items()}


def measure_values(system: System, wanted: Collection[Any], given: Mapping[str, Any]) -> dict[Any, Any]:
    """The wanted measures, each in the shape to which the parameters broadcast."""
    fixed, arrays = read_arguments(system, wanted, given)
    is_closed = is_in_closed_form(system, wanted, fixed | arrays)
    if not arrays:
        found = block_values(system, wanted, fixed, is_closed)
        return {name: np.float64(found[name]) for name in wanted}
    shape = common_shape(arrays)
    results = {name: np.empty(prod(shape)) for name in wanted}
    spans = [slice(0, prod(shape))]
    if system.engine and is_closed:
        spans = system.engine(system, fixed, arrays, results)
    for part, block in blocks_of(system, arrays, system.block, *spans) if spans else ():
        found = block_values(system, wanted, with_block(system, fixed, block), is_closed)
        for name, result in results.items():
            result[part] = found[name]
    return {name: result.reshape(shape) for name, result in results.items()}


def share_values(system: System, given: Mapping[str, Any]) -> dict[str, Any]:
    """The long-run share of time in each state."""
    shares = measure_values(system, dict.fromkeys(("state", name) for name in system.states), given)
    return {name: share for (_, name), share in shares.items()}
