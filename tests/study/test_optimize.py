import json
import warnings
from concurrent.futures import ThreadPoolExecutor
from math import log, sqrt

import pytest
from builders import graph
from support import DATA

import reliasym
from reliasym import InputError, optimize

UNIT = "A up: F lam\nF failed: A mu"


def priced(formula, **parameters):
    return graph(UNIT, parameters={"lam": 0.1, "mu": 1, **parameters}, measures={"cost": formula})


@pytest.mark.quick
@pytest.mark.parametrize("bounds", ["10:5000", "0:1e30", "490:494"])
def test_age_replacement(run, bounds):
    found = json.loads(
        run(
            "optimize", "age_replacement", "--minimize", "cost_rate", "--vary", f"T={bounds}", "--json"
        ).stdout
    )
    assert found["point"]["T"] == pytest.approx(493.04695759663, rel=1e-10)
    assert found["value"] == pytest.approx(0.00346204273878927, rel=1e-12)
    assert found["limits"] == {}


def test_without_wear_replacement_is_put_off_to_the_bound(run):
    result = run(
        "optimize", "age_replacement", "--minimize", "cost_rate", "--vary", "T=1:1e6", "--set", "k=0.9"
    )
    assert result.stdout.splitlines()[-1].split(maxsplit=2) == ["T", "1000000", "on its upper bound"]


@pytest.mark.quick
def test_two_parameters():
    # At the optimum 400·mu/s² = 1/lam² and 400·lam/s² = 1, with s = lam + mu.
    found = optimize(priced("400*unavailability + mu + 1/lam"), "cost", {"lam": (1e-4, 10), "mu": (0, 100)})
    lam, mu = found.point.values()
    assert (400 * mu * lam**2, 400 * lam) == pytest.approx([(lam + mu) ** 2] * 2, rel=1e-9)
    assert not found.limits


def test_a_measure_in_closed_form_at_a_degenerate_bound():
    """With no failures the formula is 0/0, and the availability is 1."""
    found = optimize(priced("availability"), "cost", {"lam": (0, 1)}, maximize=True)
    assert (found.value, dict(found.point)) == (1, {"lam": 0})


def test_greatest_profit_with_a_price_on_its_bound_and_an_idle_parameter():
    model = priced("90*availability - c*mu", c=2, idle=1)
    found = optimize(model, "cost", {"mu": (0, 50), "c": (1, 3), "idle": (0, 1)}, maximize=True)
    assert found.point["mu"] == pytest.approx(sqrt(9) - 0.1, rel=1e-9)
    assert dict(found.limits) == {"c": "lower", "idle": "flat"}


def test_narrow_deep_minimum_beats_a_broad_one():
    model = priced("(x - 7)^2/100 - 2*exp(-(40*(x - 2))^2)", x=1)
    assert optimize(model, "cost", {"x": (0, 10)}).point["x"] == pytest.approx(2, abs=1e-4)


def test_availability_too_near_one_for_floats_still_has_its_optimum():
    model = graph("A up: F 1e-20*(x + 4/x)\nF failed: A 1", parameters={"x": 1})
    found = optimize(model, "availability", {"x": (0.1, 9)}, maximize=True)
    assert (found.point["x"], found.value, found.limits) == (pytest.approx(2, rel=1e-9), 1, {})


def test_inadmissible_corner_is_left_out():
    model = graph(
        "A up: B p, F q, A 1 - p - q\nB up: A 1\nF failed: A 1",
        parameters={"p": 0.2, "q": 0.2},
        measures={"gain": "p*q"},
    )
    found = optimize(model, "gain", {"p": (0, 1), "q": (0, 1)}, maximize=True)
    assert dict(found.point) == pytest.approx({"p": 0.5, "q": 0.5}, rel=1e-4)
    assert dict(found.limits) == {"p": "edge", "q": "edge"}


def test_a_best_value_beside_a_tie_is_at_an_edge():
    clocks = {"A": "deterministic(2)", "B": "deterministic(b)"}
    model = graph("U up: F @A, P @B\nF failed: U 0.1\nP down: U 1", parameters={"b": 1}, clocks=clocks)
    found = optimize(model, "availability", {"b": (0.1, 5)}, maximize=True)
    assert (found.value, dict(found.limits)) == (pytest.approx(2 / 3), {"b": "edge"})


def test_bound_that_can_only_be_approached():
    model = graph("A up: F 1\nF failed: A @R", parameters={"T": 1}, clocks={"R": "deterministic(T)"})
    assert dict(optimize(model, "unavailability", {"T": (0, 5)}).limits) == {"T": "lower"}


