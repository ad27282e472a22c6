import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest
import sympy
from support import DATA, needs_module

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
    model = reliasym.load("pair.toml")
    assert model.parameters["lambda"].default == sympy.Rational(1, 10)
    assert {"!tired & x=0", "tired & x=0"} <= {state.about for state in model.states.values()}
    assert "no value yet for mu;" in result.stderr


@needs_module("stormpy")
@pytest.mark.parametrize("failed", ["broken", "x=N"])
def test_jani(imported, run, failed):
    import stormpy

    program = stormpy.parse_prism_program("pair.sm", prism_compatibility=True)
    stormpy.io.export_jani_to_file("pair.jani", *program.to_jani([], all_variables_global=True))
    result = run("import", "pair.jani", "--set", "N=2", "--failed", failed)
    assert result.exit_code == 0, result.stderr
    assert_is_two_parallel_units("pair.toml")
    for state in reliasym.load("pair.toml").states.values():
        assert ("x=2" in state.about) == (state.status == "failed")


@needs_module("stormpy")
@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--failed", "broken"], "constant N shapes the chain"),
        (["--set", "N=2,5"], "takes a whole number"),
        (["--set", "N=2,N=3"], "given twice"),
        (["--set", "N=2", "--initial", "x=1"], "fits 2 reachable states"),
        (["--set", "N=2", "--initial", "x=3"], "fits 0 reachable states"),
        (["--set", "N=2", "--failed", "brokn"], "did you mean 'broken'"),
        (["--set", "N=2", "--set", "lamda=1", "--failed", "broken"], "did you mean 'lambda'"),
        (["--set", "N=2", "--failed", "x >"], "Storm says"),
        pytest.param(["--set", "N=300000", "--failed", "broken"], "past the limit", marks=pytest.mark.slow),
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


@pytest.mark.quick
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


@pytest.mark.parametrize(("platform", "advice"), [("linux", "pip install stormpy"), ("win32", "WSL")])
def test_without_stormpy_it_says_what_to_do(imported, monkeypatch, platform, advice):
    monkeypatch.setattr("reliasym.exchange.importing.sys", SimpleNamespace(platform=platform))
    monkeypatch.setattr("reliasym.exchange.importing.find_spec", lambda _: None)
    result = imported()
    assert result.exit_code == 2
    assert advice in result.stderr


def queue_shares(arrival, services):
    """The birth-death chain's long-run shares, for the service rates with 1, 2, ... customers."""
    weights = [1]
    for service in services:
        weights.append(weights[-1] * arrival / service)
    return [weight / sum(weights) for weight in weights]


@needs_module("stormpy")
@pytest.mark.parametrize(
    ("file", "failed", "services"),
    [
        ("queue", "full", (1, 2, 3, 4, 5)),
        ("queue", "!room", (1, 2, 3, 4, 5)),
        ("queue_min", 'full & !"room"', (1, 2, 3, 3, 3)),
    ],
)
def test_constants_in_one_option_stay_parameters(run, file, failed, services):
    result = run("import", DATA / "faults" / f"{file}.sm", "--failed", failed, "--const", "K=5,lambda=2,mu=1")
    assert (result.exit_code, result.stderr) == (0, f"wrote {file}.toml: 6 states\n")
    unavailability = reliasym.evaluator(reliasym.load(f"{file}.toml")).unavailability
    assert unavailability() == pytest.approx(queue_shares(2, services)[-1])
    assert unavailability(lambda_=100) == pytest.approx(queue_shares(100, services)[-1])


@needs_module("stormpy")
@pytest.mark.parametrize("suffix", ["sm", "jani"])
def test_queue_with_nested_extremes_no_failures_and_another_start(run, suffix):
    import stormpy

    source = (DATA / "faults" / "queue_min.sm").read_text().replace("min(q,3)", "max(2, min(q, K, 4))")
    Path("q.sm").write_text(
        source + '\n// min( of a comment\nrewards "waiting" true : max(q-3, 0); endrewards'
    )
    program = stormpy.parse_prism_program("q.sm", prism_compatibility=True)
    stormpy.io.export_jani_to_file("q.jani", *program.to_jani([], all_variables_global=True))
    result = run("import", f"q.{suffix}", "--const", "K=5,lambda=2,mu=1", "--initial", "q=3")
    assert (result.exit_code, "no state is failed" in result.stderr) == (0, True), result.stderr
    model, shares = reliasym.load("q.toml"), queue_shares(2, (2, 2, 3, 4, 4))
    assert "(labels: full, room)" in result.stderr
    assert "q=3" in model.states[model.initial].about
    assert reliasym.evaluator(model).waiting() == pytest.approx(shares[4] + 2 * shares[5])


