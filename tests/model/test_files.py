"""Model files as people save and type them."""

import pickle
import re

import pytest
import sympy
from graphs import graphs
from hypothesis import given, settings
from hypothesis import strategies as st

import reliasym
from reliasym import InputError, Model, resources

CLEAN = """
title = "Pompe à eau"
[parameters]
rate = 0.5
share = { value = "1/3", kind = "probability" }
[clocks]
G = {}
[cases.quick]
G = "erlang(2, 3*rate)"
[states.0]
status = "up"
transitions = [{ to = "1", rate = "2*rate*share", count = ["call"] }]
[states.1]
status = "failed"
tags = ["repair"]
transitions = [{ to = "0", clock = "G" }]
[measures]
busy = { time_in = ["repair"] }
"""


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_encodings_and_line_ends(tmp_path, encoding, newline):
    (tmp_path / "m.toml").write_bytes(CLEAN.replace("\n", newline).encode(encoding))
    assert reliasym.load(tmp_path / "m.toml") == Model.from_toml(CLEAN)


def test_another_code_page_brings_a_warning(tmp_path):
    (tmp_path / "m.toml").write_bytes(f"\n# Резервирование\n{CLEAN}".encode("cp1251", "replace"))
    with pytest.warns(reliasym.ModelWarning, match="m.toml:2: .*save it as UTF-8"):
        reliasym.load(tmp_path / "m.toml")


@pytest.mark.parametrize(
    ("clean", "typed"),
    [
        ("[parameters]", "[Parameters]"),
        ('status = "up"', 'STATUS = " Up "'),
        ("erlang(2, 3*rate)", "Erlang (2,3 × rate)"),
        ("rate = 0.5", "rate\u00a0=\u00a0.5"),
        ("rate = 0.5", 'rate = "5e-1"'),
        ('value = "1/3"', "value = 1/3"),
        ('to = "1"', "to = 1"),
        ('["repair"]', '"repair"'),
        ('[{ to = "0", clock = "G" }]', '{ to = "0", clock = "G" }'),
        ("2*rate*share", "2rate·share"),
        ("[states.1]", "[States.1]"),
        ("à", "a\u0300"),
    ],
)
def test_ordinary_typing_gives_the_same_model(clean, typed):
    assert clean in CLEAN
    assert Model.from_toml(CLEAN.replace(clean, typed)) == Model.from_toml(CLEAN)


def test_greek_keys_need_no_quotes():
    model = Model.from_toml(CLEAN.replace("share", "λ₁"))
    assert model.states["0"].transitions[0].weight.has(sympy.Symbol("λ₁"))


