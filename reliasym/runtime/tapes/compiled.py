"""Compiling a tape with Numba: as one loop over arrays, or as a function of scalars."""

import hashlib
import os
import sys
from collections.abc import Callable, Collection, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from math import prod
from pathlib import Path
from types import ModuleType
from typing import Any

import numba
import numpy as np

from ..arguments import DOMAINS
from ..blocks import System, common_shape, is_in_closed_form, stretches
from ..values import Array
from .playback import FEWEST_TAPED, by_playback, tape_for
from .recording import Tape

LOOP_LENGTH = 65_536  # points at a time
MOST_COMPILED = 4000  # operations: more would take Numba minutes
MOST_OPERANDS = 32  # of a universal function
INFIX = {"add": "+", "subtract": "-", "multiply": "*", "divide": "/", "power": "**", "greater": ">"}


def domain_test(value: str, domain: str) -> str:
    """Code for whether a value lies in a domain, with no branch to keep a loop from vector instructions."""
    if domain == "between steps":
        return f"({value} > 0) & (abs({value} - np.rint({value})) >= 1e-12 * {value})"
    low, high, _ = DOMAINS[domain]
    size = f"abs({value})" if domain == "no tie" else value
    test = f"({size} >= {low!r}) & ({size} <= {high!r})"
    return f"{test} & ({size} == np.floor({size}))" if domain == "whole" else test


def input_tests(domains: Mapping[str, str]) -> Iterator[str]:
    """Code that clears `ok` for a value outside its domain, given the code that reads each.

    Most are rates, which take half the work together: the least is not negative, and their sum is finite.
    """
    rates = [value for value, domain in domains.items() if domain == "not negative"]
    yield from (f"ok &= {domain_test(value, domains[value])}" for value in domains if value not in rates)
    if rates:
        yield f"least = {rates[0]}"
        yield from (f"least = {rate} if {rate} < least else least" for rate in rates[1:])
        yield f"ok &= (least >= 0) & ({' + '.join(rates)} < np.inf)"


def tape_lines(tape: Tape, parameters: Mapping[str, str]) -> Iterator[str]:
    """A line of code for each operation. `parameters` has the code that reads each; `ok` takes the checks."""
    for place, (function, operands, given) in tape.operations.items():
        names = [f"v{operand}" for operand in operands]
        if function == "check":
            yield f"ok &= {domain_test(names[0], given)}"
        elif function == "parameter":
            yield f"v{place} = {parameters[given]}"
        elif function == "constant":
            yield f"v{place} = {repr(given).replace('inf', 'np.inf').replace('nan', 'np.nan')}"
        elif function in INFIX:
            yield f"v{place} = {names[0]} {INFIX[function]} {names[1]}"
        else:
            yield f"v{place} = np.{function}({', '.join(names)})"


def compiled_source(lines: list[str], decorator: Callable[..., Any]) -> Any:
    """Compiles the function `kernel`. Numba caches by file, so the source is kept in one if possible."""
    source = "\n".join(["import numpy as np", "", "", *lines, ""])
    name = f"reliasym_{hashlib.sha256(source.encode()).hexdigest()[:32]}"
    module, is_kept = sys.modules.setdefault(name, ModuleType(name)), True
    try:
        caches = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA") or Path.home() / ".cache"
        path = Path(os.environ.get("RELIASYM_CACHE") or Path(caches, "reliasym"), f"{name}.py").absolute()
        if not path.exists():
            path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
            path.write_text(source, encoding="utf-8")
        is_kept = os.access(path.parent, os.W_OK)
    except (OSError, RuntimeError):
        path, is_kept = Path(f"<{name}>"), False
    exec(compile(source, str(path), "exec"), vars(module))
    return decorator(module.kernel, is_kept)


def compiled_loop(system: System, tape: Tape, varied: Collection[str]) -> Any:
    """A universal function of the scalars, the varied arrays, a verdict on the checks, and the results.

    NumPy reads the processor's flags after it, so division by zero and underflow raise as they do there.
    """
    reads = {name: f"scalars[{place}]" for place, name in enumerate(system.domains)}
    before = [f"    s{place} = {reads[name]}" for place, name in enumerate(reads) if name not in varied]
    reads = {name: f"a{place}[i]" if name in varied else f"s{place}" for place, name in enumerate(reads)}
    inputs = [reads[name].removesuffix("[i]") for name in varied]
    outputs = [f"out{number}" for number in range(len(tape.results))]
    body = [
        *input_tests({reads[name]: system.domains[name] for name in varied}),
        *tape_lines(tape, reads),
        *(f"{output}[i] = v{place}" for output, place in zip(outputs, tape.results.values(), strict=True)),
    ]
    lines = [f"def kernel(scalars, {', '.join([*inputs, 'verdict', *outputs])}):", *before, "    ok = True"]
    lines += ["    for i in range(len(out0)):", *(f"        {line}" for line in body), "    verdict[0] = ok"]
    signature = f"void({', '.join(['float64[::1]'] * (2 + len(inputs) + len(outputs)))})"
    layout = f"(m),{','.join(['(n)'] * len(inputs))}->(),{','.join(['(n)'] * len(outputs))}"
    return compiled_source(
        lines, lambda kernel, kept: numba.guvectorize([signature], layout, cache=kept)(kernel)
    )


