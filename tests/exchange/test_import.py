from pathlib import Path

import pytest
import sympy
from support import needs_module

import reliasym

# Two modules that synchronise: the rate of a repair is the product mu * crew.
SOURCE = """
ctmc
const int N;
const double lambda;
const double mu;
module units
  x : [0..N] init 0;
  [fail] x<N -> (N-x)*lambda : (x'=x+1);
  [repair] x>0 -> mu : (x'=x-1);
endmodule
module crew
  tired : bool init false;
  [repair] true -> 2 : (tired'=!tired);
endmodule
label "broken" = x=N;
rewards "waiting" true : x; endrewards
rewards "repairs" [repair] true : 3; endrewards
"""
lam, mu = sympy.symbols("lambda mu")


def assert_is_two_parallel_units(path):
    """The textbook birth-death chain, with a repair rate of 2μ."""
    result, repair = reliasym.derive(reliasym.load(path)), 2 * mu
    one, two = 2 * lam / repair, 2 * lam**2 / repair**2
    expected = {
        "mtsf": (3 * lam + repair) / (2 * lam**2),
        "unavailability": two / (1 + one + two),
        "waiting": (one + 2 * two) / (1 + one + two),
        "repairs": 3 * repair * (one + two) / (1 + one + two),
    }
    for name, formula in expected.items():
        assert sympy.cancel(result.formula(name) - formula) == 0, name


@pytest.fixture
def imported(run):
    Path("pair.sm").write_text(SOURCE)
    return lambda *options: run("import", "pair.sm", *options)


@needs_module("stormpy")
@pytest.mark.parametrize("failed", ["broken", "x=N", 'x>1 & "broken"'])
def test_synchronised_modules_with_rewards(imported, failed):
    result = imported("--set", "N=2", "--set", "lambda=0.1", "--failed", failed)
    assert (result.exit_code, result.stdout) == (0, ""), result.stderr
    assert_is_two_parallel_units("pair.toml")
    assert reliasym.load("pair.toml").parameters["lambda"].default == sympy.Rational(1, 10)


@needs_module("stormpy")
@pytest.mark.parametrize("failed", ["broken", "x=N"])
def test_jani(imported, run, failed):
    import stormpy

    program = stormpy.parse_prism_program("pair.sm", prism_compatibility=True)
    stormpy.io.export_jani_to_file("pair.jani", *program.to_jani([], all_variables_global=True))
    result = run("import", "pair.jani", "--set", "N=2", "--failed", failed)
    assert result.exit_code == 0, result.stderr
    assert_is_two_parallel_units("pair.toml")


@needs_module("stormpy")
@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--failed", "broken"], "constant N shapes the chain"),
        (["--set", "N=2"], "labels: broken"),
        (["--set", "N=2", "--failed", "brokn"], "did you mean 'broken'"),
        (["--set", "N=2", "--set", "lamda=1", "--failed", "broken"], "did you mean 'lambda'"),
        (["--set", "N=2", "--failed", "x >"], "Storm says"),
        (["--set", "N=30000", "--failed", "broken"], "past the limit"),
    ],
)
def test_bad_options_name_their_cause(imported, options, message):
    result = imported(*options)
    assert result.exit_code == 2
    assert message in result.stderr


@needs_module("stormpy")
def test_a_discrete_time_chain_is_refused(run):
    Path("coin.pm").write_text("dtmc module m x : bool; [] true -> 0.5 : (x'=!x) + 0.5 : true; endmodule")
    result = run("import", "coin.pm", "--failed", "x")
    assert result.exit_code == 2
    assert "type DTMC; only a CTMC" in result.stderr


@needs_module("stormpy")
def test_an_exported_model_comes_back_with_the_same_formulas(run):
    run("export", "boiler", "-o", "b.sm")
    assert run("import", "b.sm").exit_code == 0
    before, after = (
        reliasym.derive(reliasym.load("boiler"), "exponential"),
        reliasym.derive(reliasym.load("b.toml")),
    )
    for name in ("mtsf", "availability", "visits_expert"):
        assert sympy.cancel(before.formula(name) - after.formula(name)) == 0


def test_without_stormpy_it_says_what_to_install(imported, monkeypatch):
    monkeypatch.setattr("reliasym.exchange.importing.find_spec", lambda _: None)
    result = imported()
    assert result.exit_code == 2
    assert "pip install stormpy" in result.stderr