@needs_module("stormpy")
def test_what_storm_cannot_keep_symbolic_is_named_and_works_with_values(run):
    source = (DATA / "faults" / "queue_min.sm").read_text().replace("min(q,3)", "ceil(q/2)")
    Path("q.sm").write_text(source)
    result = run("import", "q.sm", "--const", "K=5")
    assert (result.exit_code, "write such a term as a choice" in result.stderr) == (2, True)
    Path("q.sm").write_text(
        source.replace("double lambda", "double lambda=2").replace("double mu", "double mu=1")
    )
    assert run("import", "q.sm", "--const", "K=5", "--failed", "full").exit_code == 0
    expected = queue_shares(2, (1, 1, 2, 2, 3))[-1]
    assert reliasym.evaluator(reliasym.load("q.toml")).unavailability() == pytest.approx(expected)


@needs_module("stormpy")
@pytest.mark.parametrize("suffix", ["sm", "jani"])
@pytest.mark.parametrize(
    ("reward", "at_2"),
    [
        ("true : (f>3 ? 5 : 7)", 5),
        pytest.param("true : max(0, c)", 2, marks=pytest.mark.slow),
        pytest.param("c>1 : 1", 1, marks=pytest.mark.slow),
        pytest.param("[] true : min(0, -d) + 4", 0, marks=pytest.mark.slow),
    ],
)
def test_a_reward_that_compares_an_open_constant_is_refused(run, suffix, reward, at_2):
    import stormpy

    def imported(definition):
        constants = f"const double c{definition}; const double d=2*c; formula f=d+1;"
        queue = (DATA / "faults" / "queue.sm").read_text()
        Path("q.sm").write_text(f'{queue} {constants} rewards "r" {reward}; endrewards')
        program = stormpy.parse_prism_program("q.sm", prism_compatibility=True, simplify=False)
        stormpy.io.export_jani_to_file("q.jani", *program.to_jani([]))
        return run("import", f"q.{suffix}", "--const", "K=5,lambda=2,mu=1")

    assert "a reward compares the open constant c" in imported("").stderr
    assert imported("=2").exit_code == 0
    assert reliasym.evaluator(reliasym.load("q.toml")).r() == pytest.approx(at_2)


@needs_module("stormpy")
def test_an_update_past_a_variables_range_is_refused(run):
    """In the three bits that hold q, 8 would be 0."""
    Path("q.sm").write_text((DATA / "faults" / "queue.sm").read_text().replace("q'=q+1", "q'=q+4"))
    result = run("import", "q.sm", "--const", "K=5")
    assert (result.exit_code, "out-of-bounds value" in result.stderr) == (2, True)


@needs_module("stormpy")
def test_one_of_several_initial_states_is_chosen(run):
    Path("q.sm").write_text((DATA / "faults" / "queue.sm").read_text() + "\ninit q<2 endinit")
    assert "choose one with --initial" in run("import", "q.sm", "--const", "K=5").stderr
    assert run("import", "q.sm", "--const", "K=5", "--initial", "q>0").exit_code == 0
    model = reliasym.load("q.toml")
    assert model.states[model.initial].about == "q=1"


@needs_module("stormpy")
def test_under_a_lower_limit_on_memory(tmp_path):
    limited = "import resource; resource.setrlimit(resource.RLIMIT_DATA, (3 * 10**9, 3 * 10**9))"
    command = [sys.executable, "-c", f"{limited}; from reliasym.cli import main; main()", "import"]
    options = [DATA / "faults" / "queue.sm", "--const", "K=5", "-o", tmp_path / "q.toml"]
    subprocess.run([*command, *options], check=True)
    assert len(reliasym.load(tmp_path / "q.toml").states) == 6