def by_numba(
    system: System, fixed: Mapping[str, Any], arrays: Mapping[str, Array], results: Mapping[Any, Array]
) -> list[slice]:
    """`by_playback` in compiled code, on as many threads as Numba is set to use."""
    size = prod(common_shape(arrays))
    try:
        tape = tape_for(system, results)
    except ArithmeticError:
        return [slice(0, size)]
    is_small = len(tape.operations) <= MOST_COMPILED and len(arrays) + len(results) + 2 <= MOST_OPERANDS
    if size < FEWEST_TAPED or not is_small:
        return by_playback(system, fixed, arrays, results)
    key = ("loop", tuple(arrays), *results)
    if key not in system.plans:
        system.plans[key] = compiled_loop(system, tape, arrays)
    scalars = np.array([fixed.get(name, 0.0) for name in system.domains])

    @np.errstate(all="raise")
    def left_undone(span: slice) -> list[slice]:
        left, verdict = [], np.empty(())
        for part, block in stretches(arrays, LOOP_LENGTH, span):
            try:
                system.plans[key](scalars, *block.values(), verdict, *(row[part] for row in results.values()))
            except ArithmeticError:
                verdict[()] = False
            if not verdict:
                left.append(part)
        return left

    threads = min(numba.get_num_threads(), size // LOOP_LENGTH)
    if threads < 2:
        return left_undone(slice(0, size))
    spans = [slice(size * thread // threads, size * (thread + 1) // threads) for thread in range(threads)]
    with ThreadPoolExecutor(threads) as pool:
        return [part for left in pool.map(left_undone, spans) for part in left]


def range_tests(tape: Tape) -> Iterator[str]:
    """Code that clears `ok` where the processor would flag an overflow, an underflow or a division by 0."""
    for place, (function, operands, _) in tape.operations.items():
        if function in ("multiply", "divide", "power", "exp"):
            factors = operands[: {"multiply": 2, "exp": 0}.get(function, 1)]
            yield f"ok &= (abs(v{place}) >= 1e-300)" + "".join(f" | (v{factor} == 0)" for factor in factors)
        if function in ("divide", "power", "exp"):  # which could hide an infinity
            yield from (f"ok &= abs(v{operand}) < np.inf" for operand in operands[function == "divide" :])


def scalar_function(system: System, functions: Mapping[str, Any], measure: str) -> Any:
    """One measure as a compiled function. `functions` are the module's own, which hold the defaults."""
    if measure not in functions:
        raise ValueError(f"there is no measure {measure!r}; there are {', '.join(functions)}")
    key = ("scalar", measure)
    if key not in system.plans:
        if not is_in_closed_form(system, [measure], {**system.counts, **dict.fromkeys(system.clocks)}):
            raise ValueError(f"{measure} has no closed form in this case, so it cannot be compiled")
        tape, defaults = tape_for(system, [measure]), functions[measure].__kwdefaults__ or {}
        if len(tape.operations) > MOST_COMPILED:
            raise ValueError(f"{measure} takes {len(tape.operations):,} operations, too many to compile")
        # The keywords are the caller's, and could be any of the names in the steps.
        reads = {name: f"p{place}" for place, name in enumerate(system.domains)}
        body = ["ok = True"]
        for name, domain in system.domains.items():
            unset = f" | np.isnan({reads[name]})" * (defaults[name] is None and name not in system.counts)
            body.append(f"ok &= ({domain_test(reads[name], domain)}){unset}")
        body += (f"ok &= {reads[name]} == {count!r}" for name, count in system.counts.items())
        body += [*tape_lines(tape, reads), *range_tests(tape), f"value = v{tape.results[measure]}"]
        body.append("return value if ok & (abs(value) < np.inf) else np.nan")
        keywords = (
            f"{name}={'np.nan' if defaults[name] is None else float(defaults[name])}" for name in reads
        )
        lines = [f"def _steps({', '.join(reads.values())}):", *(f"    {line}" for line in body), "", ""]
        lines += [
            f"def kernel({', '.join(keywords)}):",
            f"    return _steps({', '.join(f'{name} * 1.0' for name in reads)})",
        ]

        def decorator(kernel: Any, kept: bool) -> Any:
            jit = numba.njit(cache=kept, error_model="numpy")
            kernel.__globals__["_steps"] = jit(kernel.__globals__["_steps"])
            return jit(kernel)

        system.plans[key] = compiled_source(lines, decorator)
    return system.plans[key]
