"""Formulas for every size, against the textbooks' and against each unfolded graph solved in fractions."""

import random
from itertools import product

import pytest
import sympy
from sympy import Rational, symbols

import reliasym
from reliasym.derivation.birth_death.formulas import general_sizes

N, K, R, LAM, MU = symbols("n k r lam mu")
RATES = {LAM: Rational(2, 7), MU: Rational(5, 3), symbols("c"): Rational(3, 4)}


def chain(birth, death, failed="x > n - k", up=None, down="x > 0", **tables):
    """With no `up`, the variable may rise to n."""
    sizes = {name: {"value": value, "kind": "size"} for name, value in (("n", 5), ("k", 2), ("r", 2))}
    events = {
        "birth": {"when": up or "x < n", "rate": birth, "set": {"x": "x + 1"}},
        "death": {"when": down, "rate": death, "set": {"x": "x - 1"}},
    }
    arguments = {
        "parameters": {**sizes, "lam": 0.1, "mu": 1, "c": {"value": 0.5, "kind": "probability"}},
        "variables": {"x": {"range": [0, "n"]}},
        "status": {"failed": failed},
        "tags": {"busy": "x > 0", "odd": "mod(x, 2) == 1"},
        "events": events,
        "measures": {
            "queue": {"average": "max(x - 1, 0)"},
            "size": {"average": "c*x^2"},
            "work": {"time_in": ["busy", "failed"], "count": {"death": "c"}},
            "oddness": {"time_in": "odd"},
            "profit": "10*availability - n*queue",
        },
    }
    return reliasym.Model(**arguments | tables)


MIRRORED = {
    "variables": {"x": {"range": [0, "n"], "initial": "n"}},
    "events": {
        "birth": {"rate": "x*lam", "set": {"x": "x - 1"}},
        "death": {
            "when": "x != n",
            "rate": "mu",
            "outcomes": [{"probability": "c", "set": {"x": "x + 1"}}, {"probability": "1 - c"}],
        },
    },
}
CHAINS = {
    "cold spares": lambda: chain("lam", "mu", "x == n"),
    "one repairer": lambda: chain("(n - x)*lam", "mu"),
    "a repairer each": lambda: chain("(n - x)*lam", "x*mu", "x >= n"),
    "r repairers": lambda: chain("(n - x)*lam", "min(x, r)*mu"),
    "stopped by failure": lambda: chain("k*lam + (n - k - x)*c*lam", "mu", up="x <= n - k"),
    "counting down": lambda: chain("", "", "x < k", **MIRRORED),
    "a late start": lambda: chain(
        "lam", "x*mu", "x > n - 1", variables={"x": {"range": [0, "n"], "initial": "k"}}
    ),
    "a threshold for repair": lambda: chain("lam", "mu", down="x >= r"),
    "a down state": lambda: chain(
        "lam", "if(x > r, 2*mu, mu)", status={"failed": "x == n", "down": "x >= k"}
    ),
    "no repair": lambda: chain("(n - x)*lam", "0*mu"),
    "raid": lambda: reliasym.load("raid"),
}


def exactly(model, point):
    """The measures of one unfolded graph, by Gaussian elimination in fractions."""
    names = list(model.states)
    generator = sympy.zeros(len(names))
    for arc in model.transitions:
        generator[names.index(arc.source), names.index(arc.target)] += arc.weight.xreplace(point)
        generator[names.index(arc.source), names.index(arc.source)] -= arc.weight.xreplace(point)
    alive = [at for at, name in enumerate(names) if model.states[name].status != "failed"]
    times = (-generator[alive, alive]).LUsolve(sympy.ones(len(alive), 1))
    found = {"mtsf": times[alive.index(names.index(model.initial))]}
    shares = generator.T.nullspace()[0]
    shares = dict(zip(names, shares / sum(shares), strict=True))
    found["availability"] = sum(shares[name] for name in names if model.states[name].status == "up")
    found["unavailability"] = 1 - found["availability"]
    flows = [(arc, shares[arc.source] * arc.weight.xreplace(point)) for arc in model.transitions]
    is_failed = {name: state.status == "failed" for name, state in model.states.items()}
    found["failure_frequency"] = sum(
        flow for arc, flow in flows if is_failed[arc.target] > is_failed[arc.source]
    )
    for name, measure in model.measures.items():
        if measure.formula is None:
            in_states = sum(shares[state] * measure.state_weight(model.states[state]) for state in names)
            found[name] = sympy.S(
                in_states + sum(flow * measure.transition_weight(arc) for arc, flow in flows)
            ).xreplace(point)
        else:
            found[name] = measure.formula.xreplace({symbols(key): value for key, value in found.items()})
    return found