@pytest.mark.parametrize(
    ("clean", "typed", "line", "message"),
    [
        ("rate = 0.5", "rate = 0,5", 4, "decimal comma"),
        ("rate = 0.5", "rate = 1,000", 4, "1000 if the comma marks thousands"),
        ("rate = 0.5", 'rate = "0·05"', 4, "write 0.05, or 0*05"),
        ("rate = 0.5", 'rate = "1·5×10⁻³"', 4, "write 1.5, or 1*5"),
        ("rate = 0.5", r'rate = { latex = "\nu" }', 4, "use single quotes"),
        ("rate = 0.5", "rate = { value = 1, }", 4, "no comma before its }"),
        ("2*rate*share", "√rate", 12, "needs brackets"),
        ("2*rate*share", "rate(0)", 12, "rate is no function"),
        ("[states.1]", "[states.both down]", 13, "needs quotes"),
        ("[measures]", "[[figures]]\nrange = [1,5, 2,5]\n[measures]", 18, "write 1.5"),
        ("erlang(2, 3*rate)", "hypoexponential(1,5, 2,5)", 9, "write 1.5"),
        ("erlang(2, 3*rate)", "general", 9, "G = {}"),
        ("erlang(2, 3*rate)", "normal(2, 1)", 9, "did you mean 'truncated_normal'"),
        ("erlang(2, 3*rate)", "weibull(shape=2, scale=3)", 9, "in the order weibull(shape, scale)"),
        ('clock = "G"', 'clock = "weibull(2, 3)"', 16, 'under [clocks], as G = "weibull(2, 3)"'),
        ('to = "1"', 'to = "9"', 12, "choose from 0, 1"),
        ('to = "1"', 'to = "₁"', 12, "did you mean '1'"),
        ('status = "up"', "status = “up”", 11, "curly quotes"),
        ('status = "up"', "status = up", 11, "in quotes"),
        ('status = "up"', 'status = "upp"', 11, "did you mean 'up'"),
        ('status = "up"', 'status = "failed"', None, "initial state 0 is failed"),
        ("count =", "cuont =", 12, "unknown key 'cuont'; did you mean 'count'"),
        ('to = "1"', 'to = "11"', 12, "did you mean '1'"),
        ("2*rate*share", "2*rat", 12, "did you mean 'rate'"),
        ("2*rate*share", "share - 1", 12, "rate of 0 -> 1 must not be negative"),
        ("rate = 0.5", "rate = -0.5", 4, "must not be negative"),
        ("rate = 0.5", "rate = nan", 4, "finite"),
        ("rate = 0.5", 'rate = "2*rate"', 4, "circular"),
        ("rate = 0.5", "rate = 0.5\nrate = 1", 5, "used twice"),
        ("busy =", "rate =", 18, "used twice"),
        ("busy =", "mtsf =", 18, "built-in"),
        (
            'clock = "G" }',
            'clock = "G", probability = "1/3" }, { to = 1, clock = "G", probability = "1/3" }',
            16,
            "clock G in state 1 sum to 2/3",
        ),
        ('clock = "G" }', 'clock = "G", probability = "share" }', 16, "not always 1"),
        ('clock = "G" }', 'clock = "G", rate = 1 }', 16, "not both"),
        ('G = "erlang(2, 3*rate)"', "", 8, "clock G has no distribution in this case"),
        ("erlang(2, 3*rate)", "erlang(2.5, rate)", 9, "whole number"),
        ("erlang(2, 3*rate)", "earlang(2, rate)", 9, "did you mean 'erlang'"),
        ("erlang(2, 3*rate)", "exponential(0,5)", 9, "not a comma"),
        ('time_in = ["repair"]', 'time_in = "repairs"', 18, "did you mean 'repair'"),
        ("rate = 0.5", r"rate = { latex = '\input{x}' }", 4, "not allowed in the LaTeX"),
        ('title = "Pompe à eau"', "format = 2\nnovelty = 1", 2, "upgrade reliasym"),
    ],
)
def test_a_fault_is_placed_and_named(clean, typed, line, message):
    assert clean in CLEAN
    with pytest.raises(InputError) as raised:
        Model.from_toml(CLEAN.replace(clean, typed))
    (problem,) = raised.value.problems
    assert (problem.line, message in problem.message) == (line, True), problem


def test_every_problem_is_listed_at_once():
    text = CLEAN.replace('"up"', '"upp"').replace('to = "0"', 'to = "7"').replace("rate = 0.5", "rate = -1")
    with pytest.raises(InputError) as raised:
        Model.from_toml(text)
    assert [each.line for each in raised.value.problems] == [4, 11, 16]


def test_two_deterministic_clocks_that_tie():
    arcs = [{"to": "b", "clock": "A"}, {"to": "b", "clock": "B"}]
    with pytest.raises(InputError, match=r"clocks A and B in state a .* tie"):
        Model(
            clocks={"A": "deterministic(2)", "B": "deterministic(4/2)"},
            states={"a": {"status": "up", "transitions": arcs}, "b": {"status": "failed"}},
        )


@pytest.mark.parametrize(
    ("tag", "meant"),
    [
        ("Repair", "'repair'"),
        ("repiar", "'repair'"),
        ("repair, urgent", "the list ['repair', 'urgent']"),
        ("repair2", None),
        ("waiting", None),
    ],
)
def test_a_tag_that_just_misses_its_measure_brings_a_warning(tag, meant):
    model = Model.from_toml(CLEAN.replace('status = "up"', f'status = "up"\ntags = "{tag}"'))
    assert [each.message.partition("mean ")[2] for each in model.warnings] == [f"{meant}?"] * bool(meant)


def test_a_latex_name_that_python_has_unescaped_is_refused():
    with pytest.raises(InputError, match="lost a backslash"):
        Model(parameters={"a": {"value": 1, "latex": "\nu"}}, states={"S0": {"status": "up"}})


def test_doubts_are_warnings():
    text = CLEAN.replace("rate = 0.5", "rate = 0.5\nspare = 1").replace('to = "0"', 'to = "1"')
    assert [problem.message for problem in Model.from_toml(text).warnings] == ["parameter spare is unused"]
    text = text.replace('"failed"', '"down"')  # only a failed state may end the story without a warning
    messages = [each.message for each in Model.from_toml(text + '[states.x]\nstatus = "up"').warnings]
    assert [re.search("unused|dead end|unreachable", each)[0] for each in messages] == [
        "unused",
        "dead end",
        "unreachable",
    ]


