"""The availability with every parameter an array: evaluators beside batched linear algebra."""

import time
import tracemalloc
from functools import partial
from statistics import geometric_mean
from timeit import repeat

import families
import numba
import numpy as np
import sympy
from commands import PAPERS
from harness import in_turns, table
from scipy.linalg import expm

import reliasym
from reliasym.codegen.interface import keywords
from reliasym.derivation.analysis import analyse
from reliasym.model.settings import defaults

POINTS = 1_000_000
SOLVED = 20_000  # of those points, by the linear solve, whose matrices would not fit in memory for all
TIMED = 2_000  # points, for a value at one time


def seconds(call, number=1):
    return min(repeat(call, timer=time.process_time, number=number, repeat=3)) / number


def random_values(model, count):
    """By keyword: up to a tenth below each default, so that probabilities still sum to at most 1."""
    random, names = np.random.default_rng(0), keywords(model)
    return {
        names[name]: float(value) * random.uniform(0.9, 1, count) for name, value in defaults(model).items()
    }


def chain_of_phases(model, case, values, count):
    """At the first points: the transposed generators, the initial chances, and which states are up."""
    analysis = analyse(model, case).markov
    nodes, initial = analysis.process.nodes, analysis.process.initial
    arcs = [arc for node in nodes for arc in node.arcs]
    symbols = [sympy.Symbol(name) for name in defaults(model)]

    def numbers(expressions):
        function = sympy.lambdify(symbols, [analysis.in_parameters(value) for value in expressions])
        return function(*(column[:count] for column in values.values()))

    matrices, start = np.zeros((count, len(nodes), len(nodes))), np.zeros((count, len(nodes), 1))
    for arc, rate in zip(arcs, numbers(arc.weight for arc in arcs), strict=True):
        matrices[:, arc.target, arc.source] += rate
        matrices[:, arc.source, arc.source] -= rate
    for node, chance in zip(initial, numbers(initial.values()), strict=True):
        start[:, node, 0] = chance
    return matrices, start, [node.state.status == "up" for node in nodes]


def linear_solve(model, case, values):
    """The number of states in phases, a call that solves the ready matrices, and the availability from it."""
    matrices, _, up = chain_of_phases(model, case, values, SOLVED)
    matrices[:, -1], total = 1, np.eye(len(up))[-1]
    return len(up), lambda: np.linalg.solve(matrices, total), np.linalg.solve(matrices, total) @ up


def beside_expm(model, case):
    """The time of SciPy's matrix exponential over ours, for A(100) at many parameter points."""
    values = random_values(model, TIMED)
    matrices, start, up = chain_of_phases(model, case, values, TIMED)
    calls = {
        "ours": partial(reliasym.evaluator(model, case).point_availability, 100, **values),
        "scipy": lambda: (expm(100 * matrices) @ start)[..., 0] @ up,
    }
    np.testing.assert_allclose(calls["ours"](), calls["scipy"](), rtol=1e-9)
    found = in_turns(calls, seconds, rounds=3)
    return found["scipy"] / found["ours"]


def closed_case(model, case):
    """Seconds for a million points, by each way."""
    values = random_values(model, POINTS)
    states, solve, expected = linear_solve(model, case, values)
    plain, compiled = (reliasym.evaluator(model, case, backend=backend) for backend in ("numpy", "numba"))
    calls = {"numpy": lambda: plain.availability(**values), "numba": lambda: compiled.availability(**values)}
    for call in calls.values():
        np.testing.assert_allclose(call()[:SOLVED], expected, rtol=1e-11)
    calls |= {"solve": solve, "read": lambda: [column.view(np.uint64).max() for column in values.values()]}
    calls["scalar"] = lambda: [plain.availability() for _ in range(200)]
    found = in_turns(calls, seconds, rounds=5)
    found["solve"] *= POINTS / SOLVED
    return found | {"states": states, "scalar": found["scalar"] / 200}


