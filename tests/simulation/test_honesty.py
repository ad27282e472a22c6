"""Models on which a plain simulation gives a wrong answer with a narrow interval, or never ends."""

from math import exp, gamma, inf, isnan

import pytest
from builders import graph

import reliasym
from reliasym import InputError, TooLargeError, limits
from reliasym.simulation import long_run


@pytest.fixture(autouse=True)
def short_budget(monkeypatch):
    monkeypatch.setattr(limits, "SIMULATION_STEPS", 3000)
    monkeypatch.setattr(long_run, "_ENOUGH_STEPS", 300)


def simulated(text, *, clocks=None, measures=None, **options):
    model = graph(text, clocks=clocks, measures=measures)
    return reliasym.simulate(model, **{"replications": 200, "confidence": 0.9999, **options})


def warns(result, words):
    return any(words in each for each in result.warnings)


def test_periodic_system_is_seen_at_every_phase():
    clocks = {"U": "deterministic(7)", "D": "deterministic(3)"}
    found = simulated("A up: B @U\nB failed: A @D", clocks=clocks, horizon=254, times=[6.9, 7, 10])
    assert 0.7 in found.measures["availability"]
    assert found.measures["availability"].low > 0.697
    assert (found.measures["mtsf"].estimate, found.measures["ttf_variance"].estimate) == (7, 0)
    assert [each.availability.estimate for each in found.transient] == [1, 0, 1]
    assert [each.reliability.estimate for each in found.transient] == [1, 0, 0]


def test_closed_classes_count_by_their_chances_and_not_by_their_events():
    found = simulated("S up: A 1, C 3\nA up: B 10\nB failed: A 10\nC up:", replications=1000, horizon=20)
    assert 7 / 8 in found.measures["availability"]
    assert 5 / 4 in found.measures["failure_frequency"]
    assert found.measures["mtsf"].estimate == inf
    assert not found.warnings


def test_slow_absorption_leaves_no_start_up_bias():
    found = simulated("A up: B 1, F 0.01\nB down: A 1\nF failed:", horizon=1)
    assert (found.measures["availability"].estimate, found.measures["availability"].high) == (0, 0)
    assert 200 in found.measures["mtsf"]  # the down state does not end it


def test_absorption_out_of_reach_gives_only_bounds():
    found = simulated("A up: B 1, F 1e-12\nB down: A 1\nF up:")
    assert warns(found, "leave for good")
    assert 1 in found.measures["availability"]


def test_short_horizon_in_a_slowly_mixing_system_is_noticed():
    slow = "A up: B 5, C 0.004\nB up: A 5\nC failed: D 5, A 0.004\nD failed: C 5"
    found = simulated(slow, horizon=60, replications=500)
    assert warns(found, "not reached its long run")
    assert 0.5 in found.measures["availability"]


def test_rare_failures_need_no_path_long_enough_to_hold_one():
    found = simulated("A up: B 1\nB up: A 1, F 0.0005\nF failed: A 1", replications=1000)
    assert 4001 in found.measures["mtsf"]
    assert found.measures["mtsf"].high < 6000


def test_unseen_failures_give_bounds_and_a_warning():
    found = simulated("A up: B 1\nB up: A 1, F 1e-12\nF failed: A 1", measures={"cost": "5*unavailability"})
    for name, exact in (("mtsf", 2e12), ("mtbf", 2e12), ("ttf_variance", 4e24)):
        assert isnan(found.measures[name].estimate)
        assert exact in found.measures[name]
    assert found.measures["mtsf"].low > 1e4
    assert found.measures["mean_down_time"].low == 0
    assert 5e-13 in found.measures["failure_frequency"]
    assert 25e-13 in found.measures["cost"]
    assert warns(found, "too few failures")
    assert warns(found, "no replication entered F")


def test_few_failures_are_counted_in_the_warning():
    found = simulated("A up: B 1\nB up: A 1, F 1e-4\nF failed: A 1")
    assert warns(found, "too few failures: mtsf rests on")
    assert 20001 in found.measures["mtsf"]


def test_censored_lifetimes_are_not_an_estimate():
    found = simulated("New up: A 1\nA up: B 1\nB up: A 1, F 0.0005\nF failed: A 1")
    assert isnan(found.measures["mtsf"].estimate)
    assert 1000 < found.measures["mtsf"].low < 4002 < found.measures["mtsf"].high
    assert warns(found, "cut short")


def test_rare_escape_from_failure_is_not_overlooked():
    found = simulated("A up: F 1, Safe 1e-12\nF failed:\nSafe up:")
    assert inf in found.measures["mtsf"]
    assert 1e-12 in found.measures["availability"]