def test_count_of_phases_takes_whole_values():
    model = graph(
        "A up: F @G\nF failed:",
        parameters={"k": 1},
        clocks={"G": "erlang(k, 2)"},
        measures={"cost": "mtsf + 20/k"},
    )
    assert optimize(model, "cost", {"k": (0.5, 30)}).point == {"k": 6}  # 3 + 3.33, and 3.5 + 2.86 at 7


def test_whole_values_too_many_to_try():
    assert optimize(priced("(n - 32171.3)^2", n=1), "cost", {"n": (1, 1e6)}, whole="n").point == {"n": 32171}


def test_whole_and_continuous_parameters_together():
    model = priced("(n - 32.3)^2 + (mu - n/10)^2", n=1)
    found = optimize(model, "cost", {"n": (1, 100), "mu": (0, 20)}, whole=["n"])
    assert dict(found.point) == pytest.approx({"n": 32, "mu": 3.2}, rel=1e-9)


@pytest.mark.parametrize("repair", ["exponential(1)", "deterministic(1)"])
def test_measure_at_a_time(repair):
    model = graph("A up: F x + 1/x\nF failed: A @R", parameters={"x": 2}, clocks={"R": repair})
    found = optimize(model, "reliability", {"x": (0.1, 9)}, maximize=True, time=0.5)
    assert (found.point["x"], log(found.value)) == pytest.approx((1, -1), rel=1e-8)


@pytest.mark.parametrize(
    ("bounds", "options", "words"),
    [
        ({"mu": (2, 1)}, {}, "the lower first"),
        ({"mu": (-2, -1)}, {}, "mu must not be negative"),
        ({}, {}, "at least one"),
        ({"mu": (1, 2)}, {"values": {"mu": 1}}, "both varied and set"),
        ({"mu": (1.2, 1.8)}, {"whole": ["mu"]}, "none lies within"),
        ({"mu": (1, 2)}, {"whole": ["lam"]}, "has no bounds"),
        ({"mu": (1, 2)}, {}, "c has no value"),
    ],
)
def test_bad_request_names_its_cause(bounds, options, words):
    with pytest.raises(InputError, match=words):
        optimize(priced("c*mu", c={}), "cost", bounds, **options)


def test_command_needs_one_direction(run):
    assert "one of --minimize" in run("optimize", "boiler", "--vary", "x=1:2").stderr


def test_command_drops_no_bounds(run):
    result = run("optimize", "boiler", "--maximize", "mtsf", "--vary", "p=0:1", "--vary", "p=0:0.5")
    assert "p is given twice" in result.stderr


def test_only_models_are_studied():
    with pytest.raises(InputError, match="expected a Model"):
        reliasym.optimize("boiler", "mtsf", {"x": (1, 2)})


@pytest.mark.parametrize(("high", "is_exhaustive"), [(200, True), (10**6, False)])
def test_whole_numbers_in_a_slanting_valley(run, high, is_exhaustive):
    bounds = ["--vary", f"n=0:{high}", "--vary", f"k=0:{high}", "--whole", "n", "--whole", "k"]
    command = ["optimize", DATA / "faults" / "bowl.toml", "--minimize", "bowl", *bounds]
    found = json.loads(run(*command, "--json").stdout)
    assert found["point"] == {"n": 12, "k": 6}
    assert found["value"] == pytest.approx(9 + 0.64 + 1 / 51)
    assert (found["caveat"] == "") == is_exhaustive
    assert ("caveat: not every combination" in run(*command).stdout) != is_exhaustive


@pytest.mark.parametrize("whole", ["abc", pytest.param("ab", marks=pytest.mark.slow)])
def test_valley_in_three_parameters(whole):
    model = priced("1000*(3*a - 7*b)^2 + 1000*(c - 2*a + b)^2 + (a + b - 503)^2", a=1, b=1, c=1)
    found = optimize(model, "cost", dict.fromkeys("abc", (0, 5000)), whole=list(whole))
    assert dict(found.point) == pytest.approx({"a": 350, "b": 150, "c": 550})  # a + b is a multiple of 10
    assert "local" in found.caveat


def test_searches_on_threads_leave_the_warning_filters_alone():
    model = priced("(x - 3)^2", x=1)
    optimize(model, "cost", {"x": (0, 4)})  # imports may add filters
    before = list(warnings.filters)
    with ThreadPoolExecutor(4) as pool:
        found = list(pool.map(lambda high: optimize(model, "cost", {"x": (0, high)}), range(4, 12)))
    assert [optimum.point["x"] for optimum in found] == pytest.approx([3] * 8)
    assert warnings.filters == before