def run(_folder):
    numba.set_num_threads(1)
    rows, ratios, in_time = [], [], []
    for model in map(reliasym.load, PAPERS):
        for case in [case for case in ("exponential", "erlang") if case in model.cases] or [None]:
            found = closed_case(model, case)
            in_time.append(beside_expm(model, case))
            ratios.append([found["solve"] / found[way] for way in ("numpy", "numba")])
            times = [f"{1e3 * found[way]:.1f}" for way in ("read", "numpy", "numba")]
            title, gains = ", ".join(filter(None, (model.name, case))), [f"{gain:.0f}" for gain in ratios[-1]]
            rows.append([title, found["states"], *times, *gains, f"{1e6 * found['scalar']:.0f}"])
    means = [f"{geometric_mean(way):.0f}" for way in zip(*ratios, strict=True)]
    header = ["model, case", "states", "reading (ms)", "NumPy (ms)", "Numba (ms)"]
    table(
        [*header, "solve / NumPy", "solve / Numba", "one call (µs)"],
        [*rows, ["geometric mean", *[""] * 4, *means, ""]],
    )
    print(f"For A(100), scipy.linalg.expm takes {min(in_time):.1f} to {max(in_time):.1f} times as long.\n")
    beside_lambdify(reliasym.load("cold_standby"))
    on_all_cores()


def on_all_cores():
    """By the clock on the wall, for the first case of each paper."""
    gains = []
    for model in map(reliasym.load, PAPERS):
        call = partial(
            reliasym.evaluator(model, backend="numba").availability, **random_values(model, 4 * POINTS)
        )

        def elapsed(threads, call=call):
            numba.set_num_threads(threads)
            return min(repeat(call, number=1, repeat=3))

        found = in_turns({"one": 1, "all": numba.config.NUMBA_NUM_THREADS}, elapsed, rounds=5)
        gains.append(found["one"] / found["all"])
    cores = numba.config.NUMBA_NUM_THREADS
    print(f"On {cores} threads, Numba is {min(gains):.1f} to {max(gains):.1f} times as fast as on one.\n")


def beside_lambdify(model):
    values, module = random_values(model, POINTS), reliasym.evaluator(model)
    symbols = sympy.symbols(list(defaults(model)))
    formula = sympy.lambdify(symbols, reliasym.derive(model).formula("availability"), cse=True)
    calls = {"ours": partial(module.availability, **values), "sympy": partial(formula, *values.values())}
    np.testing.assert_allclose(calls["sympy"](), calls["ours"](), rtol=1e-11)
    found = in_turns(calls, seconds, rounds=5)
    tracemalloc.start()
    calls["ours"]()
    working = tracemalloc.get_traced_memory()[1] - 8 * POINTS
    tracemalloc.stop()
    print(
        f"On {model.name}, lambdify takes {found['sympy'] / found['ours']:.1f} times as long as the module,"
    )
    print(f"whose working memory beyond the result is {working / 1e6:.1f} MB.\n")


def other_cases(_folder):
    """The cases with clocks that are not phase-type: over arrays, at one point, and along time."""
    rows = []
    for model in map(reliasym.load, PAPERS):
        for case in (case for case in model.cases if not analyse(model, case).markov):
            module = reliasym.evaluator(model, case)
            call = partial(module.availability, **random_values(model, 10_000))
            curve = partial(module.point_availability, np.linspace(0, 200, 100))
            times = [
                f"{100 * seconds(call):.2f}",
                f"{1e6 * seconds(call.func, 5):.0f}",
                f"{seconds(curve):.2f}",
            ]
            rows.append([f"{model.name}, {case}", *times])
    table(["model, case", "a point of an array (µs)", "one call (µs)", "100 points of A(t) (s)"], rows)


def optimum(_folder):
    model = families.plant(5)
    bounds = {name: (0.01, 10) for name in model.parameters if name.startswith("m")}
    taken = seconds(lambda: reliasym.optimize(model, "profit", bounds, maximize=True))
    print(f"The best {len(bounds)} rates of a plant with {len(model.states)} states take {taken:.1f} s.\n")