def value_at(formula, values):
    """Sums and products are written out from the outside in, since inner limits hold outer counters."""
    if isinstance(formula, sympy.Sum | sympy.Product):
        *inner, (counter, first, last) = formula.limits
        term = formula.func(formula.function, *inner) if inner else formula.function
        places = range(value_at(first, values), value_at(last, values) + 1)
        join = sympy.Add if isinstance(formula, sympy.Sum) else sympy.Mul
        return join(*(value_at(term, {**values, counter: sympy.S(place)}) for place in places))
    if formula.has(sympy.Sum, sympy.Product) and not isinstance(formula, sympy.Piecewise):
        return formula.func(*(value_at(part, values) for part in formula.args))
    return formula.xreplace(values).doit()


@pytest.mark.parametrize(
    "name",
    [pytest.param(name, marks=pytest.mark.slow) if name == "a down state" else name for name in CHAINS],
)
def test_a_formula_has_the_value_of_each_unfolded_graph(name):
    model = CHAINS[name]()
    general = general_sizes(model.written, None)
    point = {symbols(key): parameter.default for key, parameter in model.parameters.items()} | RATES
    choices, compared = list(product(range(1, 6), repeat=len(model.sizes))), 0
    for values in random.Random(0).sample(choices, 14):
        sizes = dict(zip(model.sizes, map(sympy.S, values), strict=True))
        at = point | {symbols(key): value for key, value in sizes.items()}
        try:
            unfolded = model.with_sizes(sizes)
        except reliasym.InputError:
            continue
        if all(proviso.xreplace(at) >= 0 for proviso in general.chain.provisos):
            expected, compared = exactly(unfolded, at), compared + 1
            for measure in expected.keys() & general.measures.keys():
                assert value_at(general.measures[measure], at) == expected[measure], (measure, sizes)
    assert compared >= 3
    assert general.mtsf is not None
    assert (general.long_run is None) == (name in ("a threshold for repair", "no repair", "raid"))


def test_the_classical_sums_close():
    """The M/M/1/n queue, and n independent units."""
    ratio = LAM / MU
    spares = reliasym.derive(CHAINS["cold spares"]())
    parallel = reliasym.derive(CHAINS["a repairer each"]())
    for formula, printed in (
        (spares.formula("unavailability", "sizes"), (1 - ratio) * ratio**N / (1 - ratio ** (N + 1))),
        (spares.formula("mtsf", "sizes"), (MU * ((MU / LAM) ** N - 1) / (MU - LAM) - N) / (MU - LAM)),
        (parallel.formula("unavailability", "sizes"), (LAM / (LAM + MU)) ** N),
        (parallel.formula("queue", "sizes"), N * LAM / (LAM + MU) - 1 + (MU / (LAM + MU)) ** N),
    ):
        assert not formula.has(sympy.Sum, sympy.Product)
        assert all((formula - printed).xreplace({**RATES, N: sympy.S(size)}) == 0 for size in (1, 2, 30))


@pytest.mark.parametrize(
    ("name", "case", "reason"),
    [
        ("machine_repair", None, "no formula for every size: .* just one variable"),
        ("k_out_of_n", "fixed", "clock G is not exponential"),
        ("m_out_of_n_proof_test", None, "single steps"),
        ("cold_standby", None, "no rules"),
    ],
)
def test_other_models_say_why_they_have_none(name, case, reason):
    with pytest.raises(reliasym.NoExactSolutionError, match=reason):
        reliasym.derive(reliasym.load(name), case).formula("mtsf", "sizes")


def test_an_exponential_clock_is_a_rate():
    """Birolini's MTTF of an (n - 1)-out-of-n system with one repairer."""
    mtsf = reliasym.derive(reliasym.load("k_out_of_n"), "exponential").formula("mtsf", "sizes")
    lam = symbols("lambda")
    for n in (2, 3, 7):
        printed = ((2 * n - 1) * lam + MU) / (n * (n - 1) * lam**2)
        assert sympy.cancel(value_at(mtsf, {N: sympy.S(n), K: sympy.S(n - 1)}) - printed) == 0