def test_heavy_tail_is_flagged():
    found = simulated("A up: F @L\nF failed: A 1", clocks={"L": "lognormal(0, 4)"}, horizon=100)
    assert warns(found, "dominate")


def test_stiff_model_ends():
    stiff = "A up: B 1e6, F 1e-3\nB up: A 1e6\nF failed: A 1e-2"
    found = simulated(stiff, times=[1e-6, 100])
    assert 20 / 21 in found.measures["availability"]
    assert found.transient[0].reliability.estimate == 1
    assert isnan(found.transient[1].reliability.estimate)
    with pytest.raises(TooLargeError, match="horizon of 1000"):
        simulated(stiff, horizon=1000)


@pytest.mark.parametrize("law", ["exponential(0)", "erlang(2, 0)", "gamma(0.5, 0)", "hypoexponential(1, 0)"])
def test_rate_of_zero_never_fires(law):
    found = simulated("A up: F @L, F 0\nF failed: A 1", clocks={"L": law})
    assert (found.measures["mtsf"].estimate, found.measures["availability"].low) == (inf, 1)
    assert not found.warnings


def test_branch_of_a_hyperexponential_may_never_fire():
    found = simulated(
        "A up: F @L\nF failed:", clocks={"L": "hyperexponential(0.25, 0, 0.75, 1)"}, replications=2000
    )
    assert 0.25 in found.measures["availability"]
    assert found.measures["availability"].high < 0.35
    assert found.measures["mtsf"].estimate == inf


def test_rare_branch_that_never_fires_is_not_overlooked():
    found = simulated("A up: F @L\nF failed:", clocks={"L": "hyperexponential(1e-9, 0, 1 - 1e-9, 1)"})
    assert inf in found.measures["mtsf"]
    assert 1e-9 in found.measures["availability"]


def test_way_out_that_the_timing_shuts_is_not_trusted():
    clocks = {"U": "deterministic(1)", "V": "deterministic(3)", "T": "deterministic(5)"}
    found = simulated("A up: B @U, F @T\nB down: A @V !T, F @T\nF failed:", clocks=clocks)
    assert 0.25 in found.measures["availability"]
    assert inf in found.measures["mtsf"]


def test_clock_that_always_loses_leads_nowhere():
    clocks = {"T": "deterministic(1)", "L": "uniform(2, 3)"}
    found = simulated("A up: B @T, F @L\nB down: A 1\nF failed:", clocks=clocks, horizon=300)
    assert 0.5 in found.measures["availability"]
    assert not found.warnings


def test_independent_units_have_no_regeneration_point_and_a_known_availability():
    clocks = {"L": "weibull(2, 3)", "M": "uniform(1, 4)", "R": "lognormal(0, 0.5)", "Q": "deterministic(1)"}
    units = "AB up: aB @L, Ab @M\naB up: AB @R, ab @M\nAb up: ab @L, AB @Q\nab failed: Ab @R, aB @Q"
    found = simulated(units, clocks=clocks).measures["unavailability"]
    assert exp(0.125) / (exp(0.125) + 3 * gamma(1.5)) / 3.5 in found
    assert found.high < 1.05 * found.low


TIMES = {"T": "deterministic(0.3)", "U": "deterministic(0.1)", "V": "deterministic(0.2)"}


def test_tie_whose_order_matters_is_an_error():
    with pytest.raises(InputError, match="T and V run out at the same instant in state B"):
        simulated("A up: B @U, F @T\nB up: A @V !T, F @T\nF failed: A 1", clocks=TIMES)


def test_tie_whose_order_does_not_matter_is_played_out():
    clocks = {name: TIMES[name] for name in "TU"}
    counts = {name: {"count": name} for name in ("slow", "fast")}
    found = simulated("A up: A @T #slow, A @U #fast", clocks=clocks, measures=counts, horizon=20.05)
    assert 10 / 3 in found.measures["slow"]
    assert 10 in found.measures["fast"]


def test_intervals_cover_as_often_as_they_claim():
    model = graph("A up: F 0.2\nF failed: A @R", clocks={"R": "deterministic(1)"})
    runs = [
        reliasym.simulate(model, seed=seed, replications=60, horizon=60, confidence=0.5) for seed in range(24)
    ]
    exact = {"mtsf": 5, "availability": 5 / 6}
    hits = sum(value in run.measures[name] for run in runs for name, value in exact.items())
    assert 20 <= hits <= 44  # 48 intervals that hold half the time, or a little more
