"""cold_standby's availability on a million points: the evaluator beside a linear solve and lambdify."""

import tracemalloc
from timeit import repeat

import numpy as np
import sympy
from harness import in_turns, table

import reliasym
from reliasym.model.settings import defaults

POINTS = 1_000_000


def linear_solve(model, values):
    """The stationary distribution at each point, with the last balance equation replaced by the total."""
    place, symbols = {name: at for at, name in enumerate(model.states)}, sympy.symbols(list(values))
    rates = sympy.lambdify(symbols, [model.in_free_parameters(arc.weight) for arc in model.transitions])
    up = [at for at, state in enumerate(model.states.values()) if state.status == "up"]

    def assemble():
        matrices = np.zeros((POINTS, len(place), len(place)))
        for arc, rate in zip(model.transitions, rates(*values.values()), strict=True):
            matrices[:, place[arc.target], place[arc.source]] += rate
            matrices[:, place[arc.source], place[arc.source]] -= rate
        matrices[:, -1] = 1
        return matrices

    total, ready = np.eye(len(place))[-1], assemble()
    return lambda: np.linalg.solve(assemble(), total)[:, up].sum(1), lambda: np.linalg.solve(ready, total)


def run(_folder):
    model = reliasym.load("cold_standby")
    random = np.random.default_rng(0)
    values = {
        name: float(value) * random.uniform(0.5, 1.2, POINTS) for name, value in defaults(model).items()
    }
    module = reliasym.evaluator(model)
    formula = sympy.lambdify(
        sympy.symbols(list(values)), reliasym.derive(model).formula("availability"), cse=True
    )
    assembled, bare = linear_solve(model, values)
    calls = {
        "reliasym evaluator": lambda: module.availability(**values),
        "`lambdify(cse=True)`": lambda: formula(*values.values()),
        "`numpy.linalg.solve`, building the matrices too": assembled,
    }
    for call in calls.values():
        np.testing.assert_allclose(call(), module.availability(**values), rtol=1e-11)
    seconds = in_turns(
        {**calls, "`numpy.linalg.solve` alone": bare}, lambda call: min(repeat(call, number=1, repeat=3))
    )
    ours = seconds["reliasym evaluator"]
    table(
        ["a million points", "ms", "times ours"],
        [[k, f"{1e3 * v:.0f}", f"{v / ours:.1f}"] for k, v in seconds.items()],
    )
    tracemalloc.start()
    module.availability(**values)
    working = tracemalloc.get_traced_memory()[1] - 8 * POINTS
    tracemalloc.stop()
    scalar = min(repeat(lambda: module.availability(alpha=0.04), number=2000)) / 2000
    print(
        f"Working memory beyond the result: {working / 1e6:.1f} MB. One scalar call: {1e6 * scalar:.0f} µs.\n"
    )
