"""The simulator and the derivation share nothing after the model, so each checks the other."""

import itertools
import subprocess
import sys

import pytest
from builders import graph
from overlapping import overlapping_graph
from simulation.random_graphs import EVERY_LAW, NEWER_LAWS, random_model
from support import bundled_cases

import reliasym
from reliasym import limits
from reliasym.codegen.evaluators import Numbers
from reliasym.derivation.analysis import analyse
from reliasym.simulation import lifetimes, long_run, transient

# About 1,000 comparisons, so the chance that any misses is about 1%.
CONFIDENCE = 1 - 1e-5

EVERYDAY_MODELS = {"boiler", "age_replacement", "proof_test", "k_out_of_n", "cold_standby_general"}
# One for each way of drawing a time.
EVERYDAY_LAWS = {"deterministic", "weibull", "hyperexponential", "lomax", "mixture"}

# G runs alone in S0, races a rate and another clock in S1, and continues round the cycle of S2 and S3.
ROLES = """
S0 up alone: S1 @G #round
S1 up racing: S2 @G, S0 0.4 !G, S2 @H !G
S2 up: S0 @G, S3 0.9
S3 down continuing: S2 0.7, S4 @G 0.4, S0 @G 0.6
S4 failed: S0 2
"""


@pytest.fixture(autouse=True)
def short_runs(monkeypatch):
    monkeypatch.setattr(long_run, "_ENOUGH_STEPS", 100)
    monkeypatch.setattr(lifetimes, "_STEPS", 300)
    monkeypatch.setattr(transient, "_EVENTS", 300_000)
    monkeypatch.setattr(limits, "SIMULATION_STEPS", 3000)


def assert_agrees(model, case=None, time=2.3):
    numbers = Numbers.of(model, case, {})
    found = reliasym.simulate(model, case=case, confidence=CONFIDENCE, times=[time])
    exact = numbers.call("evaluate")
    assert {
        name: (exact[name], each) for name, each in found.measures.items() if exact[name] not in each
    } == {}
    assert numbers.call("reliability", time) in found.transient[0].reliability
    assert numbers.call("point_availability", time) in found.transient[0].availability
    return found


@pytest.mark.parametrize(
    ("name", "case"),
    [
        pytest.param(name, case, marks=() if name in EVERYDAY_MODELS else pytest.mark.slow)
        for name, case in bundled_cases()
    ],
)
def test_bundled_model_falls_within_its_intervals(name, case):
    found = assert_agrees(reliasym.load(name), case).measures["availability"]
    assert found.high - found.low < 0.02


@pytest.mark.parametrize(
    "family", [pytest.param(law, marks=() if law in EVERYDAY_LAWS else pytest.mark.slow) for law in EVERY_LAW]
)
def test_distribution_single_racing_and_continuing(family):
    model = graph(
        ROLES,
        parameters={"scale": 1.3},
        clocks={"G": EVERY_LAW[family], "H": "uniform(0.5, 3)"},
        measures={tag: {"time_in": tag} for tag in ("alone", "racing", "continuing")}
        | {"rounds": {"count": "round"}},
    )
    found = assert_agrees(model, time=1.5)
    assert not found.warnings
    for name in ("alone", "racing", "continuing", "rounds", "mtsf"):
        assert found.measures[name].high < 1.12 * found.measures[name].low


@pytest.mark.parametrize("seed", [1, 2, 4, 12, 52, 57])
def test_random_graph(seed):
    assert_agrees(random_model(seed))


@pytest.mark.slow
@pytest.mark.parametrize("drawing", [False, True])
@pytest.mark.parametrize("seed", range(60))
def test_random_graph_with_any_laws(seed, drawing):
    """The first of this seed's graphs that regenerates with no overlap. Overlaps have the sweeps below."""
    for attempt in itertools.count(seed, 60):
        try:
            model = random_model(attempt, laws=EVERY_LAW if drawing else NEWER_LAWS, drawing=drawing)
            if not analyse(model, None).has_overlaps:
                break
        except (reliasym.InputError, reliasym.NoExactSolutionError) as error:
            assert "tie" in str(error) or "overlap" in str(error)
    assert_agrees(model)


@pytest.mark.slow
@pytest.mark.parametrize("family", EVERY_LAW)
@pytest.mark.parametrize(
    "lines",
    ["S0 up: S1 @G\nS1 up: S0 @H, S2 @G\nS2 failed: S1 @H", "S0 up: S0 @G #round, S1 @H\nS1 failed: S0 2"],
    ids=["standby", "renewing"],
)
def test_distribution_in_an_overlap(family, lines):
    clocks = {"G": EVERY_LAW[family], "H": "weibull(2, 1.1)"}
    measures = {"rounds": {"count": "round"}} if "#" in lines else {}
    assert_agrees(graph(lines, parameters={"scale": 1.3}, clocks=clocks, measures=measures))


@pytest.mark.filterwarnings("ignore:a result at t")  # near a jump, and far within the simulator's intervals
@pytest.mark.parametrize("mending", [False, pytest.param(True, marks=pytest.mark.slow)])
@pytest.mark.parametrize("seed", [0, *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(1, 8))])
def test_overlapping_weibull_uniform_and_fixed_clocks(seed, mending):
    drawn = overlapping_graph(seed, decades=0.7, mending=mending)
    assert_agrees(drawn.model(drawn.mixed_laws(seed)), time=2.3456)


@pytest.mark.slow
def test_simulator_imports_nothing_from_later_stages():
    program = (
        "import sys, reliasym;"
        "reliasym.simulate(reliasym.load('age_replacement'), replications=10, horizon=1);"
        "print(*{name.split('.')[1] for name in sys.modules if name.startswith('reliasym.')})"
    )
    loaded = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, check=True)
    assert set(loaded.stdout.split()) <= {
        "simulation",
        "model",
        "laws",
        "arithmetic",
        "runtime",  # for a law's formula in floats
        "precision",
        "display",
        "text",
        "errors",
        "limits",
        "resources",
        "version",
    }