@pytest.mark.parametrize("name", resources.bundled())
def test_a_bundled_model_is_clean_and_survives_printing_and_pickling(name):
    model = reliasym.load(name)
    assert model.warnings == ()
    assert Model.from_toml(model.to_toml()) == model == pickle.loads(pickle.dumps(model))


@settings(max_examples=60)
@given(graphs(), st.text(max_size=12).filter(str.strip), st.text(max_size=30))
def test_printing_and_rereading_gives_the_same_model(graph, name, text):
    model = graph.model()
    states = {
        **graph.states,
        f"x{name}": {"status": "down", "about": text, "tags": [name], "position": [1, -0.5]},
    }
    model = Model(
        title=text,
        states=states,
        parameters=dict.fromkeys(model.parameters, 0.5) | {"n": 3},
        clocks={c: {} for c in graph.phases},
    )
    assert Model.from_toml(model.to_toml()) == model


@settings(max_examples=500)
@given(st.integers(0, len(CLEAN)), st.integers(0, 12), st.text(alphabet="\"'=[]{},.\n #01ab-λ\\", max_size=4))
def test_a_damaged_file_is_read_or_refused(start, removed, inserted):
    try:
        model = Model.from_toml(CLEAN[:start] + inserted + CLEAN[start + removed :])
    except InputError as error:
        assert error.problems
    else:
        assert Model.from_toml(model.to_toml()) == model


JUNK = st.recursive(
    st.one_of(
        st.none(),
        st.booleans(),
        st.integers(-2, 2),
        st.floats(),
        st.sampled_from(["", "a", "up", "G", "1/a"]),
    ),
    lambda inner: st.one_of(
        st.lists(inner, max_size=2),
        st.dictionaries(
            st.sampled_from(
                [
                    "a",
                    "G",
                    "status",
                    "transitions",
                    "to",
                    "rate",
                    "clock",
                    "value",
                    "count",
                    "time_in",
                    "range",
                    "measure",
                    "position",
                ]
            ),
            inner,
            max_size=3,
        ),
    ),
    max_leaves=8,
)


@settings(max_examples=400)
@given(st.sampled_from(["states", "parameters", "clocks", "cases", "measures", "figures", "initial"]), JUNK)
def test_tables_of_any_shape_are_read_or_refused(section, value):
    try:
        model = Model(**{"states": {"a": {"status": "up"}}, section: value})
    except InputError as error:
        assert error.problems
    else:
        assert Model.from_toml(model.to_toml()) == model


def test_a_model_built_in_a_loop_with_sympy_rates():
    rate, n = sympy.Symbol("lambda"), 5
    states = {j: {"status": "up", "transitions": [{"to": j + 1, "rate": (n - j) * rate}]} for j in range(3)}
    model = Model(parameters={"lambda": 0.1}, states={**states, 3: {"status": "failed"}})
    assert reliasym.derive(model).formula("mtsf") == sum(1 / (j * rate) for j in (3, 4, 5))


def test_a_users_file_is_not_hidden_by_a_bundled_model(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("standby", "boiler"):
        (tmp_path / f"{name}.toml").write_text(CLEAN, "utf-8")
    assert reliasym.load("standby") == Model.from_toml(CLEAN)
    with pytest.warns(reliasym.ModelWarning, match="for your own, write boiler.toml"):
        assert len(reliasym.load("boiler").states) == 6


@pytest.mark.parametrize("label", ["g(t)", "G"])
def test_a_general_time_typed_as_a_rate_is_pointed_to_clocks(label):
    with pytest.raises(InputError, match="a general time is no rate"):
        Model.from_toml(CLEAN.replace('clock = "G"', f'rate = "{label}"'))


def test_a_sum_of_probabilities_is_checked_where_it_is_defined():
    def model(rest):
        branches = [{"to": "a", "clock": "G", "probability": chance} for chance in ("sqrt(T - 20)/10", rest)]
        states = {"a": {"status": "up", "transitions": branches}}
        return Model(parameters={"T": 29}, clocks={"G": {}}, states=states)

    assert model("1 - sqrt(T - 20)/10").warnings == ()
    with pytest.raises(InputError, match="not always 1"):
        model("1/2")
