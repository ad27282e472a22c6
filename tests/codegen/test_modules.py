"""Generated modules as files in other people's programs."""

import ast
import subprocess
import sys

import pytest
from builders import graph
from support import bundled_cases, needs_module

import reliasym

HOSTILE = "\"\"\"'''; raise SystemExit(3) #\\\n\\N{x} {{ 1 + 1 }} \r\x00\u2028é λ \\"
POOL = """
import multiprocessing, sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import standby

if __name__ == "__main__":
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        print(pool.submit(partial(standby.mtsf, lambda_=0.5, mu=2)).result())
    print(sorted({"sympy", "reliasym", "scipy"} & set(sys.modules)))
"""


def imports(source):
    nodes = list(ast.walk(ast.parse(source)))
    names = [each.name for node in nodes if isinstance(node, ast.Import) for each in node.names]
    names += [node.module for node in nodes if isinstance(node, ast.ImportFrom)]
    return {name.partition(".")[0] for name in names} - sys.stdlib_module_names


def awkward_model():
    """Its names are those of builtins, of keywords and of the module's own functions and steps."""
    states = {
        HOSTILE[:30]: {
            "status": "up",
            "transitions": [{"to": "b", "rate": "np + p01", "count": HOSTILE[:9]}],
        },
        "b": {"status": "failed", "about": HOSTILE, "transitions": [{"to": HOSTILE[:30], "clock": "class"}]},
    }
    return reliasym.Model(
        "awkward",
        title=HOSTILE,
        parameters={"np": {"value": 1, "about": HOSTILE}, "p01": 2, "t": 1, "lambda": 3, "lambda_": 5},
        clocks={"class": {"about": HOSTILE}},
        cases={HOSTILE[:20]: {"class": "weibull(t, lambda/lambda_)"}},
        states=states,
        measures={
            "evaluate": {"time_in": "b", "about": HOSTILE},
            "len": {"count": HOSTILE[:9]},
            "for": "2*len",
        },
    )


@needs_module("ruff")
def test_modules_pass_ruff(tmp_path):
    models = [(reliasym.load(name), case) for name, case in bundled_cases()] + [(awkward_model(), None)]
    for at, (model, case) in enumerate(models):
        (tmp_path / f"m{at}.py").write_text(reliasym.generate(model, case), encoding="utf-8")
    rules = "--select=E,F,W,I,B,UP,SIM,C4,RET,PIE"
    linted = subprocess.run(
        [sys.executable, "-m", "ruff", "check", "--isolated", "--target-version=py311", rules, tmp_path],
        capture_output=True,
        text=True,
        cwd=tmp_path,
    )
    assert linted.returncode == 0, linted.stdout


def test_a_module_stands_alone_and_runs_in_a_process_pool(tmp_path):
    source = reliasym.generate(reliasym.load("cold_standby_general"), "exponential")
    (tmp_path / "standby.py").write_text(source, encoding="utf-8")
    (tmp_path / "main.py").write_text(POOL)
    done = subprocess.run(
        [sys.executable, "main.py"], cwd=tmp_path, capture_output=True, text=True, check=True
    )
    mtsf, loaded = done.stdout.splitlines()
    assert float(mtsf) == pytest.approx(12, rel=1e-14)  # (2 lambda + mu) / lambda^2
    assert loaded == "[]"


@pytest.mark.parametrize(
    ("law", "expected"),
    [
        ("erlang(2, 1)", {"numpy"}),
        ("deterministic(1)", {"numpy"}),
        ("weibull(2, 1)", {"numpy"}),
        ("lognormal(0, 1)", {"numpy", "scipy"}),
    ],
)
def test_scipy_is_imported_only_where_a_distribution_needs_it(law, expected):
    model = graph("S0 up: S1 1\nS1 failed: S0 @G", clocks={"G": law})
    assert imports(reliasym.generate(model)) == expected


def test_the_module_says_what_it_is_and_names_its_steps_as_the_report_does():
    source = reliasym.generate(reliasym.load("cold_standby"))
    tree = ast.parse(source)
    about = ast.get_docstring(tree)
    assert all(
        each in about for each in ("Model: cold_standby", "Case:", reliasym.__version__, "Parameters:")
    )
    assigned = {node.id for node in ast.walk(tree) if isinstance(node, ast.Name)}
    assert {"p13", "mu3", "D"} <= assigned
    public = [each for each in tree.body if isinstance(each, ast.FunctionDef) and each.name[0] != "_"]
    assert all(each.returns and ast.get_docstring(each) for each in public)


def test_text_stays_text_and_no_name_captures_another():
    module = reliasym.evaluator(awkward_model())
    assert "raise SystemExit(3)" in module.__doc__
    # Up for 1/3, then down for a mean of 3/5.
    found = module.evaluate()
    assert [found[name] for name in ("evaluate", "len", "for")] == pytest.approx([9 / 14, 15 / 14, 15 / 7])
    assert module.MEASURES["evaluate"](lambda_=9) == pytest.approx(0.5)
    assert module.reliability(1.0, t=2) == pytest.approx(2.718281828459045**-3)


def test_values_become_the_defaults():
    module = reliasym.evaluator(reliasym.load("cold_standby_general"), values={"lambda": "1/2", "mu": 2})
    assert module.mtsf() == pytest.approx(12, rel=1e-14)
