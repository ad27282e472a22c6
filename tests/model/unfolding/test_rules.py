"""Unfolding rules: what they mean, their faults, and sizes in each command."""

import json
import runpy
from pathlib import Path

import pytest

import reliasym


def rules(events=None, **tables):
    arguments = {
        "parameters": {
            "n": {"value": 3, "kind": "size"},
            "a": 0.5,
            "c": {"value": 0.25, "kind": "probability"},
        },
        "clocks": {"G": "exponential(2)"},
        "variables": {"x": {"range": [0, "n"]}},
        "status": {"failed": "x == n"},
        "events": {
            "failure": {"when": "x < n", "rate": "a", "set": {"x": "x + 1"}},
            "repair": {"when": "x > 0", "clock": "G", "set": {"x": "x - 1"}},
            **(events or {}),
        },
    }
    return reliasym.Model(**arguments | tables)


def arcs(model):
    return {(arc.source, arc.target, str(arc.weight)) for arc in model.transitions}


def test_assignments_are_simultaneous_and_only_reachable_states_are_made():
    model = reliasym.Model(
        variables={"x": {"range": [0, 9], "initial": 1}, "y": {"range": [0, 9], "initial": 2}},
        events={"swap": {"rate": "10*x + y", "set": {"x": "y", "y": "x"}}},
    )
    assert arcs(model) == {("x=1 y=2", "x=2 y=1", "12"), ("x=2 y=1", "x=1 y=2", "21")}
    assert model.initial == "x=1 y=2"


@pytest.mark.parametrize(
    ("condition", "expected"),
    [
        ("1 < x <= 3", [2, 3]),
        ("x == 1 or x > 2 and not x == 4", [1, 3, 5]),
        ("not (x != 2)", [2]),
        ("binomial(5, x) > min(2*x, 7)", [0, 1, 2, 3]),
        ("if(x > 2, x/2, x) == 2", [2, 4]),
        ("mod(x, 2) == 1 and max(x, 3) < n", [1, 3]),
    ],
)
def test_conditions(condition, expected):
    model = rules(tags={"chosen": condition}).with_sizes({"n": 5})
    assert [state.values[0] for state in model.states.values() if "chosen" in state.tags] == expected


@pytest.mark.parametrize(
    ("event", "message"),
    [
        ({"rate": "a", "set": {"x": "x + 2"}}, r"odd.*in state x=2: x is set to 4, outside its range 0 to 3"),
        ({"rate": "(1 - x)*a"}, r"odd.*in state x=2: the rate is negative"),
        (
            {"rate": "a", "when": "x == 1", "outcomes": [{"probability": "c"}] * 2},
            r"odd.*x=1: the probabilities",
        ),
        ({"clock": "G", "when": "x >= 2"}, r"x=2: repair and odd are both enabled on clock G"),
        ({"rate": "a/(x - 1)^2"}, r"odd.*x=1: .*zero"),
        ({"rate": "a", "set": {"x": "x/2"}}, r"odd.*x=1: x is set to 1/2"),
        ({"rate": "a", "when": "x < a"}, r"odd.*\ba\b"),
        ({"rate": "a", "when": "y < 1"}, r"odd.*unknown"),
        ({"rate": "a", "when": "x + 1"}, r"odd.*condition"),
        ({"rate": "a", "set": {"z": 1}}, r"odd.*unknown variable"),
        ({"rate": "a", "when": "__import__('os').getpid() > 0"}, r"odd"),
        ({"rate": "9^9^9^x"}, r"odd.*(limit|large)"),
    ],
)
def test_a_fault_names_the_event_and_the_state(event, message):
    with pytest.raises(reliasym.InputError, match=message):
        rules({"odd": event})


def test_an_event_that_never_happens_is_a_warning():
    model = rules({"rescue": {"when": "x == 4", "rate": "a", "set": {"x": 0}}})
    assert any("rescue can never happen with n = 3" in str(warning) for warning in model.warnings)
    assert not any("rescue" in str(warning) for warning in model.with_sizes({"n": 4}).warnings)


@pytest.mark.parametrize("name", ["k_out_of_n", "machine_repair", "m_out_of_n_proof_test"])
def test_the_unfolded_file_is_the_same_model(run, name):
    model = reliasym.load(name)
    size, case = next(iter(model.sizes)), next(iter(model.cases), None)
    assert run("check", name, "--set", f"{size}=5", "--unfold", "flat.toml").exit_code == 0
    flat, sized = reliasym.load("flat.toml"), model.with_sizes({size: 5})
    assert "[events" not in Path("flat.toml").read_text()
    assert arcs(flat) == arcs(sized)
    assert arcs(reliasym.Model.from_toml(sized.to_toml())) == arcs(sized)
    found, expected = (reliasym.evaluator(each, case).evaluate() for each in (flat, sized))
    assert [found[key] for key in model.measure_names] == [expected[key] for key in model.measure_names]
    assert run("check", name, "--unfold", "flat.toml").exit_code == 2


def test_a_tag_or_an_event_that_never_occurs_is_left_out_of_the_unfolded_file():
    never = {"when": "x > n", "rate": 1}
    measures = {"queue": {"time_in": "queue"}, "calls": {"count": {"never": 2, "failure": 3}}}
    model = rules({"never": never}, tags={"queue": "x > n"}, measures=measures)
    found = reliasym.evaluator(reliasym.Model.from_toml(model.to_toml(unfolded=True))).evaluate()
    assert found["queue"] == 0
    assert found["calls"] == pytest.approx(3 * 0.5 * (1 - unavailability(3)))


def unavailability(n):
    """Of the M/M/1/n queue at a load of 1/4."""
    return 3 / (4 ** (n + 1) - 1)


@pytest.fixture
def priced(run):
    Path("m.toml").write_text(rules(measures={"profit": "1000*availability - 2*n"}).to_toml())
    return lambda command, *options: json.loads(run(command, "m.toml", *options, "--json").stdout)


def test_set_sweep_and_optimize_take_sizes(priced, run):
    assert priced("eval", "--set", "n=8")["measures"]["unavailability"] == pytest.approx(unavailability(8))
    rows = run("sweep", "m.toml", "--vary", "n=2:10", "--measure", "unavailability").stdout.splitlines()[1:]
    assert [float(row.split()[1]) for row in rows] == pytest.approx([unavailability(n) for n in range(2, 11)])
    best = max(range(1, 13), key=lambda n: -1000 * unavailability(n) - 2 * n)
    assert priced("optimize", "--maximize", "profit", "--vary", "n=1:12")["point"] == {"n": best}


def test_a_generated_module_is_for_its_sizes_alone(priced, run):
    assert run("generate", "m.toml", "--set", "n=5", "-o", "five.py").exit_code == 0
    module = runpy.run_path("five.py")
    assert "n = 5" in module["__doc__"]
    assert module["unavailability"]() == pytest.approx(unavailability(5))
    with pytest.raises(ValueError, match="size"):
        module["unavailability"](n=6)


@pytest.mark.parametrize("value", ["2.5", "-1", "0", "a"])
def test_a_bad_size_is_refused(priced, run, value):
    result = run("eval", "m.toml", "--set", f"n={value}")
    assert result.exit_code == 2
    assert "n" in result.stderr
